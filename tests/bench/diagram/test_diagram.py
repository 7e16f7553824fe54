"""The track diagram: what it shows, where, and that nothing in it collides."""

import re
import time
from collections.abc import Callable
from functools import partial
from importlib.resources import files
from itertools import combinations, pairwise
from xml.etree import ElementTree

import pytest

from hradlo.bench.diagram import diagram_css, track_diagram
from hradlo.bench.diagram.place import place
from hradlo.bench.diagram.shapes import XY, Box, Drawing, Figure, Label, Lamp, Stroke
from hradlo.bench.report.places import places
from hradlo.logic.layout.load import parse_layout
from hradlo.logic.layout.model import Layout

from helpers.diagram_layouts import HEAD, ODD, corridor, country_line, four_legs, odd, slip, tangle

BUNDLED = {
    file.name.removesuffix(".toml"): file.read_text(encoding="utf-8")
    for file in files("hradlo.bench.examples").iterdir()
    if file.name.endswith(".toml") and "scenario" not in file.name
}
LAYOUTS: dict[str, Callable[[], Layout]] = {
    **{name: partial(parse_layout, text) for name, text in BUNDLED.items()},
    **{name: partial(odd, name) for name in ODD},
    "diamond": partial(four_legs, slip=False),
    "slip": partial(four_legs, slip=True),
    "single slip": partial(slip, "single"),
    "plain diamond": partial(slip, "diamond"),
    "country line": partial(country_line, 5),
    "corridor": partial(corridor, 3),
}


def figure(drawing: Drawing, kind: str, element: str) -> Figure:
    everything = (part for top in drawing.figures for part in top.walk())
    (found,) = (f for f in everything if (f.kind, f.element) == (kind, element))
    return found


def strokes(figures: list[Figure], *roles: str) -> list[Stroke]:
    shapes = (shape for top in figures for part in top.walk() for shape in part.shapes)
    return [s for s in shapes if isinstance(s, Stroke) and s.role.split()[0] in roles]


def labels(figures: list[Figure], role: str | None = None) -> list[Label]:
    shapes = (shape for top in figures for part in top.walk() for shape in part.shapes)
    return [s for s in shapes if isinstance(s, Label) and role in (None, s.role)]


def overlap(a: Box, b: Box) -> bool:
    return a.left < b.right and b.left < a.right and a.top < b.bottom and b.top < a.bottom


def runs_through(a: XY, b: XY, box: Box, half_width: float = 1.5) -> bool:
    enter, leave = 0.0, 1.0
    for start, end, low, high in ((a[0], b[0], *box[::2]), (a[1], b[1], *box[1::2])):
        low, high = low - half_width, high + half_width
        if start == end:
            if not low < start < high:
                return False
            continue
        first, last = sorted(((low - start) / (end - start), (high - start) / (end - start)))
        enter, leave = max(enter, first), min(leave, last)
    return enter < leave


def assert_legible(drawing: Drawing) -> None:
    boxes = [(label.text, label.box) for label in labels(drawing.figures)]
    for symbol in drawing.figures:
        if symbol.kind in ("signal", "mark", "consent", "stop"):
            body = Box.around(s.box for s in symbol.shapes if not isinstance(s, Label))
            boxes.append((f"{symbol.kind} {symbol.element}", body))
    boxes += [
        ("key", key.box) for top in drawing.figures for key in top.walk() if key.kind == "lock"
    ]
    assert not [(a, b) for (a, one), (b, other) in combinations(boxes, 2) if overlap(one, other)]
    track = "rail", "stub", "curve", "joint", "buffer", "open-end"
    lines = strokes(drawing.figures, *track, "limits", "road", "barrier")
    segments = [segment for line in lines for segment in pairwise(line.points)]
    assert not [name for name, box in boxes if any(runs_through(*s, box) for s in segments)]
    whole = Box.around(top.box for top in drawing.figures if top.shapes)
    assert 0 < whole.left < whole.right < drawing.width
    assert 0 < whole.top <= whole.bottom < drawing.height


@pytest.mark.parametrize("name", LAYOUTS)
def test_labels_and_symbols_stand_clear_of_each_other_and_of_the_track(name: str) -> None:
    assert_legible(place(LAYOUTS[name]()))


def test_any_tangle_of_tracks_stays_legible() -> None:
    for seed in range(150):
        assert_legible(place(tangle(seed)))


