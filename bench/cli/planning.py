"""The planner's commands. SOURCE is a layout, which is then simulated, or a record."""

from __future__ import annotations

from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from hradlo.bench.cli.common import (
    FILE,
    FINDING,
    czech_option,
    equipment_option,
    json_option,
    language_option,
    out_option,
    parse_equipment,
    print_json,
    statistic_option,
    tolerance_option,
    traffic_option,
)
from hradlo.bench.cli.planning_options import day_options, mix_option, window_option
from hradlo.bench.output_files import RECORD, REPORT, new_record

if TYPE_CHECKING:
    from hradlo.timing.statistics import Statistic

source_argument = click.argument("source")


@click.command()
@click.argument("record", type=click.Path(path_type=Path))
@click.option("--layout", help="The layout of an event log.")
@click.option("--names", type=FILE, help="Maps an event log's names to the layout's.")
@traffic_option
@language_option
@tolerance_option
@statistic_option
@czech_option
@out_option
@json_option
def analyse(
    record: Path,
    layout: str | None,
    names: Path | None,
    traffic: str | None,
    language: str | None,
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
    from hradlo.bench.studies.planner_queries import record_with
    from hradlo.logic.errors import InputError
    from hradlo.timing.analysis import Analysis
    from hradlo.timing.records.event_log import SUFFIXES, read_event_log
    from hradlo.timing.records.record import save_record

    path = record / RECORD if record.is_dir() else record
    if path.suffix.lower() in SUFFIXES and not layout:
        raise InputError(str(path), "is an event log, which holds no layout", "Give --layout.")
    is_log = layout and path.suffix != ".jsonl"
    if layout and is_log:
        events = read_event_log(path, open_layout(layout, traffic), names)
    else:
        events = record_with(path, traffic)
    analysis = Analysis(events, tolerance, statistic)
    if out:
        if is_log:
            save_record(events, new_record(out))
        write_report(out / REPORT, analysis, language or ("cs" if czech else "en"))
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
@traffic_option
@tolerance_option
@equipment_option
@json_option
def headways(
    source: str,
    place: str,
    traffic: str | None,
    tolerance: float,
    equipment: tuple[str, ...],
    as_json: bool,
) -> None:
    """Headways from blocking times, beside the formula's."""
    from hradlo.bench.cli.printing import print_limits, print_matrix, print_running_times
    from hradlo.bench.studies.planner_queries import open_lines

    analysis = open_lines(source, tolerance, parse_equipment(equipment), traffic)
    found = [each for each in analysis.headways if place in f"{each.place} {each.line}"]
    shown = {(each.line, each.place.partition(" → ")[0]) for each in found}
    times = [time for time in analysis.running_times if (time.line, time.start) in shown]
    limits = [limit for limit in analysis.limits if limit.headway_min is not None and not place]
    if as_json:
        print_json(
            {
                "headways": [each._asdict() for each in found],
                "running_times": [time._asdict() for time in times],
                "limits": [limit.as_json() for limit in limits],
            }
        )
        return
    for (line, where), group in groupby(found, key=lambda each: (each.line, each.place)):
        click.secho(f"\n{where}, line {line}", bold=True)
        print_matrix(
            {
                (h.first, h.second): f"{h.minutes:.2f} ({_figure(h.formula)}) → {h.rounded:.1f}"
                for h in group
            }
        )
    if not found:
        click.echo("No train ran over such a line, from station to station.")
        return
    rules = analysis.layout.traffic.rounding
    click.echo(
        f"\nMinutes from {analysis.record.source} blocking times, and in brackets by the formula. "
        f"Then the {'second' if rules.headways_by == 'formula' else 'first'}, rounded "
        f"{'up to a' if rules.headways == 'up' else 'to the nearest'} half minute."
    )
    print_running_times([time for time in times if time.given_min is not None])
    print_limits(limits)


def _figure(value: float | None, form: str = ".2f") -> str:
    return "–" if value is None else format(value, form)


@click.command()
@source_argument
@mix_option
@click.option("--timetable", type=FILE, help="Compress this timetable.")
@window_option
@day_options
@traffic_option
@equipment_option
@json_option
def capacity(
    source: str,
    mix: dict[str, int],
    timetable: Path | None,
    window: tuple[float, float] | None,
    traffic: str | None,
    equipment: tuple[str, ...],
    as_json: bool,
    **day: Any,
) -> None:
    """Each line's capacity, and which of them limits it. Times are minutes."""
    from hradlo.bench.cli.printing import print_table
    from hradlo.bench.studies.booked_trials import Planner
    from hradlo.bench.studies.planner_queries import open_lines
    from hradlo.logic.errors import InputError
    from hradlo.timing.planning.bottleneck import counts_of
    from hradlo.timing.planning.capacity import Day
    from hradlo.timing.planning.timetable import read_timetable

    may_count = traffic or Path(source).is_dir() or source.endswith(".jsonl")
    if (timetable and mix) or not (timetable or mix or may_count):
        raise click.UsageError("Give either --timetable or --mix.")
    if window:
        if click.get_current_context().get_parameter_source("period") != ParameterSource.DEFAULT:
            raise click.UsageError("--window sets the period, so leave out --period.")
        if not (timetable or mix):
            raise click.UsageError("Give --timetable, or with --mix the trains in the window.")
        day["period"] = (window[1] - window[0]) / 60
    analysis = open_lines(source, 0, parse_equipment(equipment), traffic, meetings=True)
    planner = Planner(analysis)
    if timetable:
        lines = planner.compressed(read_timetable(timetable, analysis.layout), Day(**day), window)
    elif mix := mix or counts_of(analysis.layout):
        lines = planner.with_mix(mix, Day(**day))
    else:
        raise click.UsageError(
            "Give --timetable or --mix, or each type's count in the traffic file."
        )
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
    click.echo(f"The limiting section is {limiting}, in a period of {day['period']:g} minutes.")


@click.command()
@source_argument
@click.argument("file", type=FILE)
@click.option("--slot", nargs=3, metavar="TYPE FROM TO", help="Find room for one more train.")
@click.option("--after", default="0:00", metavar="TIME", help="The earliest start of that train.")
@traffic_option
@tolerance_option
@equipment_option
@json_option
def timetable(
    source: str,
    file: Path,
    slot: tuple[str, str, str] | None,
    after: str,
    traffic: str | None,
    tolerance: float,
    equipment: tuple[str, ...],
    as_json: bool,
) -> None:
    """List where a timetable breaks an interval or a headway."""
    from hradlo.bench.cli.printing import print_table
    from hradlo.bench.studies.booked_trials import Planner
    from hradlo.bench.studies.planner_queries import open_analysis
    from hradlo.logic.files.cells import moment
    from hradlo.timing.clock import clock
    from hradlo.timing.planning.timetable import read_timetable

    start = moment(after, "--after")
    if start.dated:
        raise click.UsageError("--after counts from the timetable's first midnight, as in 31:00.")
    analysis = open_analysis(source, tolerance, parse_equipment(equipment), traffic)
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


COMMANDS = (analyse, headways, capacity, timetable)
