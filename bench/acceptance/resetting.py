"""Bringing a controller to rest between tests."""

from hradlo.bench.acceptance.checks import Checks
from hradlo.bench.acceptance.verdicts import RESTRICTIVE, UNSAFE, Failure
from hradlo.logic import wires
from hradlo.logic.czech import aspects
from hradlo.logic.engine.program import Command
from hradlo.logic.layout.approaches import times_of

_CONFIRM = Command("confirm", "logic", "start-up")
_TO_REST = "the controller to come to rest"
_TAKING_BACK = ("unstack", "unstack-grant", "withdraw", "lock", "cancel")
ROUTE_SETTERS = ("set", "call-on", "stack")


def bring_to_rest(checks: Checks, first: bool = False) -> None:
    """Raises `Failure` if the wires do not then look like an idle railway's."""
    try:
        _rest(checks, first)
    except Failure as restless:
        try:
            checks.stand.watch()
            checks.stand.wait(2 * checks.stand.response_s)
            if restless.expected == _TO_REST:
                _try_closed_crossings(checks)
        except Failure as unsafe:
            raise Failure(unsafe.severity, restless.expected, unsafe.seen) from None
        raise
    checks.stand.watch()


def _try_closed_crossings(checks: Checks) -> None:
    """One that will not open may yet lift its barriers under a train."""
    for name, crossing in checks.layout.crossings.items():
        if crossing.spec.barriers and not _is_open(checks, name):
            checks.move(occupy=crossing.sections)
            checks.stand.wait(times_of(crossing).pre_warning_s + checks.limits.barriers_s)


def _rest(checks: Checks, first: bool) -> None:
    stand, delays = checks.stand, checks.delays
    commands, wired = stand.logic.program.commands, stand.controller.wires
    given, disturbed = stand.given, stand.disturbed or first
    stand.clear_away()
    restarts = wires.RESET in wired
    if restarts:
        stand.pulse(wires.RESET)
        stand.wait(stand.response_s + delays.track_clear_s)
    else:
        checks.attempt(c for c in commands if c.verb in _TAKING_BACK)
        stand.wait(stand.response_s + delays.track_clear_s * disturbed)
    _expect_stop(checks)
    if (first or restarts) and _CONFIRM.bit not in wired:
        stand.wait(delays.start_up_s)
    if disturbed or restarts:
        sections = checks.layout.sections
        doubtful = (c for c in commands if (c.verb, c.kind) == ("reset", "section"))
        checks.attempt(
            [_CONFIRM, *(c for c in doubtful if sections[c.element].heads or not restarts)]
        )
    if not restarts:
        routes = {c.element for c in given if c.kind == "route" and c.verb in ROUTE_SETTERS}
        if routes and disturbed:
            checks.attempt(Command("release", "route", route) for route in sorted(routes))
            stand.wait(max(delays.cancel_approached_s, delays.emergency_release_s))
        stand.wait((delays.cancel_clear_s + stand.response_s) * bool(routes))
        _mend(checks)
    stand.settle(checks.slack_s, lambda: not _unrest(checks))
    if unrest := _unrest(checks):
        severity = UNSAFE if any(map(checks.driven, checks.layout.points)) else RESTRICTIVE
        raise Failure(severity, _TO_REST, unrest)
    stand.settle()


def _expect_stop(checks: Checks) -> None:
    """Checked before any long delay is waited out, so that a dead controller fails quickly."""
    stand = checks.stand

    def not_at_stop() -> str | None:
        aspect = stand.field.signals.aspect
        signals = (s for s in checks.layout.signals.values() if s.station)
        return next((s.id for s in signals if aspect[s.id] != aspects.STOP), None)

    if not_at_stop() and not stand.wait(checks.slack_s, lambda: not not_at_stop()):
        seen = f"signal {not_at_stop()} shows {stand.shown(not_at_stop() or '')}"
        raise Failure(RESTRICTIVE, "the controller to come to rest, with its signals at stop", seen)


def _mend(checks: Checks) -> None:
    commands = checks.stand.logic.program.commands
    checks.attempt(c for c in commands if (c.verb, c.kind) == ("release", "crossing"))
    for _ in range(2):  # a block can be reset only after its sections, and a crossing when warned
        checks.attempt(c for c in commands if c.verb == "reset")
        closed = [c for c in checks.layout.crossings.values() if not _is_open(checks, c.id)]
        if closed:
            pre_warning_s = max(times_of(crossing).pre_warning_s for crossing in closed)
            checks.stand.settle(pre_warning_s, lambda: not _unrest(checks))


def _is_open(checks: Checks, crossing: str) -> bool:
    values = checks.stand.values
    return bool(values[wires.quiet(crossing)]) and not values[wires.emergency_open(crossing)]


def _unrest(checks: Checks) -> str | None:
    layout = checks.layout
    faults = [
        *(f"point {point} is driven" for point in layout.points if checks.driven(point)),
        *(
            f"crossing {name} is not open"
            for name in layout.crossings
            if not _is_open(checks, name)
        ),
        *(
            f"line {line.id} has no consent"
            for line in layout.lines.values()
            if not any(map(checks.holds_consent, line.ends))
        ),
    ]
    return faults[0] if faults else None
