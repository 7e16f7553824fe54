"""Plans and tables that are unsafe as drawn get a finding, or the table that makes them safe."""

import math
import re
from dataclasses import replace
from itertools import product

import pytest

from hradlo.bench import (
    Bench,
    check_layout,
    derive_routes,
    parse_layout,
    prove,
    run,
)
from hradlo.bench.benchmarks.layouts import yard
from hradlo.bench.scenarios.defaults import simple_scenario
from hradlo.logic.engine.expr import FALSE
from hradlo.logic.interlocking import build_interlocking
from hradlo.logic.layout.delays import delays_of, needs_of
from hradlo.logic.layout.model import Setting
from hradlo.logic.proof.prove import safety_results

from helpers.railway import broken, do, layout, logic, refused, train_events

SCISSORS = """
    format = 1
    name = "Scissors"
    speed_kmh = 80
    tracks.1 = {{ from_km = 0, to_km = 5, boundaries = [2.35] }}
    tracks.2 = {{ from_km = 0, to_km = 5, boundaries = [2.35] }}
    [stations.X]
    {}
    signals.L1 = {{ on = "1", km = 2.1, facing = "up", distant_km = 1.4, kind = "{kind}" }}
    signals.L2 = {{ on = "2", km = 2.1, facing = "up", distant_km = 1.4, kind = "{kind}" }}
    signals.S1 = {{ on = "1", km = 2.6, facing = "down", distant_km = 3.3 }}
    signals.S2 = {{ on = "2", km = 2.6, facing = "down", distant_km = 3.3 }}
"""
CROSSOVERS = """crossovers = [
    {{ points = ["1", "4"], on = ["1", "2"], km = [2.30, 2.40], coupled = {0} }},
    {{ points = ["2", "3"], on = ["2", "1"], km = [{1}], coupled = {0} }},
]"""
BY_HAND = """
    tracks.a = {{ from_km = 2.3, to_km = 2.4, boundaries = [2.33, 2.37] }}
    tracks.b = {{ from_km = 2.3, to_km = 2.4, boundaries = [2.33, 2.37] }}
    points.1 = {{ on = "1", km = 2.3, to = "a" }}
    points.4 = {{ on = "2", km = 2.4, to = "a" }}
    points.2 = {{ on = "2", km = 2.3, to = "b" }}
    points.3 = {{ on = "1", km = 2.4, to = "b" }}
    {}
"""
DIAMOND = 'slips.D = { on = "a", km = 2.35, across = "b", kind = "diamond" }'
KINDS = {
    "plain": CROSSOVERS.format("false", "2.30, 2.40"),
    "coupled": CROSSOVERS.format("true", "2.30, 2.40"),
    "offset": CROSSOVERS.format("false", "2.27, 2.37"),
    "by hand": BY_HAND.format(""),
}


def scissors(middle, kind="main"):
    return parse_layout(SCISSORS.format(middle, kind=kind))


def findings(plan):
    return [(found.severity, found.rule, found.element) for found in check_layout(plan)]


def first_violation(under_test, rule):
    return next(r for r in safety_results(under_test, premises=False) if r.name == rule).verdict


def is_sound(plan):
    return not findings(plan) and prove(plan).ok and run(plan, simple_scenario(plan)).ok


def test_a_scissors_gets_the_table_of_one_with_a_diamond_and_no_new_wire():
    def table(plan):
        return {
            r.name: ({*r.points}, {*r.conflicts}, {*r.flank_points}, {*r.flank_signals})
            for r in derive_routes(plan)
        }

    plan = scissors(KINDS["plain"])
    assert table(plan) == table(scissors(BY_HAND.format(DIAMOND)))
    assert sorted(plan.sections) == ["T1", "T2", "T3", "T4", "X/V1", "X/V2", "X/V3", "X/V4"]


@pytest.mark.parametrize(("middle", "kind"), [*product(KINDS, ["main"]), ("plain", "both")])
def test_the_diagonals_of_a_scissors_exclude_each_other(middle, kind):
    plan = scissors(KINDS[middle], kind)
    routes = derive_routes(plan)
    diagonals = [r for r in routes if r.start[2] == "L" and r.points[0].position == "reverse"]
    pairs = [(a, b) for a, b in product(diagonals, repeat=2) if a.start != b.start]
    assert pairs and all(other.name in one.conflicts for one, other in pairs)
    assert prove(plan).ok


