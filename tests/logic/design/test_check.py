import json
import re

import pytest
from click.testing import CliRunner

from hradlo.bench import (
    check_layout,
    example_names,
    example_text,
    parse_layout,
    prove,
)
from hradlo.bench.benchmarks.layouts import two_posts
from hradlo.bench.cli import cli

from helpers.paths import DOCS
from helpers.railway import layout

PAGE = (DOCS / "check.md").read_text("utf-8")
BARE = 'format = 1\nname = "Bare"\nspeed_kmh = 80\ntracks.1 = { from_km = 0, to_km = 5 }\n'
SIDING = """
tracks.9 = { from_km = 2.500, to_km = 2.700, open_ends = [2.700] }
points.9 = { on = "2", km = 2.500, to = "9" }
"""


def changed(example, old, new):
    text = example_text(example)
    assert text.count(old) == 1
    return text.replace(old, new)


def lipa_with(more):
    return changed("loop", "[stations.Lipa]\n", f"[stations.Lipa]\n{more}\n")


def found(text, severity="fault"):
    findings = check_layout(parse_layout(text))
    assert all(f"`{finding.rule}`" in PAGE for finding in findings)
    return [(f.rule, f.element) for f in findings if f.severity == severity]


@pytest.mark.parametrize("name", example_names())
def test_no_bundled_example_has_a_fault(name):
    assert found(example_text(name)) == []


def test_a_distant_one_metre_too_near():
    text = changed("loop", "distant_km = 1.200", "distant_km = 1.201")
    (finding,) = check_layout(parse_layout(text))
    assert (finding.rule, finding.element) == ("braking-distance", "Lipa/L")
    assert "Lipa/PřL announces it from 699 m" in finding.text
    assert "Put 1 m more" in finding.text


def test_a_station_has_its_own_braking_distance():
    assert found(lipa_with("braking_distance_m = 1000")) == [
        ("braking-distance", "Lipa/L"),
        ("braking-distance", "Lipa/S"),
    ]


def test_block_signals_that_double_as_distants_need_their_lines_short_braking_distance():
    text = changed("decin-benesov", '"AH"\nbraking_distance_m = 400', '"AH"')
    assert {element for _, element in found(text)} == {"Lo", "So", "Děčín východ/HL"}


def test_a_short_distance_inside_a_station_is_only_a_note():
    assert set(found(example_text("bysice"), "note")) == {("braking-distance", "Byšice/L1a")}


def test_a_home_with_no_distant():
    text = changed("loop", ", distant_km = 3.800", "")
    assert found(text) == [("unannounced-signal", "Lipa/S")]


def test_a_signal_out_of_a_dead_end_needs_no_distant():
    text = changed("loop", ", distant_km = 3.800", "")
    assert found(text.replace("to_km = 5.000", "to_km = 5.000, buffers = [5.000]")) == []


@pytest.mark.parametrize(("run", "end"), [("4.849, 6.096", "48"), ("4.850, 6.400", "Soutěska/L")])
def test_a_short_ab_section_after_the_starter_or_before_the_home(run, end):
    assert set(found(changed("decin-benesov", "4.850, 6.096", run))) == {("ab-section-length", end)}


def test_a_crossing_too_near_an_open_end():
    text = example_text("loop") + "[crossings]\nP1 = { km = 0.300, barriers = true }"
    assert found(text) == [("crossing-approach", "P1")]


def test_power_worked_points_without_detection():
    text = changed("loop", "speed_kmh = 80\n", 'speed_kmh = 80\ndetection = "none"\n')
    assert found(text)[:2] == [("undetected-point", "Lipa/1"), ("undetected-point", "Lipa/2")]


def test_a_layout_with_no_signals_and_no_boundaries():
    text = f"""{BARE}
        [stations.A]
        tracks.2 = {{ from_km = 2, to_km = 3 }}
        points.1 = {{ km = 2, to = "2" }}
    """
    assert {("no-signals", "Bare"), ("undetected-point", "A/1")} <= set(found(text))


def test_a_signal_on_a_track_that_nothing_joins():
    text = lipa_with("""
        tracks.9 = { from_km = 2.300, to_km = 2.700 }
        signals.L9 = { on = "9", km = 2.600, facing = "up" }
    """)
    assert found(text) == [("unreachable-signal", "Lipa/L9")]


@pytest.mark.parametrize(("mark", "inside"), [("2.210", []), ("2.211", ["Lipa/S1", "Lipa/S2"])])
def test_a_signal_may_stand_at_the_fouling_mark_but_not_inside_it(mark, inside):
    text = changed("loop", 'km = 2.150, to = "2"', f'km = 2.150, to = "2", fouling_km = {mark}')
    assert found(text) == [("fouling-mark", signal) for signal in inside]


def test_a_siding_open_at_its_far_end_threatens_the_flank():
    assert ("open-flank", "Lipa/9@2.700") in found(lipa_with(SIDING))


@pytest.mark.parametrize(
    "guard",
    [
        'derailers.Vk1 = { on = "9", km = 2.560 }',
        'signals.Se1 = { on = "9", km = 2.560, facing = "down", kind = "shunt" }',
    ],
)
def test_a_derailer_or_shunt_signal_protects_the_flank_but_lets_no_train_in(guard):
    assert found(lipa_with(SIDING + guard)) == [("dead-open-end", "Lipa/9@2.700")]


def test_only_a_fault_gives_exit_1(tmp_path):
    noted = CliRunner().invoke(cli, ["check", "bysice", "--json"])
    assert (noted.exit_code, json.loads(noted.stdout)["findings"]) == (0, [])
    assert set(json.loads(noted.stdout)["notes"][0]) == {"rule", "element", "text", "severity"}
    (tmp_path / "x.toml").write_text(changed("loop", ", distant_km = 3.800", ""), "utf-8")
    faulty = CliRunner().invoke(cli, ["check", str(tmp_path / "x.toml")])
    assert faulty.exit_code == 1
    assert "Fault (unannounced-signal): Lipa/S: nothing announces it" in faulty.stdout


KEYED = """[stations.Lipa]
tracks.4 = { from_km = 2.400, to_km = 2.600 }
points.3 = { on = "2", km = 2.400, to = "4", key = "EZ" }
derailers.Vk = { on = "4", km = 2.450, key = "EZ" }
"""


@pytest.mark.parametrize(
    ("slip", "rules"),
    [
        (("", ""), []),
        (('on = "4", ', ""), ["open-flank", "misplaced-derailer"]),
        (('450, key = "EZ"', '450, key = "EZ1"'), ["lone-key"]),
    ],
)
def test_a_sidings_derailer_is_on_the_siding_and_shares_its_key(slip, rules):
    own = layout("loop", ("[stations.Lipa]\n", KEYED.replace(*slip)))
    assert [finding.rule for finding in check_layout(own)] == rules


def test_a_station_track_with_a_hand_point_is_proved():
    assert prove(layout("loop", ("[stations.Lipa]\n", KEYED))).ok


def test_two_stations_with_no_line_between_them_are_noted():
    text = re.sub(r"lines\.AB.*", "", two_posts("AH").text)
    assert [f.element for f in check_layout(parse_layout(text)) if f.rule == "no-line"] == [
        "A and B"
    ]
