import csv
import io
import json
import random
import re

import openpyxl
import pytest
from click.testing import CliRunner

from hradlo.bench import (
    Bench,
    InputError,
    check_layout,
    control_table_csv,
    example_names,
    open_logic,
    parse_scenario,
    read_control_table,
    run,
)
from hradlo.bench.cli import cli
from hradlo.bench.scenarios.defaults import own_scenario
from hradlo.logic.design.table import table_findings
from hradlo.logic.engine.expr import printed
from hradlo.logic.engine.program import Machine, Output, Timer
from hradlo.logic.files.sheets import csv_text, read_sheet
from hradlo.logic.interlocking import build_interlocking
from hradlo.logic.routes.read import REQUIRED
from hradlo.logic.routes.sheet import route_json

from helpers.paths import DOCS
from helpers.railway import do, layout, logic, occupy

LOOP = logic("loop").layout


def derived_csv(name="loop"):
    return control_table_csv(logic(name).routes.values())


def rows_of(name="loop"):
    return {row["route"]: row for row in csv.DictReader(io.StringIO(derived_csv(name)))}


@pytest.fixture
def save(tmp_path):
    def save(table, encoding="utf-8"):
        if not isinstance(table, str):
            rows = list(table)
            table = csv_text([list(rows[0]), *(list(row.values()) for row in rows)])
        (tmp_path / "table.csv").write_bytes(table.encode(encoding))
        return tmp_path / "table.csv"

    return save


def edited(**cells):
    rows = rows_of()
    rows["Lipa/L-L1"].update(cells)
    return list(rows.values())


def listing(program):
    def exprs(rung):
        if isinstance(rung, Machine):
            return rung.guards.values()
        if isinstance(rung, Timer):
            return [rung.running]
        return [rung.value if isinstance(rung, Output) else rung.zero]

    return [(rung.writes, [printed(e, str) for e in exprs(rung)]) for rung in program.rungs]


def as_derived(path, name="loop"):
    routes = read_control_table(path, logic(name).layout)
    return [*map(route_json, routes)] == [*map(route_json, logic(name).routes.values())]


@pytest.mark.parametrize("name", example_names())
def test_the_derived_table_gives_the_same_logic_and_no_finding(name, save):
    railway = logic(name).layout
    routes = read_control_table(save(derived_csv(name)), railway)
    assert listing(build_interlocking(railway, routes).program) == listing(logic(name).program)
    assert list(table_findings(railway, routes)) == []


@pytest.mark.parametrize("name", example_names())
def test_own_names_short_names_and_only_the_required_columns_do_as_well(name, save):
    rows, routes = rows_of(name), list(logic(name).routes.values())
    names = {old: f"C{number}" for number, old in enumerate(rows)}
    table = []
    for route, row in zip(routes, rows.values(), strict=True):
        station = route.way.start.station
        row = {column: re.sub(rf"(?<![^|]){station}/", "", row[column]) for column in REQUIRED}
        row["points"], row["sections"] = (
            row["points"].replace("|", "; "),
            row["sections"].replace("|", ","),
        )
        conflicts = ", ".join(names[other] for other in route.conflicts)
        table.append(row | {"route": names[route.name], "conflicts": conflicts, "station": station})
    read = read_control_table(save(table), logic(name).layout)
    assert [(r.kind, r.way.legs, r.flank) for r in read] == [
        (r.kind, r.way.legs, r.flank) for r in routes
    ]
    assert list(table_findings(logic(name).layout, read)) == []


def test_names_may_hold_the_signs_that_part_names(save):
    railway = layout("loop", ("[stations.Lipa]", """[stations.'=Lípa, a; "b"|c']"""))
    routes = list(build_interlocking(railway).routes.values())
    read = read_control_table(save(control_table_csv(routes)), railway)
    assert [*map(route_json, read)] == [*map(route_json, routes)]


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1250"])
def test_a_table_is_read_as_a_spreadsheet_saves_it(delimiter, encoding, save, caplog):
    header, *rows = derived_csv().splitlines()
    header = header.upper().replace("_", " ").replace(",", " , ")
    lines = ["Závěrová tabulka", "", f"{header},Remark", ",,", *(f"{row},žádná" for row in rows)]
    assert as_derived(save("\r\n".join(lines).replace(",", delimiter), encoding))
    assert "line 3: the column 'remark' is ignored" in caplog.text


