"""Commands for a controller: exporting the logic to one, and testing one."""

from __future__ import annotations

import sys
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

import click

from hradlo.bench.cli.common import (
    FILE,
    FINDING,
    POSITIVE,
    json_option,
    layout_argument,
    out_option,
    print_json,
    table_option,
)
from hradlo.bench.cli.hardware import hardware_of, io_option
from hradlo.bench.cli.progress import progress_bar
from hradlo.bench.output_files import RECORD, new_record, unused, write_new
from hradlo.hw.image import UnreachableError

if TYPE_CHECKING:
    from hradlo.bench.acceptance.results import Examination, Outcome

_PROTOCOL, _VCD = "protocol.html", "record.vcd"


@click.command()
@layout_argument
@io_option()
@table_option
@click.option(
    "-k", "--select", multiple=True, metavar="TEXT", help="Only tests with this in the name."
)
@click.option("--waive", multiple=True, metavar="TEXT=REASON", help="Leave such tests out.")
@click.option("--list", "listing", is_flag=True, help="Print the tests' names.")
@click.option(
    "--response-ms", type=POSITIVE, default=500, help="How late the controller may respond."
)
@click.option("--speed", type=POSITIVE, default=1, help="Its timers are this many times shorter.")
@click.option(
    "--exact", is_flag=True, help="On virtual time: allow no scan in which a rule is broken."
)
@click.option("--runs", type=click.IntRange(0, 10_000), default=2, help="Random runs of each kind.")
@click.option("--seed", type=int, default=1)
@click.option("--junit", type=FILE, help="Write JUnit XML to this file.")
@out_option
@json_option
def test(
    layout: str,
    io: Path | None,
    table: Path | None,
    select: tuple[str, ...],
    waive: tuple[str, ...],
    listing: bool,
    response_ms: float,
    speed: float,
    exact: bool,
    runs: int,
    seed: int,
    junit: Path | None,
    out: Path | None,
    as_json: bool,
) -> None:
    """Test a controller through its wires. Without --io, the layout's own logic."""
    from hradlo.bench.acceptance.suite import all_cases, chosen, examine
    from hradlo.bench.library import open_logic
    from hradlo.timing.clock import clock

    logic, done = open_logic(layout, table), count()
    if listing:
        names = [case.name for case in chosen(all_cases(logic, runs, seed, exact), select)]
        print_json({"tests": names}) if as_json else click.echo("\n".join(names))
        return
    for path in filter(None, (junit, out and out / _PROTOCOL, out and out / _VCD)):
        unused(path)
    with progress_bar() as show:

        def tell(outcome: Outcome | None, total: int, expected_s: float) -> None:
            if outcome is None and expected_s:
                click.echo(f"Tests: {total}. They should take about {clock(expected_s)}.", err=True)
            show("testing", next(done), total)

        result = examine(
            logic,
            hardware_of(io, speed=speed),
            select=select,
            waive={text: reason for text, _, reason in (w.partition("=") for w in waive)},
            response_s=response_ms / 1e3,
            exact=exact,
            runs=runs,
            seed=seed,
            record_to=out and new_record(out),
            progress=tell,
        )
    print_json(result.as_json()) if as_json else _print(result)
    _write(result, junit, out)
    if result.lost:
        raise UnreachableError(result.lost)
    if not result.ok:
        raise SystemExit(FINDING)


def _print(result: Examination) -> None:
    from hradlo.bench.cli.printing import print_table

    for outcome in result.tests:
        if outcome.failed:
            click.secho(f"{outcome.verdict.upper()}: {outcome.name}", fg="red")
            click.echo(f"  Expected {outcome.expected}, but {outcome.seen}.")
    keys = ("min_s", "median_s", "p95_s", "max_s", "limit_s")
    rows = [response.as_json() for response in result.responses]
    if rows:
        print_table(
            ["Response", "Source", "Count", "Least ms", "Median", "95 %", "Most", "Limit"],
            (
                [r["name"], r["source"], str(r["count"]), *(f"{r[k] * 1e3:.0f}" for k in keys)]
                for r in rows
            ),
            numbers_from=2,
        )
    for note in result.notes:
        click.echo(f"Note: {note}")
    others = len(result.tests) - result.passed - result.failed
    stopped = " It was stopped early." * result.stopped
    click.echo(
        f"Passed: {result.passed}. Failed: {result.failed}. Waived or skipped: {others}.{stopped}"
    )


def _write(result: Examination, junit: Path | None, out: Path | None) -> None:
    from hradlo.bench.acceptance.junit import junit_xml
    from hradlo.bench.acceptance.protocol import protocol_html
    from hradlo.timing.records.record import read_record
    from hradlo.timing.records.vcd import vcd_lines

    if junit:
        write_new(junit, junit_xml(result))
    if out:
        write_new(out / _PROTOCOL, protocol_html(result).encode())
        write_new(out / _VCD, "".join(vcd_lines(read_record(out / RECORD))).encode())
        click.echo(f"Wrote {out / _PROTOCOL}, {RECORD} and {_VCD}", err=True)


@click.command()
@click.argument("record", type=click.Path(path_type=Path))
def vcd(record: Path) -> None:
    """Print a record's wires as VCD, for PulseView or GTKWave."""
    from hradlo.timing.records.record import read_record
    from hradlo.timing.records.vcd import vcd_lines

    lines = vcd_lines(read_record(record / RECORD if record.is_dir() else record))
    sys.stdout.writelines(lines)


@click.command()
@layout_argument
@click.option("--to", required=True, type=click.Choice(["c", "st", "aiger"]))
@click.option(
    "--out", required=True, type=click.Path(file_okay=False, path_type=Path), metavar="DIR"
)
@click.option(
    "--host", type=click.Choice(["libmodbus", "arduino"]), help="Add a program for the C."
)
@click.option("--speed", type=POSITIVE, default=1, help="Shorten every timer, for testing.")
@table_option
@json_option
def export(
    layout: str,
    to: str,
    out: Path,
    host: str | None,
    speed: float,
    table: Path | None,
    as_json: bool,
) -> None:
    """Write the logic out for a controller or a model checker."""
    from hradlo.bench.exports.writer import export
    from hradlo.bench.library import open_logic

    files = [
        str(path) for path in export(open_logic(layout, table), to, out, host=host, speed=speed)
    ]
    print_json({"files": files}) if as_json else click.echo("\n".join(f"Wrote {f}" for f in files))


COMMANDS = (test, vcd, export)
