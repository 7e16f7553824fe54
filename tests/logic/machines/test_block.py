import pytest

from hradlo.logic import wires

from helpers.railway import bench, do, occupy, refused, until, vacate

LINE = "Benešov–Kamenice"
TURN = ("ask consent Kamenice/L", "grant consent Benešov/S")


def first_line_section(b):
    return b.layout.lines[LINE].sections[0]


def test_ah_signals_against_the_consent_show_stop():
    b = bench("benesov-kamenice")
    b.wait(1)
    assert [b.aspect(s) for s in ("PřLo", "Lo", "PřSo", "So")] == [
        "clear",
        "clear",
        "caution",
        "stop",
    ]
    assert "does not hold the consent" in refused(b, "set route Kamenice/S1-So")


def test_consent_is_granted_only_on_request():
    assert "no request" in refused(bench("benesov-kamenice"), TURN[1])


def test_fault_1_consent_stays_while_a_departure_is_being_set():
    b = bench("benesov-kamenice")
    do(b, "set route Benešov/L2-Lo", TURN[0], then=1)
    assert refused(b, TURN[1]) == "route Benešov/L2-Lo is setting"
    assert b.state("consent", "Benešov/S") == "holding"


def test_fault_3_a_departure_signal_drops_when_the_line_becomes_occupied():
    b = bench("benesov-kamenice")
    do(b, "set route Benešov/L1-Lo")
    assert b.aspect("Benešov/L1") == "clear"
    occupy(b, first_line_section(b))
    assert b.state("signal", "Benešov/L1") == "stop"


def test_fault_4_a_block_signal_drops_with_its_consent():
    b = bench("benesov-kamenice")
    do(b, *TURN)
    assert (b.aspect("Lo"), b.aspect("So")) == ("stop", "clear")
    assert b.violations == []


def test_fault_8_nothing_counts_as_clear_after_a_restart():
    b = bench("benesov-kamenice")
    b.wait(5)
    b.command("restart logic")
    assert "clear" not in {b.state("section", section) for section in b.layout.sections}
    b.wait(600)
    assert b.state("section", "Kamenice/1K") == "disturbed"
    assert (b.aspect("Lo"), b.aspect("So")) == ("stop", "stop")


def test_a_train_that_vanishes_faults_the_block_until_it_is_reset():
    b = bench("benesov-kamenice")
    occupy(b, first_line_section(b))
    assert "is occupied" in refused(b, "reset block Lo")
    vacate(b, first_line_section(b))
    do(b, TURN[0])
    assert refused(b, TURN[1]) == refused(b, "set route Benešov/L1-Lo") == "block Lo is at fault"
    do(b, "reset block Lo", TURN[1])


def test_a_second_train_may_leave_once_the_first_has_passed_the_block_signal():
    b = bench("benesov-kamenice")
    b.send("Op", "Benešov/L")
    until(b, "block", "Lo", "leaving")
    assert refused(b, "set route Benešov/L1-Lo")
    until(b, "block", "Lo", "clear")
    do(b, "set route Benešov/L1-Lo", "ask consent Kamenice/L")
    assert (b.aspect("Benešov/L1"), b.aspect("Lo")) == ("clear", "stop")
    assert "is occupied" in refused(b, TURN[1])


def test_line_clear_waits_for_the_next_signal_to_be_at_stop():
    b = bench("benesov-kamenice")
    b.send("Np", "Benešov/L")
    until(b, "block", "Lo", "leaving")
    b.wait(1)
    b.field.world.set(wires.at_stop("Lo"), 0)
    b.wait(60)
    assert b.state("block", "Lo") == "left"


def test_a_block_signal_doubles_as_the_distant_of_the_home():
    b = bench("decin-benesov")
    b.wait(1)
    assert b.aspect("Lo") == "caution"
    do(b, "set route HL-L101")
    assert b.aspect("Lo") == "clear"


def test_ab_shows_three_aspects_and_is_dark_against_the_consent():
    b = bench("decin-benesov")
    do(b, "set route L101-48")
    assert [b.aspect(s) for s in ("48", "60", "65", "53")] == ["clear", "caution", "dark", "dark"]
    b = bench("decin-benesov")
    do(b, "ask consent Soutěska/L", "grant consent BS")
    assert [b.aspect(s) for s in ("48", "60", "65", "53")] == ["dark", "dark", "clear", "caution"]


@pytest.mark.parametrize("track", ["1", "2"])
def test_either_track_of_the_double_line_is_worked_both_ways(track):
    b = bench("decin-benesov")
    b.send("R", "Děčín hl. n./L", via=[f"{track}L"])
    assert b.finish() == []
    b.send("R", "Benešov/S", via=[f"{track}S"])
    assert (b.finish(), b.violations, b.cycle.alarms) == ([], [], [])


def miscounted():
    b = bench("benesov-kamenice")
    b.wait(0)
    b.field.detectors.count([("1@25.134", 1)])
    b.wait(1)
    return b


def test_an_axle_counted_out_that_never_came_in_disturbs_the_section():
    b = miscounted()
    assert b.state("section", "Kamenice/1K") == "disturbed"
    assert b.state("section", "Kamenice/V3-4") == "occupied"
    do(b, "reset section Kamenice/1K", "reset section Kamenice/V3-4", then=0)
    assert b.state("section", "Kamenice/1K") == b.state("section", "Kamenice/V3-4") == "clear"


def test_no_reset_is_taken_with_a_wheel_on_a_head():
    b = miscounted()
    b.field.detectors.wheel("1@24.510", standing=True)
    assert refused(b, "reset section Kamenice/1K") == "a wheel stands on head 1@24.510"


def test_after_a_preparatory_reset_a_train_must_count_through():
    b = miscounted()
    do(b, "prepare section Kamenice/1K")
    for head, axles in (("1@24.510", 4), ("1@24.510", -4), ("1@24.510", 4), ("1@25.134", 3)):
        b.field.detectors.count([(head, axles)])
        b.wait(1)
        assert b.state("section", "Kamenice/1K") == "awaiting_sweep"
    b.field.detectors.count([("1@25.134", 1)])
    b.wait(1)
    assert b.state("section", "Kamenice/1K") == "clear"
