"""The tests of level crossings."""

from collections.abc import Iterator
from functools import partial
from random import Random

from hradlo.bench.acceptance.checks import Case, Checks
from hradlo.bench.acceptance.verdicts import NotWired
from hradlo.logic import wires
from hradlo.logic.engine.program import Command
from hradlo.logic.layout.approaches import Approach, Zone, approaches_of, times_of
from hradlo.logic.layout.model import Crossing, Layout, Signal
from hradlo.logic.routes.route import Route

_STORIES = 12


def crossing_cases(layout: Layout) -> Iterator[Case]:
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
            if approach.near:
                text = f"{name} is annulled only for a train that leaves"
                yield Case(text, partial(_to_and_fro, crossing, approach))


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


def _over(crossing: Crossing, route: Route) -> bool:
    return crossing.id in route.way.crossings or not route.way.ends_in_station


def _warns(crossing: Crossing, zone: Zone, checks: Checks) -> None:
    checks.lead(zone.settings, zone.signals, partial(_over, crossing))
    if not checks.lie(zone.settings):
        raise NotWired("its points cannot be set from the panel")
    checks.stand.occupy(zone.section)
    _expect_warning(checks, crossing, zone.delay_s)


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


def _to_and_fro(crossing: Crossing, approach: Approach, checks: Checks) -> None:
    """Something comes from the other side, and then moves, turns back or vanishes at random.

    After each such story a train comes from this side. The monitor judges.
    """
    others = (other for other in approaches_of(crossing) if other.leg.up != approach.leg.up)
    beyond = [section for other in others for section in other.adjacent][:1]
    sections, dice = [*beyond, approach.island, *approach.adjacent[:1]], Random(1)
    stand, resets = checks.stand, [Command("reset", "section", section) for section in sections]
    for story in range(_STORIES):
        for section in sections[: 3 - story % 2]:
            checks.move(occupy=[section])
        for section in dice.choices(sections, k=story // 4 * 2):
            stand.occupy(section, section not in stand.phantoms.occupied)
            stand.wait(stand.response_s + dice.choice([0, checks.delays.track_clear_s]))
        for section in dice.sample(list(stand.phantoms.occupied), len(stand.phantoms.occupied)):
            stand.vacate(section)
            if story % 3:  # or else all at once, as if handed on
                stand.wait(stand.response_s + dice.choice([0, checks.delays.track_clear_s]))
        stand.wait(checks.delays.track_clear_s + 3 * stand.response_s)
        checks.attempt(resets[: story % 3 * 2])
        checks.move(occupy=sections[-1:])
        checks.attempt(resets[:-1])
        stand.settle(stand.response_s)
        checks.move(vacate=sections[-1:])
        checks.attempt(resets)
        stand.settle()
