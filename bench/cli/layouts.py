"""Commands that show a layout."""

from pathlib import Path

import click

from hradlo.bench.cli.common import FILE, czech_option, json_option, layout_argument, print_json


@click.command()
@click.argument("name", required=False)
@click.option("--scenario", is_flag=True, help="Print the example's scenario instead.")
@click.option("--traffic", is_flag=True, help="Print the traffic file of its study instead.")
@click.option(
    "--programs",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="Write the example PLC programs and their maps to this folder.",
)
@json_option
def examples(
    name: str | None, scenario: bool, traffic: bool, programs: Path | None, as_json: bool
) -> None:
    """List the bundled examples, or print one's layout file."""
    import tomllib

    from hradlo.bench.examples import example_names, example_text, program_files, study_text
    from hradlo.bench.output_files import unused, write_new

    if programs:
        if name or scenario or traffic:
            raise click.UsageError("--programs DIR goes alone.")
        texts = {unused(programs / file): text for file, text in program_files().items()}
        for path, text in texts.items():
            write_new(path, text.encode())
            click.echo(f"Wrote {path}", err=as_json)
        if as_json:
            print_json({"files": [str(path) for path in texts]})
        return
    if name:
        text = study_text(name) if traffic else example_text(name, scenario)
        print_json({"name": name, "text": text}) if as_json else click.echo(text, nl=False)
        return
    titles = {each: tomllib.loads(example_text(each))["name"] for each in example_names()}
    if as_json:
        print_json({"examples": [{"name": each, "title": title} for each, title in titles.items()]})
        return
    for each, title in titles.items():
        click.echo(f"{each:<{max(map(len, titles)) + 2}}{title}")


@click.command()
@layout_argument
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV.")
@click.option("--save", type=FILE, help="Write it for a spreadsheet: an .xlsx or a .csv file.")
@czech_option
@json_option
def routes(layout: str, as_csv: bool, save: Path | None, czech: bool, as_json: bool) -> None:
    """Print the control table that follows from a layout."""
    from hradlo.bench.cli.printing import print_routes
    from hradlo.bench.library import open_layout
    from hradlo.bench.output_files import write_sheet
    from hradlo.logic.files.sheets import csv_text
    from hradlo.logic.routes.derive import derive_routes
    from hradlo.logic.routes.sheet import control_table_rows, route_json

    table = derive_routes(open_layout(layout))
    if save:
        write_sheet(save, control_table_rows(table), czech)
        click.echo(f"Wrote {save}", err=True)
    if as_json:
        print_json({"routes": [route_json(route) for route in table]})
    elif as_csv:
        click.echo(csv_text(control_table_rows(table), czech), nl=False)
    elif not save:
        print_routes(table)


@click.command(name="import")
@click.argument("file", type=FILE)
@json_option
def import_file(file: Path, as_json: bool) -> None:
    """Print a layout file made from railML or RailJSON."""
    from hradlo.logic.imports import import_layout

    text, _, notes = import_layout(file)
    for note in notes:
        click.echo(f"Note: {note}", err=True)
    print_json({"text": text, "notes": notes}) if as_json else click.echo(text, nl=False)


COMMANDS = (import_file, examples, routes)
