"""A second reading of the track, by brute force. It shares no code with hradlo's own.

It starts from the layout file's TOML, and cuts each track into pieces of 5 m. Every lie of the
points is tried in turn, and a vehicle is pushed along step by step.
"""

import tomllib
from collections import defaultdict
from itertools import product

STEP_M = 5
NORMAL, REVERSE = "normal", "reverse"


def steps(km):
    return round(km * 1000 / STEP_M)


class Plan:
    """One station, with points, crossovers and derailers. A *piece* is (track, its low end)."""

    def __init__(self, text):
        top = tomllib.loads(text)
        ((self.station, own),) = top["stations"].items()
        self.line_kmh, self.overlap_steps = top["speed_kmh"], top.get("overlap_m", 50) // STEP_M
        self.braking_m = top.get("braking_distance_m", 700)
        tracks, points = {**top["tracks"], **own.get("tracks", {})}, dict(own.get("points", {}))
        for crossover in own.get("crossovers", []):
            name, kms = "x".join(crossover["points"]), crossover["km"]
            tracks[name] = {"from_km": kms[0], "to_km": kms[1], "boundaries": [sum(kms) / 2]}
            for point, on, km in zip(crossover["points"], crossover["on"], kms, strict=True):
                points[point] = {"on": on, "km": km, "to": name}
        first = next(iter(tracks))
        self.span = {n: sorted(map(steps, (t["from_km"], t["to_km"]))) for n, t in tracks.items()}
        self.cuts = {(n, steps(km)) for n, t in tracks.items() for km in t.get("boundaries", [])}
        self.signals, self.distants = {}, {}
        for name, signal in own["signals"].items():
            track, heading = signal.get("on", first), 1 if signal["facing"] == "up" else -1
            self.signals[track, steps(signal["km"]), heading] = name, signal.get("kind", "main")
            self.cuts.add((track, steps(signal["km"])))
            if "distant_km" in signal:
                self.distants[track, steps(signal["distant_km"]), heading] = name
        self.derailers = {
            (d.get("on", first), steps(d["km"])): name
            for name, d in own.get("derailers", {}).items()
        }
        self.points, self.fouls = {}, defaultdict(set)
        for name, point in points.items():
            on, to, at = point.get("on", first), point["to"], steps(point["km"])
            opens = 1 if self.span[to][0] == at else -1
            kmh = point.get("speed_kmh", top.get("diverging_kmh", 40))
            self.points[on, at] = self.points[to, at] = name, on, to, opens, kmh
            reach = sorted((at, steps(point.get("fouling_km", point["km"]))))
            for one, other in product(range(*reach), repeat=2):
                self.fouls[on, one].add((to, other))
                self.fouls[to, other].add((on, one))
        self.drives = sorted({p[0] for p in self.points.values()} | {*self.derailers.values()})
        self.section = {}
        for track, (low, high) in self.span.items():
            for at in range(low, high):
                self._flood((track, at))

    def _flood(self, first):
        pending = [] if first in self.section else [first]
        self.section.setdefault(first, first)
        while pending:
            piece = pending.pop()
            for heading in (1, -1):
                for beside, _, _ in (
                    () if self.end_of(piece, heading) in self.cuts else self.moves(piece, heading)
                ):
                    if beside not in self.section:
                        self.section[beside] = first
                        pending.append(beside)

    @staticmethod
    def end_of(piece, heading):
        return piece[0], piece[1] + (heading > 0)

    def moves(self, piece, heading):
        """Each next piece, with what must lie how for it, and the speed there."""
        place = track, at = self.end_of(piece, heading)
        low = at - (heading < 0)
        if place in self.points:
            name, on, to, opens, kmh = self.points[place]
            if heading == opens:
                return [((on, low), (name, NORMAL), None), ((to, low), (name, REVERSE), kmh)]
            return [
                ((on, low), (name, NORMAL), None)
                if track == on
                else ((on, low), (name, REVERSE), kmh)
            ]
        if not self.span[track][0] <= low < self.span[track][1]:
            return []
        return [
            (
                (track, low),
                (self.derailers[place], REVERSE) if place in self.derailers else None,
                None,
            )
        ]

    def signal_at(self, piece, heading, kinds=("main", "both")):
        name, kind = self.signals.get((*self.end_of(piece, heading), heading), (None, None))
        return name if kind in kinds else None

    def before(self, signal):
        """The piece on which a train stands at it, and its heading."""
        track, at, heading = next(key for key, (name, _) in self.signals.items() if name == signal)
        return (track, at - (heading > 0)), heading

    def lies(self):
        for positions in product((NORMAL, REVERSE), repeat=len(self.drives)):
            yield set(zip(self.drives, positions, strict=True))

    def push(self, piece, heading, lie):
        """The moves of a vehicle that nothing stops, until the track ends or lies against it."""
        while open_ := [m for m in self.moves(piece, heading) if m[1] is None or m[1] in lie]:
            yield open_[0]
            piece = open_[0][0]

    def ways(self, signal):
        """By the settings that each needs: its moves."""
        start, heading = self.before(signal)
        found = {}
        for lie in self.lies():
            moves = []
            for move in self.push(start, heading, lie):
                moves.append(move)
                if self.signal_at(move[0], heading) or not self.moves(move[0], heading):
                    found[frozenset(m[1] for m in moves if m[1])] = moves
                    break
        return found

    def sections(self, places):
        return list(dict.fromkeys(self.section[piece] for piece in places))

    def speed_kmh(self, moves):
        return min(
            [kmh for _, _, kmh in moves if kmh and kmh < self.line_kmh], default=float("inf")
        )

    def overlap(self, moves, heading):
        """The sections that a train could slide into, and the points that it must trail."""
        if not self.signal_at(moves[-1][0], heading):
            return set(), set()
        slides = [
            [*self.push(moves[-1][0], heading, lie)][: self.overlap_steps] for lie in self.lies()
        ]
        sections = {self.section[move[0]] for slide in slides for move in slide}
        trailed, piece = set(), moves[-1][0]
        for _ in range(self.overlap_steps):
            if len(ahead := self.moves(piece, heading)) != 1:
                break
            piece = ahead[0][0]
            trailed |= {ahead[0][1]} - {None}
        return sections - {*self.sections(move[0] for move in moves)}, trailed

    def fouling(self, moves):
        own = [move[0] for move in moves]
        return {self.section[other] for m in own for other in self.fouls.get(m, ())} - {
            *self.sections(own)
        }

    def intruders(self, signal, moves, lie, stopping):
        """The pieces from which a vehicle can roll into the side of the way, each with the heading
        that leads away from it.

        With `stopping`, it halts at those signals.
        """
        start, _ = self.before(signal)
        own = {start, *(move[0] for move in moves)}
        corners = {self.end_of(m, h) for m in own - {start} for h in (1, -1)} & self.points.keys()
        corners = {
            (track, at)
            for place in corners
            for track in self.points[place][1:3]
            for at in [place[1]]
        }
        found = set()
        for (track, at), heading in product(corners, (1, -1)):
            piece = track, at - (heading > 0)
            if piece in self.section and piece not in own:
                for behind in (piece, *(move[0] for move in self.push(piece, -heading, lie))):
                    if (
                        behind in own
                        or self.signal_at(behind, heading, ("main", "both", "shunt")) in stopping
                    ):
                        break
                    found.add((behind, -heading))
        return found

    def approach(self, signal):
        """The sections from the sighting point of whatever warns from the braking distance."""
        start, heading = self.before(signal)
        sections = set()
        for lie in self.lies():
            limit = None
            for run, piece in enumerate((start, *(m[0] for m in self.push(start, -heading, lie)))):
                warns = (
                    self.signal_at(piece, heading)
                    or (*self.end_of(piece, heading), heading) in self.distants
                )
                if limit is None and warns and run * STEP_M >= self.braking_m:
                    limit = run + 12 * self.line_kmh / 3.6 / STEP_M
                if limit is not None and run >= limit:
                    break
                sections.add(self.section[piece])
        return sections
