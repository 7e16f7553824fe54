"""The options of a run in real time, and the commands that stand in for hardware."""

from __future__ import annotations

import logging
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import click

from hradlo.bench.cli.common import (
    FILE,
    FINDING,
    POSITIVE,
    equipment_option,
    json_option,
    layout_argument,
    parse_equipment,
    print_json,
)

if TYPE_CHECKING:
    from hradlo.bench.stages.hardware_options import Hardware
    from hradlo.logic.layout.model import Layout

_Function = TypeVar("_Function", bound=Callable[..., None])

seconds_option = click.option("--seconds", type=POSITIVE, help="End after this much real time.")
speed_option = click.option(
    "--speed",
    type=POSITIVE,
    default=1,
    help="Run the railway's clock this many times faster. Give both ends the same.",
)
empty_option = click.option(
    "--empty",
    is_flag=True,
    help="Confirm that no train moves, and that none is on the layout but the scenario's.",
)


def io_option(required: bool = False) -> Callable[[_Function], _Function]:
    text = "Work in real time, on the devices of this I/O map."
    return click.option("--io", "io", type=FILE, metavar="MAP", required=required, help=text)


def split_io(program: Sequence[Path], io: Path | None) -> tuple[Path | None, Path | None]:
    """The map of the program and that of the hardware. --io is one of them."""
    return (io, None) if program else (None, io)


def live_options(command: _Function) -> _Function:
    return io_option()(seconds_option(speed_option(empty_option(command))))


def hardware_of(io: Path | None, seconds: float | None = None, speed: float = 1) -> Hardware | None:
    from hradlo.bench.stages.hardware_options import Hardware

    if io is None:
        if seconds is not None or speed != 1:
            raise click.UsageError("--seconds and --speed go with the --io MAP of real devices.")
        return None
    from hradlo.hw.iomap import load_io_map

    news = logging.getLogger("hradlo.live")
    news.handlers, news.propagate = [logging.StreamHandler()], False
    news.setLevel(logging.INFO)
    return Hardware(load_io_map(io), seconds, speed)


def confirmed_empty(layout: Layout) -> bool:
    """Only a person can vouch for a layout that the logic has not been watching."""
    from hradlo.logic.layout.delays import delays_of

    question = "Is the layout empty, apart from the scenario's trains standing at their signals?"
    if sys.stdin.isatty() and sys.stderr.isatty() and click.confirm(question, err=True):
        return True
    counters = ", and axle counters stay occupied until they are reset" if layout.heads else ""
    click.echo(
        f"Note: without --empty no route is set for {delays_of(layout).start_up_s:g} s{counters}.",
        err=True,
    )
    return False


@click.command()
@layout_argument
@io_option(required=True)
@click.option(
    "--scenario", type=FILE, help="Its trains and failures. By default, the layout's own."
)
@click.option("--trials", is_flag=True, help="Send the trains that 'measure --io' expects.")
@click.option("--runs", type=click.IntRange(1, 1000), default=1, help="As given to 'measure'.")
@click.option("--no-trains", is_flag=True, help="Serve the layout empty.")
@seconds_option
@speed_option
@equipment_option
@json_option
def field(
    layout: str,
    io: Path,
    scenario: Path | None,
    trials: bool,
    runs: int,
    no_trains: bool,
    seconds: float | None,
    speed: float,
    equipment: tuple[str, ...],
    as_json: bool,
) -> None:
    """Serve the simulated layout to another program, until Ctrl-C."""
    from hradlo.bench.library import open_layout
    from hradlo.bench.scenarios.defaults import scenario_for
    from hradlo.bench.wiring.field_service import serve_field

    if sum(map(bool, (scenario, trials, no_trains))) > 1:
        raise click.UsageError("Give only one of --scenario, --trials and --no-trains.")
    railway, hardware = open_layout(layout), hardware_of(io, seconds, speed)
    assert hardware
    service = serve_field(
        railway,
        hardware,
        None if trials or no_trains else scenario_for(layout, railway, scenario),
        trials=runs * trials,
        equipment=parse_equipment(equipment),
    )
    if as_json:
        print_json(service.as_json())
    else:
        click.echo(f"Stopped after {service.cycle}\nAccidents: {len(service.violations)}.")
    if service.violations:
        raise SystemExit(FINDING)


@click.command()
def sketch() -> None:
    """Print the bench node's Arduino sketch."""
    from hradlo.hw.drivers.bench_node import sketch_text

    click.echo(sketch_text(), nl=False)


COMMANDS = (field, sketch)
