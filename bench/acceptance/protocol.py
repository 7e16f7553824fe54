"""An examination as one HTML page, with a timing diagram for each failure."""

from collections import Counter, defaultdict
from typing import NamedTuple

from hradlo.bench.acceptance.results import Examination, Outcome, Response
from hradlo.bench.templates import render

_WIDTH, _HEIGHT, _MOST_EDGES, _MOST_WIRES, _BINS = 760, 12, 60, 24, 20


class Diagram(NamedTuple):
    """Time is not to scale: each moment at which something changes gets the same room."""

    ticks: list[tuple[float, float]]
    """Each moment's place, and its seconds into the test."""
    traces: list[tuple[str, str, str]]
    """Each wire's kind and name, and its path."""


def protocol_html(examination: Examination) -> str:
    return render(
        "acceptance/protocol.html",
        exam=examination,
        counts=Counter(test.verdict for test in examination.tests),
        diagram=_diagram,
        histogram=_histogram,
    )


def _diagram(test: Outcome) -> Diagram:
    edges = [
        e for e in test.events if e.kind in ("input", "output") and not e.name.endswith("count")
    ]
    edges = edges[-_MOST_EDGES:]
    moments = sorted({event.t_ns for event in (*edges, test.events[-1])})
    places = {
        t_ns: round(_WIDTH * (at + 1) / (len(moments) + 1)) for at, t_ns in enumerate(moments)
    }
    paths: dict[tuple[str, str], str] = defaultdict(str)
    for edge in edges:
        level = 0 if edge.value else _HEIGHT
        paths[edge.kind, edge.name] = paths[edge.kind, edge.name] or f"M0 {_HEIGHT - level}"
        paths[edge.kind, edge.name] += f"H{places[edge.t_ns]}V{level}"
    return Diagram(
        [(x, (t_ns - test.events[0].t_ns) / 1e9) for t_ns, x in places.items()],
        [(*wire, f"{path}H{_WIDTH}") for wire, path in paths.items()][-_MOST_WIRES:],
    )


def _histogram(response: Response) -> list[float]:
    """Each bin's share of the fullest, from 0 to the limit."""
    bins = Counter(min(int(_BINS * t / response.limit_s), _BINS - 1) for t in response.times_s)
    return [bins[at] / max(bins.values()) for at in range(_BINS)]
