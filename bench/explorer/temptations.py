"""Moves that the logic would take just now, although the monitor would object to their outcome."""

from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache, partial
from typing import NamedTuple

from hradlo.bench.explorer.story_bench import Session
from hradlo.logic import wires
from hradlo.logic.engine.expr import Expr, any_of, evaluate
from hradlo.logic.engine.program import Command, Output
from hradlo.logic.interlocking import Interlocking
from hradlo.logic.layout.model import POSITIONS
from hradlo.logic.safety.ways import way_bit

_OF_THE_MOMENT = {"command", "throw", "aspect", "warning", "red", "flank", "overlap", "restart"}
"""Rules that the command itself, or the points that it will move, may yet satisfy."""


class Temptation(NamedTuple):
    command: Command
    bit: str
    """What it would turn on."""
    forbidden: Expr


@lru_cache(maxsize=2)
def _temptations(logic: Interlocking) -> list[Temptation]:
    watch, readers = logic.watch, defaultdict[str, list[Expr]](list)
    for rung in watch.program.rungs:
        found = watch.properties.get(rung.name)
        if isinstance(rung, Output) and found and found.rule not in _OF_THE_MOMENT:
            for bit in rung.reads:
                readers[bit].append(rung.value)
    outcomes = [
        (Command(verb, "route", name), way_bit(route.way, part).name)
        for name, route in logic.routes.items()
        for verb, part in (("set", "assured"), ("call-on", "called"))
    ]
    for name, point in logic.layout.points.items():
        outcomes += [(Command(p, "point", name), wires.drive(name, p)) for p in POSITIONS]
        if point.key:
            outcomes.append((Command("release", "key", point.key), wires.key_release(point.key)))
    return [Temptation(c, bit, any_of(readers[bit])) for c, bit in outcomes if readers[bit]]


def tempting(session: Session, near: set[str]) -> Iterator[Command]:
    cycle = session.bench.cycle

    def value(outcome: str, name: str) -> int:
        return name == outcome or cycle.monitor.scan.value(name)

    for command, bit, forbidden in _temptations(cycle.logic):
        possible = command.element in near and cycle.explainer.takes(command)
        if possible and evaluate(forbidden, partial(value, bit)):
            yield command