@pytest.mark.parametrize("name", LAYOUTS)
def test_every_element_can_be_found_by_its_name(name: str) -> None:
    layout = LAYOUTS[name]()
    svg = ElementTree.fromstring(track_diagram(layout))
    distants = [signal.distant for signal in layout.signals.values() if signal.distant]
    signals, points = layout.signals.values(), layout.points.values()
    expected = {
        "section": (list(layout.sections), ["rail"]),
        "point": ([p.id for p in points for _ in p.nodes], ["stub normal", "stub reverse"]),
        "lock": ([p.key for p in points for _ in p.nodes if p.key], ["key"]),
        "signal": ([*{signal.mast for signal in signals}, *distants], ["lamp", "name"]),
        "mark": ([signal.id for signal in signals if signal.mast != signal.id], ["board"]),
        "crossing": (list(layout.crossings), ["road", "lamp", "crossing-name"]),
        "consent": (list(layout.line_ends), ["arrow"]),
        "station": (list(layout.spec.stations), ["station-name"]),
    }
    for kind, (names, classes) in expected.items():
        groups = svg.findall(f".//*[@data-{kind}]")
        assert sorted(group.attrib[f"data-{kind}"] for group in groups) == sorted(names)
        assert all(set(classes) <= {child.get("class") for child in group} for group in groups)
    assert svg.get("viewBox") == f"0 0 {svg.get('width')} {svg.get('height')}"


@pytest.mark.parametrize(
    ("name", "ahead"), [("L", 1), ("PřL", 1), ("L2", 1), ("S2", -1), ("S", -1), ("PřS", -1)]
)
def test_signals_stand_on_the_drivers_right_whichever_way_kilometres_run(
    name: str, ahead: int
) -> None:
    drawing = place(odd("backwards"))
    signal = figure(drawing, "signal", f"Lipa/{name}")
    (lamp,) = (shape for shape in signal.shapes if isinstance(shape, Lamp))
    rails = {y for rail in strokes(drawing.figures, "rail") for _, y in rail.points}
    assert lamp.y - 14 * ahead in rails
    assert (lamp.x - strokes([signal], "mast")[0].box.left) * ahead > 0


def test_odd_tracks_lie_above_the_main_line_and_even_ones_below() -> None:
    drawing = place(LAYOUTS["benesov-kamenice"]())
    tops = [figure(drawing, "section", f"Benešov/{track}K").box.top for track in "3124"]
    assert tops == sorted(set(tops))


def test_home_signals_show_their_kilometre_and_starters_do_not() -> None:
    drawing = place(LAYOUTS["loop"]())
    assert sorted(label.text for label in labels(drawing.figures, "km")) == ["1.900", "3.100"]
    assert drawing.width <= 1100


@pytest.mark.parametrize("name", ["oval", "triangle"])
def test_track_that_turns_back_continues_at_a_letter(name: str) -> None:
    assert [label.text for label in labels(place(odd(name)).figures, "letter")] == ["A", "A"]


def test_a_slip_is_crossed_from_one_side_to_the_other() -> None:
    drawing = place(four_legs(slip=True))
    a, b = (strokes([figure(drawing, "point", f"Lipa/2{half}")], "stub") for half in "ab")
    drops = sorted(stub.points[1][1] - stub.points[0][1] for stub in a + b)
    assert drops[0] < drops[1] == 0 == drops[2] < drops[3]


@pytest.mark.parametrize(("kind", "curves"), [("double", 2), ("single", 1), ("diamond", 0)])
def test_a_slip_shows_its_curves_and_leaves_the_main_line_straight(kind: str, curves: int) -> None:
    drawing = place(slip(kind))
    assert len(strokes(drawing.figures, "curve")) == curves
    assert len({end.box.top for end in strokes(drawing.figures, "open-end")}) == 2


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_road_runs_over_each_section_of_its_crossing(name: str) -> None:
    layout = LAYOUTS[name]()
    drawing = place(layout)
    for crossing in layout.crossings.values():
        drawn = figure(drawing, "crossing", crossing.id)
        assert bool(strokes([drawn], "barrier")) == crossing.spec.barriers
        kerbs = [kerb.box for kerb in strokes([drawn], "road")]
        # A crossover is drawn straight, with its joints evenly spread.
        for section in {edge.section for edge in crossing.edges if "x" not in edge.track.name}:
            rails = strokes([figure(drawing, "section", section)], "rail", "stub")
            segments = [segment for rail in rails for segment in pairwise(rail.points)]
            assert any(runs_through(*segment, kerb) for segment in segments for kerb in kerbs)


