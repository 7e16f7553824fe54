"""Pieces strung together into tracks, straight through each junction, and given kilometres."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from hradlo.logic.errors import InputError
from hradlo.logic.imports.plan import End, Item, Junction, Piece, Plan, give_names

_LEAST_M = 2


@dataclass(eq=False)
class Chain:
    """One track of the layout. Its places are whole metres, which rise along it."""

    entries: list[End]
    """The end by which each piece is entered."""
    id: str = ""
    name: str = ""
    low_m: int = 0
    high_m: int = 0
    marks: list["Mark"] = field(default_factory=list)
    """What stands on it."""


@dataclass(eq=False)
class Mark:
    item: Item
    at_m: int
    up: bool
    remark: str = ""
    distant_m: int | None = None


class Place(NamedTuple):
    """Where the end of a piece lies, and whether that piece is below it."""

    chain: Chain
    at_m: int
    below: bool


def length_m(piece: Piece) -> int:
    return round(piece.length_m) if piece.may_vanish else max(round(piece.length_m), _LEAST_M)


class Chains:
    def __init__(self, plan: Plan) -> None:
        self.tracks: list[Chain] = []
        self.places: dict[End, Place] = {}
        self.at: dict[End, Junction] = {}
        self.joins: list[tuple[End, End]] = []
        """Where a ring is closed."""
        self._through: dict[End, End] = {}
        self._plan = plan
        for junction in plan.junctions:
            self._take(junction)
        carrying = {item.piece for item in plan.items}
        for one, other in self._through.items():
            if self._is_join(one) and other.piece.length_m >= _LEAST_M:
                one.piece.may_vanish = one.piece not in carrying and one.far in self._through

    def _is_join(self, end: End) -> bool:
        return end in self.at and len(self.at[end].ends) == 2

    def _take(self, junction: Junction) -> None:
        ends = junction.ends
        if any(end in self.at for end in ends) or len(ends) not in (2 * len(junction.straight), 3):
            cure = "Let each end of a track meet only one junction, and only once."
            raise InputError(
                f"junction {junction.id}", "shares the end of a track with another", cure
            )
        if len(ends) == 3 and (len(junction.straight), len(junction.curved)) != (1, 1):
            raise InputError(
                f"junction {junction.id}", "is no point", "Give it a toe and two legs."
            )
        self.at |= dict.fromkeys(ends, junction)
        for one, other in junction.straight:
            self._through |= {one: other, other: one}

    def lay_out(self) -> None:
        """Each track takes its direction and its kilometres from the first that it meets."""
        for piece in sorted(self._plan.pieces, key=lambda p: (p.start_km is None, -p.length_m)):
            if End(piece, False) not in self.places:
                first = len(self.tracks)
                self._lay(End(piece, False), round(1000 * (piece.start_km or 0)), below=False)
                while first < len(self.tracks):
                    for entry in self.tracks[first].entries:
                        self._branch_out(entry)
                        self._branch_out(entry.far)
                    first += 1

    def _branch_out(self, end: End) -> None:
        junction, place = self.at.get(end), self.places[end]
        if junction is None:
            return
        across = [pair for pair in junction.curved if end in pair]
        if len(junction.straight) == 2 and not junction.curved:  # its pairs are listed side by side
            (a, b), (c, d) = junction.straight
            across = [pair for pair in ((a, d), (c, b)) if end in pair]
        for other in (each for pair in across for each in pair if each not in self.places):
            self._lay(other, place.at_m, below=not place.below)

    def _lay(self, end: End, at_m: int, below: bool) -> None:
        first = start = end.far if below else end
        while (before := self._through.get(first)) and before.far != start:
            first = before.far
        chain, entry = Chain([first]), first
        while (onward := self._through.get(entry.far)) and onward != first:
            chain.entries.append(entry := onward)
        if first in self._through:
            self._cut_ring(chain)
        places, place_m = {}, 0
        for entry in chain.entries:
            places[entry] = Place(chain, place_m, False)
            place_m += length_m(entry.piece)
            places[entry.far] = Place(chain, place_m, True)
        chain.low_m = at_m - places[end].at_m
        chain.high_m = chain.low_m + place_m
        self.places |= {end: p._replace(at_m=p.at_m + chain.low_m) for end, p in places.items()}
        longest = max((entry.piece for entry in chain.entries), key=length_m)
        chain.id, chain.name = longest.id, longest.name
        self.tracks.append(chain)

    def _cut_ring(self, chain: Chain) -> None:
        """A ring is closed by a join, on a short piece of its own."""
        first = chain.entries[0]
        stub = End(Piece(first.piece.id, first.piece.name, 0), first.high)
        junction = self.at.pop(first)
        for pairs in (junction.straight, junction.curved):
            pairs[:] = [(stub if a == first else a, stub if b == first else b) for a, b in pairs]
        self.at[stub] = junction
        chain.entries.append(stub)
        self.joins.append((stub.far, first))

    def place_items(self) -> None:
        """Each keeps a metre clear of a point or an end."""
        for item in self._plan.items:
            start, length = self.places[End(item.piece, False)], length_m(item.piece)
            low_m, high_m = (not self._runs_on(End(item.piece, high)) for high in (False, True))
            along_m = min(max(round(item.at_m), low_m), length - high_m)
            if not -1 <= item.at_m <= item.piece.length_m + 1:
                self._plan.note("Moved on to their track what lay beyond its end", item.id)
            at_m = start.at_m - along_m if start.below else start.at_m + along_m
            start.chain.marks.append(Mark(item, at_m, item.up != start.below))

    def _runs_on(self, end: End) -> bool:
        return self._is_join(end) and length_m(self._through[end].piece) > 0

    def junctions_on(self) -> dict[Chain, list[int]]:
        """The places of each track's points and crossings."""
        found: dict[Chain, set[int]] = defaultdict(set)
        for end, junction in self.at.items():
            if len(junction.ends) > 2:
                found[self.places[end].chain].add(self.places[end].at_m)
        return {chain: sorted(found[chain]) for chain in self.tracks}


def chains_of(plan: Plan) -> Chains:
    chains = Chains(plan)
    chains.lay_out()
    chains.place_items()
    give_names(chains.tracks)
    if short := sorted(
        {piece.id for piece in plan.pieces if length_m(piece) > piece.length_m + 0.5}
    ):
        plan.note(f"Put {_LEAST_M} m between junctions or ends that had less, on", *short)
    return chains
