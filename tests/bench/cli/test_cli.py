import csv
import io
import json

import pytest
from click.testing import CliRunner

from hradlo.bench import example_text
from hradlo.bench.cli import cli


@pytest.fixture(autouse=True)
def _elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def hradlo(*words, code=0):
    result = CliRunner().invoke(cli, words, catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result.stderr if code > 1 else result.stdout


def as_json(*words, code=0):
    return json.loads(hradlo(*words, "--json", code=code))


@pytest.mark.long
def test_the_demo_crosses_modbus_and_its_record_gives_the_same_intervals(tmp_path):
    intervals = as_json("demo", "--out", "out")["intervals"]
    assert len(intervals) > 50
    assert as_json("analyse", "out/record.jsonl")["intervals"] == intervals
    with (tmp_path / "out/record.jsonl").open(encoding="utf-8") as file:
        assert json.loads(file.readline())["link"] == "modbus-tcp"
    assert "<svg" in (tmp_path / "out/report.html").read_text("utf-8")
    assert "exists already" in hradlo("demo", "--out", "out", code=2)


def test_a_newcomer_copies_the_loop_and_runs_it(tmp_path):
    assert "loop" in hradlo("examples")
    (tmp_path / "mine.toml").write_text(hradlo("examples", "loop"), "utf-8")
    assert "Violations: 0. Stuck: 0." in hradlo("run", "mine.toml")
    assert "Crossing: Lipa, at L" in hradlo("measure", "mine.toml")
    assert "L1-T2" in hradlo("routes", "mine.toml")


def test_routes_as_json_and_as_csv_in_which_no_name_is_a_formula(tmp_path):
    assert as_json("routes", "loop")["routes"][2]["end"] is None
    (tmp_path / "x.toml").write_text(example_text("loop").replace(".Lipa", '."=A1|x"'), "utf-8")
    rows = list(csv.DictReader(io.StringIO(hradlo("routes", "x.toml", "--csv"))))
    assert (rows[0]["route"], rows[0]["points"]) == ("'=A1|x/L-L1", '"=A1|x/1+"')


def test_a_stuck_train_is_a_finding_and_a_refusal_is_explained(tmp_path):
    (tmp_path / "s.toml").write_text("""
        format = 1
        trains = [{ type = "Os", start = "L", at = "0:05" }]
        steps = [{ at = 1, do = "set route S-S1" }, { at = 2, do = "reverse point 2" }]
    """)
    text = hradlo("run", "loop", "--scenario", "s.toml", code=1)
    assert "0:00:02  reverse point Lipa/2 refused: point Lipa/2 is locked" in text
    assert "Os 1 stands before Lipa/L: it conflicts with route Lipa/S-S1" in text


def test_calc_interval():
    parts = ["--j1", "-0,44", "--r", "0.35", "--p", "1.05", "--j2", "0.99", "--d", "0.2"]
    assert as_json("calc", "interval", *parts) == {"minutes": 2.15, "rounded": 2.5}


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["run", "lop"], "Did you mean 'loop'?"),
        (["routes", "nowhere.toml"], "nowhere.toml: cannot be read"),
        (["measure", "loop", "--equipment", "point_trow=9"], "Did you mean 'point_throw'?"),
        (["measure", "loop", "--equipment", "point_throw=-1"], "greater than or equal to 0"),
        (["analyse", "s.toml"], "s.toml, line 1: is not a line of a hradlo record"),
        (["run", "loop", "--scenario", "s.toml"], "steps (entry 1): there is no route to set"),
    ],
)
def test_bad_input_gives_exit_2_and_a_cure(tmp_path, words, message):
    (tmp_path / "s.toml").write_text('format = 1\nsteps = [{ at = 1, do = "set route L-L3" }]')
    assert message in hradlo(*words, code=2)


def test_expectations_are_judged_and_a_failed_one_is_a_finding(tmp_path):
    def scenario(*expectations):
        steps = "".join(f'{{ at = 20, expect = "{text}" }},' for text in expectations)
        (tmp_path / "s.toml").write_text(f"""format = 1
            steps = [
                {{ at = 0, do = "set route L-L1", refused = false }},
                {{ at = 20, fail = "broken rail", on = "1K", for_s = 5 }}, {steps}
            ]""")
        return "run", "loop", "--scenario", "s.toml"

    good = scenario("L shows stop within 1 s", "route L-L1 is dropped for 600 s")
    assert as_json(*good)["failed"] == []
    bad = scenario("L shows stop within 0.1 s", "section 1K is occupied for 10 s")
    assert [(f["time_s"], f["text"].split("saw ")[1]) for f in as_json(*bad, code=1)["failed"]] == [
        (20.1, "caution"),
        (27, "clear"),
    ]
    assert "Did you mean 'stop'" in hradlo(*scenario("L shows stpo"), code=2)
