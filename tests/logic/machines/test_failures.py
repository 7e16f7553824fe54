"""Each failure ends in a safe state and an alarm, and has a way back to normal working."""

from pathlib import Path

import pytest

from hradlo.hw.sim.failures import FAILURES

from helpers.railway import bench, do, refused, train_events, until

LINE = "Benešov–Kamenice"


def alarmed(b, words):
    return any(words in alarm.text for alarm in b.cycle.alarms)


def works_again(b, train_type, start):
    b.send(train_type, start)
    assert (b.finish(), b.violations) == ([], [])


def test_every_failure_has_a_test_here():
    text = Path(__file__).read_text("utf-8")
    assert [name for name in FAILURES if f'"{name}"' not in text] == []


@pytest.mark.parametrize(
    ("lamp", "track", "aspect", "distant"),
    [
        ("green", "1", "caution", "clear"),
        ("yellow", "1", "stop", "caution"),
        ("lower_yellow", "2", "stop", "caution"),
    ],
)
def test_a_failed_lamp_never_leaves_a_less_restrictive_aspect(lamp, track, aspect, distant):
    b = bench("loop")
    do(b, f"set route L-L{track}", f"set route L{track}-T2")
    b.fail("lamp out", f"L {lamp}")
    b.wait(1)
    assert (b.aspect("L"), b.aspect("PřL")) == (aspect, distant)
    assert alarmed(b, "a lamp is out")
    b.repair("lamp out", f"L {lamp}")
    do(b, f"cancel route L-L{track}", f"cancel route L{track}-T2")
    works_again(b, "Os", "L")


def test_a_failed_red_on_ab_moves_the_stop_to_the_signal_in_rear():
    b = bench("decin-benesov")
    b.fail("lamp out", "60 red")
    b.wait(1)
    assert (b.aspect("48"), b.aspect("60")) == ("clear", "caution")
    b.fail("broken rail", b.layout.line_ends["Děčín východ/BS"].blocks[-1].sections[-1])
    b.wait(1)
    assert (b.aspect("48"), b.aspect("60")) == ("stop", "dark")


def test_a_stuck_point_holds_the_train_until_it_is_freed():
    b = bench("loop")
    b.fail("point stuck", "1")
    train = b.send("Os", "L", via=["L2"])
    b.wait(300)
    assert (b.status(train), b.aspect("L")) == ("standing", "stop")
    assert alarmed(b, "did not reach its position")
    b.repair("point stuck", "1")
    assert (b.finish(), b.violations) == ([], [])


def test_a_trailed_point_is_out_of_use_until_it_is_reset():
    b = bench("loop")
    do(b, "set route L-L1")
    b.fail("point trailed", "1")
    assert b.state("signal", "L") == "stop"
    assert alarmed(b, "changed position with no command")
    do(b, "cancel route L-L1")
    assert refused(b, "set route L-L2") == "point Lipa/1 is trailed"
    do(b, "reset point 1")
    works_again(b, "Os", "L")


def test_lost_detection_drops_the_signal_for_good():
    b = bench("loop")
    do(b, "set route L-L1")
    b.fail("detection lost", "1")
    b.repair("detection lost", "1")
    b.wait(5)
    assert (b.aspect("L"), b.state("point", "1")) == ("stop", "normal")
    assert alarmed(b, "detection is lost")
    do(b, "cancel route L-L1")
    works_again(b, "Os", "L")


def test_a_train_that_loses_its_shunt_still_holds_its_track():
    b = bench("loop")
    train = b.send("Os", "L", to="Lipa")
    b.finish()
    b.fail("loss of shunt", "1K")
    b.wait(300)
    assert "its train vanished" in refused(b, "set route L-L1")
    assert alarmed(b, "became clear with no train beside it")
    do(b, f"remove train {train}", "reset section 1K")
    b.repair("loss of shunt", "1K")
    works_again(b, "Os", "L")


def test_calling_on_takes_a_train_over_a_broken_rail():
    b = bench("loop")
    b.fail("broken rail", "V1")
    train = b.send("Os", "L")
    b.wait(200)
    assert alarmed(b, "as a broken rail would")
    do(b, "call-on route L-L1", then=1)
    assert (b.aspect("L"), b.aspect("PřL")) == ("calling-on", "caution")
    assert b.finish() == []
    passes = {e.at: e.seconds for e in train_events(b, train, "passes")}
    assert passes["Lipa/L1"] - passes["Lipa/L"] > 890 / (30 / 3.6)
    b.repair("broken rail", "V1")
    do(b, "release route L-L1", then=200)
    do(b, "reset section V1")
    works_again(b, "Os", "L")


