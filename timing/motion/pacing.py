"""Easing a train so that it takes its booked time: it holds a lower speed between two marks."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import accumulate, pairwise

from hradlo.logic.czech.aspects import ON_SIGHT_KMH
from hradlo.logic.layout import operators
from hradlo.logic.layout.announcements import distant_suffices
from hradlo.logic.layout.booked_types import BookedType
from hradlo.logic.layout.model import Layout, Leg
from hradlo.logic.layout.schema import TrainType
from hradlo.logic.layout.stopping import GRAVITY_PER_PERMILLE
from hradlo.logic.layout.walk import sighting_m
from hradlo.timing.motion.bookings import Booked, Mark, between_stations, booked_on, marks_on
from hradlo.timing.motion.running_times import Pace, Path, drive
from hradlo.timing.motion.speed_profile import Climb, Profile, Stretch, cut_short

_SLOWEST_MS, _CRAWL_MS = 0.3, 20.5 / 3.6
"""A level crossing takes a train below 20 km/h for a fault, so that is the last resort."""
_BRAKING_ROOM_M = 5000.0
_HALVINGS, _TRIES = 28, 8

Zone = tuple[float, float]


def pace_of(
    layout: Layout,
    path: Path,
    kind: TrainType,
    stops: Collection[str],
    from_rest_m: float | None,
    on_sight: bool = False,
) -> Pace:
    """Empty for a train that runs as fast as it can. `on_sight` holds up to its first signal."""
    if not isinstance(kind, BookedType) or not (kind.bookings or kind.supplement_percent):
        return {}
    marks, start_m = marks_on(layout, path, kind, stops), from_rest_m or 0.0
    starter = next((leg.signal for leg in path.legs if leg.signal), None)
    if from_rest_m is not None and starter and starter.station and not starter.home:
        # It leaves its first station from where it stands.
        own = [mark for mark in marks if mark.name == starter.station][:1]
        marks = [Mark(start_m, starter.station), *(mark for mark in marks if mark not in own)]
    stops_m = [mark.at_m for mark in marks if mark.stops]
    signal_m = next((mark.at_m for mark in marks if mark.name in layout.signals), 0)
    slow = [Climb(0, signal_m, ON_SIGHT_KMH / 3.6, 1)] if on_sight else []
    tracks = path.tracks(kind, stops_m, start_m, _by_leg(path, slow))
    flat_out = drive(tracks, start_m, None if from_rest_m is None else 0)
    fast = _near_signals(layout, path, kind) if layout.traffic.pace != "even" else []
    holds, last = list[Climb](), (-1.0, 0.0)
    for group in between_stations(layout, booked_on(layout, marks, kind)):
        from_m, to_m = group[0].start.at_m, group[-1].end.at_m
        fastest_s = _time_s(flat_out, to_m) - _time_s(flat_out, from_m)
        own_s = fastest_s * (1 + kind.supplement_percent / 100)
        due_s = [*accumulate(own_s if each.running_s is None else each.running_s for each in group)]
        speed_ms = last[1] if last[0] == from_m else _speed_ms(flat_out, from_m)
        runs = [_Run(kind, tracks, booked, fast) for booked in group]
        own_holds, speed_ms = _keeping(runs, due_s, speed_ms)
        holds, last = holds + own_holds, (to_m, speed_ms)
    return _by_leg(path, holds)


def _keeping(
    runs: Sequence["_Run"], due_s: list[float], start_ms: float
) -> tuple[list[Climb], float]:
    """The holds, and the speed at the end. To be on time there, it may be early on the way."""
    for _ in range(_TRIES):
        holds, time_s, speed_ms, eased = list[Climb](), 0.0, start_ms, None
        for at, run in enumerate(runs):
            own = run.holds_for(due_s[at] - time_s, speed_ms)
            profile, eased = run.profile(own, speed_ms), at if own else eased
            holds, time_s = holds + own, time_s + _time_s(profile, run.to_m)
            speed_ms = _speed_ms(profile, run.to_m)
        if eased is None or time_s < due_s[-1] + 0.02:
            break
        due_s[eased] -= time_s - due_s[-1]
    return holds, speed_ms


def _time_s(profile: Profile, at_m: float) -> float:
    return profile.time_at(min(at_m, profile.end_m))


def _speed_ms(profile: Profile, at_m: float) -> float:
    return profile.at(_time_s(profile, at_m)).speed_ms


class _Run:
    """Over one booked stretch. It keeps its speed in the zones `fast`, if the rest has room."""

    def __init__(
        self, kind: TrainType, tracks: Sequence[list[Stretch]], booked: Booked, fast: Sequence[Zone]
    ) -> None:
        self._from_m, self.to_m, self._fast = booked.start.at_m, booked.end.at_m, fast
        self._fade = kind.brake_ms2 / 2 / GRAVITY_PER_PERMILLE
        self._tracks: list[list[Stretch]] = []
        for track in tracks:
            if own := [stretch for stretch in track if stretch.end_m > self._from_m]:
                self._tracks.append(cut_short(own, min(own[-1].end_m, self.to_m + _BRAKING_ROOM_M)))
                if own[-1].end_m >= self.to_m:
                    break

    def profile(self, holds: Sequence[Climb], speed_ms: float) -> Profile:
        starts_m = [self._from_m, *(track[-1].end_m for track in self._tracks)]
        held = ([*_held(track, m, holds)] for track, m in zip(self._tracks, starts_m, strict=False))
        return drive(held, self._from_m, speed_ms)

    def holds_for(self, wanted_s: float, speed_ms: float) -> list[Climb]:
        def seconds(holds: Sequence[Climb]) -> float:
            return _time_s(self.profile(holds, speed_ms), self.to_m)

        if seconds([]) >= wanted_s - 0.01:
            return []
        top_ms = max(s.limit_ms for track in self._tracks for s in track)
        low, high = 0.0, 4.0
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            is_slow = seconds(self._holds(middle, top_ms)) > wanted_s
            low, high = (low, middle) if is_slow else (middle, high)
        return self._holds(low, top_ms)

    def _holds(self, easing: float, top_ms: float) -> list[Climb]:
        """As `easing` grows to 4, it slows between the zones, in its first, in all, and more."""
        crawl_ms = min(_CRAWL_MS, top_ms)
        between_ms, first_ms, all_ms = (
            top_ms + (crawl_ms - top_ms) * min(max(easing - stage, 0), 1) for stage in range(3)
        )
        all_ms += (_SLOWEST_MS - crawl_ms) * max(easing - 3, 0)
        pieces, from_m = [(self._from_m, self.to_m, all_ms)], self._from_m
        for low_m, high_m in [*(zone for zone in self._fast if zone[1] > from_m), (1e12, 1e12)]:
            # It pulls away in time to be back at speed for the next zone.
            to_m = min(low_m - self._regaining_m(between_ms, all_ms, from_m, low_m), self.to_m)
            if to_m > from_m:
                pieces += [(self._from_m, from_m, first_ms)] * (len(pieces) == 1)
                pieces.append((from_m, to_m, between_ms))
            from_m = max(from_m, high_m)
        return [Climb(*piece, self._fade) for piece in pieces if piece[2] < top_ms]

    def _regaining_m(self, speed_ms: float, most_ms: float, from_m: float, to_m: float) -> float:
        own = [s for track in self._tracks for s in track if s.end_m > from_m]
        own = own[: sum(s.end_m < to_m for s in own) + 1]
        if not own:
            return 0
        gain = min(own[-1].limit_ms, most_ms) ** 2 - speed_ms**2
        return max(gain, 0) / (2 * min(s.accel_ms2 for s in own))


def _held(track: Sequence[Stretch], from_m: float, holds: Sequence[Climb]) -> Iterator[Stretch]:
    for stretch in track:
        cuts = sorted(m for hold in holds for m in hold[:2] if from_m < m < stretch.end_m)
        for low_m, high_m in pairwise([from_m, *cuts, stretch.end_m]):
            piece = stretch._replace(end_m=high_m)
            for start_m, end_m, speed_ms, fade in holds:
                if start_m <= low_m and high_m <= end_m and speed_ms < piece.holds_ms:
                    piece = piece._replace(holds_ms=speed_ms, fade_ms2=fade * GRAVITY_PER_PERMILLE)
            yield piece
        from_m = stretch.end_m


def _near_signals(layout: Layout, path: Path, kind: TrainType) -> list[Zone]:
    """Where intervals are taken, in order: from sighting a signal's announcer until clear of it."""
    spans, zones = [*zip(path.legs, path.ends_m, strict=True)], list[Zone]()
    for at, (leg, end_m) in enumerate(spans):
        if layout.sections[leg.edge.section].station:
            zones.append((end_m - leg.edge.length_m, end_m + kind.length_m))
        signal = leg.signal
        if not signal or (signal.line and not signal.station and signal.permissive):
            continue
        rear = (
            (m - sighting_m(g.distant or g.signal or signal, g))
            for g, m in reversed(spans[:at])
            if (g.distant is signal and distant_suffices(signal))
            or ((g.signal or g.distant) and end_m - m >= signal.braking_m)
        )
        hut = operators.hut_beyond(layout, signal)
        clear_m = next((m for g, m in spans[at:] if hut and g.node.place == hut), end_m)
        zones.append((next(rear, 0), clear_m + kind.length_m))
    return sorted(zones)


def _by_leg(path: Path, holds: Sequence[Climb]) -> Pace:
    """On a ring, each lap is run as the first that has a booked time there."""
    pace: dict[Leg, list[Climb]] = defaultdict(list)
    for leg, end_m in zip(path.legs, path.ends_m, strict=True):
        for hold in () if leg in pace else holds:
            low_m, high_m = max(hold.from_m - end_m, -leg.edge.length_m), min(hold.to_m - end_m, 0)
            if low_m < high_m:
                pace[leg].append(hold._replace(from_m=low_m, to_m=high_m))
    return dict(pace)
