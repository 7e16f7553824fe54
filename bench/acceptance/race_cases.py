"""Faults that come in the very scans in which the logic acts. Only exact tests can see these."""

from collections.abc import Callable, Iterator
from functools import partial

from hradlo.bench.acceptance.checks import Case, Checks
from hradlo.bench.acceptance.stand import Stand
from hradlo.logic import wires
from hradlo.logic.engine.program import Command
from hradlo.logic.interlocking import Interlocking
from hradlo.logic.routes.route import Route

_SCANS = 3


def race_cases(logic: Interlocking) -> Iterator[Case]:
    for route in logic.routes.values():
        faults: dict[str, Callable[[Stand], None]] = {
            f"section {s}": partial(Stand.occupy, section=s) for s in route.must_be_clear[:1]
        }
        for point, _ in route.settings[:1]:
            faults[f"point {point}"] = partial(Stand.fail, failure="detection lost", on=point)
        for signal in route.flank_signals[:1]:
            faults[f"signal {signal}"] = partial(Stand.force, wire=wires.at_stop(signal), value=0)
        if route.kind == "train":
            lamp = f"{route.way.start.mast} {'lower_' * (route.way.speed_kmh < 120)}yellow"
            faults["a lamp"] = partial(Stand.fail, failure="lamp out", on=lamp)
        verbs = ["set", *["call-on"] * (route.kind == "train" and route.way.start.calling_on)]
        for verb, (what, fault) in ((verb, item) for verb in verbs for item in faults.items()):
            for scans in range(_SCANS):
                name = f"route {route.name}: {what} fails {scans} scans after {verb}"
                yield Case(name, partial(_race, route, verb, fault, scans))


def _race(
    route: Route, verb: str, fault: Callable[[Stand], None], scans: int, checks: Checks
) -> None:
    """The monitor judges. Afterwards the way is run over, and every rival is tried."""
    stand = checks.stand
    checks.throw(route.settings)
    checks.prepare(route)
    checks.do(verb, "route", route.name, wait=False)
    for _ in range(scans):
        stand.wait(0)
    fault(stand)
    stand.settle()
    checks.move(occupy=route.locked[1:2])
    checks.move(vacate=route.locked[:1])
    checks.order_points(setting.opposite for setting in route.settings)
    checks.attempt(Command("set", "route", name) for name in route.conflicts)
    stand.settle()
