"""Reading the cells of an xlsx workbook as text, and writing one."""

import io
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from hradlo.logic.errors import InputError
from hradlo.logic.files.reading import read_bytes

Lines = Iterator[tuple[int, list[str]]]
"""The cells of each row, with the number that an editor shows beside it."""

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOST_MEGABYTES = 200
_CURE = "Save it as xlsx or CSV, with no password."


def is_workbook(path: Path) -> bool:
    """By its content, since a file's name may say anything."""
    try:
        with path.open("rb") as file:
            return file.read(4) in (_ZIP, _OLD_EXCEL)
    except OSError:
        return False


def worksheets(path: Path) -> Iterator[tuple[str, Lines]]:
    """Each visible worksheet, with its name for messages."""
    data = read_bytes(path, _MOST_MEGABYTES)
    typed = _load(data, path, results=False)
    formulas = any(c.data_type == "f" for rows in typed.values() for row in rows for c in row)
    shown = _load(data, path, results=True) if formulas else typed
    for title, rows in typed.items():
        source = f"{path}, sheet {title}" if len(typed) > 1 else str(path)
        yield source, _lines(source, rows, shown[title])


def _load(data: bytes, path: Path, results: bool) -> dict[str, list[Any]]:
    from openpyxl import load_workbook

    try:
        if sum(part.file_size for part in ZipFile(io.BytesIO(data)).infolist()) > (
            _MOST_MEGABYTES * 10**6
        ):
            problem = f"unpacks to more than {_MOST_MEGABYTES} MB"
            raise InputError(str(path), problem, "Save the table alone.")
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
            book: Any = load_workbook(io.BytesIO(data), read_only=True, data_only=results)
            sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            for sheet in sheets:
                sheet.reset_dimensions()  # some programs state a size that cuts the table short
            return {sheet.title: list(sheet.iter_rows()) for sheet in sheets}
    except InputError:
        raise
    except Exception:  # openpyxl lets the errors of its zip and XML readers through
        raise InputError(str(path), "is not an xlsx workbook that can be read", _CURE) from None


def _lines(source: str, typed: list[Any], shown: list[Any]) -> Lines:
    for line, (formulas, cells) in enumerate(zip(typed, shown, strict=True), 1):
        for formula, cell in zip(formulas, cells, strict=True):
            if formula.data_type == "f" and cell.value is None and cell.data_type == "n":
                raise InputError(
                    f"{source}, line {line}",
                    f"the formula in {formula.coordinate} has no saved result",
                    "Open the workbook in a spreadsheet and save it again.",
                )
        yield line, [_text(cell.value) for cell in cells]


def _text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else str(value)


def workbook_bytes(sheets: Mapping[str, Iterable[Sequence[object]]]) -> bytes:
    """Text stays text, even where it looks like a formula."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    book, data = Workbook(write_only=True), io.BytesIO()
    for title, rows in sheets.items():
        sheet: Any = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for row in rows:
            cells = list(row)
            for at, value in enumerate(row):
                if isinstance(value, str) and value.startswith(("=", "#")):
                    cells[at] = cell = WriteOnlyCell(sheet, value)
                    cell.data_type = "s"
            sheet.append(cells)
    book.save(data)
    return data.getvalue()
