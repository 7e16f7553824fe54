from fractions import Fraction
from functools import cache

import pytest

from hradlo.bench import Analysis, Equipment, measure, operating_interval, read_record
from hradlo.bench.dispatching.orders import order_train
from hradlo.bench.stages.stage import NOTICE_S
from hradlo.timing.records.record import Recorder

from helpers.railway import bench, layout, train_events


@cache
def measured():
    result = measure(layout("benesov-kamenice"))
    assert result.run.ok
    return {(i.kind, i.place, i.first, i.second): i for i in result.intervals if " " not in i.kind}


@pytest.mark.parametrize(
    ("parts", "tolerance", "minutes", "rounded"),
    [
        ((-0.44, 0.35, 1.05, 0.99, 0.20), 0, "2.15", "2.5"),
        ((-0.64, 0.15, 0.70, 0, 0.30), 0, "0.51", "1"),
        ((-0.64, 0.15, 0.70, 0, 0.30), 0.01, "0.51", "0.5"),
        ((0, 0.15, 0.60, 1.00, 0.12), 0, "1.87", "2"),
        ((1.32, 0.05, 0.10, 0, 0.30), 0, "1.77", "2"),
        ((-1.35, 0, 0, 0.60, 0.20), 0, "-0.55", "-0.5"),
        ((0.1, 0.2, 0.4, 0.6, 0.2), 0, "1.5", "1.5"),  # a float sum is just above 1.5
        ((0.125, 0, 0, 0, 0), 0, "0.13", "0.5"),
    ],
)
def test_rounding(parts, tolerance, minutes, rounded):
    assert operating_interval(*parts, tolerance) == (Fraction(minutes), Fraction(rounded))


@pytest.mark.long
def test_running_finds_the_studys_figures_at_lo():
    for first, j1 in (("Op", 5.14), ("Np", 20.57)):
        parts = measured()["following", "Benešov → Lo", first, "Oz"].parts
        assert parts["j1"][:2] == (pytest.approx(j1, abs=0.01), "simulated")
        assert parts["d"][:2] == (18, "norm")
    parts = measured()["following", "Lo → Kamenice", "Oz", "Op"].parts
    assert parts["j2"].seconds + parts["d"].seconds == pytest.approx(48, abs=0.01)


@pytest.mark.long
def test_every_pair_of_types_is_run_and_nothing_is_called_measured():
    assert sum(key[:2] == ("following", "So → Benešov") for key in measured()) == 16
    assert {kind for kind, *_ in measured()} == {"following", "opposing", "crossing"}
    assert {p.source for i in measured().values() for p in i.parts.values()} == {
        "simulated",
        "norm",
    }


def test_slower_points_lengthen_p_wherever_a_motor_must_move_one():
    quick, slow = (
        measure(layout("loop"), equipment=Equipment(point_throw=s)).intervals for s in (4, 9)
    )
    for one, other in zip(quick, slow, strict=True):
        moved = any(step.name.startswith("point") for step in one.parts["p"].steps)
        assert other.parts["p"].seconds - one.parts["p"].seconds == pytest.approx(
            5 * moved, abs=0.01
        )
    assert any(i.parts["p"].seconds > 9 for i in slow)


def send(bench, train_type, at_s):
    bench.dispatch(order_train(bench.layout, train_type, train_type, "Benešov/L"), at_s)
    return train_type


def moment(train_type, what, place):
    alone = bench("benesov-kamenice")
    train = send(alone, train_type, NOTICE_S)
    alone.finish()
    return next(e.seconds for e in train_events(alone, train, what) if e.at == place)


@pytest.mark.long
@pytest.mark.parametrize(("early_s", "aspect"), [(-0.002, "clear"), (2, "caution")])
def test_an_interval_is_real(early_s, aspect):
    interval = measured()["following", "Lo → Kamenice", "Oz", "Op"]
    assert (interval.first_moment, interval.second_moment) == ("arrives at Kamenice", "passes Lo")
    b = bench("benesov-kamenice")
    send(b, "Oz", NOTICE_S)
    due_s = moment("Oz", "arrives", "Kamenice") + interval.seconds
    second = send(b, "Op", NOTICE_S + due_s - moment("Op", "passes", "Lo") - early_s)
    b.finish()
    seen = {e.at: e.detail for e in train_events(b, second, "sights")}
    assert seen.pop("PřLo") == aspect
    assert set(seen.values()) == {"clear"}


def test_a_record_read_back_gives_the_same_intervals_even_if_cut_off(tmp_path):
    path = tmp_path / "record.jsonl"
    result = measure(layout("loop"), record_to=path)
    assert result.intervals
    path.write_bytes(path.read_bytes()[:-9])
    record = read_record(path)
    assert Analysis(record).intervals == result.intervals
    times = [event.t_ns for event in record.events]
    assert times == sorted(times)


def test_names_survive_the_record(tmp_path):
    recorder = Recorder(layout("loop"), tmp_path / "r.jsonl", source="simulated")
    recorder.add(1, "train", 'a"\\\nř', "passes", "<b>", "x", 1.5)
    recorder.close()
    assert [*read_record(tmp_path / "r.jsonl").events] == [
        (1, "train", 'a"\\\nř', "passes", "<b>", "x", 1.5, None)
    ]
