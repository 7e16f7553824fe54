"""`measure` on railways that are not a row of stations between two open ends."""

import json
from functools import cache

import pytest
from click.testing import CliRunner

from hradlo.bench import Analysis, Bench, derive_routes, measure, open_layout
from hradlo.bench.cli import cli
from tests.helpers.shapes import SHAPES, shape


@cache
def measured(name):
    return measure(shape(name) if name in SHAPES else open_layout(name.removesuffix(" example")))


def interval(name, kind, place, first, second):
    key = kind, place, first, second
    return next(i for i in measured(name).intervals if (i.kind, i.place, i.first, i.second) == key)


@pytest.mark.parametrize("name", [*SHAPES, "junction example", "oval example", "terminus example"])
def test_a_train_passes_each_signal_by_each_of_its_routes(name):
    result = measured(name)
    taken = {t.route.name for ways in result.analysis.moves.taken.values() for t in ways if t.route}
    routes = derive_routes(result.analysis.layout)
    assert taken == {route.name for route in routes if route.kind == "train"}
    assert (result.run.ok, result.not_run, result.run.alarms) == (True, {}, [])


def test_a_terminus_has_its_crossing_and_turn_back():
    crossing = interval("terminus", "crossing", "T, at L", "passenger", "freight")
    assert (crossing.first_moment, crossing.second_moment) == ("arrives at T", "departs T")
    assert crossing.parts["d"].seconds == 60
    # Its signal is clear before it stands, which leaves the 18 s of dispatch.
    turn = interval("terminus", "turn-back", "T, in at L then out at L", "passenger", "passenger")
    assert turn.seconds == pytest.approx(18)


def test_the_flat_crossing_has_its_interval():
    place = "Dub, out by L to track 3 then out by S"
    parts = interval("junction example", "successive departures", place, "Pn", "Os").parts
    # From km 2.05 until 450 m of train have passed km 2.4: at 60 km/h until its tail is off the
    # point at km 2.0, and then gaining 0.2 m/s².
    assert parts["j1"].seconds == pytest.approx(400 / (60 / 3.6) + 21.3, abs=0.3)
    assert parts["j2"].seconds == pytest.approx((3100 - 2050) / (100 / 3.6), abs=0.1)


def test_each_lap_of_one_train_is_a_run_of_its_own():
    bench = Bench(open_layout("oval"))
    bench.send("railcar", "L1", laps=3)
    bench.finish()
    laps = [i for i in Analysis(bench.record).intervals if i.place == "Lipa → Lo"]
    assert [len(i.runs) for i in laps] == [2]
    trial = interval("oval example", "following", "Lipa → Lo", "railcar", "railcar")
    assert laps[0].parts["j1"].seconds == pytest.approx(trial.parts["j1"].seconds, abs=0.01)


@pytest.mark.long
def test_the_slow_tracks_of_a_station_leave_the_line_s_intervals_alone():
    intervals = measured("bysice").intervals
    assert interval("bysice", "following", "Byšice → Horní", "R", "R").minutes == 1.74
    assert any(i.place.endswith("by other tracks") for i in intervals)


def test_a_route_that_no_train_can_reach_is_listed_and_measuring_nothing_is_a_finding(tmp_path):
    (tmp_path / "short.toml").write_text(shape("closed", ("km = 0.5", "km = 0.05")).text)
    result = CliRunner().invoke(cli, ["measure", str(tmp_path / "short.toml"), "--json"])
    found = json.loads(result.stdout)
    assert (result.exit_code, found["intervals"], [*found["not_run"]]) == (1, [], ["S/A-B"])
    assert "no train can come to S/A from an open end" in found["not_run"]["S/A-B"]


@pytest.mark.long
def test_an_exit_close_behind_a_signal_is_announced_by_the_home():
    j2 = interval("bysice", "opposing", "Byšice, at S", "Os", "R").parts["j2"]
    assert j2.seconds == pytest.approx(1318 / (80 / 3.6), abs=0.01)
