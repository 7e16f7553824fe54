"""A record's wires as a Value Change Dump, for PulseView or GTKWave."""

from collections.abc import Iterator

from hradlo.logic import wires
from hradlo.logic.export.names import Names
from hradlo.timing.records.record import Record


def vcd_lines(record: Record) -> Iterator[str]:
    """In microseconds from the record's first event. It goes through the record twice."""
    kinds: dict[str, str] = {}
    first_ns = None
    for event in record.events:
        first_ns = event.t_ns if first_ns is None else first_ns
        if event.kind in ("input", "output"):
            kinds.setdefault(event.name, event.kind)
    codes, names = {wire: f"w{number}" for number, wire in enumerate(kinds)}, Names()
    widths = {wire: 16 if wires.split(wire)[2] == "count" else 1 for wire in kinds}

    def change(wire: str, value: int) -> str:
        return f"b{value:b} {codes[wire]}\n" if widths[wire] > 1 else f"{value}{codes[wire]}\n"

    yield "$timescale 1 us $end\n$scope module hradlo $end\n"
    for wire, kind in kinds.items():
        name = names.of(kind.removesuffix("put"), wire)
        yield f"$var wire {widths[wire]} {codes[wire]} {name} $end\n"
    yield "$upscope $end\n$enddefinitions $end\n#0\n"
    yield from (change(wire, 0) for wire in kinds)
    now_us = 0
    for event in record.events:
        if event.kind in ("input", "output") and isinstance(event.value, int):
            if (time_us := (event.t_ns - (first_ns or 0)) // 1000) > now_us:
                now_us = time_us
                yield f"#{now_us}\n"
            yield change(event.name, event.value)
