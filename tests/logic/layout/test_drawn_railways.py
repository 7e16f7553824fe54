"""Railways that Hypothesis draws. Set HRADLO_RAILWAYS to draw more, and HRADLO_SEED for others."""

import os

import pytest
from hypothesis import HealthCheck, assume, given, seed, settings

from hradlo.bench import parse_layout

from helpers.demands import passes_check, shortcomings
from helpers.drawn_railways import SKETCHES, Sketch, Station, drawn, toml

_PLAIN = Station("tracks", 1, 200, False, None, False, False, 40, "AH", 0, 1600)


def sketch(
    form, *stations, ends=("open", "open"), detection="track-circuits", long=150, overlap=50
):
    own = [_PLAIN._replace(**station) for station in stations]
    return Sketch(form, ends, own, 60, overlap, detection, (20, long))


SHRUNK = {
    "a flank along one-way track": sketch("double", {"kind": "junction"}),
    "a one-way line beyond a diamond": sketch("double", {}, {"kind": "junction"}),
    "no line between two stations": sketch("single", {"block": None}, {"kind": "junction"}),
    "two divided tracks that face each other": sketch("single", {}),
    "a one-way line's block": sketch("one way", {"block": "RPB", "posts": 1}, {}),
    "a counted ring": sketch(
        "ring", {"tracks": 2, "block": "telephone"}, {}, detection="axle-counters"
    ),
    "a train that just fits a reversing loop": sketch(
        "single", {}, ends=("open", "reversing loop"), long=440
    ),
    "a train too long for a reversing loop": sketch(
        "single", {}, ends=("open", "reversing loop"), long=600
    ),
    "a terminus and a reversing loop": sketch("single", {}, ends=("terminus", "reversing loop")),
    "a platform short of a signal on a ring": sketch(
        "one-way ring", {"length": 400, "split": "signal", "platform": True}, long=600
    ),
    "a platform that ends at an inner signal": sketch(
        "single", {"length": 340, "split": "signal", "platform": True}, ends=("open", "terminus")
    ),
    "trials that a mirror would reorder": sketch("single", {"kind": "wye"}),
    "a ladder at a terminus": sketch(
        "single", {"tracks": 4, "ladder": True}, ends=("open", "terminus")
    ),
}


@pytest.mark.long
@pytest.mark.parametrize("name", SHRUNK)
def test_a_railway_that_once_failed_meets_every_demand(name):
    keys = drawn(SHRUNK[name])
    assert passes_check(parse_layout(toml(keys)))
    assert shortcomings(keys, seed=1) == {}


@seed(int(os.environ.get("HRADLO_SEED", 1)))
@settings(
    max_examples=int(os.environ.get("HRADLO_RAILWAYS", 3)),
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
@given(SKETCHES)
def test_a_drawn_railway_meets_every_demand(sketch):
    keys = drawn(sketch)
    assume(passes_check(parse_layout(toml(keys))))
    assert shortcomings(keys, seed=1) == {}, toml(keys)
