"""A station track of several sections, on which a train stops short of the last."""

from dataclasses import replace

import pytest

from hradlo.bench import Bench, examine
from hradlo.logic.engine.program import Program, Timer, state
from hradlo.logic.interlocking import build_interlocking
from hradlo.logic.layout import berths
from hradlo.logic.proof.prove import safety_results
from tests.helpers.shapes import shape

from helpers.railway import broken

PLATFORM = ("tracks.2", "platform_km = { up = 1.7, down = 1.8 }\ntracks.2")
NO_OVERLAP = ("tracks.1", "overlap_m = 0\ntracks.1")


def stopped_short(layout, home):
    bench = Bench(layout)
    name = bench.send("passenger", home, to="A")
    assert bench.finish() == []
    return bench, name


def test_its_route_is_released_once_the_train_has_had_time_to_stop():
    bench, _ = stopped_short(shape("split platform", PLATFORM), "L")
    assert bench.state("route", "L-L1") == "entered"
    bench.wait(80)
    assert (bench.state("route", "L-L1"), bench.command("set route S-S2")) == ("idle", [])


def test_a_train_that_turns_back_at_once_is_not_taken_for_a_divided_one():
    bench, name = stopped_short(shape("split platform", PLATFORM), "L")
    bench.command(f"reverse train {name}")
    bench.command("set route S1-T1")
    bench.wait(400)
    assert (bench.status(name), bench.state("route", "L-L1")) == ("left", "idle")
    assert (bench.cycle.alarms, bench.violations) == ([], [])


def test_with_no_overlap_it_stays_locked_while_the_train_could_draw_into_an_opposing_route():
    bench, _ = stopped_short(shape("platform with a signal", PLATFORM, NO_OVERLAP), "S")
    bench.wait(600)
    assert "it conflicts with route A/S-S1" in map(str, bench.command("set route L-Lc"))


def test_releasing_it_there_all_the_same_is_refuted(monkeypatch):
    def unexposed(way, layout, sound=berths.divided_berth):
        return (berth := sound(way, layout)) and berth._replace(exposed=[])

    monkeypatch.setattr("hradlo.logic.routes.route.divided_berth", unexposed)
    logic = build_interlocking(shape("platform with a signal", NO_OVERLAP))
    assert (
        next(r.name for r in safety_results(logic, premises=False) if r.verdict == "violated")
        == "locking"
    )


@pytest.fixture
def hasty():
    logic = build_interlocking(shape("split platform"))
    rungs = [
        replace(rung, seconds=5)
        if isinstance(rung, Timer) and rung.name == "route:A/L-L1.stopped"
        else rung
        for rung in logic.program.rungs
    ]
    return replace(logic, program=Program(logic.program.inputs, logic.program.commands, rungs))


def test_a_release_that_comes_too_soon_is_refuted(hasty):
    first = next(r for r in safety_results(hasty, premises=False) if r.verdict == "violated")
    assert first.name in ("locking", "overlap time")


def test_a_release_that_comes_too_soon_fails_its_test(hasty):
    assert [test.verdict for test in examine(hasty, select=["L-L1: stays locked until"]).tests] == [
        "unsafe"
    ]


def test_a_train_draws_up_so_that_a_second_fits_behind_it():
    bench = Bench(shape("platform with a signal", NO_OVERLAP))
    names = [bench.send("passenger", "L", to="A") for _ in range(3)]
    assert bench.finish() == []
    assert [bench.trains[name].next_signal.name for name in names] == ["L1", "Lc", "L2"]


def test_points_ahead_of_a_platform_stay_locked_until_the_train_has_turned_back_and_left():
    bench = Bench(shape("engine release"))
    name = bench.send("passenger", "L", to="T")
    bench.finish()
    bench.wait(600)
    assert "locked by route" in str(*bench.command("reverse point 2"))
    bench.command(f"reverse train {name}")
    bench.command("set route S1-T1")
    bench.wait(400)
    assert (bench.command("reverse point 2"), bench.cycle.alarms, bench.violations) == ([], [], [])


def test_releasing_them_while_the_train_is_still_there_is_refuted():
    logic = build_interlocking(shape("engine release"))
    careless = broken(logic, "route", stopped_short=state("section", "T/1K", "occupied"))
    results = safety_results(careless, premises=False)
    assert next(r.name for r in results if r.verdict == "violated") in ("locking", "point")
