"""The block condition: a block section is free again only after it handed its train on."""

from hradlo.logic import wires
from hradlo.logic.czech.aspects import RED, YELLOW
from hradlo.logic.engine.expr import TRUE, Bit, Expr, all_of, any_of, because, constant
from hradlo.logic.engine.program import state
from hradlo.logic.engine.table import MachineTable, step
from hradlo.logic.layout.model import BlockSection, LineEnd, Setting
from hradlo.logic.layout.walk import ways_from
from hradlo.logic.machines.context import Context
from hradlo.logic.machines.detection import seen
from hradlo.logic.machines.terms import (
    block_free,
    clear,
    crossings_work,
    has_consent,
    lies,
    link_up,
    locking,
    proved,
)
from hradlo.logic.routes.derive import protection

BLOCK_SECTION = MachineTable(
    "block section",
    states=["clear", "occupied", "queued", "leaving", "left", "divided", "fault"],
    transitions=[
        step("clear", "queued", when=["entered", "beyond"]),  # that is still the train ahead
        step("clear", "occupied", when="entered"),
        step("queued", "left", when=["vacated", "beyond", "permissive"]),
        step(["occupied", "queued", "divided"], "fault", when="vacated"),  # the train vanished
        step(["occupied", "divided"], "leaving", when="beyond"),
        step("leaving", "left", when="vacated"),
        step("leaving", "divided", unless=["beyond", "permissive"]),
        step(["queued", "leaving"], "occupied", unless="beyond"),
        step("left", "queued", unless="vacated"),
        step("left", "clear", when=["track_clear", "covered", "reported"]),
        step(["fault", "left"], "clear", when=["reset", "track_clear"]),
    ],
    alarms={
        "fault": "it became clear without handing a train on. "
        "Make sure that the line is empty, then reset the block",
        "divided": "its train has gone on, but something is left behind. "
        "Clear the line, then reset the block",
    },
    words={
        "queued": "occupied",
        "leaving": "occupied",
        "left": "not yet reported clear",
        "fault": "at fault",
    },
)

OFFER = MachineTable(
    "offer",
    states=["none", "offered", "accepted"],
    transitions=[
        step("none", "offered", when=["offer", "consent", "block_free"]),
        step(["offered", "accepted"], "none", unless="block_free"),  # it holds for one train
        step(["offered", "accepted"], "none", unless="consent"),
        step("offered", "accepted", when=["accept", "link_up"]),
    ],
    words={"none": "not made"},
)


def wire_blocks(context: Context) -> None:
    for end in context.layout.line_ends.values():
        for block in end.blocks:
            reported = TRUE
            if end.line.manned:
                reported = context.program.command("report", "block", block.id) & link_up(end)
            context.program.machine(
                "block",
                block.id,
                BLOCK_SECTION,
                entered=has_consent(end.id) & seen(context, *block.sections),
                vacated=~seen(context, *block.sections),
                track_clear=clear(*block.sections),
                beyond=seen(context, block.beyond) & _led_there(context, block),
                covered=Bit(wires.at_stop(block.exit.id)),
                reported=reported,
                permissive=constant(block.exit.permissive),
                reset=context.program.command("reset", "block", block.id),
            )


def _led_there(context: Context, block: BlockSection) -> Expr:
    """Past a home signal, other movements use the same section: only its own routes count."""
    routes = context.routes_from[block.exit.id]
    return any_of(locking(route, route.holds[:1]) for route in routes) if routes else TRUE


def wire_offers(context: Context) -> None:
    """Under telephone block, each train is offered to the next place and accepted there."""
    for end in context.layout.line_ends.values():
        if end.line.block == "telephone":
            context.program.machine(
                "offer",
                end.id,
                OFFER,
                offer=context.program.command("make", "offer", end.id),
                accept=context.program.command("accept", "offer", end.id),
                consent=consent(end),
                block_free=block_free(end.blocks[0].id),
                link_up=link_up(end),
            )


def consent(end: LineEnd) -> Expr:
    text = f"{end.home.station} does not hold the consent for line {end.line.id}"
    if end.line.one_way:
        text = f"line {end.line.id} has not been seen free since the start"
    return because(has_consent(end.id), "consent", end.id, text)


def may_enter(end: LineEnd, block: BlockSection) -> Expr:
    """This end has the consent, and the last train has been handed on."""
    by_offer = end.line.block == "telephone" and block.entry is None
    accepted = state("offer", end.id, "accepted") if by_offer else TRUE
    return consent(end) & block_free(block.id) & accepted


def way_clear(context: Context, block: BlockSection) -> Expr:
    """Nothing is on the track, its sidings are locked away and its crossings work."""
    assert block.entry is not None
    (way,) = ways_from(block.entry)
    flanks = [protection(leg, set(way.settings)) for _, leg in way.flanks()]
    guards = [by for flank in flanks for by in flank.by]
    return all_of(
        [
            clear(*block.sections, *(siding for flank in flanks for siding in flank.sidings)),
            *(
                lies(by)
                if isinstance(by, Setting)
                else state("signal", by, "stop") & Bit(wires.at_stop(by))
                for by in (*way.settings, *guards)
            ),
            crossings_work(context.layout, way),
        ]
    )


def ends_safely(context: Context, end: LineEnd, block: BlockSection) -> Expr:
    """On AB, a signal that should show stop and has lost its red passes the stop to its rear."""
    if end.line.block != "AB":
        return TRUE
    signal = block.exit.mast
    if block is end.blocks[-1]:
        return proved(signal, [RED])
    after = end.blocks[end.blocks.index(block) + 1]
    shows_proceed = (
        block_free(after.id)
        & ~state("signal", signal, "held", "dark")
        & way_clear(context, after)
        & proved(signal, [YELLOW])
        & proved(after.exit.id, [RED])
    )
    return proved(signal, [RED]) | shows_proceed