def test_a_driver_on_sight_stops_short_of_the_train_ahead():
    b = bench("loop")
    b.send("Os", "L", to="Lipa")
    b.finish()
    second = b.send("Os", "L", auto=False)
    b.wait(200)
    do(b, "call-on route L-L1", then=400)
    assert train_events(b, second, "stands")[-1].km == pytest.approx(2.780 - 0.060 - 0.020)
    assert b.violations == []


def test_an_ab_signal_at_stop_is_passed_on_sight():
    b = bench("decin-benesov")
    b.fail("broken rail", b.layout.line_ends["Děčín východ/BS"].blocks[-1].sections[-1])
    train = b.send("R", "Děčín hl. n./L")
    assert (b.finish(), b.violations) == ([], [])
    assert {e.at: e.detail for e in train_events(b, train, "passes")}["60"] == "stop"


@pytest.mark.parametrize("failure", ["miscount", "head fault"])
def test_a_counting_fault_needs_a_reset(failure):
    b = bench("benesov-kamenice")
    b.fail(failure, "1@25.134")
    b.wait(1)
    b.repair(failure, "1@25.134")
    assert "disturbed" in refused(b, "set route Kamenice/L-L1")
    assert alarmed(b, "axle count cannot be trusted")
    do(b, "reset section Kamenice/1K", "reset section Kamenice/V3-4")
    works_again(b, "Op", "Benešov/L")


def test_contact_bounce_releases_nothing_early():
    b = bench("loop")
    train = b.send("Pn", "L")
    until(b, "section", "1K", "occupied")
    b.fail("contact bounce", "V1")
    until(b, "lock", "L-L1 Lipa/V1", "free")
    cleared = {e.at: e.seconds for e in train_events(b, train, "clears")}
    assert b.time_s > cleared["Lipa/V1"]
    assert alarmed(b, "flickered")
    b.repair("contact bounce", "V1")
    works_again(b, "Os", "L")


@pytest.mark.parametrize("failure", ["barrier stuck", "lights out"])
def test_a_failed_crossing_holds_its_signals_at_stop(failure):
    b = bench("as-crossing")
    train = b.send("Os", "L8", auto=False)
    route = next(name for name in b.logic.routes if name.startswith("Aš/L8-"))
    do(b, f"set route {route}")
    b.fail(failure, "P330")
    b.wait(46)
    assert (b.state("crossing", "P330"), b.aspect("L8")) == ("fault", "stop")
    b.wait(200)
    assert (b.status(train), alarmed(b, "lights or barriers have failed")) == ("standing", True)
    b.repair(failure, "P330")
    do(b, "reset crossing P330")
    assert b.finish() == []
    works_again(b, "Mn", "L")


@pytest.mark.parametrize("failure", ["link down", "link delaying", "link repeating"])
@pytest.mark.parametrize("scans_before", range(3))
def test_consent_survives_a_bad_link(failure, scans_before):
    b = bench("benesov-kamenice")
    steps = ["ask consent Kamenice/L", "stack-grant consent Benešov/S"]
    for command in steps[:scans_before]:
        b.command(command)
    b.fail(failure, LINE)
    for command in steps[scans_before:]:
        b.command(command)
    b.wait(60)
    assert alarmed(b, "messages from the far end do not arrive")
    assert (b.state("consent", "Kamenice/L") == "holding") == (scans_before == 2)
    b.repair(failure, LINE)
    assert [b.state("consent", e) for e in ("Benešov/S", "Kamenice/L")] == ["without", "holding"]
    assert b.violations == []


def test_consent_that_is_given_into_a_dead_link_is_with_nobody_until_it_recovers():
    b = bench("benesov-kamenice")
    do(b, "ask consent Kamenice/L")
    b.fail("link down", LINE)
    do(b, "grant consent Benešov/S", "withdraw consent Kamenice/L")
    assert (b.aspect("Lo"), b.aspect("So")) == ("stop", "stop")
    b.repair("link down", LINE)
    works_again(b, "Op", "Benešov/L")


