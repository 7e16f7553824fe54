"""An I/O map checked against its layout and its drivers."""

from collections import defaultdict
from typing import Any

from hradlo.hw.device import Device
from hradlo.hw.iomap.assumptions import lack_of
from hradlo.hw.iomap.schema import (
    ASSUMED,
    BY_LAMP,
    UNUSED,
    Address,
    IoMap,
    WireSpec,
    parse_address,
)
from hradlo.hw.iomap.units import Fault, units_of
from hradlo.logic import wires
from hradlo.logic.czech import aspects
from hradlo.logic.errors import InputError, suggest
from hradlo.logic.interlocking import Interlocking


class Plan:
    def __init__(self, io_map: IoMap, logic: Interlocking) -> None:
        self.io_map, self.logic = io_map, logic
        self.units, self.faults = units_of(io_map)
        self._names: dict[str, dict[str, dict[str, int]]] = {name: {} for name in self.units}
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
        self.heartbeats_in: dict[str, Address] = {}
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
            self._heartbeat(name, "heartbeat", unit.spec.heartbeat, self.heartbeats)
            self._heartbeat(name, "heartbeat_in", unit.spec.heartbeat_in, self.heartbeats_in)
            for problem, cure in self.device(name).map_faults():
                self._fault("misused", f"devices.{name}", problem, cure)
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
        for address in (*channels, *self.heartbeats.values(), *self.heartbeats_in.values()):
            if address.device == device:
                used[address.area].add(address.number)
        return {area: sorted(numbers) for area, numbers in used.items()}

    def device(self, name: str, kind: type[Device[Any]] | None = None) -> Device[Any]:
        """Not yet opened. `kind` is a driver other than its own."""
        unit = self.units[name]
        device = (kind or unit.type)(unit.settings, self.used(name))
        device.address_names = {area: list(names) for area, names in self._names[name].items()}
        return device

    def _fault(self, rule: str, element: str, problem: str, cure: str) -> None:
        self.faults.append(Fault(rule, element, problem, cure))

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
                cure = "Give it an address" + ', or call it "assumed"' * bool(allowed[ASSUMED])
                self._fault("misused", wire, f"cannot be '{spec.left}'", f"{cure}.")
        elif wide and (spec.invert or spec.debounce_ms or len(spec.channels) > 1):
            self._fault("misused", wire, "is a number, not a bit", "Give only 'at' and 'bits'.")
        else:
            sent = inward == (self.io_map.role == "controller")
            keys = [key for key in ("at", "also", "opposite") if getattr(spec, key)]
            places = {key: self._claim(wire, getattr(spec, key), sent, wide) for key in keys}
            if all(places.values()):
                self.mapped[wire] = spec.model_copy(update=places)

    def _heartbeat(self, device: str, key: str, text: str | None, into: dict[str, Address]) -> None:
        element = f"devices.{device}.{key}"
        try:
            address = text and parse_address(f"{device} {text}")
        except ValueError:
            self._fault("misused", element, f"'{text}' is no address", 'Write one like "coil 7".')
            return
        if address and (at := self._claim(element, address, into is self.heartbeats, wide=False)):
            into[device] = at

    def _claim(self, wire: str, at: Address, sent: bool, wide: bool) -> Address | None:
        """The address with its number, unless it has a fault."""
        if fault := self._misfit(at, sent, wide):
            self._fault(fault[0], wire, *fault[1:])
            return None
        unit = self.units[at.device]
        if unit.by_name:
            names, name = self._names[at.device].setdefault(at.area, {}), at.name or str(at.number)
            at = at._replace(number=names.setdefault(name, len(names)), name=name)
        # Two devices with the same settings are one, and an area that is read back is itself.
        area = at.area if unit.by_name else at.area.removeprefix("read-")
        taken = self._taken[unit.type, repr(unit.settings), area, at.name or at.number]
        for bit, other in taken.items():
            if None in (bit, at.bit) or bit == at.bit:
                twins = [n for n, u in self.units.items() if u[1:3] == unit[1:3]]
                same = f", or tell apart devices {' and '.join(twins)}, whose settings are the same"
                cure = f"Move one of them{same * (len(twins) > 1)}."
                self._fault("doubled", wire, f"{at} also has {other}", cure)
                return None
        taken[at.bit] = wire
        return at

    def _misfit(self, at: Address, sent: bool, wide: bool) -> tuple[str, str, str] | None:
        """A rule, a problem and its cure."""
        if at.device not in self.units:
            return "unknown", f"there is no device '{at.device}'", suggest(at.device, self.units)
        unit = self.units[at.device]
        fitting = [area for area in unit.areas if unit.carries(area, sent, wide)]
        if at.area not in fitting:
            cure = f"Use {' or '.join(fitting)}." if fitting else "Use another device."
            return "misused", f"device {at.device} has no area '{at.area}' that can carry it", cure
        if at.name and not unit.by_name:
            return "misused", f"device {at.device} has no names", "Give a number."
        area = unit.areas[at.area]
        if unit.by_name and at.bit is not None:
            return "misused", f"{at} is a bit of a name", "Put the whole name in <>."
        if not unit.by_name and (
            at.number >= area.size or (at.bit or 0) >= (1 if wide else area.bits)
        ):
            cure = f"That area has addresses 0 to {area.size - 1}, of {area.bits} bits each."
            return "out-of-range", f"{at} is out of range", cure
        return None

    def _find_unmapped(self) -> None:
        every = self.logic.wires
        coded = {wires.lamp(mast, lamp) for mast in self.coded for lamp in self.lamps[mast]}
        for wire in (*every.inputs, *every.words, *every.outputs):
            if not (wire in self._given or wire in coded or wire in self.assumed):
                lack = lack_of(wire)
                otherwise = f', or declare lacks = ["{lack}"]' if lack else ""
                otherwise = otherwise if wire in self.to_logic else ', or call it "unused"'
                self._fault("unmapped", wire, "has no address", f"Give it one{otherwise}.")
