"""Results as a person reads them in a terminal. Users' names are never taken as markup."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from typing import Any

import click
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from hradlo.bench.stages.run_result import RunResult
from hradlo.logic.routes.route import Route
from hradlo.logic.routes.sheet import signed
from hradlo.timing.analysis import Analysis
from hradlo.timing.clock import clock
from hradlo.timing.headways.limits import Limit
from hradlo.timing.headways.running_times import RunningTime
from hradlo.timing.intervals.interval import PARTS
from hradlo.timing.intervals.operation_times import Operation

_MOST_LIMITS = 8
_SOURCES = {"measured": "mea", "simulated": "sim", "computed": "com", "given": "giv", "norm": "nor"}


def print_table(
    header: Sequence[str], rows: Iterable[Sequence[str]], numbers_from: int = 99
) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for at, name in enumerate(header):
        table.add_column(
            Text(name), justify="right" if at >= numbers_from else "left", overflow="fold"
        )
    for row in rows:
        table.add_row(*map(Text, row))
    console = Console()
    if not console.is_terminal:
        console.width = 200
    console.print(table)


def print_routes(routes: list[Route]) -> None:
    for station, group in groupby(routes, key=lambda route: route.way.start.station):

        def short(names: Iterable[str], prefix: str = f"{station}/") -> str:
            return ", ".join(name.removeprefix(prefix) for name in names)

        click.secho(f"\n{station}", bold=True)
        print_table(
            ["Route", "Points", "Sections", "Flank", "Overlap", "Conflicts"],
            (
                [
                    short([route.name]),
                    short(map(signed, route.points)),
                    short([*route.sections, *route.fouling]),
                    short([*map(signed, route.flank_points), *route.flank_signals]),
                    short([*route.overlap, *map(signed, route.overlap_points)]),
                    short(route.conflicts),
                ]
                for route in group
            ),
        )
    click.echo(f"\n{len(routes)} routes. A point lies normal (+) or reverse (-).")


def print_analysis(analysis: Analysis) -> None:
    """The line's intervals with their parts, and the many of the stations as matrices."""
    for time_s, train, text in analysis.set_aside:
        click.echo(f"{clock(time_s)}  set aside: {f'{train}: ' * bool(train)}{text}")
    intervals = analysis.intervals
    if not intervals and analysis.headways:
        click.echo("Automatic block has headways and no following interval: see 'hradlo headways'.")
        return
    if not intervals:
        click.echo(
            "No interval was found. One needs two trains that pass the same place unhindered, "
            "by routes that conflict or on the same line."
        )
        return
    for (kind, place), group in groupby(intervals, key=lambda i: (i.kind, i.place)):
        click.secho(f"\n{kind.capitalize()}: {place}", bold=True)
        if " " in kind:
            print_matrix({(i.first, i.second): f"{i.minutes:.2f} → {i.rounded:.1f}" for i in group})
            continue
        print_table(
            ["First", "Second", *PARTS, "Minutes", "Rounded", "By norm", "Runs", "± s"],
            (
                [
                    i.first,
                    i.second,
                    *(
                        f"{i.parts[name].seconds:.1f} {_SOURCES[i.parts[name].source]}"
                        for name in PARTS
                    ),
                    f"{i.minutes:.2f}",
                    f"{i.rounded:.1f}",
                    f"{i.norm_rounded:.1f}",
                    str(len(i.runs)),
                    f"{i.uncertainty_s:.2f}",
                ]
                for i in group
            ),
            numbers_from=2,
        )
    sources = sorted({part.source for i in intervals for part in i.parts.values()})
    key = ", ".join(f"{_SOURCES[source]} = {source}" for source in sources)
    click.echo(f"\nIntervals: {len(intervals)}. Parts are in seconds, with their source: {key}.")


def print_matrix(cells: Mapping[tuple[str, str], str]) -> None:
    firsts, seconds = (list(dict.fromkeys(pair[at] for pair in cells)) for at in (0, 1))
    rows = ([first, *(cells.get((first, second), "") for second in seconds)] for first in firsts)
    print_table(["First \\ second", *seconds], rows, numbers_from=1)


def print_running_times(times: Sequence[RunningTime]) -> None:
    if times:
        click.secho("\nRunning times", bold=True)
        rows = (
            [t.type, t.start, t.to, t.source, f"{t.minutes:.2f}", f"{t.given_min:.2f}"]
            for t in times
        )
        print_table(["Type", "From", "To", "Source", "Minutes", "Given"], rows, 4)


def print_limits(limits: Sequence[Limit]) -> None:
    if not limits:
        return
    click.secho("\nWhat to shorten", bold=True)
    for limit in limits[:_MOST_LIMITS]:
        i, step = limit.interval, f" (longest step: {limit.step})" * bool(limit.step)
        text = f"{i.kind.capitalize()}: {i.place}; {i.first} then {i.second}, {i.rounded:.1f} min."
        text += f"\n  {limit.by_min:.2f} off {limit.part}{step} gains {limit.gain_min:.1f}"
        text += f", and all of it {limit.most_min:.1f}" * (limit.most_min > limit.gain_min)
        if limit.headway_min is not None:
            after = limit.headway_min - (limit.headway_gain_min or 0)
            text += f". Headway by the formula: {limit.headway_min:.1f} → {after:.1f}"
        click.echo(f"{text}.")
    if limits[_MOST_LIMITS:]:
        click.echo(f"The report and --json have {len(limits) - _MOST_LIMITS} more.")


def payback_text(found: Mapping[str, Any]) -> str:
    unit = f" {found['unit']}" if found.get("unit") else ""
    cost = f"It costs {found['cost']:.12g}{unit}"
    cost += f", or {found['cost_with_tax']:.12g} with tax" * (
        found["cost_with_tax"] != found["cost"]
    )
    then = (
        "never pays back" if found["years"] is None else f"pays back in {found['years']:.1f} years"
    )
    return f"{cost}, and saves {found['saving']:.12g} a year. It {then}."


def print_operations(operations: list[Operation]) -> None:
    keys = ("median_s", "p95_s", "max_s", "uncertainty_s")
    rows = (operation.as_json() for operation in operations)
    print_table(
        ["Of", "Name", "Source", "Count", "Median s", "95 %", "Most", "±"],
        (
            [r["kind"], r["element"], r["source"], str(r["count"]), *(f"{r[k]:.3f}" for k in keys)]
            for r in rows
        ),
        numbers_from=3,
    )


def print_run(result: RunResult) -> None:
    lines = [(time_s, f"alarm: {text}") for time_s, text in result.alarms]
    lines += result.refusals
    lines += [(time_s, f"FAILED: {text}") for time_s, text in result.failed]
    lines += [(v.time_s, f"VIOLATION ({v.rule}): {v.text}") for v in result.violations]
    for time_s, text in sorted(lines, key=lambda line: line[0]):
        click.echo(f"{clock(time_s)}  {text}")
    for train, why in result.stuck.items():
        click.echo(f"STUCK: train {train} {why}")
    for sentence in result.assumed:
        click.echo(f"Assumed: {sentence}")
    if result.cycle:
        click.echo(f"{'Stopped' if result.stopped else 'Ended'} after {result.cycle}")
    kind = "real" if result.record.source == "measured" else "simulated"
    click.echo(
        f"Trains: {result.trains} in {clock(result.time_s)} of {kind} time. "
        f"Violations: {len(result.violations)}. Stuck: {len(result.stuck)}."
        + (f" Failed expectations: {len(result.failed)}." if result.failed else "")
    )