def test_a_divided_train_keeps_the_line_blocked():
    b = bench("benesov-kamenice")
    train = b.send("Np", "Benešov/L")
    until(b, "block", "Lo", "occupied")
    b.wait(45)
    b.fail("divided train", train)
    second = b.send("Op", "Benešov/L")
    assert b.finish() == [f"{train} rear", second]
    assert (b.status(train), b.aspect("Benešov/L1")) == ("left", "stop")
    assert alarmed(b, "something is left behind")
    do(b, f"remove train {train} rear")
    for section in b.layout.lines[LINE].sections:
        b.command(f"reset section {section}")
    do(b, "reset block Lo")
    assert (b.finish(), b.violations) == ([], [])


def test_a_train_that_divides_in_a_station_raises_the_alarm_there():
    b = bench("loop")
    train = b.send("Pn", "L")
    until(b, "section", "V2", "occupied")
    b.fail("divided train", train)
    assert b.finish() == [f"{train} rear"]
    assert alarmed(b, "may have divided")


def test_a_signal_passed_at_stop_drops_the_conflicting_one():
    b = bench("loop")
    train = b.send("Os", "L2", auto=False)
    do(b, "reverse point 2", "set route L-L1")
    b.fail("signal passed at stop", train)
    b.wait(60)
    assert (b.aspect("L"), b.status(train)) == ("stop", "standing")
    assert alarmed(b, "passed the signal at stop")
    do(b, "cancel route L-L1", f"authorise train {train}")
    assert b.finish() == []
    works_again(b, "Os", "L")


def test_after_a_restart_nothing_moves_until_trains_have_stopped():
    b = bench("loop")
    train = b.send("Pn", "L", via=["L2"])
    until(b, "section", "V1", "occupied")
    do(b, "restart logic", then=170)
    assert alarmed(b, "the logic has restarted")
    assert refused(b, "normal point 2") == "logic start-up is not over"
    assert (b.status(train), b.aspect("L2")) == ("standing", "stop")
    assert b.finish() == []
    works_again(b, "Os", "S")


def test_after_a_restart_a_train_on_the_line_is_talked_in_and_the_block_recovers():
    b = bench("benesov-kamenice")
    train = b.send("Op", "Benešov/L")
    until(b, "block", "Lo", "occupied")
    do(b, "restart logic", then=600)
    assert [b.state("consent", end) for end in b.layout.line_ends] == ["without", "giving"]

    def reset_what_is_empty():
        for name in b.layout.sections:
            if b.field.detectors.at_rest(name):
                b.command(f"reset section {name}")

    reset_what_is_empty()
    do(b, f"authorise train {train}")
    assert b.finish() == []
    reset_what_is_empty()
    works_again(b, "Op", "Kamenice/S")


def test_a_block_signal_that_dropped_for_its_lamp_does_not_clear_again_by_itself():
    b = bench("benesov-kamenice")
    b.fail("lamp out", "Lo yellow")
    b.repair("lamp out", "Lo yellow")
    b.wait(60)
    assert b.aspect("Lo") == "stop"
    do(b, "reset signal Lo")
    assert b.aspect("Lo") == "clear"


@pytest.mark.parametrize(("example", "section"), [("loop", "1K"), ("decin-benesov", "105K")])
def test_a_false_occupation_holds_any_kind_of_section(example, section):
    b = bench(example)
    b.fail("false occupation", section)
    b.wait(5)
    assert b.state("section", section) in ("alone", "occupied")
    b.repair("false occupation", section)
    b.wait(5)
    assert (b.state("section", section), b.violations) == ("clear", [])


def test_a_false_offer_keeps_departures_back_until_its_train_could_have_stopped():
    b = bench("loop")
    b.fail("false offer", "L")
    b.repair("false offer", "L")
    b.wait(170)
    assert "has been accepted" in refused(b, "set route S1-T1")
    b.wait(15)
    do(b, "set route S1-T1")


def test_a_signal_that_is_not_proved_at_stop_protects_no_flank():
    b = bench("loop")
    do(b, "set route L1-T2")
    b.wait(10)
    b.fail("stop not proved", "L2")
    b.wait(1)
    assert b.aspect("L1") == "stop"
    b.repair("stop not proved", "L2")
    do(b, "cancel route L1-T2")
    b.wait(10)
    do(b, "set route L1-T2")
    b.wait(10)
    assert (b.aspect("L1"), b.violations) == ("clear", [])
