"""Importing railML and RailJSON."""

import os
import random
from collections import Counter
from pathlib import Path

import pytest

from hradlo.bench import (
    InputError,
    check_layout,
    derive_routes,
    import_layout,
    parse_layout,
    prove,
    run,
)
from hradlo.bench.diagram import track_diagram
from hradlo.bench.scenarios.defaults import simple_scenario

from helpers.paths import ROOT
from helpers.plans import RAILJSON, RAILML2, RAILML3, railml3, relation

PLANS = Path(os.environ.get("HRADLO_PLANS", ROOT.parent / "shared" / "public"))


def imported(tmp_path, text, encoding="utf-8"):
    (tmp_path / "plan").write_text(text, encoding)
    return import_layout(tmp_path / "plan")


@pytest.mark.parametrize(
    "text", [RAILML2, RAILML3, RAILJSON], ids=["railML 2", "railML 3", "RailJSON"]
)
def test_each_format_gives_the_same_station(tmp_path, text):
    result = imported(tmp_path, f"  \n{text}", "utf-16")
    layout = parse_layout(result.text)
    routes = {(r.way.start.name, r.way.end and r.way.end.name): r for r in derive_routes(layout)}
    assert routes.keys() == {("L", "L1"), ("L", "L2"), ("L1", None), ("L2", None), ("S", None)}
    into_loop = routes["L", "L2"].way
    assert (into_loop.length_m, [s.position for s in into_loop.settings]) == (1100, ["reverse"])
    last = into_loop.legs[-1]
    assert (last.edge.rise_permille * (1 if last.up else -1), last.edge.speed_kmh) == (-5, 100)
    assert "Moved signals to their detectors, by up to 60 m: L." in result.notes
    assert all(f"# {note}" in result.text for note in result.notes)
    assert "it stands 20 m from here" in result.text
    assert run(layout, simple_scenario(layout)).ok and prove(layout).ok


def test_listed_routes_are_compared(tmp_path):
    assert (
        "Of 1 routes that the file lists from a signal, 1 are derived."
        in imported(tmp_path, RAILML3).notes
    )
    wrong = RAILML3.replace('<refersTo ref="L2"/>', '<refersTo ref="S"/>')
    assert "Listed but not derived: R." in imported(tmp_path, wrong).notes


def passages(layout):
    return Counter(
        len(leg.onward) for node in layout.nodes for leg in node.legs if len(node.legs) > 2
    )


@pytest.mark.parametrize(
    ("curves", "expected"),
    [
        ([], {1: 4}),
        (["a1 d1"], {1: 2, 2: 2}),
        (["c0 b0"], {1: 2, 2: 2}),
        (["a1 d1", "c0 b0"], {2: 4}),
    ],
)
def test_diamonds_and_slips_in_any_orientation(tmp_path, curves, expected):
    ways = [relation(way, *way.split()) for way in ("a1 b0", "c0 d1", *curves)]
    apart = relation("none", "a1", "c0", "None")
    layout = imported(
        tmp_path, railml3({"a": 400, "b": 300, "c": 200, "d": 100}, [*ways, apart])
    ).layout
    assert passages(layout) == expected
    lengths = {
        frozenset((leg.edge.length_m, p.to.edge.length_m))
        for n in layout.nodes
        for leg in n.legs
        for p in leg.onward
    }
    metres = {"a": 400, "b": 300, "c": 200, "d": 100}
    assert lengths == {
        frozenset(metres[end[0]] for end in way.split()) for way in ("a1 b0", "c0 d1", *curves)
    }


@pytest.mark.parametrize("seed", range(30))
def test_any_tangle_of_points_keeps_its_shape(tmp_path, seed):
    """Ends are tied together at random, which gives rings, wyes and reversing loops."""
    dice = random.Random(seed)
    pieces = {f"p{n}x": dice.randrange(10, 900) for n in range(12)}
    ends, relations, points = dice.sample([f"{p}{end}" for p in pieces for end in "01"], 24), [], 0
    while len(ends) > 3:
        toe, *legs = (ends.pop() for _ in range(dice.choice([2, 3])))
        relations += [relation(leg, toe, leg) for leg in legs]
        points += len(legs) - 1
    layout = imported(tmp_path, railml3(pieces, relations)).layout
    assert passages(layout) == +Counter({1: 2 * points, 2: points})
    length_m = sum(edge.length_m for track in layout.tracks.values() for edge in track.edges)
    assert length_m - 2 * len(layout.spec.joins) == sum(pieces.values())


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('<!DOCTYPE railml [<!ENTITY a "aaaa">]><railml>&a;</railml>', "entities"),
        ("<railml>" + "<a>" * 200 + "</a>" * 200 + "</railml>", "nested"),
        ('<railML version="4.0"/>', "railML 4.0: is newer"),
        (RAILJSON.replace("3.4.12", "4.0.0"), "RailJSON 4.0.0: is newer"),
        ('{"a":' + "[" * 100_000, "cannot be read"),
        (RAILJSON.replace('"loop",', '"other",', 1), "lacks 'loop'"),
        (RAILML2.replace('pos="1000"', 'pos="x"', 1), "switch p1, pos"),
        ("<html/>", "is not railML"),
    ],
    ids=range(8),
)
def test_what_cannot_be_imported_says_why(tmp_path, text, said):
    with pytest.raises(InputError, match=said):
        imported(tmp_path, text)


def public(name):
    if not (PLANS / name).is_file():
        pytest.skip("the public plans may not be copied here: name their folder in HRADLO_PLANS")
    return import_layout(PLANS / name)


@pytest.mark.parametrize(
    ("name", "routes", "to_signals"),
    [
        ("eidsvoll.railml", 24, 14),
        pytest.param("small_infra.json", 62, 52, marks=pytest.mark.long),
        ("tiny_infra.json", 5, 1),
    ],
)
def test_a_real_plan_is_imported_drawn_run_and_proved(name, routes, to_signals):
    layout = public(name).layout
    ends = [route.end for route in derive_routes(layout)]
    assert (len(ends), sum(map(bool, ends))) == (routes, to_signals)
    assert track_diagram(layout).count("data-point=") >= len(layout.points)
    assert run(layout, simple_scenario(layout)).ok and prove(layout).ok


def test_the_routes_that_the_simplest_example_lists_are_derived():
    assert (
        "Of 2 routes that the file lists from a signal, 2 are derived."
        in public("Simplest_Example.xml").notes
    )


def test_weert_has_its_points_and_lacks_its_signals():
    layout = public("weert.railml").layout
    assert (len(layout.points), check_layout(layout)[0].rule) == (33, "no-signals")


def test_prove_names_the_feature_of_a_plan_that_stands_in_its_way(tmp_path):
    proof = prove(imported(tmp_path, RAILML2.replace("signal", "balise")).layout)
    assert not proof.ok and [cause.rule for cause in proof.faults][:1] == ["no-signals"]
