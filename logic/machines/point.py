"""Power-worked points. A throw begins only on a free point, and once begun it is finished."""

from hradlo.logic import wires
from hradlo.logic.engine.expr import Bit, Expr, all_of, any_of, because
from hradlo.logic.engine.program import state
from hradlo.logic.engine.table import MachineTable, step
from hradlo.logic.layout.model import POSITIONS, Point, Setting
from hradlo.logic.machines.context import Context
from hradlo.logic.machines.terms import STARTED, being_set, clear, lies, locking
from hradlo.logic.routes.route import Route

_UNDETECTED = ["unknown", "stuck", "lost_in_normal", "lost_in_reverse"]
_LOST = "its detection is lost. It comes back by itself; if not, throw the point"

POINT = MachineTable(
    "point",
    states=[
        "unknown",
        "normal",
        "reverse",
        "moving_to_normal",
        "moving_to_reverse",
        "stuck",
        "lost_in_normal",
        "lost_in_reverse",
        "trailed",
    ],
    transitions=[
        step(["normal", "lost_in_normal"], "trailed", when="in_reverse"),
        step(["reverse", "lost_in_reverse"], "trailed", when="in_normal"),
        step("normal", "lost_in_normal", unless="in_normal"),
        step("reverse", "lost_in_reverse", unless="in_reverse"),
        step(
            ["unknown", "stuck", "lost_in_normal", "moving_to_normal"], "normal", when="in_normal"
        ),
        step(
            ["unknown", "stuck", "lost_in_reverse", "moving_to_reverse"],
            "reverse",
            when="in_reverse",
        ),
        step(["moving_to_normal", "moving_to_reverse"], "stuck", when="timed_out"),
        step(["reverse", *_UNDETECTED], "moving_to_normal", when=["call_normal", "free_to_normal"]),
        step(
            ["normal", *_UNDETECTED], "moving_to_reverse", when=["call_reverse", "free_to_reverse"]
        ),
        step("trailed", "unknown", when="reset"),
    ],
    alarms={
        "stuck": "it did not reach its position in time. Clear the obstruction and throw it again",
        "lost_in_normal": _LOST,
        "lost_in_reverse": _LOST,
        "trailed": "it changed position with no command. Have it inspected, then reset it",
    },
)


def detected(setting: Setting) -> Expr:
    return Bit(wires.detected(*setting)) & ~Bit(wires.detected(*setting.opposite))


def called(context: Context, route: Route, setting: Setting) -> Expr:
    """A route that is being set calls its points in order, only so many at once."""
    turn = route.settings.index(setting) - context.layout.spec.points_at_once
    return being_set(route) & all_of(map(lies, route.settings[: max(turn + 1, 0)]))


def free_to_move(context: Context, setting: Setting) -> Expr:
    """Nothing stands on the point, no route locks it, and none is about to want it otherwise."""
    return (
        STARTED & clear(*context.layout.points[setting.point].sections) & unlocked(context, setting)
    )


def unlocked(context: Context, setting: Setting) -> Expr:
    point, terms = setting.point, []
    for route in context.routes_setting[point]:
        holds = [hold for hold in route.holds if any(s.point == point for s in hold.settings)]
        taken = locking(route, holds)
        if setting.opposite in route.settings:
            taken |= being_set(route)
        text = f"point {point} is locked by route {route.name}"
        terms.append(because(~taken, "point", point, text))
    return all_of(terms)


def wire_points(context: Context) -> None:
    for point in context.layout.points.values():
        if not point.key:
            _point(context, point)


def _point(context: Context, point: Point) -> None:
    program = context.program
    moving = state("point", point.id, "moving_to_normal", "moving_to_reverse")
    guards = {
        "timed_out": program.timer(
            "point", point.id, "timed_out", moving, context.delays.point_timeout_s
        ),
        "reset": program.command("reset", "point", point.id),
    }
    for position in POSITIONS:
        setting = Setting(point.id, position)
        routes = [r for r in context.routes_setting[point.id] if setting in r.settings]
        calls = any_of(called(context, route, setting) for route in routes)
        guards[f"call_{position}"] = program.command(position, "point", point.id) | calls
        guards[f"free_to_{position}"] = free_to_move(context, setting)
        guards[f"in_{position}"] = detected(setting)
    program.machine("point", point.id, POINT, **guards)
    for position in POSITIONS:
        program.output(
            wires.drive(point.id, position), state("point", point.id, f"moving_to_{position}")
        )
