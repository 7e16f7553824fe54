"""Trains that split, join and run round, by themselves and by hand."""

import pytest

from hradlo.bench import Bench, example_text, parse_layout, run
from hradlo.bench.scenarios.schema import Scenario, TrainSpec
from hradlo.logic.errors import InputError
from tests.helpers.shapes import shape, single_line

DETECTION = pytest.mark.parametrize("detection", ["track-circuits", "axle-counters"])


def branch(detection="track-circuits", *changes):
    text = example_text("terminus").replace("[tracks]", f'detection = "{detection}"\n[tracks]')
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    return parse_layout(text)


def railcar(name, start="Lipa/L", **more):
    return TrainSpec(name=name, type="railcar", start=start, **more)


def goods(name, **more):
    return TrainSpec(
        name=name, type="goods", start="Lipa/L", turns=["Konec"], runs_round=True, **more
    )


def story(layout, *trains):
    """What the trains did to each other, and in what order they left. Nothing stays locked."""
    result = run(layout, Scenario(trains=[*trains], until=9000))
    assert (result.stuck, result.violations) == ({}, [])
    events = [*result.record.events]
    states = {event.name: event.value for event in events if event.kind == "state"}
    assert {state for name, state in states.items() if name.startswith("route:")} == {"idle"}
    assert {state for name, state in states.items() if name.startswith("section:")} == {"clear"}
    told = (e for e in events if e.kind == "train" and e.value in ("splits", "joins", "leaves"))
    return ", ".join(f"{e.name} {e.value} {e.at}".strip() for e in told)


@DETECTION
def test_an_engine_runs_round_its_train(detection):
    assert story(branch(detection), goods("M")) == "M splits M engine, M engine joins M, M leaves"


def test_others_keep_out_of_the_loop_while_an_engine_needs_it():
    told = story(branch(), goods("M"), railcar("A", turns=["Konec"]), goods("N"))
    assert (told.count("joins"), told.count("leaves")) == (2, 3)


def test_a_station_with_no_signal_to_turn_at_has_no_run_round():
    layout = branch(
        "track-circuits", ('signals.Se2 = { km = 6.23, facing = "down", kind = "shunt" }', "")
    )
    with pytest.raises(InputError, match="its engine cannot get round it at Konec"):
        run(layout, Scenario(trains=[goods("M")]))


@DETECTION
@pytest.mark.parametrize("station", ["Lipa", "Konec"])
def test_a_train_joins_another_and_they_leave_as_one(detection, station):
    trains = railcar("A", turns=["Konec"]), railcar("B", at=200, to=station, joins="A")
    assert story(branch(detection), *trains) == "B joins A, A leaves"


@DETECTION
@pytest.mark.parametrize(
    ("portion", "order"),
    [
        ({"start": "Lipa", "to": "Lipa/L"}, "B leaves, A leaves"),
        ({"start": "Lipa", "turns": ["Konec"], "via": ["Lipa/L1"]}, "A leaves, B leaves"),
        ({"start": "Konec"}, "A leaves, B leaves"),
    ],
)
def test_a_portion_is_split_off_and_goes_its_own_way(detection, portion, order):
    trains = railcar("A", turns=["Konec"]), railcar("B", splits_from="A", **portion)
    assert story(branch(detection), *trains) == f"A splits B, {order}"


def test_a_train_joins_one_that_is_beyond_a_signal_with_no_white_lamp():
    first = TrainSpec(name="A", type="passenger", start="L", to="A")
    second = TrainSpec(name="B", type="passenger", start="L", to="A", at=100, joins="A")
    result = run(shape("platform with a signal"), Scenario(trains=[first, second]))
    assert result.ok
    assert [e.at for e in result.record.events if (e.name, e.value) == ("B", "joins")] == ["A"]


def test_a_train_that_waits_for_a_portion_says_so():
    trains = [railcar("B", to="Lipa", joins="A"), railcar("A", at=60, turns=["Konec"])]
    assert "A" in run(branch(), Scenario(trains=trains)).stuck
    trains = [railcar("A", turns=["Konec"]), railcar("B", to="Lipa", joins="A", at=60)]
    steps = [{"at": 125, "fail": "point trailed", "on": "Lipa/1"}]
    stuck = run(branch(), Scenario(trains=trains, steps=steps)).stuck
    assert stuck["A"] == "stands before Lipa/L1: it waits for train B"
    assert "point Lipa/1 is trailed" in stuck["B"]


