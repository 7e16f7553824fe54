"""The intervals that concern a line. docs/intervals.md gives the method.

Wherever a train passes a signal on to a line, the train that was there before it makes a pair.
Time in which nobody asked for the route is left out, so the two need not have run close.
"""

from collections.abc import Iterator

from hradlo.logic.layout.model import Signal
from hradlo.timing.intervals.interval import Interval, Side
from hradlo.timing.intervals.movements import Moment, Movements, Taken
from hradlo.timing.intervals.signalling_steps import signalling_parts
from hradlo.timing.records.history import Journey


def line_intervals(moves: Movements) -> Iterator[Interval]:
    for second, ways in moves.taken.items():
        for taken in ways:
            if not taken.way.ends_in_station and (interval := _interval(moves, second, taken)):
                yield interval


def following_place(start: Signal, end: Signal) -> str:
    return f"{start.station or start.id} → {end.station or end.id}"


def _interval(moves: Movements, second: Journey, taken: Taken) -> Interval | None:
    (way, route), signal = taken, taken.way.start
    backs = (leg.back.signal for leg in way.legs)
    home = next((back for back in backs if back and back.station), None)
    line = home.leg.edge.section if home and route else way.sections[0]
    first = moves.history.before(line, second.passes[signal.id])
    end, sides = moves.layout.line_end_along(way.legs), None
    if first is None:
        return None
    if route and home and signal.station and home.id in first.passes:
        place, arrival = f"{signal.station}, at {home.name}", moves.arrival(first, home)
        neighbour = moves.neighbour(second, signal, behind=False)
        sides = signal.station, Side(True, neighbour), Side(False, neighbour)
    elif end and end.line.block != "AB" and way.end and way.end.id in first.passes:
        place, arrival = following_place(signal, way.end), moves.arrival(first, way.end)
    else:
        return None
    run_in = moves.run_in(second, signal)
    if not (arrival and run_in and run_in.unhindered):
        return None
    if sides and not _can_meet(moves, first, arrival, second, run_in.moment, signal):
        return None
    shared = [section for section in way.sections if section in first.enters]
    around = {
        signal.leg.edge.section,
        *way.sections,
        *(p.to.edge.section for p in way.legs[-1].onward),
    }
    if any(s not in first.clears for s in shared) or around & (first.doubted | second.doubted):
        return None
    clear_s = max(first.clears[section] for section in shared)
    span = sorted((clear_s, arrival.time_s))
    signalling = signalling_parts(moves, taken, clear_s, second.passes[signal.id])
    if signalling is None or any(span[0] <= time_s <= span[1] for time_s in first.stands):
        return None
    j1, (r, p) = moves.part(arrival.time_s, clear_s), signalling
    return Interval(
        "following" if not sides else "crossing" if run_in.moment.stopped else "opposing",
        place,
        first.type,
        second.type,
        {"j1": j1, "r": r, "p": p, "j2": run_in.j2, "d": run_in.d},
        arrival.text,
        run_in.moment.text,
        sides=sides,
    )


def _can_meet(
    moves: Movements, first: Journey, arrival: Moment, second: Journey, leaving: Moment, at: Signal
) -> bool:
    """They need two tracks, and if neither stops, two tracks beyond the station too."""
    tracks = [at.leg.edge.section]
    if not (arrival.stopped or leaving.stopped):
        tracks.append(moves.in_station(second, at.station)[0].leg.edge.section)
    return not any(section in first.enters for section in tracks)
