"""From the values of wires to the images that devices are to hold."""

from collections import defaultdict
from collections.abc import Collection, Mapping

from hradlo.hw.device import Image
from hradlo.hw.iomap.lamps import FLASHING_LAMPS, HALF_PERIOD_NS, Codes
from hradlo.hw.iomap.plan import Plan
from hradlo.hw.iomap.schema import Address
from hradlo.logic import wires


class Sender:
    def __init__(self, plan: Plan, sent: Collection[str], stands_in: bool) -> None:
        self._plan, self._codes = plan, Codes(plan.io_map.codes)
        self._specs = {wire: spec for wire, spec in plan.mapped.items() if wire in sent}
        self._heartbeats = list((plan.heartbeats_in if stands_in else plan.heartbeats).values())
        self._beat_ns = round(plan.io_map.timeout_ms * 1e6 / 3)
        self._images = {
            name: {
                area: [0] * (numbers[-1] + 1)
                for area, numbers in plan.used(name).items()
                if unit.areas[area].sent != stands_in
            }
            for name, unit in plan.units.items()
        }
        self._values: dict[str, int] = defaultdict(int)
        self._pulsed = [wire for wire in plan.pulsed if wire in sent]
        self._flashing: set[str] = set()
        for wire in self._specs:
            self._set(wire, 0)
        self._show_codes(plan.coded)

    def put(self, changed: Mapping[str, int]) -> None:
        self._values.update(changed)
        for wire, value in changed.items():
            self._set(wire, value)
        if self._plan.coded:
            self._show_codes({wires.split(wire)[1] for wire in changed} & {*self._plan.coded})

    def images(self, now_ns: int | None) -> dict[str, Image]:
        """Without a time, nothing flashes and the heartbeat stands still."""
        if now_ns is not None:
            self._flash(now_ns)
            for address in self._heartbeats:
                self._write(address, now_ns // self._beat_ns % 2)
        return {
            name: {area: values.copy() for area, values in image.items()}
            for name, image in self._images.items()
        }

    def _flash(self, now_ns: int) -> None:
        dark: set[str] = set()
        for _, mast, rate in (wires.split(w) for w in self._pulsed if self._values[w]):
            if now_ns // HALF_PERIOD_NS[rate] % 2:
                dark.update(wires.lamp(mast, lamp) for lamp in FLASHING_LAMPS)
        for wire in dark | self._flashing:
            self._set(wire, 0 if wire in dark else self._values[wire])
        self._flashing = dark

    def _show_codes(self, masts: Collection[str]) -> None:
        for mast in masts:
            lit = {lamp for lamp in self._plan.lamps[mast] if self._values[wires.lamp(mast, lamp)]}
            self._set(wires.code(mast), self._codes.of(lit))

    def _set(self, wire: str, value: int) -> None:
        if spec := self._specs.get(wire):
            for address, inverted in spec.channels:
                self._write(address, value % (1 << spec.bits) ^ inverted)

    def _write(self, address: Address, value: int) -> None:
        values = self._images[address.device][address.area]
        if address.bit is not None:
            value = values[address.number] & ~(1 << address.bit) | value << address.bit
        values[address.number] = value