@pytest.mark.parametrize(
    ("other", "words"),
    [
        (railcar("B", joins="A"), "where does it join A"),
        (railcar("B", joins="C", to="Lipa"), "there is no train 'C'"),
        (railcar("B", joins="B", to="Lipa"), "can have no portions of its own"),
        (railcar("B", splits_from="A"), "there is no station 'Lipa/L'"),
        (railcar("B", runs_round=True), "turns nowhere"),
        (
            railcar("B", start="Konec/S1", joins="A", to="Lipa"),
            "no way leads from Lipa/S up behind",
        ),
    ],
)
def test_an_order_that_cannot_be_carried_out_is_refused(other, words):
    with pytest.raises(InputError, match=words):
        run(branch(), Scenario(trains=[railcar("A", turns=["Konec"]), other]))


def by_hand(bench, *commands):
    for command in commands:
        assert bench.command(command) == [], command
        bench.wait(300)


def is_at_rest(bench):
    routes = {bench.state("route", name) for name in bench.logic.routes}
    sections = {bench.state("section", name) for name in bench.layout.sections}
    return (routes, sections, bench.violations) == ({"idle"}, {"clear"}, [])


@DETECTION
def test_an_engine_is_run_round_by_hand(detection):
    bench = Bench(branch(detection))
    bench.send("goods", "Lipa/L", name="M", to="Konec")
    bench.finish()
    by_hand(bench, "uncouple train M", "shunt train M engine", "set route L1-1K3 shunt")
    by_hand(bench, "reverse train M engine", "set route Se2-S2", "set route S2-1K shunt")
    by_hand(bench, "reverse train M engine", "join train M engine", "set route Se1-L1")
    assert bench.status("M engine") == "joined"
    by_hand(bench, "ask consent Konec/L", "grant consent Lipa/S", "set route S1-Lipa/S")
    by_hand(bench, "set route Lipa/S-S1", "set route Lipa/S1-T1")
    assert (bench.finish(), bench.status("M"), is_at_rest(bench)) == ([], "left", True)


@DETECTION
def test_a_train_is_split_and_joined_by_hand_across_a_boundary(detection):
    bench = Bench(shape("split platform", ("tracks.1", f'detection = "{detection}"\ntracks.1')))
    bench.send("freight", "L", name="F", auto=False)
    by_hand(bench, "set route L-L1", "split train F", "join train F rear")
    assert (bench.status("F rear"), bench.trains["F"].kind.length_m) == ("joined", 400)
    by_hand(bench, "split train F", "set route L1-T2")
    assert (bench.status("F"), bench.status("F rear")) == ("left", "standing")
    by_hand(bench, "set route L1-T2")
    assert (bench.finish(), is_at_rest(bench)) == ([], True)


def test_a_train_that_is_too_short_or_moving_is_not_split():
    bench = Bench(branch("track-circuits", ("length_m = 45", "length_m = 12")))
    bench.send("railcar", "Lipa/L", name="A", to="Lipa")
    bench.wait(20)
    assert str(*bench.command("split train A")) == "train A is not standing on the layout"
    bench.finish()
    assert str(*bench.command("uncouple train A")) == "train A is too short for that"


def test_trains_are_held_back_for_a_portion_that_has_yet_to_be_split_off():
    trains = [
        TrainSpec(name="A", type="passenger", start="S0/L", turns=["S0"]),
        TrainSpec(name="P", type="passenger", start="S0", splits_from="A", to="S0/S"),
        *(TrainSpec(type="passenger", start=start, at=30) for start in ("S0/S", "S0/L", "S0/S")),
    ]
    assert run(single_line(1), Scenario(trains=trains)).ok


def test_an_engine_is_not_turned_beyond_a_level_crossing():
    crossing = ("[lines.branch]", "[crossings.P]\nkm = 5.6\nbarriers = false\n[lines.branch]")
    with pytest.raises(InputError, match="no level crossing"):
        run(branch("track-circuits", crossing), Scenario(trains=[goods("M")]))
