"""Which trains `measure` runs, and in what order."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations

from hradlo.bench.dispatching.itinerary import Goal, find_ways, over_own_tracks
from hradlo.bench.dispatching.orders import Order, through_runs
from hradlo.bench.dispatching.standing import can_start, meets_own_tail, runs_of, stops_earlier
from hradlo.bench.studies.trial_runs import Courses, Key, key_of
from hradlo.logic.layout.model import Layout, Leg, LineEnd, Signal
from hradlo.logic.layout.walk import Way
from hradlo.timing.records.history import BRANCHES, OTHER_ROUTES

_MOST_RUNS = 100


def plan_trials(layout: Layout, types: list[str], lifting: bool) -> dict[str, list[Order]]:
    """By round. With `lifting`, a train may begin and end on a station track."""
    return _Planner(layout, types, lifting).plan()


def plan_line_trials(layout: Layout, types: list[str]) -> dict[str, list[Order]]:
    """Enough for the headways: only the through runs, if those take every type over every line."""
    return _Planner(layout, types, True).lines() or plan_trials(layout, types, True)


class _Planner:
    def __init__(self, layout: Layout, types: list[str], lifting: bool) -> None:
        self._layout, self._types = layout, types
        self._courses = {name: Courses(layout, layout.trains[name], lifting) for name in types}
        self._orders: list[Order] = []
        self._done: dict[str, set[Key]] = defaultdict(set)
        self._ways: dict[str, list[Way]] = defaultdict(list)
        self._met: set[Signal] = set()
        """The home signals at which each type has been run against each other."""
        self._followed: set[LineEnd] = set()

    def plan(self) -> dict[str, list[Order]]:
        rounds = {"": self._main_lines, BRANCHES: self._branches, OTHER_ROUTES: self._other_routes}
        planned: dict[str, list[Order]] = {}
        for name, plan in rounds.items():
            self._orders = planned[name] = []
            plan()
        return planned

    def lines(self) -> dict[str, list[Order]] | None:
        for path in self._through_paths():
            self._follow(path)
        ends = {*self._layout.line_ends.values()}
        along = ({self._layout.line_end_along(w.legs) for w in self._ways[n]} for n in self._types)
        return {"": self._orders} if all(ends <= own for own in along) else None

    def _through_paths(self) -> list[list[Way]]:
        """In the order of their signals in the file, which a change of kilometres leaves alone."""
        runs = {order.start: order.ways for order in through_runs(self._layout)}
        return [runs[signal] for signal in self._layout.signals.values() if signal in runs]

    def _other_routes(self) -> None:
        """On a large layout, one type stands for all on the tracks that make no new pair."""
        runs = {name: [*self._courses[name].covering({*self._done[name]})] for name in self._types}
        if sum(map(len, runs.values())) > _MOST_RUNS:
            taken = set().union(*self._done.values())
            for name in sorted(self._types, key=lambda name: -self._layout.trains[name].length_m):
                ends = {_ends(way) for way in self._ways[name]}
                fresh = (way for ways in runs[name] for way in ways if _ends(way) not in ends)
                wanted = {_ends(way): key_of(way) for way in fresh}.values()
                runs[name] = [*self._courses[name].covering(left := taken - {*wanted})]
                taken |= left
        for name, courses in runs.items():
            for ways in courses:
                self._add(name, ways)

    def _main_lines(self) -> None:
        """From each open end to the nearest other, also by the stations' other tracks."""
        paths = self._through_paths()
        for up, down in combinations(paths, 2):
            against = {leg.back for leg in _legs(up)}
            if not against.isdisjoint(_legs(down)):
                # Opposing trains take different tracks wherever there are two.
                self._oppose(up, find_ways(down[0].start, Goal(), against) or down)
                self._met |= {way.start for way in (*up, *down) if way.berth}
        for path in paths:
            self._follow(path)
        loops = [loop for path in paths if (loop := _by_loops(self._layout, path, paths))]
        for name in self._types:
            for loop in loops:
                self._add(name, loop)

    def _branches(self) -> None:
        """Turn-backs, and the same pairs on the lines that the main lines leave out."""
        for name in self._types:
            for ways in self._courses[name].turn_backs(self._done[name]):
                self._add(name, ways)
        shortest = min(self._types, key=lambda name: self._layout.trains[name].length_m)
        paths = [*self._courses[shortest].covering(set(), turning=False)]
        paths.sort(key=lambda path: -len(self._fitting(path)))
        for up, down in combinations(paths, 2):
            if _meetings(up, down) - self._met:
                self._oppose(up, down)
        for path in paths:
            if self._paired_ends(path) - self._followed:
                self._follow(path)

    def _fitting(self, *paths: Sequence[Way]) -> list[str]:
        return [name for name in self._types if all(self._fits(name, path) for path in paths)]

    def _fits(self, name: str, ways: Sequence[Way]) -> bool:
        layout, kind, start = self._layout, self._layout.trains[name], ways[0].start
        starts = start.id in layout.entries or can_start(layout, start, kind)
        return starts and not meets_own_tail(layout, ways, kind)

    def _oppose(self, up: list[Way], down: list[Way]) -> None:
        self._met |= _meetings(up, down)
        for at, name in enumerate(_alternating(self._fitting(up, down))):
            self._add_booked(name, down if at % 2 else up)

    def _paired_ends(self, path: Sequence[Way]) -> set[LineEnd]:
        ends = filter(None, (self._layout.line_end_along(way.legs) for way in path))
        return {end for end in ends if end.line.block != "AB"}

    def _follow(self, path: list[Way]) -> None:
        ends, types = self._paired_ends(path), self._fitting(path)
        self._followed |= ends
        for name in _every_pair(types) if ends else types:
            self._add_booked(name, path)

    def _add_booked(self, name: str, ways: list[Way]) -> None:
        order, kind = order_over(self._layout, name, ways), self._layout.trains[name]
        self._add(name, over_own_tracks(self._layout, ways, order.goal, kind))

    def _add(self, name: str, ways: list[Way]) -> None:
        if not self._fits(name, ways):
            return
        self._done[name].update(map(key_of, ways))
        self._ways[name] += ways
        self._orders.append(order_over(self._layout, name, ways))


