"""Setting two layouts, records or schemes side by side."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

import click

from hradlo.bench.cli.common import json_option, print_json, tolerance_option
from hradlo.bench.cli.planning_options import day_options, mix_option, money_options


@click.command()
@click.argument("one")
@click.argument("other", required=False)
@click.option(
    "--traffic",
    "traffics",
    multiple=True,
    metavar="FILE",
    help="A traffic file for both, or given twice, one for each. 'study' is each one's own.",
)
@mix_option
@day_options
@money_options
@tolerance_option
@json_option
def compare(
    one: str,
    other: str | None,
    traffics: tuple[str, ...],
    mix: dict[str, int],
    costs: tuple[float, ...],
    savings: tuple[float, ...],
    tax: float | None,
    tolerance: float,
    as_json: bool,
    **day: Any,
) -> None:
    """Two schemes side by side: intervals, headways, capacity and years to pay back.

    With one layout or record, the norm against what was found.
    """
    from hradlo.bench.studies.planner_queries import compare, open_analysis
    from hradlo.bench.studies.schemes import Money, compare_schemes
    from hradlo.timing.planning.capacity import Day

    if len(traffics) > 2:
        raise click.UsageError("Give --traffic once for both, or once for each.")
    names = (one, other or one) if other or traffics[1:] else None
    if names is None and (mix or costs or savings):
        raise click.UsageError("--mix, --cost and --saving are for two schemes.")
    own = [*traffics, *traffics, None, None][:2]
    first = open_analysis(one, tolerance, traffic=own[0])
    second = open_analysis(names[1], tolerance, traffic=own[1]) if names else None
    rows, schemes = compare(first, second), {}
    if second:
        schemes = compare_schemes(first, second, mix, Day(**day), Money(costs, savings, tax))
    if names and names[0] == names[1] and own[0] != own[1]:
        names = str(own[0]), str(own[1])
    names = names or ("norm", first.record.source)
    if as_json:
        print_json({"a": names[0], "b": names[1], "rows": rows, **schemes})
        return
    _print_rows(rows, names)
    if schemes:
        _print_schemes(schemes, names)


def _print_rows(rows: Sequence[Mapping[str, Any]], names: tuple[str, str]) -> None:
    from hradlo.bench.cli.printing import print_table

    both = [row for row in rows if row["change"] is not None]
    cells = (
        "{first}",
        "{second}",
        "{a_minutes:.2f} → {a_rounded:.1f}",
        "{b_minutes:.2f} → {b_rounded:.1f}",
        "{change:+.2f}",
    )
    for (kind, place), group in groupby(both, key=lambda row: (row["kind"], row["place"])):
        click.secho(f"\n{kind.capitalize()}: {place}", bold=True)
        lines = ([cell.format(**row) for cell in cells] for row in group)
        print_table(["First", "Second", *names, "Change"], lines, 2)
    click.echo(
        f"\n{len(both)} figures in minutes. {len(rows) - len(both)} more are on one side only."
    )


def _print_schemes(found: Mapping[str, Any], names: tuple[str, str]) -> None:
    from hradlo.bench.cli.printing import payback_text, print_table

    rows, (a, b) = [], found["capacity"].values()
    if mean := found["headways"]:
        figures = (
            f"{mean['a_mean']:.2f}",
            f"{mean['b_mean']:.2f}",
            f"{-mean['gain_percent']:+.1f} %",
        )
        rows.append(["Mean headway, min", *figures])
    if a and b:
        longest = [side["headway"]["rounded"] for side in (a, b)]
        rows += [
            [
                "Longest headway, min",
                *(f"{m:.1f}" for m in longest),
                f"{longest[1] - longest[0]:+.1f}",
            ],
            [
                "Capacity, trains",
                str(a["trains"]),
                str(b["trains"]),
                f"{b['trains'] - a['trains']:+}",
            ],
            ["Limiting line", a["line"], b["line"], ""],
        ]
    if rows:
        click.secho("\nThe two schemes", bold=True)
        print_table(["", *names, "Change"], rows, 1)
    if a and b and a["occupancy"] is None:
        click.echo("Capacity is for equal numbers of each type. --mix gives others.")
    none = "For the years to pay back, give --cost and --saving."
    click.echo(payback_text(found["payback"]) if found["payback"] else none)


COMMANDS = (compare,)
