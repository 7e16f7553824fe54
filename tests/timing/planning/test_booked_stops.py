"""A timetable is held to the figures for what each train is booked to do, and to its peak."""

import json
from functools import cache

import pytest
from click.testing import CliRunner

from hradlo.bench import (
    Day,
    InputError,
    Planner,
    measure,
    open_layout,
    parse_layout,
    read_timetable,
)
from hradlo.bench.cli import cli
from hradlo.timing.headways.limits import shortening
from hradlo.timing.intervals.interval import Interval, Part, Step

from helpers.paths import ROOT

LINE = ROOT / "docs/tutorial/line.toml"
MEETING = """train,type,station,arrival,departure
1,Os,Dolní,,9:53
1,Os,Byšice,10:00,10:02
1,Os,Horní,10:10,
2,R,Horní,,9:45
2,R,Byšice,{},{}
2,R,Dolní,10:08,
"""


@cache
def planner(name):
    return Planner(measure(open_layout(name)).analysis)


def services(tmp_path, name, text):
    (tmp_path / "t.csv").write_text(text, "utf-8")
    return read_timetable(tmp_path / "t.csv", open_layout(name))


@pytest.mark.parametrize(
    ("arrival", "departure", "needed"),
    [
        ("9:51", "10:01:30", {}),
        ("9:51", "10:00:30", {"crossing": 1.0}),
        ("", "10:01:30", {"opposing": 2.5}),
    ],
)
def test_a_fast_train_that_stands_is_crossed(tmp_path, arrival, departure, needed):
    found = planner("bysice").breaches(
        services(tmp_path, "bysice", MEETING.format(arrival, departure))
    )
    assert {b.kind: b.needed_min for b in found if b.place == "Byšice, at L"} == needed
    assert bool(found) == bool(needed)


@pytest.mark.long
@pytest.mark.parametrize(("one", "other"), [("Os", "R"), ("R", "Os"), ("R", "R")])
def test_a_booked_stop_gives_what_a_type_that_stops_there_would(tmp_path, one, other):
    """Both stand at Byšice, and the second leaves as the first arrives."""
    text = (
        MEETING.format("9:51", "10:00:01").replace("1,Os", f"1,{one}").replace("2,R", f"2,{other}")
    )
    [found] = [
        b
        for b in planner("bysice").breaches(services(tmp_path, "bysice", text))
        if b.kind == "crossing"
    ]
    stopping = open_layout("bysice").text.replace(
        "R = { length_m = 120", "R = { stops = true, length_m = 120"
    )
    key = "crossing", "Byšice, at L", one, other
    intervals = measure(parse_layout(stopping)).intervals
    assert [found.needed_min] == [
        i.rounded for i in intervals if (i.kind, i.place, i.first, i.second) == key
    ]


@pytest.mark.long
def test_a_stopping_train_that_is_booked_to_pass_needs_the_passing_interval(tmp_path):
    text = MEETING.format("", "10:01:30").replace("2,R", "2,Os")
    found = planner("bysice").breaches(services(tmp_path, "bysice", text))
    assert ("opposing", 2.5) in {(b.kind, b.needed_min) for b in found}


def hourly(*hours):
    rows = [f"{h},Os,Dubá,,{h}:00\n{h},Os,Jedlí,{h}:10,\n" for h in hours]
    return "train,type,station,arrival,departure\n" + "".join(rows)


def test_a_peak_counts_only_its_own_trains(tmp_path, caplog):
    def pushed(text, *window, period=1440):
        trains = services(tmp_path, LINE, text)
        [found] = (
            planner(LINE)
            .compressed(trains, Day(period), tuple(3600 * h for h in window) or None)
            .values()
        )
        return found

    day = hourly(*range(24))
    assert pushed(day, 14, 18) == pushed(hourly(14, 15, 16, 17), period=240)
    assert pushed(day, 22, 26) == pushed(hourly(22, 23, 0, 1), period=240)
    assert caplog.text == ""
    assert pushed(day, period=240).occupied_min == 6 * pushed(day, 14, 18).occupied_min
    assert "--window counts only" in caplog.text
    with pytest.raises(InputError, match="no train enters a line from 3:00:00"):
        pushed(hourly(14), 3, 4)
    services(tmp_path, LINE, day)
    words = ["capacity", str(LINE), "--timetable", str(tmp_path / "t.csv"), "--json"]
    found = json.loads(CliRunner().invoke(cli, [*words, "--window", "22:00–2:00"]).stdout)
    assert found["trains"] == pushed(day, 22, 26).trains


@pytest.mark.parametrize(
    ("minutes", "advice"),
    [
        ((-0.44, 0.35, 1.05, 0.99, 0.20), ("p", 0.15, 0.5, 1.0)),
        ((0.09, 0, 0, 0.60, 0.20), ("j2", 0.39, 0.5, 0.5)),
        ((-0.55, 0.05, 0, 0, 0.30), ("j1", 0.30, 0.5, 0.5)),
    ],
)
def test_which_part_to_shorten_and_its_gain_after_rounding(minutes, advice):
    names = ("j1", "r", "p", "j2", "d")
    parts = {n: Part.of([Step(n, 60 * m, "norm")]) for n, m in zip(names, minutes, strict=True)}
    limit = shortening(Interval("opposing", "here", "A", "B", parts, "", ""))
    assert (limit.part, *limit[3:6]) == advice


def test_the_advice_holds_when_it_is_followed(tmp_path):
    def analysed(minutes):
        steps = f'operators."Dubá".departure.levers = {minutes}'
        (tmp_path / "t.toml").write_text(
            f'format = 1\nrounding.headways_by = "formula"\ntrains.Os = {{}}\n{steps}',
            "utf-8",
        )
        return measure(open_layout(LINE, tmp_path / "t.toml")).analysis

    [limit] = [x for x in analysed(1.2).limits if x.interval.place == "Dubá → Jedlí"]
    assert (limit.part, limit.step) == ("p", "levers")
    for short_min, gain_min in ((0, limit.headway_gain_min), (0.02, 0)):
        headways = analysed(round(1.2 - limit.by_min + short_min, 2)).headways
        assert [h.rounded for h in headways if h.place == "Dubá → Jedlí"] == [
            limit.headway_min - gain_min
        ]
    assert limit.headway_gain_min == 0.5


def test_trains_that_meet_occupy_a_single_line_for_their_crossing_intervals_too(tmp_path):
    text = "train,type,station,arrival,departure\n1,Os,Dolní,,7:00\n1,Os,Byšice,7:07,\n"
    text += "2,Os,Byšice,,7:30\n2,Os,Dolní,7:37,\n"
    analysis = planner("bysice")._analysis
    [pushed] = planner("bysice").compressed(services(tmp_path, "bysice", text), Day()).values()
    key = "crossing", "Byšice, at L", "Os", "Os"
    [crossing] = [i for i in analysis.intervals if (i.kind, i.place, i.first, i.second) == key]
    # Dolní has one track, so there the line itself decides, about a minute before the arrival.
    assert float(pushed.occupied_min) > 7 + crossing.minutes + 7 - 0.3
