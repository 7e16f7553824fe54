"""An open end of the layout: the neighbour beyond it offers a train, and the logic accepts."""

from hradlo.logic import wires
from hradlo.logic.engine.expr import Bit, all_of
from hradlo.logic.engine.program import state
from hradlo.logic.engine.table import MachineTable, step
from hradlo.logic.machines.context import Context
from hradlo.logic.machines.terms import STARTED, claiming, clear, occupied

ENTRY = MachineTable(
    "entry",
    states=["closed", "accepting", "withdrawing"],
    transitions=[
        step("closed", "accepting", when=["offered", "track_clear", "no_route"]),
        step(["accepting", "withdrawing"], "closed", when="entered"),
        step("accepting", "withdrawing", unless="offered"),
        step("accepting", "withdrawing", unless="track_clear"),
        step("withdrawing", "closed", when="delay_over"),
    ],
)


def wire_entries(context: Context) -> None:
    program = context.program
    for entry in context.layout.entries.values():
        withdrawing = state("entry", entry.id, "withdrawing")
        delay_s = context.delays.cancel_approached_s
        claims = []
        for route in context.routes.values():
            if holds := [h for h in route.holds if not set(h.sections).isdisjoint(entry.sections)]:
                claims.append(claiming(route, holds))
        program.machine(
            "entry",
            entry.id,
            ENTRY,
            offered=Bit(wires.offered(entry.id)),
            track_clear=STARTED & clear(*entry.sections),
            no_route=all_of(~claim for claim in claims),
            entered=occupied(entry.sections[0]),
            delay_over=program.timer("entry", entry.id, "delay_over", withdrawing, delay_s),
        )
        program.output(wires.accept(entry.id), state("entry", entry.id, "accepting"))
