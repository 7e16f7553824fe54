"""Commands that judge a layout without running it."""

from pathlib import Path

import click

from hradlo.bench.cli.common import FINDING, json_option, layout_argument, print_json, table_option
from hradlo.logic.errors import InputError


@click.command()
@layout_argument
@table_option
@json_option
def check(layout: str, table: Path | None, as_json: bool) -> None:
    """Apply the design rules to a layout, and compare a control table with it."""
    from hradlo.bench.library import open_layout
    from hradlo.logic.design import check_layout
    from hradlo.logic.routes.read import read_control_table

    railway = open_layout(layout)
    routes = read_control_table(table, railway) if table else None
    try:
        found = check_layout(railway, routes)
    except InputError as error:
        raise error.within(layout) from None
    faults = [finding for finding in found if finding.severity == "fault"]
    notes = [finding for finding in found if finding.severity == "note"]
    if as_json:
        print_json(
            {
                "findings": [fault._asdict() for fault in faults],
                "notes": [note._asdict() for note in notes],
            }
        )
    else:
        for finding in (*notes, *faults):
            click.echo(f"{finding.severity.capitalize()} ({finding.rule}): {finding}")
        click.echo(f"Faults: {len(faults)}. Notes: {len(notes)}.")
    if faults:
        raise SystemExit(FINDING)


COMMANDS = (check,)
