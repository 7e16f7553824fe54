"""Train detection. Only the state `clear` ever permits anything."""

from hradlo.logic import wires
from hradlo.logic.engine.expr import FALSE, TRUE, Bit, Expr, all_of, any_of, because, constant
from hradlo.logic.engine.program import Tally, state
from hradlo.logic.engine.table import MachineTable, step
from hradlo.logic.layout.model import Section
from hradlo.logic.machines.context import Context
from hradlo.logic.machines.terms import occupied

TRACK_CIRCUIT = MachineTable(
    "track circuit",
    states=[
        "unknown",
        "clear",
        "occupied",
        "alone",
        "clearing",
        "vanishing",
        "vanished",
        "flickered",
    ],
    transitions=[
        step(["clear", "alone"], "occupied", when="expected", unless="energised"),
        step("clear", "alone", unless="energised"),
        # The delay before "steady" rides out a short loss of shunt.
        step(["unknown", "alone", "clearing"], "clear", when="steady"),
        step(["occupied", "vanishing"], "clear", when=["steady", "handed_on"]),
        step(["occupied", "vanishing"], "vanished", when="steady"),
        step(["occupied", "vanishing"], "clearing", when=["energised", "handed_on"]),
        step("occupied", "vanishing", when="energised"),
        step(["clearing", "vanishing"], "flickered", unless="energised"),
        step("flickered", "occupied"),
        step("vanished", "occupied", unless="energised"),
        step("vanished", "clear", when="reset"),
    ],
    alarms={
        "alone": "it shows occupied with no train near it, as a broken rail would. "
        "It clears by itself once mended; until then trains pass it on sight",
        "vanished": "it became clear with no train beside it, so it still counts as occupied. "
        "Make sure that it is empty, then reset it",
        "flickered": "its detection flickered. Nothing was released; have it checked",
    },
    words=dict.fromkeys(["alone", "clearing", "vanishing", "flickered"], "occupied")
    | {"unknown": "not yet known to be clear", "vanished": "held occupied: its train vanished"},
)

_NOT_CLEAR = ["disturbed", "occupied", "awaiting_sweep"]

AXLE_COUNTER = MachineTable(
    "axle counter",
    states=["disturbed", "clear", "occupied", "resetting", "preparing", "awaiting_sweep"],
    transitions=[
        step(_NOT_CLEAR, "resetting", when=["reset", "healthy", "no_wheel"]),
        step(_NOT_CLEAR, "preparing", when=["prepare", "healthy", "no_wheel"]),
        step(["clear", "occupied", "awaiting_sweep"], "disturbed", unless="healthy"),
        step(["clear", "occupied", "awaiting_sweep"], "disturbed", when="negative"),
        step("clear", "occupied", unless="even"),
        step("clear", "occupied", unless="no_wheel"),
        step("occupied", "clear", when=["even", "no_wheel"]),
        step(["resetting", "preparing"], "disturbed", unless="healthy"),
        step("resetting", "occupied"),  # the count is now zero, so it clears in the next scan
        step("preparing", "awaiting_sweep"),
        step("awaiting_sweep", "clear", when=["even", "moved", "no_wheel"]),
    ],
    alarms={
        "disturbed": "its axle count cannot be trusted. Once the heads work, reset it if you "
        "know it to be empty; otherwise prepare it and send a train through on sight",
    },
)


def wire_detection(context: Context) -> None:
    """The detectors come first, so that every section sees its neighbours as they are now."""
    for section in context.layout.sections.values():
        _detector(context, section)
    for section in context.layout.sections.values():
        if section.detection == "axle-counters":
            _axle_counter(context, section)
        elif section.detection == "track-circuits":
            _track_circuit(context, section)
        else:
            context.program.term(wires.name("section", section.id, "clear"), FALSE)


def _detector(context: Context, section: Section) -> None:
    program, name = context.program, section.id
    if section.detection == "track-circuits":
        energised = Bit(wires.energised(name))
        program.timer("section", name, "steady", energised, context.delays.track_clear_s)
    elif section.detection == "axle-counters":
        signs = {wires.count(head): sign for head, sign in section.heads.items()}
        zero = state("section", name, "resetting", "preparing")
        program.rungs.append(Tally(wires.tally(name), signs, zero))


def seen(context: Context, *sections: str) -> Expr:
    """A detector shows a train, or did a moment ago. Mere doubt never says where a train went."""
    empty: list[Expr] = []
    for section in (context.layout.sections[name] for name in sections):
        if section.detection == "track-circuits":
            empty.append(Bit(wires.name("section", section.id, "steady")))
        else:
            counted = section.detection == "axle-counters"
            empty.append(Bit(f"{wires.tally(section.id)}.even") if counted else FALSE)
            empty += [Bit(w(h)) for h in section.heads for w in (wires.healthy, wires.no_wheel)]
    return any_of(~term for term in empty)


def in_doubt(section: Section) -> Expr:
    """The section counts as occupied although its detector shows no train."""
    if section.detection == "axle-counters":
        return state("section", section.id, "disturbed", "resetting", "preparing", "awaiting_sweep")
    return state("section", section.id, "vanished") if section.detection != "none" else TRUE


def _track_circuit(context: Context, section: Section) -> None:
    layout, program, name = context.layout, context.program, section.id
    beside = section.neighbours
    entries = [entry.id for entry in layout.entries.values() if entry.sections[0] == name]
    accepted = any_of(state("entry", entry, "accepting", "withdrawing") for entry in entries)
    program.machine(
        "section",
        name,
        TRACK_CIRCUIT,
        energised=Bit(wires.energised(name)),
        steady=Bit(wires.name("section", name, "steady")),
        expected=occupied(*beside) | seen(context, *beside) | accepted,
        handed_on=seen(context, *beside) | constant(section.at_open_end),
        reset=program.command("reset", "section", name),
    )


def _axle_counter(context: Context, section: Section) -> None:
    program = context.program
    even, negative, moved = (
        Bit(f"{wires.tally(section.id)}.{part}") for part in ("even", "negative", "moved")
    )
    program.machine(
        "section",
        section.id,
        AXLE_COUNTER,
        reset=program.command("reset", "section", section.id),
        prepare=program.command("prepare", "section", section.id),
        healthy=all_of(
            because(Bit(wires.healthy(head)), "head", head, f"head {head} is faulty")
            for head in section.heads
        ),
        no_wheel=all_of(
            because(Bit(wires.no_wheel(head)), "head", head, f"a wheel stands on head {head}")
            for head in section.heads
        ),
        even=even,
        negative=negative,
        moved=moved,
    )
