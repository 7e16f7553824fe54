"""A short check of the wiring, before any test can blame the controller for a wrong map."""

from contextlib import suppress

from hradlo.bench.acceptance.checks import Checks
from hradlo.bench.acceptance.resetting import bring_to_rest
from hradlo.bench.acceptance.results import Outcome
from hradlo.bench.acceptance.schedule import Rehearsal
from hradlo.bench.acceptance.verdicts import Failure, NotWired
from hradlo.hw.bus_device import rounded_up_ms
from hradlo.logic.engine.program import Command
from hradlo.logic.errors import InputError
from hradlo.logic.layout.model import POSITIONS, Setting

HANDSHAKE = "wiring: the handshake"
HANDSHAKE_RESPONSES = 20
"""About how many response times it takes."""
_MOST_NAMED = 8
_CURE = (
    "Check that its program runs, that the map's areas and addresses are the program's, counted "
    "from 0, and that the device or unit is the right one. 'hradlo io watch' shows the wires"
)


def shake_hands(checks: Checks) -> Outcome:
    """Miswired if no output changes. Its reason names any that should have, and did not."""
    stand, began_s = checks.stand, checks.stand.time_s
    stand.note("test", HANDSHAKE, "begins")
    _require_time_for_pulses(checks)
    expected = _stirred(Rehearsal(stand).checks).intersection(stand.controller.wires)
    changed = _stirred(checks)
    if changed and expected - changed:
        changed |= _stirred(checks)
    seconds = round((stand.time_s - began_s) / stand.controller.speed, 3)
    outcome, silent = Outcome(HANDSHAKE, "passed", seconds), sorted(expected - changed)
    if silent:
        stand.controller.confirm()
    if expected and not changed:
        wanted = "the controller to come to rest and to answer commands"
        seen = f"no output ever changed, so the fault is most likely the map's. {_CURE}"
        outcome = outcome._replace(verdict="miswired", expected=wanted, seen=seen)
    elif silent:
        named = ", ".join(silent[:_MOST_NAMED])
        named += f" and {len(silent) - _MOST_NAMED} more" * (len(silent) > _MOST_NAMED)
        outcome = outcome.remarked(
            f"In the handshake these outputs never changed: {named}. "
            "If tests of them fail, check their addresses in the map first."
        )
    stand.note("test", HANDSHAKE, outcome.verdict)
    return outcome


def _require_time_for_pulses(checks: Checks) -> None:
    controller = checks.stand.controller
    pulse_ms, exchange_ms = (
        500 * checks.stand.response_s / controller.speed,
        1e3 * controller.exchange_s,
    )
    if exchange_ms > pulse_ms:
        raise InputError(
            "--response-ms",
            f"makes a command a pulse of {pulse_ms:.0f} ms, but one exchange with the controller "
            f"takes {exchange_ms:.0f} ms",
            f"Give at least {rounded_up_ms(4 * exchange_ms / 1e3)}.",
        )


def _stirred(checks: Checks) -> set[str]:
    """The outputs that change when each point is thrown, a route is set, and track is occupied."""
    stand, layout = checks.stand, checks.layout
    stand.wait(stand.response_s)
    before_ns = dict(stand.changed_ns)
    with suppress(Failure):
        bring_to_rest(checks, first=True)
    stand.relent()
    for position in reversed(POSITIONS):
        checks.order_points(Setting(point, position) for point in layout.points)
        stand.settle(stand.response_s)
    routes = [route for route in checks.routes.values() if not route.line_end][:1]
    for verb in ("set", "cancel"):
        checks.attempt(Command(verb, "route", route.name) for route in routes)
        stand.settle(stand.response_s)
    with suppress(NotWired):
        for line in list(layout.lines.values())[:1] if not routes else ():
            checks.move(occupy=line.sections)
    outputs = stand.logic.wires.outputs
    return {wire for wire in outputs if stand.changed_ns[wire] != before_ns.get(wire, 0)}
