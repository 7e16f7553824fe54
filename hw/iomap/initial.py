"""A first, complete map: device 1 from address 0, in the order of the wires."""

import json
from collections import Counter
from collections.abc import Mapping
from typing import Any

from hradlo.hw.bus_device import ample_ms, buses, oldest_s
from hradlo.hw.device import Area, Device, Role, device_type
from hradlo.hw.iomap.meanings import meaning
from hradlo.hw.iomap.plan import Plan
from hradlo.hw.iomap.schema import Address, parse_io_map
from hradlo.logic import wires
from hradlo.logic.errors import InputError
from hradlo.logic.export.names import Names
from hradlo.logic.export.st import first_output_coil
from hradlo.logic.files.reading import validate
from hradlo.logic.interlocking import Interlocking

_TIMEOUT = "timeout_ms = 300"
_BEAT = "the heartbeat"
_VARIABLES = {wires.RESET: "restart", _BEAT: "heartbeat"}
"""As in exported Structured Text."""
LACKS_HINT = '# lacks = ["point detection", "lamp proving"]  # then delete the wires that it covers'


class _Places:
    """Hands out addresses. When an area is full, the next device takes over."""

    def __init__(self, driver: str, kind: type[Device[Any]], areas: Mapping[str, Area]) -> None:
        self._driver, self._addressing, self._areas = driver, kind.addressing, areas
        self._used, self._identifier = Counter[str](), Names().of
        self._last_area, self._bits = "", 0
        self.devices = 1

    def next(self, wire: str, sent: bool, wide: bool, inward: bool = True) -> Address:
        narrow = 8 if self._addressing == "bytes" else 1
        for name, area in self._areas.items():
            if area.sent == sent and (area.bits > narrow) == wide:
                if self._addressing == "bytes":
                    return self._next_bits(name, wide)
                if self._addressing == "variables":
                    own = _VARIABLES.get(wire) or self._identifier("in" if inward else "out", wire)
                    return Address("1", name, 0, None, own)
                device, number = divmod(self._used[name], area.size)
                self._used[name] += 1
                self.devices = max(self.devices, device + 1)
                return Address(str(device + 1), name, number)
        raise InputError(
            f"driver {self._driver}",
            f"has no area that can carry {wire}",
            "Make the map for another driver, and then move to this one the wires that fit it.",
        )

    def _next_bits(self, area: str, wide: bool) -> Address:
        """In one memory, where each run of an area begins at a word."""
        first = self._bits + -self._bits % 16 * (area != self._last_area)
        self._last_area, self._bits = area, first + (16 if wide else 1)
        return Address("1", area, first // 8, None if wide else first % 8)


def initial_map(
    logic: Interlocking,
    layout_name: str,
    driver: str,
    address: str,
    role: Role = "field",
    read_back: bool = False,
) -> str:
    """With `read_back`, a Modbus controller keeps its outputs in coils, after all the others."""
    kind, every, controller = device_type(driver, "--driver"), logic.wires, role == "controller"
    keys = kind.settings_for(address)
    places = _Places(driver, kind, kind.areas(validate(keys, kind.settings_type, "--address")))
    commands = [*(command.bit for command in logic.program.commands), wires.RESET]
    lines = []
    for title, names, sent in (
        ("Inputs of the logic", every.inputs, controller),
        ("Axle counts", every.words, controller),
        ("Outputs of the logic", every.outputs, not controller),
        ("Commands, each a short pulse", commands if controller else [], True),
    ):
        lines += [f"\n# {title}"] if names else []
        for wire in names:
            at = places.next(wire, sent, names is every.words, names is not every.outputs)
            if read_back and not sent:
                at = Address("1", "read-coil", first_output_coil(logic) + at.number)
            lines.append(f'{quoted(wire)} = "{at}"  # {meaning(wire)}')
    beat = places.next(_BEAT, True, False) if kind.twin or kind.programmable else None
    head = [
        "# An I/O map. Each address is: device, area, number. A broken wire must read 0.",
        "format = 1",
        f"layout = {quoted(layout_name)}",
        f'role = "{role}"',
        "cycle_ms = 10",
        _TIMEOUT,
        LACKS_HINT,
    ]
    for number in range(1, places.devices + 1):
        head += [f"\n[devices.{number}]", f"driver = {quoted(driver)}"]
        own = kind.settings_for(address, number)
        head += [f"{key} = {quoted(value)}" for key, value in own.items()]
        if beat and beat.device == str(number):
            head.append(f'heartbeat = "{beat.area} {beat.terminal}"')
    return _with_ample_timeout("\n".join([*head, "\n[wires]", *lines, ""]), logic)


def _with_ample_timeout(text: str, logic: Interlocking) -> str:
    """Longer than usual only where a bus could not keep to that."""
    plan = Plan(parse_io_map(text), logic)
    cycle_s, usual_s = plan.io_map.cycle_ms / 1e3, plan.io_map.timeout_ms / 1e3
    every = (list(bus.values()) for bus in buses({name: plan.device(name) for name in plan.units}))
    needed = [ample_ms(bus, cycle_s) for bus in every if oldest_s(bus, cycle_s) > usual_s * 0.8]
    return text.replace(_TIMEOUT, f"timeout_ms = {max(needed)}", 1) if needed else text


def quoted(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)