def test_trains_collide_in_a_scissors_whose_table_ignores_the_crossing():
    plan = scissors(KINDS["plain"])
    blind = [replace(r, flank=(), fouling=(), conflicts=()) for r in derive_routes(plan)]
    bench = Bench(build_interlocking(plan, blind))
    bench.send("passenger", "L1", to="S2")
    bench.send("passenger", "L2", to="S1")
    bench.finish()
    assert {"conflict", "collision"} <= {violation.rule for violation in bench.violations}


def test_crossovers_one_after_the_other_do_not_cross():
    plan = scissors(CROSSOVERS.format("false", "2.42, 2.52"))
    assert not any(node.crosses for node in plan.nodes)


NO_HOME = """
    format = 1
    name = "Siding end with no home signal"
    speed_kmh = 60
    overlap_m = 0
    tracks.1 = { from_km = 0.0, to_km = 4.0 }
    [stations.S]
    signals.A = { km = 1.0, facing = "up", distant_km = 0.2 }
    signals.W = { km = 1.5, facing = "down", distant_km = 3.0 }
    signals.E = { km = 2.2, facing = "up" }
"""


@pytest.mark.parametrize("restart", [False, True])
def test_an_accepted_train_holds_its_way_against_opposing_routes(restart):
    bench = Bench(parse_layout(NO_HOME))
    bench.send("passenger", "W", auto=False)
    bench.wait(20)
    if restart:
        do(bench, "restart logic", "confirm logic start-up", then=5)
    assert "a train has been accepted" in refused(bench, "set route A-E")
    assert prove(bench.logic).ok
    forgetful = broken(bench.logic, "entry", on_its_way=FALSE)
    assert first_violation(forgetful, "conflict") == "violated"


@pytest.mark.parametrize(
    ("example", "key", "seconds", "rule"),
    [
        ("loop", "cancel_approached_s", 18, "approach"),
        ("loop", "cancel_approached_s", 123, "approach"),
        ("loop", "emergency_release_s", 30, "approach"),
        ("loop", "start_up_s", 0, "restart"),
        ("loop", "stop_margin_s", 0, "overlap time"),
        ("as-crossing", "cancel_shunt_s", 6, "approach"),
        ("as-crossing", "barrier_timeout_s", 60, "crossing fault"),
    ],
)
def test_an_unsafe_delay_is_a_fault_and_is_refuted(example, key, seconds, rule):
    plan = layout(example, ("[trains]", f"[delays]\n{key} = {seconds}\n[trains]"))
    assert ("fault", "unsafe-delay", f"delays.{key}") in findings(plan)
    assert first_violation(build_interlocking(plan), rule) == "violated"


def test_each_delay_is_enough_at_exactly_its_need():
    needs = "\n".join(f"{key} = {need.seconds}" for key, need in needs_of(layout("loop")).items())
    assert is_sound(layout("loop", ("[trains]", f"[delays]\n{needs}\n[trains]")))


def test_the_need_for_approach_locking_is_the_freight_trains_time():
    """It starts at L, runs 890 m at 40 km/h over the point, and stops at L2."""
    speed = 40 / 3.6
    seconds = speed / 0.2 / 2 + 890 / speed + speed / 0.35 / 2
    assert seconds <= needs_of(layout("loop"))["cancel_approached_s"].seconds < seconds + 1


def test_a_default_delay_grows_with_a_train_that_needs_more():
    heavy = layout("loop", ("speed_kmh = 70, accel_ms2 = 0.2", "speed_kmh = 20, accel_ms2 = 0.2"))
    assert (
        delays_of(heavy).cancel_approached_s > 180 == delays_of(layout("loop")).cancel_approached_s
    )
    assert is_sound(heavy)


