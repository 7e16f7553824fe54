"""CSV for spreadsheets."""

import csv
import io
from collections.abc import Iterable, Sequence

_FORMULA = ("=", "+", "-", "@", "'")


def csv_text(rows: Iterable[Sequence[str]]) -> str:
    """A cell that a spreadsheet would take for a formula gets an apostrophe in front."""
    text = io.StringIO()
    guarded = ([f"'{cell}" if cell.startswith(_FORMULA) else cell for cell in row] for row in rows)
    csv.writer(text, lineterminator="\n").writerows(guarded)
    return text.getvalue()
