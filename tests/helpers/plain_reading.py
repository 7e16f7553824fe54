"""A second reading of the track, step by step. It shares no code with hradlo's own.

It starts from the layout file's TOML, cuts each track into pieces of 5 m, and pushes a vehicle
along them. It knows points, crossovers, diamonds, derailers, joins and one-way tracks.
"""

import math
import tomllib
from collections import defaultdict
from itertools import groupby, product
from typing import NamedTuple

STEP_M = 5
NORMAL, REVERSE = "normal", "reverse"
HEADINGS = {"up": 1, "down": -1}


def steps(km):
    return round(km * 1000 / STEP_M)


class Spot(NamedTuple):
    """A vehicle on one piece of a track, which is told by its low end."""

    track: str
    low: int
    heading: int

    @classmethod
    def before(cls, track, at, heading):
        return cls(track, at - (heading > 0), heading)

    @property
    def piece(self):
        return self[:2]

    @property
    def front(self):
        return self.track, self.low + (self.heading > 0)

    @property
    def back(self):
        return self._replace(heading=-self.heading)


class Move(NamedTuple):
    to: Spot
    needs: tuple[str, str] | None = None
    kmh: float | None = None


class Signal(NamedTuple):
    name: str
    kind: str
    station: str | None


class Plan:
    def __init__(self, text):
        self.top = top = tomllib.loads(text)
        self.line_kmh, self.overlap_steps = top["speed_kmh"], top.get("overlap_m", 50) // STEP_M
        self.braking_m = top.get("braking_distance_m", 700)
        self.span, self.cuts, self.one_way = {}, set(), {}
        self.special, self.corners, self.fouls = defaultdict(list), [], defaultdict(set)
        self.signals, self.distants, self.derailers, self.drives = {}, set(), {}, []
        for name, track in top["tracks"].items():
            self._track(name, track)
        for station, own in top["stations"].items():
            self._station(station, own)
        for join in top.get("joins", []):
            one, other = (join["on"], join["km"]), (join["to"], join.get("to_km", join["km"]))
            self._link(*(self._at_end(self._named(t, None), km) for t, km in (one, other)))
        self.line_ends = set()
        for line in top.get("lines", {}).values():
            self.line_ends.update(line["between"])
            for name, signal in line.get("signals", {}).items():
                self._signal(name, signal, None)
        self.section = {}
        for track, (low, high) in self.span.items():
            for at in range(low, high):
                self._flood((track, at))

    def _named(self, track, station):
        if track is None:
            return next(iter(self.span))
        return f"{station}/{track}" if f"{station}/{track}" in self.span else track

    def _track(self, name, track):
        self.span[name] = sorted(map(steps, (track["from_km"], track["to_km"])))
        self.cuts |= {(name, steps(km)) for km in track.get("boundaries", [])}
        self.one_way[name] = HEADINGS.get(track.get("one_way"))

    def _at_end(self, track, km):
        """A vehicle that is about to run off the track's end there."""
        return Spot.before(track, steps(km), 1 if self.span[track][1] == steps(km) else -1)

    def _link(self, one, other, needs=None, kmh=None):
        """Two vehicles that face each other across one place."""
        self.special[one].append(Move(other.back, needs, kmh))
        self.special[other].append(Move(one.back, needs, kmh))

    def _station(self, station, own):
        points = dict(own.get("points", {}))
        for name, track in own.get("tracks", {}).items():
            self._track(f"{station}/{name}", track)
        for crossover in own.get("crossovers", []):
            name, kms = "x".join(crossover["points"]), crossover["km"]
            track = {"from_km": kms[0], "to_km": kms[1], "boundaries": [sum(kms) / 2]}
            self._track(f"{station}/{name}", track)
            for point, on, km in zip(crossover["points"], crossover["on"], kms, strict=True):
                points[point] = {"on": on, "km": km, "to": name}
        for name, point in points.items():
            self._point(f"{station}/{name}", point, station)
        for slip in own.get("slips", {}).values():
            assert slip["kind"] == "diamond"
            tracks = [self._named(slip.get(key), station) for key in ("on", "across")]
            self.corners.append(
                [Spot.before(t, steps(slip["km"]), h) for t in tracks for h in (1, -1)]
            )
        for name, derailer in own.get("derailers", {}).items():
            place = self._named(derailer.get("on"), station), steps(derailer["km"])
            self.drives.append(self.derailers.setdefault(place, f"{station}/{name}"))
            self._link(Spot.before(*place, 1), Spot.before(*place, -1), (self.drives[-1], REVERSE))
        for name, signal in own["signals"].items():
            self._signal(f"{station}/{name}", signal, station)

    def _point(self, name, point, station):
        on, to = (self._named(point.get(key), station) for key in ("on", "to"))
        at, branch = steps(point["km"]), self._at_end(to, point.get("to_km", point["km"]))
        opens = HEADINGS.get(point.get("opens"), -branch.heading)
        toe, heel = Spot.before(on, at, opens), Spot.before(on, at, -opens)
        kmh = point.get("speed_kmh", self.top.get("diverging_kmh", 40))
        self._link(toe, heel, (name, NORMAL))
        self._link(toe, branch, (name, REVERSE), kmh)
        self.drives.append(name)
        self.corners.append([toe, heel, branch])
        reach = sorted((at, steps(point.get("fouling_km", point["km"]))))
        for one, other in product(range(*reach), repeat=2):
            self.fouls[on, one].add((to, other))
            self.fouls[to, other].add((on, one))

    def _signal(self, name, signal, station):
        track, heading = self._named(signal.get("on"), station), HEADINGS[signal["facing"]]
        spot = Spot.before(track, steps(signal["km"]), heading)
        self.signals[spot] = Signal(name, signal.get("kind", "main"), station)
        self.cuts.add(spot.front)
        if "distant_km" in signal:
            self.distants.add(Spot.before(track, steps(signal["distant_km"]), heading))

    def _flood(self, first):
        pending = [] if first in self.section else [first]
        self.section.setdefault(first, first)
        while pending:
            piece = pending.pop()
            for spot in (Spot(*piece, 1), Spot(*piece, -1)):
                met = [other for corner in self.corners if spot in corner for other in corner]
                for other in (
                    [] if spot.front in self.cuts else met or [m.to for m in self.moves(spot)]
                ):
                    if other.piece not in self.section:
                        self.section[other.piece] = first
                        pending.append(other.piece)

    def moves(self, spot):
        if spot in self.special:
            return self.special[spot]
        low, high = self.span[spot.track]
        onward = spot._replace(low=spot.low + spot.heading)
        return [Move(onward)] if low <= onward.low < high else []

    def signal_at(self, spot, kinds=("main", "both")):
        signal = self.signals.get(spot)
        return signal if signal and signal.kind in kinds else None

    def before(self, signal):
        return next(spot for spot, each in self.signals.items() if each.name == signal)

    def runs(self, start, ends):
        """Each run of moves that some lie of the points allows, until `ends` or the track does."""
        pending = [[move] for move in self.moves(start)]
        while pending:
            run = pending.pop()
            lie = dict(move.needs for move in run if move.needs)
            while not ends(run) and (onward := self.moves(run[-1].to)):
                open_ = [
                    m
                    for m in onward
                    if not m.needs or lie.get(m.needs[0], m.needs[1]) == m.needs[1]
                ]
                if not open_:
                    break
                pending += [[*run, move] for move in open_[1:]]
                run.append(open_[0])
                lie.update([open_[0].needs] if open_[0].needs else [])
            yield run

    def ways(self, signal):
        """By the settings that each needs: its moves."""
        found = {}
        for run in self.runs(self.before(signal), lambda run: self.signal_at(run[-1].to)):
            whole = self.signal_at(run[-1].to) or not self.moves(run[-1].to)
            wrong_way = any(self.one_way[move.to.track] == -move.to.heading for move in run)
            stretches = [section for section, _ in groupby(self.section[m.to.piece] for m in run)]
            if whole and not wrong_way and len(stretches) == len(set(stretches)):
                found[frozenset(move.needs for move in run if move.needs)] = run
        return found

    def sections(self, moves):
        return list(dict.fromkeys(self.section[move.to.piece] for move in moves))

    def speed_kmh(self, moves):
        return min((m.kmh for m in moves if m.kmh and m.kmh < self.line_kmh), default=float("inf"))

    def overlap(self, signal, moves):
        """The sections that a train could slide into, and the points that it must trail."""
        spot, end = moves[-1].to, self.signal_at(moves[-1].to)
        own = end and end.station == self.signals[self.before(signal)].station
        if not (own and self.overlap_steps) or (end.name in self.line_ends and self._is_home(end)):
            return set(), set()
        slides = self.runs(spot, lambda run: len(run) >= self.overlap_steps)
        sections, trailed = {s for slide in slides for s in self.sections(slide)}, set()
        for _ in range(self.overlap_steps):
            if len(ahead := self.moves(spot)) != 1:
                break
            spot = ahead[0].to
            trailed |= {ahead[0].needs} - {None}
        own = dict(move.needs for move in moves if move.needs)
        return sections - {*self.sections(moves)}, {
            s for s in trailed if own.get(s[0], s[1]) == s[1]
        }

    def _is_home(self, signal):
        """A one-way line is named by a starter first."""
        track = self.before(signal.name).track
        lines = self.top["lines"].values()
        return not self.one_way[track] or any(line["between"][1] == signal.name for line in lines)

    def fouling(self, moves):
        beside = (piece for move in moves for piece in self.fouls.get(move.to.piece, ()))
        return {self.section[piece] for piece in beside} - {*self.sections(moves)}

    def intruders(self, signal, moves, lie, stopping):
        """Where a vehicle can roll into the side of the way from, each facing away from it.

        It halts at the signals in `stopping`, and does not come against a one-way track.
        """
        start = self.before(signal)
        passed, own = (
            {start, *(m.to for m in moves[:-1])},
            {start.piece, *(m.to.piece for m in moves)},
        )
        found = set()
        for spot in (s.back for corner in self.corners if passed & {*corner} for s in corner):
            while spot and spot.piece not in own and spot not in found:
                facing = self.signals.get(spot.back)
                if (facing and facing.name in stopping) or self._only_leaves(spot):
                    break
                found.add(spot)
                spot = next((m.to for m in self.moves(spot) if not m.needs or m.needs in lie), None)
        return found

    def _only_leaves(self, spot):
        return self.one_way[spot.track] == spot.heading

    def approach(self, signal):
        """The sections from the sighting point of whatever warns from the braking distance."""
        start, sight = self.before(signal), 12 * self.line_kmh / 3.6 / STEP_M
        reach = self.braking_m // STEP_M

        def warns(spot):
            return self.signal_at(spot) or spot in self.distants

        def far_enough(run):
            """The vehicle that was pushed back is now out of sight of a warning."""
            behind = len(run) + 1 - math.ceil(sight)
            return run[-1].to == start.back or (behind >= reach and warns(run[behind - 1].to.back))

        runs = self.runs(start.back, far_enough)
        return {self.section[start.piece], *(s for run in runs for s in self.sections(run))}
