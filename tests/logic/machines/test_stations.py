import pytest

from hradlo.bench import Bench, derive_routes, measure, parse_layout, prove
from hradlo.logic.engine.expr import Bit
from hradlo.logic.engine.program import Command
from hradlo.logic.interlocking import build_interlocking

from helpers.railway import bench, broken, do, layout, occupy, refused, train_events, until, vacate

CROSS = """
format = 1
name = "Two lines that cross"
speed_kmh = 60
tracks.a = { from_km = 0, to_km = 4 }
tracks.b = { from_km = 0, to_km = 4 }
[stations.X]
slips.1 = { kind = "KIND", on = "a", km = 2, across = "b", fouling_km = [1.96, 2.04] }
signals.A = { on = "a", km = 1.8, facing = "up", distant_km = 1.1 }
signals.B = { on = "b", km = 1.8, facing = "up", distant_km = 1.1 }
signals.C = { on = "a", km = 2.2, facing = "down", distant_km = 2.9 }
signals.D = { on = "b", km = 2.2, facing = "down", distant_km = 2.9 }
"""


@pytest.mark.parametrize(("kind", "count"), [("diamond", 4), ("single", 6), ("double", 8)])
def test_slips_and_diamonds_give_their_routes_and_all_conflict(kind, count):
    railway = parse_layout(CROSS.replace("KIND", kind))
    routes = derive_routes(railway)
    assert len(routes) == count
    assert {len(route.conflicts) for route in routes} == {count - 1}
    b = Bench(railway)
    b.send("freight", "A", to="C" if kind == "diamond" else "D")
    b.send("freight", "B", to="D")
    assert (b.finish(), b.violations) == ([], [])


def test_coupled_points_move_as_one():
    b = Bench(
        layout("decin-benesov", ("km = [10.980, 11.060]", "km = [10.980, 11.060], coupled = true"))
    )
    assert "Benešov/2" not in b.layout.points
    occupy(b, b.layout.points["Benešov/1"].sections[1])
    assert "occupied" in refused(b, "reverse point Benešov/1")
    b = Bench(b.logic)
    b.send("R", "Děčín hl. n./L", via=["1L", "Benešov/L2"])
    assert (b.finish(), b.violations) == ([], [])


SIDING = """
tracks.3 = { from_km = 2.000, to_km = 1.700, boundaries = [1.920] }
points.3 = { km = 2.000, to = "3", fouling_km = FOULING }
derailers.Vk = { on = "3", km = 1.930 }
signals.Se1 = { on = "3", km = 1.900, facing = "up", kind = "shunt" }
signals.Se2 = { km = 2.050, facing = "down", kind = "shunt" }
[trains]"""


def loop_with_siding(fouling="1.950"):
    return layout("loop", ("[trains]", SIDING.replace("FOULING", fouling)))


def test_a_derailer_protects_the_flank_and_is_held_by_the_route():
    b = Bench(loop_with_siding())
    do(b, "reverse point Vk")
    do(b, "set route L-L1")
    assert (b.state("point", "Vk"), b.aspect("L")) == ("normal", "caution")
    assert "locked by route Lipa/L-L1" in refused(b, "reverse point Vk")


def test_a_section_inside_the_fouling_mark_must_be_clear():
    b = Bench(loop_with_siding(fouling="1.910"))
    (fouling,) = b.logic.routes["Lipa/L-L1"].fouling
    occupy(b, fouling)
    assert refused(b, "set route L-L1") == f"section {fouling} is occupied"


def test_shunting_runs_out_to_the_limit_turns_back_and_joins_another_train():
    b = bench("bysice")
    unit = b.send("Os", "Byšice/S3", auto=False)
    b.send("Os", "Byšice/S1", auto=False)
    out = next(r for r in b.logic.routes.values() if (r.start, r.kind) == ("Byšice/S3", "shunt"))
    do(b, f"shunt train {unit}", f"set route {out.name}", then=12)
    assert b.aspect("Byšice/S3") == "shunt allowed"
    b.wait(300)
    assert train_events(b, unit, "stands")[-1].km == pytest.approx(42.140)
    do(b, f"reverse train {unit}", "set route Se1-Lc1", then=400)
    assert train_events(b, unit, "stands")[-1].km == pytest.approx(42.770)
    assert b.violations == []


