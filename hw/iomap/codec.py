"""A map at work: wires to device images, and back. It has no thread and reads no clock."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from hradlo.hw.bus_device import buses, oldest_s
from hradlo.hw.device import Device, Image, Readings, device_type
from hradlo.hw.iomap.assumptions import Assumptions, sentences
from hradlo.hw.iomap.plan import Plan
from hradlo.hw.iomap.receiver import Receiver
from hradlo.hw.iomap.schema import Address, IoMap
from hradlo.hw.iomap.sender import Sender
from hradlo.logic import wires
from hradlo.logic.czech import aspects
from hradlo.logic.errors import InputError
from hradlo.logic.interlocking import Interlocking


class Codec:
    """With `as_layout` and a field map, hradlo stands in for the map's own devices."""

    def __init__(self, io_map: IoMap, logic: Interlocking, *, as_layout: bool) -> None:
        if io_map.role == "controller" and not as_layout:
            raise InputError(
                io_map.source,
                "is the map of a controller, which runs the logic itself",
                "Use it with 'hradlo test' or 'hradlo field', or make one with --role field.",
            )
        plan = self.plan = Plan(io_map, logic)
        plan.require_sound()
        self._stands_in = as_layout and io_map.role == "field"
        self.devices = {name: self._device(name) for name in plan.units}
        outward = {*logic.wires.outputs, *map(wires.code, plan.coded)}
        self._sent, received = (plan.to_logic, outward) if as_layout else (outward, plan.to_logic)
        self._sender, self._receiver = (
            Sender(plan, self._sent, self._stands_in),
            Receiver(plan, received),
        )
        self.assumed, self.assumed_wires = sentences(io_map, plan.assumed), set(plan.assumed)
        self._assumptions = Assumptions(io_map, logic.layout, () if as_layout else plan.assumed)
        self._needs = {} if as_layout else self._dependants()
        self._down, self._doubted = set(plan.units), set[str]()
        self._beats: dict[str, tuple[int | None, int | None]] = {}
        self._own: dict[str, int] = defaultdict(int)
        self._given: dict[str, int] = defaultdict(int)
        self._set_terms()

    @property
    def link(self) -> str:
        return ", ".join(f"{name} ({unit.spec.driver})" for name, unit in self.plan.units.items())

    def _device(self, name: str) -> Device[Any]:
        unit, twin = self.plan.units[name], None
        if self._stands_in:
            place = f"{self.plan.io_map.source}: devices.{name}"
            if not unit.type.twin:
                problem = f"hradlo cannot play a {unit.spec.driver} device"
                raise InputError(place, problem, "Use modbus-tcp or modbus-rtu.")
            twin = device_type(unit.type.twin, place)
        device = self.plan.device(name, twin)
        device.stands_in = self._stands_in
        return device

    def _set_terms(self) -> None:
        io_map, safe = self.plan.io_map, self.safe_images()
        for name, device in self.devices.items():
            device.safe_outputs, device.fresh_within_s = safe[name], io_map.fresh_ms / 1e3
        for bus in (list(bus.values()) for bus in buses(self.devices)):
            spare_s = io_map.timeout_ms / 1e3 - oldest_s(bus, io_map.cycle_ms / 1e3)
            for device in bus if len(bus) > 1 else ():
                device.spare_s = spare_s

    def _dependants(self) -> dict[str, set[str]]:
        """For each device, the inputs that vouch for its outputs and counts, wherever they are."""
        vouching: dict[tuple[str, str], list[str]] = defaultdict(list)
        for wire in self.plan.logic.wires.inputs:
            kind, element, part = wires.split(wire)
            assumed = wire in self.assumed_wires and kind != "consent"
            if assumed or part.endswith("_proved") or part == "healthy":
                vouching[kind, element].append(wire)
        needs: dict[str, set[str]] = {name: set() for name in self.plan.units}
        for wire, spec in self.plan.mapped.items():
            kind, element, part = wires.split(wire)
            for address, _ in spec.channels if wire in self._sent or part == "count" else ():
                needs[address.device].update(vouching[kind, element])
        return needs

    def put(self, changed: Mapping[str, int], now_ns: int) -> None:
        self._sender.put(changed)
        self._assumptions.put(changed, now_ns / 1e9)

    def images(self, now_ns: int) -> dict[str, Image]:
        return self._sender.images(now_ns)

    def safe_images(self) -> dict[str, Image]:
        """Every wire at 0, except that signals show stop and distants caution."""
        sender, distants = Sender(self.plan, self._sent, self._stands_in), self._distants()
        for mast, lamps in self.plan.lamps.items():
            safe = {aspects.YELLOW} if mast in distants else {aspects.RED, aspects.BLUE}
            sender.put({wires.lamp(mast, lamp): 1 for lamp in lamps if lamp in safe})
        return sender.images(None)

    def _distants(self) -> set[str | None]:
        return {signal.distant for signal in self.plan.logic.layout.signals.values()}

    def take(self, device: str, image: Readings | None, now_ns: int) -> None:
        """None says that the device is down."""
        self._receiver.take(device, image)
        (self._down.add if image is None else self._down.discard)(device)
        self._assumptions.due_s = 0
        for wire in self._needs.get(device, ()) if image is None else ():
            self._assumptions.forget(*wires.split(wire)[:2])
        if self._stands_in and image and (heartbeat := self.plan.heartbeats.get(device)):
            beat = self._receiver.read(heartbeat)
            last, changed_ns = self._beats.get(device, (beat, None))
            self._beats[device] = beat, changed_ns if beat == last else now_ns

    def received(self, now_ns: int) -> dict[str, int]:
        """The wires that changed since the last call."""
        self._watch_heartbeats(now_ns)
        values = self._receiver.values(now_ns)
        self._own.update(values)
        if now_ns / 1e9 >= self._assumptions.due_s:
            values |= self._assumptions.values(now_ns / 1e9, self._own.__getitem__)
            self._own.update(values)
        doubted = {wires.healthy(head) for head in self._receiver.jumped | self._receiver.uncounted}
        doubted = doubted.union(*(self._needs.get(device, ()) for device in self._down))
        self._receiver.jumped.clear()
        values |= {wire: self._own[wire] for wire in doubted ^ self._doubted}
        values |= dict.fromkeys(doubted & values.keys(), 0)
        self._doubted = doubted
        changed = {wire: value for wire, value in values.items() if self._given[wire] != value}
        self._given.update(changed)
        return changed

    def _watch_heartbeats(self, now_ns: int) -> None:
        """A device that hradlo plays has a watchdog, which the heartbeat's first change arms."""
        for device, (beat, changed_ns) in self._beats.items():
            if changed_ns is not None and now_ns - changed_ns > self.plan.io_map.timeout_ms * 2e6:
                self._beats[device] = beat, None
                self._receiver.take(device, None)

    def in_doubt(self, device: str, image: Readings) -> dict[str, Address]:
        """The wires for which a device that is up has no value."""
        if not any(None in values for values in image.values()):
            return {}
        return {
            wire: at
            for wire, spec in self.plan.mapped.items()
            for at, _ in spec.channels
            if at.device == device and at.area in image and image[at.area][at.number] is None
        }

    def sources(self, wire: str) -> list[tuple[str, str, int]]:
        kind, element, _ = wires.split(wire)
        spec = self.plan.mapped.get(wire) or self.plan.mapped.get(wires.name(kind, element, "code"))
        return [address[:3] for address, _ in spec.channels] if spec else []

    def delay_ns(self, wire: str) -> int:
        """How much earlier an edge may have been: by its device's delay, or hidden in bounce."""
        units = (self.plan.units[device] for device, _, _ in self.sources(wire))
        delay_ms = max((unit.spec.input_delay_ms for unit in units), default=0)
        spec = self.plan.mapped.get(wire)
        return round((delay_ms + (spec.debounce_ms if spec and self._given[wire] else 0)) * 1e6)
