"""The tests of level crossings."""

from collections.abc import Iterator
from functools import partial

from hradlo.bench.acceptance.annulment_cases import annulment_cases, places_of
from hradlo.bench.acceptance.checks import Case, Checks
from hradlo.bench.acceptance.verdicts import NotWired
from hradlo.logic import wires
from hradlo.logic.czech import aspects
from hradlo.logic.engine.program import Command
from hradlo.logic.layout.approaches import (
    Approach,
    Zone,
    approaches_of,
    times_of,
)
from hradlo.logic.layout.model import Crossing, Layout, Signal
from hradlo.logic.routes.route import Route


def crossing_cases(layout: Layout) -> Iterator[Case]:
    for crossing in layout.crossings.values():
        name = f"crossing {crossing.id}:"
        yield Case(f"{name} closes and opens by hand", partial(_by_hand, crossing))
        yield Case(f"{name} failed lights close it", partial(_lights_out, crossing))
        yield Case(f"{name} stays closed under a train", partial(_under_train, crossing))
        for fault in ["lights out", *["barrier stuck"] * crossing.spec.barriers, "opened"]:
            text = f"{name} its signals drop, and stay at stop, for '{fault}'"
            yield Case(text, partial(_fails, crossing, fault))
        if crossing.spec.barriers:
            yield Case(f"{name} barriers both up and down are not down", partial(_both, crossing))
            for position, value in (("up", 0), ("down", 1)):
                text = f"{name} barriers that {'still' if value else 'do not'} show {position}"
                yield Case(f"{text} have failed", partial(_not_up, crossing, position, value))
        for side, approach in enumerate(approaches_of(crossing), 1):
            name = f"crossing {crossing.id}: side {side}"
            for number, zone in enumerate(approach.zones, 1):
                text = f"{name} zone {number}, {zone.section}, starts the warning"
                yield Case(text, partial(_warns, crossing, zone, "cancel"))
                if zone.signals:
                    yield Case(
                        f"{text}, and a release keeps it",
                        partial(_warns, crossing, zone, "release"),
                    )
                    if zone.signals[0].calling_on and len(zone.signals) == 1:
                        yield Case(f"{text} under calling-on", partial(_called, crossing, zone))
            for signal in approach.late_signals:
                text = f"{name} signal {signal.id} clears late"
                yield Case(text, partial(_clears_late, crossing, approach, signal))
            if approach.near:
                yield from annulment_cases(name, layout, crossing, approach)
            for signal in (s for s in approach.signal_delays if not s.main):
                text = f"{name} shunting from {signal.id} starts the warning"
                yield Case(text, partial(_shunting, crossing, signal, None))
                if approach.near:
                    text += ", also when it has just come over the crossing"
                    yield Case(text, partial(_shunting, crossing, signal, approach))
            if approach.zones:
                yield Case(f"{name} warns after a restart", partial(_restarts, approach))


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
    checks.move()
    checks.stand.repair("lights out", crossing.id)
    checks.attempt([Command("reset", "crossing", crossing.id)])  # the pre-warning is not yet over
    checks.stand.fail("lights out", crossing.id)
    _expect_warning(checks, crossing)
    over = [route for route in checks.routes.values() if crossing.id in route.way.crossings][:1]
    for route in over:
        checks.prepare(route)
        checks.do("set", "route", route.name)
        checks.stays_at_stop(route.start)


def _over(crossing: Crossing, route: Route) -> bool:
    return crossing.id in route.way.crossings or not route.way.ends_in_station


def _warns(crossing: Crossing, zone: Zone, verb: str, checks: Checks) -> None:
    checks.lead(zone.settings, zone.signals, partial(_over, crossing))
    if not checks.lie(zone.settings):
        raise NotWired("its points cannot be set from the panel")
    checks.stand.occupy(zone.section)
    _expect_warning(checks, crossing, zone.delay_s)
    # The train may be unable to stop for a signal that is taken back, so the warning goes on.
    for signal in zone.signals[:1]:
        taken = [route.name for route in checks.routes.values() if route.way.start is signal]
        checks.stand.fail("lamp out", f"{signal.mast} {aspects.YELLOW}")
        checks.stand.settle(checks.stand.response_s)
        checks.attempt(Command(verb, "route", name) for name in taken)
        checks.stand.settle(checks.stand.response_s)


def _called(crossing: Crossing, zone: Zone, checks: Checks) -> None:
    route = checks.route_from(zone.signals[0], zone.settings, partial(_over, crossing))
    checks.prepare(route)
    checks.do("call-on", "route", route.name)
    checks.clears(route.start)
    checks.throw(zone.settings)
    checks.move(occupy=[zone.section])
    checks.stand.wait(zone.delay_s + 2 * checks.stand.response_s)


def _clears_late(crossing: Crossing, approach: Approach, signal: Signal, checks: Checks) -> None:
    """The monitor judges the delay."""
    zone = next(zone for zone in approach.zones if signal in zone.signals)
    ahead = zone.signals[: zone.signals.index(signal)]
    checks.lead(zone.settings, ahead, partial(_over, crossing))
    route = checks.route_from(
        signal, zone.settings, lambda r: r.way.end is ahead[-1] if ahead else _over(crossing, r)
    )
    checks.prepare(route)
    checks.move(occupy=[zone.section])
    checks.stand.wait(zone.delay_s + 2 * checks.stand.response_s)
    checks.set_route(route, checks.warning_s)


def _closing_s(crossing: Crossing, checks: Checks) -> float:
    """By then the barriers are down, or count as failed."""
    return times_of(crossing).pre_warning_s + checks.limits.barriers_s + 6 * checks.stand.response_s


