"""States that runs have reached. What none of them shows is a guess at what cannot happen."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence

from hradlo.logic.proof.programs.lanes import lowest
from hradlo.logic.proof.programs.net import Cube, Net
from hradlo.logic.proof.programs.walk import Moment, Trail

_SHELF = 1 << 17
_SHORT = 4


class Shelf:
    """Moments side by side, with one long column for each latch."""

    def __init__(self, net: Net, moments: Sequence[Moment]) -> None:
        self._latches = list(net.latches)
        self._trails: list[Trail] = [moment.trail for moment in moments]
        sizes, self._starts = [moment.full.bit_length() // 8 for moment in moments], [0]
        for size in sizes:
            self._starts.append(self._starts[-1] + 8 * size)
        self.size, self._full = self._starts[-1], (1 << self._starts[-1]) - 1
        parts = zip(*(moment.latches for moment in moments), strict=True)
        self._columns = {
            latch: int.from_bytes(
                b"".join([c.to_bytes(n, "little") for c, n in zip(own, sizes, strict=True)]),
                "little",
            )
            for latch, own in zip(self._latches, parts, strict=True)
        }

    def append(self, other: "Shelf") -> None:
        for latch, column in other._columns.items():
            self._columns[latch] |= column << self.size
        self._trails += other._trails
        self._starts += [self.size + start for start in other._starts[1:]]
        self.size, self._full = self._starts[-1], (1 << self._starts[-1]) - 1

    def lanes(self, cube: Iterable[int], among: int = 0) -> int:
        lanes, columns = among or self._full, self._columns
        for literal in cube:
            lanes = lanes & columns[literal] if literal > 0 else lanes ^ (lanes & columns[-literal])
            if not lanes:
                break
        return lanes

    def state(self, lane: int) -> tuple[Trail, int, list[int]]:
        """Its trail, its lane in that, and its latches."""
        number, bit = bisect_right(self._starts, lane) - 1, 1 << lane
        values = [int(bool(self._columns[latch] & bit)) for latch in self._latches]
        return self._trails[number], lane - self._starts[number], values


class Samples:
    def __init__(self, net: Net) -> None:
        self._net, self._shelves = net, list[Shelf]()
        self._counts: dict[int, int] = {}

    def add(self, moments: Sequence[Moment]) -> Shelf:
        new = Shelf(self._net, moments)
        if self._shelves and self._shelves[-1].size + new.size <= _SHELF // 2:
            self._shelves[-1].append(new)
        else:
            self._shelves.append(new)
        return new

    def example(self, cube: Cube) -> tuple[Trail, int, list[int]] | None:
        for shelf in self._shelves:
            if lanes := shelf.lanes(self._rarest_first(cube)):
                return shelf.state(lowest(lanes))
        return None

    def shows(self, cube: Cube) -> bool:
        order = self._rarest_first(cube)
        return any(shelf.lanes(order) for shelf in self._shelves)

    def _count(self, literal: int) -> int:
        if literal not in self._counts:
            self._counts[literal] = sum(s.lanes([literal]).bit_count() for s in self._shelves[:4])
        return self._counts[literal]

    def _rarest_first(self, cube: Iterable[int]) -> list[int]:
        return sorted(cube, key=self._count)

    def _strength(self, cube: Iterable[int]) -> int:
        """The commoner its literals, the less likely it is that mere chance has hidden it."""
        product = 1
        for literal in cube:
            product *= self._count(literal) + 1
        return product

    def unseen_part(self, cube: Cube) -> Cube:
        """A smallest part of it that no sample shows, if none shows the whole.

        Each sample that shows a part lacks some other literals, of which the answer needs one.
        """
        cube, lacks = tuple(self._rarest_first(cube)), list[frozenset[int]]()
        parts, size = [frozenset[int]()], 0
        while size <= _SHORT:
            part = max(parts, key=self._strength)
            if (lacking := self._lacking(part, cube)) is None:
                return tuple(sorted(part))
            lacks.append(lacking)
            parts = [part for part in parts if not part.isdisjoint(lacking)]
            while not parts and size <= _SHORT:
                size += 1
                parts = list(set(_meeting(lacks, size, frozenset())))
        for literal in cube[::-1]:
            if not self.shows(rest := tuple(other for other in cube if other != literal)):
                cube = rest
        return tuple(sorted(cube))

    def _lacking(self, part: frozenset[int], cube: Cube) -> frozenset[int] | None:
        """What a sample of the part lacks of the cube, which is as little as may be."""
        order = [literal for literal in cube if literal in part]
        for shelf in self._shelves:
            if lanes := shelf.lanes(order):
                lacking = set()
                for literal in (literal for literal in cube if literal not in part):
                    if fewer := shelf.lanes([literal], lanes):
                        lanes = fewer
                    else:
                        lacking.add(literal)
                return frozenset(lacking)
        return None


def _meeting(
    sets: Sequence[frozenset[int]], size: int, chosen: frozenset[int]
) -> Iterator[frozenset[int]]:
    """The ways of adding up to so many members that meet every set."""
    if not sets:
        yield chosen
    for member in min(sets, key=len) if sets and size else ():
        yield from _meeting([s for s in sets if member not in s], size - 1, chosen | {member})
