"""A timetable or a mix of trains against the headways and intervals of a layout."""

import logging
import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import pairwise, product
from typing import NamedTuple

from hradlo.logic.errors import InputError
from hradlo.logic.files.cells import DAY_S
from hradlo.logic.layout.names import resolve
from hradlo.timing.analysis import Analysis
from hradlo.timing.clock import clock
from hradlo.timing.headways.blocking_times import LineRun
from hradlo.timing.intervals.interval import Side
from hradlo.timing.intervals.rounding import exact, minutes_of, up_to_half_minute
from hradlo.timing.planning.capacity import Capacity, Day, capacity, from_mix
from hradlo.timing.planning.figures import Figures
from hradlo.timing.planning.timetable import Call, Service

_SLOT_STEP_S = 30
_FAR_S = 3 * 3600
"""Trains further apart than this cannot hinder each other."""


class Breach(NamedTuple):
    time_s: float
    kind: str
    place: str
    first: str
    second: str
    needed_min: float
    given_min: float
    short_min: float


class _Path(NamedTuple):
    """One train over one line."""

    start_s: float
    train: str
    run: LineRun
    pace: float
    place: str


class _Visit(NamedTuple):
    time_s: float
    train: str
    type: str
    side: Side
    stops: bool


class Pattern(NamedTuple):
    """A type of train, and the stations at which it stops."""

    type: str
    stops: frozenset[str]


def _span_min(paths: Sequence[_Path]) -> float:
    """Of a day's paths, leaving out their longest gap, which may lie over midnight."""
    times = [path.start_s for path in paths]
    gaps = [later - earlier for earlier, later in pairwise(times)]
    span_s = times[-1] - times[0]
    return (min(span_s, DAY_S - max(gaps, default=0)) if span_s < DAY_S else span_s) / 60


def _not_shown(place: str, train_type: str, here: str, there: str) -> InputError:
    return InputError(
        place,
        f"the source shows no unhindered {train_type} from {here} to {there}",
        "Give a record or log that has one, or the layout, which is then simulated.",
    )


def _around(services: Sequence[Service], from_s: float, to_s: float) -> Iterator[Service]:
    """Each run, on whatever day, that is near enough to hinder a train between these times."""
    for service in (service for service in services if service.calls):
        first_s, last_s = service.calls[0].arrival_s, service.calls[-1].departure_s
        days = range(
            math.ceil((from_s - _FAR_S - last_s) / DAY_S),
            math.floor((to_s + _FAR_S - first_s) / DAY_S) + 1,
        )
        yield from (service.on_day(day) for day in days if service.daily or not day)


