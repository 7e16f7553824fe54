"""Every stored format: its sample keeps opening, in every dress, and no damage gives a traceback.

The samples are files of format 1. Never change them: add new ones beside them.
"""

import csv
import io
import re
import unicodedata
from functools import cache

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from hradlo.bench import (
    Analysis,
    InputError,
    control_table_csv,
    derive_routes,
    import_layout,
    load_equipment,
    load_io_map,
    load_scenario,
    open_layout,
    open_logic,
    parse_layout,
    read_control_table,
    read_event_log,
    read_matrix,
    read_record,
    read_timetable,
    run,
)
from hradlo.bench.cli import cli
from hradlo.bench.scenarios.player import Script
from hradlo.hw.iomap.plan import Plan

from helpers.paths import SAMPLES
from helpers.plans import RAILJSON, RAILML2, RAILML3
from helpers.railway import layout, logic

line = cache(lambda: layout("benesov-kamenice"))


def intervals(record):
    return [(i.kind, i.place, i.rounded) for i in Analysis(record).intervals]


def checked_scenario(path):
    scenario = load_scenario(path)
    Script(logic("loop"), scenario)
    return scenario.model_dump()


READERS = {
    "layout.toml": lambda path: list(open_logic(path).routes),
    "scenario.toml": checked_scenario,
    "io-map.toml": lambda path: Plan(load_io_map(path), logic("loop")).mapped,
    "profile.toml": load_equipment,
    "traffic.toml": lambda path: open_layout(
        "benesov-kamenice-telephone", path
    ).traffic.model_dump(),
    "control-table.csv": lambda path: control_table_csv(
        read_control_table(path, logic("loop").layout)
    ),
    "log.csv": lambda path: intervals(
        read_event_log(path, logic("loop").layout, SAMPLES / "names.csv")
    ),
    "names.csv": lambda path: intervals(
        read_event_log(SAMPLES / "log.csv", logic("loop").layout, path)
    ),
    "headways.csv": read_matrix,
    "timetable.csv": lambda path: [
        (*s[:2], [c[:3] for c in s.calls]) for s in read_timetable(path, line())
    ],
    "record.jsonl": lambda path: intervals(read_record(path)),
}
TYPED = [name for name in READERS if name != "record.jsonl"]


def test_the_samples_still_mean_what_they_meant():
    found = {name: read(SAMPLES / name) for name, read in READERS.items()}
    assert (len(found["layout.toml"]), len(found["io-map.toml"])) == (8, 84)
    assert found["profile.toml"].points == {"Lipa/1": 4, "Lipa/2": 4}
    assert found["headways.csv"]["nákladní", "os"] == 6.25
    assert found["timetable.csv"][1] == (
        "6603",
        "Np",
        [("Benešov", 25770, 25770), ("Kamenice", 26880, 26880)],
    )
    for name in ("record.jsonl", "log.csv"):
        assert ("crossing", "Lipa, at L", 0) in found[name]
    own = open_logic(SAMPLES / "layout.toml", SAMPLES / "control-table.csv")
    assert run(own, load_scenario(SAMPLES / "scenario.toml")).ok


def respelt(text, delimiter):
    """As a Czech spreadsheet saves it, with a title, gaps and a careless header."""
    header, *rows = csv.reader(io.StringIO(text))
    is_matrix, out = not header[0], io.StringIO()
    rows = [[re.sub(r"^([\d:]+)\.(\d+)$", r"\1,\2", cell) for cell in row] for row in rows]
    header = [f" {cell if is_matrix else cell.upper()} " for cell in header]
    csv.writer(out, delimiter=delimiter).writerows(
        [["Přehled"], [], header, rows[0], [""] * 3, *rows[1:]]
    )
    return out.getvalue()


@pytest.mark.parametrize("name", TYPED)
def test_a_file_means_the_same_however_it_was_saved(tmp_path, name):
    text, expected = (SAMPLES / name).read_text("utf-8"), READERS[name](SAMPLES / name)
    forms = [text.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "cp1250")]
    forms += [text.replace("\n", "\r\n").encode(), unicodedata.normalize("NFD", text).encode()]
    if name.endswith(".csv"):
        forms += [respelt(text, delimiter).encode("cp1250") for delimiter in ";\t,"]
    else:
        forms.append(
            re.sub(r"= (\d+)\.(\d+)", r'= "\1,\2"', text).replace("format", "Format").encode()
        )
    for form in forms:
        (tmp_path / name).write_bytes(form)
        assert READERS[name](tmp_path / name) == expected


