"""Every command that takes --program, and the pytest plugin."""

import json
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from click.testing import CliRunner

from hradlo.bench.cli import cli
from hradlo.bench.examples import NO_APPROACH_LOCKING

from helpers.programs import FILES, edited

LOOP = ("loop", "--program", "loop.st", "--io", "loop.io.toml")
CROSSING = ("crossing.toml", "--program", "crossing.xml", "--io", "crossing.io.toml")


def hradlo(*words, code=0):
    result = CliRunner().invoke(cli, words, catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result.stderr if code > 1 else result.stdout


@pytest.fixture(autouse=True)
def _examples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    hradlo("examples", "--programs", ".")


def spoil(*edits):
    Path("loop.st").write_text(edited(FILES["loop.st"], *edits), "utf-8")


def test_the_examples_overwrite_nothing():
    spoil(NO_APPROACH_LOCKING)
    assert "exists already" in hradlo("examples", "--programs", ".", code=2)
    assert "timeUp := cancelDelay.Q" in Path("loop.st").read_text("utf-8")


def test_the_ladder_passes_its_tests_and_runs_trains():
    assert "Failed: 0." in hradlo("test", *CROSSING)
    assert "Violations: 0. Stuck: 0." in hradlo("run", *CROSSING, "--out", "out")
    head = json.loads(Path("out/record.jsonl").read_text("utf-8").partition("\n")[0])
    assert head["program"].startswith("crossing.xml ") and head["source"] == "simulated"


def test_results_are_resumed_only_for_the_same_program():
    spoil(NO_APPROACH_LOCKING)
    assert "UNSAFE" in hradlo("test", *LOOP, "-k", "L-L1: *cancel", "--out", "out", code=1)
    assert "UNSAFE" in hradlo("test", "loop", "--resume", "out", "--failed", code=1)
    spoil()
    assert "holds results for program" in hradlo("test", "loop", "--resume", "out", code=2)


def test_results_of_our_own_logic_are_not_taken_for_a_programs():
    hradlo("test", "loop", "-k", "L-L1: *cancel", "--out", "out")
    assert "holds results for no program" in hradlo("test", *LOOP, "--resume", "out", code=2)


def test_a_program_goes_with_its_map_and_with_no_real_time():
    assert "io init" in hradlo("prove", *LOOP[:3], code=2)
    assert "go together" in hradlo("prove", "loop", *LOOP[3:], code=2)
    assert "real devices" in hradlo("run", *CROSSING, "--seconds", "1", code=2)
    assert "--program" in hradlo("test", "loop", *LOOP[3:], code=3)


@pytest.mark.long
def test_the_interlocking_passes_its_tests_and_is_timed_and_explored():
    assert "Failed: 0." in hradlo("test", *LOOP, "--exact")
    assert len(json.loads(hradlo("operations", *LOOP, "--json"))["operations"]) > 8
    assert "No violation" in hradlo("explore", *LOOP, "--steps", "400")


@pytest.mark.long
def test_what_explore_finds_is_replayed_by_the_command_that_it_prints():
    spoil(("IF setEdge.Q AND free AND", "IF setEdge.Q AND"))
    replay = hradlo("explore", *LOOP, "--out", "out", code=1).rpartition("Replay it: hradlo ")[2]
    assert "VIOLATION" in hradlo(*replay.split(), code=1)


@pytest.mark.long
def test_the_safety_report_names_the_program_and_keeps_its_text_as_text():
    spoil(
        NO_APPROACH_LOCKING,
        ("accept => West_Accept,", "accept => West_Accept, (*<b>*)"),
        ("accept => East_Accept,", "accept => East_Accept, (*<b>*)"),
    )
    hradlo("prove", *LOOP, "--out", "out", code=1)
    page = Path("out/safety-report.html").read_text("utf-8")
    assert "program loop.st " in page and "(*&lt;b&gt;*)" in page and "Delays, and" not in page
    assert '"violation"' in Path("out/counterexample-1.jsonl").read_text("utf-8")


def test_a_proposed_map_has_no_wrong_wire_and_lists_the_rest():
    result = CliRunner().invoke(cli, ["io", "init", *CROSSING[:3]])
    right = tomllib.loads(FILES["crossing.io.toml"])["wires"]
    guessed = {w: at for w, at in tomllib.loads(result.stdout)["wires"].items() if at != "unused"}
    assert guessed.items() <= right.items() and len(guessed) >= 20
    for text in (result.stdout, result.stderr):
        assert "section:T1.energised" in text and "WestLineRelay AT %IX0.0" in text


@pytest.mark.long
def test_the_map_proposed_for_an_export_is_complete():
    hradlo("export", "loop", "--to", "st", "--out", "st")
    program = ("loop", "--program", "st/hradlo_logic.st")
    Path("map.toml").write_text(hradlo("io", "init", *program), "utf-8")
    for io in ("map.toml", "st/io-map.toml"):
        assert "Passed: 398. Failed: 0." in hradlo("test", *program, "--io", io)


@pytest.mark.long
def test_the_pytest_plugin_tests_the_program():
    Path("test_mine.py").write_text(
        "def test_it(railway):\n"
        "    railway.command('set route L-L1')\n"
        "    railway.wait(10)\n"
        "    assert railway.aspect('L') == 'caution'\n"
    )
    words = [word.replace("--", "--hradlo-") for word in ("--layout", *LOOP)]
    options = [f"{name}={value}" for name, value in zip(words[::2], words[1::2], strict=True)]
    command = [sys.executable, "-m", "pytest", "test_mine.py", *options]
    assert subprocess.run(command, capture_output=True).returncode == 0
    spoil(("straight := L_L1.proceed", "straight := FALSE"))
    assert b"1 failed" in subprocess.run(command, capture_output=True).stdout
