"""Sorting mutants by what they allow, which asks no safety rule."""

import csv
import tomllib
from pathlib import Path

import pytest

from hradlo.bench.benchmarks.mutation import mutants_of, sound, verdict
from hradlo.logic.proof.side_by_side import is_permissive


def test_the_sound_logic_allows_no_more_than_itself():
    assert not is_permissive(sound("loop"), sound("loop"))


@pytest.mark.parametrize(
    ("name", "permissive", "outcome"),
    [
        ("route: guard no_conflict: made true", True, "refuted"),
        ("timer route long: cut to a tenth", True, "refuted"),
        ("output signal red: never on", True, "refuted"),
        ("route Lipa/L-L2: Lipa/1 normal in points", True, "refuted"),
        ("approach lock: guard approaching: without term 2", True, "refuted"),
        ("timer route short: cut to a tenth", True, "safe"),
        ("output entry accept: never on", False, "safe"),
    ],
)
def test_a_mutant_is_sorted_and_judged(name, permissive, outcome):
    [mutant] = [mutant for mutant in mutants_of("loop") if mutant.name == name]
    assert is_permissive(sound("loop"), mutant.build()) == permissive
    assert verdict(mutant)[0] == outcome


@pytest.mark.parametrize(
    ("layout", "name", "rule"),
    [
        ("as-crossing", "crossing with barriers: guard up: made true", "crossing fault"),
        ("as-crossing", "timer crossing raising_too_long: ten times as long", "crossing fault"),
        ("AB", "block section: guard permissive: made true", "grant"),
    ],
)
def test_a_fault_at_a_crossing_or_a_home_signal_breaks_its_rule(layout, name, rule):
    [mutant] = [mutant for mutant in mutants_of(layout) if mutant.name == name]
    assert verdict(mutant) == ("refuted", rule)


def test_every_permissive_mutant_that_is_proved_has_a_reason():
    docs = Path(__file__).parents[3] / "docs"
    reasons = tomllib.loads((docs / "harmless-mutants.toml").read_text("utf-8")).values()
    rows = list(csv.DictReader((docs / "mutants.csv").read_text("utf-8").splitlines()))
    proved = {r["mutant"] for r in rows if (r["verdict"], r["permissive"]) == ("safe", "yes")}
    assert sorted(name for reason in reasons for name in reason["mutants"]) == sorted(proved)
