"""Options and exit codes that the commands share."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from hradlo.hw.sim.equipment import Equipment

FINDING, BAD_INPUT, UNREACHABLE = 1, 2, 3


class _Decimal(click.ParamType[float]):
    """A finite number, with a decimal point or comma."""

    name = "number"

    def __init__(self, least: float = -1e9, most: float = 1e9) -> None:
        self._least, self._most = least, most

    def convert(
        self, value: object, param: click.Parameter | None, ctx: click.Context | None
    ) -> float:
        try:
            number = float(str(value).replace(",", ".").replace("−", "-"))
        except ValueError:
            self.fail(f"'{value}' is not a number. Write one such as 0.35.", param, ctx)
        if not self._least <= number <= self._most:
            self.fail(f"{value} is not between {self._least:g} and {self._most:g}.", param, ctx)
        return number


NUMBER, NOT_NEGATIVE, POSITIVE = _Decimal(), _Decimal(0), _Decimal(1e-3)
FILE = click.Path(dir_okay=False, path_type=Path)

layout_argument = click.argument("layout")
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
table_option = click.option(
    "--table",
    type=FILE,
    metavar="FILE",
    help="Your own control table, as CSV or xlsx, in place of the derived one.",
)
program_option = click.option(
    "--program",
    multiple=True,
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Your PLC program, in place of hradlo's logic: Structured Text, PLCopen XML, or a folder "
    "of such files. May be repeated. --io gives its wires.",
)
program_map_option = click.option(
    "--io", "io", type=FILE, metavar="MAP", help="The I/O map of --program."
)
out_option = click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="Write the results to this folder.",
)
tolerance_option = click.option(
    "--tolerance",
    type=_Decimal(0, 0.49),
    default=0,
    metavar="MINUTES",
    help="Drop an excess over a half minute up to this size. With 0, as the traffic says.",
)
traffic_option = click.option(
    "--traffic",
    metavar="FILE",
    help="Train types, running times and operators' steps. 'study' is an example's own.",
)
language_option = click.option(
    "--language",
    "--lang",
    type=click.Choice(["en", "cs"]),
    help="Of the report. By default English, or Czech with --czech.",
)
czech_option = click.option(
    "--czech", is_flag=True, help="Write CSV with semicolons and decimal commas."
)
statistic_option = click.option(
    "--statistic",
    type=click.Choice(["median", "p95", "max"]),
    default="max",
    help="Which of the runs of a pair gives its interval.",
)
equipment_option = click.option(
    "--equipment",
    multiple=True,
    metavar="NAME=SECONDS",
    help="A simulated delay such as point_throw=9, or a profile's file. May be repeated.",
)


def print_json(result: object) -> None:
    click.echo(json.dumps(result, ensure_ascii=False, indent=2))


def parse_equipment(settings: tuple[str, ...]) -> Equipment:
    from hradlo.hw.sim.equipment import Equipment, load_equipment
    from hradlo.logic.files.reading import validate

    keys: dict[str, object] = {}
    for setting in settings:
        name, equals, value = setting.partition("=")
        if equals or name in Equipment.model_fields:
            keys[name.strip()] = value
        else:
            keys |= load_equipment(setting).model_dump(exclude_unset=True)
    return validate(keys, Equipment, "--equipment")
