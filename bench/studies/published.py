"""Our figures beside those of the published studies, as the page docs/studies.md.

Run: python -m hradlo.bench.studies.published
"""

import logging
import sys
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from fnmatch import fnmatchcase
from functools import cache
from importlib.resources import files
from itertools import product
from typing import Any, NamedTuple

from hradlo.bench.examples import STUDY
from hradlo.bench.studies.planner_queries import open_analysis, open_lines
from hradlo.bench.studies.schemes import mean_headways
from hradlo.timing.analysis import Analysis
from hradlo.timing.intervals.interval import PARTS
from hradlo.timing.intervals.rounding import minutes_of

Table = Mapping[str, Any]
_NEAR_MIN = 0.5
_INTRODUCTION = """# The published studies

Each example is simulated with `--traffic study`, a [traffic file](traffic.md) that holds its
study's inputs. `make docs` writes this page. Times are rounded minutes, and rows are the first
train. Where the study's figure differs it stands in brackets, with the letter of the reason.

Of Benešov to Kamenice we have the published tables for that direction only. Its times for an `Sp`
from the post to Kamenice need more than the line's 70 km/h, so that train is early at the post.
The formulas take the given time."""


class Cell(NamedTuple):
    first: str
    second: str
    ours: float
    published: float


@cache
def studies() -> list[Table]:
    text = (files("hradlo.bench.studies") / "published.toml").read_text("utf-8")
    return list(tomllib.loads(text)["studies"])


@cache
def analysis_of(layout: str) -> Analysis:
    if any("intervals" in study for study in studies() if study["layout"] == layout):
        return open_analysis(layout, traffic=STUDY)
    return open_lines(layout, 0, None, STUDY)


def cells_of(analysis: Analysis, table: Table) -> list[Cell]:
    if table["kind"] == "headway":
        own = (h for h in analysis.headways if table.get("line", h.line) == h.line)
        ours = {(h.place, h.first, h.second): h.rounded for h in own}
    else:
        found = (i for i in analysis.intervals if i.kind == table["kind"])
        ours = {(i.place, i.first, i.second): i.rounded for i in found}
    types = ([name.rpartition(" ")[2] for name in table[key]] for key in ("firsts", "seconds"))
    published = (minutes for row in table["minutes"] for minutes in row)
    return [
        Cell(first, second, ours[table["place"], first, second], minutes)
        for (first, second), minutes in zip(product(*types), published, strict=True)
    ]


def near_count(cells: Sequence[Cell]) -> int:
    return sum(abs(cell.ours - cell.published) <= _NEAR_MIN for cell in cells)


def _markdown(rows: Sequence[Sequence[str]]) -> str:
    lines = [f"| {' | '.join(row)} |" for row in rows]
    return "\n".join([lines[0], "|---" * len(rows[0]) + "|", *lines[1:]])


def _matrix(table: Table, cells: Sequence[Cell]) -> Iterator[str]:
    """Raises ValueError for a difference with no reason, or a reason with no difference."""
    reasons, texts, used = table.get("reasons", []), [], set()
    for cell in cells:
        texts.append(f"{cell.ours:g}")
        if cell.ours != cell.published:
            pair = f"{cell.first} {cell.second}"
            fitting = [any(fnmatchcase(pair, each) for each in r["cells"]) for r in reasons]
            if True not in fitting:
                raise ValueError(f"published.toml has no reason for {table['place']}: {cell}")
            used.add(at := fitting.index(True))
            texts[-1] += f" ({cell.published:g}) {chr(ord('a') + at)}"
    if len(used) < len(reasons):
        raise ValueError(f"published.toml has a reason too many for {table['place']}")
    width = len(table["seconds"])
    rows = ([name, *texts[at * width :][:width]] for at, name in enumerate(table["firsts"]))
    yield _markdown([[table["title"], *table["seconds"]], *rows])
    if reasons:
        yield "\n".join(f"- {chr(ord('a') + at)}: {r['text']}" for at, r in enumerate(reasons))


def _worked(analysis: Analysis, intervals: Sequence[Table]) -> Iterator[str]:
    ours = {(i.kind, i.place, i.first, i.second): i for i in analysis.intervals}
    rows = [["Interval", *PARTS, "Sum", "Rounded"]]
    for each in intervals:
        found = ours[tuple(each["key"])]
        own = [*(float(minutes_of(found.parts[name].seconds)) for name in PARTS), found.minutes]
        theirs = [*each["parts"], round(sum(each["parts"]), 2)]
        if (own != theirs) != ("reason" in each):
            raise ValueError(f"published.toml has the wrong reason for {each['title']}: {own}")
        texts = [f"{a:.2f}" + f" ({b:.2f})" * (a != b) for a, b in zip(own, theirs, strict=True)]
        rounded = f"{found.rounded:g}" + f" ({each['rounded']:g})" * (
            found.rounded != each["rounded"]
        )
        rows.append([f"{each['title']}: {found.first}, {found.second}", *texts, rounded])
    yield _markdown(rows)
    yield "\n".join(f"- {each['reason']}" for each in intervals if "reason" in each)


def _section(study: Table) -> Iterator[str]:
    analysis = analysis_of(study["layout"])
    yield f"## {study['title']}"
    if "intervals" in study:
        yield f"From `hradlo measure {study['layout']} --traffic study`."
        yield from _worked(analysis, study["intervals"])
        return
    cells = [cells_of(analysis, table) for table in study["tables"]]
    every = [cell for own in cells for cell in own]
    percent, same = 100 * near_count(every) / len(every), sum(c.ours == c.published for c in every)
    target = study["target_percent"]
    yield (
        f"On `{study['layout']}`, {near_count(every)} of {len(every)} figures are within half a "
        f"minute ({percent:.0f} %), {same} of them equal. "
        f"The target of {target} % is {'met' if percent >= target else '**missed**'}."
    )
    if gain := study.get("gain"):
        found = mean_headways(analysis_of(gain["over"]), analysis)
        assert found
        yield (
            f"Over both directions the mean headway is {found['gain_percent']} % shorter than with "
            f"telephone block. The study has {gain['percent']} %."
        )
    for table, own in zip(study["tables"], cells, strict=True):
        yield from _matrix(table, own)


def page() -> str:
    return "\n\n".join([_INTRODUCTION, *(p for study in studies() for p in _section(study))]) + "\n"


if __name__ == "__main__":
    logging.getLogger("hradlo").setLevel(logging.ERROR)
    sys.stdout.buffer.write(page().encode())
