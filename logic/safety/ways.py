"""What an onlooker knows of each way: is it open, promised to a train, or being run over."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

from hradlo.logic import wires
from hradlo.logic.engine.expr import FALSE, Bit, Expr, any_of
from hradlo.logic.engine.program import state
from hradlo.logic.engine.table import MachineTable, step
from hradlo.logic.layout.model import Node, Setting, Signal
from hradlo.logic.layout.walk import Way, overlap_of, ways_from
from hradlo.logic.safety.flanks import Flanks
from hradlo.logic.safety.limits import Limits
from hradlo.logic.safety.sections import Sections
from hradlo.logic.safety.view import View
from hradlo.logic.safety.watch import Watch, memory

PROMISE = MachineTable(
    "promise",
    states=["none", "made", "withdrawn"],
    transitions=[
        step(["none", "withdrawn"], "made", when=["open", "approaching"], unless="entered"),
        step(["made", "withdrawn"], "none", when="entered"),
        step("made", "withdrawn", unless="open"),
        step("withdrawn", "none", when="delay_over"),
    ],
)
"""The monitor's memory that a driver may have seen a proceed aspect for a way."""


def way_name(way: Way) -> str:
    """A way is known by its signal and the lie of its points."""
    lie = "".join(f" {setting.point} {setting.position}" for setting in way.settings)
    return f"{way.start.id}{' shunt' * way.shunt}{lie}"


def way_bit(way: Way, part: str) -> Bit:
    return memory("way", way_name(way), part)


class Watched:
    """One way. `routes` are the names by which the operator asks for it."""

    def __init__(self, view: View, watch: Watch, way: Way, routes: Sequence[str]) -> None:
        self.way, self.name, self.routes, signal = way, way_name(way), routes, way.start
        self.overlap = overlap_of(way, view.layout)
        self.flanks = Flanks(way, {*way.settings, *self.overlap.settings})
        self.guards = [] if way.shunt else self.flanks.guards
        lie = view.lie(*way.settings)
        aspect = view.shunts(signal.id) if way.shunt else view.proceeds(signal.id)
        self.assured = watch.term(self.bit("assured"), aspect & lie)
        """Open by an aspect that vouches for the track, as calling-on does not."""
        self.called: Bit | None = None
        if signal.calling_on and not way.shunt:
            self.called = watch.term(self.bit("called"), view.calls_on(signal.id) & lie)
        self.open = self.assured if self.called is None else self.assured | self.called
        self.promised = state("promise", self.name, "withdrawn") if signal.station else FALSE
        """Its signal has dropped in front of a train that may be unable to stop."""
        self.holds: dict[str, Expr] = {}
        """For each section, a train has passed the signal and not yet cleared it."""
        self.holds_overlap: Expr = FALSE

    def bit(self, part: str) -> Bit:
        return memory("way", self.name, part)

    @cached_property
    def settings(self) -> list[Setting]:
        """Every point that it rests on."""
        flank = (by for _, by in self.guards if isinstance(by, Setting))
        return list(dict.fromkeys([*self.way.settings, *flank, *self.overlap.settings]))

    @property
    def shows(self) -> str:
        what = "allows shunting" if self.way.shunt else "shows proceed"
        return f"signal {self.way.start.id} {what} to {self.end}"

    @property
    def end(self) -> str:
        return self.way.end.id if self.way.end else self.way.sections[-1]

    def __str__(self) -> str:
        return f"the way from {self.way.start.id} to {self.end}"


class Onlooker:
    """All that the rules of a layout share."""

    def __init__(
        self, view: View, watch: Watch, limits: Limits, routes: Mapping[str, Sequence[str]]
    ) -> None:
        self.layout, self.view, self.watch, self.limits = view.layout, view, watch, limits
        self.sections = Sections(view, watch, limits)
        self.ways_from = {
            signal: [
                Watched(view, watch, way, routes.get(way_name(way), ()))
                for way in (*ways_from(signal), *ways_from(signal, shunt=True))
            ]
            for signal in view.layout.signals.values()
        }
        self.ways = [each for ways in self.ways_from.values() for each in ways]
        self._over: dict[str | Node, list[Watched]] = defaultdict(list)
        for each in self.ways:
            places: list[str | Node] = [*each.way.sections, *each.way.crossed]
            for place in places:
                self._over[place].append(each)
        self._accepts: dict[str | Node, list[Expr]] = defaultdict(list)
        for entry in view.layout.entries.values():
            for section in entry.sections:
                self._accepts[section].append(Bit(wires.accept(entry.id)))

    def over(self, places: Iterable[str | Node]) -> list[Watched]:
        return list(dict.fromkeys(each for place in places for each in self._over[place]))

    def led_into(self, places: Sequence[str | Node], but: Signal | Watched | None) -> Expr:
        """Another signal leads into one of the places, or a train is accepted towards it."""
        others = (each.open for each in self.over(places) if but not in (each, each.way.start))
        return any_of([*others, *(bit for place in places for bit in self._accepts[place])])


def places_of(way: Way, sections: Sequence[str]) -> list[str | Node]:
    """These sections of the way, and the other tracks where they cross them."""
    crossing = (node for node, section in way.crossed.items() if section in sections)
    return [*sections, *(other for node in crossing for other in node.crosses)]