def test_an_approached_shunt_route_is_cancelled_in_60_s():
    b = bench("bysice")
    do(b, "set route Se1-Lc1")
    occupy(b, b.layout.signals["Byšice/Se1"].leg.edge.section)
    do(b, "cancel route Se1-Lc1", then=59)
    assert b.state("route", "Se1-Lc1") == "cancelling"
    b.wait(2)
    assert b.state("route", "Se1-Lc1") == "idle"


def test_a_group_signal_starts_only_the_train_that_it_is_for():
    railway = layout(
        "loop",
        ('signals.L1 = { on = "1", km = 2.790, facing = "up" }\n', ""),
        (
            'signals.L2 = { on = "2", km = 2.790, facing = "up" }',
            'signals.L12 = { km = 2.900, facing = "up", group = { 1 = 2.790, 2 = 2.790 } }',
        ),
    )
    b = Bench(railway)
    one, two = (b.send("Os", f"L12({track})", auto=False) for track in "12")
    do(b, "set route L12(2)-T2")
    assert (b.aspect("L12(1)"), b.aspect("L12(2)")) == ("stop", "40 and clear")
    assert "signal:Lipa/L12.green" in b.logic.wires.outputs
    assert (b.finish(), b.status(two), b.violations) == ([one], "left", [])


def test_fault_2_two_conflicting_routes_from_the_stack_are_set_one_after_the_other():
    b = bench("loop")
    do(b, "set route S1-T1", "stack route L-L1", "stack route L-L2", "cancel route S1-T1", then=20)
    assert [b.state("route", name) for name in ("L-L1", "L-L2")] == ["clear", "idle"]
    do(b, "cancel route L-L1", then=20)
    assert [b.state("route", name) for name in ("L-L1", "L-L2")] == ["idle", "clear"]
    do(b, "cancel route L-L2", then=20)
    assert (b.aspect("L"), b.violations) == ("stop", [])


def test_the_stack_holds_a_consent_request_and_the_route_that_needs_it():
    b = bench("benesov-kamenice")
    b.send("Op", "Benešov/L")
    until(b, "block", "Lo", "occupied")
    do(b, "stack consent Kamenice/L", "stack-grant consent Benešov/S", "stack route Kamenice/S2-So")
    b.finish()
    assert b.aspect("Kamenice/S2") == "40 and clear"


def test_a_key_in_a_station_is_released_only_with_no_route_over_its_point():
    b = bench("bysice")
    do(b, "set route Byšice/L-Lc3", then=10)
    assert "locked by route" in refused(b, "release key EZ")
    assert refused(b, "take key EZ") == "key Byšice/EZ is not released"
    do(b, "cancel route Byšice/L-Lc3")
    do(b, "release key EZ", "take key EZ", "turn point 8")
    assert "point Byšice/8 is unlocked" in refused(b, "set route Byšice/L-Lc3")
    assert "keeps its key" in refused(b, "return key EZ")
    do(b, "turn point 8", "return key EZ", "set route Byšice/L-Lc3")


def test_a_key_on_the_line_needs_the_line_empty_and_blocks_it_while_out():
    b = bench("benesov-kamenice-telephone")
    do(b, "release key EZ1", "take key EZ1")
    train = b.send("Op", "Benešov/L")
    assert b.finish() == [train]
    assert b.trains[train].next_signal.name == "Lo"
    assert "a train may be moving" in refused(b, "release key EZ2")
    do(b, "return key EZ1")
    assert (b.finish(), b.violations) == ([], [])


