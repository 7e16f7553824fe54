"""A terminus's platforms are station tracks. The first release's files for one still open."""

import pytest

from hradlo.bench import (
    Analysis,
    Bench,
    InputError,
    check_layout,
    derive_routes,
    load_io_map,
    load_scenario,
    open_layout,
    parse_io_map,
    parse_layout,
    read_control_table,
    read_event_log,
    read_record,
    run,
)
from hradlo.hw.iomap.plan import Plan
from hradlo.logic.interlocking import build_interlocking

from helpers.paths import SAMPLES

STORED = SAMPLES / "terminus"
LAYOUT = open_layout(STORED / "layout.toml")


def test_the_platform_is_a_station_track_and_no_other_section_changes_its_name():
    assert [*LAYOUT.sections] == ["T1", "T/1K", "T/V1", "T/1K2", "T/2K"]
    assert LAYOUT.sections["T2"] is LAYOUT.sections["T/1K2"]


def test_routes_are_named_for_it_and_shunting_reaches_it():
    assert {route.former: route.name for route in derive_routes(LAYOUT) if route.former} == {
        "T/L-T2": "T/L-1K2",
        "T/Se-V1": "T/Se-1K2",
        "T/Se-V1#2": "T/Se-2K",
    }
    assert build_interlocking(LAYOUT).routes["T/L-T2"].name == "T/L-1K2"


def test_a_stored_scenario_and_invariant_run():
    assert run(LAYOUT, load_scenario(STORED / "scenario.toml")).ok


def test_a_stored_map_lacks_no_wire():
    plan = Plan(load_io_map(STORED / "io-map.toml"), build_interlocking(LAYOUT))
    assert plan.faults == []
    assert {"section:T/1K2.energised", "route:T/Se-2K.do_set"} <= plan.mapped.keys()


def test_a_wire_under_both_its_names_is_refused():
    text = (STORED / "io-map.toml").read_text("utf-8")
    twice = text.replace("[wires]", '[wires]\n"section:T/1K2.energised" = "1 coil 900"')
    faults = Plan(parse_io_map(twice), build_interlocking(LAYOUT)).faults
    assert [(fault.rule, fault.element) for fault in faults] == [
        ("doubled", "section:T/1K2.energised")
    ]


def test_a_stored_table_is_read_and_told_where_its_shunt_routes_stop_short():
    routes = read_control_table(STORED / "control-table.csv", LAYOUT)
    assert [route.name for route in routes] == [route.name for route in derive_routes(LAYOUT)]
    found = {(finding.rule, finding.element) for finding in check_layout(LAYOUT, routes)}
    assert found == {("missing-section", "T/Se-1K2"), ("missing-section", "T/Se-2K")}


def test_a_stored_record_is_read_with_the_new_names():
    record = read_record(STORED / "record.jsonl")
    assert [event for event in record.events if "T2" in event.name + event.at] == []
    (ways,) = Analysis(record).moves.taken.values()
    assert [taken.route.name for taken in ways] == ["T/L-1K2", "T/S1-T1"]


def test_an_event_log_may_use_the_former_name(tmp_path):
    (tmp_path / "log.csv").write_text("time,element,state\n10,T2,occupied\n50,T2,clear\n")
    names = {event.name for event in read_event_log(tmp_path / "log.csv", LAYOUT).events}
    assert any(name.startswith("section:T/1K2") for name in names)


def test_a_short_name_keeps_its_meaning_when_a_platform_comes_to_share_it():
    text = LAYOUT.text.partition("[invariants]")[0].replace("signals.Se", "# ")
    text = text.replace("from_km = 0,", "from_km = -3,")
    text += (
        '\n[stations.A.signals]\nL = { km = -2, facing = "up" }\nL1 = { km = -1, facing = "up" }'
    )
    bench = Bench(parse_layout(text))
    assert {"A/1K", "T/1K"} <= bench.layout.sections.keys()
    assert bench.logic.machine("section", "1K").element == "A/1K"
    with pytest.raises(InputError, match="there is no section 'T9'"):
        bench.state("section", "T9")
