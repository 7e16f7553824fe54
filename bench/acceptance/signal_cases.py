"""The tests of when a route's signal may clear, and of what it then announces."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from hradlo.bench.acceptance.checks import Case, Checks
from hradlo.logic import wires
from hradlo.logic.czech import aspects
from hradlo.logic.engine.program import Command
from hradlo.logic.interlocking import Interlocking
from hradlo.logic.layout.announcements import near_beyond
from hradlo.logic.layout.model import LineEnd
from hradlo.logic.routes.route import Route

Spoiler = Callable[[Checks], None]


def signal_cases(logic: Interlocking, route: Route) -> Iterator[Case]:
    name = f"route {route.name}:"
    yield Case(f"{name} a command that is taken back clears nothing", partial(_taken_back, route))
    yield Case(f"{name} a stacked command clears it once", partial(_stacked, route))
    for what, spoil in _spoilers(route).items():
        text = f"{name} does not clear for a moment while it is held back by {what}"
        yield Case(text, partial(_held, route, spoil))
    onward = [r for r in logic.routes.values() if r.start == route.end and r.kind == "train"]
    for other in onward if route.kind == "train" else ():
        if other.name not in route.conflicts:
            near = any(n.way.passages == other.way.passages for n in near_beyond(other.way.start))
            free = (
                r for r in logic.routes.values() if not {route.name, other.name} & {*r.conflicts}
            )
            beyond = [r for r in free if near and r.start == other.end and r not in (route, other)][
                :1
            ]
            text = f"{name} promises no more than route {other.name} gives"
            yield Case(text, partial(_announces, [route, other, *beyond]))


def _taken_back(route: Route, checks: Checks) -> None:
    """While its points still move, and once it has cleared."""
    stand = checks.stand
    for verb in ("set", "call-on"):
        if Command(verb, "route", route.name).bit in stand.controller.wires:
            checks.throw(setting.opposite for setting in route.settings[:1])
            checks.prepare(route)
            checks.do(verb, "route", route.name)
            checks.do("cancel", "route", route.name)
            stand.settle(stand.response_s)
            stand.wait(checks.delays.cancel_clear_s + stand.response_s)
    checks.set_route(route)
    for section in route.must_be_clear[1:][-1:]:  # it drops, and only cancelling makes up for that
        checks.move(occupy=[section])
        checks.move(vacate=[section])
        checks.attempt([Command("reset", "section", section)])
        checks.do("set", "route", route.name)
        checks.stays_at_stop(route.start)


def _spoilers(route: Route) -> dict[str, Spoiler]:
    def fail(failure: str, element: str) -> Spoiler:
        return lambda checks: checks.stand.fail(failure, element)

    def cut_off(wire: str) -> Spoiler:
        return lambda checks: checks.stand.force(wire, 0)

    return {
        **{f"section {s}": fail("false occupation", s) for s in route.must_be_clear[1:][-1:]},
        **{f"point {s.point}": fail("detection lost", s.point) for s in route.points[:1]},
        **{f"signal {s}": cut_off(wires.at_stop(s)) for s in route.flank_signals[:1]},
        **{f"crossing {c}": cut_off(wires.lights_proved(c)) for c in route.way.crossings[:1]},
        **({"a vanished train": partial(_vanishes, route.line_end)} if route.line_end else {}),
    }


def _vanishes(end: LineEnd, checks: Checks) -> None:
    checks.play("+line -line !line", {"line": end.blocks[0].sections[-1:]})


def _held(route: Route, spoil: Spoiler, checks: Checks) -> None:
    """Its lamp is out as it is set, and is mended only once something else is wrong."""
    stand, signal = checks.stand, route.way.start
    lamp = f"{signal.mast} {aspects.WHITE if route.way.shunt else aspects.YELLOW}"
    checks.throw(route.settings)
    checks.prepare(route)
    stand.fail("lamp out", lamp)
    checks.move()
    checks.do("set", "route", route.name)
    stand.settle()
    spoil(checks)
    stand.settle(stand.response_s)
    stand.repair("lamp out", lamp)
    checks.stays_at_stop(route.start)


def _stacked(route: Route, checks: Checks) -> None:
    """The monitor judges."""
    checks.prepare(route)
    checks.do("stack", "route", route.name)
    checks.clears(route.start)
    checks.do("cancel", "route", route.name)
    checks.stand.wait(checks.delays.cancel_clear_s + checks.stand.response_s)
    checks.stays_at_stop(route.start)


def _announces(routes: Sequence[Route], checks: Checks) -> None:
    """They are set from the rear, and cancelled from the front. The monitor judges."""
    for route in routes:
        checks.set_route(route)
        checks.stand.settle(checks.stand.response_s)
    for route in routes[:0:-1]:
        checks.do("cancel", "route", route.name)
        checks.stand.settle(checks.stand.response_s)
