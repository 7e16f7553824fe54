"""Level crossings: the warning, the barriers and the white light."""

from hradlo.logic import wires
from hradlo.logic.czech.crossing import LOWERING_S, critical_s
from hradlo.logic.engine.expr import Bit, Expr, all_of, any_of, because
from hradlo.logic.engine.program import state
from hradlo.logic.engine.table import MachineTable, step
from hradlo.logic.errors import InputError
from hradlo.logic.layout.approaches import Approach, times_of
from hradlo.logic.layout.model import Crossing
from hradlo.logic.machines.annulment import demand, present, waiting_at, wire_approach
from hradlo.logic.machines.context import Context
from hradlo.logic.machines.terms import clear
from hradlo.logic.routes.route import Route

_ALARMS = {
    "fault": "its lights or barriers have failed, so it stays closed and its signals stay at "
    "stop. Mend it, then reset it",
    "forced_open": "it is open whatever comes, so its signals stay at stop. Reset it when you can",
}
_WORDS = {
    "fault": "at fault",
    "forced_open": "opened in an emergency",
    "recovering": "not yet down after its fault",
}

LIGHTS_CROSSING = MachineTable(
    "crossing with lights",
    states=["warning", "open", "fault", "forced_open"],
    transitions=[
        step(["warning", "fault"], "forced_open", when="force_open"),
        step(["open", "warning"], "fault", unless="lights_proved"),
        step("open", "warning", when="demand"),
        step("warning", "open", unless="demand"),
        step(["fault", "forced_open"], "warning", when=["reset", "lights_proved"]),
    ],
    alarms=_ALARMS,
    words=_WORDS,
)

_WORKING = ["open", "warning", "lowering", "closed", "raising", "recovering"]

BARRIER_CROSSING = MachineTable(
    "crossing with barriers",
    states=[
        "lowering",
        "closed",
        "raising",
        "open",
        "warning",
        "fault",
        "recovering",
        "forced_open",
    ],
    transitions=[
        step(
            ["warning", "lowering", "closed", "fault", "recovering"],
            "forced_open",
            when="force_open",
        ),
        step(_WORKING, "fault", unless="lights_proved"),
        step("open", "fault", unless="up"),
        step("closed", "fault", unless="down"),
        step(["lowering", "raising", "warning", "recovering"], "fault", when="timed_out"),
        step(["open", "raising"], "warning", when="demand"),
        step(["warning", "lowering", "closed"], "raising", unless="demand"),
        step("warning", "lowering", when="pre_warned"),
        step(["lowering", "recovering"], "closed", when="down"),
        step("raising", "open", when="up"),
        # Its signals stay at stop until the barriers have shown that they work.
        step("fault", "recovering", when=["reset", "lights_proved", "pre_warned"]),
        step("forced_open", "warning", when=["reset", "lights_proved"]),
    ],
    alarms=_ALARMS,
    words=_WORDS,
)

MANUAL_CLOSING = MachineTable(
    "manual closing",
    states=["off", "on"],
    transitions=[step("off", "on", when="close"), step("on", "off", when="release")],
)

CRITICAL_TIME = MachineTable(
    "critical time",
    states=["within", "exceeded"],
    transitions=[
        step("within", "exceeded", when="over"),
        step("exceeded", "within", unless="over"),
    ],
    alarms={
        "exceeded": "the crossing has been warning for longer than any train needs. Find the cause"
    },
)


def wire_crossings(context: Context) -> None:
    for crossing in context.layout.crossings.values():
        approaches = context.approaches[crossing.id]
        _check(crossing, approaches)
        for approach in approaches:
            wire_approach(context, crossing, approach)
        _crossing(context, crossing, approaches)


def _check(crossing: Crossing, approaches: list[Approach]) -> None:
    """A crossing that could not close in time gets no logic at all."""
    for start in (start for approach in approaches for start in approach.starts):
        if start.too_short:
            raise InputError(
                f"crossings.{crossing.id}",
                f"its approach needs {start.needed_m} m, but the track ends after "
                f"{start.length_m:.0f} m, at {start.legs[-1].leg.back.node.place}",
                "Lengthen the track, or lower its speed.",
            )


def _warning(crossing: Crossing) -> Expr:
    more = ("lowering", "closed", "recovering") if crossing.spec.barriers else ()
    return state("crossing", crossing.id, "warning", "fault", *more)


