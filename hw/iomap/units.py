"""The devices of an I/O map, each with its driver and its checked settings."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from hradlo.hw.bus_device import BusDevice
from hradlo.hw.device import Area, Device, device_type
from hradlo.hw.iomap.schema import DeviceSpec, IoMap
from hradlo.logic.files.reading import Table, validate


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

    @property
    def by_name(self) -> bool:
        return self.type.addressing in ("names", "variables")

    def carries(self, area: str, sent: bool, wide: bool) -> bool:
        own, narrow = self.areas[area], 8 if self.type.addressing == "bytes" else 1
        return own.sent == sent and (own.bits > narrow or not wide)


def units_of(io_map: IoMap) -> tuple[dict[str, Unit], list[Fault]]:
    units = {name: _unit(io_map, name, keys) for name, keys in io_map.devices.items()}
    buses: dict[str, list[str]] = defaultdict(list)
    for name, unit in units.items():
        if issubclass(unit.type, BusDevice):
            buses[unit.type.bus_name(unit.settings)].append(name)
    return units, [fault for names in buses.values() for fault in _share(units, names)]


def _unit(io_map: IoMap, name: str, keys: Mapping[str, Any]) -> Unit:
    place, shared = f"{io_map.source}: devices.{name}", DeviceSpec.model_fields
    spec = validate({k: v for k, v in keys.items() if k in shared}, DeviceSpec, place)
    kind = device_type(spec.driver, place)
    own = {key: value for key, value in keys.items() if key not in shared}
    settings = validate(own, kind.settings_type, place)
    return Unit(spec, kind, settings, kind.areas(settings))


def _share(units: dict[str, Unit], names: list[str]) -> Iterator[Fault]:
    """Give all the devices on one bus each setting of the wire that any of them has."""
    first, given = units[names[0]], dict[str, tuple[str, object]]()
    assert issubclass(first.type, BusDevice)
    if other := next((name for name in names if units[name].type is not first.type), None):
        problem = f"is on the bus of device {names[0]}, which speaks {first.spec.driver}"
        yield Fault("misused", f"devices.{other}", problem, "Give it a port of its own.")
        return
    for name in names:
        for key in units[name].settings.model_fields_set.intersection(first.type.bus_keys):
            own = getattr(units[name].settings, key)
            owner, value = given.setdefault(key, (name, own))
            if value != own:
                problem = f"is {own}, but {value} for device {owner} on the same bus"
                yield Fault("misused", f"devices.{name}.{key}", problem, "Give it once.")
    shared = {key: value for key, (_, value) in given.items()}
    for name in names:
        units[name] = units[name]._replace(settings=units[name].settings.model_copy(update=shared))
