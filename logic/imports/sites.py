"""Dividing an imported plan into stations and the lines between them."""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, field
from itertools import pairwise

from hradlo.logic.imports.chains import Chain, Chains, Mark
from hradlo.logic.imports.plan import Junction, Plan, give_names
from hradlo.logic.imports.signals import SIGNALS

_OF_A_STATION = ("main", "shunt", "both", "derailer")


@dataclass(eq=False)
class Station:
    id: str
    name: str
    junctions: list[Junction] = field(default_factory=list)
    marks: list[tuple[Chain, Mark]] = field(default_factory=list)


@dataclass(eq=False)
class Line:
    """Plain track with block signals, between two signals that face away from it."""

    chain: Chain
    homes: tuple[Mark, Mark]
    signals: list[Mark]
    id: str = "line"
    name: str = ""


class Sites:
    def __init__(self, plan: Plan, chains: Chains) -> None:
        self._plan, self._chains = plan, chains
        self._parents: dict[Hashable, Hashable] = {}
        self.lines: list[Line] = []
        on: dict[Chain, list[tuple[int, Junction | Mark]]] = defaultdict(list)
        junctions = [junction for junction in plan.junctions if len(junction.ends) > 2]
        for junction in junctions:
            for chain, at_m in dict.fromkeys(chains.places[end][:2] for end in junction.ends):
                on[chain].append((at_m, junction))
        for chain in chains.tracks:
            marks = [(mark.at_m, mark) for mark in chain.marks if mark.item.kind in _OF_A_STATION]
            self._divide(chain, sorted([*on[chain], *marks], key=_in_order))
        self.stations = self._stations(junctions)
        self._name(junctions)

    def _root(self, node: Hashable) -> Hashable:
        while (parent := self._parents.setdefault(node, node)) is not node:
            node, self._parents[node] = parent, self._parents[parent]
        return node

    def _unite(self, one: Hashable, other: Hashable) -> None:
        self._parents[self._root(one)] = self._root(other)

    def _divide(self, chain: Chain, fixed: list[tuple[int, Junction | Mark]]) -> None:
        """All along a track is of one station, except across a line."""
        loose = [mark for mark in chain.marks if mark.item.kind in ("block", "station")]
        stops: list[tuple[int, Hashable]] = [
            (chain.low_m - 1, object()),
            *fixed,
            (chain.high_m + 1, object()),
        ]
        at = 0
        for (low_m, low), (high_m, high) in pairwise(stops):
            first = at
            while at < len(loose) and loose[at].at_m < high_m:
                at += 1
            between = loose[first:at]
            block = [mark for mark in between if mark.item.kind == "block"]
            homes = [
                m
                for m, up in ((low, False), (high, True))
                if isinstance(m, Mark) and _is_home(m, up)
            ]
            if block and len(homes) == 2 and block[0].at_m > low_m:
                self.lines.append(Line(chain, (homes[0], homes[1]), block))
                continue
            for node in (high, *between):
                self._unite(node, low)
            for mark in block:
                self._without_a_line(chain, mark)

    def _without_a_line(self, chain: Chain, mark: Mark) -> None:
        what = "block signals that do not stand between two home signals"
        if self._plan.routes_skip_block_signals:
            self._plan.note(f"Left out {what}", mark.item.id)
            mark.item.kind = "detector"
        else:
            self._plan.note(f"Made route signals of {what}", mark.item.id)
            mark.item.kind = "main"

    def _stations(self, junctions: list[Junction]) -> list[Station]:
        stations: dict[Hashable, Station] = {}

        def station_of(node: Hashable) -> Station:
            return stations.setdefault(self._root(node), Station("Station", ""))

        marks = [(chain, mark) for chain in self._chains.tracks for mark in chain.marks]
        parts: dict[str, Mark] = {}
        for _, mark in marks:
            if mark.item.kind == "station" and mark in self._parents:  # not a halt on a line
                self._unite(mark, parts.setdefault(mark.item.id, mark))
        for junction in junctions:
            station_of(junction).junctions.append(junction)
        for chain, mark in marks:
            if mark.item.kind in _OF_A_STATION:
                station_of(mark).marks.append((chain, mark))
        for _, mark in marks:
            if mark.item.kind == "station" and (station := stations.get(self._root(mark))):
                station.name = station.name or mark.item.name
        self.owners = {mark: station for station in stations.values() for _, mark in station.marks}
        return list(stations.values())

    def _name(self, junctions: list[Junction]) -> None:
        if len(self.stations) == 1:
            self.stations[0].id = self._plan.name
        give_names(self.stations)
        for line in self.lines:
            line.id = (
                "–".join(self.owners[home].name for home in line.homes) + f" {line.chain.name}"
            )
        give_names(self.lines, [station.name for station in self.stations])
        marks = [mark.item for chain in self._chains.tracks for mark in chain.marks]
        renamed = give_names(item for item in marks if item.kind in SIGNALS)
        renamed += give_names([*junctions, *(item for item in marks if item.kind == "derailer")])
        if renamed:
            self._plan.note("Named by their ids, as their names are missing or repeated", *renamed)
        if self.lines:
            self._plan.note(
                "Took for automatic block, worked both ways", *(each.name for each in self.lines)
            )


def _is_home(mark: Mark, up: bool) -> bool:
    return mark.item.kind in ("main", "both") and mark.up == up


def _in_order(entry: tuple[int, Junction | Mark]) -> tuple[int, bool]:
    """Of two signals back to back, each is nearer to the track that it is approached on."""
    return entry[0], isinstance(entry[1], Mark) and not entry[1].up
