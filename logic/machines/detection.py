"""Train detection. Only the state `clear` ever permits anything."""

from hradlo.logic import wires
from hradlo.logic.engine.expr import Bit, all_of, because
from hradlo.logic.engine.program import Tally, state
from hradlo.logic.engine.table import MachineTable, step
from hradlo.logic.layout.model import Section
from hradlo.logic.machines.context import Context

TRACK_CIRCUIT = MachineTable(
    "track circuit",
    states=["occupied", "clear"],
    transitions=[
        step("clear", "occupied", unless="energised"),
        step("occupied", "clear", when="steady"),  # rides out a short loss of shunt
    ],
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
    for section in context.layout.sections.values():
        if section.detection == "axle-counters":
            _axle_counter(context, section)
        else:
            _track_circuit(context, section.id)


def _track_circuit(context: Context, section: str) -> None:
    program, energised = context.program, Bit(wires.energised(section))
    steady = program.timer("section", section, "steady", energised, context.delays.track_clear_s)
    program.machine("section", section, TRACK_CIRCUIT, energised=energised, steady=steady)


def _axle_counter(context: Context, section: Section) -> None:
    program = context.program
    tally = Tally(
        wires.tally(section.id),
        {wires.count(head): sign for head, sign in section.heads.items()},
        zero=state("section", section.id, "resetting", "preparing"),
    )
    program.rungs.append(tally)
    even, negative, moved = map(Bit, tally.writes)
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