def order_over(layout: Layout, train_type: str, ways: list[Way]) -> Order:
    """For a train that is to run exactly these ways. It has no name yet."""
    start, last, kind = ways[0].start, ways[-1], layout.trains[train_type]
    goal = Goal(turns=[run[-1].berth or "" for run in runs_of(ways)[:-1]], kind=kind)
    if last.legs[-1].node.end == "buffer" and (stops_earlier(ways, kind) or not last.berth):
        goal = goal._replace(buffer_stop=True)
    else:
        goal = goal._replace(station=last.berth)
    entry = start.id if start.id in layout.entries else None
    return Order("", train_type, start, entry, goal, ways)


def _ends(way: Way) -> object:
    """Routes that differ only in their station track come to the same."""
    return way.start if way.berth else (way.start if way.start.home else None, way.legs[-1])


def _meetings(one: Sequence[Way], other: Sequence[Way]) -> set[Signal]:
    """Where one comes in at a home signal and the other leaves past it, from another track."""
    found = set()
    for arriving, leaving in ((one, other), (other, one)):
        homes, used = {way.start for way in arriving}, {s for way in arriving for s in way.sections}
        for way in (way for way in leaving if way.start.station):
            if way.start.leg.edge.section not in used:
                found |= {s for leg in way.legs if (s := leg.back.signal) in homes and s and s.home}
    return found


def _by_loops(layout: Layout, path: list[Way], paths: list[list[Way]]) -> list[Way] | None:
    """The same run by other station tracks, for the intervals of trains that meet or overtake."""
    own = set(_legs(path))
    tracks = {leg for leg in own if leg.signal and leg.signal.exit}
    others = {
        leg.back
        for other in paths
        for leg in _legs(other)
        if layout.sections[leg.edge.section].line
    }
    ways = find_ways(path[0].start, Goal(), tracks | (others - own))
    taken = {leg for way in ways or () for leg in way.legs}
    return ways if ways and taken != own else None


def _legs(ways: Sequence[Way]) -> list[Leg]:
    return [leg for way in ways for leg in way.legs]


def _every_pair(types: list[str]) -> list[str]:
    """A shortest sequence in which each type is followed once by each type."""
    sequence = []
    for at, first in enumerate(types):
        sequence.append(first)
        for second in types[at + 1 :]:
            sequence += [first, second]
    return [*sequence, *types[:1]]


def _alternating(types: list[str]) -> list[str]:
    """Every pair of types both from an even place to an odd one, and from odd to even."""
    pairs = _every_pair(types)[:-1]
    if len(pairs) % 2:
        return [*pairs, *pairs, *types[:1]]
    return [*pairs, *types[:1], *pairs, *types[:1]]
