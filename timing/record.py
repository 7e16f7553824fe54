"""The record: one JSON line of head, then one for each event. docs/record.md has the format."""

import json
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from os import PathLike
from pathlib import Path
from typing import Any, Literal, NamedTuple, get_args

from hradlo.logic.errors import InputError
from hradlo.logic.layout.load import parse_layout
from hradlo.logic.layout.model import Layout
from hradlo.logic.reading import check_version

FORMAT = 1

Source = Literal["measured", "simulated", "computed", "norm"]
"""Where a time comes from. Only real time on real I/O is `measured`."""


class Event(NamedTuple):
    """Something that happened, `t_ns` monotonic nanoseconds after the start."""

    t_ns: int
    kind: str
    name: str
    value: str | int
    at: str = ""
    detail: str = ""
    km: float | None = None
    """Where a train's front is."""
    window: tuple[int, int] | None = None
    """The earliest and latest time at which an input's edge really happened."""

    @property
    def seconds(self) -> float:
        return self.t_ns / 1e9


@dataclass(frozen=True)
class Record:
    """What happened in one run. `events` can be gone through more than once."""

    head: Mapping[str, Any]
    events: Iterable[Event]

    @cached_property
    def layout(self) -> Layout:
        return parse_layout(self.head["layout"], "the record's layout")

    @property
    def source(self) -> Source:
        source: Source = self.head["source"]
        return source


@lru_cache(maxsize=1 << 16)
def _quoted(value: str | int) -> str:
    return json.dumps(value, ensure_ascii=False)


class Recorder:
    """Appends events to a new file, or keeps them in memory if there is none."""

    def __init__(self, layout: Layout, path: Path | None, **head: object) -> None:
        self._head = {"format": FORMAT, **head, "layout": layout.text}
        self._events: list[Event] = []
        self.copies: deque[Event] | None = None
        """If set, it gets each event too, for another thread to take."""
        self._path, self._file = path, None
        if path:
            try:
                path.parent.mkdir(parents=True, exist_ok=True)
                self._file = path.open("x", encoding="utf-8", newline="\n")
            except OSError as error:
                taken = path.exists()
                problem = (
                    "holds an earlier record" if taken else f"cannot be made ({error.strerror})"
                )
                raise InputError(str(path), problem, "Choose another folder.") from None
            self._file.write(json.dumps(self._head, ensure_ascii=False) + "\n")

    def add(
        self,
        t_ns: int,
        kind: str,
        name: str,
        value: str | int,
        at: str = "",
        detail: str = "",
        km: float | None = None,
        window: tuple[int, int] | None = None,
    ) -> None:
        if self.copies is not None:
            self.copies.append(Event(t_ns, kind, name, value, at, detail, km, window))
        if self._file is None:
            self._events.append(Event(t_ns, kind, name, value, at, detail, km, window))
            return
        more = f',"at":{_quoted(at)}' if at else ""
        more += f',"detail":{_quoted(detail)}' if detail else ""
        more += "" if km is None else f',"km":{km:.3f}'
        more += f',"window":[{window[0]},{window[1]}]' if window else ""
        try:
            self._file.write(
                f'{{"t_ns":{t_ns},"kind":"{kind}","name":{_quoted(name)},'
                f'"value":{_quoted(value)}{more}}}\n'
            )
        except OSError as error:
            raise self._unwritable(error) from None

    def flush(self) -> None:
        """Hand every event to the system, so that it outlives this process."""
        try:
            if self._file and not self._file.closed:
                self._file.flush()
        except OSError as error:
            raise self._unwritable(error) from None

    def _unwritable(self, error: OSError) -> InputError:
        file, self._file = self._file, None
        with suppress(OSError):
            assert file
            file.close()
        return InputError(
            str(self._path),
            f"cannot be written ({error.strerror})",
            "Make room on the disk. The record reads up to its last whole line.",
        )

    @property
    def record(self) -> Record:
        self.flush()
        return Record(self._head, _EventFile(self._path) if self._path else self._events)

    def close(self) -> None:
        self.flush()
        if self._file:
            self._file.close()


def read_record(path: str | PathLike[str]) -> Record:
    """Open a record. One that was cut off reads up to its last whole line."""
    head = next(_lines(Path(path)), (1, None))[1]
    if not isinstance(head, dict):
        raise _not_a_record(Path(path), 1)
    check_version(head.get("format"), FORMAT, str(path))
    if not isinstance(head.get("layout"), str) or head.get("source") not in get_args(Source):
        raise _not_a_record(Path(path), 1)
    return Record(head, _EventFile(Path(path)))


@dataclass(frozen=True)
class _EventFile:
    path: Path

    def __iter__(self) -> Iterator[Event]:
        lines = _lines(self.path)
        next(lines)
        for number, data in lines:
            try:
                event = Event(
                    data["t_ns"],
                    data["kind"],
                    data["name"],
                    data["value"],
                    data.get("at", ""),
                    data.get("detail", ""),
                    data.get("km"),
                    _window(*data["window"]) if "window" in data else None,
                )
            except (KeyError, TypeError, ValueError):
                raise _not_a_record(self.path, number) from None
            if not (isinstance(event.t_ns, int) and isinstance(event.name, str)):
                raise _not_a_record(self.path, number)
            yield event


def _window(earliest_ns: int, latest_ns: int) -> tuple[int, int]:
    return int(earliest_ns), int(latest_ns)


def _lines(path: Path) -> Iterator[tuple[int, Any]]:
    try:
        with path.open("rb") as file:
            for number, line in enumerate(file, 1):
                try:
                    yield number, json.loads(line)
                except (ValueError, RecursionError):
                    if line.endswith(b"\n") and line.strip():
                        raise _not_a_record(path, number) from None
    except OSError as error:
        raise InputError(
            str(path), f"cannot be read ({error.strerror})", "Name a record.jsonl file."
        ) from None


def _not_a_record(path: Path, line: int) -> InputError:
    return InputError(
        f"{path}, line {line}",
        "is not a line of a hradlo record",
        "Use a record.jsonl as hradlo wrote it, or remove a damaged event line.",
    )