def test_no_moment_of_cancelling_beats_the_needed_delay():
    """The simulator's trains, which know nothing of that calculation, are the judge."""
    need_s = needs_of(layout("loop"))["cancel_approached_s"].seconds

    def overruns_a_free_route(delay_s, at_s):
        plan = layout("loop", ("[trains]", f"[delays]\ncancel_approached_s = {delay_s}\n[trains]"))
        bench = Bench(plan)
        do(bench, "set route L-L1", "set route L1-T2", then=0)
        bench.send("Pn", "L", auto=False)
        bench.wait(at_s)
        bench.command("cancel route L-L1")
        bench.wait(delay_s + 0.1)
        freed_s = bench.time_s if bench.state("route", "L-L1") == "idle" else math.inf
        bench.wait(300)
        return any(event.seconds > freed_s for event in train_events(bench, "Pn 1", "overruns"))

    assert not any(overruns_a_free_route(need_s, at_s) for at_s in range(40, 110, 5))
    assert any(overruns_a_free_route(18, at_s) for at_s in range(40, 110, 5))


SIDING = """
tracks.siding = {{ from_km = 2.600, to_km = 2.400{} }}
points.3 = {{ on = "2", km = 2.600, to = "siding" }}
{}
[trains]"""
DERAILER = 'derailers.Vk1 = { on = "siding", km = 2.540 }'
SIGNAL = 'signals.Se = { on = "siding", km = 2.560, facing = "up", kind = "shunt" }'


def with_siding(*parts, track=""):
    return layout("loop", ("[trains]", SIDING.format(track, "\n".join(parts))))


@pytest.mark.parametrize(
    "plan",
    [with_siding(DERAILER), with_siding(DERAILER, SIGNAL), yard()],
    ids=["derailer", "behind a signal", "yard"],
)
def test_a_table_that_lacks_or_turns_a_flank_point_is_refuted(plan):
    routes = derive_routes(plan)
    route = next(r for r in routes if {*r.flank_points} - {*r.overlap_points})
    point = next(s for s in route.flank_points if s not in route.overlap_points)
    lacking = tuple(flank for flank in route.flank if flank.by != point)
    turned = tuple(f._replace(by=point.opposite) if f.by == point else f for f in route.flank)
    assert prove(plan).ok
    for flank in (lacking, turned):
        table = [replace(r, flank=flank) if r is route else r for r in routes]
        assert first_violation(build_interlocking(plan, table), "flank") == "violated"


def test_a_derailer_is_used_although_a_signal_stands_before_it():
    route = next(r for r in derive_routes(with_siding(DERAILER, SIGNAL)) if r.name == "Lipa/L-L2")
    assert Setting("Lipa/Vk1", "normal") in route.flank_points and "Lipa/Se" in route.flank_signals


def test_a_siding_that_nothing_shuts_off_must_be_empty():
    plan = with_siding(track=", boundaries = [2.54]")
    assert findings(plan) == [("note", "open-flank", "Lipa/siding@2.400")]
    assert prove(plan).ok
    careless = [replace(route, fouling=()) for route in derive_routes(plan)]
    assert first_violation(build_interlocking(plan, careless), "flank") == "violated"
    unseen = with_siding(track=', detection = [[2.54, "none"]]')
    assert ("fault", "open-flank", "Lipa/siding@2.400") in findings(unseen)


def test_a_signal_at_the_toe_is_a_fault_and_the_proof_names_points_with_no_mark():
    plan = layout(
        "loop",
        ("km = 2.210", "km = 2.152"),
        ('2.850, to = "2"', '2.850, to = "2", fouling_km = 2.8'),
    )
    assert findings(plan) == [("fault", "fouling-mark", f"Lipa/{name}") for name in ("S1", "S2")]
    assert any(text.endswith("other leg: Lipa/1.") for text in prove(plan).assumptions)


def test_a_slow_point_is_noted_and_assumed():
    plan = layout("loop", ('2.150, to = "2"', '2.150, to = "2", speed_kmh = 20'))
    assert findings(plan) == [("note", "slow-point", "Lipa/1")]
    assert any("Lipa/1 (20 km/h)" in text for text in prove(plan).assumptions)


