"""Routes: setting, locking, supervision, cancellation and emergency release."""

from hradlo.logic import wires
from hradlo.logic.czech import aspects
from hradlo.logic.engine.expr import FALSE, TRUE, Bit, Expr, all_of, any_of, because, quietly
from hradlo.logic.engine.program import state
from hradlo.logic.engine.table import MachineTable, step
from hradlo.logic.machines.alarms import watch_left_behind
from hradlo.logic.machines.block import consent, ends_safely, may_enter
from hradlo.logic.machines.context import Context
from hradlo.logic.machines.crossing import road_warned
from hradlo.logic.machines.entry import stops_short
from hradlo.logic.machines.locks import advancing, stopped_short, turned_back, wire_locks
from hradlo.logic.machines.point import called, free_to_move
from hradlo.logic.machines.stack import stacked
from hradlo.logic.machines.terms import (
    STARTED,
    claiming,
    clear,
    crossings_work,
    lies,
    lock_in,
    locking,
    proved,
    route_in,
)
from hradlo.logic.routes.route import Route

_ENTERED = "a train may have entered it"
_SETTING = ["setting", "setting_on_sight"]

ROUTE = MachineTable(
    "route",
    states=[
        "idle",
        "setting",
        "locked",
        "clear",
        "dropped",
        "cancelling",
        "entered",
        "releasing",
        "setting_on_sight",
        "locked_on_sight",
        "calling_on",
    ],
    transitions=[
        step(
            "idle",
            "setting",
            when=["set", "started", "no_conflict", "points_free", "track_clear", "line_open"],
        ),
        step(
            "idle",
            "setting_on_sight",
            when=["call_on", "started", "no_conflict", "points_free", "consent"],
        ),
        step([*_SETTING, "locked", "locked_on_sight"], "idle", when="cancel"),  # it never cleared
        step(_SETTING, "idle", when="point_failed"),
        step("setting", "idle", unless="track_clear"),
        step("setting", "locked", when="points_lie"),
        step("setting_on_sight", "locked_on_sight", when="points_lie"),
        # The locks take this scan to note what is occupied already.
        step("locked_on_sight", "calling_on", when="points_lie"),
        step("locked_on_sight", "dropped"),
        # A train that moves on stops any countdown.
        step(
            ["locked", "clear", "calling_on", "dropped", "cancelling", "releasing"],
            "entered",
            when="advancing",
        ),
        step(
            "locked",
            "clear",
            when=["points_lie", "track_clear", "line_open", "signals_sound", "road_warned"],
        ),
        step(["clear", "calling_on", "dropped"], "cancelling", when=["cancel", "empty"]),
        step(["clear", "calling_on", "dropped", "entered"], "releasing", when="release"),
        step("calling_on", "entered", unless="whole"),
        step("calling_on", "dropped", when="call_over"),
        step("calling_on", "dropped", when="cancel"),  # its locks stay, since it is not empty
        # Nothing leads back from dropped to clear.
        step(["clear", "calling_on"], "dropped", unless="points_lie"),
        step("clear", "dropped", unless="track_clear"),
        step("clear", "dropped", unless="line_open"),
        step("clear", "dropped", unless="signals_sound"),
        step("cancelling", "dropped", unless="empty"),
        step("cancelling", "idle", when="short_delay_over", unless="approached"),
        step("cancelling", "idle", when="long_delay_over"),
        step("releasing", "idle", when="release_delay_over"),
        step(["entered", "releasing"], "idle", unless="locking"),
        step("entered", "idle", when="stopped_short"),
    ],
    alarms={
        "dropped": "its signal has gone back to stop with no train passing it. "
        "Cancel the route, or release it if a section stays occupied",
    },
)


def wire_routes(context: Context) -> None:
    """Each route's locks follow it at once, so that the next route already sees them."""
    for route in context.routes.values():
        watch_left_behind(context, route)
        _route(context, route)
        wire_locks(context, route)


