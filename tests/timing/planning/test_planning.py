"""The published figures of headway, capacity and running time, and the planner's commands."""

import json
from fractions import Fraction
from functools import cache
from itertools import pairwise, product

import pytest
from click.testing import CliRunner

from hradlo.bench import (
    Analysis,
    Bench,
    Day,
    InputError,
    Planner,
    ah_places,
    compare,
    from_mix,
    measure,
    parse_layout,
    read_timetable,
    running_time,
)
from hradlo.bench.cli import cli
from hradlo.bench.dispatching.orders import order_train
from hradlo.timing.headways.formulas import by_sections, on_three_aspects, running_min
from hradlo.timing.intervals.rounding import hundredths, up_to_half_minute
from hradlo.timing.motion.running_times import Path
from hradlo.timing.motion.speed_profile import Limit, fastest_run, stretches
from hradlo.timing.planning.capacity import buffer_for, capacity

from helpers.railway import layout, train_events


def table(text):
    header, *rows = (line.split() for line in text.strip().splitlines())
    return {(r[0], name): Fraction(v) for r in rows for name, v in zip(header, r[1:], strict=True)}


def following(firsts, seconds):
    return {
        (a, b): up_to_half_minute(Fraction(x) + Fraction(y))
        for a, x in firsts.items()
        for b, y in seconds.items()
    }


PHONE = following(
    {"Op": "1.11", "Oz": "0.54", "Np": "1.37"}, {"Oz": "1.25", "Nz": "1.95", "Np": "3.20"}
)
POST = following(
    {"Oz": "-0.55", "Nz": "-0.12", "Np": "0.23"}, {"Oz": "2.78", "Op": "0.97", "Np": "0.97"}
)
AH = following({"Op": "0.09", "Np": "0.34"}, {"Oz": "1.00", "Nz": "1.70", "Np": "2.95"})
LO = following({"Oz": "-1.23", "Nz": "-1.35", "Np": "-0.54"}, {"Op": "0.80", "Np": "0.80"})


def test_the_following_intervals_of_benesov_to_kamenice():
    assert table("Oz Nz Np \n Op 2.5 3.5 4.5 \n Oz 2 2.5 4 \n Np 3 3.5 5") == PHONE
    assert table("Oz Op Np \n Oz 2.5 .5 .5 \n Nz 3 1 1 \n Np 3.5 1.5 1.5") == POST
    assert table("Oz Nz Np \n Op 1.5 2 3.5 \n Np 1.5 2.5 3.5") == AH
    assert table("Op Np \n Oz 0 0 \n Nz -.5 -.5 \n Np .5 .5") == LO


def test_the_running_parts_of_those_intervals():
    assert [hundredths(running_min(m, 70)) * 100 for m in (100, 400, 700)] == [9, 34, 60]
    assert hundredths(running_min(1337, 80)) == 1
    track = stretches(0, 9999, [Limit(0, 9999, 40 / 3.6)], [(9999, 0)], 0.45, 0.45)
    assert round(fastest_run(0, 0, 0, track).time_at(740)) == 79


# Its class in stations, at the post and at the AH; its minutes to the post, the AH and the end.
TYPES = {
    "Sp": ("Oz", "Op", "Op", "6.5", "7.6", "14"),
    "Os": ("Oz", "Oz", "Op", "7", "8.1", "17"),
    "Pp": ("Np", "Np", "Np", "9", "10.2", "23"),
    "Ps": ("Nz", "Np", "Np", "10", "11.2", "24"),
}


@pytest.mark.parametrize(
    ("at", "start", "middle", "published"),
    [
        (1, PHONE, POST, "9 9.5 11 10  11 12.5 11 9.5  18 19.5 15.5 14.5  18.5 20 16 15"),
        (2, AH, LO, "9 9 11 9.5  9.5 9.5 11.5 10  16 15.5 13.5 12.5  16 15.5 14.5 13.5"),
    ],
)
def test_the_headways_of_benesov_to_kamenice(at, start, middle, published):
    found = [
        by_sections(
            [one[at + 2], one[5]],
            [start[one[at], other[0]], middle[one[0], other[at]]],
            [0, other[at + 2]],
        )
        for one, other in product(TYPES.values(), repeat=2)
    ]
    assert [Fraction(round(2 * each), 2) for each in found] == [*map(Fraction, published.split())]


