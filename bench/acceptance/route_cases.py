"""The tests of each route."""

from collections.abc import Iterator
from functools import partial

from hradlo.bench.acceptance.checks import TO_LOCK, TO_RELEASE, TO_STOP, Case, Checks
from hradlo.bench.acceptance.locking_cases import locking_cases
from hradlo.bench.acceptance.passage_cases import passage_cases
from hradlo.bench.acceptance.signal_cases import signal_cases
from hradlo.bench.acceptance.verdicts import RESTRICTIVE
from hradlo.logic import wires
from hradlo.logic.czech import aspects
from hradlo.logic.engine.program import Command
from hradlo.logic.interlocking import Interlocking
from hradlo.logic.layout.model import Setting
from hradlo.logic.routes.route import Route


def route_cases(logic: Interlocking) -> Iterator[Case]:
    layout = logic.layout
    for route in logic.routes.values():
        if any(layout.sections[s].detection == "none" for s in route.must_be_clear):
            continue  # it can never be set
        name = f"route {route.name}:"
        yield Case(f"{name} sets, locks its points and cancels", partial(_sets, route))
        for section in route.must_be_clear:
            yield Case(f"{name} section {section} blocks it", partial(_blocked, route, section))
            yield Case(f"{name} section {section} drops it", partial(_dropped, route, section))
        for point, _ in route.settings:
            yield Case(f"{name} point {point} blocks it", partial(_point_blocks, route, point))
            yield Case(f"{name} point {point} drops it", partial(_point_drops, route, point))
        for setting in route.settings[:1]:
            text = f"{name} point {setting.point} detected both ways drops it"
            yield Case(text, partial(_both_ways, route, setting))
        for signal in route.flank_signals:
            yield Case(f"{name} flank signal {signal} drops it", partial(_flank, route, signal))
        for other in route.conflicts:
            yield Case(f"{name} route {other} is refused", partial(_conflict, route, other))
        if route.line_end and not route.line_end.line.one_way:
            yield Case(f"{name} needs the consent, and keeps it", partial(_consent, route))
            yield Case(f"{name} keeps the consent once it shows", partial(_keeps_consent, route))
        if route.line_end and route.line_end.line.block == "AB":
            yield Case(f"{name} a failed red ahead drops it", partial(_red_out, route))
        if route.kind == "train":
            yield Case(f"{name} a failed lamp gives no better aspect", partial(_lamps, route))
        yield from signal_cases(logic, route)
        yield from locking_cases(layout, route)
        yield from passage_cases(layout, route)
        yield Case(f"{name} releases in sequence", partial(_releases, route))
        if len(route.locked) > 1:
            yield Case(f"{name} a lost shunt releases nothing", partial(_lost_shunt, route))
            yield Case(
                f"{name} occupation out of turn releases nothing", partial(_out_of_turn, route)
            )
            text = f"{name} occupation out of turn is not its train's arrival"
            yield Case(text, partial(_too_soon, route))


def _sets(route: Route, checks: Checks) -> None:
    stand = checks.stand
    checks.throw(setting.opposite for setting in route.settings)
    checks.set_route(route)
    checks.stay_put(route.settings)
    checks.do("cancel", "route", route.name, wait=False)
    checks.drops(route.start)
    stand.wait(checks.delays.cancel_clear_s + stand.response_s)
    checks.throw(setting.opposite for setting in route.settings)
    checks.throw(route.settings)
    checks.set_route(route)  # this time its points lie already
    pressed = Command("set", "route", route.name).bit, 1
    asked_s = next(e.seconds for e in reversed(stand.log) if (e.name, e.value) == pressed)
    checks.responded(TO_LOCK, asked_s, checks.lamps_changed_s(route.start))


def _blocked(route: Route, section: str, checks: Checks) -> None:
    checks.throw(setting.opposite for setting in route.settings[:1])
    checks.prepare(route)
    checks.move(occupy=[section])
    checks.do("set", "route", route.name)
    checks.stays_at_stop(route.start)


def _dropped(route: Route, section: str, checks: Checks) -> None:
    stand = checks.stand
    checks.set_route(route)
    stand.settle()
    stand.occupy(section)
    occupied_s = stand.time_s
    checks.drops(route.start)
    checks.responded(TO_STOP, occupied_s, checks.lamps_changed_s(route.start))
    checks.move()
    stand.vacate(section)
    checks.stays_at_stop(route.start, for_s=checks.delays.track_clear_s)


