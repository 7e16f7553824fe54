"""The schematic track diagram, drawn from the layout alone.

It may import no other room of `bench`.
"""

from importlib.resources import files

from hradlo.bench.diagram.place import place
from hradlo.bench.diagram.svg import print_svg
from hradlo.logic.layout.model import Layout

__all__ = ["diagram_css", "track_diagram"]


def track_diagram(layout: Layout) -> str:
    """An inline SVG of the layout, to be styled by `diagram_css()`.

    Elements carry their full names in `data-section`, `data-point`, `data-signal`, `data-lock`,
    `data-crossing`, `data-consent` and `data-station`, so a page can show their states by setting
    classes. A coupled point has a group at each of its places, and a key lock one at each of its
    points. A group signal goes by the name of its mast, and its stopping marks are `data-mark`.
    """
    return print_svg(place(layout))


def diagram_css() -> str:
    """The style sheet: light by default, dark under an ancestor of class `dark`."""
    return files(__name__).joinpath("diagram.css").read_text(encoding="utf-8")