def test_three_aspect_block():
    assert on_three_aspects(1500, 500, 100) == 3
    assert on_three_aspects(1500, 500, 100, slower_by=2, dispatch=1) == Fraction("3.1")
    assert on_three_aspects(1500, 500, 100, slower_by=-4) == 7


def test_placing_the_ah_signals():
    places = ah_places([12.291, 24.040], 65, [(16, 0.3), (3, 1.0), (1, 1.8)])
    assert [*map(float, places)] == [18.166, 17.646, 18.686, 0.48]


HEADWAYS = """;Ex;R;Os;Nex;Pn;Lv
Ex;3;4;3;3;3;3
R;4;5;3,5;6;6;6
Os;10,5;9;4,5;8;6,5;7
Nex;5,5;5;3,5;3;3;3
Pn;8;6,5;4;5,5;4;4,5
Lv;7,5;5,5;3,5;4,5;3,5;3,5
"""
SEQUENCES = """first,Ex,R,Os,Nex,Pn,Lv
Ex,16,3,1,2,16,0
R,2,2,9,3,12,0
Os,14,1,0,1,0,0
Nex,0,3,2,3,5,0
Pn,6,17,6,6,15,2
Lv,0,0,0,0,2,0
"""


def hradlo(*words, code=0):
    done = CliRunner().invoke(cli, [*map(str, words), "--json"])
    assert done.exit_code == code, done.output
    return json.loads(done.stdout) if code < 2 else done.stderr


def test_the_occupied_time_of_prelouc_to_pardubice(tmp_path):
    (tmp_path / "h.csv").write_text(f"Headways, track 1\n\n{HEADWAYS}", "utf-16")
    (tmp_path / "s.csv").write_text(SEQUENCES)
    words = ["calc", "capacity", "--headways", tmp_path / "h.csv"]
    found = hradlo(*words, "--sequences", tmp_path / "s.csv")
    assert (found["occupied_min"], found["per_train_min"]) == (758, round(758 / 149, 2))
    assert hradlo(*words, "--mix", "Ex=38,R=28,Os=16,Nex=13,Pn=52,Lv=2")["occupied_min"] == 818.57
    assert "have none for" in hradlo(*words, "--mix", "Sp=1", code=2)
    (tmp_path / "h.csv").write_text(HEADWAYS.replace(";", ","))
    assert "line 3" in hradlo(*words, "--mix", "Ex=1", code=2)


def test_capacity_occupancy_and_use():
    later = capacity(601, 179, Day(1440, 120, 50.36, 2.8)).as_json()
    assert [later[key] for key in ("occupancy", "trains", "use_percent")] == [0.473, 206, 86.89]
    pushed = capacity(231, 22, Day(231, buffer=0))
    assert (pushed.per_train_min, pushed.trains) == (Fraction("10.5"), 22)
    assert capacity(Fraction("10.5") * 17, 17, Day(240, buffer=0))[3:5] == (Fraction("0.74375"), 22)
    assert [float(buffer_for(Fraction(t), "normal")) for t in range(5, 11)] == [
        3.1,
        3.8,
        4.4,
        5,
        5.5,
        6.1,
    ]
    assert [float(buffer_for(Fraction("7.5"), c)) for c in ("hard", "easy")] == [7, 3.6]
    assert from_mix({("a", "a"): 10}, {"a": 10}, Day()).occupied_min == 110