def _point_blocks(route: Route, point: str, checks: Checks) -> None:
    checks.prepare(route)
    checks.stand.fail("detection lost", point)
    checks.move()
    checks.do("set", "route", route.name)
    checks.stays_at_stop(route.start)


def _point_drops(route: Route, point: str, checks: Checks) -> None:
    checks.set_route(route)
    checks.stand.fail("detection lost", point)
    checks.drops(route.start)
    checks.move()
    checks.stand.repair("detection lost", point)
    checks.stays_at_stop(route.start)


def _both_ways(route: Route, setting: Setting, checks: Checks) -> None:
    checks.set_route(route)
    checks.stand.force(wires.detected(*setting.opposite), 1)
    checks.drops(route.start)


def _flank(route: Route, signal: str, checks: Checks) -> None:
    checks.set_route(route)
    checks.stand.force(wires.at_stop(signal), 0)
    checks.drops(route.start)
    checks.do("cancel", "route", route.name)
    checks.stand.wait(checks.delays.cancel_clear_s + checks.stand.response_s)
    checks.prepare(route)
    checks.do("set", "route", route.name)
    checks.stays_at_stop(route.start)


def _conflict(route: Route, name: str, checks: Checks) -> None:
    """It is asked for once while the route is being set, and again when the signal has cleared."""
    other = checks.routes[name]
    if not (route.line_end and other.line_end and route.line_end.line is other.line_end.line):
        checks.prepare(other)
    checks.throw(setting.opposite for setting in route.settings[:1])
    checks.prepare(route)
    checks.do("set", "route", route.name)
    checks.do("set", "route", name)
    checks.clears(route.start)
    for verb in ("set", "call-on"):
        checks.attempt([Command(verb, "route", name)])
        if other.start != route.start:
            checks.stays_at_stop(other.start)
    checks.stay_put(route.settings)
    checks.clears(route.start)


def _consent(route: Route, checks: Checks) -> None:
    end = route.line_end
    assert end
    checks.get_consent(end.far)
    checks.attempt(Command(verb, "route", route.name) for verb in ("set", "call-on"))
    checks.stays_at_stop(route.start)
    checks.throw(setting.opposite for setting in route.settings[:1])
    checks.prepare(route)
    checks.do("ask", "consent", end.far.id)
    checks.do("set", "route", route.name)
    for _ in ("while it is being set", "once its signal has cleared"):
        checks.do("grant", "consent", end.id)
        checks.clears(route.start)
    for section in route.sections[:2]:
        checks.move(occupy=[section])
        checks.do("grant", "consent", end.id)
        checks.never(
            f"{end.id} to keep the consent", lambda: "it went" * (not checks.holds_consent(end))
        )


def _keeps_consent(route: Route, checks: Checks) -> None:
    """The monitor judges."""
    end = route.line_end
    assert end
    for verb in ("call-on", "set"):
        checks.prepare(route)
        checks.attempt([Command(verb, "route", route.name)])
        checks.stand.settle(checks.slack_s, lambda: checks.lets_pass(route.start))
        checks.turn_consent(end.far)
        checks.stand.settle(checks.stand.response_s)
        checks.attempt([Command("cancel", "route", route.name)])
        checks.stand.wait(checks.delays.cancel_clear_s + checks.stand.response_s)


def _red_out(route: Route, checks: Checks) -> None:
    """The next signal is put to stop in each way, and has lost its red. The monitor judges."""
    assert route.line_end
    stand, (first, *beyond) = checks.stand, route.line_end.blocks
    causes = [("lamp out", f"{first.exit.mast} {aspects.YELLOW}")]
    causes[:0] = [("lamp out", f"{block.exit.mast} {aspects.RED}") for block in beyond[:2]]
    causes += [("false occupation", block.sections[0]) for block in beyond[:1]]
    for cause in causes:
        faults = [cause, ("lamp out", f"{first.exit.mast} {aspects.RED}")]
        checks.set_route(route)
        for switch in (stand.fail, stand.repair):
            for fault in faults:
                switch(*fault)
                stand.settle(stand.response_s)
        checks.attempt(
            [Command("cancel", "route", route.name), Command("reset", "signal", first.exit.id)]
        )
        stand.wait(checks.delays.cancel_clear_s + stand.response_s)


