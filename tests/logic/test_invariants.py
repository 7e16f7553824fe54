import re
from itertools import product

import pytest
from click.testing import CliRunner

from hradlo.bench import Bench, InputError, example_text, parse_layout, run
from hradlo.bench.cli import cli
from hradlo.bench.scenarios.defaults import own_scenario
from hradlo.logic.engine.expr import bits_in, evaluate
from hradlo.logic.interlocking import build_interlocking

from helpers.paths import DOCS
from helpers.railway import do


def text_with(invariant, example="loop"):
    return f"{example_text(example)}\n[invariants]\nmine = '''{invariant} '''\n"


def logic_with(invariant, example="loop"):
    return build_interlocking(parse_layout(text_with(invariant, example)))


def test_the_operators_mean_what_they_say():
    holds = logic_with(
        """implies(signal("L").proceed,  # a comment
             point("Lipa/1").normal and not section("V1").energised or point("2").drive_reverse)"""
    ).invariants["mine"]
    names = [
        "signal:Lipa/L.proceed",
        "point:Lipa/1.normal",
        "section:Lipa/V1.energised",
        "point:Lipa/2.drive_reverse",
    ]
    for a, b, c, d in product((False, True), repeat=4):
        values = dict(zip(names, (a, b, c, d), strict=True))
        assert evaluate(holds, values.__getitem__) == (not a or (b and not c) or d)


def test_a_wire_whose_name_is_a_keyword_takes_an_underscore():
    crossing = next(iter(parse_layout(example_text("as-crossing")).crossings))
    logic = logic_with(f'crossing("{crossing}").raise_', "as-crossing")
    assert bits_in(logic.invariants["mine"]) == {f"crossing:{crossing}.raise"}


def test_the_invariants_in_the_manual_hold_through_a_run():
    page = (DOCS / "layout.md").read_text("utf-8")
    table = re.search(r"```toml\n(\[invariants\].*?)```", page, re.S)[1]
    assert run(parse_layout(example_text("loop") + table), own_scenario("loop")).ok


def test_an_invariant_is_a_violation_each_time_that_it_breaks_even_after_a_restart():
    bench = Bench(logic_with('not point("1").reverse'))
    do(bench, "reverse point 1", then=20)
    do(bench, "reverse point 2", "normal point 1", then=20)
    assert [v[1:] for v in bench.violations] == [("invariant", "invariant mine does not hold")]
    do(bench, "restart logic", then=200)
    do(bench, "reverse point 1", then=20)
    assert len(bench.violations) == 2


def test_a_state_that_lasts_one_scan_is_seen():
    bench = Bench(logic_with('not route("L-L1").locked'))
    do(bench, "set route L-L1")
    assert [violation.rule for violation in bench.violations] == ["invariant"]


@pytest.mark.parametrize(
    ("invariant", "message"),
    [
        ('signal("L").procede', "Did you mean 'proceed'?"),
        ('signl("L").proceed', "Did you mean 'signal'?"),
        ('signal("X").proceed', "there is no signal 'X'"),
        ("point(1).normal", "Put quotes round"),
        ('signal("L")', "Add a state or a wire"),
        ('signal("L").proceed and', "cannot be read"),
        ('signal("L").stop & signal("S").stop', "with and, or, not"),
        ('implies(signal("L").stop)', "implies(a, b)"),
        ('crossing("P").raise', "raise_"),
        ('print("hello")', "is not a term"),
        ("", "is empty"),
        pytest.param("not " * 60 + 'signal("L").stop', "nested more than", id="deep"),
        pytest.param("not " * 60_000 + 'signal("L").stop', "nested more than", id="deeper"),
    ],
)
def test_a_mistake_names_the_invariant_and_the_cure(invariant, message):
    with pytest.raises(InputError, match=rf"^invariants\.mine: .*{re.escape(message)}"):
        logic_with(invariant)


@pytest.mark.parametrize("command", ["check", "run"])
def test_a_command_names_the_file_of_a_bad_invariant(command, tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text(text_with('signal("L").procede'), "utf-8")
    result = CliRunner().invoke(cli, [command, str(path)])
    assert result.exit_code == 2
    assert "mine.toml: invariants.mine: signal Lipa/L has no state or wire" in result.stderr
