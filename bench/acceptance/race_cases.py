"""Faults that come in the very scans in which the logic acts. Only exact tests can see these."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import product

from hradlo.bench.acceptance.checks import Case, Checks
from hradlo.bench.acceptance.stand import Stand
from hradlo.logic import wires
from hradlo.logic.czech import aspects
from hradlo.logic.interlocking import Interlocking
from hradlo.logic.routes.route import Route

_SCANS = 3
Fault = Callable[[Stand, bool], None]


def race_cases(logic: Interlocking) -> Iterator[Case]:
    for route in logic.routes.values():
        starts: dict[str, tuple[str, Sequence[str]]] = {"set": ("set", ())}
        if route.kind == "train" and route.way.start.calling_on:
            starts["call-on"] = "call-on", ()
            starts["call-on to occupied track"] = "call-on", route.locked
        for start, (what, fault), scans in product(
            starts, _faults(logic, route).items(), range(_SCANS)
        ):
            name = f"route {route.name}: {what} {scans} scans after {start}"
            yield Case(name, partial(_race, route, *starts[start], fault, scans))


def _faults(logic: Interlocking, route: Route) -> dict[str, Fault]:
    faults: dict[str, Fault] = {
        f"section {section} is occupied": partial(_occupy, section)
        if logic.layout.sections[section].heads
        else partial(_force, [wires.energised(section)])  # sooner than a relay would drop
        for section in route.must_be_clear
    }
    for head in list(logic.layout.sections[route.sections[-1]].heads)[:2]:
        faults[f"a wheel is on head {head}"] = partial(_force, [wires.no_wheel(head)])
    for setting in route.settings[:1]:
        faults[f"point {setting.point} is lost"] = partial(_force, [wires.detected(*setting)])
    for signal in route.flank_signals[:1]:
        faults[f"signal {signal} leaves stop"] = partial(_force, [wires.at_stop(signal)])
    if route.kind == "train":
        lamps = [
            wires.proved(route.way.start.mast, lamp) for lamp in (aspects.YELLOW, aspects.GREEN)
        ]
        faults["its lamps fail"] = partial(_force, lamps)
    return faults


def _occupy(section: str, stand: Stand, failed: bool) -> None:
    stand.occupy(section, failed)


def _force(inputs: list[str], stand: Stand, failed: bool) -> None:
    for wire in inputs:
        stand.force(wire, 0 if failed else None)


def _race(
    route: Route, verb: str, occupied: Sequence[str], fault: Fault, scans: int, checks: Checks
) -> None:
    """The monitor judges. Every rival waits in the stack until all delays are over, and beyond."""
    stand = checks.stand
    checks.throw(route.settings)
    checks.prepare(route)
    checks.move(occupy=occupied)
    checks.do(verb, "route", route.name, wait=False)
    for _ in range(scans):
        stand.wait(0)
    fault(stand, True)
    checks.move(vacate=occupied[:1])
    checks.try_rivals(route, "stack")
    stand.wait(checks.delays.stopped_after_s(route.way.length_m))
    fault(stand, False)
    stand.settle(checks.delays.track_clear_s)
    checks.try_rivals(route)
    checks.order_points(setting.opposite for setting in route.settings)
    stand.settle()
