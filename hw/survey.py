"""What `io check` finds in a map that can be run: slow buses, silent inputs, missing codes."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

from hradlo.hw.bridge import Bridge
from hradlo.hw.bus_device import BusDevice, ample_baud, ample_ms, buses, oldest_s, rounded_up_ms
from hradlo.hw.device import Device
from hradlo.hw.iomap import IoMap
from hradlo.hw.iomap.lamps import Codes
from hradlo.hw.iomap.plan import Plan
from hradlo.hw.worker import Report
from hradlo.logic.czech.aspects import Aspect
from hradlo.logic.design.finding import Finding

_EXCHANGES, _LONGEST_S = 6, 6.0


def on_paper(plan: Plan) -> list[Finding]:
    """With no device, a bus is taken to have devices that answer at once."""
    devices = {name: plan.device(name) for name in plan.units}
    return [*_uncoded(plan), *_slow_buses(plan.io_map, devices)]


def on_the_wire(bridge: Bridge) -> list[Finding]:
    """The same and more, from a few exchanges with each device of an open bridge."""
    codec, io_map = bridge.codec, bridge.codec.plan.io_map
    polled = [name for name, device in codec.devices.items() if not device.listens]
    slowly = [
        name
        for name in polled
        if name in codec.plan.heartbeats_in or codec.plan.units[name].by_name
    ]

    def enough(heard: Mapping[str, list[Report]]) -> bool:
        """Values that a device sends in its own time are watched until they could have lapsed."""
        return all(len(heard[name]) >= _EXCHANGES for name in polled) and all(
            heard[name][-1].ended_ns - heard[name][0].ended_ns > 2e6 * io_map.timeout_ms
            for name in slowly
        )

    heard = bridge.listen(enough, _LONGEST_S)
    findings = [*_uncoded(codec.plan), *_slow_buses(io_map, codec.devices)]
    for name in polled:
        element, reports, device = f"devices.{name}", heard[name], codec.devices[name]
        if fault := next((report.fault for report in reports if not report.sample), None):
            findings.append(Finding("unsteady", element, f"answered, and then failed: {fault}"))
        elif not isinstance(device, BusDevice):
            findings += _slow_device(io_map, element, reports)
        silent = {
            wire: at
            for report in reports
            if report.sample
            for wire, at in codec.in_doubt(name, report.sample.values).items()
        }
        cure = "Have its node send it, and keep it fresh."
        findings += [Finding("silent", w, f"{at} has no value. {cure}") for w, at in silent.items()]
        findings += [Finding("setting", element, text, "note") for text in device.peer_notes()]
    return findings


def _uncoded(plan: Plan) -> Iterator[Finding]:
    codes, masts = Codes(plan.io_map.codes), defaultdict[Aspect, list[str]](list)
    for mast in plan.coded:
        for aspect in plan.logic.aspects.get(mast, ()):
            masts[aspect].append(mast)
    for aspect in sorted(masts):
        if (sent := codes.sent_for(aspect)) != aspect:
            yield Finding(
                "uncoded",
                aspect.name,
                f"has no code, so it is sent as '{sent.name}' to {', '.join(masts[aspect])}. "
                f'Give its number in your decoder, or accept that: codes."{aspect.name}" = '
                f"{codes.number(sent)}.",
            )


def _slow_buses(io_map: IoMap, devices: Mapping[str, Device[Any]]) -> Iterator[Finding]:
    cycle_s, timeout_s = io_map.cycle_ms / 1e3, io_map.timeout_ms / 1e3
    for named in buses(devices):
        bus = list(named.values())
        if (needed_s := oldest_s(bus, cycle_s)) > timeout_s:
            latencies = [device.latency_s for device in bus if device.latency_s is not None]
            how = "even if its devices answer at once"
            if latencies:
                how = f"with replies that come up to {max(latencies) * 1e3:.0f} ms late"
            who = f"device{'s' * (len(bus) > 1)} {', '.join(named)}"
            rate = f" at {bus[0].baud} baud" if bus[0].baud else ""
            baud = ample_baud(bus, cycle_s, timeout_s)
            cures = [
                f"Set timeout_ms = {ample_ms(bus, cycle_s)}",
                *[f"or run the bus at {baud} baud"] * bool(baud),
                *["or move devices to another port"] * (len(bus) > 1),
            ]
            yield Finding(
                "too-slow",
                bus[0].settings.address,
                f"cannot meet timeout_ms = {io_map.timeout_ms:g}. With {who}{rate}, an input "
                f"can grow {needed_s * 1e3:.0f} ms old, {how}. {', '.join(cures)}.",
            )


def _slow_device(io_map: IoMap, element: str, reports: Sequence[Report]) -> Iterator[Finding]:
    oldest_ms = max(((b.ended_ns - a.began_ns) / 1e6 for a, b in pairwise(reports)), default=0)
    if oldest_ms > io_map.fresh_ms:
        yield Finding(
            "too-slow",
            element,
            f"cannot meet timeout_ms = {io_map.timeout_ms:g}. Its inputs grew {oldest_ms:.0f} ms "
            f"old. Set timeout_ms = {rounded_up_ms((1.5 * oldest_ms + io_map.cycle_ms) / 1e3)}.",
        )
