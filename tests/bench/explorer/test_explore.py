"""The random search: seeded, and on small budgets."""

import json
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import Phase, settings
from hypothesis.stateful import invariant, run_state_machine_as_test

from hradlo.bench import (
    Explorer,
    InputError,
    control_table_csv,
    explore,
    load_scenario,
    parse_scenario,
    run,
)
from hradlo.bench.cli import cli
from hradlo.bench.explorer.story import Fail, Move, Send
from hradlo.bench.explorer.story_bench import Session
from hradlo.bench.stages.commands import Fault
from hradlo.logic.engine.expr import FALSE, TRUE
from hradlo.logic.engine.program import Command
from hradlo.logic.interlocking import build_interlocking

from helpers.paths import DOCS
from helpers.railway import broken, layout, logic

TESTS = Path(__file__).parent
ACCIDENTS = ("collision", "derailment")


def replayed(under_test, result):
    return run(under_test, parse_scenario(result.scenario)).violations


def test_the_loop_is_safe_while_trains_run_and_routes_release():
    seen = []
    result = explore(logic("loop"), steps=400, progress=seen.append)
    assert (result.ok, result.scenario, result.steps) == (True, None, 400)
    reached = {transition[:3] for transition in result.reached}
    assert {("route", "entered", "idle"), ("section lock", "occupied", "free")} <= reached
    assert len(result.reached) > len(result.missed)
    assert seen[-1] == (400, len(result.reached), len(result.reached + result.missed), False)


def test_a_seed_repeats_its_search():
    one, same, other = (explore("loop", seed=seed, steps=30).reached for seed in (1, 1, 2))
    assert one == same != other


@pytest.mark.parametrize("forgets", ["", "Lipa/2K"])
def test_several_processes_make_the_same_search(tmp_path, forgets):
    routes = [
        replace(route, sections=tuple(s for s in route.sections if s != forgets))
        for route in logic("loop").routes.values()
    ]
    (tmp_path / "t.csv").write_text(control_table_csv(routes), "utf-8")
    one, two = (
        explore("loop", table=tmp_path / "t.csv", jobs=jobs, steps=320, shrink=False)
        for jobs in (1, 2)
    )
    assert replace(one, seconds=0) == replace(two, seconds=0)
    assert one.ok == (not forgets)


def test_without_a_guard_trains_come_to_harm_in_a_short_story():
    faulty = broken(logic("loop"), "route", track_clear=TRUE)
    result = explore(faulty, only=ACCIDENTS)
    (violation,) = result.violations
    assert violation.rule in ACCIDENTS
    assert violation in replayed(faulty, result)
    story = parse_scenario(result.scenario)
    assert len(story.trains) + len(story.steps) <= 5


@pytest.mark.parametrize(
    ("kind", "guard"),
    [("route", "points_lie"), ("route", "long_delay_over"), ("point", "free_to_reverse")],
)
def test_a_story_that_is_not_shrunk_replays_exactly(kind, guard):
    faulty = broken(logic("loop"), kind, **{guard: TRUE})
    result = explore(faulty, shrink=False)
    assert replayed(faulty, result)[0] == result.violations[0]


def test_names_survive_quoting():
    edits = (
        ("stations.Lipa", "stations.'Ž \"a\" \\ #🚂'"),
        ("Os =", "'O\"s' ="),
        ("Pn =", '"P\'n" ='),
    )
    faulty = broken(build_interlocking(layout("loop", *edits)), "route", track_clear=TRUE)
    result = explore(faulty, shrink=False)
    assert "🚂" in result.scenario
    assert replayed(faulty, result)[0] == result.violations[0]


def test_trains_stand_at_signals_where_there_is_no_open_end():
    ends = "to_km = 5.000, buffers = [0, 5] }"
    closed = layout("loop", ("to_km = 5.000 }", ends))
    assert not closed.entries
    result = explore(closed, steps=120)
    assert result.ok
    assert ("route", "clear", "entered") in {transition[:3] for transition in result.reached}


