"""The command for the live panel."""

import signal
from contextlib import suppress
from pathlib import Path

import click

from hradlo.bench.cli.common import (
    equipment_option,
    layout_argument,
    out_option,
    parse_equipment,
    program_option,
    table_option,
)
from hradlo.bench.cli.hardware import hardware_of, io_option, speed_option, split_io
from hradlo.bench.output_files import RECORD, fresh_folder, new_record


@click.command()
@layout_argument
@io_option()
@speed_option
@click.option(
    "--replay", type=click.Path(path_type=Path), help="A record, or a scenario to run first."
)
@click.option("--host", default="127.0.0.1", help="Any other address needs the printed token.")
@click.option("--port", type=click.IntRange(0, 65535), default=8470, help="0 takes any free one.")
@table_option
@program_option
@equipment_option
@out_option
def panel(
    layout: str,
    io: Path | None,
    speed: float,
    replay: Path | None,
    host: str,
    port: int,
    table: Path | None,
    program: tuple[Path, ...],
    equipment: tuple[str, ...],
    out: Path | None,
) -> None:
    """See and work the logic in a browser, until Ctrl-C."""
    from hradlo.bench.library import open_logic
    from hradlo.bench.panel.server import open_panel
    from hradlo.bench.scenarios.player import run
    from hradlo.bench.scenarios.schema import load_scenario
    from hradlo.timing.records.record import read_record

    wired, io = split_io(program, io)
    if replay and (io or out):
        raise click.UsageError("--replay goes with neither --io nor --out.")
    logic = open_logic(layout, table, program=program, io=wired)
    delays, record = parse_equipment(equipment), None
    if replay and replay.suffix == ".toml":
        record = run(logic, load_scenario(replay), equipment=delays).record
    elif replay:
        record = read_record(replay / RECORD if replay.is_dir() else replay)
    out = out or (io and fresh_folder("panel"))
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with (
        suppress(KeyboardInterrupt),
        open_panel(
            logic,
            hardware_of(io, speed=speed),
            replay=record,
            host=host,
            port=port,
            equipment=delays,
            record_to=out and new_record(out),
        ) as served,
    ):
        click.echo(f"The panel is at {served.url}")
        served.run()


COMMANDS = (panel,)
