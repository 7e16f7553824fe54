"""From the images of devices to the values of wires. Any doubt gives 0."""

from collections import defaultdict
from collections.abc import Collection

from hradlo.hw.device import Readings
from hradlo.hw.iomap.lamps import Codes, FlashReader
from hradlo.hw.iomap.plan import Plan
from hradlo.hw.iomap.schema import Address
from hradlo.logic import wires

_MOST_AXLES = 400
"""More than any train has. A count that jumps by more has been lost."""


class Receiver:
    def __init__(self, plan: Plan, received: Collection[str]) -> None:
        self._plan, self._codes = plan, Codes(plan.io_map.codes)
        self._specs = {wire: spec for wire, spec in plan.mapped.items() if wire in received}
        self._wires_at: dict[tuple[str, str, int], list[str]] = defaultdict(list)
        for wire, spec in self._specs.items():
            for address, _ in spec.channels:
                self._wires_at[address[:3]].append(wire)
        self._images: dict[str, Readings] = {}
        self._stale: set[str] = set()
        self._rising_ns: dict[str, int] = {}
        self._counters: dict[str, int] = {}
        pulsed = (wires.split(wire)[1] for wire in plan.pulsed if wire in received)
        self._flashers = {mast: FlashReader() for mast in pulsed}
        self._raw: dict[str, int] = defaultdict(int)
        self.jumped: set[str] = set()
        """Heads whose count has jumped, for the caller to take."""
        self.uncounted: set[str] = set()
        """Heads whose count is in doubt."""

    def take(self, device: str, image: Readings | None) -> None:
        old = self._images.pop(device, None)
        if image is not None:
            self._images[device] = image
        for (owner, area, number), names in self._wires_at.items():
            if owner == device and not (old and image and old[area][number] == image[area][number]):
                self._stale.update(names)

    def read(self, address: Address) -> int | None:
        image = self._images.get(address.device)
        return None if image is None else address.value_in(image)

    def values(self, now_ns: int) -> dict[str, int]:
        """Those that may have changed."""
        values: dict[str, int] = {}
        for wire in sorted(self._stale | self._rising_ns.keys()):
            _, element, part = wires.split(wire)
            raws = [self.read(address) for address, _ in self._specs[wire].channels]
            if part == "code":
                lit = frozenset() if raws[0] is None else self._codes.lamps(raws[0])
                values |= self._picture(element, lit)
            elif part == "count":
                values[wire] = self._count(wire, raws[0])
            else:
                values[wire] = self._bit(wire, raws, now_ns)
        self._stale.clear()
        self._raw.update(values)
        for mast, flasher in self._flashers.items():
            raw = {lamp for lamp in self._plan.lamps[mast] if self._raw[wires.lamp(mast, lamp)]}
            values |= self._picture(mast, flasher.picture(raw, now_ns))
        return values

    def _picture(self, mast: str, lit: Collection[str]) -> dict[str, int]:
        return {wires.lamp(mast, lamp): int(lamp in lit) for lamp in self._plan.lamps[mast]}

    def _bit(self, wire: str, raws: list[int | None], now_ns: int) -> int:
        """A change to 0 passes at once. A change to 1 must last for the debounce time."""
        spec = self._specs[wire]
        if any(
            raw != (not inverted) for raw, (_, inverted) in zip(raws, spec.channels, strict=True)
        ):
            self._rising_ns.pop(wire, None)
            return 0
        if not self._raw[wire]:
            if now_ns - self._rising_ns.setdefault(wire, now_ns) < spec.debounce_ms * 1e6:
                return 0
            del self._rising_ns[wire]
        return 1

    def _count(self, wire: str, raw: int | None) -> int:
        """The device's counter may be narrower than ours, so only its steps are taken over."""
        before, size = self._counters.pop(wire, None), 1 << self._specs[wire].bits
        (self.uncounted.add if raw is None else self.uncounted.discard)(wires.split(wire)[1])
        if raw is None:
            return self._raw[wire]
        self._counters[wire] = raw
        step = 0 if before is None else (raw - before + size // 2) % size - size // 2
        if abs(step) > min(size // 4, _MOST_AXLES):
            self.jumped.add(wires.split(wire)[1])
        return (self._raw[wire] + step) % wires.WORD_SIZE
