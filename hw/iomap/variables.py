"""A map's addresses as those of a PLC program."""

from collections.abc import Iterator

from hradlo.hw.iomap.assumptions import sentences
from hradlo.hw.iomap.lamps import Codes
from hradlo.hw.iomap.plan import Plan
from hradlo.hw.iomap.schema import Address, IoMap
from hradlo.logic import wires
from hradlo.logic.errors import InputError
from hradlo.logic.interlocking import Interlocking
from hradlo.logic.plc.wiring import Channel, Wiring

_MODBUS = {"discrete": "%IX", "coil": "%QX", "input": "%IW", "holding": "%QW"}
"""As OpenPLC serves them."""
_MIRRORED = {"discrete": "%QX", "coil": "%IX", "input": "%QW", "holding": "%IW"}
"""For a controller whose outputs are read as discrete inputs."""
_FIRST_MEMORY_WORD = 1024
_BY_NAME = "Tie it to a variable on a device with the driver 'program'."


def wiring_of(io_map: IoMap, logic: Interlocking) -> Wiring:
    if io_map.role != "controller" and "program" in (
        d.get("driver") for d in io_map.devices.values()
    ):
        raise InputError(io_map.source, "is the map of a program", 'Give it role = "controller".')
    plan = Plan(io_map, logic)
    plan.require_sound()
    places = _Places(plan)
    if plan.pulsed:
        problem = "is told by a flashing lamp, which only a real controller can be asked for"
        raise InputError(f"{io_map.source}: {min(plan.pulsed)}", problem, _BY_NAME)
    if wires.CLOCK in plan.mapped:
        problem = "is for a program that keeps no time of its own"
        raise InputError(f"{io_map.source}: {wires.CLOCK}", problem, "Remove it.")
    fixed: dict[str, int] = {}
    for unit in plan.units.values():
        fixed |= getattr(unit.settings, "fixed", {})
    beats = plan.heartbeats.values() if io_map.role == "controller" else ()
    return Wiring(
        io_map.source,
        {
            wire: [places.channel(wire, at, inverted) for at, inverted in spec.channels]
            for wire, spec in plan.mapped.items()
        },
        {word: plan.mapped[word].bits for word in logic.wires.words},
        Codes(io_map.codes).pictures,
        [places.channel("heartbeat", at) for at in beats],
        io_map.timeout_ms / 3e3,
        fixed,
        plan.assumed,
        {"point": io_map.point_throw_s, "crossing": io_map.barrier_travel_s},
        list(_caveats(plan, fixed)),
    )


def _caveats(plan: Plan, fixed: dict[str, int]) -> Iterator[str]:
    yield from sentences(plan.io_map, plan.assumed)
    if fixed:
        yield f"These inputs never change: {', '.join(f'{n} = {v}' for n, v in fixed.items())}."
    if wires.RESET in plan.mapped:
        yield "The reset line stays at 0. A restart is that of the PLC."
    if any(len(s.channels) > 1 for wire, s in plan.mapped.items() if wire in plan.to_logic):
        yield "The two channels of an input always agree."


class _Places:
    def __init__(self, plan: Plan) -> None:
        self._plan, self._numbered = plan, ""
        outputs = (spec for wire, spec in plan.mapped.items() if wire not in plan.to_logic)
        areas = {at.area for spec in outputs for at, _ in spec.channels}
        self._modbus = _MIRRORED if areas & {"discrete", "input"} else _MODBUS

    def channel(self, wire: str, at: Address, inverted: bool = False) -> Channel:
        if at.name:
            return Channel(at.name, None, inverted)
        place, area = f"{self._plan.io_map.source}: {wire}", at.area.removeprefix("read-")
        self._numbered = self._numbered or at.device
        if at.device != self._numbered:
            problem = (
                f"is on device {at.device}, but the program's addresses are {self._numbered}'s"
            )
            raise InputError(place, problem, _BY_NAME)
        if area in ("i", "q", "m") and at.bit is not None:
            return Channel(f"%{area.upper()}X{at.number}.{at.bit}", None, inverted)
        if area not in self._modbus:
            raise InputError(place, f"{at} is no address of a program", _BY_NAME)
        head, number = self._modbus[area], at.number
        if head.endswith("X"):
            return Channel(f"{head}{number // 8}.{number % 8}", None, inverted)
        if area == "holding" and self._modbus is _MODBUS and number >= _FIRST_MEMORY_WORD:
            head, number = "%MW", number - _FIRST_MEMORY_WORD
        return Channel(f"{head}{number}", at.bit, inverted)
