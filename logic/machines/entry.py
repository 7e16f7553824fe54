"""An open end of the layout: the neighbour beyond it offers a train, and the logic accepts."""

from hradlo.logic import wires
from hradlo.logic.engine.expr import FALSE, Bit, all_of
from hradlo.logic.engine.program import state
from hradlo.logic.engine.table import MachineTable, step
from hradlo.logic.layout.model import Entry
from hradlo.logic.machines.context import Context
from hradlo.logic.machines.terms import STARTED, claiming, clear, occupied
from hradlo.logic.routes.route import Route

ENTRY = MachineTable(
    "entry",
    states=["closed", "accepting", "withdrawing", "running_in"],
    transitions=[
        step("closed", "accepting", when=["offered", "track_clear", "no_route"]),
        step(["accepting", "withdrawing"], "running_in", when=["entered", "on_its_way"]),
        step(["accepting", "withdrawing"], "closed", when="entered"),
        step("running_in", "closed", unless="on_its_way"),
        step("accepting", "withdrawing", unless="offered"),
        step("accepting", "withdrawing", unless="track_clear"),
        step("withdrawing", "closed", when="delay_over"),
    ],
)


def stops_short(route: Route, entry: Entry) -> bool:
    """The route takes some of the entry's track, but cannot see a train come in at its end."""
    reach = {*route.sections, *route.overlap}
    return not reach.isdisjoint(entry.sections) and not set(route.must_be_clear) >= {
        *entry.sections[:-1]
    }


def wire_entries(context: Context) -> None:
    program = context.program
    for entry in context.layout.entries.values():
        withdrawing = state("entry", entry.id, "withdrawing")
        delay_s = context.delays.cancel_approached_s
        claims = []
        for route in context.routes.values():
            if holds := [h for h in route.holds if not set(h.sections).isdisjoint(entry.sections)]:
                claims.append(claiming(route, holds))
        blind = any(stops_short(route, entry) for route in context.routes.values())
        program.machine(
            "entry",
            entry.id,
            ENTRY,
            "running_in" if blind else "closed",  # a fresh logic cannot know what it accepted
            on_its_way=occupied(*entry.sections[:-1]) if blind else FALSE,
            offered=Bit(wires.offered(entry.id)),
            track_clear=STARTED & clear(*entry.sections),
            no_route=all_of(~claim for claim in claims),
            entered=occupied(entry.sections[0]),
            delay_over=program.timer("entry", entry.id, "delay_over", withdrawing, delay_s),
        )
        program.output(wires.accept(entry.id), state("entry", entry.id, "accepting"))
