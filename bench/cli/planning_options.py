"""Options that the planner's commands share: a mix of trains, the day, a peak and money."""

import re
from collections.abc import Callable
from typing import TypeVar

import click

from hradlo.bench.cli.common import NOT_NEGATIVE, NUMBER, POSITIVE

_Function = TypeVar("_Function", bound=Callable[..., None])


def _mix(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> dict[str, int]:
    pairs = [pair.rpartition("=") for text in texts for pair in text.split(",")]
    if not all(name.strip() and count.strip().isdecimal() for name, _, count in pairs):
        raise click.BadParameter("Write it as Os=16,Pn=52.")
    return {name.strip(): int(count) for name, _, count in pairs}


def _buffer(context: click.Context, option: click.Parameter, text: str) -> str | float:
    return (
        text if text in ("hard", "normal", "easy") else NOT_NEGATIVE.convert(text, option, context)
    )


def _window(_: click.Context, __: click.Parameter, text: str | None) -> tuple[float, float] | None:
    """One that ends before it begins runs over midnight."""
    from hradlo.logic.files.cells import DAY_S, moment

    if text is None:
        return None
    ends = re.split(r"\s*(?:[-–—]|\.\.|\bto\b)\s*", text.strip())
    if len(ends) != 2 or not all(":" in end for end in ends):
        raise click.BadParameter("Write it as 14:00-18:00.")
    from_s, to_s = (float(moment(end, "--window").seconds) for end in ends)
    return from_s, to_s if to_s > from_s else from_s + ((to_s - from_s) % DAY_S or DAY_S)


def money_options(command: _Function) -> _Function:
    for option in (
        click.option("--tax", type=NOT_NEGATIVE, metavar="PERCENT", help="Added to the costs."),
        click.option(
            "--saving", "savings", type=NUMBER, multiple=True, help="In a year. May be repeated."
        ),
        click.option(
            "--cost", "costs", type=NUMBER, multiple=True, help="To build. May be repeated."
        ),
    ):
        command = option(command)
    return command


mix_option = click.option(
    "--mix", multiple=True, callback=_mix, help="Trains of each type: Os=16,Pn=52."
)


def day_options(command: _Function) -> _Function:
    for option in (
        click.option(
            "--buffer", default="normal", callback=_buffer, help="Or: hard, normal, easy."
        ),
        click.option("--fixed", type=NOT_NEGATIVE, default=0, help="Taken by fixed operations."),
        click.option("--closed", type=NOT_NEGATIVE, default=0, help="Closed for maintenance."),
        click.option("--period", type=POSITIVE, default=1440),
    ):
        command = option(command)
    return command


window_option = click.option(
    "--window",
    callback=_window,
    metavar="FROM-TO",
    help="A peak such as 14:00-18:00. It is the period. Only its trains count, also in --mix.",
)
