"""A timetable or a mix of trains against the headways and intervals of a layout."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import pairwise, product
from typing import NamedTuple

from hradlo.logic.errors import InputError
from hradlo.logic.layout.names import resolve
from hradlo.timing.analysis import Analysis
from hradlo.timing.blocking import LineRun, headway_s
from hradlo.timing.capacity import Capacity, Day, capacity, from_mix
from hradlo.timing.cells import DAY_S
from hradlo.timing.intervals import Side
from hradlo.timing.rounding import hundredths, up_to_half_minute
from hradlo.timing.timetable import Call, Service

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


def _needed(first: _Path, second: _Path) -> Fraction:
    return hundredths(round(headway_s(first.run, second.run, (first.pace, second.pace))[0], 3) / 60)


class Planner:
    def __init__(self, analysis: Analysis) -> None:
        self._layout, self._tolerance = analysis.layout, analysis.tolerance_min
        self._between: dict[tuple[str, str, str], LineRun] = {}
        # Of two tracks, down trains take the first in the layout, and up trains the last.
        lines = list(self._layout.lines.values())
        for run in sorted(
            analysis.line_runs,
            key=lambda r: lines.index(r.end.line) * (1 if r.stairs[0].way.legs[0].up else -1),
        ):
            self._between[run.type, *run.stations] = run
        # Which tracks the trains take is not known, so an interval of one track alone is left out.
        self._intervals = {
            (*interval.sides, interval.first, interval.second): interval
            for interval in sorted(analysis.intervals, key=lambda interval: -interval.seconds)
            if interval.sides and interval.kind != "departure then arrival"
        }

    def _paths(self, service: Service) -> Iterator[_Path]:
        for here, there in pairwise(service.calls):
            run = self._between.get((service.type, here.station, there.station))
            if run is None:
                problem = f"no {service.type} ran straight from {here.station} to {there.station}"
                raise InputError(there.place, problem, "List every station that the train passes.")
            pace = (there.arrival_s - here.departure_s) / run.running_s
            yield _Path(here.departure_s, service.name, run, pace, " → ".join(run.stations))

    def _visits(self, service: Service) -> Iterator[tuple[str, _Visit]]:
        for here, there in pairwise(service.calls):
            yield (
                here.station,
                _Visit(here.departure_s, service.name, service.type, Side(False, there.station)),
            )
            yield (
                there.station,
                _Visit(there.arrival_s, service.name, service.type, Side(True, here.station)),
            )

    def _by_line(self, services: Sequence[Service]) -> dict[str, list[_Path]]:
        lines: dict[str, list[_Path]] = defaultdict(list)
        for path in sorted((p for s in services for p in self._paths(s)), key=lambda p: p[:2]):
            lines[path.run.end.line.id].append(path)
        return lines

    def breaches(self, services: Sequence[Service]) -> list[Breach]:
        found = []

        def check(
            kind: str, place: str, first: _Path | _Visit, second: _Path | _Visit, needed: Fraction
        ) -> None:
            given = hundredths(round(second[0] - first[0], 3) / 60)
            if given < needed and first.train != second.train:
                figures = float(needed), float(given), float(needed - given)
                found.append(Breach(second[0], kind, place, first.train, second.train, *figures))

        for paths in self._by_line(services).values():
            for first, second in pairwise(paths):
                needed = up_to_half_minute(_needed(first, second), self._tolerance)
                check("headway", second.place, first, second, needed)
        stations: dict[str, list[_Visit]] = defaultdict(list)
        for station, visit in sorted(
            (v for s in services for v in self._visits(s)), key=lambda v: v[1][:2]
        ):
            for earlier in stations[station][-6:]:
                if interval := self._intervals.get(
                    (station, earlier.side, visit.side, earlier.type, visit.type)
                ):
                    check(interval.kind, interval.place, earlier, visit, Fraction(interval.rounded))
            stations[station].append(visit)
        return sorted(found)

    def earliest_slot(
        self, services: Sequence[Service], train_type: str, start: str, goal: str, after_s: float
    ) -> Service | None:
        """The first half minute within a day at which one more train can run without waiting."""
        kind = resolve(train_type, self._layout.trains, "train type", "--slot")
        ends = [
            resolve(name, self._layout.spec.stations, "station", "--slot") for name in (start, goal)
        ]
        runs = self._chain(kind, *ends)
        first_s = -(-after_s // _SLOT_STEP_S) * _SLOT_STEP_S
        for start_s in range(int(first_s), int(first_s) + DAY_S, _SLOT_STEP_S):
            calls = [Call(ends[0], start_s, start_s)]
            for run in runs:
                running_s = 60 * float(up_to_half_minute(hundredths(round(run.running_s, 3) / 60)))
                dwell_s = self._layout.trains[kind].dwell_s * run.stops[1] * (run is not runs[-1])
                arrival_s = calls[-1].departure_s + running_s
                calls.append(Call(run.stations[1], arrival_s, arrival_s + dwell_s))
            new = Service("the new train", kind, calls)
            near = [
                s for s in services if s.calls and abs(s.calls[0].departure_s - start_s) < _FAR_S
            ]
            if not any(new.name in breach[3:5] for breach in self.breaches([*near, new])):
                return new
        return None

    def _chain(self, kind: str, start: str, goal: str) -> list[LineRun]:
        chains: dict[str, list[LineRun]] = {start: []}
        for station in (reached := [start]):
            for (own, here, there), run in self._between.items():
                if (own, here) == (kind, station) and there not in chains:
                    chains[there] = [*chains[station], run]
                    reached.append(there)
        if not chains.get(goal):
            raise InputError(
                "--slot", f"no line leads from {start} to {goal}", "Name two stations."
            )
        return chains[goal]

    def compressed(self, services: Sequence[Service], day: Day) -> dict[str, Capacity]:
        """Each line's paths pushed together in their order, with the first again at the end."""
        return {
            line: capacity(
                sum((_needed(*pair) for pair in pairwise([*paths, paths[0]])), Fraction()),
                len(paths),
                day,
            )
            for line, paths in self._by_line(services).items()
        }

    def with_mix(self, mix: Mapping[str, int], day: Day) -> dict[str, Capacity]:
        """`mix` counts the trains of each direction, so a single line carries twice as many."""
        counts = {
            resolve(name, self._layout.trains, "train type", "--mix"): n for name, n in mix.items()
        }
        lines: dict[str, list[_Path]] = defaultdict(list)
        for run in self._between.values():
            if run.type in counts:
                lines[run.end.line.id].append(_Path(0, "", run, 1, ""))
        return {
            line: from_mix(
                {
                    (i, j): up_to_half_minute(_needed(paths[i], paths[j]), self._tolerance)
                    for i, j in product(range(len(paths)), repeat=2)
                },
                {at: counts[path.run.type] for at, path in enumerate(paths)},
                day,
            )
            for line, paths in lines.items()
        }
