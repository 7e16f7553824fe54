"""A traffic file's types, running times and operators' steps, as a simulation shows them."""

import re
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hradlo.bench import (
    Analysis,
    Bench,
    InputError,
    measure,
    open_analysis,
    open_layout,
    read_record,
    running_time,
)
from hradlo.bench.benchmarks.layouts import two_posts
from hradlo.logic.interlocking import build_interlocking
from hradlo.logic.layout.delays import delays_of

from helpers.paths import ROOT, SAMPLES
from helpers.railway import train_events
from helpers.second_train import REAL, try_headway, try_interval

COLUMN = '{ "Benešov" = 0, Kamenice = 15 }'
PHONE = "benesov-kamenice-telephone"


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    def open_with(text, layout=PHONE):
        path = tmp_path_factory.mktemp("traffic") / "t.toml"
        path.write_text(f"format = 1\n{text}", "utf-8")
        return open_layout(layout, path)

    return open_with


def times(layout, train_type, start="Benešov/L", **how):
    """Minutes from leaving Benešov, read from the train's own events."""
    bench = Bench(layout)
    train = bench.send(train_type, start, **how)
    assert (bench.finish(), bench.violations) == ([], [])
    events = [
        e for what in ("passes", "arrives", "departs") for e in train_events(bench, train, what)
    ]
    left_s = next((e.seconds for e in events if (e.value, e.at) == ("departs", "Benešov")), None)
    left_s = left_s or next(e.seconds for e in events if re.fullmatch(r"Benešov/L\d", e.at))
    return {(e.value, e.at): (e.seconds - left_s) / 60 for e in events}


@settings(max_examples=3, deadline=None, phases=["generate"])
@given(
    to_post=st.integers(65, 150),
    onward=st.integers(110, 250),
    stops=st.sampled_from(["true", "false", '"stations"']),
    pace=st.sampled_from(["even", "fast at signals"]),
    track=st.sampled_from(["L1", "L2"]),
)
def test_a_train_keeps_its_given_times_by_any_track(opened, to_post, onward, stops, pace, track):
    column = f'{{ "Benešov" = 0, Lo = {to_post / 10}, Kamenice = {(to_post + onward) / 10} }}'
    layout = opened(f'pace = "{pace}"\n[trains.Op]\nstops = {stops}\nrunning_min = [{column}]')
    found = times(layout, "Op", via=[f"Benešov/{track}", f"Kamenice/{track}"])
    end = ("passes", f"Kamenice/{track}") if stops == "false" else ("arrives", "Kamenice")
    assert found["passes", "Markvartice/Lo"] == pytest.approx(to_post / 10, abs=0.01)
    assert found[end] == pytest.approx((to_post + onward) / 10, abs=0.01)


def test_a_supplement_is_on_running_and_not_on_dwells(opened):
    layout = opened('[trains.Slow]\nlike = "Oz"\nsupplement_percent = 10')
    plain, slow = (times(layout, name)["arrives", "Kamenice"] for name in ("Oz", "Slow"))
    assert slow == pytest.approx((plain - 1.5) * 1.1 + 1.5, abs=0.01)
    computed = running_time(layout, "Slow", "Benešov/L1", "Kamenice")[-1].seconds
    assert computed / 60 == pytest.approx(
        slow, abs=0.2
    )  # it starts at the signal, not the platform


def test_a_time_on_the_way_gives_way_to_the_stations(opened, caplog):
    layout = opened('[trains.Op]\nrunning_min = [{ "Benešov" = 0, Lo = 8, Kamenice = 14 }]')
    found = times(layout, "Op")
    assert found["passes", "Kamenice/L1"] == pytest.approx(14, abs=0.01)
    assert found["passes", "Markvartice/Lo"] < 6.5
    assert "from Markvartice/Lo to Kamenice it needs 1.6 minutes more" in caplog.text


@pytest.mark.long
def test_a_train_keeps_its_time_from_where_it_turned_back(opened):
    layout = opened("[trains.railcar]\nrunning_min = [{ Konec = 0, Lipa = 9 }]", "terminus")
    found = [t[4:] for t in measure(layout).analysis.running_times if t.start == "Konec"]
    assert found == [(9, 9, "given")]
    bench = Bench(layout)
    train = bench.send("railcar", next(iter(layout.entries)), turns=["Konec"])
    bench.finish()
    left, came = (
        train_events(bench, train, "departs")[-2],
        train_events(bench, train, "arrives")[-1],
    )
    assert (left.at, came.at, came.seconds - left.seconds) == (
        "Konec",
        "Lipa",
        pytest.approx(540, abs=0.1),
    )


def test_a_train_that_passes_is_not_charged_its_types_dwell(opened):
    column = '{ "Dolní" = 0, "Byšice" = 7, "Horní" = 19 }'
    bench = Bench(opened(f"[trains.Os]\ndwell_s = 300\nrunning_min = [{column}]", "bysice"))
    train = bench.send("Os", "Dolní/L", stops=["Dolní", "Horní"])
    bench.finish()
    left, came = train_events(bench, train, "departs")[0], train_events(bench, train, "arrives")[-1]
    assert came.seconds - left.seconds == pytest.approx(14 * 60, abs=0.1)


@cache
def sample():
    return measure(open_layout(PHONE, SAMPLES / "traffic.toml"))


