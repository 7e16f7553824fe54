"""The block condition: a block section is free again only after it handed its train on."""

from hradlo.logic import wires
from hradlo.logic.czech.aspects import RED, YELLOW
from hradlo.logic.engine.expr import TRUE, Bit, Expr, because, constant
from hradlo.logic.engine.table import MachineTable, step
from hradlo.logic.layout.model import BlockSection, LineEnd
from hradlo.logic.machines.context import Context
from hradlo.logic.machines.terms import block_free, clear, has_consent, occupied, proved

BLOCK_SECTION = MachineTable(
    "block section",
    states=["clear", "occupied", "queued", "leaving", "left", "fault"],
    transitions=[
        step("clear", "queued", when=["entered", "beyond"]),  # that is still the train ahead
        step("clear", "occupied", when="entered"),
        step("queued", "left", when=["vacated", "beyond", "permissive"]),
        step(["occupied", "queued"], "fault", when="vacated"),  # the train vanished
        step("occupied", "leaving", when="beyond"),
        step("leaving", "left", when="vacated"),
        step(["queued", "leaving"], "occupied", unless="beyond"),
        step("left", "queued", unless="vacated"),
        step("left", "clear", when="covered"),
        step(["fault", "left"], "clear", when=["reset", "vacated"]),
    ],
    alarms={
        "fault": "it became clear without handing a train on. "
        "Make sure that the line is empty, then reset the block",
    },
)


def wire_blocks(context: Context) -> None:
    for end in context.layout.line_ends.values():
        for block in end.blocks:
            context.program.machine(
                "block",
                block.id,
                BLOCK_SECTION,
                entered=has_consent(end.id) & occupied(*block.sections),
                vacated=clear(*block.sections),
                beyond=occupied(block.beyond),
                covered=Bit(wires.at_stop(block.exit.id)),
                permissive=constant(end.line.block == "AB" and block.exit.line is not None),
                reset=context.program.command("reset", "block", block.id),
            )


def may_enter(end: LineEnd, block: BlockSection) -> Expr:
    """This end has the consent, and the last train has been handed on."""
    text = f"{end.home.station} does not hold the consent for line {end.line.id}"
    return because(has_consent(end.id), "consent", end.id, text) & block_free(block.id)


def ends_safely(end: LineEnd, block: BlockSection) -> Expr:
    """On AB, a signal that should show stop and has lost its red passes the stop to its rear."""
    if end.line.block != "AB":
        return TRUE
    signal = block.exit.id
    if block is end.blocks[-1]:
        return proved(signal, [RED])
    after = end.blocks[end.blocks.index(block) + 1]
    shows_proceed = (
        block_free(after.id)
        & clear(*after.sections)
        & proved(signal, [YELLOW])
        & proved(after.exit.id, [RED])
    )
    return proved(signal, [RED]) | shows_proceed