def test_the_code_page_is_named_and_can_be_set(tmp_path, caplog):
    (tmp_path / "l.toml").write_text(
        (SAMPLES / "layout.toml").read_text().replace(".Lipa", '."Gjøvik"'), "cp1252"
    )
    words = ["routes", str(tmp_path / "l.toml"), "--csv"]
    assert "Gjøvik" in CliRunner().invoke(cli, ["--encoding", "cp1252", *words]).stdout
    assert "Gjřvik" in CliRunner().invoke(cli, words).stdout and "Windows-1250" in caplog.text


@pytest.mark.parametrize(("name", "czech"), [("t.csv", []), ("t.csv", ["--czech"]), ("t.xlsx", [])])
def test_a_saved_table_reads_back_unchanged_and_is_never_overwritten(tmp_path, name, czech):
    (tmp_path / "l.toml").write_text(
        (SAMPLES / "layout.toml").read_text().replace(".Lipa", '."=Lípa"'), "utf-8"
    )
    words, own = (
        ["routes", str(tmp_path / "l.toml"), "--save", str(tmp_path / name), *czech],
        open_layout(tmp_path / "l.toml"),
    )
    assert [CliRunner().invoke(cli, words).exit_code for _ in range(2)] == [0, 2]
    assert control_table_csv(read_control_table(tmp_path / name, own)) == control_table_csv(
        derive_routes(own)
    )


@pytest.mark.parametrize("name", [name for name in READERS if not name.endswith(".csv")])
def test_a_newer_format_is_refused_by_its_number(tmp_path, name):
    (tmp_path / name).write_text(
        re.sub(r'(format"? ?[=:] )1', r"\g<1>7", (SAMPLES / name).read_text("utf-8")), "utf-8"
    )
    with pytest.raises(InputError, match="has format 7"):
        READERS[name](tmp_path / name)


def test_routes_that_multiply_and_files_past_the_limits_are_refused(tmp_path):
    crossovers = ", ".join(
        f'{{ points = ["a{n}", "b{n}"], on = ["{1 + n % 2}", "{2 - n % 2}"], '
        f"km = [{1 + n / 10}, {1.05 + n / 10}] }}"
        for n in range(60)
    )
    tracks = "".join(f"tracks.{n} = {{ from_km = 0, to_km = 9 }}\n" for n in (1, 2))
    head = f'format = 1\nname = "x"\nspeed_kmh = 80\n{tracks}'
    station = '[stations.A]\nsignals.L = { on = "1", km = 0.5, facing = "up" }\n'
    cut = head.replace(
        "to_km = 9", f"to_km = 9, boundaries = {[1.075 + n / 10 for n in range(60)]}"
    )
    with pytest.raises(InputError, match="more than 2000 routes"):
        parse_layout(f"{cut}{station}crossovers = [{crossovers}]")
    with pytest.raises(InputError, match="limit is 50,000"):
        parse_layout(head.replace("to_km = 9", f"to_km = 9, boundaries = {[1] * 30_000}"))
    (tmp_path / "l.toml").write_text(head + "#" * 10**7)
    with pytest.raises(InputError, match="larger than 10 MB"):
        open_layout(tmp_path / "l.toml")


PLANS = {"2.railml": RAILML2, "3.railml": RAILML3, "plan.json": RAILJSON}
JUNK = [
    '""',
    "0",
    "-1",
    "1e308",
    "nan",
    "9" * 5000,
    "[]",
    "{}",
    "null",
    "true",
    "\n",
    ",",
    '"',
    "/",
    "ř",
    "",
]


@pytest.mark.parametrize("name", [*READERS, *PLANS])
@settings(max_examples=60, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
@given(data=st.data())
def test_a_mangled_file_gives_a_result_or_a_message(tmp_path, name, data):
    text = PLANS.get(name) or (SAMPLES / name).read_text("utf-8")
    pieces = re.split(r'("[^"\n]*"|-?[\d.:]+|\w+)', text)
    for _ in range(data.draw(st.integers(1, 3))):
        at = data.draw(st.integers(0, len(pieces) // 2 - 1)) * 2 + 1
        pieces[at] = data.draw(st.sampled_from(JUNK) | st.sampled_from(pieces[1::2]))
    mangled = "".join(pieces).encode()
    cut = data.draw(st.sampled_from([None] * 5 + [len(mangled) // 2]))
    (tmp_path / name).write_bytes(
        mangled[:cut] + (data.draw(st.binary(max_size=4)) if cut else b"")
    )
    try:
        assert READERS.get(name, import_layout)(tmp_path / name) is not None
    except InputError as error:
        assert error.place and error.problem and error.cure
