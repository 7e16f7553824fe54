from hradlo.bench import Bench, Equipment, derive_routes

from helpers.railway import bench, do, layout, occupy, refused, until, vacate


def test_the_loop_has_its_eight_routes_with_flank_overlap_and_conflicts():
    routes = {route.name: route for route in derive_routes(layout("loop"))}
    assert len(routes) == 8
    route = routes["Lipa/L-L2"]
    assert route.points == (("Lipa/1", "reverse"),)
    assert route.sections == ("Lipa/V1", "Lipa/2K")
    assert (route.flank_signals, route.overlap) == (["Lipa/S1"], ("Lipa/V2",))
    assert "Lipa/S-S1" in route.conflicts
    assert "Lipa/L2-T2" not in route.conflicts
    assert all(r.name in routes[c].conflicts for r in routes.values() for c in r.conflicts)


def test_a_crossover_gives_direct_flank_protection_and_lets_parallel_routes_stand():
    routes = {route.name: route for route in derive_routes(layout("decin-benesov"))}
    assert dict(routes["Benešov/1L-L1"].flank_points) == {
        "Benešov/2": "normal",
        "Benešov/3": "normal",
    }
    assert "Benešov/S2-2-102" not in routes["Benešov/S1-1-102"].conflicts


def test_a_signal_clears_only_when_its_point_is_detected():
    b = bench("loop")
    do(b, "set route L-L2", then=3.9)
    assert (b.state("route", "L-L2"), b.aspect("L")) == ("setting", "stop")
    b.wait(0.4)
    assert (b.aspect("L"), b.aspect("PřL")) == ("40 and caution", "expect 40")


def test_aspects_follow_the_next_signal():
    b = bench("loop")
    assert (b.aspect("PřL"), b.aspect("L")) == ("caution", "stop")
    do(b, "set route L-L1")
    assert (b.aspect("PřL"), b.aspect("L")) == ("clear", "caution")
    do(b, "set route L1-T2")
    assert (b.aspect("L"), b.aspect("L1")) == ("clear", "clear")
    b = bench("loop")
    do(b, "set route L-L2", "set route L2-T2")
    assert (b.aspect("L"), b.aspect("L2")) == ("40 and expect 40", "40 and clear")


def test_a_refusal_gives_every_reason():
    b = bench("loop")
    do(b, "set route S1-T1")
    occupy(b, "2K")
    assert refused(b, "set route L-L2").split("; ") == [
        "it conflicts with route Lipa/S1-T1",
        "point Lipa/1 is locked by route Lipa/S1-T1",
        "section Lipa/2K is occupied",
    ]
    assert refused(b, "cancel route L-L2") == "route Lipa/L-L2 is idle"


def test_a_locked_or_occupied_point_does_not_move():
    b = bench("loop")
    do(b, "set route L-L1")
    assert "locked by route" in refused(b, "reverse point 1")
    occupy(b, "V2")
    assert "section Lipa/V2 is occupied" in refused(b, "reverse point 2")


def test_a_point_that_is_too_slow_times_out_and_the_route_falls_back():
    b = bench("loop", equipment=Equipment(point_throw=20))
    do(b, "set route L-L2", then=30)
    assert (b.state("point", "1"), b.state("route", "L-L2")) == ("stuck", "idle")
    assert "did not reach its position" in b.cycle.alarms[0].text


def test_only_so_many_points_move_at_once():
    b = Bench(layout("benesov-kamenice", ("format = 1", "format = 1\npoints_at_once = 1")))
    do(b, "set route Benešov/L-L4", then=1)
    assert [b.state("point", f"Benešov/{n}") for n in "23"] == ["moving_to_reverse", "normal"]
    b.wait(8)
    assert b.aspect("Benešov/L") == "40 and caution"


def test_a_dropped_signal_does_not_clear_again_by_itself():
    b = bench("loop")
    do(b, "set route L-L1")
    occupy(b, "1K")
    assert b.state("signal", "L") == "stop"
    vacate(b, "1K", then=600)
    assert (b.aspect("L"), b.state("route", "L-L1")) == ("stop", "dropped")
    assert refused(b, "reverse point 1")


def test_cancelling_takes_no_time_5_s_or_180_s():
    b = bench("loop")
    do(b, "set route L-L2", "cancel route L-L2", then=0)
    assert b.state("route", "L-L2") == "idle"
    for approached, delay in ((False, 5), (True, 180)):
        b = bench("loop")
        do(b, "set route L-L1")
        if approached:  # once occupied, the long delay stands
            occupy(b, "T1")
            vacate(b, "T1")
        do(b, "cancel route L-L1", then=delay - 0.1)
        assert (b.aspect("L"), b.state("route", "L-L1")) == ("stop", "cancelling")
        b.wait(0.2)
        assert b.state("route", "L-L1") == "idle"


def test_a_train_approaches_a_starter_from_the_sighting_point_of_the_home():
    b = bench("loop")
    do(b, "set route L1-T2")
    occupy(b, "T1")
    assert b.state("approach", "L1-T2") == "free"
    do(b, "set route L-L1")
    assert b.state("approach", "L1-T2") == "approached"


def test_sections_release_behind_the_train_and_the_overlap_when_it_has_stopped():
    b = bench("loop")
    do(b, "set route L-L1")
    occupy(b, "V1")
    occupy(b, "1K")
    assert refused(b, "reverse point 1")
    vacate(b, "V1")
    do(b, "reverse point 1", then=79)
    assert "conflicts with route Lipa/L-L1" in refused(b, "set route S-S2")
    b.wait(1.1)  # 580 m / 10 + 25 s
    do(b, "set route S-S2")


def test_fault_5_the_cancellation_stops_when_a_train_enters():
    b = bench("loop")
    do(b, "set route L-L1")
    occupy(b, "T1")
    do(b, "cancel route L-L1", then=170)
    occupy(b, "V1")
    vacate(b, "V1", then=600)
    assert b.state("route", "L-L1") == "entered"
    assert refused(b, "reverse point 1")


def test_fault_6_a_section_that_stays_locked_can_be_released():
    for section in ("V1", "1K"):
        b = bench("loop")
        do(b, "set route L-L1")
        occupy(b, section)
        assert refused(b, "cancel route L-L1")
        do(b, "release route L-L1", then=179)
        assert b.state("lock", "L-L1 Lipa/V1") != "free"
        b.wait(2)
        assert (b.state("route", "L-L1"), b.state("lock", "L-L1 Lipa/V1")) == ("idle", "free")


def test_fault_7_a_short_loss_of_shunt_releases_nothing():
    b = bench("loop")
    b.send("Pn", "L")
    until(b, "section", "1K", "occupied")
    vacate(b, "V1", then=1.5)
    assert b.state("lock", "L-L1 Lipa/V1") == "occupied"
    assert refused(b, "reverse point 1")
    occupy(b, "V1")
    assert b.finish() == []
    assert b.violations == []
