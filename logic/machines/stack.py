"""The stack: a command that is kept until it is allowed, and then given once.

It goes through the same guards as any other command, so it can do nothing that they forbid.
"""

from hradlo.logic.engine.expr import Expr
from hradlo.logic.engine.program import state
from hradlo.logic.engine.table import MachineTable, step
from hradlo.logic.machines.context import Context

STACKED = MachineTable(
    "stacked command",
    states=["empty", "waiting", "due"],
    transitions=[
        step("empty", "waiting", when="stack"),
        step(["waiting", "due"], "empty", when="unstack"),
        step("waiting", "due", when="at_rest"),
        step("due", "empty", unless="at_rest"),  # it has been taken
    ],
)


def stacked(context: Context, verb: str, kind: str, element: str, at_rest: str) -> Expr:
    """True while the kept command is to be tried. `at_rest` is the state that it acts on."""
    program, name = context.program, f"{kind}_{verb.replace('-', '_')}"
    program.machine(
        name,
        element,
        STACKED,
        stack=program.command(verb, kind, element),
        unstack=program.command(f"un{verb}", kind, element),
        at_rest=state(kind, element, at_rest),
    )
    return state(name, element, "due")
