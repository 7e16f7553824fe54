"""The rule that a station signal clears only on a command, and only once for each."""

from hradlo.logic.czech import aspects
from hradlo.logic.engine.expr import FALSE, Expr
from hradlo.logic.engine.program import state
from hradlo.logic.engine.table import MachineTable, step
from hradlo.logic.safety.ways import Onlooker, Watched

ORDER = MachineTable(
    "order",
    states=["none", "asked", "showing", "dropped"],
    transitions=[
        step("asked", "showing", when="clears"),
        step("none", "showing", when=["clears", "called_for"]),
        step("none", "asked", when="set"),
        step("asked", "none", when="cancel", unless="set"),
        step(["showing", "dropped"], "none", when="ended"),
        step("showing", "dropped", when="at_stop"),
    ],
)

STACK = MachineTable(
    "stacked orders",
    states=["none", "one", "two"],
    transitions=[
        step("none", "one", when="stack", unless="used"),
        step("one", "two", when="stack", unless="used"),
        step("two", "one", when="used", unless="stack"),
        step("one", "none", when="used", unless="stack"),
    ],
)
"""One may wait in the stack while another is being set."""


def watch_order(on: Onlooker, each: Watched) -> Expr:
    """Returns what is true while a command for the way has not been carried out."""
    watch, name, signal = on.watch, each.name, each.way.start.id
    set_, stack, cancel, release = (
        on.view.given(verb, "route", *each.routes) for verb in ("set", "stack", "cancel", "release")
    )
    clears, stacked = watch.rises(each.assured), ~state("stack", name, "none")
    used = watch.term(each.bit("unstacked"), clears & state("order", name, "none") & ~set_)
    watch.program.machine(
        "order",
        name,
        ORDER,
        clears=clears,
        called_for=set_ | stack | stacked,
        set=set_,
        cancel=cancel,
        ended=cancel | release | ~on.view.clear(each.way.sections[0]),
        at_stop=watch.lasting(each.bit("at_stop"), ~each.assured),
    )
    watch.program.machine("stack", name, STACK, stack=stack, used=used)
    again = state("order", name, "dropped")
    unasked = state("order", name, "none")
    watch.forbid("command", signal, f"{each.shows} with no command for it", each.assured, unasked)
    watch.forbid("command", signal, f"{each.shows} again after it dropped", each.assured, again)
    return state("order", name, "asked") | stacked | _calling_on(on, each, cancel, release)


def _calling_on(on: Onlooker, each: Watched, cancel: Expr, release: Expr) -> Expr:
    """A signal without the white lamp stays at stop, but its route is set all the same."""
    watch, signal = on.watch, each.way.start.id
    if (call := on.view.given("call-on", "route", *each.routes)) is FALSE and each.called is None:
        return FALSE
    asked, begins = each.bit("call_asked"), FALSE
    if each.called is not None:
        white = on.view.fed(signal, aspects.WHITE) & on.view.fed(signal, aspects.SLOW_FLASH)
        shown = watch.term(each.bit("call_shown"), white & on.view.lie(*each.way.settings))
        begins = watch.rises(shown)
        allowed = watch.latch(
            each.bit("call_allowed"), begins & (asked | call), ~shown | cancel | release
        )
        text = f"signal {signal} calls a train on to {each.end} with no command for it"
        watch.forbid("command", signal, text, shown, ~allowed)
    return watch.latch(asked, call, begins | cancel)
