"""Commands for what leaves hradlo: the logic for a controller, and a record's wires."""

import sys
from pathlib import Path

import click

from hradlo.bench.cli.common import POSITIVE, json_option, layout_argument, print_json, table_option
from hradlo.bench.output_files import RECORD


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


COMMANDS = (vcd, export)