BALLOON = """
    format = 1
    name = "Reversing loop"
    speed_kmh = 60
    tracks.1 = {{ from_km = 0, to_km = 4, boundaries = [{}] }}
    [stations.B]
    points.1 = {{ on = "1", km = 2.2, to = "1", to_km = 4, opens = "up" }}
    signals.L = {{ km = 1.9, facing = "up", distant_km = 1.2 }}
    signals.X = {{ km = 3.9, facing = "up" }}
"""
HALF_DIVIDED = """
    format = 1
    name = "Loop with a boundary on one track only"
    speed_kmh = 60
    detection = "axle-counters"
    overlap_m = 0
    tracks.1 = {{ from_km = 0.0, to_km = 4.0 }}
    [stations.S]
    tracks.2 = {{ from_km = 1.5, to_km = 2.5, boundaries = [{}] }}
    points.1 = {{ km = 1.5, to = "2" }}
    points.2 = {{ km = 2.5, to = "2" }}
    signals.L = {{ km = 1.0, facing = "up", distant_km = 0.2 }}
    signals.S = {{ km = 3.0, facing = "down", distant_km = 3.8 }}
    signals.L2 = {{ on = "2", km = 2.3, facing = "up" }}
"""


@pytest.mark.parametrize("text", [BALLOON, HALF_DIVIDED], ids=["balloon", "half divided"])
def test_a_signal_inside_a_section_names_the_boundary_that_mends_it(text):
    (found,) = (f for f in check_layout(parse_layout(text.format(""))) if f.severity == "fault")
    mended = parse_layout(text.format(re.search(r"put (\S+) under", found.text)[1]))
    assert found.rule == "same-section"
    assert [severity for severity, *_ in findings(mended) if severity == "fault"] == []
    assert prove(mended).ok


def test_a_route_over_an_undetected_section_is_a_fault():
    blind = 'to_km = 5.000, detection = [[2.3, "none"], [2.5, "track-circuits"]] }'
    assert [rule for _, rule, _ in findings(layout("loop", ("to_km = 5.000 }", blind)))] == [
        "undetected-section"
    ]


def test_a_stop_is_announced_a_signal_earlier_where_signals_stand_close():
    bench = Bench(logic("bysice"))
    do(bench, "set route L-Lc1", "set route Lc1-L1a", then=60)
    assert [bench.aspect(f"Byšice/{name}") for name in ("L", "Lc1", "L1a")] == [
        "caution",
        "caution",
        "stop",
    ]
    do(bench, "make offer Byšice/S", "accept offer Byšice/S", "set route L1a-Horní/L", then=60)
    assert (bench.aspect("Byšice/L"), bench.violations) == ("clear", [])


def test_a_distant_that_stands_too_near_is_backed_by_the_signal_in_rear():
    plan = layout(
        "loop",
        (
            'km = 2.790, facing = "up" }\nsignals.L2',
            'km = 2.790, facing = "up", distant_km = 2.5 }\nsignals.L2',
        ),
    )
    bench = Bench(plan)
    do(bench, "set route L-L1")
    assert bench.aspect("L") == "caution" and prove(plan).ok


def test_trains_that_are_too_long_for_the_loops_do_not_meet_in_the_default_scenario():
    loop = """
        [stations.{0}]
        tracks.2 = {{ from_km = {1}.0, to_km = {1}.3 }}
        points.1 = {{ on = "1", km = {1}.0, to = "2" }}
        points.2 = {{ on = "1", km = {1}.3, to = "2" }}
        signals.L = {{ km = {2}.8, facing = "up", distant_km = {2}.0 }}
        signals.S = {{ km = {1}.5, facing = "down", distant_km = {3}.3 }}
        signals.L1 = {{ on = "1", km = {1}.22, facing = "up" }}
        signals.L2 = {{ on = "2", km = {1}.22, facing = "up" }}
        signals.S1 = {{ on = "1", km = {1}.08, facing = "down" }}
        signals.S2 = {{ on = "2", km = {1}.08, facing = "down" }}
    """
    plan = parse_layout(
        'format = 1\nname = "Short loops"\nspeed_kmh = 50\ntracks.1 = { from_km = 0, to_km = 14 }\n'
        'lines.AB = { block = "AH", between = ["A/S", "B/L"] }\n'
        + loop.format("A", 2, 1, 3)
        + loop.format("B", 9, 8, 10)
    )
    assert [finding for finding in check_layout(plan) if finding.severity == "fault"] == []
    assert run(plan, simple_scenario(plan)).stuck == {}
