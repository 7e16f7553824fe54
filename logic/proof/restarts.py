"""A restart as one scan of the model, in which every rung falls back to how it began."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache

from hradlo.logic import wires
from hradlo.logic.engine.expr import Bit, Expr, any_of
from hradlo.logic.engine.program import Due, Machine, Output, Rung, Stopwatch, Timer
from hradlo.logic.engine.table import MachineTable, step
from hradlo.logic.interlocking import Interlocking
from hradlo.logic.machines.terms import lock_in
from hradlo.logic.safety.start_up import STARTED
from hradlo.logic.safety.trains import RESTART, Traffic
from hradlo.logic.safety.transits import Transit


def restartable(rungs: Iterable[Rung]) -> Iterator[Rung]:
    @cache
    def table_for(table: MachineTable, initial: str) -> MachineTable:
        first = step(table.states, initial, when="restarts")
        return replace(table, transitions=[first, *table.transitions])

    @cache
    def stopped(watch: Stopwatch) -> Stopwatch:
        return replace(watch, running=watch.running & goes_on, again=watch.again & goes_on)

    goes_on = ~RESTART
    for rung in rungs:
        match rung:
            case Machine():
                guards = {**rung.guards, "restarts": RESTART}
                yield replace(rung, table=table_for(rung.table, rung.initial), guards=guards)
            case Stopwatch():
                yield stopped(rung)
            case Due():
                yield replace(rung, watch=stopped(rung.watch))
            case Timer():
                yield replace(rung, running=rung.running & goes_on)
            case Output():
                yield replace(rung, value=rung.value & goes_on)


def booked(transit: Transit) -> Expr:
    """It was locked for a train when the logic restarted, and that train has yet to enter it."""
    return Bit(wires.name("restarted", transit.name, "booked")) & ~STARTED


def bookings(logic: Interlocking, traffic: Traffic) -> Iterator[Output]:
    """What the logic forgets. Nothing reads these bits but the lemmas."""
    locks: dict[Transit, list[Expr]] = defaultdict(list)
    for route in (route for route in logic.routes.values() if route.kind == "train"):
        holds = {hold.name: hold for hold in route.holds[: len(route.locked)]}
        transits = traffic.along(route.way.legs)
        for rear, transit in zip([None, *transits], transits, strict=False):
            if transit.section in holds:
                locks[transit].append(lock_in(route, holds[transit.section], "held"))
            elif rear and rear.section in holds:  # the first of the line
                hold = holds[rear.section]
                on_it = lock_in(route, hold, "occupied") & rear.front
                locks[transit].append(lock_in(route, hold, "held") | on_it)
    for transit in traffic.transits:
        stays = (RESTART & any_of(locks[transit])) | booked(transit)
        name = wires.name("restarted", transit.name, "booked")
        yield Output(name, stays & ~transit.taken, wire=False)