def _under_train(crossing: Crossing, checks: Checks) -> None:
    """The train comes while the barriers rise, and outstays every delay. The monitor judges."""
    stand, name = checks.stand, crossing.id
    for section in crossing.sections:
        checks.move(occupy=[section])
        stand.wait(_closing_s(crossing, checks))
        stand.vacate(section)
        stand.wait(
            checks.delays.track_clear_s + stand.response_s,
            lambda: stand.values[wires.raise_barriers(name)],
        )
        checks.move(occupy=[section])
        for verb in ("release", "reset", "close", "release"):
            checks.attempt([Command(verb, "crossing", name)])
        stand.wait(max(_closing_s(crossing, checks), checks.delays.calling_on_s))
        checks.move(vacate=[section])


def _fails(crossing: Crossing, fault: str, checks: Checks) -> None:
    """It fails when open, warning and closed, and is reset unmended. The monitor judges."""
    stand, name = checks.stand, crossing.id
    routes = [r for r in checks.routes.values() if name in r.way.crossings][:1]
    for end in checks.layout.line_ends.values():
        if not routes and any(leg in end.legs for leg in crossing.legs[:1]):
            checks.get_consent(end)
    for wait_s in (None, 0, times_of(crossing).pre_warning_s, _closing_s(crossing, checks)):
        for route in routes:
            checks.set_route(route, checks.warning_s)
        if wait_s is not None:
            checks.do("close", "crossing", name)
            stand.wait(wait_s)
        if fault == "opened":
            checks.attempt([Command("close", "crossing", name)])
            checks.do("open", "crossing", name)
        else:
            stand.fail(fault, name)
            stand.force(wires.barriers(name, "down"), 0 if fault == "barrier stuck" else None)
            checks.attempt([Command("close", "crossing", name)])
        stand.wait(_closing_s(crossing, checks))
        for route in routes:
            checks.do("cancel", "route", route.name)
            stand.wait(checks.delays.cancel_clear_s + stand.response_s)
        if fault == "opened":
            stand.fail("lights out", name)
            checks.move()
        checks.attempt([Command("reset", "crossing", name)])
        checks.attempt(Command("set", "route", route.name) for route in routes)
        stand.settle(stand.response_s)
        stand.repair("lights out" if fault == "opened" else fault, name)
        stand.force(wires.barriers(name, "down"), None)
        checks.attempt(Command("cancel", "route", route.name) for route in routes)
        checks.do("reset", "crossing", name)
        checks.attempt([Command("release", "crossing", name)])
        checks.soon(
            "it to open", *checks.wire_is(wires.quiet(name), 1), _closing_s(crossing, checks)
        )
        stand.wait(checks.delays.cancel_clear_s + stand.response_s)


def _both(crossing: Crossing, checks: Checks) -> None:
    """The monitor judges."""
    for route in [r for r in checks.routes.values() if crossing.id in r.way.crossings][:1]:
        checks.set_route(route)
    checks.stand.force(wires.barriers(crossing.id, "up"), 1)
    checks.do("close", "crossing", crossing.id)
    checks.stand.wait(_closing_s(crossing, checks))


def _not_up(crossing: Crossing, position: str, value: int, checks: Checks) -> None:
    """They do not rise after a closing, and then they leave the top unasked. The monitor judges."""
    stand, name = checks.stand, crossing.id
    routes = [route for route in checks.routes.values() if name in route.way.crossings][:1]
    for end in checks.layout.line_ends.values():
        if not routes and crossing.legs[0] in end.legs:
            checks.get_consent(end)
    for closed in (True, False):
        for route in routes:
            checks.set_route(route, checks.warning_s)
        if closed:
            checks.do("close", "crossing", name)
            stand.wait(_closing_s(crossing, checks))
            checks.do("release", "crossing", name, wait=False)
        stand.force(wires.barriers(name, position), value)
        stand.wait(_closing_s(crossing, checks))
        stand.force(wires.barriers(name, position), None)
        checks.attempt(Command("cancel", "route", route.name) for route in routes)
        checks.attempt([Command("reset", "crossing", name)])
        stand.wait(
            max(_closing_s(crossing, checks), checks.delays.cancel_clear_s + stand.response_s)
        )


def _shunting(crossing: Crossing, signal: Signal, came: Approach | None, checks: Checks) -> None:
    """The monitor judges."""
    routes = (r for r in checks.routes.values() if r.way.start is signal)
    for route in (route for route in routes if crossing.id in route.way.crossings):
        checks.throw(route.settings)
        if came:
            checks.play("+far +on +near -far -on", places_of(crossing, came))
            checks.attempt([Command("close", "crossing", crossing.id)])
        checks.set_route(route, checks.warning_s)
        checks.attempt([Command("release", "crossing", crossing.id)])
        checks.move(occupy=[signal.leg.edge.section])
        checks.stand.settle(checks.stand.response_s)
        checks.do("cancel", "route", route.name)
        checks.stand.settle(checks.stand.response_s)
        checks.move(occupy=route.sections[:1])
        checks.move(vacate=[signal.leg.edge.section])
        checks.attempt([Command("release", "route", route.name)])
        checks.stand.settle(checks.stand.response_s)
        checks.move(vacate=checks.stand.occupied)
        checks.attempt(Command("reset", "section", section) for section in checks.layout.sections)
        checks.stand.wait(checks.delays.emergency_release_s + checks.stand.response_s)


def _restarts(approach: Approach, checks: Checks) -> None:
    """Nobody knows how far the train has come, or what its signals showed. The monitor judges."""
    zone = max(approach.zones, key=lambda zone: (zone.delay_s, len(zone.signals)))
    checks.throw(zone.settings)
    checks.move(occupy=[zone.section])
    checks.stand.restart()
    checks.stand.settle(checks.delays.track_clear_s + checks.slack_s)
