"""Following trains through a record that knows them only by detection."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain

from hradlo.logic import wires
from hradlo.logic.layout.model import Layout, Leg
from hradlo.timing.records.interpolation import reckon
from hradlo.timing.records.occupations import Detection, Occupation
from hradlo.timing.records.record import Event, Record

_LAG_S = 5.0
"""A short train may be reported gone from one section before it is reported in the next."""


@dataclass(eq=False)
class _Train:
    occupations: list[Occupation]
    legs: list[Leg] = field(default_factory=list)
    """Up to the first leg of its latest section. Empty until its direction is known."""


@dataclass(frozen=True)
class _Both:
    own: Record
    more: list[Event]

    def __iter__(self) -> Iterator[Event]:
        return chain(self.own.events, self.more)


def with_trains(record: Record) -> Record:
    """The record with the `train` events that a simulator would have added.

    Those that a detector saw have a window. The rest are estimates.
    """
    if record.head.get("mode") not in ("control", "log") or isinstance(record.events, _Both):
        return record
    layout, detection = record.layout, Detection(record)
    expected, events = list(detection.expected), list[Event]()
    names: set[str] = set()
    for o in detection.flickers:
        text = o.doubt or f"{o.section} showed occupied for only a moment"
        events.append(Event(round(o.began.time_s * 1e9), "train", "", "doubted", o.section, text))
    for number, train in enumerate(_Follower(layout, detection).trains, 1):
        signals = {leg.signal.id for leg in train.legs[:_AT_START] if leg.signal}
        began_s = train.occupations[1].began.time_s
        # A log names a train at a section, and a scenario at its first signal.
        entered = {(o.section, round(o.began.time_s, 3)) for o in train.occupations}
        named = [e for e in expected if (e.at, round(e.seconds, 3)) in entered]
        known = next(
            chain(named, (e for e in expected if e.at in signals and e.seconds <= began_s)), None
        )
        if known:
            expected.remove(known)
        name, type_name = (known.name, known.detail) if known else ("", None)
        name = f"{name or 'train'} {number}" if not name or name in names else name
        names.add(name)
        events += reckon(layout, name, type_name, train.legs, train.occupations, detection.timeline)
    tracked = Record(record.head, _Both(record, events))
    vars(tracked)["layout"] = layout
    return tracked


_AT_START = 40
"""A train's first signal is within so many legs."""


class _Follower:
    def __init__(self, layout: Layout, detection: Detection) -> None:
        self._layout, self._timeline = layout, detection.timeline
        self._beside: dict[str, set[str]] = defaultdict(set)
        for node in layout.nodes:
            for leg in node.legs:
                self._beside[leg.edge.section].update(other.edge.section for other in node.legs)
        fronts: dict[str, _Train] = {}
        trains = []
        for occupation in detection.occupations:
            section, time_s = occupation.section, occupation.began.time_s
            near = [fronts[s] for s in self._beside[section] if s in fronts and s != section]
            near = [t for t in near if not (e := t.occupations[-1].ended) or time_s < e[0] + _LAG_S]
            moves = [(train, legs) for train in near if (legs := self._onward(train, occupation))]
            if moves:
                train, legs = max(
                    moves, key=lambda move: self._likelihood(move[0], move[1], time_s)
                )
                del fronts[train.occupations[-1].section]
                if train.legs and legs[0] is not train.legs[-1]:  # it has turned back
                    trains.append(train := _Train(train.occupations[-1:]))
                train.legs[-1:] = legs
                train.occupations.append(occupation)
            else:
                trains.append(train := _Train([occupation]))
            fronts[section] = train
        self.trains = [train for train in trains if len(train.occupations) > 1]
        for train in self.trains:
            last = train.occupations[-1]
            train.legs[-1:] = [
                leg
                for leg in self._walk(train.legs[-1], last.began.time_s)
                if leg.edge.section == last.section
            ]

    def _likelihood(self, train: _Train, legs: list[Leg], time_s: float) -> tuple[bool, float]:
        """Trains obey signals, and one that has just moved is likelier than one that stands."""
        signal = legs[-2].signal
        held = signal and self._timeline.at(wires.at_stop(signal.id), time_s)
        return not held, train.occupations[-1].began.time_s

    def _onward(self, train: _Train, to: Occupation) -> list[Leg]:
        """The legs by which the train can have reached the section."""
        here, before = train.occupations[-1], train.occupations[-2:-1]
        starts = train.legs[-1:]
        if not before or (before[0].ended and before[0].ended < to.began):
            starts += self._ways_in(here.section)
        for start in starts:
            legs = self._walk(start, to.began.time_s)
            if legs[-1].edge.section == to.section:
                return legs
        return []

    def _ways_in(self, section: str) -> list[Leg]:
        legs = (
            leg for edge in self._layout.sections[section].edges for leg in (edge.up, edge.down)
        )
        return [leg for leg in legs if all(p.to.edge.section != section for p in leg.back.onward)]

    def _walk(self, leg: Leg, time_s: float) -> list[Leg]:
        """As the points lay, through the leg's section to the first leg of the next."""
        legs = [leg]
        while legs[-1].edge.section == leg.edge.section and len(legs) < 1000:
            onward = [
                passage.to
                for passage in legs[-1].onward
                if all(
                    self._timeline.at(f"point:{point}", time_s) in (position, None)
                    for point, position in passage.settings
                )
            ]
            if not onward:
                break
            legs.append(onward[0])
        return legs
