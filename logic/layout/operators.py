"""The operators' steps at each station and post: as a traffic file gives them, or by the norm."""

from collections.abc import Iterator
from functools import partial

from hradlo.logic.czech import norms
from hradlo.logic.czech.norms import Task
from hradlo.logic.errors import InputError
from hradlo.logic.layout.draft import Draft, Spot
from hradlo.logic.layout.junctions import Later
from hradlo.logic.layout.model import Layout, LineEnd, Signal
from hradlo.logic.layout.names import resolve
from hradlo.logic.layout.traffic_schema import OperatorSpec, Steps
from hradlo.logic.layout.walk import Way, plain_track

_BY_NORM = OperatorSpec()
_AT_A_POST = {"line_clear", "signal", "clear_at", "timed_at"}


def _own(layout: Layout, signal: Signal) -> OperatorSpec:
    return layout.operators.get(signal.station or signal.id, _BY_NORM)


def _tasks(given: Steps | None, by_norm: list[Task]) -> list[Task]:
    return by_norm if given is None else [Task(*step, given=True) for step in given.items()]


def setting_route(layout: Layout, way: Way, points_moved: int, passing: bool) -> list[Task]:
    """`passing` says that the train does not stop at the station."""
    own, profile = _own(layout, way.start), layout.profile(way.start.station)
    given = own.entry if way.berth else own.departure
    levers = _tasks(own.point, norms.moving_point(profile) if given is None else [])
    more = _tasks(own.passing, []) if passing and not way.berth else []
    return [*levers * points_moved, *_tasks(given, norms.setting_route(profile)), *more]


def includes_points(layout: Layout, way: Way) -> bool:
    """Whether the steps of setting it include the points' movement."""
    own = _own(layout, way.start)
    given = own.point or (own.entry if way.berth else own.departure)
    return bool(given) or layout.has_levers(way.start.station)


def releasing_route(layout: Layout, start: Signal) -> list[Task]:
    return _tasks(_own(layout, start).release, norms.releasing_route(layout.profile(start.station)))


def turning_consent(layout: Layout, end: LineEnd) -> list[Task]:
    """For a train that leaves from this end."""
    by_norm = norms.turning_consent(layout.profile(end.home.station), end.line.block)
    return _tasks(_own(layout, end.home).consent, by_norm)


def offering(layout: Layout, end: LineEnd) -> list[Task]:
    return _tasks(_own(layout, end.home).offer, norms.offering(end.line.block))


def reporting_clear(layout: Layout, end: LineEnd, passed: Signal) -> list[Task]:
    """For the block section that ends at the signal `passed`."""
    by_norm = norms.reporting_clear(end.line.block, at_post=not passed.station)
    return _tasks(_own(layout, passed).line_clear, by_norm)


def clearing_post(layout: Layout, end: LineEnd, signal: Signal) -> list[Task]:
    return _tasks(_own(layout, signal).signal, norms.clearing_post(end.line.block))


def timed_at(layout: Layout, signal: Signal) -> str | None:
    """The halt or station whose times stand for a block signal's own."""
    return _own(layout, signal).timed_at


def throat_to_clear(layout: Layout, way: Way) -> str | None:
    """The last section with points on a way in, if line clear waits until a train has left it."""
    if _own(layout, way.start).clear_at != "track":
        return None
    sections = (p.to.edge.section for p in reversed(way.passages) if p.settings)
    return next((name for name in sections if name != way.sections[-1]), None)


def hut_beyond(layout: Layout, signal: Signal) -> str | None:
    """The place at which a post's keeper sees the train's tail, if that is not the signal."""
    km = _own(layout, signal).clear_at
    if isinstance(km, str):
        return None
    nodes = (leg.node for leg in plain_track(signal.leg) if leg.tail_timed)
    return next((node.place for node in nodes if abs(node.km - km) < 1e-6), None)


def place_huts(draft: Draft) -> Iterator[Later]:
    def label(spots: list[Spot]) -> None:
        for spot in spots:
            draft.arriving[spot, True].tail_timed = draft.arriving[spot, False].tail_timed = True

    tracks = [track for track in draft.layout.tracks.values() if not track.station]
    for own in draft.layout.traffic.operators.values():
        km = own.clear_at
        if not isinstance(km, str):
            spots = [draft.mark(t, km, "") for t in tracks if t.low_km < km < t.high_km]
            yield partial(label, spots)


def assign_operators(layout: Layout) -> None:
    """A block signal's own table comes before that of its post or line."""
    posts = {name: line.post or name for name, line in layout.spec.lines.items()}
    places: dict[str, list[Signal]] = {}
    for signal in layout.signals.values():
        if signal.line and not signal.station:
            for name in {signal.id, posts[signal.line], signal.line}:
                places.setdefault(name, []).append(signal)
    known = dict.fromkeys([*layout.spec.stations, *places])
    for key, own in layout.traffic.operators.items():
        place = f"operators.{key}"
        if key in layout.lines and key not in known:
            raise InputError(place, "that line has no block signal", "Name one of its stations.")
        name = resolve(key, known, "station, post, line or block signal", place)
        if name in layout.spec.stations:
            _check_station(own, place)
            layout.operators[name] = own
            continue
        if wrong := sorted(own.model_fields_set - _AT_A_POST):
            raise InputError(place, f"'{wrong[0]}' is a station's task", "Put it under a station.")
        if own.clear_at == "track":
            raise InputError(f"{place}.clear_at", '"track" is for a station', "Give the hut's km.")
        if own.timed_at:
            line = layout.lines[places[name][0].line or ""]
            halts = (leg.stop for end in line.ends for leg in end.legs if leg.stop)
            near = sorted({*halts, *(end.home.station or "" for end in line.both_ends)})
            stop = resolve(
                own.timed_at, near, "halt or station on its line called", f"{place}.timed_at"
            )
            own = own.model_copy(update={"timed_at": stop})
        for signal in places[name]:
            if signal.id == name or signal.id not in layout.operators:
                layout.operators[signal.id] = own
                if own.clear_at != "signal" and not hut_beyond(layout, signal):
                    problem = f"no train comes there on the open line beyond {signal.id}"
                    cure = "Give a kilometre beyond it, or each signal a table of its own."
                    raise InputError(f"{place}.clear_at", problem, cure)


def _check_station(own: OperatorSpec, place: str) -> None:
    if own.signal is not None or own.timed_at:
        raise InputError(place, "'signal' and 'timed_at' are a post's", "Put them under a post.")
    if not isinstance(own.clear_at, str):
        problem = "a kilometre is for a post"
        raise InputError(f"{place}.clear_at", problem, 'Write "signal" or "track".')
