"""The tests of what stays locked while a train runs over a route. The monitor judges them."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise

from hradlo.bench.acceptance.checks import Case, Checks
from hradlo.logic.engine.program import Command
from hradlo.logic.layout.berths import Berth
from hradlo.logic.layout.model import Layout
from hradlo.logic.routes.route import OVERLAP, Route


def passage_cases(layout: Layout, route: Route) -> Iterator[Case]:
    name = f"route {route.name}:"
    yield Case(
        f"{name} stays locked ahead of its train and under it", partial(_passes, route, "set")
    )
    if route.kind == "train" and route.way.start.calling_on:
        text = f"{name} stays locked for a train under calling-on"
        yield Case(text, partial(_passes, route, "call-on"))
    yield Case(f"{name} with a train in it, is released only in time", partial(_held_up, route))
    if any(not layout.points[setting.point].key for setting in route.settings):
        for train in ("approaching", "entered", "vanished"):
            text = f"{name} points forced over let no other in, with its train {train}"
            yield Case(text, partial(_forced_over, route, train))
    if berth := route.berth(layout):
        text = f"{name} stays locked until a train that stops short has had time to"
        yield Case(text, partial(_stops_short, route, berth))
    if len(route.sections) > 1:
        yield Case(
            f"{name} a train that divides or backs out frees nothing", partial(_parts, route)
        )


def _enter(route: Route, checks: Checks, verb: str = "set") -> None:
    behind = route.way.start.leg.edge.section
    checks.prepare(route)
    checks.do(verb, "route", route.name)
    checks.clears(route.start)
    checks.move(occupy=[behind])
    checks.move(occupy=route.sections[:1])
    checks.move(vacate=[behind])


def _passes(route: Route, verb: str, checks: Checks) -> None:
    stand, holds = checks.stand, [h for h in route.holds if h.name != OVERLAP or verb == "set"]
    _enter(route, checks, verb)
    arrived_s = stand.time_s
    for at, section in enumerate(route.locked):
        checks.attempt([Command("cancel", "route", route.name)])
        for ahead in route.sections[at + 1 : at + 2]:
            checks.tempt(route, holds[at:])
            checks.move(occupy=[ahead])
            arrived_s = stand.time_s
            checks.tempt(route, holds[at:])
            checks.move(vacate=[section])
    left = [
        hold
        for hold in holds[len(route.locked) - 1 :]
        if hold.name in (OVERLAP, route.sections[-1])
    ]
    checks.tempt(route, left)
    if holds[-1].name == OVERLAP:
        held_s = checks.limits.overlap_s(route.way) - 12 * stand.response_s
        for share in (0.4, 1):
            stand.wait(max(arrived_s + share * held_s - stand.time_s, 0))
            checks.tempt(route, left)
            # Only a route from the signal at its end lets the train go on.
            checks.attempt(
                Command("set", "route", other.name)
                for other in checks.neighbours(route)
                if other.start != route.end
            )
            stand.settle(stand.response_s)
            checks.tempt(route, left)


def _forced_over(route: Route, train: str, checks: Checks) -> None:
    """Each rival in turn finds its points lying for it, so that only the conflict keeps it out."""
    if train == "approaching":
        checks.set_route(route)
        checks.move(occupy=[route.way.start.leg.edge.section])
    else:
        _enter(route, checks)
    if train == "vanished":
        checks.play("-first !first", {"first": route.sections[:1]})
    for rival in (checks.routes[name] for name in route.conflicts):
        wrong = [s.point for s in checks.powered(rival.settings) if not checks.lie([s])]
        for point in wrong:
            checks.stand.fail("point trailed", point)
        checks.move()
        checks.attempt(Command("reset", "point", point) for point in wrong)
        for verb in ("set", "call-on"):
            checks.attempt([Command(verb, "route", rival.name)])
            checks.stand.settle()


def _held_up(route: Route, checks: Checks) -> None:
    """Time alone does not free it, and the emergency release only after its delay."""
    stand, holds = checks.stand, route.holds[: len(route.locked)]
    _enter(route, checks)
    stand.wait(max(checks.delays.cancel_approached_s, checks.delays.emergency_release_s) + 1)
    checks.tempt(route, holds)
    checks.do("release", "route", route.name)
    last_s = stand.time_s + checks.limits.release_s(route.way) - 12 * stand.response_s
    for _ in ("at once", "at last"):
        checks.tempt(route, holds)
        stand.wait(max(last_s - stand.time_s, 0))


def _stops_short(route: Route, berth: Berth, checks: Checks) -> None:
    """The train stays in the first section of a divided track."""
    stand, at = checks.stand, route.locked.index(berth.sections[0])
    _enter(route, checks)
    for rear, section in pairwise(route.locked[: at + 1]):
        checks.move(occupy=[section])
        checks.move(vacate=[rear])
    stand.wait(max(checks.limits.berth_s(route.way, berth) - 24 * stand.response_s, 0))
    checks.tempt(route, route.holds[at:])


def _parts(route: Route, checks: Checks) -> None:
    """The front runs on through the route, and comes back. Then the whole train backs out."""
    behind, run = route.way.start.leg.edge.section, route.sections[: len(route.locked) + 1]
    holds = route.holds[: len(route.locked)]
    _enter(route, checks)
    for rear, section in pairwise(run):
        checks.move(occupy=[section])
        checks.move(vacate=[rear] if rear != run[0] else [])
    checks.tempt(route, holds)
    for ahead, section in pairwise(run[::-1]):
        checks.move(occupy=[section])
        checks.move(vacate=[ahead])
    checks.stand.wait(2 * checks.stand.response_s)
    checks.move(occupy=[behind])
    checks.move(vacate=run[:1])
    checks.attempt([Command("cancel", "route", route.name)])
    checks.stand.wait(checks.delays.cancel_clear_s + checks.stand.response_s)
    checks.tempt(route, holds)
