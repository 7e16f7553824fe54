"""Measured times: planted delays, statistics, other people's logs, and what is set aside."""

import csv
import json
import subprocess
from functools import cache

import pytest
from click.testing import CliRunner
from openpyxl import Workbook, load_workbook

from hradlo.bench import (
    Analysis,
    Equipment,
    Hardware,
    InputError,
    load_equipment,
    measure,
    parse_io_map,
    parse_layout,
    read_event_log,
    time_operations,
)
from hradlo.bench.benchmarks.layouts import two_posts
from hradlo.bench.cli import cli
from hradlo.hw.iomap import initial_map
from hradlo.logic.files.cells import moment
from hradlo.timing.records.record import Record

from helpers.links import HRADLO, free_address
from helpers.peers import running
from helpers.railway import layout, logic


@pytest.mark.long
def test_delays_planted_in_another_process_come_back_as_measured(tmp_path):
    text = initial_map(logic("loop"), "loop", "modbus-tcp", free_address())
    text = text.replace("= 300", "= 5000").replace("unit = 1", "reply_ms = 5000")
    # The field's own cycle would lengthen what is planted.
    (tmp_path / "map.toml").write_text(text.replace("cycle_ms = 10", "cycle_ms = 1"), "utf-8")
    planted = ["--equipment", "point_throw=4.2", "--equipment", "signal_change=0.35"]
    words = ["field", "loop", "--io", tmp_path / "map.toml", "--no-trains", *planted]
    with running(*HRADLO, *words, stderr=subprocess.PIPE) as field:
        field.stderr.readline()
        hardware = Hardware(parse_io_map(text), empty=True)
        found = time_operations(layout("loop"), runs=3, only=["L1-T2"], hardware=hardware)
    for kind, planted_s in (("point", 4.2), ("signal", 0.35)):
        [operation] = [each.as_json() for each in found.operations if each.kind == kind]
        assert operation["source"] == "measured"
        assert abs(operation["median_s"] - planted_s) <= operation["uncertainty_s"]


def test_operations_are_listed_slowest_first_and_their_profile_slows_a_simulation(tmp_path):
    found = time_operations(layout("loop"), runs=2, equipment=Equipment(points={"Lipa/2": 7}))
    points = [(o.element, set(o.times_s)) for o in found.operations if o.kind == "point"]
    assert (points, found.operations[0].kind) == ([("Lipa/2", {7}), ("Lipa/1", {4})], "route")
    (tmp_path / "profile.toml").write_text(found.profile(), "utf-8")
    intervals = measure(
        layout("loop"), equipment=load_equipment(tmp_path / "profile.toml")
    ).intervals
    steps = {step[:2] for i in intervals for step in i.parts["p"].steps if step.name[:5] == "point"}
    assert steps == {("point Lipa/1", 4), ("point Lipa/2", 7)}


def test_the_user_picks_the_statistic():
    def trials(seconds):
        return measure(layout("loop"), equipment=Equipment(point_throw=seconds)).run.record

    records = [trials(seconds) for seconds in (4, 9, 5)]
    events = [
        e._replace(t_ns=e.t_ns + n * 10**14, name=f"{e.name}{n}" if e.kind == "train" else e.name)
        for n, record in enumerate(records)
        for e in record.events
    ]
    for statistic, seconds in (("median", 5.2), ("p95", 9.2), ("max", 9.2)):
        intervals = Analysis(Record(records[0].head, events), statistic=statistic).intervals
        p = next(i for i in intervals if i.kind == "crossing" and i.first == "Pn").as_json()[
            "parts"
        ]["p"]
        assert (p["seconds"], p["median_s"], p["max_s"], p["count"] % 3) == (seconds, 5.2, 9.2, 0)


@cache
def line():
    return parse_layout(two_posts("AH").text + "trains.Os = { length_m = 200 }")


@cache
def log():
    """What a logger would have written: clock times over midnight, and its own names."""
    result, rows = measure(line()), []
    for e in result.run.record.events:
        kind, _, name = e.name.partition(":")
        if (
            e.kind == "state"
            and kind == "section"
            and e.value in ("clear", "occupied")
            and e.t_ns > 0
        ):
            rows.append([e.seconds, f"KO {name}", int(e.value == "clear")])
        elif e.kind == "input" and name.endswith(".at_stop"):
            rows.append([e.seconds, f"signal {name[:-8]}", "Stůj" if e.value else "Volno"])
    return result, rows


def spelt(seconds):
    seconds = (seconds + 23.5 * 3600) % 86400
    return f"{seconds // 3600:.0f}:{seconds // 60 % 60:02.0f}:{seconds % 60:06.3f}".replace(
        ".", ","
    )