def test_under_telephone_block_each_train_is_offered_signalled_and_reported():
    b = bench("benesov-kamenice-telephone")
    route = "set route Benešov/L1-Markvartice/Lo"
    assert refused(b, route) == "offer Benešov/S is not made"
    do(b, "make offer Benešov/S", "accept offer Benešov/S", route, "set route Benešov/L-L1")
    b.send("Op", "Benešov/L", auto=False)
    b.finish()
    assert "is occupied" in refused(b, "report block Lo")
    do(b, "clear signal Lo", then=300)
    assert "not yet reported clear" in refused(b, "make offer Benešov/S")
    do(b, "report block Lo", "make offer Benešov/S")


def test_semi_automatic_block_needs_a_proven_arrival_and_line_clear():
    b = bench("bysice")
    do(b, "set route Dolní/L-L1", "set route Dolní/L1-Byšice/L")
    b.send("R", "Dolní/L", auto=False)
    b.finish()
    assert refused(b, "report block Byšice/L")
    do(b, "set route Byšice/L-Lc1", then=300)
    assert refused(b, "set route Dolní/L1-Byšice/L") == "block Byšice/L is not yet reported clear"
    do(b, "report block Byšice/L", "set route Dolní/L1-Byšice/L")


@pytest.mark.long
def test_the_ah_shortens_the_following_interval_at_benesov():
    def following(name):
        railway = layout(name)
        railway.trains = {key: railway.trains[key] for key in ("Op", "Oz")}
        found = measure(railway).intervals
        return next(i for i in found if i.place.startswith("Benešov →") and i.second == "Oz")

    old, new = following("benesov-kamenice-telephone"), following("benesov-kamenice")
    assert old.minutes - new.minutes == pytest.approx(0.55, abs=0.06)
    assert ("line-clear message", 15, "norm") in [step[:3] for step in old.parts["r"].steps]
    assert (old.parts["r"].source, new.parts["r"].source) == ("norm", "simulated")


def test_no_train_is_sent_to_wait_on_the_points_that_an_opposing_one_needs():
    b = bench("bysice")
    b.send("Os", "Dolní/L", via=["Lc3"])
    b.send("R", "Horní/S")
    assert (b.finish(), b.violations) == ([], [])


def test_a_train_that_stops_for_long_is_overtaken():
    b = Bench(layout("loop", ("stops = true", "stops = true, dwell_s = 600")))
    slow, fast = b.send("Os", "L", via=["L2"]), b.send("Pn", "L")
    b.finish()
    assert train_events(b, fast, "leaves")[0].t_ns < train_events(b, slow, "departs")[0].t_ns


def lever_frame():
    return layout("loop", ("tracks.2", 'profile = "electromechanical"\ntracks.2'))


def coming_in(railway):
    """A train has reached track 1, and its tail is still on the points."""
    b = Bench(railway)
    do(b, "set route L-L1")
    for section in ("T1", "V1", "1K"):
        occupy(b, section, then=3)
    vacate(b, "T1")
    return b


def test_at_a_lever_frame_the_signalman_releases_the_overlap_of_a_train_that_is_in():
    b = coming_in(lever_frame())
    do(b, "release route L-L1", then=1)
    assert b.state("lock", "L-L1 overlap") == "held"
    for railway, then in ((lever_frame(), "free"), (layout("loop"), "held")):
        b = coming_in(railway)
        vacate(b, "V1")
        do(b, "release route L-L1", then=1)
        assert (b.state("lock", "L-L1 overlap"), b.violations) == (then, [])


@pytest.mark.long
def test_an_overlap_that_is_released_by_hand_too_soon_is_caught():
    release = Bit(Command("release", "route", "Lipa/L-L1").bit)
    logic = build_interlocking(lever_frame())
    found = prove(broken(logic, "lock", "Lipa/L-L1 overlap", stopped=release))
    assert "overlap time" in {p.name for p in found.properties if p.verdict == "violated"}
    assert any("signalman" in text for text in found.assumptions)
