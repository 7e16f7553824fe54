"""Listing, checking and watching the wires of an I/O map."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from hradlo.bench.library import open_logic
from hradlo.bench.stages.device_cycle import RealTime
from hradlo.bench.stages.hardware_options import Hardware, Stopped
from hradlo.hw import survey
from hradlo.hw.bridge import Bridge
from hradlo.hw.image import UnreachableError
from hradlo.hw.iomap import IoMap
from hradlo.hw.iomap.meanings import meaning
from hradlo.hw.iomap.plan import Plan
from hradlo.logic.design.finding import Finding
from hradlo.logic.errors import InputError
from hradlo.logic.interlocking import Interlocking
from hradlo.logic.layout.names import resolve


def logic_of(io_map: IoMap) -> Interlocking:
    """A layout file is looked for beside the map."""
    beside = Path(io_map.source).parent / io_map.layout
    try:
        return open_logic(beside if beside.is_file() else io_map.layout)
    except InputError as error:
        raise error.within(io_map.source) from None


def wiring_list(io_map: IoMap) -> list[list[str]]:
    """A header, and then a row for each terminal in the order of the addresses."""
    plan = Plan(io_map, logic_of(io_map))
    plan.require_sound()
    rows = [
        (at, wire, ("not: " if inverted else "") + meaning(wire))
        for wire, spec in plan.mapped.items()
        for at, inverted in spec.channels
    ]
    rows += [(at, "heartbeat", "changes while hradlo runs") for at in plan.heartbeats.values()]
    rows += [(at, "heartbeat_in", "changes while it runs") for at in plan.heartbeats_in.values()]
    return [
        ["device", "area", "address", "direction", "wire", "meaning"],
        *(
            [
                at.device,
                at.area,
                at.name or at.terminal,
                "to device" if plan.units[at.device].areas[at.area].sent else "from device",
                wire,
                text,
            ]
            for at, wire, text in sorted(rows, key=lambda row: (*row[0][:3], row[0].bit or 0))
        ),
    ]


def check_io_map(io_map: IoMap, *, offline: bool = False) -> list[Finding]:
    """The map's faults and notes. If it has no fault, a dead device raises `UnreachableError`."""
    logic = logic_of(io_map)
    plan = Plan(io_map, logic)
    if plan.faults:
        return [Finding(f.rule, f.element, f"{f.problem}. {f.cure}") for f in plan.faults]
    findings = survey.on_paper(plan)
    if offline:
        return findings
    try:
        with Bridge(io_map, logic, as_layout=io_map.role == "controller") as bridge:
            return survey.on_the_wire(bridge)
    except UnreachableError as error:
        if not findings:
            raise
        return [*findings, Finding("unreachable", io_map.source, str(error))]


class Watcher:
    """Live values of all that a map's devices report, with at most one wire driven."""

    def __init__(self, hardware: Hardware) -> None:
        io_map = hardware.io_map
        self._real = RealTime(hardware, logic_of(io_map), as_layout=io_map.role == "controller")
        self._bridge, plan = self._real.bridge, self._real.bridge.codec.plan
        sent = {w for w in plan.mapped if (w in plan.to_logic) == (io_map.role == "controller")}
        self._outputs = [wire for wire in plan.mapped if wire in sent]
        self.values = {wire: 0 for wire in plan.mapped if wire not in sent}
        self.driven: dict[str, int] = {}
        self._wanted: dict[str, int] = {}

    @property
    def links(self) -> Mapping[str, str | None]:
        return self._bridge.links

    def drive(self, text: str) -> None:
        """A wire or a unique end of its name, with "=NUMBER" unless it is 1. Empty drives none."""
        name, _, value = (part.strip() for part in text.partition("="))
        if value and not value.isdecimal():
            raise InputError(text, f"'{value}' is not a number", "Write WIRE or WIRE=4.")
        ends = [w for w in self._outputs if w.endswith((f"/{name}", f":{name}"))]
        known = ends[0] if len(ends) == 1 else name
        wire = name and resolve(known, self._outputs, "output", "watch")
        self._wanted = {wire: int(value or 1)} if wire else {}

    def changes(self) -> Iterator[Mapping[str, int]]:
        """One item a cycle, until stopped. Then the safe outputs are written."""
        self._real.open()
        try:
            with suppress(Stopped):
                while True:
                    self._real.tick()
                    if (wanted := self._wanted) != self.driven:
                        self._bridge.write(dict.fromkeys(self.driven, 0) | wanted)
                        self.driven = wanted
                    changed = self._bridge.read()
                    self.values.update(changed)
                    yield changed
        finally:
            self._real.close()
