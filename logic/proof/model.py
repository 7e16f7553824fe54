"""What is proved: the logic's own rungs, with the monitor's after them and a world before."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from hradlo.logic.engine.expr import TRUE, Bit, Expr
from hradlo.logic.engine.program import Machine, Output, Program, Rung, Tally, Timer
from hradlo.logic.interlocking import Interlocking
from hradlo.logic.proof.races import Pair, Race, pairs_of, running
from hradlo.logic.proof.restarts import bookings, restartable
from hradlo.logic.safety.trains import Traffic
from hradlo.logic.safety.watch import Property, Watch

_NEAR_RUNGS = 1500
_START_UP = ("logic:", "start:", "world:")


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
    premises: dict[str, Expr]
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
        self._by_pair = {(race.longer.name, race.shorter.name): race for race in self._races()}
        for race in self._by_pair.values():
            later = max(race, key=lambda timer: self.writer[timer.name])
            self.races[later].append(race)
            self._also_writes(later, race.late)
        self._needs: dict[int, list[int]] = {}

    def race(self, pair: Pair) -> Race | None:
        """None if a timer is lacking, or the wrong one is the longer."""
        return self._by_pair.get(pair)

    def _also_writes(self, timer: Timer, name: str) -> None:
        self.writer[name] = self.writer[timer.name]
        self.writes[self.writer[name]].append(name)

    @cached_property
    def initial(self) -> frozenset[str]:
        """The bits that are 1 before the first scan."""
        return frozenset(f"{m.name}.{m.initial}" for m in self.program.machines)

    @cached_property
    def everywhere(self) -> set[int]:
        """The rungs of the start-up, which every part of a layout reads."""
        return {at for at, rung in enumerate(self.rungs) if rung.name.startswith(_START_UP)}

    def scope(self, bits: Iterable[str], through_time: bool = False) -> set[int]:
        """The rungs that decide these bits within one scan, or else ever."""
        found = {self.writer[bit] for bit in bits if bit in self.writer}
        pending = list(found)
        while pending:
            at = pending.pop()
            for needed in self._needed(at):
                if needed not in found and (through_time or self._within_scan(at, needed)):
                    found.add(needed)
                    pending.append(needed)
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
        for longer, shorter in pairs_of(self.logic):
            if longer in self.timers and shorter in self.timers:
                race = Race(self.timers[longer], self.timers[shorter])
                if race.longer.seconds >= race.shorter.seconds:
                    yield race


def _watching(logic: Interlocking) -> Iterator[Rung]:
    """The monitor's rungs. A timer just like one of the logic, on the same input, is that timer."""

    def twin(rung: Rung) -> tuple[str, float] | None:
        if (
            isinstance(rung, Timer)
            and isinstance(rung.running, Bit)
            and rung.running.name in inputs
        ):
            return rung.running.name, rung.seconds
        return None

    inputs = set(logic.program.inputs)
    own = {key: rung.name for rung in logic.program.rungs if (key := twin(rung))}
    for rung in logic.watch.program.rungs:
        key = twin(rung)
        yield Output(rung.name, Bit(own[key]), wire=False) if key in own else rung


def any_inputs(logic: Interlocking) -> Model:
    """The logic and the monitor, with every input and command free in every scan."""
    own = logic.program
    watch = Watch(Program(own.inputs, own.commands, [*own.rungs, *_watching(logic)]))
    watch.properties.update(logic.watch.properties)
    watch.premises.update(logic.watch.premises)
    for name, holds in logic.invariants.items():
        watch.forbid(f"invariant {name}", name, f"invariant {name} does not hold", TRUE, ~holds)
    return Model(logic, watch.program, watch.properties, watch.premises)


def untallied(rungs: Iterable[Rung]) -> Iterator[Rung]:
    """Of each tally, only the bit that the logic decides."""
    for rung in rungs:
        yield Output(rung.writes[-1], rung.zero, wire=False) if isinstance(rung, Tally) else rung


def with_trains(logic: Interlocking) -> Model:
    """The same in a world of trains, which decides some of the inputs and may restart the logic."""
    own, traffic = logic.program, Traffic(logic.layout, logic.program.commands)
    world = traffic.program
    decided = {name for rung in world.rungs for name in rung.writes}
    watched = (rung for rung in _watching(logic) if rung.name not in logic.watch.properties)
    watch = Watch(
        Program(
            [*world.inputs, *(name for name in own.inputs if name not in decided)],
            [command for command in own.commands if command.bit not in decided],
            [
                *world.rungs,
                *bookings(logic, traffic),
                *restartable([*untallied(own.rungs), *watched]),
            ],
        )
    )
    traffic.forbid_accidents(watch)
    return Model(logic, watch.program, watch.properties, watch.premises, traffic)
