"""Which track a train takes, and when it is held back."""

from random import Random

import pytest

from hradlo.bench import Bench, open_layout, parse_scenario, run
from hradlo.bench.dispatching.lookahead import Lookahead
from hradlo.bench.dispatching.standing import has_room, under
from hradlo.bench.scenarios.schema import Scenario, TrainSpec
from hradlo.logic.layout.walk import ways_from
from tests.helpers.shapes import shape, single_line


def passed(bench, train):
    events = (e for e in bench.record.events if (e.name, e.value) == (train, "passes"))
    return [event.at.rpartition("/")[2] for event in events if event.at in bench.layout.signals]


def from_both_ends(loops, count):
    starts = ["S0/L", f"S{loops - 1}/S"] * count
    return Scenario(trains=[TrainSpec(type="passenger", start=start) for start in starts])


def test_a_train_takes_the_free_track():
    bench = Bench(open_layout("loop"))
    bench.send("Os", "L", to="Lipa")
    bench.wait(400)
    second = bench.send("Pn", "L")
    assert (bench.finish(), passed(bench, second)) == ([], ["L", "L2"])


def test_a_train_goes_round_one_that_is_not_routed_automatically():
    bench = Bench(open_layout("loop"))
    first = bench.send("Os", "L1", auto=False)
    second = bench.send("Pn", "L")
    assert (bench.finish(), passed(bench, second)) == ([first], ["L", "L2"])


def test_trains_fill_every_track_and_the_next_is_told_why_it_waits():
    bench = Bench(single_line(1, tracks=3))
    *inside, last = (bench.send("passenger", "L", to="S0") for _ in range(4))
    assert bench.finish() == [last]
    assert [bench.status(name) for name in inside] == ["arrived"] * 3
    assert bench.stuck()[last] == "stands before S0/L: section S0/1K is occupied"


def test_a_train_is_not_sent_on_to_a_free_track_that_is_too_short_for_it():
    bench = Bench(shape("terminus", ("to_km = 2.5 }", "to_km = 2.2 }")))
    bench.send("passenger", "L", to="T")
    freight = bench.send("freight", "L", to="T")
    assert bench.finish() == [freight]


def test_a_train_uses_the_route_that_is_set_by_hand_and_goes_on():
    bench = Bench(open_layout("loop"))
    bench.command("set route L-L2")
    name = bench.send("Os", "L")
    assert (bench.finish(), passed(bench, name)) == ([], ["L", "L2"])


@pytest.mark.parametrize(("loops", "block"), [(1, "AH"), (2, "telephone"), (3, "AB")])
def test_many_trains_from_both_ends_of_a_single_line_all_get_through(loops, block):
    assert run(single_line(loops, block), from_both_ends(loops, 4)).ok


def test_without_looking_ahead_the_same_trains_lock_each_other_in(monkeypatch):
    monkeypatch.setattr(Lookahead, "can_finish", lambda *_: True)
    assert run(single_line(3, "AB"), from_both_ends(3, 4)).stuck


@pytest.mark.parametrize("seed", range(4))
def test_random_traffic_with_trains_that_turn_back_gets_through(seed):
    dice = Random(seed)
    trains = [
        TrainSpec(
            type=dice.choice(["passenger", "freight"]),
            start=dice.choice(["S0/L", "S2/S"]),
            at=dice.randint(0, 900),
            turns=dice.choice([[], [], ["S1"]]),
        )
        for _ in range(7)
    ]
    assert run(single_line(3), Scenario(trains=trains)).ok


def test_a_train_is_kept_out_of_a_terminus_until_there_is_a_track_for_it():
    trains = [TrainSpec(type="passenger", start="L", turns=["T"], count=5)]
    assert run(shape("terminus"), Scenario(trains=trains)).ok


def test_a_burst_of_trains_gets_through_tracks_that_only_some_of_them_fit():
    up = [("Pn", 382), ("Os", 141), ("Os", 514)]
    down = [("R", 887), ("Pn", 6), ("Os", 619)]
    trains = [
        TrainSpec(type=kind, start=start, at=at)
        for start, own in (("Dolní/L", up), ("Horní/S", down))
        for kind, at in own
    ]
    assert run(open_layout("bysice"), Scenario(trains=trains)).ok


def test_a_train_behind_one_that_is_routed_by_hand_gets_its_own_routes():
    bench = Bench(open_layout("loop"))
    first, second = bench.send("Os", "L", auto=False), bench.send("Pn", "L")
    bench.wait(300)
    assert passed(bench, first) == []
    bench.command("set route L-L1")
    assert (bench.finish(), passed(bench, second)) == ([first], ["L", "L2"])


def test_a_route_that_another_train_has_taken_is_set_again():
    bench = Bench(open_layout("loop"))
    bench.dispatcher.queues.ahead_of = lambda *_: None
    first, second = bench.send("Os", "L", auto=False), bench.send("Pn", "L")
    assert (bench.finish(), passed(bench, first), passed(bench, second)) == (
        [],
        ["L", "L1"],
        ["L", "L1"],
    )


def test_a_train_that_fills_a_track_to_the_metre_does_not_count_as_clear_of_its_points():
    layout = shape("terminus")
    (way, _), freight = ways_from(layout.signals["T/L"]), layout.trains["freight"]
    exact = freight.model_copy(update={"length_m": 470})
    assert (has_room([way], freight), has_room([way], exact)) == (True, False)
    assert {leg.edge.section for leg in under(way.legs, exact)} == {"T/V1", "T/1K"}


def test_a_train_is_diverted_while_its_next_signal_is_being_looked_at():
    scenario = parse_scenario("""
        format = 1
        trains = [
            { type = "Os", start = "Byšice/S3" },
            { type = "Pn", start = "Dolní/L", at = 20 },
        ]
        steps = [
            { at = 20, do = "set route Dolní/S-S1" },
            { at = 20.3, do = "cancel route Dolní/S-S1" },
        ]
    """)
    assert run(open_layout("bysice"), scenario).ok
