"""The safety property of level crossings."""

from collections.abc import Iterable

from hradlo.logic import wires
from hradlo.logic.engine.expr import Bit, Expr, all_of, any_of
from hradlo.logic.engine.program import Program, state
from hradlo.logic.engine.table import MachineTable, step
from hradlo.logic.layout.approaches import Approach, Zone, approaches_of
from hradlo.logic.layout.model import Signal
from hradlo.logic.safety.view import View
from hradlo.logic.safety.watch import Watch

LEAVING = MachineTable(
    "leaving",
    states=["no", "maybe"],
    transitions=[
        step("no", "maybe", when="on_crossing"),
        step("maybe", "no", when="long_empty"),
    ],
)
"""The monitor's memory that what occupies an approach may have come over the crossing."""


def watch_crossings(view: View, watch: Watch) -> None:
    late: dict[Signal, None] = {}
    for name, crossing in view.layout.crossings.items():
        coming = [~view.clear(*crossing.sections)]
        for number, approach in enumerate(approaches_of(crossing), 1):
            side = f"{name} side {number}"
            there = _trains(view, watch.program, side, approach)
            arriving = state("leaving", side, "no")
            coming += [
                train & (_let(view, zone.signals) if zone.signals else arriving)
                for zone, train in there.items()
            ]
            late |= _clear_late(view, watch, name, side, approach, there)
        open_to_road = Bit(wires.quiet(name)) & ~Bit(wires.emergency_open(name))
        text = f"crossing {name} gives no warning of a train"
        watch.forbid("crossing", name, text, open_to_road & any_of(coming))
    for signal in late:
        watch.program.term(proceeded(signal), view.proceeds(signal.id))


def proceeded(signal: Signal) -> str:
    """The monitor's memory that the signal showed proceed in the last scan."""
    return wires.name("before", signal.id, "proceed")


def _let(view: View, signals: Iterable[Signal]) -> Expr:
    return all_of(view.proceeds(signal.id) for signal in signals)


def _trains(view: View, program: Program, side: str, approach: Approach) -> dict[Zone, Expr]:
    """For each zone: a train in it is within the warning time, and the points lead it here."""
    empty = view.clear(approach.island, *(zone.section for zone in approach.near))
    settle_s = view.layout.spec.delays.track_clear_s
    program.machine(
        "leaving",
        side,
        LEAVING,
        on_crossing=~view.clear(approach.island),
        long_empty=program.timer("leaving", side, "long_empty", empty, settle_s),
    )
    trains = {}
    for number, zone in enumerate(approach.zones):
        there = ~view.clear(zone.section)
        if zone.delay_s:
            there = program.timer("leaving", side, f"delay_{number}", there, zone.delay_s)
        trains[zone] = there & view.lie(*zone.settings)
    return trains


def _clear_late(
    view: View, watch: Watch, crossing: str, side: str, approach: Approach, there: dict[Zone, Expr]
) -> dict[Signal, None]:
    """Forbid the signals inside the approach to clear early in front of a train, and name them."""
    late = approach.late_signals
    for number, (signal, delay_s) in enumerate(late.items()):
        warned = watch.program.timer(
            "leaving", side, f"warned_{number}", ~Bit(wires.quiet(crossing)), delay_s
        )
        train = any_of(
            train & _let(view, z.signals) for z, train in there.items() if signal in z.signals
        )
        text = f"signal {signal.id} clears before crossing {crossing} has warned for {delay_s} s"
        watch.forbid("crossing", crossing, text, train & ~Bit(proceeded(signal)) & ~warned)
    return dict.fromkeys(late)
