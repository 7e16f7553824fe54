"""The machine tables as graphs, and the page that draws them."""

import pytest

from hradlo.bench.machine_pages import find_tables, print_page, print_section
from hradlo.logic.engine.table import MachineTable, step

from helpers.paths import DOCS

PAGE = DOCS / "machines.md"
STARTS_ONLY = {
    ("one-way line", "without"),
    ("start-up", "waiting"),
    ("track circuit", "unknown"),
    ("warning delay", "skipped"),
}
"""First states that only a restart leads back to."""
each_table = pytest.mark.parametrize("table", find_tables(), ids=lambda table: table.name)


def reachable(table: MachineTable, start: str) -> set[str]:
    found = [start]
    for state in found:
        found += {step.target for step in table.steps_from[state]} - set(found)
    return set(found)


def dead_ends(table: MachineTable) -> list[str]:
    """States from which some working state is out of reach."""
    working = {state for state in table.states if (table.name, state) not in STARTS_ONLY}
    return [state for state in table.states if not reachable(table, state) >= working]


def test_the_page_is_current() -> None:
    assert PAGE.read_text("utf-8") == print_page(), "Run 'make docs'."


def test_tables_are_found_and_each_has_its_own_heading() -> None:
    names = [table.name for table in find_tables()]
    assert {"point", "route"} <= set(names)
    assert len(names) == len(set(names))


@each_table
def test_every_state_can_be_reached_from_the_first(table: MachineTable) -> None:
    assert reachable(table, table.states[0]) == set(table.states)


@each_table
def test_no_state_is_a_dead_end(table: MachineTable) -> None:
    assert dead_ends(table) == []


def test_two_faults_that_lead_only_to_each_other_are_dead_ends() -> None:
    steps = [step(["sound", "bent"], "broken"), step("broken", "bent")]
    table = MachineTable("rod", ["sound", "broken", "bent"], steps)
    assert dead_ends(table) == ["broken", "bent"]


def test_parallel_steps_share_an_arrow_and_only_rivals_are_numbered() -> None:
    steps = [
        step("dark", "lit", when="fed", unless="blown"),
        step("dark", "out", when="blown"),
        step("lit", "out", when="blown"),
        step("lit", "out", when="smashed"),
        step("lit", "dark", unless="fed"),
        step("out", "dark"),
    ]
    table = MachineTable("lamp", ["dark", "lit", "out"], steps, {"out": "it is out. Change it."})
    lines = [line.strip() for line in print_section(table).splitlines()]
    assert [line for line in lines if "-->" in line] == [
        "[*] --> s0",
        "s0 --> s1: fed<br>& not blown",
        "s0 --> s2: blown",
        "s1 --> s2: (1) blown<br>or smashed",
        "s1 --> s0: (2) not fed",
        "s2 --> s0: always",
    ]
    assert "| `out` | It is out. Change it. |" in lines
