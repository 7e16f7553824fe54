"""The safety property of level crossings."""

from hradlo.logic import wires
from hradlo.logic.engine.expr import Bit, Expr, all_of, any_of
from hradlo.logic.engine.program import state
from hradlo.logic.engine.table import MachineTable, step
from hradlo.logic.layout.approaches import Approach, approaches_of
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
    for crossing in view.layout.crossings.values():
        name = crossing.id
        sides = enumerate(approaches_of(crossing), 1)
        coming = any_of(_coming(view, watch, f"{name} {number}", side) for number, side in sides)
        open_to_road = Bit(wires.quiet(name)) & ~Bit(wires.emergency_open(name))
        train = coming | ~view.clear(*crossing.sections)
        watch.forbid(
            "crossing", name, f"crossing {name} gives no warning of a train", open_to_road & train
        )


def _coming(view: View, watch: Watch, side: str, approach: Approach) -> Expr:
    program = watch.program
    empty = view.clear(approach.island, *(zone.section for zone in approach.near))
    settle_s = view.layout.spec.delays.track_clear_s
    program.machine(
        "leaving",
        side,
        LEAVING,
        on_crossing=~view.clear(approach.island),
        long_empty=program.timer("leaving", side, "long_empty", empty, settle_s),
    )
    terms = []
    for number, zone in enumerate(approach.zones):
        there = ~view.clear(zone.section)
        if zone.delay_s:
            there = program.timer("leaving", side, f"delay_{number}", there, zone.delay_s)
        let = all_of(view.proceeds(signal.id) for signal in zone.signals)
        terms.append(
            there
            & view.lie(*zone.settings)
            & (let if zone.signals else state("leaving", side, "no"))
        )
    return any_of(terms)
