"""A first, complete map: device 1 from address 0, in the order of the wires."""

import json
from collections import Counter
from collections.abc import Mapping

from hradlo.hw.device import Area, Role, device_type
from hradlo.hw.iomap.meanings import meaning
from hradlo.hw.iomap.schema import Address
from hradlo.logic import wires
from hradlo.logic.errors import InputError
from hradlo.logic.files.reading import validate
from hradlo.logic.interlocking import Interlocking

_LACKS = '# lacks = ["point detection", "lamp proving"]  # then delete the wires that it covers'


class _Places:
    """Hands out addresses. When an area is full, the next device takes over."""

    def __init__(self, driver: str, areas: Mapping[str, Area]) -> None:
        self._driver, self._areas, self._used = driver, areas, Counter[str]()
        self.devices = 1

    def next(self, wire: str, sent: bool, wide: bool) -> Address:
        for name, area in self._areas.items():
            if area.sent == sent and (area.bits > 1) == wide:
                device, number = divmod(self._used[name], area.size)
                self._used[name] += 1
                self.devices = max(self.devices, device + 1)
                return Address(str(device + 1), name, number)
        raise InputError(
            f"driver {self._driver}",
            f"has no area that can carry {wire}",
            "Make the map for another driver, and then move to this one the wires that fit it.",
        )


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
    places = _Places(driver, kind.areas(validate(keys, kind.settings_type, "--address")))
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
            at = places.next(wire, sent, wide=names is every.words)
            if read_back and not sent:
                at = Address("1", "read-coil", len(every.inputs) + len(commands) + 1 + at.number)
            lines.append(f'{_quoted(wire)} = "{at}"  # {meaning(wire)}')
    beat = places.next("the heartbeat", True, False) if kind.twin else None
    head = [
        "# An I/O map. Each address is: device, area, number. A broken wire must read 0.",
        "format = 1",
        f"layout = {_quoted(layout_name)}",
        f'role = "{role}"',
        "cycle_ms = 10",
        "timeout_ms = 300",
        _LACKS,
    ]
    for number in range(1, places.devices + 1):
        head += [f"\n[devices.{number}]", f"driver = {_quoted(driver)}"]
        own = kind.settings_for(address, number)
        head += [f"{key} = {_quoted(value)}" for key, value in own.items()]
        if beat and beat.device == str(number):
            head.append(f'heartbeat = "{beat.area} {beat.number}"')
    return "\n".join([*head, "\n[wires]", *lines, ""])


def _quoted(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)