def test_the_sample_of_format_1_gives_its_stops_tracks_and_times():
    found = times(sample().analysis.layout, "Sp")
    assert {at for what, at in found if what == "arrives"} == {"Benešov", "Halt 17.1", "Kamenice"}
    assert ("passes", "Kamenice/L2") in found
    assert found["arrives", "Benešov"] == pytest.approx(-1)
    assert found["arrives", "Halt 17.1"] == pytest.approx(6.5 - 20 / 60, abs=0.01)
    labelled = {
        (t.type, t.to): t[4:] for t in sample().analysis.running_times if t.start == "Benešov"
    }
    assert labelled["Sp", "Kamenice"] == (16, 16, "given")
    assert labelled["Mn", "Kamenice"][1:] == (None, "simulated")


def test_each_given_step_is_named_and_counted_once():
    key = "Benešov → Markvartice/Lo", "Mn", "Mn"
    [found] = [i for i in sample().intervals if (i.place, i.first, i.second) == key]
    given = {n: [s[:2] for s in found.parts[n].steps if s.source == "given"] for n in "rp"}
    assert given == {
        "r": [("konec vlaku", 6), ("odhláška", 12)],
        "p": [("nabídka", 12), ("příkaz", 15), ("závěr", 18), ("vjezd", 27)],
    }
    assert found.parts["r"][:2] == (18, "given")
    # From the block signal until 400 m of train have passed the hut.
    assert found.parts["j1"].seconds == pytest.approx((17089 - 16245 + 400) / (70 / 3.6), abs=0.01)
    assert found.tolerance_min == 0.01
    assert all(abs(h.rounded - h.formula) <= 0.25 for h in sample().analysis.headways)


@pytest.mark.long
def test_the_simulated_operators_take_the_given_times():
    analysis = sample().analysis
    logic = build_interlocking(analysis.layout)
    key = "Benešov → Markvartice/Lo", "Mn", "Sp"
    [following] = [i for i in analysis.intervals if (i.place, i.first, i.second) == key]
    crossing = next(
        i for i in analysis.intervals if (i.kind, i.place) == ("crossing", "Benešov, at S")
    )
    assert {try_interval(logic, analysis, each) for each in (following, crossing)} == {REAL}
    assert try_headway(logic, analysis, analysis.headways[0]) == REAL


def test_a_record_keeps_its_traffic_and_takes_no_other(opened, tmp_path):
    (tmp_path / "l.toml").write_text(two_posts("AH").text, "utf-8")
    layout = opened("[trains.X]\nlength_m = 50\nsupplement_percent = 20", tmp_path / "l.toml")
    result = measure(layout, record_to=tmp_path / "record.jsonl")
    assert Analysis(read_record(tmp_path / "record.jsonl")).headways == result.analysis.headways
    assert {h.first for h in open_analysis(tmp_path, traffic=layout.traffic.source).headways} == {
        "X"
    }
    with pytest.raises(InputError, match="did not run to"):
        open_analysis(tmp_path, traffic=SAMPLES / "traffic.toml")


def test_a_traffic_lengthens_the_logics_delays_and_never_shortens_them(opened):
    own = delays_of(open_layout("loop"))
    assert delays_of(opened("[trains.Pn]\nlength_m = 20\nbrake_ms2 = 2", "loop")) == own
    heavy = delays_of(opened("[trains.Pn]\nbrake_ms2 = 0.05", "loop"))
    assert heavy.emergency_release_s > own.emergency_release_s


def test_the_manuals_file_opens(opened):
    text = re.search(
        r"```toml\nformat = 1(.*?)```", (ROOT / "docs/traffic.md").read_text("utf-8"), re.S
    )
    assert opened(text[1], "benesov-kamenice").running_types == ["Sp", "Mn"]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("[trains.X]", "trains.X: the key 'length_m' is missing"),
        ('[trains.Op]\nstops = ["Kamenic"]', "trains.Op.stops.*Did you mean 'Kamenice'"),
        ('[trains.Np]\nstops = ["Halt 17.1"]', "a freight train does not stop at a halt"),
        ("[trains.Op]\ndwell_s = { Kamenice = 60 }", "does not stop at Kamenice"),
        ('[trains.Op]\nrunning_min = [{ "Benešov" = 0, Kamenice = 9 }]', "needs 2.3 minutes more"),
        ('[trains.Op]\nrunning_min = [{ "Benešov" = 0, So = 7, Kamenice = 15 }]', "no way leads"),
        ("[trains.Op]\nrunning_min = [{ Lo = 7, Kamenice = 15 }]", "begin and end at a station"),
        (f"[trains.Op]\nrunning_min = [{COLUMN}, {COLUMN}]", "entry 1 has a time from Benešov"),
        ('[operators.Markvartice]\ntimed_at = "Lo"', "no halt or station on its line"),
        ("[operators.Markvartic]", "Did you mean 'Markvartice'"),
        ("[operators.Markvartice]\ndeparture = {}", "is a station's task"),
        ("[operators.Markvartice]\nclear_at = 15", "beyond Markvartice/Lo"),
        ("[operators.Kamenice]\nclear_at = 24.5", "a kilometre is for a post"),
        ("[operators.Kamenice]\nrelease = { lever = -1 }", "release.lever"),
    ],
)
def test_a_wrong_file_is_refused_with_its_place(opened, text, said):
    with pytest.raises(InputError, match=rf"t\.toml: .*{said}"):
        opened(text)