def test_a_workbook_is_read_from_the_sheet_that_has_the_table(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "table.xlsx"
    book.active.append(["Cover"])
    sheet = book.create_sheet("Routes")
    for row in (["Lipa"], [], *csv.reader(io.StringIO(derived_csv()))):
        sheet.append(row)
    sheet["E5"] = -1  # what a spreadsheet makes of "-1"
    book.save(path)
    assert as_derived(path)
    sheet["G6"] = "=G5"
    book.save(path)
    with pytest.raises(InputError, match="sheet Routes, line 6: the formula in G6"):
        as_derived(path)
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(InputError, match="Save it as xlsx or CSV"):
        as_derived(path)


def test_a_sheet_reads_back_with_the_lines_that_its_rows_begin_on(save):
    path = save(csv_text([["a", "b"], ["=1", "two\nlines"], [], ["'x", "-2"]]))
    assert [(row.line, *row.cells.values()) for row in read_sheet(path, ["a"], ["b", "c"])] == [
        (2, "=1", "two\nlines"),
        (5, "'x", "-2"),
    ]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"points": "7+"}, "line 2, points: there is no point '7'"),
        ({"points": "1"}, "line 2, points: point '1' has no position. Write 1+"),
        ({"sections": "V1, 1L"}, "line 2, sections: there is no section '1L'"),
        ({"sections": ""}, "line 2: the route has no section"),
        ({"conflicts": "X"}, "line 2, conflicts: there is no route 'X'"),
        ({"start": ""}, "line 2: the column 'start' has no name"),
        ({"kind": "fast"}, "line 2: 'fast' is no kind of route"),
        ({"end": "L2"}, "line 2: Lipa/L-L1 is the name of the train route to Lipa/L1"),
        ({"route": "A", "end": "S"}, "line 2: no train route leads from Lipa/L to S"),
        ({"route": "L-L2", "end": "L2"}, "line 3: route Lipa/L-L2 is on line 2 already"),
    ],
)
def test_a_row_of_no_use_is_refused_with_its_line(cells, message, save):
    with pytest.raises(InputError, match=re.escape(f"table.csv, {message}")):
        read_control_table(save(edited(**cells)), LOOP)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "has no header"),
        ("title\nroute;start;end;points;sections\n", "line 2: the header lacks conflicts"),
        (f"{','.join(REQUIRED)},End\n", "line 1: two columns are called 'end'"),
        (f"{','.join(REQUIRED)}\nA,L,L1,1+,V1,1K,B\n", "line 2: has more cells"),
        (f'{",".join(REQUIRED)},note\nA,L,L1,1+,V1,,"oh\nB,L,L2,1-,V1,\n', "line 2: a cell never"),
    ],
)
def test_a_file_that_could_be_misread_is_refused(text, message, save):
    with pytest.raises(InputError, match=message):
        read_control_table(save(text), LOOP)


@pytest.mark.parametrize(
    ("cells", "rules"),
    [
        ({"points": ""}, ["missing-point"]),
        ({"points": "1-"}, ["wrong-point"]),
        ({"points": "1+|2+"}, ["needless-point"]),
        ({"sections": "V1|2K"}, ["missing-section", "needless-section"]),
        ({"sections": "1K|V1"}, ["section-order"]),
        ({"flank_signals": "-", "flank_points": "2+"}, ["needless-flank", "missing-flank"]),
        ({"overlap": "T2"}, ["missing-overlap", "needless-overlap"]),
        ({"fouling": "2K"}, ["needless-fouling"]),
        (
            {"conflicts": "L-L2|L2-T2|S-S2|S1-T1|S2-T1|L1-T2"},
            ["one-sided-conflict", "needless-conflict"],
        ),
    ],
)
def test_check_finds_each_difference_in_a_row(cells, rules, save):
    found = check_layout(LOOP, read_control_table(save(edited(**cells)), LOOP))
    assert [(f.rule, f.element) for f in found] == [(rule, "Lipa/L-L1") for rule in rules]