def analysed(tmp_path, rows):
    with (tmp_path / "log.csv").open("w", encoding="cp1250", newline="") as file:
        csv.writer(file, delimiter=";").writerows(
            [["Time", "Element", "State"], *([spelt(t), *r] for t, *r in rows)]
        )
    names = [f"KO {name},section {name},clear" for name in line().sections]
    (tmp_path / "names.csv").write_text("\n".join(["name,element,one", *names]))
    return Analysis(read_event_log(tmp_path / "log.csv", line(), tmp_path / "names.csv"))


def following(analysis):
    return {i.place: i.seconds for i in analysis.intervals if i.kind == "following"}


def test_a_log_over_midnight_and_out_of_order_gives_the_intervals(tmp_path):
    result, rows = log()
    found = analysed(tmp_path, rows[len(rows) // 2 :] + rows[: len(rows) // 2])
    assert following(found) == pytest.approx(following(result.analysis), abs=0.5)
    assert found.set_aside == [] and found.intervals[0].parts["j1"].source == "measured"


@pytest.mark.parametrize(
    ("fault", "said"),
    [("bounce", "bounced"), ("missing", "never shows"), ("fast", "km/h"), ("blip", "moment")],
)
def test_a_fault_of_detection_is_reported_and_never_averaged_in(tmp_path, fault, said):
    rows, name = [list(row) for row in log()[1]], "KO AB/T2"
    enters, leaves = [row for row in rows if row[1] == name][-2:]
    if fault == "bounce":
        rows += [[leaves[0] + 0.1, name, 0], [leaves[0] + 0.2, name, 1]]
    elif fault == "missing":
        rows.remove(leaves)
    elif fault == "blip":
        rows += [[leaves[0] + 900, name, 0], [leaves[0] + 900.1, name, 1]]
    else:
        next(row for row in rows if row[0] > enters[0] and row[2] == 0)[0] = enters[0] + 1
    clean, found = analysed(tmp_path, log()[1]), analysed(tmp_path, rows)
    assert any(said in doubt.text for doubt in found.set_aside)
    assert following(found).items() <= following(clean).items()
    runs = [sum(len(i.runs) for i in each.intervals) for each in (found, clean)]
    assert (runs[0] < runs[1]) == (fault != "blip")


def test_a_workbook_is_read_and_the_tables_are_written(tmp_path):
    (tmp_path / "l.toml").write_text(line().text.replace("trains.Os", 'trains."=Os"'))
    book = Workbook()
    book.active.append(["time", "element", "state"])
    for seconds, name, state in log()[1]:
        book.active.append(
            [seconds, name.replace("KO", "section"), {0: "occupied", 1: "free"}.get(state, state)]
        )
    book.save(tmp_path / "log.xlsx")
    words = [
        "analyse",
        tmp_path / "log.xlsx",
        "--layout",
        tmp_path / "l.toml",
        "--out",
        tmp_path / "o",
    ]
    done = CliRunner().invoke(cli, [*map(str, words), "--json", "--czech"])
    first = json.loads(done.stdout)["intervals"][0]
    cell = load_workbook(tmp_path / "o/tables.xlsx")["intervals"]["C2"]
    assert (cell.value, cell.data_type) == ("=Os", "s")
    row = (tmp_path / "o/intervals.csv").read_text("utf-8-sig").splitlines()[1].split(";")
    assert (row[2], row[4]) == ("'=Os", str(first["parts"]["j1"]["seconds"]).replace(".", ","))


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("7:05", 25500),
        ("07:05:30,25", 25530.25),
        ("7:05:30 PM", 68730),
        ("12:00:01 AM", 1),
        ("25:00", 90000),
        ("1 day, 0:00:01", 86401),
        ("1899-12-30 07:05:00", 25500),
    ],
)
def test_times_as_spreadsheets_spell_them(text, seconds):
    assert moment(text, "here").seconds == seconds


def test_a_date_is_read_only_if_it_can_mean_one_day():
    same = ["2025-03-13T07:05:00", "13. 3. 2025 7:05", "3/13/2025 7:05", "2025-03-13 08:05+01:00"]
    assert len({moment(text, "here").seconds for text in same}) == 1
    with pytest.raises(InputError, match="day from the month"):
        moment("01/02/2025 7:05", "here")


def test_a_bare_1_is_refused_until_its_meaning_is_given(tmp_path):
    (tmp_path / "log.csv").write_text("time,element,state\n1:00:00,section AB/T2,1\n")
    with pytest.raises(InputError, match=r"line 2.*could mean either"):
        read_event_log(tmp_path / "log.csv", line())
