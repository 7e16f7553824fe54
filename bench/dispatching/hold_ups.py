"""Why a train cannot move."""

from collections.abc import Mapping

from hradlo.bench.dispatching.signal_queues import SignalQueues
from hradlo.bench.dispatching.trip import Trip
from hradlo.logic.engine.explain import Explainer
from hradlo.logic.engine.expr import TRUE, Reason, all_of
from hradlo.logic.engine.program import Command
from hradlo.logic.engine.scan import Scan
from hradlo.logic.layout.model import Signal

_NO_TRACK = "there would be no track on which trains could pass"


class HoldUps:
    def __init__(
        self, trips: Mapping[str, Trip], queues: SignalQueues, scan: Scan, explainer: Explainer
    ) -> None:
        self._trips, self._queues, self._scan, self._explainer = trips, queues, scan, explainer

    def at_signal(self, train: str, signal: Signal | None = None) -> list[Reason]:
        """Why the signal before which the train stands does not clear for it.

        If that is not known, it is the next station signal on the train's way.
        """
        trip, queues = self._trips.get(train), self._queues
        ahead = trip.ways[trip.done :] if trip else []
        signal = signal or next((way.start for way in ahead if way.start.station), None)
        if signal is None:
            return []
        if trip and (why := queues.kept(trip, signal)):
            return [Reason("train", train, why)]
        if not signal.station:
            return self._hindrances("signal", signal.id, "line_open", "track_clear", "lamp_sound")
        way = next((way for way in ahead if way.start is signal), None)
        if way and not queues.route(way):
            text = f"the control table has no route to {way.end.id if way.end else 'its goal'}"
            return [Reason("signal", way.start.id, text)]
        if route := queues.set_from.get(signal.id):
            guards = "points_lie", "track_clear", "line_open", "signals_sound", "road_warned"
            return self._hindrances("route", route.name, *guards)
        for need in (need for need in queues.at.get(signal.id, ()) if need.trip is trip):
            if (first := queues.at[signal.id][0].trip) is not trip:
                return [Reason("train", first.name, f"train {first.name} goes first")]
            refusal = self._explainer.refusal(Command("set", "route", need.route.name))
            return refusal or [Reason("train", train, _NO_TRACK)] * need.held_back
        why = "its journey does not lead past it" if trip else "it is not routed automatically"
        return [] if way else [Reason("signal", signal.id, f"no route is set for it, and {why}")]

    def at_entry(self, train: str, entry: str) -> list[Reason]:
        """Why a train that is due does not come in at its open end."""
        held_back = train in self._trips and not self._trips[train].admitted
        reasons = self._hindrances("entry", entry, "track_clear", "no_route")
        return reasons or [Reason("train", train, _NO_TRACK)] * held_back

    def _hindrances(self, kind: str, element: str, *guards: str) -> list[Reason]:
        machine = self._scan.machine(kind, element)
        needs = all_of(machine.guards[guard] for guard in guards) if machine else TRUE
        return self._explainer.hindrances(needs, True)