def test_check_finds_a_missing_and_a_needless_route(save):
    rows = rows_of()
    del rows["Lipa/S2-T1"]
    found = check_layout(LOOP, read_control_table(save(rows.values()), LOOP))
    assert [(f.rule, f.element) for f in found] == [("missing-route", "Lipa/S2-T1")]
    table = [rows["Lipa/L-L1"] | {"route": "again"}, *rows.values()]
    found = check_layout(LOOP, read_control_table(save(table), LOOP))
    assert [f.element for f in found if f.rule == "needless-route"] == ["Lipa/again"]


def test_opposing_routes_with_their_conflict_left_out_both_clear(save):
    rows = rows_of()
    for one, other in (("L-L1", "S-S1"), ("S-S1", "L-L1")):
        row = rows[f"Lipa/{one}"]
        row["conflicts"] = row["conflicts"].replace(f"Lipa/{other}", "")
    path = save(rows.values())
    result = CliRunner().invoke(cli, ["check", "loop", "--table", str(path), "--json"])
    assert result.exit_code == 1
    assert [f["rule"] for f in json.loads(result.stdout)["findings"]] == ["missing-conflict"] * 2
    bench = Bench(open_logic("loop", path))
    do(bench, "set route L-L1", "set route S-S1")
    assert "conflict" in {violation.rule for violation in bench.violations}


def test_a_signal_clears_on_to_an_occupied_section_that_its_row_leaves_out(save):
    bench = Bench(open_logic("loop", save(edited(sections="V1"))))
    occupy(bench, "1K")
    do(bench, "set route L-L1")
    assert "way" in {violation.rule for violation in bench.violations}


def test_a_run_shows_what_an_omitted_point_leads_to(save, tmp_path):
    scenario = tmp_path / "scenario.toml"
    steps = '{ at = 0, do = "reverse point 1" }, { at = 20, do = "set route L-L1" }'
    scenario.write_text(f"format = 1\nsteps = [{steps}]\n")
    arguments = ["run", "loop", "--scenario", str(scenario), "--json", "--table"]
    assert CliRunner().invoke(cli, [*arguments, str(save(derived_csv()))]).exit_code == 0
    result = CliRunner().invoke(cli, [*arguments, str(save(edited(points="")))])
    assert result.exit_code == 1
    assert json.loads(result.stdout)["violations"]


def test_a_train_with_no_route_in_the_table_waits(save):
    table = [row for row in rows_of().values() if row["start"] != "Lipa/L"]
    scenario = parse_scenario('format = 1\ntrains = [{ type = "Os", start = "L" }]')
    result = run(open_logic("loop", save(table)), scenario)
    assert not result.violations
    assert list(result.stuck.values()) == [
        "stands before Lipa/L: the control table has no route to Lipa/L1"
    ]


def spoilt(name, seed):
    """The table with rows dropped, and entries dropped, added and shuffled."""
    chance, railway, rows = random.Random(seed), logic(name).layout, rows_of(name)
    settings = [point + sign for point in railway.points for sign in "+-"]
    pools = dict.fromkeys(("points", "flank_points", "overlap_points"), settings)
    pools |= dict.fromkeys(("sections", "overlap", "fouling"), tuple(railway.sections))
    pools |= {"flank_signals": list(railway.signals), "conflicts": list(rows)}
    for row in rows.values():
        for column in chance.sample(list(pools), chance.randint(0, 3)):
            entries = [*row[column].split("|"), chance.choice(pools[column])]
            kept = chance.sample(entries, chance.randint(column == "sections", len(entries)))
            row[column] = "|".join(kept)
    return [row for row in rows.values() if chance.random() < 0.95]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("name", ["loop", "as-crossing", "benesov-kamenice"])
def test_a_table_that_is_wrong_all_over_still_runs(name, seed, save):
    wrong = open_logic(name, save(spoilt(name, seed)))
    assert list(table_findings(wrong.layout, list(wrong.routes.values())))
    bench = Bench(wrong)
    for route in wrong.routes:
        bench.command(f"set route {route}")
        bench.wait(10)
    run(wrong, own_scenario(name))


def test_the_example_in_the_manual_is_read(save):
    page = (DOCS / "control-table.md").read_text("utf-8")
    routes = read_control_table(save(re.search(r"```csv\n(.*?)```", page, re.S)[1]), LOOP)
    assert [(route.name, route.conflicts) for route in routes] == [
        ("Lipa/A1", ("Lipa/A2",)),
        ("Lipa/A2", ("Lipa/A1",)),
    ]
