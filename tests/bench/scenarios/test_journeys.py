"""Trains that end at a buffer stop, run laps and turn back."""

from collections import Counter

import pytest

from hradlo.bench import Bench, examine, run
from hradlo.bench.library import open_layout
from hradlo.bench.scenarios.defaults import simple_scenario
from hradlo.logic.design import check_layout
from hradlo.logic.engine.expr import TRUE
from hradlo.logic.errors import InputError
from hradlo.logic.interlocking import build_interlocking
from hradlo.logic.layout.load import parse_layout
from hradlo.logic.proof.prove import routes_work, safety_results
from tests.helpers.shapes import SHAPES, shape

from helpers.railway import broken

OVALS = ["oval", "oval with a line"]


def journey(layout, *order, **options):
    """The main signals that the train passes, with its stops in brackets."""
    bench = Bench(layout)
    name = bench.send(*order, **options)
    assert (bench.finish(), bench.violations) == ([], [])
    words = [
        f"({event.at})" if event.value == "arrives" else event.at.rpartition("/")[2]
        for event in bench.record.events
        if event.kind == "train"
        and (event.value == "arrives" or (event.value == "passes" and event.at in layout.signals))
    ]
    bench.wait(600)
    locked = [route for route in bench.logic.routes if bench.state("route", route) != "idle"]
    assert (locked, list(bench.cycle.alarms)) == ([], [])
    return " ".join([*words, bench.status(name)])


@pytest.mark.parametrize("name", SHAPES)
def test_a_shape_passes_check_runs_its_default_scenario_and_is_proved(name):
    layout = shape(name)
    logic = build_interlocking(layout)
    assert [found for found in check_layout(layout) if found.severity == "fault"] == []
    assert run(layout, simple_scenario(layout)).ok
    results = [*safety_results(logic, premises=False), routes_work(logic)]
    assert {result.verdict for result in results} == {"proved"}


@pytest.mark.long
@pytest.mark.parametrize("name", [name for name in SHAPES if name != "closed"])
def test_a_shape_passes_its_tests(name):
    assert [test.name for test in examine(shape(name)).tests if test.verdict != "passed"] == []


def test_a_train_ends_at_a_terminus():
    assert journey(shape("terminus"), "freight", "L", to="T") == "L (T) arrived"


def test_a_train_turns_back_on_the_track_whose_starter_is_named():
    taken = journey(shape("terminus"), "passenger", "L", via=["S2"], turns=["T"])
    assert taken == "L (T) S2 left"


def test_a_train_turns_back_at_a_through_station():
    taken = journey(open_layout("loop"), "Pn", "L", turns=["Lipa"])
    assert taken == "L (Lipa) S1 left"


def test_a_train_that_is_too_long_to_turn_back_is_refused():
    short = shape("terminus", ("km = 2.02", "km = 2.2"))
    with pytest.raises(InputError, match="It needs a track there that holds it"):
        Bench(short).send("freight", "L", turns=["T"])


@pytest.mark.parametrize("name", OVALS)
def test_a_train_sent_to_its_own_station_runs_one_lap(name):
    assert journey(shape(name), "passenger", "L1", to="A") == "L1 L (A) arrived"


@pytest.mark.parametrize("name", OVALS)
def test_a_stopping_train_stops_on_each_lap_and_a_freight_only_at_the_end(name):
    stopping = journey(shape(name), "passenger", "L1", via=["L2"], laps=3)
    assert stopping == "L1 L (A) L2 L (A) L2 L (A) arrived"
    assert journey(shape(name), "freight", "L1", laps=2) == "L1 L L1 L (A) arrived"


def test_a_via_that_repeats_a_signal_gives_laps():
    taken = journey(shape("oval"), "freight", "S1", via=["S2", "S2"])
    assert taken == "S1 S S2 S (A) arrived"


def test_laps_need_a_ring():
    with pytest.raises(InputError, match="round a ring"):
        Bench(open_layout("loop")).send("Os", "L", laps=2)


def test_a_reversed_train_whose_front_is_past_the_signal_waits_to_be_authorised():
    text = open_layout("loop").text.replace("length_m = 400", "length_m = 600")
    bench = Bench(parse_layout(text))
    name = bench.send("Pn", "L", auto=False)
    bench.command("set route L-L2")
    bench.wait(400)
    assert bench.command(f"reverse train {name}") == []
    bench.command(f"shunt train {name}")
    bench.command(f"resume train {name}")
    bench.wait(600)
    assert bench.stuck() == {name: "stands with its front past Lipa/S2, and waits to be authorised"}
    bench.command(f"authorise train {name}")
    bench.wait(30)
    assert bench.status(name) == "running"


def test_a_train_that_starts_at_a_block_signal_is_told_why_that_does_not_clear():
    bench = Bench(shape("one-way AH"))
    name = bench.send("passenger", "55")
    assert bench.finish() == [name]
    assert bench.stuck()[name] == "stands before 55: line AB has not been seen free since the start"


@pytest.mark.long
def test_with_axle_counters_and_no_open_end_tests_take_their_axles_from_another_section():
    logic = build_interlocking(shape("closed"))
    verdicts = Counter(test.verdict for test in examine(logic).tests)
    assert verdicts.keys() == {"passed", "skipped"}
    assert verdicts["skipped"] < verdicts["passed"] / 5
    careless = broken(logic, "route", track_clear=TRUE)
    assert "unsafe" in {test.verdict for test in examine(careless, select=["route S/A-B"]).tests}


def test_a_train_that_is_not_routed_automatically_is_told_so():
    bench = Bench(open_layout("loop"))
    name = bench.send("Os", "L", auto=False)
    bench.finish()
    assert bench.stuck()[name].endswith(
        "no route is set for it, and it is not routed automatically"
    )


def test_a_train_that_is_kept_out_is_told_what_stands_in_its_way():
    bench = Bench(open_layout("loop"))
    bench.send("Os", "L", auto=False)
    second = bench.send("Os", "L")
    bench.finish()
    assert bench.stuck()[second] == "was never accepted: section T1 is occupied"


def test_an_end_that_lets_no_train_in_goes_by_its_track_and_kilometre():
    assert journey(open_layout("junction"), "Os", "L", to="3@5.000") == "L left"


def test_a_train_moves_within_its_station_and_turns_back_there():
    inner = 'signals.Lc = { km = 1.9, facing = "up" }\nsignals.L ='
    layout = shape("terminus", ("signals.L =", inner))
    assert journey(layout, "passenger", "Lc", turns=["T"]) == "Lc (T) S1 left"
    assert layout.signals["T/S1"].leg.edge.section == "T/1K2"


def test_a_track_on_which_a_train_has_stood_since_power_up_is_called_occupied():
    bench = Bench(open_layout("loop"))
    bench.send("Os", "L1", auto=False)
    assert [str(why) for why in bench.command("set route S-S1")] == ["section Lipa/1K is occupied"]
