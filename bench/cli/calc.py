"""Hand calculations."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from hradlo.bench.cli.common import (
    FILE,
    NOT_NEGATIVE,
    NUMBER,
    POSITIVE,
    json_option,
    layout_argument,
    print_json,
    tolerance_option,
    traffic_option,
)
from hradlo.bench.cli.planning_options import day_options, mix_option, money_options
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
    from hradlo.timing.intervals.rounding import operating_interval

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


@calc.command()
@click.option(
    "--headways", type=FILE, required=True, help="A matrix of minutes; rows are the first train."
)
@click.option("--sequences", type=FILE, help="A matrix of how often each pair occurs.")
@mix_option
@day_options
@json_option
def capacity(
    headways: Path, sequences: Path | None, mix: dict[str, int], as_json: bool, **day: Any
) -> None:
    """A line's capacity from its headways. Times are minutes."""
    from hradlo.timing.planning.capacity import Day, from_mix, from_sequences
    from hradlo.timing.planning.matrices import read_matrix

    if bool(sequences) == bool(mix):
        raise click.UsageError("Give either --sequences or --mix.")
    matrix = read_matrix(headways)
    if sequences:
        found = from_sequences(matrix, read_matrix(sequences, counts=True), Day(**day)).as_json()
    else:
        found = from_mix(
            matrix, {n.casefold(): count for n, count in mix.items()}, Day(**day)
        ).as_json()
    if as_json:
        print_json(found)
        return
    click.echo(
        "Occupied time {occupied_min:g} min, or {per_train_min:.2f} a train. "
        "Occupancy {occupancy:.3f}.\nWith a buffer of {buffer_min:.2f} min "
        "the line takes {trains} trains.".format(**found)
        + (f" Use {found['use_percent']:.2f} %." if found["trains"] else "")
    )


@calc.command(name="running-time")
@layout_argument
@click.option("--type", "train_type", required=True, help="A train type of the layout.")
@click.option("--from", "start", required=True, metavar="SIGNAL", help="It starts from rest here.")
@click.option("--to", help="The station or open end where it ends.")
@click.option("--via", multiple=True, metavar="SIGNAL")
@click.option("--stop", "stops", multiple=True, help="Its stops, if not those of its type.")
@click.option("--flying", is_flag=True, help="It passes its first signal at speed.")
@click.option("--supplement", type=NOT_NEGATIVE, default=0, metavar="PERCENT")
@traffic_option
@json_option
def running(
    layout: str,
    train_type: str,
    start: str,
    to: str | None,
    via: tuple[str, ...],
    stops: tuple[str, ...],
    flying: bool,
    supplement: float,
    traffic: str | None,
    as_json: bool,
) -> None:
    """A train's running time, from the simulator's own motion."""
    from hradlo.bench.cli.printing import print_table
    from hradlo.bench.library import open_layout
    from hradlo.bench.studies.planner_queries import running_time

    passings = running_time(
        open_layout(layout, traffic),
        train_type,
        start,
        to,
        via=via,
        stops=stops or None,
        supplement_percent=supplement,
        flying=flying,
    )
    seconds = passings[-1].seconds if passings else 0
    if as_json:
        print_json(
            {"seconds": seconds, "source": "computed", "places": [p._asdict() for p in passings]}
        )
        return
    rows = ([p.place, f"{p.km:.3f}", f"{p.seconds:.1f}", f"{p.speed_kmh:.0f}"] for p in passings)
    print_table(["Place", "km", "Seconds", "km/h"], rows, numbers_from=1)
    click.echo(f"Computed: {seconds:.0f} s, or {seconds / 60:.2f} min.")


@calc.command(name="ah-signal")
@click.option("--homes", type=NUMBER, nargs=2, required=True, metavar="KM KM")
@click.option("--speed", type=POSITIVE, required=True, metavar="KMH")
@click.option(
    "--trains",
    type=(click.IntRange(1), NOT_NEGATIVE),
    multiple=True,
    required=True,
    metavar="COUNT MINUTES",
    help="So many trains, with their j2 + d. May be repeated.",
)
@json_option
def ah_signal(
    homes: tuple[float, float], speed: float, trains: tuple[tuple[int, float], ...], as_json: bool
) -> None:
    """The best places for an AH's signals."""
    from hradlo.timing.headways.formulas import ah_places

    places = {key: float(value) for key, value in ah_places(homes, speed, trains)._asdict().items()}
    if places["up_km"] <= min(homes):
        raise InputError("--homes", "are too close for a block signal between them", "Use none.")
    if as_json:
        print_json(places)
    else:
        text = "The middle is km {middle_km:.3f}, and the mean j2 + d {lead_min:.2f} min.\n"
        click.echo(f"{text}Up: km {{up_km:.3f}}. Down: km {{down_km:.3f}}.".format(**places))


@calc.command()
@money_options
@json_option
def payback(
    costs: tuple[float, ...], savings: tuple[float, ...], tax: float | None, as_json: bool
) -> None:
    """How many years a scheme takes to pay for itself, with no interest."""
    from hradlo.bench.cli.printing import payback_text
    from hradlo.timing.planning.payback import payback

    if not (costs and savings):
        raise click.UsageError("Give at least one --cost and one --saving.")
    found = payback(costs, savings, tax or 0).as_json()
    print_json(found) if as_json else click.echo(payback_text(found))


COMMANDS = (calc,)