def test_a_road_is_broken_at_a_track_that_it_does_not_cross() -> None:
    drawing = place(odd("fittings"))
    kerbs = [len(strokes([figure(drawing, "crossing", name)], "road")) for name in ("P3", "P4")]
    assert kerbs == [2, 4]


def test_a_crossing_and_its_approaches_take_little_more_room_than_its_name() -> None:
    assert place(country_line(40)).width - place(country_line(20)).width < 20 * 80


def test_a_group_signal_has_one_mast_beyond_a_mark_on_each_track() -> None:
    drawing = place(odd("fittings"))
    mast = figure(drawing, "signal", "Lipa/L4-6")
    four, six = (figure(drawing, "mark", f"Lipa/L4-6({track})").box for track in "46")
    assert [label.text for label in labels([mast])] == ["L4-6"]
    assert four.right == six.right < mast.box.left
    assert four.bottom < six.top


def test_signals_that_allow_shunting_are_told_apart_by_shape() -> None:
    drawing = place(odd("fittings"))
    shunt, both, main = (figure(drawing, "signal", f"Lipa/{name}") for name in ("Se1", "L1", "1L"))
    assert not any(isinstance(shape, Lamp) for shape in shunt.shapes)
    assert strokes([both], "shunt-sign")
    assert not strokes([main], "shunt-sign")


def test_coupled_points_name_each_other() -> None:
    numbers = {label.text for label in labels(place(odd("fittings")).figures, "point-number")}
    assert {"1/2", "2/1", "3", "Vk1"} <= numbers


def test_a_siding_on_the_line_is_named_and_drawn_thin_but_is_no_station() -> None:
    layout = odd("siding")
    drawing = place(layout)
    (thin,) = (top for top in drawing.figures if top.variant == "undetected")
    assert layout.sections[str(thin.element)].detection == "none"
    assert "Pila" in [label.text for label in labels(drawing.figures, "track-number")]
    assert [label.text for label in labels(drawing.figures, "station-name")] == ["Lipa", "Buk"]


def test_neither_a_siding_nor_a_shunt_signal_is_a_place_on_the_time_distance_graph() -> None:
    found = [(place.name, place.limits_km) for place in places(odd("siding"))]
    assert found == [("Lipa", (0.5, 1)), ("Buk", (7, 7.5))]


def test_consent_arrows_point_out_of_their_station_and_are_hidden_at_first() -> None:
    drawing = place(LAYOUTS["benesov-kamenice"]())
    for end, ahead in (("Benešov/S", 1), ("Kamenice/L", -1)):
        (arrow,) = strokes([figure(drawing, "consent", end)], "arrow")
        tip = max(x * ahead for x, _ in arrow.points)
        assert sum(x * ahead == tip for x, _ in arrow.points) == 1
    assert ".consent { visibility: hidden; }" in diagram_css()


def test_names_stay_text() -> None:
    name = '<script>alert("&")<'
    text = f"""{HEAD.replace('"Test"', f"'{name}'")}
        tracks.1 = {{ from_km = 0, to_km = 3 }}
        halts = {{ '{name}h' = 0.2 }}
        [stations.'{name}']
        tracks.'{name}' = {{ from_km = 1, to_km = 2 }}
        points.'{name}' = {{ km = 1, to = '{name}' }}
        signals.'{name}' = {{ km = 0.8, facing = "up", distant_km = 0.1 }}
    """
    svg = track_diagram(parse_layout(text))
    assert "<script" not in svg
    texts = [element.text for element in ElementTree.fromstring(svg).findall(".//{*}text")]
    assert texts.count(name) == 4


def test_colours_come_only_from_variables_that_both_grounds_define() -> None:
    light, dark, *rules = diagram_css().split("}")
    used = set(re.findall(r"var\((--[\w-]+)\)", "".join(rules)))
    assert used == set(re.findall(r"(--[\w-]+):", light)) == set(re.findall(r"(--[\w-]+):", dark))
    assert "#" not in "".join(rules)


def test_the_work_grows_in_step_with_the_line() -> None:
    def seconds(layout: Layout) -> float:
        start = time.process_time()
        track_diagram(layout)
        return time.process_time() - start

    short, long = corridor(10), corridor(80)
    assert min(seconds(long) for _ in range(2)) < 24 * max(seconds(short), 0.02)
