"""Commands that run trains, or read the record of a run."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from hradlo.bench.cli.common import (
    FILE,
    FINDING,
    czech_option,
    equipment_option,
    json_option,
    language_option,
    layout_argument,
    out_option,
    parse_equipment,
    print_json,
    program_option,
    statistic_option,
    table_option,
    tolerance_option,
    traffic_option,
)
from hradlo.bench.cli.hardware import confirmed_empty, hardware_of, live_options, split_io
from hradlo.bench.output_files import RECORD, REPORT, fresh_folder, new_record, unused, write_new

if TYPE_CHECKING:
    from hradlo.bench.stages.hardware_options import Hardware
    from hradlo.bench.stages.run_result import RunResult
    from hradlo.logic.layout.model import Layout
    from hradlo.timing.analysis import Analysis
    from hradlo.timing.statistics import Statistic


@click.command()
@out_option
@json_option
def demo(out: Path | None, as_json: bool) -> None:
    """Run a real line over Modbus and print its intervals."""
    from hradlo.bench.studies.demo import run_demo

    out = out or fresh_folder("demo")
    if not as_json:
        click.echo("Running Benešov to Česká Kamenice, with its I/O over a Modbus socket…")
    result = run_demo(out)
    _conclude(result.run, result.analysis, out, as_json)


@click.command()
@layout_argument
@click.option("--scenario", type=FILE, help="By default, the layout's own.")
@table_option
@program_option
@traffic_option
@live_options
@equipment_option
@language_option
@out_option
@json_option
def run(
    layout: str,
    scenario: Path | None,
    table: Path | None,
    program: tuple[Path, ...],
    traffic: str | None,
    language: str | None,
    io: Path | None,
    seconds: float | None,
    speed: float,
    empty: bool,
    equipment: tuple[str, ...],
    out: Path | None,
    as_json: bool,
) -> None:
    """Run a scenario under the safety monitor."""
    from hradlo.bench.library import open_logic
    from hradlo.bench.scenarios.defaults import scenario_for
    from hradlo.bench.scenarios.player import run

    wired, io = split_io(program, io)
    logic = open_logic(layout, table, traffic, program=program, io=wired)
    out = out or (io and fresh_folder("run"))
    result = run(
        logic,
        scenario_for(layout, logic.layout, scenario),
        equipment=parse_equipment(equipment),
        record_to=out and new_record(out),
        hardware=_hardware(logic.layout, io, seconds, speed, empty),
    )
    if out:
        from hradlo.bench.report import write_report
        from hradlo.timing.analysis import Analysis

        write_report(out / REPORT, Analysis(result.record), language or "en")
    _conclude(result, None, out, as_json)


@click.command()
@layout_argument
@click.option("--runs", type=click.IntRange(1, 1000), default=1, help="How often to run each pair.")
@traffic_option
@live_options
@equipment_option
@tolerance_option
@statistic_option
@czech_option
@language_option
@out_option
@json_option
def measure(
    layout: str,
    runs: int,
    io: Path | None,
    seconds: float | None,
    speed: float,
    empty: bool,
    equipment: tuple[str, ...],
    traffic: str | None,
    language: str | None,
    tolerance: float,
    statistic: Statistic,
    czech: bool,
    out: Path | None,
    as_json: bool,
) -> None:
    """Run pairs of trains and derive the operating intervals."""
    from hradlo.bench.library import open_layout
    from hradlo.bench.studies.interval_trials import measure

    railway, out = open_layout(layout, traffic), out or (io and fresh_folder("measure"))
    result = measure(
        railway,
        runs=runs,
        equipment=parse_equipment(equipment),
        tolerance_min=tolerance,
        statistic=statistic,
        record_to=out and new_record(out),
        hardware=_hardware(railway, io, seconds, speed, empty),
    )
    if out:
        from hradlo.bench.report import write_report, write_tables

        write_report(out / REPORT, result.analysis, language or ("cs" if czech else "en"))
        write_tables(out, result.analysis, czech)
    _conclude(result.run, result.analysis, out, as_json, result.not_run)
    if not (result.intervals or result.analysis.headways):
        raise SystemExit(FINDING)


@click.command()
@layout_argument
@click.option("--runs", type=click.IntRange(1, 1000), default=3, help="How often to work each.")
@click.option("--only", multiple=True, metavar="NAME", help="A point or a route. May be repeated.")
@click.option("--save", type=FILE, help="Save the times as an equipment profile.")
@program_option
@live_options
@equipment_option
@out_option
@json_option
def operations(
    layout: str,
    runs: int,
    only: tuple[str, ...],
    save: Path | None,
    program: tuple[Path, ...],
    io: Path | None,
    seconds: float | None,
    speed: float,
    empty: bool,
    equipment: tuple[str, ...],
    out: Path | None,
    as_json: bool,
) -> None:
    """Time each point and each route, with no trains."""
    from hradlo.bench.cli.printing import print_operations, print_run
    from hradlo.bench.library import open_logic
    from hradlo.bench.studies.operation_trials import time_operations

    wired, io = split_io(program, io)
    logic, save = open_logic(layout, program=program, io=wired), save and unused(save)
    result = time_operations(
        logic,
        runs=runs,
        only=only,
        equipment=parse_equipment(equipment),
        record_to=out and new_record(out),
        hardware=_hardware(logic.layout, io, seconds, speed, empty),
    )
    if save:
        write_new(save, result.profile().encode())
    if as_json:
        print_json({**result.run.as_json(), "operations": [o.as_json() for o in result.operations]})
    else:
        print_operations(result.operations)
        print_run(result.run)
    if not result.run.ok or result.run.refusals:
        raise SystemExit(FINDING)


def _hardware(
    layout: Layout, io: Path | None, seconds: float | None, speed: float, empty: bool
) -> Hardware | None:
    hardware = hardware_of(io, seconds, speed)
    if hardware is None and empty:
        raise click.UsageError("--empty goes with the --io MAP of real devices.")
    return hardware and replace(hardware, empty=empty or confirmed_empty(layout))


def _conclude(
    result: RunResult,
    analysis: Analysis | None,
    out: Path | None,
    as_json: bool,
    not_run: Mapping[str, str] | None = None,
) -> None:
    if as_json:
        routes = {} if not_run is None else {"not_run": not_run}
        print_json({**result.as_json(), **(analysis.as_json() if analysis else {}), **routes})
    else:
        from hradlo.bench.cli.printing import print_analysis, print_limits, print_run

        if analysis:
            print_analysis(analysis)
        if analysis and not_run is not None:
            print_limits(analysis.limits)
        for route, why in (not_run or {}).items():
            click.echo(f"Route {route} was not run: {why}.")
        print_run(result)
        if out:
            click.echo(f"Wrote {out / RECORD} and {out / REPORT}")
    if not result.ok:
        raise SystemExit(FINDING)


COMMANDS = (demo, run, measure, operations)
