"""The HTML report says what the record says, and needs nothing outside itself."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import pytest

from hradlo.bench.examples import example_text
from hradlo.bench.library import open_layout
from hradlo.bench.report import write_report
from hradlo.bench.report.digest import digest
from hradlo.bench.report.graph import draw_graph
from hradlo.bench.report.groups import group_intervals
from hradlo.bench.studies.interval_trials import measure
from hradlo.logic.errors import InputError
from hradlo.timing.analysis import Analysis
from hradlo.timing.intervals.interval import Interval, Part
from hradlo.timing.records.record import Event, Record

S = 10**9
PARTS = {
    "j1": Part(-26.4, "simulated"),
    "r": Part(21, "simulated"),
    "p": Part(63, "simulated"),
    "j2": Part(59.4, "simulated"),
    "d": Part(12, "norm"),
}
OPPOSING = Interval("opposing", "Lipa, at L", "Os", "Pn", PARTS, "arrives at Lipa", "passes S1")


def record_of(events: Iterable[Event] = (), **head: object) -> Record:
    return Record({"layout": example_text("loop"), "source": "simulated", **head}, events)


def train(name: str, start_s: int) -> list[Event]:
    return [
        Event(start_s * S, "train", name, "appears", "T1", "Os"),
        Event(start_s * S, "train", name, "enters", "T1", km=0.0),
        Event((start_s + 200) * S, "train", name, "arrives", "Lipa", km=2.7),
    ]


def report(folder: Path, record: Record, *intervals: Interval) -> str:
    path = folder / "new" / "report.html"
    analysis = Analysis(record)
    analysis.intervals = list(intervals)
    if path.exists():
        path.unlink()
    write_report(path, analysis)
    return path.read_text(encoding="utf-8")


def words(page: str) -> str:
    return " ".join(re.sub(r"<[^>]*>", " ", page.partition("<body>")[2]).split())


def test_a_simulated_run_gives_a_page_that_stands_alone(tmp_path: Path) -> None:
    result = measure(open_layout("loop"))
    page = report(tmp_path, result.run.record, *result.intervals)
    for text in ("Passing loop", "Simulated", "point throw 4.0 s", "not certified", "Lipa, at L"):
        assert text in words(page)
    assert f"Trains {result.run.trains} Intervals {len(result.intervals)}" in words(page)
    assert 'class="track-diagram"' in page
    assert "measured" not in page.lower()
    assert not re.search(r'<script|<link|src=|@import|href="[^#]|url\([^#]', page)


def test_an_interval_shows_its_parts_sources_moments_and_minutes(tmp_path: Path) -> None:
    text = words(report(tmp_path, record_of(), OPPOSING))
    assert "Os arrives at Lipa Pn passes S1" in text
    assert "−26.4 sim 21.0 sim 63.0 sim 59.4 sim 12.0 norm 2.15 2.5" in text


def test_the_matrix_has_first_trains_in_rows_and_gaps_for_missing_pairs(tmp_path: Path) -> None:
    back = replace(OPPOSING, first="Pn", second="Os", parts={**PARTS, "j1": Part(30, "norm")})
    assert "Os Pn Os · 2.5 Pn 3.5 ·" in words(report(tmp_path, record_of(), OPPOSING, back))


def test_a_negative_j1_moves_the_rest_of_the_bar_left() -> None:
    (group,) = group_intervals([OPPOSING])
    j1, r, *_, d = group.rows[0].pieces
    assert j1.backwards
    assert j1.x == r.x < group.scale.px(0)
    assert d.x + d.width == pytest.approx(group.scale.px(OPPOSING.seconds))


def test_names_stay_text(tmp_path: Path) -> None:
    name = "<script>"
    events = [*train(name, 0), Event(S, "violation", name, name), Event(S, "alarm", name, name)]
    layout = example_text("loop").replace("Passing loop", name).replace("Lipa", f'"{name}"')
    record = record_of(events, layout=layout, link=name, equipment={name: name})
    page = report(tmp_path, record, Interval(name, name, name, name, PARTS, name, name))
    assert "<script" not in page
    assert "<h1>&lt;script&gt;</h1>" in page


def test_violations_and_alarms_come_before_the_results(tmp_path: Path) -> None:
    events = [Event(65 * S, "violation", "collision", "Os 1 ran into Pn 2")]
    events += [Event(70 * S, "alarm", "point:1", "point 1: not detected.")] * 103
    top = words(report(tmp_path, record_of(events))).partition("Overview")[0]
    assert "1 violation 0:01:05 collision : Os 1 ran into Pn 2" in top
    assert "103 alarms" in top
    assert "holds 3 more" in top


def test_an_empty_record_says_so(tmp_path: Path) -> None:
    text = words(report(tmp_path, record_of()))
    assert "No interval was found" in text
    assert "no train movements" in text


def test_a_train_that_never_moves_is_drawn(tmp_path: Path) -> None:
    text = words(report(tmp_path, record_of(train("Os 1", 0)[:2])))
    assert "Os 1" in text
    assert "Only the first" not in text


def test_the_graph_starts_with_the_traffic_and_stops_after_90_minutes(tmp_path: Path) -> None:
    text = words(report(tmp_path, record_of(train("Early", 6 * 3600) + train("Late", 8 * 3600))))
    assert "Only the first 90 minutes" in text
    assert "Early" in text
    assert "Late" not in text


def test_the_graph_marks_stations_block_signals_and_halts() -> None:
    graph = draw_graph(
        Analysis(
            Record({"source": "simulated", "layout": open_layout("benesov-kamenice").text}, [])
        ).moves,
        digest(train("Os 1", 0)),
    )
    assert graph is not None
    marked = {(place.kind, place.name) for place, _ in graph.places}
    assert {("station", "Benešov"), ("signal", "Lo ↓"), ("halt", "Halt 17.1")} <= marked


def test_a_long_record_gives_a_short_page(tmp_path: Path) -> None:
    def once() -> Iterator[Event]:
        for number in range(10_000):
            yield from train(f"Os {number}", 300 * number)
            yield from [Event((300 * number + 200) * S, "input", "T1", 1)] * 2

    page = report(tmp_path, record_of(list(once())))
    assert "Trains 10000" in words(page)
    assert len(page) < 100_000


def test_a_path_that_cannot_be_written_is_bad_input(tmp_path: Path) -> None:
    (tmp_path / "new").touch()
    with pytest.raises(InputError, match="cannot be written"):
        report(tmp_path, record_of())