def _route(context: Context, route: Route) -> None:
    program, delays, name = context.program, context.delays, route.name
    cancelling, releasing = route_in(route, "cancelling"), route_in(route, "releasing")
    end, shunt = route.line_end, route.kind == "shunt"
    calling_on = FALSE if shunt else route_in(route, "calling_on")
    long_s = delays.cancel_shunt_s if shunt else delays.cancel_approached_s
    program.machine(
        "route",
        name,
        ROUTE,
        set=program.command("set", "route", name)
        | stacked(context, "stack", "route", name, "idle"),
        call_on=FALSE if shunt else program.command("call-on", "route", name),
        started=STARTED,
        cancel=program.command("cancel", "route", name),
        release=program.command("release", "route", name),
        no_conflict=_no_conflict(context, route),
        points_free=all_of(_can_lie(context, route)),
        points_lie=all_of(map(lies, route.settings)),
        point_failed=any_of(
            called(context, route, s) & state("point", s.point, "stuck", "trailed")
            if not context.layout.points[s.point].key
            else ~lies(s)
            for s in route.settings
        ),
        track_clear=clear(*route.must_be_clear),
        consent=consent(end) if end else TRUE,
        line_open=(may_enter(end, end.blocks[0]) if end else TRUE)
        & crossings_work(context.layout, route.way),
        road_warned=road_warned(context, route),
        whole=locking(route, route.holds[:1]),
        call_over=program.timer("route", name, "call_over", calling_on, delays.calling_on_s),
        signals_sound=_signals_sound(context, route),
        empty=clear(*(route.locked[:-1] if route.way.may_end_occupied else route.locked))
        & because(lock_in(route, route.holds[0], "held"), "route", name, _ENTERED),
        advancing=advancing(context, route),
        locking=locking(route, route.holds),
        stopped_short=stopped_short(context, route) | turned_back(context, route),
        approached=state("approach", name, "approached"),
        short_delay_over=program.timer("route", name, "short", cancelling, delays.cancel_clear_s),
        long_delay_over=program.timer("route", name, "long", cancelling, long_s),
        release_delay_over=program.timer(
            "route", name, "emergency", releasing, delays.emergency_release_s
        ),
    )


def _no_conflict(context: Context, route: Route) -> Expr:
    terms = []
    for name in route.conflicts:
        other = context.routes[name]
        claim = claiming(other, other.holds_against(route) or other.holds)
        terms.append(because(~claim, "route", name, f"it conflicts with route {name}"))
    for entry in context.layout.entries.values():
        if not set(entry.sections).isdisjoint((*route.sections, *route.overlap)):
            text = f"a train has been accepted towards signal {entry.id}"
            coming = ["accepting", "withdrawing", *["running_in"] * stops_short(route, entry)]
            terms.append(because(~state("entry", entry.id, *coming), "entry", entry.id, text))
    return all_of(terms)


def _can_lie(context: Context, route: Route) -> list[Expr]:
    return [
        (quietly(lies(s)) | free_to_move(context, s)) & ~state("point", s.point, "trailed")
        if not context.layout.points[s.point].key
        else lies(s)
        for s in route.settings
    ]


def _signals_sound(context: Context, route: Route) -> Expr:
    """The start signal has the lamps for a safe aspect, and the flank signals are at stop."""
    lamps = {aspects.YELLOW, *aspects.SPEED_LAMPS[aspects.signalled_speed(route.way.speed_kmh)]}
    end, signal = route.line_end, route.way.start
    return (
        proved(signal.mast, {aspects.WHITE} if route.kind == "shunt" else lamps)
        & proved(signal.id, [] if signal.mast == signal.id else [aspects.INDICATOR])
        & all_of(Bit(wires.at_stop(flank)) for flank in route.flank_signals)
        & (ends_safely(context, end, end.blocks[0]) if end else TRUE)
    )
