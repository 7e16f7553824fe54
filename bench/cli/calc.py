"""Hand calculations."""

from collections.abc import Iterator

import click

from hradlo.bench.cli.common import (
    NOT_NEGATIVE,
    NUMBER,
    POSITIVE,
    json_option,
    print_json,
    tolerance_option,
)
from hradlo.logic.czech import crossing as czech
from hradlo.logic.errors import InputError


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


@calc.command()
@click.option("--zone", type=POSITIVE, required=True, metavar="M", help="The danger zone's length.")
@click.option("--speed", type=POSITIVE, required=True, metavar="KMH", help="The fastest train's.")
@click.option("--barriers", is_flag=True, help="The crossing has barriers.")
@click.option("--approach", type=NOT_NEGATIVE, metavar="M", help="The real approach's length.")
@click.option(
    "--signal-distance", type=NOT_NEGATIVE, metavar="M", help="From a signal to the crossing."
)
@json_option
def crossing(
    zone: float,
    speed: float,
    barriers: bool,
    approach: float | None,
    signal_distance: float | None,
    as_json: bool,
) -> None:
    """A level crossing's approach time, approach length and delays."""
    times = czech.CrossingTimes(zone, barriers)
    needed_m = times.approach_length_m(speed)
    if approach is not None and approach < needed_m:
        raise InputError(
            "--approach",
            f"{approach:g} m is too short for the full warning at {speed:g} km/h",
            f"Make it at least {needed_m} m, or lower the speed.",
        )
    if not as_json:
        click.echo("\n".join(_crossing_working(times, speed, approach, signal_distance)))
        return
    warning_s = None if approach is None else times.warning_delay_s(approach, speed)
    signal_s = None if signal_distance is None else times.signal_delay_s(signal_distance, speed)
    print_json(
        {
            "approach_time_s": float(round(times.approach_time_s, 2)),
            "approach_length_m": needed_m,
            "warning_delay_s": warning_s,
            "signal_delay_s": signal_s,
        }
    )


def _crossing_working(
    times: czech.CrossingTimes, speed_kmh: float, approach_m: float | None, signal_m: float | None
) -> Iterator[str]:
    for user, (length_m, user_kmh) in czech.ROAD_USERS.items():
        yield (
            f"Clearing time, {user} = 3.6 × ({times.zone_m:g} + {length_m}) / {user_kmh} "
            f"= {float(czech.clearing_s(times.zone_m, user)):.2f} s"
        )
    if times.barriers:
        yield f"Pre-warning = the longer clearing time, rounded up to {times.pre_warning_s} s"
    time_s, needed_m = float(times.approach_time_s), times.approach_length_m(speed_kmh)
    lowering = f" + lowering {czech.LOWERING_S}" if times.barriers else ""
    yield (
        f"Approach time = reaction {czech.REACTION_S} + clearing {float(times.clearing_s):.2f} "
        f"+ safety {czech.SAFETY_S} + extra safety {czech.EXTRA_SAFETY_S}{lowering} "
        f"= {time_s:.2f} s"
    )
    yield (
        f"Approach length = {speed_kmh:g} / 3.6 × {time_s:.2f} = {speed_kmh / 3.6 * time_s:.2f} m, "
        f"rounded up to {needed_m} m"
    )
    if approach_m is not None:
        yield (
            f"Warning delay = 3.6 × ({approach_m:g} − {needed_m}) / {speed_kmh:g} "
            f"= {float(czech.running_s(approach_m - needed_m, speed_kmh)):.2f} s, "
            f"rounded down to {times.warning_delay_s(approach_m, speed_kmh)} s"
        )
    if signal_m is not None:
        left_s = float(times.approach_time_s - czech.running_s(signal_m, speed_kmh))
        delay_s = times.signal_delay_s(signal_m, speed_kmh)
        yield (
            f"Signal delay = {time_s:.2f} − 3.6 × {signal_m:g} / {speed_kmh:g} = {left_s:.2f} s, "
            + (f"rounded up to {delay_s} s" if delay_s else "so the signal need not wait")
        )


COMMANDS = (calc,)
