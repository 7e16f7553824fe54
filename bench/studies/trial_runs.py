"""Journeys that between them take a type of train over every route."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from heapq import heappop, heappush
from itertools import count, pairwise
from typing import NamedTuple

from hradlo.bench.dispatching.standing import (
    can_start,
    last_stay,
    runs_of,
    starter_behind,
    stops_earlier,
)
from hradlo.logic.layout.model import Layout, Signal
from hradlo.logic.layout.schema import TrainType
from hradlo.logic.layout.walk import Way, ways_from

_NEW, _OLD, _TURN, _LIFT = 0.001, 1.0, 1e3, 1e4
"""What a way costs that has not been run, one that has, a turn-back, and handling the train."""
_MOST_EXTENSIONS = 3

Key = tuple[object, ...]


def key_of(way: Way) -> Key:
    return way.start, *way.legs


class _Link(NamedTuple):
    """From and to a signal. None is off the layout, and a link with no way comes from there."""

    start: Signal | None
    way: Way | None
    to: Signal | None
    cost: float = 0

    @property
    def turns(self) -> bool:
        return bool(self.way and self.to and self.to is not self.way.end)


class Courses:
    """With `lifting`, a train can be put on a station track and taken off one."""

    def __init__(self, layout: Layout, kind: TrainType, lifting: bool) -> None:
        self._kind = kind
        ways = {signal: ways_from(signal) for signal in layout.signals.values()}
        links = [_Link(None, None, signal) for signal in ways if signal.id in layout.entries]
        for signal, own in ways.items():
            on_line = layout.sections[signal.leg.edge.section].line
            if lifting and signal.station and not on_line and can_start(layout, signal, kind):
                links.append(_Link(None, None, signal, _LIFT * (1 + signal.home)))
            for way in own:
                if way.end or way.legs[-1].node.end == "open":
                    links.append(_Link(signal, way, way.end))
                if lifting and (way.berth or way.legs[-1].node.end == "buffer"):
                    links.append(_Link(signal, way, None, _LIFT))
                onward = ways[way.end] if way.end else []
                dead_end = way.berth and all(each.legs[-1].terminus for each in onward)
                if dead_end and (back := starter_behind([way], kind)):
                    links.append(_Link(signal, way, back, _TURN))
        self._links = links

    def turn_backs(self, done: set[Key]) -> Iterator[list[Way]]:
        """One at each track of a terminus that holds the train."""
        turns = {link.way.legs[-1]: link for link in self._links[::-1] if link.way and link.turns}
        for link in reversed(turns.values()):
            if course := self._through([link], done, self._links):
                yield course

    def covering(self, done: set[Key], turning: bool = True) -> Iterator[list[Way]]:
        """Until no route is left that it can run. `done` grows as it goes."""
        links = [link for link in self._links if turning or not link.turns]
        by_way: dict[Way, list[_Link]] = defaultdict(list)
        for link in (link for link in links if link.way and link.way.start.station):
            assert link.way
            by_way[link.way].append(link)
        for way, own in by_way.items():
            if key_of(way) not in done and (course := self._through(own, done, links)):
                yield course

    def lack(self, way: Way) -> str | None:
        """Which end of a journey over it is missing, if one is: its start or its end."""
        to_start, to_end = self._paths(self._links, set())
        if way.start not in to_start:
            return "start"
        own = (link for link in self._links if link.way and key_of(link.way) == key_of(way))
        return None if any(link.to in to_end for link in own) else "end"

    def _through(
        self, choices: Sequence[_Link], done: set[Key], links: Sequence[_Link]
    ) -> list[Way] | None:
        to_start, to_end = self._paths(links, done)
        paths = [
            [*to_start[link.start], link, *to_end[link.to][::-1]]
            for link in choices
            if link.start in to_start and link.to in to_end
        ]
        if not paths:
            return None
        path = min(paths, key=lambda path: sum(_cost(link, done) for link in path))
        ways = [link.way for link in path if link.way]
        for _ in range(_MOST_EXTENSIONS):
            # On a ring it goes on until it has run right through a station.
            passes, end = any(w.berth for w in ways[: -len(last_stay(ways))]), ways[-1].end
            if end and end in to_end and (stops_earlier(ways, self._kind) or not passes):
                ways += [link.way for link in to_end[end][::-1] if link.way]
        runs = runs_of(ways)
        turns = pairwise(runs)
        if any(starter_behind(run, self._kind) is not then[0].start for run, then in turns):
            return None
        done.update(map(key_of, ways))
        return ways

    @staticmethod
    def _paths(links: Sequence[_Link], done: set[Key]) -> tuple["_Paths", "_Paths"]:
        """The cheapest to each signal, and backwards the cheapest from it."""
        return (
            _cheapest(((link.start, link, link.to) for link in links), lambda x: _cost(x, done)),
            _cheapest(((link.to, link, link.start) for link in links), lambda x: _cost(x, done)),
        )


_Paths = Mapping[Signal | None, list[_Link]]


def _cost(link: _Link, done: set[Key]) -> float:
    if link.way is None:
        return link.cost
    new = link.way.start.station and key_of(link.way) not in done
    return link.cost + (_NEW if new else _OLD + len(link.way.settings) * _NEW)


def _cheapest(
    steps: Iterable[tuple[Signal | None, _Link, Signal | None]], cost: Callable[[_Link], float]
) -> _Paths:
    onward: dict[Signal | None, list[tuple[_Link, Signal | None]]] = defaultdict(list)
    for start, link, to in steps:
        onward[start].append((link, to))
    paths: dict[Signal | None, list[_Link]] = {}
    queue: list[tuple[float, int, Signal | None, list[_Link]]] = [(0.0, 0, None, [])]
    order = count(1)
    while queue:
        total, _, at, path = heappop(queue)
        if at not in paths:
            paths[at] = path
            for link, to in onward[at]:
                heappush(queue, (total + cost(link), next(order), to, [*path, link]))
    return paths
