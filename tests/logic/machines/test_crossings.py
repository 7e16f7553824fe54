import pytest

from hradlo.bench import Bench, InputError
from hradlo.logic import wires
from hradlo.logic.engine.expr import FALSE, TRUE
from hradlo.logic.engine.program import state

from helpers.railway import bench, broken, do, layout, logic, refused, until


def times(b, kind, name, value):
    return [e.seconds for e in b.record.events if (e.kind, e.name, e.value) == (kind, name, value)]


def warnings(b):
    return [float(e.value) for e in b.record.events if e.kind == "warning"]


def states(b, name):
    return [
        e.value for e in b.record.events if e.name == name and e.kind == "state" and e.t_ns >= 0
    ]


@pytest.mark.parametrize("start", ["L", "HS"])
def test_a_train_at_full_speed_has_44_77_s_of_warning_from_either_side(start):
    b = bench("as-crossing")
    b.send("Os", start)
    assert (b.finish(), b.violations) == ([], [])
    assert 44.77 <= warnings(b)[0] < 46
    assert states(b, "crossing:P330") == ["warning", "lowering", "closed", "raising", "open"]


def test_the_long_approach_delays_the_warning_by_25_s_and_the_lights_lead_by_25_s():
    b = bench("as-crossing")
    b.send("Os", "L")
    b.finish()
    (warning,) = times(b, "state", "crossing:P330", "warning")
    assert warning - times(b, "state", "section:Aš/6K", "occupied")[0] == pytest.approx(25)
    assert times(b, "state", "crossing:P330", "lowering")[0] - warning == pytest.approx(25)


def test_a_starter_with_a_train_at_it_clears_39_s_after_the_warning_begins():
    b = bench("as-crossing")
    b.send("Os", "L6", auto=False)
    b.wait(100)
    assert b.state("crossing", "P330") == "open"
    route = next(name for name in b.logic.routes if name.startswith("Aš/L6-"))
    do(b, f"set route {route}", then=60)
    assert times(b, "state", "signal:Aš/L6", "proceed") == [pytest.approx(139)]


def test_the_white_light_waits_until_the_train_has_left_the_far_side():
    b = bench("as-crossing")
    white = wires.white_light("P330")
    b.send("Os", "L")
    until(b, "crossing", "P330", "closed")
    until(b, "crossing", "P330", "open")
    assert not b.cycle.scan.value(white)
    b.finish()
    assert b.cycle.scan.value(white)


def test_a_train_that_lingers_beyond_the_crossing_counts_as_coming_back():
    b = bench("as-crossing")
    train = b.send("Os", "L")
    until(b, "crossing", "P330", "raising")
    b.trains[train].halt("stranded")
    b.wait(600)
    assert b.state("crossing", "P330") == "closed"
    texts = " ".join(alarm.text for alarm in b.cycle.alarms)
    assert "counts as coming back" in texts
    assert "longer than any train needs" in texts


def test_manual_closing_and_emergency_opening():
    b = bench("as-crossing")
    do(b, "close crossing P330", then=900)
    assert (b.state("crossing", "P330"), b.cycle.alarms) == ("closed", [])
    route = next(name for name in b.logic.routes if name.startswith("Aš/HS-"))
    do(b, f"set route {route}", "open crossing P330", then=12)
    assert (b.aspect("HS"), b.field.world.inputs[wires.barriers("P330", "up")]) == ("stop", 1)
    do(b, f"cancel route {route}")
    assert refused(b, f"set route {route}") == "crossing P330 is opened in an emergency"
    do(b, "reset crossing P330", "release crossing P330")
    assert (b.state("crossing", "P330"), b.violations) == ("open", [])


def test_two_tracks_overlapping_approaches_and_following_trains():
    b = bench("decin-benesov")
    for _ in range(3):
        b.send("R", "Děčín hl. n./L")
        b.send("Os", "Benešov/S", via=["2S"])
    assert (b.finish(), b.violations) == ([], [])
    assert len(warnings(b)) == 6 * 8


def test_the_monitor_catches_a_warning_that_is_too_short():
    b = Bench(broken(logic("as-crossing"), "route", road_warned=TRUE))
    b.send("Os", "L6", auto=False)
    b.command("set route L6-T3")
    b.finish()
    assert "clears before crossing P330 has warned for 39 s" in b.violations[0].text
    assert "reached crossing P330 after" in b.violations[1].text


def test_the_monitor_catches_an_annulment_with_no_train_leaving():
    hasty = ~state("annulment", "P330 side 2", "idle")
    guards = {"other_side": TRUE, "on_crossing": hasty, "adjacent": TRUE, "timed_out": FALSE}
    b = Bench(broken(logic("as-crossing"), "annulment", "P330 side 2", **guards))
    b.send("Os", "HS")
    b.finish()
    assert {"annulment", "crossing"} & {violation.rule for violation in b.violations}


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (", barriers = true", "", "the key 'barriers' is missing"),
        ("km = 0.077", "km = 7.7", "no track passes km 7.700"),
        ("km = 0.077", "km = 1.700", "its approach needs 498 m, but the track ends after 94 m"),
        ("km = 0.077", 'km = 0.077, on = ["8"]', "km 0.077 is not on track Aš/8"),
    ],
)
def test_fault_9_an_incomplete_crossing_is_refused(old, new, words):
    with pytest.raises(InputError, match=f"crossings.P330: .*{words}"):
        Bench(layout("as-crossing", (old, new)))
