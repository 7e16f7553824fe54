"""Commands that judge a layout without running it."""

import click

from hradlo.bench.cli.common import FINDING, json_option, layout_argument, print_json


@click.command()
@layout_argument
@json_option
def check(layout: str, as_json: bool) -> None:
    """Apply the design rules to a layout."""
    from hradlo.bench.library import open_layout
    from hradlo.logic.design import check_layout

    found = check_layout(open_layout(layout))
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
