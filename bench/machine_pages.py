"""Prints docs/machines.md: each machine table as a state diagram, with its alarms."""

import pkgutil
import sys
from collections.abc import Iterator
from importlib import import_module
from itertools import combinations

from hradlo.logic import machines
from hradlo.logic.engine.table import MachineTable, Step

_HEAD = """\
# Machines

Every kind of element is a state machine, declared as a table in `logic/machines`. `make docs`
draws this page from those tables, so edit the table and not the page.

- A machine starts in the state that the dot points to, and takes at most one step in a scan.
- An arrow carries the guards that open it. `&` is *and*, and each `or` starts another way.
- Where arrows to different states can be open at once, they are numbered. The lowest is taken.
- A state with a red border raises an alarm.
"""
_MOST_STATES_ACROSS = 5
"""Labels overlap less when the states run across the page, but only so many fit."""


def find_tables() -> list[MachineTable]:
    """Every table in the modules of `hradlo.logic.machines`, once, in order of name."""
    modules = pkgutil.walk_packages(machines.__path__, f"{machines.__name__}.")
    values = (value for module in modules for value in vars(import_module(module.name)).values())
    tables = dict.fromkeys(value for value in values if isinstance(value, MachineTable))
    return sorted(tables, key=lambda table: table.name.casefold())


def print_page() -> str:
    return "\n".join([_HEAD, *map(print_section, find_tables())])


def print_section(table: MachineTable) -> str:
    lines = [f"## {table.name[:1].upper()}{table.name[1:]}", ""]
    lines += ["```mermaid", "stateDiagram-v2", *(f"    {line}" for line in _diagram(table)), "```"]
    if table.alarms:
        lines += ["", "| Alarm | What happened, and the way back |", "|---|---|"]
        for state, text in table.alarms.items():
            cell = text.replace("|", r"\|")
            lines.append(f"| `{state}` | {cell[:1].upper()}{cell[1:]} |")
    return "\n".join([*lines, ""])


def _diagram(table: MachineTable) -> Iterator[str]:
    if len(table.states) <= _MOST_STATES_ACROSS:
        yield "direction LR"
    # A state's own name could be one of Mermaid's keywords.
    ids = {state: f"s{number}" for number, state in enumerate(table.states)}
    for state, name in ids.items():
        yield f'state "{state}" as {name}'
    yield f"[*] --> {ids[table.states[0]]}"
    for source, steps in table.steps_from.items():
        for target, label in _arrows(steps).items():
            yield f"{ids[source]} --> {ids[target]}: {label}"
    if table.alarms:
        yield "classDef alarm stroke:#c00,stroke-width:3px"
        yield f"class {','.join(ids[state] for state in table.alarms)} alarm"


def _arrows(steps: list[Step]) -> dict[str, str]:
    """The label for each target of one state's steps."""
    numbered = any(_compete(*pair) for pair in combinations(steps, 2))
    labels: dict[str, str] = {}
    rank, previous = 0, None
    for step in steps:
        way = _guards(step)
        if step.target != previous:
            rank, previous = rank + 1, step.target
            way = f"({rank}) {way}" if numbered else way
        labels[step.target] = f"{labels[step.target]}<br>or {way}" if step.target in labels else way
    return labels


def _compete(one: Step, other: Step) -> bool:
    """They lead to different states, and no guard that opens one shuts the other."""
    return one.target != other.target and {*one.when, *other.when}.isdisjoint(
        {*one.unless, *other.unless}
    )


def _guards(step: Step) -> str:
    return "<br>& ".join([*step.when, *(f"not {guard}" for guard in step.unless)]) or "always"


if __name__ == "__main__":
    # The page is UTF-8 with Unix line ends, whatever the console uses.
    sys.stdout.buffer.write(print_page().encode())