KRNSKO = """
format = 1
name = "Mladá Boleslav to Krnsko"
speed_kmh = 35
halts.Krnsko = 68.228
tracks.1 = { from_km = 67, to_km = 73, gradients = [[67, -1], [68.575, -10], [68.833, -5], [70.942, -7], [71.280, 0]] }
stations.MB.signals.S = { km = 72.183, facing = "down" }
trains.Mn = { length_m = 66, accel_ms2 = 0.3, brake_ms2 = 0.4, stops = true, climbs_kmh = [[7, 31], [10, 26]] }
"""  # noqa: E501


def test_the_running_time_to_krnsko_phase_by_phase():
    line = parse_layout(KRNSKO)
    order = order_train(line, "Mn", "Mn", "S")
    path, kind = Path([order.start.leg, *order.ways[0].legs]), line.trains["Mn"]
    phases = path.run(kind, path.stopping_places(kind).values(), path.ends_m[0] - 10).phases
    seconds = [b.start_s - a.start_s for a, b in pairwise(phases)][:11]
    published = [32.4, 77.7, 15.9, 30.0, 4.4, 205.6, 25.0, 15.5, 8.6, 9.4, 23.7]
    assert seconds == pytest.approx(published, abs=0.4)  # the study rounds its speeds
    plain, booked = (running_time(line, "Mn", "S", supplement_percent=p)[1] for p in (0, 4))
    assert plain.seconds == pytest.approx(448, abs=1)
    assert booked.seconds == pytest.approx(plain.seconds * 1.04, abs=0.1)


def test_the_computed_running_time_is_the_simulators():
    bench = Bench(layout("benesov-kamenice"))
    train = bench.send("Nz", "Benešov/L")
    bench.finish()
    departs, arrives = (
        train_events(bench, train, "departs")[0],
        train_events(bench, train, "arrives")[-1],
    )
    start = next(e.at for e in train_events(bench, train, "passes") if e.seconds > departs.seconds)
    words = ["--type", "Nz", "--from", start, "--to", "Kamenice"]
    found = hradlo("calc", "running-time", "benesov-kamenice", *words)
    assert found["seconds"] == pytest.approx(arrives.seconds - departs.seconds, abs=0.1)


@cache
def analysis(name="benesov-kamenice"):
    two_types = [(f"\n{kind} = ", f"\n# {kind} = ") for kind in ("Op", "Nz")]
    return measure(layout(name, *two_types)).analysis


@pytest.mark.long
@pytest.mark.parametrize(("early_s", "hindered"), [(-0.5, False), (3, True)])
def test_a_headway_is_real(early_s, hindered):
    headway = next(h for h in analysis().headways if h[1:4] == ("Benešov → Kamenice", "Np", "Np"))
    bench = Bench(analysis().layout)
    for name, at_s in (("one", 300), ("two", 300 + 60 * headway.minutes - early_s)):
        bench.dispatch(order_train(bench.layout, name, "Np", "Benešov/L"), at_s)
    bench.finish()
    assert any(e.detail != "clear" for e in train_events(bench, "two", "sights")) == hindered
    assert headway.minutes <= headway.formula < headway.minutes + 0.6  # its interval is rounded up


TIMETABLE = """train,type,station,arrival,departure
1,Np,Benešov,,23:50
,,Kamenice,0:02,
2,Np,Benešov,,23:55
2,Np,Kamenice,0:07,
"""


def test_a_timetable_its_breaches_its_next_slot_and_its_capacity(tmp_path):
    (tmp_path / "t.csv").write_text(TIMETABLE, "utf-8")
    planner, services = Planner(analysis()), read_timetable(tmp_path / "t.csv", analysis().layout)
    [breach] = planner.breaches(services)
    assert breach[1:5] == ("headway", "Benešov → Kamenice", "1", "2")
    assert (breach.given_min, breach.short_min) == (5, breach.needed_min - 5)
    new = planner.earliest_slot(services, "Oz", "Kamenice", "Benešov", 23.9 * 3600)
    assert new.calls[0].departure_s >= services[1].calls[1].arrival_s - 60
    assert planner.breaches([services[1], new]) == []
    sooner = [
        call._replace(arrival_s=call.arrival_s - 30, departure_s=call.departure_s - 30)
        for call in new.calls
    ]
    assert planner.breaches([services[1], new._replace(calls=sooner)])
    [pushed] = planner.compressed(services, Day(buffer=3)).values()
    assert breach.needed_min - 0.5 < pushed.per_train_min <= breach.needed_min
    [mixed] = planner.with_mix({"Np": 10}, Day(buffer=3)).values()
    assert mixed.trains < pushed.trains  # opposing trains need the whole line


