"""One row of the control table."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from hradlo.logic.layout.berths import Berth, divided_berth
from hradlo.logic.layout.model import Layout, LineEnd, Setting
from hradlo.logic.layout.walk import Way

OVERLAP = "overlap"


class Flank(NamedTuple):
    """What protects a section of a route from the side: a point, or a signal at stop."""

    section: str
    by: Setting | str


class Hold(NamedTuple):
    """What a route keeps and gives back in one piece: a section or the overlap."""

    name: str
    sections: tuple[str, ...]
    settings: tuple[Setting, ...]
    signals: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Route:
    """A row of the control table. Every element is given by its full name."""

    name: str
    kind: Literal["train", "shunt"]
    way: Way
    points: tuple[Setting, ...]
    sections: tuple[str, ...]
    """All up to the next signal, in order."""
    locked: tuple[str, ...]
    """Those of `sections` that the route locks. The block protects the rest."""
    flank: tuple[Flank, ...] = ()
    overlap: tuple[str, ...] = ()
    overlap_points: tuple[Setting, ...] = ()
    fouling: tuple[str, ...] = ()
    """Sections beside the route that must be clear: they reach inside a fouling mark, or belong to
    a siding that nothing shuts off."""
    line_end: LineEnd | None = None
    conflicts: tuple[str, ...] = ()
    former: str | None = None
    """What an earlier release called it, if that was something else."""

    @property
    def start(self) -> str:
        return self.way.start.id

    @property
    def end(self) -> str | None:
        return self.way.end.id if self.way.end else None

    @property
    def must_be_clear(self) -> tuple[str, ...]:
        """Shunting may run on to an occupied track, though not on to occupied points."""
        own = self.sections[:-1] if self.way.may_end_occupied else self.sections
        return (*own, *self.overlap, *self.fouling)

    @property
    def flank_points(self) -> list[Setting]:
        return list(dict.fromkeys(f.by for f in self.flank if isinstance(f.by, Setting)))

    @cached_property
    def flank_signals(self) -> list[str]:
        return list(dict.fromkeys(f.by for f in self.flank if isinstance(f.by, str)))

    @cached_property
    def settings(self) -> list[Setting]:
        """Every point that the route sets."""
        return list(dict.fromkeys([*self.points, *self.flank_points, *self.overlap_points]))

    @cached_property
    def _opposites(self) -> set[Setting]:
        return {setting.opposite for setting in self.settings}

    @cached_property
    def holds(self) -> list[Hold]:
        """In the order of release. A point is held with each section that needs it."""
        needs = [Flank(p.to.edge.section, s) for p in self.way.passages for s in p.settings]
        needs = [need for need in needs if need.by in self.points] + list(self.flank)
        needs += [Flank("", s) for s in self.points if s not in self.way.settings]
        holds = []
        for section in self.locked:
            last = section == self.locked[-1]
            mine = [by for at, by in needs if at == section or (last and at not in self.locked)]
            settings = tuple(dict.fromkeys(by for by in mine if isinstance(by, Setting)))
            signals = tuple(by for by in mine if isinstance(by, str))
            holds.append(Hold(section, (section,), settings, signals))
        if self.overlap or self.overlap_points:
            holds.append(Hold(OVERLAP, self.overlap, self.overlap_points, ()))
        return holds

    def berth(self, layout: Layout) -> Berth | None:
        """Its destination track, if that is divided and the route locks all of it."""
        berth = divided_berth(self.way, layout)
        whole = berth and [*self.locked[-len(berth.sections) :]] == berth.sections
        return berth if whole else None

    def slowest_throws(self, throws_s: Mapping[str, float], at_once: int) -> list[str]:
        """Of the points that must move, those that follow one another for the longest time."""
        chains: list[list[str]] = []

        def longest(own: list[list[str]]) -> list[str]:
            return max(own, key=lambda chain: sum(map(throws_s.__getitem__, chain)), default=[])

        for at, (point, _) in enumerate(self.settings):
            before = longest(chains[: max(at - at_once + 1, 0)])
            chains.append([*before, point] if point in throws_s else [])
        return longest(chains)

    def holds_against(self, other: "Route") -> list[Hold]:
        """The holds of this route that stand in the other's way."""
        taken = set(other.locked)
        reached = taken if other.end == self.start else taken.union(other.overlap)
        against, across = other._opposites, other.way.crossed
        crossed = [s for node, s in self.way.crossed.items() if across.keys() & node.crosses]

        def clashes(hold: Hold) -> bool:
            if against.intersection(hold.settings) or other.start in hold.signals:
                return True
            if hold.name == OVERLAP:
                return other.start != self.end and not taken.isdisjoint(hold.sections)
            first = hold is self.holds[0]
            return hold.name in (*reached, *crossed) or (
                first and self.start in other.flank_signals
            )

        return [hold for hold in self.holds if clashes(hold)]


def lock_name(route: Route, hold: Hold) -> str:
    return f"{route.name} {hold.name}"
