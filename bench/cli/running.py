"""Commands that run trains, or read the record of a run."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from hradlo.bench.cli.common import (
    FILE,
    FINDING,
    equipment_option,
    json_option,
    layout_argument,
    out_option,
    print_json,
    table_option,
    tolerance_option,
)
from hradlo.bench.results import RECORD, REPORT, fresh_folder, new_record, unused

if TYPE_CHECKING:
    from hradlo.bench.play import RunResult
    from hradlo.hw.sim.equipment import Equipment
    from hradlo.timing.intervals import Interval


@click.command()
@out_option
@json_option
def demo(out: Path | None, as_json: bool) -> None:
    """Run a real line over Modbus and print its intervals."""
    from hradlo.bench.demo import run_demo

    out = out or fresh_folder("demo")
    if not as_json:
        click.echo("Running Benešov to Česká Kamenice, with its I/O over a Modbus socket…")
    result = run_demo(out)
    _conclude(result.run, result.intervals, out, as_json)


@click.command()
@layout_argument
@click.option("--scenario", type=FILE, help="By default, the layout's own.")
@table_option
@equipment_option
@out_option
@json_option
def run(
    layout: str,
    scenario: Path | None,
    table: Path | None,
    equipment: tuple[str, ...],
    out: Path | None,
    as_json: bool,
) -> None:
    """Run a scenario under the safety monitor."""
    from hradlo.bench.library import open_logic, own_scenario, simple_scenario
    from hradlo.bench.play import run
    from hradlo.bench.scenario import load_scenario

    logic = open_logic(layout, table)
    script = load_scenario(scenario) if scenario else own_scenario(layout)
    result = run(
        logic,
        script or simple_scenario(logic.layout),
        equipment=_equipment(equipment),
        record_to=out and new_record(out),
    )
    if out:
        from hradlo.bench.report import write_report
        from hradlo.timing.finder import find_intervals

        write_report(out / REPORT, result.record, find_intervals(result.record))
    _conclude(result, None, out, as_json)


@click.command()
@layout_argument
@click.option("--runs", type=click.IntRange(1, 1000), default=1, help="How often to run each pair.")
@equipment_option
@tolerance_option
@out_option
@json_option
def measure(
    layout: str,
    runs: int,
    equipment: tuple[str, ...],
    tolerance: float,
    out: Path | None,
    as_json: bool,
) -> None:
    """Run pairs of trains and derive the operating intervals."""
    from hradlo.bench.library import open_layout
    from hradlo.bench.trials import measure

    result = measure(
        open_layout(layout),
        runs=runs,
        equipment=_equipment(equipment),
        tolerance_min=tolerance,
        record_to=out and new_record(out),
    )
    if out:
        from hradlo.bench.report import write_report

        write_report(out / REPORT, result.run.record, result.intervals)
    _conclude(result.run, result.intervals, out, as_json)


@click.command()
@click.argument("record", type=click.Path(path_type=Path))
@tolerance_option
@out_option
@json_option
def analyse(record: Path, tolerance: float, out: Path | None, as_json: bool) -> None:
    """Derive the operating intervals from a record."""
    from hradlo.bench.cli.printing import print_intervals
    from hradlo.timing.finder import find_intervals
    from hradlo.timing.record import read_record

    events = read_record(record / RECORD if record.is_dir() else record)
    intervals = find_intervals(events, tolerance)
    if out:
        from hradlo.bench.report import write_report

        write_report(unused(out / REPORT), events, intervals)
    if as_json:
        print_json({"intervals": [interval.as_json() for interval in intervals]})
        return
    print_intervals(intervals)
    if out:
        click.echo(f"Wrote {out / REPORT}")


def _equipment(settings: tuple[str, ...]) -> Equipment:
    from hradlo.hw.sim.equipment import Equipment
    from hradlo.logic.reading import validate

    pairs = (setting.partition("=") for setting in settings)
    return validate({name.strip(): value for name, _, value in pairs}, Equipment, "--equipment")


def _conclude(
    result: RunResult, intervals: list[Interval] | None, out: Path | None, as_json: bool
) -> None:
    if as_json:
        found = {} if intervals is None else {"intervals": [i.as_json() for i in intervals]}
        print_json({**result.as_json(), **found})
    else:
        from hradlo.bench.cli.printing import print_intervals, print_run

        if intervals is not None:
            print_intervals(intervals)
        print_run(result)
        if out:
            click.echo(f"Wrote {out / RECORD} and {out / REPORT}")
    if not result.ok:
        raise SystemExit(FINDING)


COMMANDS = (demo, run, measure, analyse)
