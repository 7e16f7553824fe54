"""What a careful operator would do, and which failures a logic can be asked to survive.

Care looks at the railway itself, as an operator would by telephone. It never stands in for a
guard: it restricts only the moves for which the logic does not answer.
"""

from collections.abc import Iterable

from hradlo.bench.explorer.story import TICKS_PER_S, Action, Fail, Repair, Send
from hradlo.bench.stages.commands import Fault
from hradlo.bench.stages.simulated_bench import Bench
from hradlo.hw.sim.train import Train
from hradlo.logic import wires
from hradlo.logic.engine.program import Command
from hradlo.logic.layout.model import Leg
from hradlo.logic.routes.route import Route

_OF_DETECTION = ("broken rail", "contact bounce", "loss of shunt", "miscount", "head fault")
_OVER_AT_ONCE = ("point trailed", "miscount", "divided train")
_APART_S = 5.0
"""How long detection must have been steady before it fails again."""


class Care:
    def __init__(self, bench: Bench) -> None:
        self._bench, self._field, self._layout = bench, bench.field, bench.layout
        self.faults: list[Fault] = []
        """Those that have not been repaired."""
        self._detection_steady_s = 0.0
        self._reckless = False

    def note(self, fault: Fault, failed: bool) -> None:
        if not failed:
            self.faults.remove(fault)
        elif fault.failure not in _OVER_AT_ONCE:
            self.faults.append(fault)
        if fault.failure in _OF_DETECTION:
            delay_s = self._layout.spec.delays.track_clear_s + _APART_S
            self._detection_steady_s = self._bench.time_s + delay_s

    def allows(self, action: Action) -> bool:
        """With no train to come to harm, anything goes. After such a move, no train is sent."""
        if self._reckless and isinstance(action, Send):
            return False
        if self._is_careful(action):
            return True
        match action:
            case Fail(fault, _) if fault in self.faults:
                return False
            case Send() | Repair() | Command(kind="train"):
                return False
        self._reckless = not self._bench.trains
        return self._reckless

    def _is_careful(self, action: Action) -> bool:
        match action:
            case Send():
                crossings = self._layout.crossings
                return all(self._state("crossing", name) != "forced_open" for name in crossings)
            case Repair(fault):
                return fault in self.faults
            case Fail(fault, for_ticks):
                return fault not in self.faults and self._survivable(fault, for_ticks / TICKS_PER_S)
            case Command(verb, "train", name):
                return name in self._field.trains and self._may_tell(self._field.trains[name], verb)
            case Command():
                return self._may_give(action)

    def _may_give(self, command: Command) -> bool:
        name = command.element
        match command.verb, command.kind:
            case "reset" | "prepare", "section":
                return self._field.detectors.at_rest(name)
            case "open", "crossing":
                return not self._field.trains
            case "confirm", "logic":
                return not self._under_way()
            case "call-on", "route":
                return not self._oncoming(self._bench.logic.routes[name])
            case "set" | "stack", "route":
                route = self._bench.logic.routes[name]
                facing = self._oncoming(route) if route.way.may_end_occupied else []
                return not any(train.driver.careful for train in facing)
            case "cancel", "route":
                return not self._authorised_into(self._bench.logic.routes[name])
            case "release", "route":
                route = self._bench.logic.routes[name]
                inside = self._under_way(route.locked)
                arrived = all(self._berthed(train) for train in inside)
                return arrived and not self._authorised_into(route)
            case "restart", "logic":
                return not any(train.driver.careful for train in self._under_way())
            case "turn", "point":
                sections = self._layout.points[name].sections
                lines = filter(None, (self._layout.sections[s].line for s in sections))
                around = [s for line in lines for s in self._layout.lines[line].sections]
                return self._empty([*sections, *around])
        return True

    def _may_tell(self, train: Train, verb: str) -> bool:
        if train.status in ("running", "waiting") or train.front_out:
            return False
        match verb:
            case "authorise":
                return train.status == "standing" and self._way_is_locked(train)
            case "reverse":
                return self._berthed(train, backwards=True) and not self._approached(train)
            case "shunt" | "resume":
                return self._berthed(train, main=True)
        return True

    def _survivable(self, fault: Fault, for_s: float) -> bool:
        failure, name = fault
        if failure in _OF_DETECTION and (
            self._bench.time_s < self._detection_steady_s
            or any(other.failure in _OF_DETECTION for other in self.faults)
        ):
            return False  # two of them can look just like a passing train
        match failure:
            case "loss of shunt":
                seen = not self._field.world.inputs[wires.energised(name)]
                short = for_s < self._layout.spec.delays.track_clear_s
                return seen and for_s > 0 and (short or self._stands_alone(name))
            case "miscount":
                return self._empty(s.id for s in self._layout.sections.values() if name in s.heads)
            case "point trailed":
                over = (r for r in self._routes() if any(s.point == name for s in r.way.settings))
                unused = all(self._state("route", route.name) == "idle" for route in over)
                clear = self._empty(self._layout.points[name].sections)
                return clear and (not self._under_way() or (unused and not self._field.moving))
            case "divided train":
                return name in self._field.trains and f"{name} rear" not in self._field.trains
        return failure not in ("signal passed at stop", "false occupation", "false offer")

    def _state(self, kind: str, element: str) -> str:
        return self._bench.cycle.scan.state(kind, element)

    def _routes(self) -> Iterable[Route]:
        return self._bench.logic.routes.values()

    def _empty(self, sections: Iterable[str]) -> bool:
        return all(map(self._field.detectors.at_rest, sections))

    def _under_way(self, within: Iterable[str] | None = None) -> list[Train]:
        trains = [t for t in self._field.trains.values() if t.status in ("running", "standing")]
        return [t for t in trains if within is None or not _sections(t).isdisjoint(within)]

    def _oncoming(self, route: Route) -> list[Train]:
        """Driving on sight is no protection against a train that comes the other way."""
        against, now_s = {leg.back for leg in route.way.legs}, self._bench.time_s
        free = (t for t in self._under_way() if t.ready_s > now_s or not self._berthed(t))
        return [train for train in free if any(span.leg in against for span in train.body.spans)]

    def _approached(self, train: Train) -> bool:
        """Something may be let on to the train's track on sight."""
        if any(t.driver.careful and t.status == "running" for t in self._under_way()):
            return True
        return any(
            self._state("route", route.name) != "idle"
            or (route.way.shunt and self._state("route_stack", route.name) != "empty")
            for route in self._routes()
            if route.way.sections[-1] in _sections(train)
        )

    def _authorised_into(self, route: Route) -> bool:
        return any(t.driver.permit and t.next_signal is route.way.start for t in self._under_way())

    def _way_is_locked(self, train: Train) -> bool:
        """A route is locked for it up to the next signal, and its points lie as they should."""
        front = train.body.spans[-1].leg
        for route in self._routes():
            state = self._state("route", route.name)
            if train.overran:
                its_own = state == "entered" and front in route.way.legs
            else:
                its_own = state == "calling_on" and front is route.way.start.leg
            if its_own and route.kind == "train" and not train.driver.shunting:
                lie = self._field.points.position
                return all(lie[point] == position for point, position in route.way.settings)
        return False

    def _berthed(self, train: Train, backwards: bool = False, main: bool = False) -> bool:
        """It stands in one section of a station, which it cannot leave without a signal."""
        if train.status == "running" or len(sections := _sections(train)) > 1:
            return False
        spans = train.body.spans
        leg: Leg = spans[0].leg.back if backwards else spans[-1].leg
        while leg.edge.section in sections:
            if signal := (leg.signal if main else train.driver.signal_at(leg)):
                return signal.exit or not signal.main
            if len(leg.onward) != 1 or leg.onward[0].settings:
                break
            leg = leg.onward[0].to
        return False

    def _stands_alone(self, section: str) -> bool:
        """The only train waits there, and nothing beside it could be taken for its moving on."""
        trains = list(self._field.trains.values())
        if len(trains) != 1 or not self._berthed(trains[0]) or trains[0].driver.may_pass:
            return False
        edges = self._layout.sections[section].edges
        nodes = [leg.node for edge in edges for leg in (edge.up, edge.down)]
        beside = {leg.edge.section for node in nodes for leg in node.legs} - {section}
        clear = (self._bench.cycle.scan.value(wires.name("section", s, "clear")) for s in beside)
        return all(clear) and not any(node.end == "open" for node in nodes)


def _sections(train: Train) -> set[str]:
    return {span.leg.edge.section for span in train.body.spans}
