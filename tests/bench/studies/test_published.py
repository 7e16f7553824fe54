"""The published studies, reproduced by running them."""

import json

import pytest
from click.testing import CliRunner

from hradlo.bench import measure, open_layout, payback
from hradlo.bench.cli import cli
from hradlo.bench.studies.planner_queries import open_lines
from hradlo.bench.studies.published import analysis_of, cells_of, near_count, page, studies

from helpers.paths import ROOT


def hradlo(*words, code=0):
    done = CliRunner().invoke(cli, [*map(str, words), "--json"])
    assert done.exit_code == code, done.output
    return json.loads(done.stdout) if code < 2 else done.stderr


@pytest.mark.long
def test_the_page_is_what_the_command_writes():
    assert (ROOT / "docs/studies.md").read_text("utf-8") == page(), "Run: make docs"


@pytest.mark.long
@pytest.mark.parametrize("study", studies()[:4], ids=lambda study: study["layout"])
def test_a_run_meets_the_study(study):
    analysis = analysis_of(study["layout"])
    if "tables" in study:
        cells = [cell for table in study["tables"] for cell in cells_of(analysis, table)]
        assert near_count(cells) >= 0.9 * len(cells)
    rounded = {(i.kind, i.place, i.first, i.second): i.rounded for i in analysis.intervals}
    for each in study.get("intervals", ()):
        assert rounded[tuple(each["key"])] == each["rounded"]


@pytest.mark.long
def test_the_two_schemes_are_compared_and_their_trains_run():
    found = hradlo(
        "compare", "benesov-kamenice-telephone", "benesov-kamenice", "--traffic", "study"
    )
    assert found["headways"]["gain_percent"] == pytest.approx(12.7, abs=1.5)
    assert found["capacity"]["b"]["trains"] > found["capacity"]["a"]["trains"]
    assert (found["payback"]["cost_with_tax"], found["payback"]["years"]) == (24.36, 15.7)
    run = hradlo("run", "benesov-kamenice", "--traffic", "study")
    assert (run["trains"], run["violations"], run["stuck"]) == (8, [], {})


@pytest.mark.long
@pytest.mark.parametrize("name", ["benesov-kamenice", "bysice", "decin-benesov", "terminus"])
def test_headways_need_only_the_through_runs(name):
    assert open_lines(name, 0, None, None).headways == measure(open_layout(name)).analysis.headways


def test_the_payback_of_the_ah():
    costs = [word for cost in (1.0, 0.5, 1.0, 0.3) for word in ("--cost", cost)]
    words = ["calc", "payback", *costs, "--tax", 20, "--saving", "1,52", "--saving", 0.03]
    assert hradlo(*words) == {"cost": 2.8, "cost_with_tax": 3.36, "saving": 1.55, "years": 2.2}
    assert [*hradlo(*words, "--cost", 17.5).values()] == [20.3, 24.36, 1.55, 15.7]
    assert payback([1], [0]).years is None


def test_an_example_with_no_study_names_those_that_have_one():
    assert "These have one: benesov-kamenice" in hradlo(
        "measure", "loop", "--traffic", "study", code=2
    )