def _warned(crossing: str, seconds: int) -> str:
    return wires.name("crossing", crossing, f"warned_{seconds}")


def _crossing(context: Context, crossing: Crossing, approaches: list[Approach]) -> None:
    program, name, warning = context.program, crossing.id, _warning(crossing)
    closing = state("closing", name, "on")
    program.machine(
        "closing",
        name,
        MANUAL_CLOSING,
        close=program.command("close", "crossing", name),
        release=program.command("release", "crossing", name),
    )
    trains = any_of(demand(context, crossing, approach) for approach in approaches)
    guards = {
        "demand": closing | ~clear(*crossing.sections) | trains,
        "lights_proved": Bit(wires.lights_proved(name)),
        "force_open": program.command("open", "crossing", name),
        "reset": program.command("reset", "crossing", name),
    }
    if crossing.spec.barriers:
        _barriers(context, crossing, guards)
    else:
        program.machine("crossing", name, LIGHTS_CROSSING, **guards)
    delays = {s for a in approaches for signal, s in a.signal_delays.items() if signal.station}
    for seconds in sorted(delays):
        program.timer("crossing", name, f"warned_{seconds}", warning, seconds)
    by_trains = warning & ~closing & ~state("crossing", name, "fault")
    over = program.timer("crossing", name, "critical", by_trains, _critical_s(context, approaches))
    program.machine("warning", name, CRITICAL_TIME, over=over)
    program.output(wires.quiet(name), state("crossing", name, "open", "forced_open"))
    program.output(wires.emergency_open(name), state("crossing", name, "forced_open"))
    if crossing.spec.white_light:
        near = any_of(present(zone) for approach in approaches for zone in approach.near)
        program.output(wires.white_light(name), state("crossing", name, "open") & ~near)


def _barriers(context: Context, crossing: Crossing, guards: dict[str, Expr]) -> None:
    program, name = context.program, crossing.id
    up, down = (Bit(wires.barriers(name, position)) for position in ("up", "down"))
    seconds = times_of(crossing).pre_warning_s
    pre_warned = program.timer("crossing", name, "pre_warned", _warning(crossing), seconds)
    at_top = up & ~down
    on_the_way = {
        "lowering": state("crossing", name, "lowering", "recovering"),
        "raising": state("crossing", name, "raising", "warning") & ~at_top,
    }
    moving = [
        program.timer("crossing", name, f"{way}_too_long", runs, context.delays.barrier_timeout_s)
        for way, runs in on_the_way.items()
    ]
    program.machine(
        "crossing",
        name,
        BARRIER_CROSSING,
        up=at_top,
        down=down & ~up,
        pre_warned=because(
            pre_warned, "crossing", name, "the lights have not yet warned for long enough"
        ),
        timed_out=any_of(moving),
        **guards,
    )
    # At a fault the barriers stay as they are until the lights have had their time.
    waiting = state("crossing", name, "fault") & ~pre_warned & up
    lifted = state("crossing", name, "open", "warning", "raising", "forced_open")
    program.output(wires.raise_barriers(name), lifted | waiting)


def _critical_s(context: Context, approaches: list[Approach]) -> int:
    starts = [start for approach in approaches for start in approach.starts]
    trains = context.layout.design_trains
    stops = any(b.leg.stop or b.leg.signal for start in starts for b in start.legs)
    return critical_s(
        max(start.length_m for start in starts),
        max(train.length_m for train in trains),
        max(train.dwell_s + train.dispatch_s for train in trains) if stops else 0,
    )


def road_warned(context: Context, route: Route) -> Expr:
    """With a train behind it, a signal inside an approach clears only after its delay."""
    signal, terms = route.way.start, []
    for name, approaches in context.approaches.items():
        for approach in approaches:
            if seconds := approach.signal_delays.get(signal):
                crossing = context.layout.crossings[name]
                train = waiting_at(context, crossing, approach, route)
                warned: Expr = Bit(_warned(name, seconds))
                if (
                    crossing.spec.barriers
                    and seconds > times_of(crossing).pre_warning_s + LOWERING_S
                ):
                    warned &= state("crossing", name, "closed")  # they should be down by now
                terms.append(~train | warned)
    return all_of(terms)