class Planner:
    def __init__(self, analysis: Analysis) -> None:
        self._analysis, self._layout = analysis, analysis.layout
        self._figures, self._tried = Figures([analysis]), set[Pattern]()
        self._neighbours = {
            (end.home.station or "", end.far.home.station or ""): None
            for end in self._layout.line_ends.values()
        }

    def _trials(self, patterns: Collection[Pattern]) -> list[Analysis]:
        """Runs that show these, where something can make them."""
        return []

    def _prepare(self, services: Sequence[Service]) -> None:
        """Find out more where a train is to stop or pass otherwise than the source shows."""
        patterns, lacking = set(), False
        for service in services:
            kind = self._layout.trains[service.type]
            booked = list(
                zip((call.station for call in service.calls), service.stops(kind), strict=True)
            )
            own = {name: kind.stops_at(name) for name in self._layout.spec.stations} | dict(booked)
            patterns.add(Pattern(service.type, frozenset(filter(own.get, own))))
            for (here, one), (there, other) in pairwise(booked):
                usual = self._figures.usual.get((service.type, here, there))
                lacking |= usual is not None and usual.stops != (one, other)
        if lacking and not patterns <= self._tried:
            self._tried |= patterns
            self._figures = Figures([self._analysis, *self._trials(self._tried)])

    def _paths(self, service: Service) -> Iterator[_Path]:
        stops = pairwise(service.stops(self._layout.trains[service.type]))
        for (here, there), own in zip(pairwise(service.calls), stops, strict=True):
            if (here.station, there.station) not in self._neighbours:
                problem = f"no line leads straight from {here.station} to {there.station}"
                raise InputError(there.place, problem, "List every station that the train passes.")
            # At a terminus it stops, and at a junction it passes, whatever is booked.
            key = service.type, here.station, there.station
            choices = own, (own[0], not own[1]), (not own[0], own[1])
            runs = (self._figures.run(*key, choice) for choice in choices)
            if not (run := next(filter(None, runs), self._figures.usual.get(key))):
                raise _not_shown(there.place, *key)
            pace = (there.arrival_s - here.departure_s) / run.running_s
            yield _Path(here.departure_s, service.name, run, pace, " → ".join(run.stations))

    def _visits(self, service: Service) -> Iterator[tuple[str, _Visit]]:
        names = service.name, service.type
        for (here, there), path in zip(pairwise(service.calls), self._paths(service), strict=True):
            starts, ends = path.run.stops
            yield here.station, _Visit(here.departure_s, *names, Side(False, there.station), starts)
            yield there.station, _Visit(there.arrival_s, *names, Side(True, here.station), ends)

    def _by_line(self, services: Sequence[Service]) -> dict[str, list[_Path]]:
        lines: dict[str, list[_Path]] = defaultdict(list)
        for path in sorted((p for s in services for p in self._paths(s)), key=lambda p: p[:2]):
            lines[path.run.end.line.id].append(path)
        return lines

    def breaches(self, services: Sequence[Service]) -> list[Breach]:
        """A breach between daily trains is given once, on the first day that has both."""
        self._prepare(services)
        found = [*self._too_fast(services)]
        times_s = [call.departure_s for service in services for call in service.calls]
        near = _around(services, min(times_s, default=0), max(times_s, default=0))
        pairs: dict[object, Breach] = {}
        for breach in sorted(self._too_close([*near]), key=lambda b: (b.time_s < 0, b)):
            pairs.setdefault(breach[1:5], breach)
        return sorted([*found, *pairs.values()])

    def _too_fast(self, services: Sequence[Service]) -> Iterator[Breach]:
        """A timetable's rounding may take half a minute off a run."""
        for path in (path for service in services for path in self._paths(service)):
            needed, given = (
                float(minutes_of(path.run.running_s * pace)) for pace in (1, path.pace)
            )
            if (short := round(needed - given, 2)) > 0.5:
                names = path.place, path.train, ""
                yield Breach(path.start_s, "running time", *names, needed, given, short)

    def _too_close(self, services: Sequence[Service]) -> list[Breach]:
        found = []

        def check(
            kind: str, place: str, first: _Path | _Visit, second: _Path | _Visit, needed: Fraction
        ) -> None:
            given = minutes_of(second[0] - first[0])
            if given < needed and first.train != second.train:
                figures = float(needed), float(given), float(needed - given)
                found.append(Breach(second[0], kind, place, first.train, second.train, *figures))

        for paths in self._by_line(services).values():
            for first, second in pairwise(paths):
                needed = self._figures.headway(first.run, second.run, (first.pace, second.pace))
                kind = "headway" if first.run.end.id == second.run.end.id else "opposing headway"
                check(kind, second.place, first, second, needed)
        stations: dict[str, list[_Visit]] = defaultdict(list)
        for station, visit in sorted(
            (v for s in services for v in self._visits(s)), key=lambda v: v[1][:2]
        ):
            for earlier in stations[station][-6:]:
                sides, stops = (station, earlier.side, visit.side), (earlier.stops, visit.stops)
                if interval := self._figures.interval(sides, earlier.type, visit.type, stops):
                    check(interval.kind, interval.place, earlier, visit, Fraction(interval.rounded))
            stations[station].append(visit)
        return found

    def earliest_slot(
        self, services: Sequence[Service], train_type: str, start: str, goal: str, after_s: float
    ) -> Service | None:
        """The first half minute within a day at which one more train can run without waiting."""
        kind = resolve(train_type, self._layout.trains, "train type", "--slot")
        ends = [
            resolve(name, self._layout.spec.stations, "station", "--slot") for name in (start, goal)
        ]
        runs = self._chain(kind, *ends)
        self._prepare([*services, Service("", kind, [])])
        first_s = -(-after_s // _SLOT_STEP_S) * _SLOT_STEP_S
        for start_s in range(int(first_s), int(first_s) + DAY_S, _SLOT_STEP_S):
            calls = [Call(ends[0], start_s, start_s)]
            for run in runs:
                running_s = 60 * float(up_to_half_minute(minutes_of(run.running_s)))
                dwell_s = self._layout.trains[kind].dwell_at(run.stations[1])
                dwell_s *= run.stops[1] and run is not runs[-1]
                arrival_s = calls[-1].departure_s + running_s
                calls.append(Call(run.stations[1], arrival_s, arrival_s + dwell_s))
            new = Service("the new train", kind, calls)
            near = _around(services, start_s, calls[-1].arrival_s)
            if not any(new.name in breach[3:5] for breach in self._too_close([*near, new])):
                return new
        return None

    def _chain(self, kind: str, start: str, goal: str) -> list[LineRun]:
        chains: dict[str, list[LineRun]] = {start: []}
        for station in (reached := [start]):
            for (own, here, there), run in self._figures.usual.items():
                if (own, here) == (kind, station) and there not in chains:
                    chains[there] = [*chains[station], run]
                    reached.append(there)
        if not chains.get(goal):
            raise InputError(
                "--slot",
                f"the source shows no {kind} from {start} to {goal}",
                "Name two stations that a line joins, and a type that ran between them.",
            )
        return chains[goal]

    def compressed(
        self, services: Sequence[Service], day: Day, window: tuple[float, float] | None = None
    ) -> dict[str, Capacity]:
        """Each line's paths pushed together in their order, with the first again at the end.

        With a `window`, in seconds, only those that begin in it count, and it is the period.
        """
        self._prepare(services)
        lines = self._by_line([*_around(services, *window)] if window else services)
        if window:
            day = day._replace(period=minutes_of(window[1] - window[0]))
            inside = {
                n: [p for p in own if window[0] <= p.start_s < window[1]]
                for n, own in lines.items()
            }
            if not any(inside.values()):
                problem = f"no train enters a line from {clock(window[0])} to {clock(window[1])}"
                raise InputError("--window", problem, "Choose other times.")
            lines = {name: paths for name, paths in inside.items() if paths}
        elif (span := max(map(_span_min, lines.values()), default=0)) > exact(day.period):
            logging.getLogger("hradlo").warning(
                "The trains run over %.0f minutes, and all are set against a period of %g. "
                "--window counts only those in a peak.",
                span,
                float(day.period),
            )
        return {
            line: capacity(
                sum(
                    (
                        self._figures.occupied(a.run, b.run, (a.pace, b.pace))
                        for a, b in pairwise([*paths, paths[0]])
                    ),
                    Fraction(),
                ),
                len(paths),
                day,
            )
            for line, paths in lines.items()
        }

    def with_mix(self, mix: Mapping[str, int], day: Day) -> dict[str, Capacity]:
        """`mix` counts the trains of each direction, so a single line carries twice as many."""
        counts = {
            resolve(name, self._layout.trains, "train type", "--mix"): n for name, n in mix.items()
        }
        lines: dict[str, list[_Path]] = defaultdict(list)
        shown = {frozenset(run.stations) for run in self._figures.usual.values()}
        for here, there in self._neighbours:
            if frozenset((here, there)) not in shown:
                logging.getLogger("hradlo").warning(
                    "No train ran from %s to %s, so that is left out.", here, there
                )
                continue
            for kind in (kind for kind in counts if counts[kind]):
                if not (run := self._figures.usual.get((kind, here, there))):
                    raise _not_shown("--mix", kind, here, there)
                lines[run.end.line.id].append(_Path(0, "", run, 1, ""))
        return {
            line: from_mix(
                {
                    (i, j): self._figures.in_a_mix(paths[i].run, paths[j].run)
                    for i, j in product(range(len(paths)), repeat=2)
                },
                {at: counts[path.run.type] for at, path in enumerate(paths)},
                day,
            )
            for line, paths in lines.items()
        }
