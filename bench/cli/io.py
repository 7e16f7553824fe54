"""The commands for an I/O map."""

from __future__ import annotations

import sys
from pathlib import Path
from threading import Thread
from typing import TYPE_CHECKING

import click

from hradlo.bench.cli.common import (
    FILE,
    FINDING,
    czech_option,
    json_option,
    layout_argument,
    print_json,
)
from hradlo.bench.cli.hardware import seconds_option
from hradlo.logic.errors import InputError

if TYPE_CHECKING:
    from hradlo.bench.wiring.wire_checks import Watcher
    from hradlo.hw.device import Role

map_argument = click.argument("file", metavar="MAP", type=FILE)


@click.group()
def io() -> None:
    """Make, check and watch an I/O map."""


@io.command()
@layout_argument
@click.option(
    "--driver",
    help="modbus-tcp, modbus-rtu, modbus-rtu-tcp, s7, opc-ua, mqtt, dcc-ex, cmri, mtb, bench-node…",
)
@click.option("--address", help="HOST:PORT, opc.tcp://…, or a serial port.")
@click.option(
    "--role",
    type=click.Choice(["field", "controller"]),
    default="field",
    help="What the device is: the layout's I/O, or a controller that runs the logic.",
)
@click.option(
    "--program",
    multiple=True,
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="In place of a driver: guess a map from this PLC program's variables. May be repeated.",
)
@click.option("--wiring", type=FILE, help="Also write the wiring list to this .xlsx or .csv file.")
@czech_option
def init(
    layout: str,
    driver: str | None,
    address: str | None,
    role: Role,
    program: tuple[Path, ...],
    wiring: Path | None,
    czech: bool,
) -> None:
    """Print a complete map, or propose one for a program."""
    from hradlo.bench.library import open_logic
    from hradlo.bench.output_files import write_sheet
    from hradlo.bench.wiring.wire_checks import wiring_list
    from hradlo.hw.iomap import initial_map, parse_io_map

    if program and (driver or address):
        raise click.UsageError("--program goes with neither --driver nor --address.")
    if program:
        text = _proposed(layout, program)
    elif driver is None or address is None:
        raise click.UsageError("Give --driver and --address, or --program.")
    else:
        text = initial_map(open_logic(layout), layout, driver, address, role)
    if wiring:
        write_sheet(wiring, wiring_list(parse_io_map(text)), czech)
    click.echo(text, nl=False)


def _proposed(layout: str, program: tuple[Path, ...]) -> str:
    from hradlo.bench.library import open_logic, program_texts
    from hradlo.hw.iomap.proposal import proposed_map

    text, wires, variables = proposed_map(open_logic(layout), layout, program_texts(program))
    for what, names in (
        ("Wires with no variable", [wire for wire in wires if ".do_" not in wire]),
        ("Commands with no variable, marked as unused", [w for w in wires if ".do_" in w]),
        ("Variables with no wire", variables),
    ):
        if names:
            click.echo(f"{what} ({len(names)}): {', '.join(names)}", err=True)
    return text


@io.command(name="list")
@map_argument
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV.")
def list_wires(file: Path, as_csv: bool) -> None:
    """Print the wiring list."""
    from hradlo.bench.cli.printing import print_table
    from hradlo.bench.wiring.wire_checks import wiring_list
    from hradlo.hw.iomap import load_io_map
    from hradlo.logic.files.sheets import csv_text

    rows = wiring_list(load_io_map(file))
    if as_csv:
        click.echo(csv_text(rows), nl=False)
    else:
        print_table([name.capitalize() for name in rows[0]], rows[1:])


@io.command()
@map_argument
@click.option("--offline", is_flag=True, help="Do not try the devices.")
@json_option
def check(file: Path, offline: bool, as_json: bool) -> None:
    """Find unmapped, doubled and out-of-range wires, slow buses and dead devices."""
    from hradlo.bench.wiring.wire_checks import check_io_map
    from hradlo.hw.iomap import load_io_map

    findings = check_io_map(load_io_map(file), offline=offline)
    faults = [finding for finding in findings if finding.severity == "fault"]
    notes = [finding for finding in findings if finding.severity == "note"]
    if as_json:
        print_json(
            {"findings": [f._asdict() for f in faults], "notes": [n._asdict() for n in notes]}
        )
    else:
        for finding in findings:
            click.echo(f"{finding.rule if finding in faults else 'note'}: {finding}")
        sound = "The map is complete" + ("." if offline else ", and its devices are there.")
        click.echo(f"Faults: {len(faults)}." if faults else sound)
    if faults:
        raise SystemExit(FINDING)


@io.command()
@map_argument
@click.option("--set", "driven", default="", metavar="WIRE[=N]", help="Drive this one output.")
@seconds_option
def watch(file: Path, driven: str, seconds: float | None) -> None:
    """Show the inputs as they change, and drive one output at a time."""
    from hradlo.bench.stages.hardware_options import Hardware
    from hradlo.bench.wiring.wire_checks import Watcher
    from hradlo.hw.iomap import load_io_map

    watcher = Watcher(Hardware(load_io_map(file), seconds))
    watcher.drive(driven)
    if sys.stdin.isatty():
        click.echo("Type an output's name to drive it, or Enter for none. Ctrl-C ends.", err=True)
        Thread(target=_take_orders, args=[watcher], daemon=True).start()
    links: dict[str, str | None] = {}
    for changed in watcher.changes():
        for device, fault in watcher.links.items():
            if links.get(device, "") != fault and (device in links or not fault):
                click.echo(f"device {device} is {f'down: {fault}' if fault else 'up'}")
                changed = {**watcher.values, **changed} if device not in links else changed
                links[device] = fault
        for wire, value in changed.items():
            click.echo(f"{click.style(str(value), 'green' if value else 'red')}  {wire}")


def _take_orders(watcher: Watcher) -> None:
    for line in iter(sys.stdin.readline, ""):
        try:
            watcher.drive(line.strip())
        except InputError as error:
            click.echo(f"Error: {error}", err=True)


COMMANDS = (io,)
