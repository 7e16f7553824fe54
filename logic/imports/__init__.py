"""Layout files from railML and RailJSON. docs/import.md says what is taken over.

It may import `interlocking` and what lies below that.
"""

from os import PathLike
from pathlib import Path
from typing import NamedTuple

from hradlo.logic.errors import InputError
from hradlo.logic.files.reading import read_text
from hradlo.logic.imports.chains import chains_of
from hradlo.logic.imports.listed_routes import compare_routes
from hradlo.logic.imports.plan import Plan
from hradlo.logic.imports.railjson import read_railjson
from hradlo.logic.imports.railml2 import read_railml2
from hradlo.logic.imports.railml3 import read_railml3
from hradlo.logic.imports.signals import settle_signals
from hradlo.logic.imports.sites import Sites
from hradlo.logic.imports.writer import layout_text
from hradlo.logic.imports.xml import parse_xml
from hradlo.logic.layout.load import parse_layout
from hradlo.logic.layout.model import Layout

_MOST_MEGABYTES = 100


class Imported(NamedTuple):
    text: str
    """The layout file."""
    layout: Layout
    notes: list[str]
    """All that was assumed or left out, and how the file's own routes compare."""


def import_layout(path: str | PathLike[str]) -> Imported:
    """Read railML 2, railML 3 or RailJSON. Raises `InputError` if that cannot be done."""
    text, plan = read_text(Path(path), _MOST_MEGABYTES).strip(), Plan(Path(path).stem)
    try:
        if text.startswith("{"):
            read_railjson(text, plan)
        else:
            root = parse_xml(text)
            (read_railml3 if root.find(".//netElement") is not None else read_railml2)(root, plan)
        if not plan.pieces:
            raise InputError("infrastructure", "has no track", "Export the plan with its topology.")
        chains = chains_of(plan)
        settle_signals(plan, chains)
        sites = Sites(plan, chains)
        layout = parse_layout(layout_text(plan, chains, sites), "the imported layout")
        compare_routes(plan, sites, layout)
    except InputError as error:
        raise error.within(str(path)) from None
    layout.text = layout_text(plan, chains, sites)
    return Imported(layout.text, layout, plan.notes)
