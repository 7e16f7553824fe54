"""Consent: the right to send trains on to a line, which one end hands to the other.

Each end keeps telling the other its own state. An end gives the consent up before the other
can take it, so whatever the link delays, repeats or loses, both never hold it.
"""

from hradlo.logic import wires
from hradlo.logic.engine.expr import Bit, Expr, all_of, because
from hradlo.logic.engine.program import state
from hradlo.logic.engine.table import MachineTable, step
from hradlo.logic.layout.model import Line, LineEnd
from hradlo.logic.machines.context import Context
from hradlo.logic.machines.stack import stacked
from hradlo.logic.machines.terms import STARTED, block_free, clear, has_consent, route_in

CONSENT = MachineTable(
    "consent",
    states=["without", "asking", "holding", "giving"],
    transitions=[
        step(["without", "asking"], "holding", when=["given", "line_free"]),
        step("without", "asking", when="ask"),
        step("asking", "without", when="withdraw"),
        step("holding", "giving", when=["grant", "asked", "line_free", "no_departure"]),
        step("giving", "without", when="taken"),
    ],
)

MESSAGE = MachineTable(
    "message",
    states=CONSENT.states,
    transitions=[
        step([s for s in CONSENT.states if s != said], said, when=["passes", f"says_{said}"])
        for said in CONSENT.states
    ],
)
"""A stage of the link. It keeps the last message that got through."""


ONE_WAY = MachineTable(
    "one-way line",
    states=["without", "holding"],
    transitions=[step("without", "holding", when="line_free")],
    words={"without": "not yet known to be free since the start"},
)
"""It needs no consent. A fresh logic still waits until no train is on the line."""


def wire_consent(context: Context) -> None:
    for end in context.layout.line_ends.values():
        if end.line.one_way:
            context.program.machine("consent", end.id, ONE_WAY, line_free=_line_free(end.line))
        else:
            _link(context, end)
            _end(context, end)


def _line_free(line: Line) -> Expr:
    blocks = (block.id for end in line.ends for block in end.blocks)
    return STARTED & clear(*line.sections) & all_of(map(block_free, blocks))


def _link(context: Context, end: LineEnd) -> None:
    """From the far end to this one: a message is sent, lies on the line, and is received."""
    far = end.far.id
    for kind, element, passes, source in (
        ("sent", far, wires.sending(far), ("consent", far)),
        ("received", end.id, wires.receiving(end.id), ("sent", far)),
    ):
        says = {f"says_{said}": state(*source, said) for said in CONSENT.states}
        context.program.machine(kind, element, MESSAGE, passes=Bit(passes), **says)


def _end(context: Context, end: LineEnd) -> None:
    program, line = context.program, end.line
    # After a start nobody holds the consent: the first end takes it once the line is free.
    program.machine(
        "consent",
        end.id,
        CONSENT,
        "without" if end is line.ends[0] else "giving",
        ask=program.command("ask", "consent", end.id)
        | stacked(context, "stack", "consent", end.id, "without"),
        withdraw=program.command("withdraw", "consent", end.id),
        grant=program.command("grant", "consent", end.id)
        | stacked(context, "stack-grant", "consent", end.id, "holding"),
        asked=because(
            state("received", end.id, "asking"),
            "consent",
            end.far.id,
            f"no request for consent has come from {end.far.home.station}",
        ),
        given=state("received", end.id, "giving"),
        taken=state("received", end.id, "holding"),
        line_free=_line_free(line),
        no_departure=all_of(route_in(route, "idle") for route in context.departures[end.id]),
    )
    program.output(wires.consent_lamp(end.id), has_consent(end.id))
