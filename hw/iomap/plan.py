"""An I/O map checked against its layout and its drivers."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

from hradlo.hw.device import Area, Device, device_type
from hradlo.hw.iomap.assumptions import lack_of
from hradlo.hw.iomap.schema import (
    ASSUMED,
    BY_LAMP,
    UNUSED,
    Address,
    DeviceSpec,
    IoMap,
    WireSpec,
    parse_address,
)
from hradlo.logic import wires
from hradlo.logic.czech import aspects
from hradlo.logic.errors import InputError, suggest
from hradlo.logic.files.reading import Table, validate
from hradlo.logic.interlocking import Interlocking


class Fault(NamedTuple):
    rule: str
    """One of unmapped, unknown, doubled, out-of-range and misused."""
    element: str
    problem: str
    cure: str


class Unit(NamedTuple):
    """One device of the map."""

    spec: DeviceSpec
    type: type[Device[Any]]
    settings: Table
    areas: Mapping[str, Area]


class Plan:
    def __init__(self, io_map: IoMap, logic: Interlocking) -> None:
        self.io_map, self.logic = io_map, logic
        self.faults: list[Fault] = []
        self.units = {name: self._unit(name, keys) for name, keys in io_map.devices.items()}
        self.lamps = wires.signal_lamps(logic.layout)
        self.commands = [command.bit for command in logic.program.commands]
        every, codes = logic.wires, [wires.code(mast) for mast in self.lamps]
        self.to_logic = {*every.inputs, *every.words, *self.commands}
        self.to_logic |= {wires.RESET, wires.CLOCK} if io_map.role == "controller" else set()
        self._known, self._wide = (
            {*self.to_logic, *every.outputs, *codes},
            {*every.words, *codes, wires.CLOCK},
        )
        self.mapped: dict[str, WireSpec] = {}
        self.heartbeats: dict[str, Address] = {}
        self._taken: dict[tuple[object, ...], dict[int | None, str]] = defaultdict(dict)
        self._given: dict[str, WireSpec] = {}
        for written, spec in io_map.wires.items():
            wire = wires.renamed(written, logic.former)
            if self._given.setdefault(wire, spec) is spec:
                self._wire(wire, spec)
            else:
                problem = "is there under its former name too"
                self._fault("doubled", wire, problem, "Remove one of the two.")
        for name, unit in self.units.items():
            if unit.spec.heartbeat:
                self._heartbeat(name, unit.spec.heartbeat)
        self.coded = [mast for mast in self.lamps if wires.code(mast) in self.mapped]
        self.pulsed = {wire for wire, spec in io_map.wires.items() if spec.left == BY_LAMP}
        self.assumed = [
            wire
            for wire in every.inputs
            if wire not in self.mapped
            and (lack := lack_of(wire))
            and (lack in io_map.lacks or io_map.wires.get(wire, WireSpec()).left == ASSUMED)
        ]
        self._find_unmapped()
        for name in io_map.codes.keys() - set(aspects.ASPECT_NAMES):
            self._fault("unknown", name, "is no aspect", suggest(name, aspects.ASPECT_NAMES))

    def require_sound(self) -> None:
        if self.faults:
            _, element, problem, cure = self.faults[0]
            more = len(self.faults) - 1
            rest = f" 'hradlo io check' lists {more} more." if more else ""
            raise InputError(f"{self.io_map.source}: {element}", problem, cure + rest)

    def used(self, device: str) -> dict[str, list[int]]:
        used: dict[str, set[int]] = defaultdict(set)
        channels = (address for spec in self.mapped.values() for address, _ in spec.channels)
        for address in (*channels, *self.heartbeats.values()):
            if address.device == device:
                used[address.area].add(address.number)
        return {area: sorted(numbers) for area, numbers in used.items()}

    def _unit(self, name: str, keys: Mapping[str, Any]) -> Unit:
        place, shared = f"{self.io_map.source}: devices.{name}", DeviceSpec.model_fields
        spec = validate({k: v for k, v in keys.items() if k in shared}, DeviceSpec, place)
        kind = device_type(spec.driver, place)
        own = {key: value for key, value in keys.items() if key not in shared}
        settings = validate(own, kind.settings_type, place)
        return Unit(spec, kind, settings, kind.areas(settings))

    def _fault(self, rule: str, element: str, problem: str, cure: str) -> bool:
        self.faults.append(Fault(rule, element, problem, cure))
        return False

    def _wire(self, wire: str, spec: WireSpec) -> None:
        wide, inward = wire in self._wide, wire in self.to_logic
        allowed = {
            UNUSED: not inward or wire in (*self.commands, wires.RESET),
            ASSUMED: lack_of(wire),
            BY_LAMP: wires.split(wire)[2] in aspects.FLASHES,
        }
        if wire not in self._known:
            layout = self.logic.layout.name
            self._fault("unknown", wire, f"is no wire of {layout}", suggest(wire, self._known))
        elif (spec.at is None) == (spec.left is None):
            self._fault("misused", wire, "needs one address", "Give it with 'at'.")
        elif spec.left:
            if not allowed[spec.left]:
                self._fault("misused", wire, f"cannot be '{spec.left}'", "Give it an address.")
        elif wide and (spec.invert or spec.debounce_ms or len(spec.channels) > 1):
            self._fault("misused", wire, "is a number, not a bit", "Give only 'at' and 'bits'.")
        else:
            sent = inward == (self.io_map.role == "controller")
            if all(self._claim(wire, at, sent, wide) for at, _ in spec.channels):
                self.mapped[wire] = spec

    def _heartbeat(self, device: str, text: str) -> None:
        element = f"devices.{device}.heartbeat"
        try:
            address = parse_address(f"{device} {text}")
        except ValueError:
            self._fault("misused", element, f"'{text}' is no address", 'Write one like "coil 7".')
            return
        if self._claim(element, address, sent=True, wide=False):
            self.heartbeats[device] = address

    def _claim(self, wire: str, at: Address, sent: bool, wide: bool) -> bool:
        if at.device not in self.units:
            problem = f"there is no device '{at.device}'"
            return self._fault("unknown", wire, problem, suggest(at.device, self.units))
        unit = self.units[at.device]
        fitting = [n for n, a in unit.areas.items() if a.sent == sent and (a.bits > 1 or not wide)]
        if at.area not in fitting:
            problem = f"device {at.device} has no area '{at.area}' that can carry it"
            cure = f"Use {' or '.join(fitting)}." if fitting else "Use another device."
            return self._fault("misused", wire, problem, cure)
        area = unit.areas[at.area]
        if at.number >= area.size or (at.bit or 0) >= (area.bits if not wide else 1):
            cure = f"That area has addresses 0 to {area.size - 1}, of {area.bits} bits each."
            return self._fault("out-of-range", wire, f"{at} is out of range", cure)
        # Two devices with the same settings are one, and an area that is read back is itself.
        taken = self._taken[
            unit.type, repr(unit.settings), at.area.removeprefix("read-"), at.number
        ]
        for bit, other in taken.items():
            if None in (bit, at.bit) or bit == at.bit:
                return self._fault("doubled", wire, f"{at} also has {other}", "Move one of them.")
        taken[at.bit] = wire
        return True

    def _find_unmapped(self) -> None:
        every = self.logic.wires
        coded = {wires.lamp(mast, lamp) for mast in self.coded for lamp in self.lamps[mast]}
        for wire in (*every.inputs, *every.words, *every.outputs):
            if not (wire in self._given or wire in coded or wire in self.assumed):
                lack = lack_of(wire)
                otherwise = f', or declare lacks = ["{lack}"]' if lack else ""
                otherwise = otherwise if wire in self.to_logic else ', or call it "unused"'
                self._fault("unmapped", wire, "has no address", f"Give it one{otherwise}.")
