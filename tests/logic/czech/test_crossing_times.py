"""The worked figures of a published design study of crossing P330 at Aš."""

import json

import pytest
from click.testing import CliRunner

from hradlo.bench import CrossingTimes, open_layout
from hradlo.bench.cli import cli
from hradlo.logic.czech.crossing import clearing_s, critical_s, running_s
from hradlo.logic.layout.approaches import approaches_of

P330 = CrossingTimes(zone_m=12.4, barriers=True)


def hundredths(seconds):
    return float(round(seconds, 2))


def calc(options):
    return CliRunner().invoke(cli, ["calc", "crossing", *options.split()], catch_exceptions=False)


def test_clearing_times_and_the_pre_warning():
    assert hundredths(clearing_s(12.4, "vehicle")) == hundredths(P330.clearing_s) == 24.77
    assert hundredths(clearing_s(13.6, "pedestrian")) == 19.92
    assert P330.pre_warning_s == 25


def test_in_a_long_zone_the_pedestrian_counts():
    assert CrossingTimes(40).clearing_s == clearing_s(40, "pedestrian")


def test_approach_time_and_length():
    assert hundredths(P330.approach_time_s) == 44.77
    assert hundredths(CrossingTimes(12.4).approach_time_s) == 34.77
    assert P330.approach_length_m(40) == 498


def test_a_whole_length_is_not_rounded_up_further():
    assert CrossingTimes(3).approach_length_m(90) == 700


def test_a_longer_approach_delays_the_warning():
    assert hundredths(running_s(778 - 498, 40)) == 25.2
    assert [P330.warning_delay_s(metres, 40) for metres in (778, 498, 497)] == [25, 0, -1]


def test_a_signal_inside_the_approach_clears_late():
    assert hundredths(running_s(67, 40)) == 6.03
    assert [P330.signal_delay_s(metres, 40) for metres in (67, 497, 498)] == [39, 1, 0]


def test_critical_time():
    assert critical_s(194, 115) == 128
    assert critical_s(194, 115, stops_s=60) == 218


def test_the_example_derives_the_same_settings_from_its_geometry():
    crossing = open_layout("as-crossing").crossings["P330"]
    station, line = approaches_of(crossing)
    assert (station.leg.node.km, line.leg.node.km) == (0.071, 0.083)
    assert [start.length_m for start in station.starts] == [778, 778]
    assert {zone.section: zone.delay_s for zone in station.zones if zone.signals} == {
        "Aš/6K": 25,
        "Aš/8K": 25,
    }
    assert {s.name: delay for s, delay in station.signal_delays.items()} == {"L6": 39, "L8": 39}
    assert [start.legs[-1].leg.back.node.km for start in line.starts] == [0.654]


def test_calc_crossing_shows_its_working():
    options = "--zone 12,4 --speed 40 --barriers --approach 778 --signal-distance 67"
    assert json.loads(calc(f"{options} --json").stdout) == {
        "approach_time_s": 44.77,
        "approach_length_m": 498,
        "warning_delay_s": 25,
        "signal_delay_s": 39,
    }
    assert "3.6 × (778 − 498) / 40 = 25.20 s, rounded down to 25 s" in calc(options).stdout


def test_a_delay_that_was_not_asked_for_is_null():
    result = json.loads(calc("--zone 12.4 --speed 40 --json").stdout)
    assert (result["warning_delay_s"], result["signal_delay_s"]) == (None, None)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--zone 12.4 --speed 40 --barriers --approach 497", "at least 498 m"),
        ("--zone 12.4 --speed 0", "is not between"),
        ("--zone nan --speed 40", "is not between"),
    ],
)
def test_bad_input_gives_exit_2(options, message):
    result = calc(options)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
