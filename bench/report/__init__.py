"""The report of a run: one HTML file that needs no network and no script, and its tables.

It may import `diagram`.
"""

from os import PathLike
from pathlib import Path

from hradlo.bench.output_files import unused, write_new
from hradlo.logic.files.sheets import csv_bytes
from hradlo.logic.files.workbooks import workbook_bytes
from hradlo.timing.analysis import Analysis
from hradlo.timing.tables import tables

__all__ = ["write_report", "write_tables"]


def write_report(path: str | PathLike[str], analysis: Analysis, language: str = "en") -> None:
    """Write a run's summary, diagrams, intervals and headways, in English or with "cs" in Czech."""
    from hradlo.bench.report.page import print_page  # Jinja is slow to import

    write_new(Path(path), print_page(analysis, language).encode("utf-8", "replace"))


def write_tables(folder: str | PathLike[str], analysis: Analysis, czech: bool = False) -> None:
    """Write each table as CSV, and all of them as one workbook."""
    every = tables(analysis)
    files = {f"{name}.csv": csv_bytes(rows, czech) for name, rows in every.items() if rows[1:]}
    files["tables.xlsx"] = workbook_bytes(every)
    for path in [unused(Path(folder, name)) for name in files]:
        write_new(path, files[path.name])
