"""A second train that is sent at a figure finds its signal clear. Sent 2 s earlier, it does not."""

from collections import Counter
from dataclasses import replace
from functools import cache

import pytest

from hradlo.bench import Bench, example_names, measure, open_layout, parse_layout
from hradlo.bench.examples import example_text
from hradlo.logic.interlocking import build_interlocking

from helpers.railway import train_events
from helpers.second_train import MASKED, REAL, try_headway, try_interval

KINDS = {
    *("following", "crossing", "opposing", "successive arrivals", "successive departures"),
    *("arrival then departure", "departure then arrival"),
}


@cache
def measured(name):
    return measured_on(open_layout(name))


def measured_on(layout):
    analysis = measure(layout).analysis
    return build_interlocking(analysis.layout), analysis


def tried(logic, analysis, most):
    """Of each kind and of the headways, evenly spread, until so many have been shown real."""
    real, wrong = Counter(), []
    groups = {kind: [i for i in analysis.intervals if i.kind == kind] for kind in KINDS}
    for kind, own in (groups | {"headway": analysis.headways}).items():
        for each in own[:: len(own) // (3 * most) + 1]:
            if real[kind] < most:
                found = (try_headway if kind == "headway" else try_interval)(logic, analysis, each)
                real[kind] += found == REAL
                wrong += [(found, each)] * (found not in (REAL, MASKED))
    return +real, wrong


@pytest.mark.long
def test_each_kind_is_real_at_a_lever_frame():
    """With no overlaps, a train can pass while the other has only just come in."""
    text = example_text("loop").replace("speed_kmh = 80", "speed_kmh = 80\noverlap_m = 0")
    layout = parse_layout(text.replace("tracks.2", 'profile = "electromechanical"\ntracks.2'))
    real, wrong = tried(*measured_on(layout), most=2)
    assert wrong == []
    assert {"crossing", "opposing", "successive departures"} <= real.keys()


def test_each_kind_of_the_loop_is_real():
    real, wrong = tried(*measured("loop"), most=2)
    assert (wrong, set(real)) == ([], KINDS - {"following", "opposing"})


@pytest.mark.long
@pytest.mark.parametrize("name", example_names())
def test_each_kind_and_the_headways_are_real_on_every_example(name):
    real, wrong = tried(*measured(name), most=1 if name == "kolin-chocen" else 3)
    assert wrong == []
    assert real
    if name == "decin-benesov":
        assert {"opposing", "headway"} <= real.keys()
    if name.startswith("benesov"):
        assert {"following", "crossing", "headway"} <= real.keys()


@pytest.mark.parametrize(("more_s", "said"), [(3, "too long"), (-3, "too short by 3.0 s")])
@pytest.mark.parametrize("kind", ["crossing", "departure then arrival"])
def test_a_wrong_figure_is_caught(kind, more_s, said):
    logic, analysis = measured("loop")
    interval = next(i for i in analysis.intervals if i.kind == kind)
    r = interval.parts["r"]
    wrong = replace(interval, parts={**interval.parts, "r": r._replace(seconds=r.seconds + more_s)})
    assert try_interval(logic, analysis, wrong) == said


@pytest.mark.long
def test_a_train_with_no_dwell_turns_back_in_its_interval():
    text = example_text("terminus").replace("stops = true", "stops = true, dwell_s = 0")
    intervals = measured("terminus")[1].intervals
    turn = next(i for i in intervals if (i.kind, i.first) == ("turn-back", "railcar"))
    bench = Bench(parse_layout(text))
    train = bench.send("railcar", next(iter(open_layout("terminus").entries)), turns=["Konec"])
    bench.finish()
    arrives, departs = (
        next(e.seconds for e in train_events(bench, train, what) if e.at == "Konec")
        for what in ("arrives", "departs")
    )
    assert departs - arrives == pytest.approx(turn.seconds, abs=2)
