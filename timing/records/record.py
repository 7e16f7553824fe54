"""The record: one JSON line of head, then one for each event. docs/record.md has the format."""

import json
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, BinaryIO, Literal, NamedTuple, NotRequired

from pydantic import Field, FiniteFloat, TypeAdapter, ValidationError
from typing_extensions import TypedDict  # pydantic takes typing's only from Python 3.12

from hradlo.logic import wires
from hradlo.logic.errors import InputError
from hradlo.logic.files.reading import check_version
from hradlo.logic.layout.load import parse_layout
from hradlo.logic.layout.model import Layout
from hradlo.logic.layout.traffic_schema import parse_traffic
from hradlo.logic.routes.derive import former_names

FORMAT = 1
TAIL_PASSES = "tail passes"
_AT_SECTIONS = ("appears", "enters", "clears", "doubted")

Source = Literal["measured", "simulated", "computed", "given", "norm"]
"""Where a time comes from. Only real time on real I/O is `measured`.

One that is `given` is from a traffic file.
"""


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
        return _layout_of(self.head["layout"], self.head.get("traffic", ""))

    @property
    def source(self) -> Source:
        source: Source = self.head["source"]
        return source


@lru_cache(maxsize=1)
def _layout_of(text: str, traffic: str) -> Layout:
    own = parse_traffic(traffic, "the record's traffic") if traffic else None
    return parse_layout(text, "the record's layout", own)


@lru_cache(maxsize=1 << 16)
def _quoted(value: str | int) -> str:
    return json.dumps(value, ensure_ascii=False)


class Recorder:
    """Appends events to a new file, or keeps them in memory if there is none."""

    def __init__(self, layout: Layout, path: Path | None, **head: object) -> None:
        self._head = {"format": FORMAT, **head, "layout": layout.text}
        if layout.traffic.text:
            self._head["traffic"] = layout.traffic.text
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


def save_record(record: Record, path: Path) -> None:
    head = {key: value for key, value in record.head.items() if key != "layout"}
    with closing(Recorder(record.layout, path, **head)) as recorder:
        for event in record.events:
            recorder.add(*event)


_Time = Annotated[int, Field(gt=-(2**63), lt=2**63)]
_Rate = Annotated[float, Field(ge=0, lt=1e9)]


class _Head(TypedDict):
    layout: str
    source: Source
    traffic: NotRequired[str]
    mode: NotRequired[str]
    cycle_ms: NotRequired[_Rate]
    speed: NotRequired[_Rate]
    assumed: NotRequired[list[str]]
    assumed_wires: NotRequired[list[str]]


class _Line(TypedDict):
    t_ns: _Time
    kind: str
    name: str
    value: str | _Time
    at: NotRequired[str]
    detail: NotRequired[str]
    km: NotRequired[FiniteFloat]
    window: NotRequired[tuple[_Time, _Time]]


def read_record(path: str | PathLike[str]) -> Record:
    """Open a record. One that was cut off reads up to its last whole line."""
    with _opened(Path(path)) as file:
        try:
            head = json.loads(file.readline())
            version = head.get("format")
        except (ValueError, RecursionError, AttributeError):
            raise _not_a_record(Path(path), 1) from None
    check_version(version, FORMAT, str(path))
    try:
        TypeAdapter(_Head).validate_python(head, strict=True)
    except ValidationError:
        raise _not_a_record(Path(path), 1) from None
    return Record(head, _Renamed(Record(head, _EventFile(Path(path)))))


@dataclass(frozen=True)
class _Renamed:
    """A stored record's events, with today's names for its sections and routes."""

    stored: Record

    def __iter__(self) -> Iterator[Event]:
        former: dict[str, str] = {}
        with suppress(InputError):  # whoever needs the layout is told what is wrong with it
            former = former_names(self.stored.layout)
        events = self.stored.events
        return (_renamed(event, former) for event in events) if former else iter(events)


def _renamed(event: Event, former: Mapping[str, str]) -> Event:
    if event.kind in ("command", "confirmation"):
        verb, kind, element = [*event.name.split(" ", 2), "", ""][:3]
        known = kind in ("route", "section") and element in former
        return event._replace(name=f"{verb} {kind} {former[element]}") if known else event
    if event.kind in ("failure", "violation") or event.value in _AT_SECTIONS:
        return event._replace(at=former.get(event.at, event.at))
    return event._replace(name=wires.renamed(event.name, former))


@dataclass(frozen=True)
class _EventFile:
    path: Path

    def __iter__(self) -> Iterator[Event]:
        read = TypeAdapter(_Line).validator.validate_json
        with _opened(self.path) as file:
            file.readline()
            for number, line in enumerate(file, 2):
                try:
                    yield Event(**read(line, strict=True))
                except ValidationError:
                    if line.endswith(b"\n") and line.strip():
                        raise _not_a_record(self.path, number) from None


@contextmanager
def _opened(path: Path) -> Iterator[BinaryIO]:
    try:
        with path.open("rb") as file:
            yield file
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
