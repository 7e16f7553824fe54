"""What the operator, the railway and the clock do in random runs. Anything may happen in some."""

from collections.abc import Mapping
from random import Random

from hradlo.logic import wires
from hradlo.logic.layout.model import POSITIONS, Layout
from hradlo.logic.proof.programs.lanes import ALL_LANES, Columns
from hradlo.logic.proof.programs.net import Net
from hradlo.logic.proof.scan_rig import input_at_rest

_POOL, _POOLS = 251, 6
_SET, _CONFIRM = "do_set_held", "do_confirm_held"


def at_rest(name: str) -> int:
    return int(input_at_rest(name) and not wires.split(name)[2].startswith(("do_", "count_")))


class Dice:
    """Fresh random bits would cost more than the scan, so they are mixed from a store."""

    def __init__(self, random: Random) -> None:
        self.random, size = random, ALL_LANES.bit_length()
        self._pools = [[random.getrandbits(size) for _ in range(_POOL)]]
        while len(self._pools) < _POOLS:
            self._pools.append([lanes & random.getrandbits(size) for lanes in self._pools[-1]])

    def one_in(self, power: int) -> int:
        """Some lanes: one in 2 to this power."""
        pick, pools, half = self.random.getrandbits(32), self._pools, power // 2
        if not half:
            return pools[0][pick % _POOL]
        return pools[half - 1][pick % _POOL] & pools[power - half - 1][(pick >> 16) % _POOL]


class Habits:
    """Each lane keeps to a few buttons and a few kinds of trouble, and so gets far with them."""

    def __init__(
        self, layout: Layout, net: Net, seen: Mapping[str, int], dice: Dice, full: int, loose: bool
    ) -> None:
        self._dice, self._full, self._seen = dice, full, seen
        self._wild, self._hasty = full & dice.one_in(3), full & dice.one_in(1)
        self._loose = full & dice.one_in(1) if loose else 0
        self._parts = [wires.split(name) for name in net.inputs]
        self._rest = [at_rest(name) for name in net.inputs]
        self._keen = self._likings()
        lengths = sorted({timer.seconds for timer in net.expiries})
        self._lengths = len(lengths)
        self._length_of = [lengths.index(timer.seconds) for timer in net.expiries]
        at = {name: place for place, name in enumerate(net.inputs)}
        self._beside = {
            at[wire]: [at[n] for n in map(wires.energised, section.neighbours) if n in at]
            for name, section in layout.sections.items()
            if (wire := wires.energised(name)) in at
        }
        self._blades = {
            name: [at[wires.detected(name, position)] for position in POSITIONS]
            for name in layout.points
            if all(wires.detected(name, position) in at for position in POSITIONS)
        }
        self._barriers = {
            name: [at[wires.barriers(name, position)] for position in ("up", "down")]
            for name in layout.crossings
            if all(wires.barriers(name, position) in at for position in ("up", "down"))
        }
        self._counts = [
            [at[name] for place in range(wires.WORD_BITS) if (name := f"{word}_{place}") in at]
            for word in map(wires.count, layout.heads)
        ]

    def _likings(self) -> Columns:
        """For each input, the lanes that make much use of it."""
        one_in, parts = self._dice.one_in, self._parts
        routes = sum(part == _SET for _, _, part in parts)
        rarity = min(max(routes.bit_length() - 2 - self._dice.random.randrange(2), 1), 10)
        elements = {(k, element): one_in(rarity if k == "route" else 1) for k, element, _ in parts}
        troubles = {(kind, part): one_in(2) for kind, _, part in parts}
        likings = []
        for kind, element, part in parts:
            lanes = elements[kind, element]
            if part in (_CONFIRM, "energised", "offered") or kind == "choice":
                lanes = ~one_in(2)
            elif not part.startswith("do_"):
                lanes &= troubles[kind, part]
            elif part != _SET:
                lanes &= one_in(1) & (one_in(1) | troubles[kind, part])
            likings.append(lanes & self._full)
        return likings

    def next(self, old: Columns, seen: Columns) -> Columns:
        """The inputs and the expiries of the next scan."""
        one_in, full = self._dice.one_in, self._full
        new = [self._input(at, old) for at in range(len(self._parts))]
        for name, places in self._blades.items():
            drives = (self._seen.get(wires.drive(name, position)) for position in POSITIONS)
            self._follow(new, places, [0 if at is None else seen[at] for at in drives])
        for name, places in self._barriers.items():
            lift = seen[self._seen[wires.raise_barriers(name)]]
            self._follow(new, places, [lift, lift ^ full])
        for places in self._counts:
            carry, down = full & one_in(4), one_in(1)
            for at in places:
                new[at], carry = (
                    old[at] ^ carry ^ (self._wild & one_in(8)),
                    carry & (old[at] ^ down),
                )
        waits, lanes = [], full & (one_in(2) | (self._hasty & one_in(2)))
        for _ in range(self._lengths):
            waits.append(lanes)
            lanes &= ~one_in(1 + (self._lengths > 3) + (self._lengths > 9))
        return new + [
            waits[at] ^ (self._loose and self._loose & one_in(4)) for at in self._length_of
        ]

    def _input(self, at: int, old: Columns) -> int:
        one_in, full, keen = self._dice.one_in, self._full, self._keen[at]
        kind, _, part = self._parts[at]
        off, stray = old[at] ^ full if self._rest[at] else old[at], self._wild & one_in(5)
        if part.startswith("do_"):
            pressed = keen & one_in(3 if part in (_SET, _CONFIRM) else 4)
            off = pressed | stray | (off & self._wild & one_in(1))
        elif kind == "choice":
            off = keen & one_in({"restart": 7, "arrive": 1}.get(part, 2))
        elif at in self._beside:
            near = 0
            for other in self._beside[at]:
                near |= old[other] ^ full
            comes = (keen & (one_in(6) | (near & one_in(3)))) | stray
            off = (comes & ~off) | (off & ~((near & one_in(2)) | one_in(4)))
        elif part.startswith(("detected", "barriers")):
            off ^= (keen & one_in(4)) | stray
        else:
            off = (keen & one_in(4)) | stray | (off & ~one_in(2))
        return off ^ full if self._rest[at] else off

    def _follow(self, new: Columns, places: list[int], sent: Columns) -> None:
        """Blades and barriers mostly go where they are sent, and come to lie somewhere."""
        one_in, (one, other) = self._dice.one_in, places
        adrift = ~(new[one] ^ new[other]) & one_in(3) & self._full
        side, moves = one_in(1), one_in(1)
        for to, away, lanes in (
            (one, other, (sent[0] & moves) | (adrift & side)),
            (other, one, (sent[1] & moves) | (adrift & ~side)),
        ):
            new[to] |= lanes & ~(new[away] & one_in(1))
            new[away] &= ~lanes
