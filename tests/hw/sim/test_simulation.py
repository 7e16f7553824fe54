import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hradlo.bench import Bench, example_names, open_layout, run
from hradlo.bench.scenarios.defaults import own_scenario
from hradlo.logic import wires
from hradlo.logic.engine.expr import FALSE, TRUE
from hradlo.timing.motion.speed_profile import Stretch, fastest_run

from helpers.railway import bench, broken, do, layout, logic, rewired, train_events, until


def test_740_m_from_rest_up_to_40_kmh_take_79_s():
    profile = fastest_run(0, 0, 0, [Stretch(5000, 40 / 3.6, 0.45, 0.45)])
    assert profile.time_at(740) == pytest.approx(78.9, abs=0.1)


def test_a_train_too_fast_to_stop_overruns():
    assert fastest_run(0, 0, 20, [Stretch(100, 20, 0.5, 0.5)]).end_m == pytest.approx(400)


@given(st.lists(st.tuples(st.floats(1, 3000), st.floats(3, 50), st.floats(0.1, 1)), min_size=1))
def test_a_run_keeps_every_limit_and_stops_at_the_end(pieces):
    track, end_m = [], 0
    for length_m, limit, rate in pieces:
        end_m += length_m
        track.append(Stretch(end_m, limit, rate, 1.1 - rate))
    profile = fastest_run(0, 0, 0, track)
    assert profile.end_m == pytest.approx(end_m, abs=1e-3)
    for (length_m, limit, _), stretch in zip(pieces, track, strict=True):
        for share in (0.01, 0.5, 0.99):
            place_m = stretch.end_m - share * length_m
            there = profile.at(profile.time_at(place_m))
            assert math.isclose(there.start_m, place_m, abs_tol=1e-3)
            assert there.speed_ms <= limit + 1e-4


def test_a_driver_brakes_for_a_caution_and_stops_short_of_the_signal():
    b = bench("loop")
    train = b.send("Pn", "L", auto=False)
    assert b.finish() == [train]
    assert [(e.at, e.detail) for e in train_events(b, train, "sights")] == [
        ("Lipa/PřL", "caution"),
        ("Lipa/L", "stop"),
    ]
    assert train_events(b, train, "stands")[0].km == pytest.approx(1.890)


def test_a_limit_holds_until_the_tail_has_left_it():
    b = Bench(layout("loop", ("to_km = 5.000", "to_km = 5.000, speeds = [[0, 36], [1.6, 80]]")))
    train = b.send("Pn", "L")
    b.finish()
    passes = {e.at: e.seconds for e in train_events(b, train, "passes")}
    assert passes["Lipa/L"] - passes["Lipa/PřL"] == pytest.approx(70)


def test_a_signal_thrown_back_in_a_drivers_face_is_overrun_into_a_locked_route():
    b = bench("loop")
    do(b, "set route L-L1", "set route L1-T2")
    train = b.send("Pn", "L", auto=False)
    b.wait(90)
    do(b, "cancel route L-L1", then=400)
    assert [e.at for e in train_events(b, train, "overruns")] == ["Lipa/L"]
    assert (b.state("route", "L-L1"), b.violations) == ("entered", [])


def accidents(bench):
    bench.finish()
    return [
        v.text for v in bench.violations if v.rule in ("collision", "derailment", "run-through")
    ]


def test_trains_collide_if_the_logic_lets_them():
    b = Bench(broken(logic("loop"), "route", track_clear=TRUE))
    b.send("Os", "L", to="Lipa")
    b.wait(600)
    b.send("Os", "L", via=["L1"])
    assert accidents(b) == ["trains Os 2 and Os 1 collided in Lipa/1K"]
    assert b.trains["Os 2"].front_m == pytest.approx(2780 - 60)


def test_a_point_that_moves_under_a_train_derails_it():
    b = Bench(broken(logic("loop"), "point", free_to_reverse=TRUE))
    b.send("Pn", "L")
    until(b, "section", "1K", "occupied")
    b.command("reverse point 1")
    assert accidents(b) == ["point Lipa/1 moved under train Pn 1"]


def test_a_point_set_against_a_train_is_run_through():
    faulty = broken(logic("loop"), "route", "Lipa/L2-T2", points_lie=TRUE)
    b = Bench(broken(faulty, "point", "Lipa/2", call_reverse=FALSE))
    b.send("Os", "L", via=["L2"])
    assert accidents(b) == ["train Os 1 ran through point Lipa/2, set against it"]


def test_an_aspect_without_its_speed_derails_the_train():
    faulty = rewired(logic("loop"), wires.lamp("Lipa/L", "lower_yellow"), FALSE)
    b = Bench(rewired(faulty, wires.lamp("Lipa/PřL", "slow_flash"), FALSE))
    b.send("Os", "L", via=["L2"])
    assert accidents(b) == ["train Os 1 took point Lipa/1 at 80 km/h"]


def test_a_train_can_start_from_a_station_track_with_axle_counters():
    b = bench("benesov-kamenice")
    b.send("Oz", "Kamenice/S2", to="Benešov")
    assert b.state("section", "Kamenice/2K") == "disturbed"
    assert (b.finish(), b.violations) == ([], [])
    assert b.state("section", "Kamenice/2K") == "clear"


@pytest.mark.parametrize(
    "name",
    [pytest.param(n, marks=[pytest.mark.long] * (n == "kolin-chocen")) for n in example_names()],
)
def test_every_example_runs_its_own_scenario(name):
    scenario = own_scenario(name)
    # The first hour of a day-long scenario; `.ci/run` plays the whole of it.
    trains = [train.model_copy(update={"count": 1}) for train in scenario.trains]
    result = run(open_layout(name), scenario.model_copy(update={"trains": trains}))
    assert result.trains > 0
    assert (result.violations, result.stuck, result.alarms) == ([], {}, [])