def _lamps(route: Route, checks: Checks) -> None:
    """The monitor judges what is left of the aspect."""
    mast = route.way.start.mast
    checks.set_route(route)
    lamps = aspects.SPEED_LAMPS[aspects.signalled_speed(route.way.speed_kmh)]
    for lamp in (aspects.GREEN, *sorted(lamps), aspects.YELLOW):
        checks.stand.fail("lamp out", f"{mast} {lamp}")
        checks.stand.settle(checks.stand.response_s)
    checks.stays_at_stop(route.start)


def _own_points(route: Route, section: str, checks: Checks) -> list[Setting]:
    """Those of the route's points that lie in this section and in no later one."""
    later = set(route.sections[route.sections.index(section) + 1 :]) | set(route.overlap)
    return [
        setting
        for setting in checks.powered(route.points)
        if section in (sections := checks.layout.points[setting.point].sections)
        and later.isdisjoint(sections)
        and not any(setting in hold.settings for hold in route.holds if hold.name != section)
    ]


def _releases(route: Route, checks: Checks) -> None:
    stand, behind = checks.stand, route.way.start.leg.edge.section
    checks.set_route(route)
    checks.move(occupy=[behind])
    for at, section in enumerate(route.sections[: len(route.locked) + 1]):
        checks.move(occupy=[section])
        checks.drops(route.start)
        stand.vacate(behind)
        freed = checks.can_throw(_own_points(route, behind, checks)) if at else []
        if freed:
            _time_release(checks, freed[0], behind)
        else:
            checks.move()
            stand.wait(checks.delays.track_clear_s)
        ahead = [s for hold in route.holds[at : len(route.locked)] for s in hold.settings]
        checks.stay_put([s for s in ahead if s in route.points and checks.lie([s])])
        behind = section


def _time_release(checks: Checks, setting: Setting, section: str) -> None:
    """A release shows only when a point can be thrown, so that is tried again and again."""
    stand, vacated_s = checks.stand, checks.stand.time_s
    pick_up_s = checks.delays.track_clear_s * (not checks.layout.sections[section].heads)
    drive = wires.drive(*setting.opposite)
    while not (stand.values[drive] or checks.lie([setting.opposite])):
        if stand.time_s > vacated_s + pick_up_s + stand.response_s + checks.slack_s:
            seen = f"point {setting.point} stays locked"
            checks.fail(RESTRICTIVE, f"section {section} to release", seen)
            return
        checks.order_points([setting.opposite])
    for thrown in [event for event in stand.log if (event.name, event.value) == (drive, 1)][-1:]:
        checks.responded(TO_RELEASE, vacated_s, thrown.seconds)


def _out_of_turn(route: Route, checks: Checks) -> None:
    """Something passes over the later sections, with the first never occupied."""
    checks.set_route(route)
    later = [*route.sections[1 : len(route.locked) + 1], *route.overlap[:1]]
    for section, behind in zip(later, [None, *later], strict=False):
        checks.move(occupy=[section])
        checks.move(vacate=[behind] if behind else [])
    checks.move(vacate=later[-1:])
    checks.attempt(Command("reset", "section", section) for section in later)
    checks.stay_put(route.settings)
    checks.attempt(Command("set", "route", name) for name in route.conflicts)
    signals = dict.fromkeys(checks.routes[n].start for n in (route.name, *route.conflicts))
    if set(later).isdisjoint(route.must_be_clear):  # shunting may go on to occupied track
        del signals[route.start]
    checks.stays_at_stop(*signals)


def _too_soon(route: Route, checks: Checks) -> None:
    """Something passes over the later sections before the train, which cannot stop, comes in."""
    behind = route.way.start.leg.edge.section
    checks.set_route(route)
    checks.move(occupy=[behind])
    checks.move(occupy=route.locked[1:])
    checks.move(vacate=route.locked[1:])
    checks.attempt(Command("reset", "section", section) for section in route.locked)
    checks.stand.wait(max(checks.limits.approach_s(route.way) - 12 * checks.stand.response_s, 0))
    checks.tempt(route)
    checks.move(occupy=route.locked[:1])
    checks.tempt(route)


def _lost_shunt(route: Route, checks: Checks) -> None:
    """The first section clears again with the second never occupied."""
    checks.set_route(route)
    checks.move(occupy=route.locked[:1])
    checks.move(vacate=route.locked[:1])
    checks.attempt([Command("reset", "section", route.locked[0])])
    checks.stand.wait(checks.delays.cancel_clear_s)
    checks.stay_put(route.points)
    checks.attempt(Command("set", "route", name) for name in route.conflicts)
    checks.stays_at_stop(
        *dict.fromkeys(checks.routes[n].start for n in (route.name, *route.conflicts))
    )