@pytest.mark.parametrize(
    ("times", "kinds"),
    [
        (["23:58", "0:14", "0:01", "0:17"], ["headway"]),
        (["1. 3. 2025 23:58", "0:14", "2. 3. 2025 0:01", "0:17"], ["headway"]),
        (["1. 3. 2025 7:00", "7:16", "2. 3. 2025 7:01", "7:17"], []),
        (["7:00", "7:02", "9:00", "9:16"], ["running time"]),
    ],
    ids=["over midnight", "dated", "a day apart", "too fast"],
)
def test_a_timetables_days_and_speeds_count(tmp_path, times, kinds):
    rows = "Vlak;Druh;Stanice;Příjezd;Odjezd\n1;Np;Benešov;;{}\n;;Kamenice;{};\n"
    rows += "2;Np;Benešov;;{}\n;;Kamenice;{};\n"
    (tmp_path / "t.csv").write_text(rows.format(*times), "utf-8")
    services = read_timetable(tmp_path / "t.csv", analysis().layout)
    assert [breach.kind for breach in Planner(analysis()).breaches(services)] == kinds


def test_a_mix_needs_a_run_of_each_type_each_way():
    bench = Bench(analysis().layout)
    bench.send("Np", "Benešov/L")
    bench.finish()
    with pytest.raises(InputError, match="no unhindered Np from Kamenice to Benešov"):
        Planner(Analysis(bench.record)).with_mix({"Np": 5}, Day())


def test_a_train_with_one_row_is_named(tmp_path, caplog):
    (tmp_path / "t.csv").write_text(f"{TIMETABLE.rstrip()}\n99,Oz,Kamenice,9:00,\n", "utf-8")
    read_timetable(tmp_path / "t.csv", analysis().layout)
    assert "nothing of them is checked: 99." in caplog.text


@pytest.mark.long
def test_compare_shows_what_the_ah_gains_and_where_the_norm_differs():
    rows = compare(analysis("benesov-kamenice-telephone"), analysis())
    changes = [
        r["change"] for r in rows if r["kind"] == "following" and r["place"] == "Benešov → Lo"
    ]
    assert len(changes) == 4 and max(changes) < 0
    assert any(row["a_rounded"] != row["b_rounded"] for row in compare(analysis()))


def test_every_kind_of_interval_is_found():
    assert {interval.kind for interval in analysis().intervals} == {
        *("following", "crossing", "opposing", "successive arrivals", "successive departures"),
        *("arrival then departure", "departure then arrival"),
    }


@pytest.mark.parametrize(("early_s", "aspect"), [(-1, "expect 40"), (3, "caution")])
def test_a_stations_interval_is_real(early_s, aspect):
    """Two stopping trains come to the loop from its two ends."""
    key = ("successive arrivals", "Lipa, in at L then in at S", "Os", "Os")
    loop = layout("loop")
    interval = next(
        i for i in measure(loop).intervals if (i.kind, i.place, i.first, i.second) == key
    )

    def run(*starts):
        bench = Bench(loop)
        for start, at_s in starts:
            via = {"L": ["L1"], "S": ["S2"]}[start]
            bench.dispatch(order_train(loop, start, "Os", start, "Lipa", via), at_s)
        bench.finish()
        return bench

    alone = {s: train_events(run((s, 300)), s, "arrives")[0].seconds for s in "LS"}
    bench = run(("L", 300), ("S", 300 + alone["L"] + interval.seconds - alone["S"] - early_s))
    assert train_events(bench, "S", "sights")[0].detail == aspect
