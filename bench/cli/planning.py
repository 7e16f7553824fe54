"""The planner's commands. SOURCE is a layout, which is then simulated, or a record."""

from __future__ import annotations

from collections.abc import Callable
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from hradlo.bench.cli.common import (
    FILE,
    FINDING,
    NOT_NEGATIVE,
    POSITIVE,
    czech_option,
    equipment_option,
    json_option,
    out_option,
    parse_equipment,
    print_json,
    statistic_option,
    tolerance_option,
)
from hradlo.bench.output_files import RECORD, REPORT, new_record

if TYPE_CHECKING:
    from hradlo.timing.statistics import Statistic

_Function = TypeVar("_Function", bound=Callable[..., None])
source_argument = click.argument("source")


def _mix(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> dict[str, int]:
    pairs = [pair.rpartition("=") for text in texts for pair in text.split(",")]
    if not all(name.strip() and count.strip().isdecimal() for name, _, count in pairs):
        raise click.BadParameter("Write it as Os=16,Pn=52.")
    return {name.strip(): int(count) for name, _, count in pairs}


def _buffer(context: click.Context, option: click.Parameter, text: str) -> str | float:
    return (
        text if text in ("hard", "normal", "easy") else NOT_NEGATIVE.convert(text, option, context)
    )


mix_option = click.option(
    "--mix", multiple=True, callback=_mix, help="Trains of each type: Os=16,Pn=52."
)


def day_options(command: _Function) -> _Function:
    for option in (
        click.option(
            "--buffer", default="normal", callback=_buffer, help="Or: hard, normal, easy."
        ),
        click.option("--fixed", type=NOT_NEGATIVE, default=0, help="Taken by fixed operations."),
        click.option("--closed", type=NOT_NEGATIVE, default=0, help="Closed for maintenance."),
        click.option("--period", type=POSITIVE, default=1440),
    ):
        command = option(command)
    return command


@click.command()
@click.argument("record", type=click.Path(path_type=Path))
@click.option("--layout", help="The layout of an event log.")
@click.option("--names", type=FILE, help="Maps an event log's names to the layout's.")
@tolerance_option
@statistic_option
@czech_option
@out_option
@json_option
def analyse(
    record: Path,
    layout: str | None,
    names: Path | None,
    tolerance: float,
    statistic: Statistic,
    czech: bool,
    out: Path | None,
    as_json: bool,
) -> None:
    """Derive the intervals from a record, or from an event log in CSV or xlsx."""
    from hradlo.bench.cli.printing import print_analysis
    from hradlo.bench.library import open_layout
    from hradlo.bench.report import write_report, write_tables
    from hradlo.logic.errors import InputError
    from hradlo.timing.analysis import Analysis
    from hradlo.timing.records.event_log import SUFFIXES, read_event_log
    from hradlo.timing.records.record import read_record, save_record

    path = record / RECORD if record.is_dir() else record
    if path.suffix.lower() in SUFFIXES and not layout:
        raise InputError(str(path), "is an event log, which holds no layout", "Give --layout.")
    is_log = layout and path.suffix != ".jsonl"
    events = (
        read_event_log(path, open_layout(layout), names) if layout and is_log else read_record(path)
    )
    analysis = Analysis(events, tolerance, statistic)
    if out:
        if is_log:
            save_record(events, new_record(out))
        write_report(out / REPORT, analysis)
        write_tables(out, analysis, czech)
        click.echo(
            f"Wrote {out / REPORT}, and its tables{' and record' if is_log else ''}", err=True
        )
    print_json(analysis.as_json()) if as_json else print_analysis(analysis)


@click.command()
@source_argument
@click.option(
    "--at", "place", default="", metavar="TEXT", help="Only the lines with this in the name."
)
@equipment_option
@json_option
def headways(source: str, place: str, equipment: tuple[str, ...], as_json: bool) -> None:
    """Headways from blocking times, beside the formula's."""
    from hradlo.bench.cli.printing import print_matrix
    from hradlo.bench.studies.planner_queries import open_analysis

    analysis = open_analysis(source, equipment=parse_equipment(equipment))
    found = [each for each in analysis.headways if place in f"{each.place} {each.line}"]
    if as_json:
        print_json({"headways": [each._asdict() for each in found]})
        return
    for (line, where), group in groupby(found, key=lambda each: (each.line, each.place)):
        click.secho(f"\n{where}, line {line}", bold=True)
        print_matrix(
            {(h.first, h.second): f"{h.minutes:.2f} ({_figure(h.formula)})" for h in group}
        )
    key = f"Minutes from {analysis.record.source} blocking times, and in brackets by the formula."
    click.echo(f"\n{key}" if found else "No train ran over such a line, from station to station.")


def _figure(value: float | None, form: str = ".2f") -> str:
    return "–" if value is None else format(value, form)


@click.command()
@source_argument
@mix_option
@click.option("--timetable", type=FILE, help="Compress this timetable.")
@day_options
@equipment_option
@json_option
def capacity(
    source: str,
    mix: dict[str, int],
    timetable: Path | None,
    equipment: tuple[str, ...],
    as_json: bool,
    **day: Any,
) -> None:
    """Each line's capacity, and which of them limits it. Times are minutes."""
    from hradlo.bench.cli.printing import print_table
    from hradlo.bench.studies.planner_queries import open_analysis
    from hradlo.logic.errors import InputError
    from hradlo.timing.planning.capacity import Day
    from hradlo.timing.planning.planner import Planner
    from hradlo.timing.planning.timetable import read_timetable

    if bool(timetable) == bool(mix):
        raise click.UsageError("Give either --timetable or --mix.")
    analysis = open_analysis(source, equipment=parse_equipment(equipment))
    planner = Planner(analysis)
    if timetable:
        lines = planner.compressed(read_timetable(timetable, analysis.layout), Day(**day))
    else:
        lines = planner.with_mix(mix, Day(**day))
    if not lines:
        cure = "Add a line to the layout."
        if analysis.layout.lines:
            cure = "See what 'hradlo analyse' leaves out or sets aside."
        raise InputError(source, "shows no train over a line between two stations", cure)
    limiting = max(lines, key=lambda line: lines[line].occupancy)
    rows = [{"line": line, **found.as_json()} for line, found in lines.items()]
    if as_json:
        print_json({"lines": rows, "limiting": limiting, **lines[limiting].as_json()})
        return
    header = ["Line", "Occupied", "A train", "Buffer", "Occupancy", "Trains", "Use %"]
    print_table(
        header, ([r["line"], *(_figure(v, "g") for v in [*r.values()][1:])] for r in rows), 1
    )
    click.echo(f"The limiting section is {limiting}.")


@click.command()
@source_argument
@click.argument("file", type=FILE)
@click.option("--slot", nargs=3, metavar="TYPE FROM TO", help="Find room for one more train.")
@click.option("--after", default="0:00", metavar="TIME", help="The earliest start of that train.")
@tolerance_option
@equipment_option
@json_option
def timetable(
    source: str,
    file: Path,
    slot: tuple[str, str, str] | None,
    after: str,
    tolerance: float,
    equipment: tuple[str, ...],
    as_json: bool,
) -> None:
    """List where a timetable breaks an interval or a headway."""
    from hradlo.bench.cli.printing import print_table
    from hradlo.bench.studies.planner_queries import open_analysis
    from hradlo.logic.files.cells import moment
    from hradlo.timing.clock import clock
    from hradlo.timing.planning.planner import Planner
    from hradlo.timing.planning.timetable import read_timetable

    start = moment(after, "--after")
    if start.dated:
        raise click.UsageError("--after counts from the timetable's first midnight, as in 31:00.")
    analysis = open_analysis(source, tolerance, parse_equipment(equipment))
    planner, services = Planner(analysis), read_timetable(file, analysis.layout)
    breaches = planner.breaches(services)
    new = planner.earliest_slot(services, *slot, float(start.seconds)) if slot else None
    if as_json:
        calls = new and [dict(zip(c._fields[:3], c, strict=False)) for c in new.calls]
        print_json({"breaches": [breach._asdict() for breach in breaches], "slot": calls})
    else:
        if breaches:
            header = ["At", "Kind", "Place", "First", "Second", "Needs min", "Has", "Short by"]
            print_table(header, ([clock(b[0]), *b[1:5], *map(_figure, b[5:])] for b in breaches), 5)
        click.echo(f"Trains: {len(services)}. Breaches: {len(breaches)}.")
        if new:
            click.echo(f"\nThe earliest slot for one more {new.type}:")
            rows = ([c.station, clock(c.arrival_s), clock(c.departure_s)] for c in new.calls)
            print_table(["Station", "Arrival", "Departure"], rows, 1)
        elif slot:
            click.echo("There is no slot within a day.")
    if breaches or (slot and not new):
        raise SystemExit(FINDING)


@click.command()
@click.argument("one")
@click.argument("other", required=False)
@tolerance_option
@json_option
def compare(one: str, other: str | None, tolerance: float, as_json: bool) -> None:
    """Two layouts or records side by side. With one, the norm against what was found."""
    from hradlo.bench.cli.printing import print_table
    from hradlo.bench.studies.planner_queries import compare, open_analysis

    first = open_analysis(one, tolerance)
    rows = compare(first, open_analysis(other, tolerance) if other else None)
    names = (one, other) if other else ("norm", first.record.source)
    if as_json:
        print_json({"a": names[0], "b": names[1], "rows": rows})
        return
    both = [row for row in rows if row["change"] is not None]
    for (kind, place), group in groupby(both, key=lambda row: (row["kind"], row["place"])):
        click.secho(f"\n{kind.capitalize()}: {place}", bold=True)
        cells = (
            "{first}",
            "{second}",
            "{a_minutes:.2f} → {a_rounded:.1f}",
            "{b_minutes:.2f} → {b_rounded:.1f}",
            "{change:+.2f}",
        )
        print_table(
            ["First", "Second", *names, "Change"],
            ([c.format(**r) for c in cells] for r in group),
            2,
        )
    click.echo(
        f"\n{len(both)} figures in minutes. {len(rows) - len(both)} more are on one side only."
    )


COMMANDS = (analyse, headways, capacity, timetable, compare)
