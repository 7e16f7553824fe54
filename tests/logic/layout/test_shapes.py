"""One-way tracks and lines, joins, and what `check` says of a junction."""

from dataclasses import replace

import pytest

from hradlo.logic.design import check_layout
from hradlo.logic.engine.expr import TRUE
from hradlo.logic.engine.program import Program
from hradlo.logic.errors import InputError
from hradlo.logic.interlocking import build_interlocking
from hradlo.logic.layout.announcements import distant_m
from hradlo.logic.layout.load import parse_layout
from hradlo.logic.layout.walk import approach_to
from hradlo.logic.proof.prove import safety_results
from hradlo.logic.routes.derive import derive_routes
from hradlo.logic.wires import wires_of
from tests.helpers.shapes import shape, single_line


def findings(layout):
    return [(found.rule, found.severity) for found in check_layout(layout)]


def test_a_distant_and_its_approach_reach_across_a_join():
    home = shape("oval").signals["A/L"]
    assert distant_m(home) == 500
    assert min(b.leg.edge.low_km for b in approach_to(home) if b.leg.edge.low_km > 1) < 3.7


def test_a_distant_beyond_its_signal_is_still_refused_on_an_oval():
    with pytest.raises(InputError, match="stands between it and its distant"):
        shape("oval", ("distant_km = 3.7", "distant_km = 0.3"))


def test_ends_that_only_let_trains_out_are_faults_until_their_tracks_are_one_way():
    both_ways = shape("junction", (', one_way = "up"', ""), (', one_way = "down"', ""))
    assert findings(both_ways).count(("dead-open-end", "fault")) == 3
    assert findings(shape("junction")) == [("missing-boundary", "note")]


def test_the_boundary_that_check_names_parts_the_two_main_lines():
    def conflicts(layout):
        routes = [route for route in derive_routes(layout) if not route.way.settings]
        return len(routes[0].conflicts)

    [note] = check_layout(shape("junction"))
    assert "Put 2.040 under 'boundaries' of track 3." in note.text
    mended = shape("junction", ("from_km = 2, ", "from_km = 2, boundaries = [2.040], "))
    assert (conflicts(shape("junction")), conflicts(mended), findings(mended)) == (2, 1, [])


def test_no_train_route_runs_against_a_one_way_track():
    layout = shape("terminus", ("from_km = 1.95,", 'from_km = 1.95, one_way = "down",'))
    assert [route.way.legs[-1].edge.track.id for route in derive_routes(layout)] == ["1"] * 3


def test_a_one_way_line_has_no_consent_and_no_link():
    every = wires_of(shape("one-way AB"))
    assert [wire for wire in (*every.inputs, *every.outputs) if "consent" in wire] == []


def test_a_one_way_block_that_frees_out_of_sequence_is_refuted():
    logic = build_interlocking(shape("one-way AH"))
    rungs = [
        replace(rung, guards={**rung.guards, "reset": TRUE})
        if rung.name.startswith("block:")
        else rung
        for rung in logic.program.rungs
    ]
    faulty = replace(logic, program=Program(logic.program.inputs, logic.program.commands, rungs))
    broken = (r.name for r in safety_results(faulty, premises=False) if r.verdict == "violated")
    assert next(broken) == "block"


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (("up = [3.5, 5.5]", "down = [3.5]"), "faces against this one-way line"),
        (('one_way = "up"', 'one_way = "down"'), "no plain track leads from A/L1 to B/L"),
        (('["A/L1", "B/L"]', '["B/L", "A/L1"]'), "for a one-way line a starter and the home"),
    ],
)
def test_a_one_way_line_that_cannot_be_worked_is_refused(change, words):
    with pytest.raises(InputError, match=words):
        shape("one-way AB", change)


def test_an_overlap_that_reaches_round_a_ring_to_its_own_train_is_a_fault():
    ring = parse_layout(
        """format = 1
        name = "Ring"
        speed_kmh = 60
        tracks.1 = { from_km = 0, to_km = 2.3, one_way = "up" }
        joins = [{ on = "1", km = 2.3, to = "1", to_km = 0 }]
        stations.A.signals.L = { km = 0.3, facing = "up", distant_km = 1.9 }
        stations.A.signals.L1 = { km = 0.75, facing = "up" }"""
    )
    assert ("own-overlap", "fault") in findings(ring)


def test_a_route_across_a_line_is_a_fault():
    crossed = """
        tracks.x = { from_km = 3, to_km = 6, one_way = "up" }
        stations.X.slips.D = { on = "1", km = 4.5, across = "x", kind = "diamond" }
        stations.X.signals.C = { on = "x", km = 4.3, facing = "up", distant_km = 3.5 }
    """
    text = single_line(2).text.replace("[stations.S0]", f"{crossed}\n[stations.S0]")
    assert ("crossed-line", "fault") in findings(parse_layout(text))
