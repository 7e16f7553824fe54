"""The folder that a run's results go to. No result in it is ever lost."""

from collections.abc import Iterable, Sequence
from itertools import count
from pathlib import Path

from hradlo.logic.errors import InputError

RECORD, REPORT = "record.jsonl", "report.html"


def fresh_folder(name: str) -> Path:
    folders = (Path("hradlo-out", f"{name}-{number}") for number in count(1))
    return next(folder for folder in folders if not folder.exists())


def unused(path: Path) -> Path:
    if path.exists():
        raise InputError(str(path), "exists already", "Choose another folder, or remove the file.")
    return path


def new_record(folder: Path) -> Path:
    """The record's path in a folder that holds neither a record nor a report."""
    record = unused(folder / RECORD)
    unused(folder / REPORT)
    return record


def write_new(path: Path, data: bytes, replace: bool = False) -> None:
    try:
        (path if replace else unused(path)).parent.mkdir(parents=True, exist_ok=True)
        with path.open("wb" if replace else "xb") as file:
            file.write(data)
    except OSError as error:
        problem = f"cannot be written ({error.strerror})"
        raise InputError(str(path), problem, "Choose another folder.") from None


def write_sheet(path: Path, rows: Iterable[Sequence[object]], czech: bool = False) -> None:
    """A workbook or a CSV file, as the name says."""
    from hradlo.logic.files.sheets import csv_bytes
    from hradlo.logic.files.workbooks import workbook_bytes

    is_workbook = path.suffix.lower() == ".xlsx"
    write_new(path, workbook_bytes({"table": rows}) if is_workbook else csv_bytes(rows, czech))
