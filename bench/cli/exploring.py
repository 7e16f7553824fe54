"""The command that searches for a violation."""

from __future__ import annotations

import os
import shlex
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING

import click

from hradlo.bench.cli.common import (
    FINDING,
    json_option,
    layout_argument,
    out_option,
    print_json,
    program_map_option,
    program_option,
    table_option,
)
from hradlo.bench.cli.progress import progress_bar
from hradlo.bench.output_files import fresh_folder, unused, write_new

if TYPE_CHECKING:
    from hradlo.bench.explorer.search import Exploration
    from hradlo.bench.explorer.story_runner import Progress

SCENARIO = "violation.scenario.toml"


@click.command()
@layout_argument
@table_option
@program_option
@program_map_option
@click.option("--seed", type=int, default=0, help="The same seed gives the same search.")
@click.option(
    "--steps", type=click.IntRange(1), default=2000, show_default=True, help="How long to search."
)
@click.option("--jobs", type=click.IntRange(1), help="How many processes. By default one a core.")
@out_option
@json_option
def explore(
    layout: str,
    table: Path | None,
    program: tuple[Path, ...],
    io: Path | None,
    seed: int,
    steps: int,
    jobs: int | None,
    out: Path | None,
    as_json: bool,
) -> None:
    """Search at random for a violation, and save it as a scenario."""
    from hradlo.bench.explorer.search import explore

    jobs = jobs or os.cpu_count() or 1
    if out:
        unused(out / SCENARIO)
    with progress_bar() as show:

        def progress(now: Progress) -> None:
            reached = f"{now.reached} of {now.transitions} transitions"
            reached = reached if now.transitions else "searching"
            show("shrinking a violation" if now.shrinking else reached, now.steps, steps)

        result = explore(
            layout,
            table=table,
            program=program,
            io=io,
            jobs=jobs,
            seed=seed,
            steps=steps,
            progress=progress,
        )
    if not as_json:
        _print(result)
    saved = None
    if result.scenario:
        saved = (out or fresh_folder("explore")) / SCENARIO
        write_new(saved, result.scenario.encode())
    if as_json:
        print_json({**result.as_json(), "file": saved and str(saved)})
    elif saved:
        files = [("--table", table), *(("--program", path) for path in program), ("--io", io)]
        words = ["hradlo", "run", layout, *(str(word) for two in files if two[1] for word in two)]
        click.echo(f"Wrote {saved}. Replay it: {shlex.join([*words, '--scenario', str(saved)])}")
    if not result.ok:
        raise SystemExit(FINDING)


def _print(result: Exploration) -> None:
    from hradlo.bench.cli.printing import print_table
    from hradlo.timing.clock import clock

    reached = Counter(transition.table for transition in result.reached)
    every = reached + Counter(transition.table for transition in result.missed)
    rows = [[table, str(reached[table]), str(every[table])] for table in sorted(every)]
    if rows:
        print_table(["Table", "Reached", "Transitions"], rows, numbers_from=1)
        click.echo()
    click.echo(
        f"Seed: {result.seed}. Steps: {result.steps}, at {result.steps_per_s:.0f} a second. "
        f"Stories: {result.stories}."
        + f" Transitions reached: {reached.total()} of {every.total()}."
        * bool(rows)
    )
    for time_s, rule, text in result.violations:
        click.echo(f"\n{clock(time_s)}  VIOLATION ({rule}): {text}\n\n{result.scenario}")
    if result.ok:
        click.echo("No violation was found. That is no proof that there is none.")


COMMANDS = (explore,)
