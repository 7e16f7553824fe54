"""The report: one HTML file that needs no network and no script."""

from pathlib import Path

from hradlo.logic.errors import InputError
from hradlo.timing.intervals import Interval
from hradlo.timing.record import Record

__all__ = ["write_report"]


def write_report(path: Path, record: Record, intervals: list[Interval]) -> None:
    """Write a run's summary, track diagram, time-distance graph and intervals to `path`."""
    from hradlo.bench.report.page import print_page  # Jinja is slow to import

    page = print_page(record, intervals)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(page, encoding="utf-8", errors="replace", newline="\n")
    except OSError as error:
        raise InputError(
            str(path), f"cannot be written ({error.strerror})", "Choose another folder."
        ) from None