def test_a_careless_move_is_not_made():
    session = Session(logic("as-crossing"), halted=bool)
    assert session.make(Move(0, Send("T", "Os", "Aš/L", auto=False)))
    session.wait(20)
    careless = [
        Command("call-on", "route", "Aš/S8-T1"),
        Command("open", "crossing", "P330"),
        Command("authorise", "train", "T"),
        Fail(Fault("loss of shunt", "T1"), for_ticks=100),
        Fail(Fault("point trailed", "Aš/1")),
        Fail(Fault("signal passed at stop", "T")),
    ]
    assert list(filter(session.act, careless)) == []
    assert session.act(Fail(Fault("loss of shunt", "T1"), for_ticks=10))


def test_the_invariant_in_the_manual_is_refuted():
    page = (DOCS / "explore.md").read_text("utf-8")
    names = {}
    exec(re.search(r"```python\n(.*?)```", page, re.S)[1], names)
    result = names["result"]
    assert [violation.rule for violation in result.violations] == ["every_train_stops"]
    assert result.scenario in page


def test_a_subclass_is_a_hypothesis_test_of_its_own():
    class Still(Explorer):
        layout = logic("loop")

        @invariant()
        def nothing_moves(self):
            assert not self.bench.field.moving, "a train moves"

    quick = settings(Still.TestCase.settings, derandomize=True, phases=[Phase.generate])
    with pytest.raises(AssertionError, match="a train moves"):
        run_state_machine_as_test(Still, settings=quick)


@pytest.mark.parametrize("guards", [{"call_on": FALSE}, {"cancel": TRUE}], ids=["deaf", "fickle"])
def test_a_logic_that_ignores_or_undoes_commands_is_still_explored(guards):
    assert explore(broken(logic("loop"), "route", **guards), steps=120).ok


def test_a_crash_is_a_finding(monkeypatch):
    monkeypatch.setattr("hradlo.hw.sim.points.Points.drive", lambda *_: 1 / 0)
    (violation,) = explore("loop", shrink=False).violations
    assert (violation.rule, violation.text) == ("crash", "ZeroDivisionError: division by zero")


@pytest.mark.parametrize(
    "options", [{"steps": 0}, {"jobs": 2}, {"story_steps": 0}, {"only": ["colision"]}]
)
def test_bad_options_are_refused(options):
    with pytest.raises(InputError):
        explore(logic("loop"), **options)


def test_the_command_leaves_no_file_when_it_finds_nothing(tmp_path):
    main = "from hradlo.bench.cli import main; main()"
    words = [sys.executable, "-c", main, "explore", "loop", "--steps", "40", "--json"]
    done = subprocess.run(words, cwd=tmp_path, capture_output=True, check=True)
    assert (json.loads(done.stdout)["violations"], done.stderr) == ([], b"")
    assert list(tmp_path.iterdir()) == []


def test_the_command_saves_what_an_omission_in_a_table_leads_to(tmp_path):
    def hradlo(*words):
        return CliRunner().invoke(cli, list(map(str, words)))

    table, out = tmp_path / "table.csv", tmp_path / "out"
    text = hradlo("routes", "loop", "--csv").stdout
    table.write_text(text.replace("Lipa/1+", "Lipa/2+"), "utf-8")
    found = hradlo("explore", "loop", "--table", table, "--out", out, "--json")
    assert found.exit_code == 1
    (violation,), saved = (json.loads(found.stdout)[key] for key in ("violations", "file"))
    again = hradlo("run", "loop", "--table", table, "--scenario", saved, "--json")
    assert json.loads(again.stdout)["violations"][0] == violation
    twice = hradlo("explore", "loop", "--table", table, "--out", out)
    assert (twice.exit_code, "exists already" in twice.stderr) == (2, True)


@pytest.mark.parametrize("file", sorted(TESTS.glob("found/*.toml")), ids=lambda file: file.stem)
def test_what_was_found_stays_mended(file):
    """Each file is named EXAMPLE.what-happens.toml."""
    result = run(logic(file.name.partition(".")[0]), load_scenario(file))
    assert (result.violations, result.failed) == ([], [])
