"""An interval depends on its two movements and their conflict, and on nothing else."""

from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hradlo.bench import (
    Analysis,
    Bench,
    Equipment,
    example_text,
    measure,
    open_layout,
    parse_layout,
)

few = settings(max_examples=3, deadline=None, phases=["generate"])
LINE = """
format = 1
name = "Two stations"
speed_kmh = 80
tracks.1 = { from_km = 0, to_km = 10 }
lines.AB = { block = "AB", between = ["A/S", "B/L"], up = [4.0, 5.0], down = [5.0, 4.0] }
trains.R = { length_m = 100 }
trains.Os = { length_m = 100, stops = true, dwell_s = 30 }
[stations.A]
signals.L = { km = 2.0, facing = "up", distant_km = 1.3 }
signals.L1 = { km = 2.8, facing = "up" }
signals.S1 = { km = 2.2, facing = "down" }
signals.S = { km = 3.0, facing = "down" }
tracks.2 = { from_km = 2.1, to_km = 2.9 }
points.1 = { km = 2.1, to = "2" }
points.2 = { km = 2.9, to = "2" }
signals.L2 = { on = "2", km = 2.8, facing = "up" }
signals.S2 = { on = "2", km = 2.2, facing = "down" }
[stations.B]
signals.L = { km = 6.0, facing = "up" }
signals.L1 = { km = 6.8, facing = "up" }
signals.S1 = { km = 6.2, facing = "down" }
signals.S = { km = 7.0, facing = "down", distant_km = 7.7 }
"""
POST = LINE.replace(
    'block = "AB"', 'block = "AH", signals.Lo = { km = 4.9, facing = "up", distant_km = 4.2 }'
).replace(", up = [4.0, 5.0], down = [5.0, 4.0]", "")
LEVERS = example_text("loop").replace(
    "[stations.Lipa]", '[stations.Lipa]\nprofile = "electromechanical"'
)
OPEN_ENDED = {
    "loop": (example_text("loop"), "from_km = 0.000", "to_km = 5.000"),
    "junction": (example_text("junction"), "from_km = 0", "to_km = 5"),
    # The flat crossing's section runs on to the end of the branch.
    "one section": (
        example_text("junction").replace("[2.06, 2.4]", "[2.06]"),
        "from_km = 0",
        "to_km = 5",
    ),
}


@cache
def measured(text, point_throw=4):
    result = measure(parse_layout(text), equipment=Equipment(point_throw=point_throw))
    assert result.run.ok
    return result.analysis


def seconds(text, **equipment):
    found = measured(text, **equipment).intervals
    return {(i.kind, i.place, i.first, i.second): i.seconds for i in found}


def changed(text, old, new):
    assert old in text
    return text.replace(old, new)


@pytest.mark.parametrize("name", OPEN_ENDED)
@few
@given(low_m=st.integers(-9000, 1090), high_m=st.integers(3810, 15_000))
def test_no_interval_depends_on_where_the_drawing_ends(name, low_m, high_m):
    text, low, high = OPEN_ENDED[name]
    moved = changed(text, low, f"from_km = {low_m / 1000}")
    moved = changed(moved, high, f"to_km = {high_m / 1000}")
    assert any(kind == "successive departures" for kind, *_ in seconds(text))
    assert seconds(moved) == pytest.approx(seconds(text), abs=0.01)


@pytest.mark.parametrize(
    "text", [LINE, pytest.param(POST, marks=pytest.mark.long)], ids=["AB", "AH"]
)
@settings(few, max_examples=3)
@given(halt_m=st.integers(3300, 5800), dwell_s=st.sampled_from([0, 90, 300, 900]))
def test_no_interval_depends_on_a_dwell(text, halt_m, dwell_s):
    # A train that stands with its tail short of a block signal is still in the conflict.
    halt_m -= 110 * (4900 <= halt_m <= 5000)
    text = changed(text, "trains.R", f"halts.H = {halt_m / 1000}\ntrains.R")
    longer = changed(text, "dwell_s = 30", f"dwell_s = {dwell_s}")
    assert seconds(longer) == pytest.approx(seconds(text), abs=0.01)


@pytest.mark.parametrize("dwell_s", [30, 300])
def test_a_headway_leaves_out_the_dwell_before_it(dwell_s):
    """The exit shows clear 106.2 s after R has passed it, and dispatch takes 18 s."""
    analysis = measured(changed(LINE, "dwell_s = 30", f"dwell_s = {dwell_s}"))
    assert {h.minutes for h in analysis.headways if (h.first, h.second) == ("R", "Os")} == {2.07}


@few
@given(before_m=st.integers(100, 1000))
def test_j2_begins_at_the_first_signal_that_is_a_braking_distance_back(before_m):
    """Home L stands 1,800 m before the exit, and an intermediate signal between them."""
    text = POST.replace("km = 2.0,", "km = 1.0,").replace("distant_km = 1.3", "distant_km = 0.3")
    for old in ("km = 2.1", "km = 2.2"):
        text = text.replace(old, old.replace("2.", "1."))
    between = f'signals.Lc = {{ km = {2.8 - before_m / 1000:.3f}, facing = "up" }}'
    text = text.replace("[stations.A]", f"[stations.A]\n{between}")
    key = "following", "A → Lo", "R", "R"
    [found] = [i for i in measured(text).intervals if (i.kind, i.place, i.first, i.second) == key]
    announced_m = before_m if before_m >= 700 else 1800
    assert found.parts["j2"].seconds == pytest.approx(announced_m / (80 / 3.6), abs=0.01)


@few
@given(point_throw=st.integers(1, 14), margin_s=st.integers(26, 200))
def test_a_lever_includes_the_points_movement_and_needs_no_overlap_timer(point_throw, margin_s):
    slower = f"{LEVERS}\n[delays]\nstop_margin_s = {margin_s}"
    assert seconds(slower, point_throw=point_throw) == pytest.approx(seconds(LEVERS), abs=0.01)


def test_at_a_lever_frame_the_signalman_releases_once_the_train_stands():
    key = "successive arrivals", "Lipa, in at L then in at S", "Os", "Os"
    [found] = [i for i in measured(LEVERS).intervals if (i.kind, i.place, i.first, i.second) == key]
    j1, r, p = (found.parts[name].seconds for name in ("j1", "r", "p"))
    levers = [step for step in found.parts["p"].steps if step.name == "point lever"]
    assert (j1 + r, p) == pytest.approx((12, 36 + 3 * len(levers) + 0.2), abs=0.01)
    assert levers


def test_a_third_train_that_crosses_the_throat_in_between_is_no_part_of_the_release():
    def crossing(*trains):
        bench = Bench(open_layout("decin-benesov"))
        for train_type, start, *via in trains:
            bench.send(train_type, start, via=via)
            assert bench.finish() == []
        [found] = [i for i in Analysis(bench.record).intervals if i.kind == "crossing"]
        return found.parts["r"].seconds

    first, third = (
        ("Os", "Děčín hl. n./L", "1L", "Benešov/L1"),
        ("R", "Děčín hl. n./L", "2L", "Benešov/L2"),
    )
    second = "Os", "Benešov/S", "Benešov/S2", "1S"
    assert crossing(first, third, second) == crossing(first, second)
