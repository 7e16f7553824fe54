"""The texts of commands and failures, resolved against a layout."""

from collections.abc import Collection
from typing import NamedTuple

from hradlo.hw.sim.crew import ACTIONS
from hradlo.hw.sim.failures import FAILURES
from hradlo.logic.engine.program import Command
from hradlo.logic.errors import InputError, suggest
from hradlo.logic.interlocking import Interlocking
from hradlo.logic.layout.model import Layout
from hradlo.logic.layout.names import resolve

RESTART = Command("restart", "logic", "")


def parse_command(logic: Interlocking, text: str, trains: Collection[str], place: str) -> Command:
    """A command to the logic or to someone on the layout: a verb, a kind and a name."""
    verb, kind, element = [*text.split(None, 2), "", "", ""][:3]
    if Command(verb, kind, element) == RESTART:
        return RESTART
    layout = logic.layout
    if (verb, kind) in ACTIONS:
        known = {"train": trains, "key": layout.keys, "point": layout.points}[kind]
    else:
        known = logic.commands.get((verb, kind), [])
        if not known:
            forms = [" ".join(form) for form in (*logic.commands, *ACTIONS, ("restart", "logic"))]
            words = f"{verb} {kind}".strip()
            raise InputError(place, f"'{words}' is no command here", suggest(words, forms))
    return Command(
        verb, kind, resolve(element, known, f"{kind} to {verb} called", place, logic.former)
    )


class Fault(NamedTuple):
    failure: str
    element: str


def parse_fault(
    layout: Layout, failure: str, on: str, trains: Collection[str], place: str
) -> Fault:
    name = resolve(failure, FAILURES, "failure", place)
    kind = FAILURES[name].kind
    known = trains if kind == "train" else list(FAILURES[name].elements(layout))
    return Fault(name, resolve(on, known, kind, place, layout.former_sections))
