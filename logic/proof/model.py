"""What is proved: the logic's own rungs, with the monitor's after them and a world before."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from hradlo.logic import wires
from hradlo.logic.engine.expr import Expr
from hradlo.logic.engine.program import Machine, Program, Tally, Timer
from hradlo.logic.interlocking import Interlocking
from hradlo.logic.layout.approaches import approaches_of
from hradlo.logic.layout.model import Layout
from hradlo.logic.routes.route import Route
from hradlo.logic.safety.properties import way_name
from hradlo.logic.safety.trains import Traffic
from hradlo.logic.safety.watch import Property, Watch

_NEAR_RUNGS = 1500


def running(timer: Timer) -> str:
    return f"{timer.name}_running"


class Race(NamedTuple):
    """All that the proof knows of time: a timer that is no longer, and has run at least as
    long, runs out no later. It is true of any two timers, so the choice of pairs is no assumption.
    """

    longer: Timer
    shorter: Timer

    @property
    def late(self) -> str:
        return f"race:{self.longer.name} {self.shorter.name}.late"


class Lemma(NamedTuple):
    """A guess at what always holds between scans. It is used only once it has been proved."""

    site: str
    holds: Expr


@dataclass(eq=False)
class Model:
    logic: Interlocking
    program: Program
    properties: dict[str, Property]
    """By the bit that is 1 while the property is broken."""
    traffic: Traffic | None = None

    def __post_init__(self) -> None:
        self.rungs = self.program.rungs
        self.writes = [list(rung.writes) for rung in self.rungs]
        self.writer = {name: at for at, names in enumerate(self.writes) for name in names}
        self.timers = {rung.name: rung for rung in self.rungs if isinstance(rung, Timer)}
        self.races: dict[Timer, list[Race]] = defaultdict(list)
        """By the timer that comes later in the scan."""
        for timer in self.timers.values():
            self._also_writes(timer, running(timer))
        for race in self._races():
            later = max(race, key=lambda timer: self.writer[timer.name])
            self.races[later].append(race)
            self._also_writes(later, race.late)
        self._needs: dict[int, list[int]] = {}

    def _also_writes(self, timer: Timer, name: str) -> None:
        self.writer[name] = self.writer[timer.name]
        self.writes[self.writer[name]].append(name)

    @cached_property
    def initial(self) -> frozenset[str]:
        """The bits that are 1 before the first scan."""
        return frozenset(f"{m.name}.{m.initial}" for m in self.program.machines)

    def scope(self, bits: Iterable[str], through_time: bool = False) -> set[int]:
        """The rungs that decide these bits within one scan, or else ever."""
        found = {self.writer[bit] for bit in bits if bit in self.writer}
        todo = list(found)
        while todo:
            at = todo.pop()
            for needed in self._needed(at):
                if needed not in found and (through_time or self._within_scan(at, needed)):
                    found.add(needed)
                    todo.append(needed)
        return found

    def surroundings(self, bits: Iterable[str]) -> set[int]:
        """The rungs that ever bear on these bits, or on a large layout the nearest of them."""
        found = self.scope(bits)
        ring = list(found)
        while ring and len(found) < _NEAR_RUNGS:
            ring = list({needed for at in ring for needed in self._needed(at)} - found)
            found.update(ring)
        return self.scope(self.writes[at][0] for at in found)

    def _needed(self, at: int) -> list[int]:
        if at not in self._needs:
            rung = self.rungs[at]
            races = self.races.get(rung, ()) if isinstance(rung, Timer) else ()
            names = [*rung.reads, *(timer.name for race in races for timer in race)]
            self._needs[at] = list({self.writer[name] for name in names if name in self.writer})
        return self._needs[at]

    def _within_scan(self, at: int, needed: int) -> bool:
        """Track circuits look at their neighbours. Following that would take in the whole line."""
        pair = self.rungs[at], self.rungs[needed]
        return needed < at and not all(isinstance(r, Machine) and r.kind == "section" for r in pair)

    def _races(self) -> Iterator[Race]:
        pairs = [pair for route in self.logic.routes.values() for pair in route_races(route)]
        for longer, shorter in dict.fromkeys([*pairs, *_crossing_races(self.logic.layout)]):
            if longer in self.timers and shorter in self.timers:
                race = Race(self.timers[longer], self.timers[shorter])
                if race.longer.seconds >= race.shorter.seconds:
                    yield race


def route_races(route: Route) -> list[tuple[str, str]]:
    watched = wires.name("promise", way_name(route.way), "delay_over")
    return [(wires.name("route", route.name, part), watched) for part in ("long", "emergency")]


def _crossing_races(layout: Layout) -> Iterator[tuple[str, str]]:
    for name, crossing in layout.crossings.items():
        for number, approach in enumerate(approaches_of(crossing), 1):
            side = f"{name} side {number}"
            for at, delay_s in enumerate(approach.late_signals.values()):
                yield (
                    wires.name("crossing", name, f"warned_{delay_s}"),
                    wires.name("leaving", side, f"warned_{at}"),
                )
            for at in range(len(approach.zones)):
                yield (
                    wires.name("leaving", side, f"delay_{at}"),
                    wires.name("annulment", side, f"delay_{at}"),
                )
            island = wires.name("section", approach.island, "steady")
            for section in approach.adjacent:
                yield wires.name("section", section, "steady"), island
            for section in dict.fromkeys(
                [approach.island, *(zone.section for zone in approach.near)]
            ):
                yield (
                    wires.name("leaving", side, "long_empty"),
                    wires.name("section", section, "steady"),
                )


def any_inputs(logic: Interlocking) -> Model:
    """The logic and the monitor, with every input and command free in every scan."""
    own = logic.program
    watch = Watch(Program(own.inputs, own.commands, [*own.rungs, *logic.watch.program.rungs]))
    watch.properties.update(logic.watch.properties)
    for name, holds in logic.invariants.items():
        watch.forbid(f"invariant {name}", name, f"invariant {name} does not hold", ~holds)
    return Model(logic, watch.program, watch.properties)


def with_trains(logic: Interlocking) -> Model:
    """The same in a world of trains, which decides some of the inputs."""
    own, traffic = logic.program, Traffic(logic.layout, logic.program.commands)
    world = traffic.program
    decided = {name for rung in world.rungs for name in rung.writes}
    watched = [r for r in logic.watch.program.rungs if r.writes[0] not in logic.watch.properties]
    watch = Watch(
        Program(
            [*world.inputs, *(name for name in own.inputs if name not in decided)],
            [command for command in own.commands if command.bit not in decided],
            [*world.rungs, *(rung for rung in own.rungs if not isinstance(rung, Tally)), *watched],
        )
    )
    traffic.forbid_accidents(watch)
    return Model(logic, watch.program, watch.properties, traffic)
