"""What a planner hands in: the headline figures, the speed diagram, and all of it in Czech."""

import re
from functools import cache
from html import unescape

import pytest

from hradlo.bench import Day, Planner, measure, open_layout, parse_layout
from hradlo.bench.report.page import print_page
from hradlo.bench.report.speeds import draw_speeds
from hradlo.bench.translation import czech
from hradlo.logic.layout.load import parse_layout as parse_with
from hradlo.logic.layout.traffic_schema import parse_traffic

from helpers.paths import ROOT

TRAFFIC = """
format = 1
trains.Os = { count = 10, running_min = [{ "Dubá" = 0, "Jedlí" = 9 }] }
trains."<i>" = { like = "Pn", count = 2 }
operators."Dubá".departure = { "<b>{0} páka" = 0.35 }
"""


@cache
def analysis():
    text = (ROOT / "docs/tutorial/line.toml").read_text("utf-8")
    return measure(parse_with(text, "line", parse_traffic(TRAFFIC))).analysis


def words(page):
    return " ".join(unescape(re.sub(r"<style>.*?</style>|<[^>]+>", " ", page, flags=re.S)).split())


def test_it_opens_with_the_limiting_place_its_headway_and_the_capacity():
    longest = max(analysis().headways, key=lambda h: h.minutes)
    [fits] = Planner(analysis()).with_mix({"Os": 10, "<i>": 2}, Day()).values()
    top = words(print_page(analysis()))[:500]
    assert f"Limiting place {longest.place}" in top
    assert f"Longest headway {longest.rounded:.1f} min" in top
    assert f"Capacity, trains a day {fits.trains} " in top


def test_the_czech_report_has_the_czech_names_and_leaves_the_users_text():
    page = print_page(analysis(), "cs")
    text = words(page)
    for said in ("Interval následné jízdy", "Následná mezidobí", "dohlednost", "9,00 zadáno"):
        assert said in text
    assert "<b>{0} páka 21,00" in text and "&lt;b&gt;{0} páka" in page and "<i>" not in page
    assert re.findall(r"\b(?:the|then|at|of|and|departs|passes|route|signal|point)\b", text) == []


def test_every_text_and_step_has_its_czech():
    templates = "".join(path.read_text("utf-8") for path in (ROOT / "bench/report").glob("*.html"))
    texts = {
        " ".join(m[1].split()) for m in re.findall(r"""_\((["'])(.*?)\1[,)]""", templates, re.S)
    }
    sources = [*(ROOT / "timing").rglob("*.py"), ROOT / "logic/czech/norms.py"]
    named = r'''(?:Task|Step|Phrase)\(\s*"([^"]+)"|found\([\w.]*history, "([^"]+)"'''
    texts |= {a or b for path in sources for a, b in re.findall(named, path.read_text("utf-8"))}
    assert len(texts) > 100
    assert texts - czech().keys() == set()
    assert [key for key, text in czech().items() if key.count("{}") != text.count("{}")] == []


def test_the_speed_diagram_shows_each_type_with_limits_gradients_and_signals():
    text = open_layout("loop").text.replace(
        "to_km = 5.000", "to_km = 5.000, speeds = [[4, 50]], gradients = [[1, 8], [2, 0]]"
    )
    charts = draw_speeds(measure(parse_layout(text)).analysis.moves)
    assert [chart.type for chart in charts] == ["Os", "Os", "Pn", "Pn"]
    up, down = charts[:2]

    def kmh(points):
        low, high = up.speed.px(0), up.speed.px(100)
        return [100 * (float(p.split(",")[1]) - low) / (high - low) for p in points.split()]

    assert kmh(up.limits) == pytest.approx([80, 80, 50, 50], abs=0.2)
    assert (min(kmh(up.curve)), max(kmh(up.curve)), kmh(up.curve)[-1]) == pytest.approx(
        (0, 80, 50), abs=0.2
    )
    assert [[g[2] for g in chart.gradients] for chart in (up, down)] == [[0, 8, 0], [0, -8, 0]]
    assert [label.text for label in up.signals] == ["L", "L1"]
