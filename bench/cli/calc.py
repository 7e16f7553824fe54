"""Hand calculations."""

import click

from hradlo.bench.cli.common import NOT_NEGATIVE, NUMBER, json_option, print_json, tolerance_option


@click.group()
def calc() -> None:
    """Work out a figure from given values."""


@calc.command()
@click.option("--j1", type=NUMBER, required=True, help="First train, until it clears the place.")
@click.option("--r", type=NOT_NEGATIVE, required=True, help="Releasing its route.")
@click.option("--p", type=NOT_NEGATIVE, required=True, help="Setting the second train's route.")
@click.option("--j2", type=NUMBER, required=True, help="Second train, from the distant signal.")
@click.option("--d", type=NOT_NEGATIVE, required=True, help="Sighting or dispatch.")
@tolerance_option
@json_option
def interval(
    j1: float, r: float, p: float, j2: float, d: float, tolerance: float, as_json: bool
) -> None:
    """An operating interval from its five parts, all in minutes."""
    from hradlo.timing.rounding import operating_interval

    minutes, rounded = map(float, operating_interval(j1, r, p, j2, d, tolerance))
    if as_json:
        print_json({"minutes": minutes, "rounded": rounded})
    else:
        click.echo(f"j1 + r + p + j2 + d = {minutes:.2f} min, rounded to {rounded:.1f} min")


COMMANDS = (calc,)
