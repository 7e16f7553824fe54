"""Layouts and their logic, by file name or by the name of a bundled example."""

from os import PathLike
from pathlib import Path

from hradlo.bench.examples import example_names, example_text
from hradlo.logic.errors import InputError, suggest
from hradlo.logic.interlocking import Interlocking, build_interlocking
from hradlo.logic.layout.load import load_layout, parse_layout
from hradlo.logic.layout.model import Layout
from hradlo.logic.routes.read import read_control_table


def open_layout(layout: str | PathLike[str]) -> Layout:
    """A layout file, or else the bundled example of that name."""
    name = str(layout)
    if Path(name).is_file() or (Path(name).suffix and name not in example_names()):
        return load_layout(name)
    if name not in example_names():
        raise InputError(name, "is neither a file nor an example", suggest(name, example_names()))
    return parse_layout(example_text(name), name)


def open_logic(
    layout: str | PathLike[str], table: str | PathLike[str] | None = None
) -> Interlocking:
    """The logic of a layout, built from the control table in the file `table` if one is given."""
    railway = open_layout(layout)
    routes = None if table is None else read_control_table(table, railway)
    try:
        return build_interlocking(railway, routes)
    except InputError as error:
        raise error.within(str(layout)) from None
