import unicodedata

import pytest

from hradlo.bench import Bench, InputError, derive_routes, example_text, open_layout, parse_layout

from helpers.railway import layout


def test_a_passing_loop_takes_at_most_40_lines():
    assert len(example_text("loop").splitlines()) <= 40


def test_sections_are_derived_and_named():
    assert {*layout("loop").sections} == {"T1", "Lipa/V1", "Lipa/1K", "Lipa/2K", "Lipa/V2", "T2"}


def test_a_run_of_block_signals_is_numbered_by_hectometre():
    assert {"48", "60", "65", "53", "1-85", "2-102"} <= {*layout("decin-benesov").signals}


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("format = 1", "", "Begin it with: format = 1"),
        ("format = 1", "format = 2", "has format 2"),
        ("speed_kmh = 80", "speed = 80", "unknown key 'speed'. Did you mean 'speed_kmh'"),
        ("distant_km = 1.200", "distnat_km = 1.2", "signals.L: unknown key .* 'distant_km'"),
        ('km = 1.900, facing = "up"', "km = 1.900", "signals.L: the key 'facing' is missing"),
        ('1.900, facing = "up"', '1.9, facing = "left"', "signals.L.facing: .*'up' or 'down'"),
        ("km = 1.900", "km = 19.00", "signals.L: km 19.000 is not on track 1"),
        ("km = 1.900", "km = nan", "signals.L.km"),
        ("km = 1.900", "km = 2.150", "points.1: a signal or boundary stands right on it"),
        ("distant_km = 1.200", "distant_km = 2.0", "does not stand before it"),
        ('2.150, to = "2"', '2.160, to = "2"', "points.1: track Lipa/2 does not end at km 2.160"),
        ('2.150, to = "2"', '2.150, to = "7"', "points.1: there is no track '7'"),
        ("[trains]", '[lines.x]\nblock = "AH"\nbetween = ["L", "S"]\n[trains]', "no plain track"),
        ("[trains]", "[trains", "not valid TOML.*line 24"),
    ],
)
def test_an_error_names_the_place_and_the_cure(old, new, words):
    with pytest.raises(InputError, match=f"^loop: .*{words}"):
        layout("loop", (old, new))


def test_a_name_that_two_stations_have_must_be_given_in_full():
    with pytest.raises(InputError, match="Write Benešov/L or Kamenice/L"):
        Bench(layout("benesov-kamenice")).aspect("L")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1250", "decomposed"])
def test_a_layout_reads_the_same_however_it_was_saved(tmp_path, encoding):
    text = example_text("benesov-kamenice").replace("\n", "\r\n")
    if encoding == "decomposed":
        text, encoding = unicodedata.normalize("NFD", text), "utf-8"
    (tmp_path / "line.toml").write_bytes(text.encode(encoding))
    assert [*open_layout(tmp_path / "line.toml").signals] == [*layout("benesov-kamenice").signals]


def test_kilometres_may_fall_and_break_along_a_line():
    railway = parse_layout("""
        format = 1
        name = "Two chainages, head to head"
        speed_kmh = 72
        detection = "axle-counters"
        joins = [{ on = "a", km = 2, to = "b", to_km = 50 }]
        tracks.a = { from_km = 0, to_km = 2, boundaries = [2] }
        tracks.b = { from_km = 50, to_km = 46, speeds = [[48, 36]] }
        stations.A.signals.L = { km = 1.5, facing = "up", distant_km = 0.8 }
        stations.B.signals.S = { on = "b", km = 47, facing = "down" }
    """)
    assert [route.end for route in derive_routes(railway)] == ["B/S", None]
    assert [edge.speed_kmh for edge in railway.tracks["b"].edges] == [36, 36, 72]
    bench = Bench(railway)
    bench.send("freight", "L")
    assert (bench.finish(), bench.violations, bench.cycle.alarms) == ([], [], [])
