"""Tables as spreadsheets save them: the one way in for CSV and xlsx, and the way out."""

import csv
import io
import logging
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import chain, islice
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from hradlo.logic.errors import InputError, suggest
from hradlo.logic.reading import read_text
from hradlo.logic.workbooks import Lines, is_workbook, worksheets

_notices = logging.getLogger("hradlo")
_FORMULA = ("=", "+", "-", "@", "'")
_DELIMITERS = ",;\t"
_MOST_TITLE_LINES = 100
_END = "end of the file"


class Row(NamedTuple):
    """A row below the header. `cells` has each known column that the header has."""

    source: str
    line: int
    cells: dict[str, str]

    @property
    def place(self) -> str:
        return f"{self.source}, line {self.line}"


def csv_text(rows: Iterable[Sequence[str]]) -> str:
    """A cell that a spreadsheet would take for a formula gets an apostrophe in front."""
    text = io.StringIO()
    guarded = ([f"'{cell}" if cell.startswith(_FORMULA) else cell for cell in row] for row in rows)
    csv.writer(text, lineterminator="\n").writerows(guarded)
    return text.getvalue()


def read_sheet(
    path: str | PathLike[str], required: Sequence[str], optional: Sequence[str] = ()
) -> list[Row]:
    """The rows of a CSV file or a workbook, below the first row that has the required columns.

    Columns are asked for in lower case, with underscores between words. The header is what
    tells the delimiter, or the worksheet.
    """
    nearest: tuple[str, list[str]] = (str(path), list(required))
    for source, lines in _readings(Path(path)):
        for line, cells in islice(lines, _MOST_TITLE_LINES):
            header = [_column(cell) for cell in cells]
            missing = [column for column in required if column not in header]
            if not missing:
                columns = _known(header, [*required, *optional], f"{source}, line {line}")
                return list(_rows(source, lines, header, columns))
            if len(missing) < len(nearest[1]):
                nearest = (f"{source}, line {line}", missing)
    place, missing = nearest
    raise InputError(
        place,
        "has no header" if missing == list(required) else f"the header lacks {', '.join(missing)}",
        f"Begin the table with the columns {', '.join(required)}.",
    )


def _readings(path: Path) -> Iterator[tuple[str, Lines]]:
    if is_workbook(path):
        yield from worksheets(path)
    else:
        text = read_text(path)
        yield from ((str(path), _csv_lines(text, each, str(path))) for each in _DELIMITERS)


def _csv_lines(text: str, delimiter: str, source: str) -> Lines:
    # A quote that is left open swallows the rest of the file, and with it this last line.
    reader = csv.reader(
        chain(io.StringIO(f"{text}\n"), [_END]), delimiter=delimiter, skipinitialspace=True
    )
    line, last = 1, text.count("\n") + 2
    try:
        for cells in reader:
            if reader.line_num == last:
                break
            yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        pass  # a cell without end, which is the same mistake
    if line != last:
        raise InputError(f"{source}, line {line}", "a cell never ends", 'Close its quote (").')


def _clean(cell: str) -> str:
    cell = unicodedata.normalize("NFC", cell).replace("\xa0", " ")
    cell = cell.replace("\u200b", "").replace("\ufeff", "").strip()
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(_FORMULA) else cell


def _column(cell: str) -> str:
    return re.sub(r"[\s_-]+", "_", _clean(cell).casefold())


def _known(header: list[str], known: Collection[str], place: str) -> dict[str, int]:
    columns: dict[str, int] = {}
    for at, column in enumerate(header):
        if column in columns:
            raise InputError(place, f"two columns are called '{column}'", "Remove or rename one.")
        if column in known:
            columns[column] = at
        elif column:
            hint = suggest(column, [other for other in known if other not in header])
            hint = f" {hint}" if hint.startswith("Did") else ""
            _notices.warning("%s: the column '%s' is ignored.%s", place, column, hint)
    return columns


def _rows(source: str, lines: Lines, header: list[str], columns: dict[str, int]) -> Iterator[Row]:
    for line, raw in lines:
        cells = [_clean(cell) for cell in raw]
        row = Row(source, line, {c: "".join(cells[at : at + 1]) for c, at in columns.items()})
        if any(cells[len(header) :]):
            raise InputError(
                row.place,
                "has more cells than the header",
                "Give each column a heading, and put quotes round a cell that holds the delimiter.",
            )
        header_again = all(_column(cell) == column for column, cell in row.cells.items())
        if any(row.cells.values()) and not header_again:
            yield row
