"""The tests of points, open ends and level crossings."""

from collections.abc import Iterator
from functools import partial

from hradlo.bench.acceptance.checks import Case, Checks
from hradlo.logic import wires
from hradlo.logic.engine.program import Command
from hradlo.logic.layout.approaches import Approach, Zone, approaches_of, times_of
from hradlo.logic.layout.model import POSITIONS, Crossing, Entry, Layout, Point, Setting, Signal


def element_cases(layout: Layout) -> Iterator[Case]:
    for point in layout.points.values():
        if not point.key:
            yield Case(f"point {point.id}: throws, but not when occupied", partial(_throws, point))
            yield Case(f"point {point.id}: its motor stops if it sticks", partial(_sticks, point))
    for entry in layout.entries.values():
        yield Case(f"entry {entry.id}: accepts only on to clear track", partial(_accepts, entry))
    for crossing in layout.crossings.values():
        name = f"crossing {crossing.id}:"
        yield Case(f"{name} closes and opens by hand", partial(_by_hand, crossing))
        yield Case(f"{name} failed lights close it", partial(_lights_out, crossing))
        for side, approach in enumerate(approaches_of(crossing), 1):
            name = f"crossing {crossing.id}: side {side}"
            for number, zone in enumerate(approach.zones, 1):
                text = f"{name} zone {number}, {zone.section}, starts the warning"
                yield Case(text, partial(_warns, crossing, zone))
            for signal in approach.late_signals:
                text = f"{name} signal {signal.id} clears late"
                yield Case(text, partial(_clears_late, crossing, approach, signal))


def _throws(point: Point, checks: Checks) -> None:
    for position in POSITIONS:
        checks.do(position, "point", point.id)
        checks.throw([Setting(point.id, position)])
        for section in point.sections:
            checks.move(occupy=[section])
            checks.stay_put([Setting(point.id, position)])
            checks.move(vacate=[section])


def _sticks(point: Point, checks: Checks) -> None:
    checks.throw([Setting(point.id, "normal")])
    checks.stand.fail("point stuck", point.id)
    checks.do("reverse", "point", point.id)
    checks.soon("its motor to run", *checks.wire_is(wires.drive(point.id, "reverse"), 1))
    stopped = checks.wire_is(wires.drive(point.id, "reverse"), 0)
    checks.soon("its motor to stop", *stopped, checks.delays.point_timeout_s)


def _accepts(entry: Entry, checks: Checks) -> None:
    accept = wires.accept(entry.id)
    checks.move(occupy=entry.sections[-1:])
    checks.stand.force(wires.offered(entry.id), 1)
    checks.never(
        "no train to be accepted", lambda: "it was" if checks.stand.values[accept] else None
    )
    checks.move(vacate=entry.sections[-1:])
    checks.soon("the train to be accepted", *checks.wire_is(accept, 1))
    against = [r for r in checks.routes.values() if set(r.sections) & set(entry.sections)]
    checks.attempt(Command("set", "route", route.name) for route in against)
    if against:
        checks.stays_at_stop(*dict.fromkeys(route.start for route in against))


def _expect_warning(checks: Checks, crossing: Crossing, after_s: float = 0) -> None:
    stand, lifted = checks.stand, wires.raise_barriers(crossing.id)
    checks.at_once("a warning", *checks.wire_is(wires.quiet(crossing.id), 0), after_s)
    if crossing.spec.barriers:
        began_s, pre_warning_s = (
            stand.changed_ns[wires.quiet(crossing.id)] / 1e9,
            times_of(crossing).pre_warning_s,
        )
        early_s = began_s + pre_warning_s - 3 * stand.response_s - stand.time_s
        stand.wait(early_s, lambda: not stand.values[lifted])
        if early_s > 0:
            text = f"the barriers to wait for {pre_warning_s} s"
            checks.never(text, lambda: None if stand.values[lifted] else "they came down")
        checks.at_once(
            "the barriers to come down", *checks.wire_is(lifted, 0), 3 * stand.response_s
        )


def _by_hand(crossing: Crossing, checks: Checks) -> None:
    checks.do("close", "crossing", crossing.id, wait=False)
    _expect_warning(checks, crossing)
    checks.do("release", "crossing", crossing.id)
    checks.soon("it to open", *checks.wire_is(wires.quiet(crossing.id), 1))


def _lights_out(crossing: Crossing, checks: Checks) -> None:
    checks.stand.fail("lights out", crossing.id)
    _expect_warning(checks, crossing)
    over = [route for route in checks.routes.values() if crossing.id in route.way.crossings][:1]
    for route in over:
        checks.prepare(route)
        checks.do("set", "route", route.name)
        checks.stays_at_stop(route.start)


def _lead_to(checks: Checks, crossing: Crossing, zone: Zone, but: Signal | None = None) -> None:
    """Set the points and the routes by which a train in the zone would reach the crossing."""
    checks.throw(zone.settings)
    ahead: Signal | None = None
    for signal in zone.signals:
        routes = [
            route
            for route in checks.routes.values()
            if (route.way.start, route.kind) == (signal, "train")
            and not any(setting.opposite in route.settings for setting in zone.settings)
            and (route.way.end is ahead if ahead else crossing.id in route.way.crossings)
        ]
        if signal is not but:
            checks.set_route(routes[0])
        ahead = signal


def _warns(crossing: Crossing, zone: Zone, checks: Checks) -> None:
    if checks.powered(zone.settings) != list(zone.settings) and not checks.lie(zone.settings):
        return
    _lead_to(checks, crossing, zone)
    checks.stand.occupy(zone.section)
    _expect_warning(checks, crossing, zone.delay_s)


def _clears_late(crossing: Crossing, approach: Approach, signal: Signal, checks: Checks) -> None:
    """The monitor judges the delay."""
    zone = next(zone for zone in approach.zones if signal in zone.signals)
    route = next(
        route
        for route in checks.routes.values()
        if (route.way.start, route.kind) == (signal, "train")
        and not any(setting.opposite in route.settings for setting in zone.settings)
        and (crossing.id in route.way.crossings or route.way.end in zone.signals)
    )
    _lead_to(checks, crossing, zone, but=signal)
    checks.prepare(route)
    checks.move(occupy=[zone.section])
    checks.stand.wait(zone.delay_s)
    checks.set_route(route, float(times_of(crossing).approach_time_s))
