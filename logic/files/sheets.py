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
from hradlo.logic.files.reading import read_text
from hradlo.logic.files.workbooks import Lines, is_workbook, worksheets

_notices = logging.getLogger("hradlo")
_FORMULA = ("=", "+", "-", "@", "'")
_DELIMITERS = ",;\t"
_MOST_TITLE_LINES, _MOST_MEGABYTES = 100, 100
_CZECH = {
    "čas": "time",
    "prvek": "element",
    "stav": "state",
    "název": "name",
    "vlak": "train",
    "druh": "type",
    "stanice": "station",
    "příjezd": "arrival",
    "odjezd": "departure",
}
_END = "end of the file"


class Row(NamedTuple):
    """A row below the header. `cells` has each known column that the header has."""

    source: str
    line: int
    cells: dict[str, str]

    @property
    def place(self) -> str:
        return f"{self.source}, line {self.line}"


def csv_text(rows: Iterable[Sequence[object]], czech: bool = False) -> str:
    """A text that a spreadsheet would take for a formula gets an apostrophe in front.

    A Czech spreadsheet expects semicolons and decimal commas.
    """

    def spelt(cell: object) -> object:
        if isinstance(cell, str):
            return f"'{cell}" if cell.startswith(_FORMULA) else cell
        return str(cell).replace(".", ",") if czech and isinstance(cell, float) else cell

    text = io.StringIO()
    writer = csv.writer(text, delimiter=";" if czech else ",", lineterminator="\n")
    writer.writerows([*map(spelt, row)] for row in rows)
    return text.getvalue()


def csv_bytes(rows: Iterable[Sequence[object]], czech: bool = False) -> bytes:
    """With the byte-order mark by which a spreadsheet knows UTF-8."""
    return csv_text(rows, czech).encode("utf-8-sig")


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
        "has no header that hradlo knows"
        if missing == list(required)
        else f"the header lacks {', '.join(missing)}",
        f"Begin the table with the columns {', '.join(required)}.",
    )


def read_grid(path: str | PathLike[str]) -> list[tuple[str, list[str]]]:
    """Each row's place and cells, from the first row that names the rows below it."""
    for source, lines in _readings(Path(path)):
        rows = [(f"{source}, line {line}", [*map(_clean, cells)]) for line, cells in lines]
        rows = [(place, cells) for place, cells in rows if any(cells)]
        margin = min((next(at for at, c in enumerate(cells) if c) for _, cells in rows), default=0)
        rows = [(place, cells[margin:]) for place, cells in rows]
        for at, (_, header) in enumerate(rows[:_MOST_TITLE_LINES]):
            names = {name.casefold() for name in header[1:] if name}
            if any(cells[0].casefold() in names for _, cells in rows[at + 1 : at + 3]):
                return rows[at:]
    cure = "Put the train types in the first row, after an empty cell, and in the first column."
    raise InputError(str(path), "is not a matrix", cure)


def _readings(path: Path) -> Iterator[tuple[str, Lines]]:
    if is_workbook(path):
        yield from worksheets(path)
    else:
        text = read_text(path, _MOST_MEGABYTES)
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
    name = re.sub(r"[\s_-]+", "_", _clean(cell).casefold())
    return _CZECH.get(name, name)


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
