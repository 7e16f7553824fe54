"""Signals that are not wired one wire to a bit: aspect codes, and lamps that hradlo flashes."""

from collections.abc import Mapping, Set

from hradlo.logic.czech import aspects

S_COM = {
    "stop": 0,
    "clear": 1,
    "caution": 2,
    "expect 40": 3,
    "40 and clear": 4,
    "40 and caution": 6,
    "40 and expect 40": 7,
    "calling-on": 8,
    "shunt allowed": 9,
    "dark": 13,
}
_PICTURES = [
    frozenset(),
    frozenset({aspects.RED, aspects.BLUE}),
    frozenset({aspects.WHITE}),
    aspects.CALLING_ON_LAMPS,
    *(low | up for low in aspects.SPEED_LAMPS.values() for up in aspects.EXPECT_LAMPS.values()),
]
_PROCEED = [aspect for aspect in map(aspects.read_aspect, _PICTURES) if aspect.proceed]
FLASHING_LAMPS = frozenset({aspects.YELLOW, aspects.GREEN, aspects.WHITE})
HALF_PERIOD_NS = {aspects.SLOW_FLASH: 30 * 10**9 // 54, aspects.FAST_FLASH: 30 * 10**9 // 108}
"""54 and 108 flashes a minute."""
_LONGEST_NS = 750_000_000


class Codes:
    def __init__(self, own: Mapping[str, int]) -> None:
        self._codes = {**S_COM, **own}
        self.pictures = {
            self._codes[name]: picture
            for picture in reversed(_PICTURES)
            if (name := aspects.read_aspect(picture).name) in self._codes
        }

    def of(self, lit: Set[str]) -> int:
        return self._codes[self.sent_for(aspects.read_aspect(lit)).name]

    def number(self, aspect: aspects.Aspect) -> int:
        return self._codes[aspect.name]

    def sent_for(self, aspect: aspects.Aspect) -> aspects.Aspect:
        """The aspect, or if it has no code, the best one with a code that allows no more."""
        if aspect.name in self._codes:
            return aspect
        within = [
            other
            for other in _PROCEED
            if other.name in self._codes
            and other.speed_kmh <= aspect.speed_kmh
            and other.expect_kmh <= aspect.expect_kmh
        ]
        return max(within, key=lambda other: other[1:], default=aspects.STOP)

    def lamps(self, code: int) -> frozenset[str]:
        return self.pictures.get(code, frozenset())


class FlashReader:
    """Tells from a mast's lamps going on and off which are lit, and at what rate they flash."""

    def __init__(self) -> None:
        self._raw: Set[str] = frozenset()
        self._edge_ns: dict[str, int] = {}
        self._rates: dict[str, str] = {}

    def picture(self, raw: Set[str], now_ns: int) -> set[str]:
        for lamp in (raw ^ self._raw) & FLASHING_LAMPS:
            gap_ns = now_ns - self._edge_ns.get(lamp, -_LONGEST_NS)
            if lamp in raw and gap_ns < _LONGEST_NS:
                self._rates[lamp] = min(
                    HALF_PERIOD_NS, key=lambda r: abs(HALF_PERIOD_NS[r] - gap_ns)
                )
            self._edge_ns[lamp] = now_ns
        self._raw, lit = raw, set(raw)
        for lamp, edge_ns in list(self._edge_ns.items()):
            # Another aspect's lamp shows at once that this one is out, and not between flashes.
            others = FLASHING_LAMPS | (set() if lamp == aspects.WHITE else {aspects.RED})
            if now_ns - edge_ns >= _LONGEST_NS or (lamp not in raw and raw & others):
                del self._edge_ns[lamp]
                self._rates.pop(lamp, None)
            else:
                lit.add(lamp)
        return lit | set(self._rates.values())
