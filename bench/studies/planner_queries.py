"""A planner's questions, asked of a layout or of a record."""

from collections import Counter
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from hradlo.bench.dispatching.orders import order_train
from hradlo.bench.library import open_layout
from hradlo.bench.output_files import RECORD
from hradlo.bench.studies.interval_trials import analysed, measure
from hradlo.bench.studies.trial_plan import plan_line_trials, plan_trials
from hradlo.hw.sim.equipment import Equipment
from hradlo.logic.errors import InputError
from hradlo.logic.files.reading import read_text
from hradlo.logic.layout.model import Layout
from hradlo.timing.analysis import Analysis
from hradlo.timing.motion.pacing import pace_of
from hradlo.timing.motion.running_times import SHORT_M
from hradlo.timing.motion.running_times import Path as TrainPath
from hradlo.timing.records.event_log import SUFFIXES
from hradlo.timing.records.record import Record, read_record


def open_analysis(
    name: str | PathLike[str],
    tolerance_min: float = 0,
    equipment: Equipment | None = None,
    traffic: str | PathLike[str] | None = None,
) -> Analysis:
    """Of a record or its folder, or else of trial runs on a layout."""
    if record := _record(name, traffic):
        return Analysis(record, tolerance_min)
    layout = open_layout(name, traffic)
    return measure(layout, equipment=equipment, tolerance_min=tolerance_min).analysis


def open_lines(
    name: str,
    tolerance_min: float,
    equipment: Equipment | None,
    traffic: str | None,
    meetings: bool = False,
) -> Analysis:
    """The same, with no more trials than the headways need, and those of trains that must meet."""
    if record := _record(name, traffic):
        return Analysis(record, tolerance_min)
    layout = open_layout(name, traffic)
    tracks = Counter(frozenset(e.home.station for e in x.both_ends) for x in layout.lines.values())
    if meetings and 1 in tracks.values():
        plan = plan_trials(layout, layout.running_types, lifting=True)
    else:
        plan = plan_line_trials(layout, layout.running_types)
    return analysed(layout, plan, equipment, tolerance_min)


def _record(name: str | PathLike[str], traffic: str | PathLike[str] | None) -> Record | None:
    path = Path(name) / RECORD if (Path(name) / RECORD).is_file() else Path(name)
    if path.suffix.lower() in SUFFIXES:
        cure = "Give the folder that 'hradlo analyse LOG --layout LAYOUT --out DIR' writes."
        raise InputError(str(name), "is no layout or record", cure)
    return record_with(path, traffic) if path.suffix == ".jsonl" else None


def record_with(path: Path, traffic: str | PathLike[str] | None) -> Record:
    """A record holds the traffic that it was made with, and no other can be given for it."""
    record = read_record(path)
    if traffic is not None:
        own = record.head.get("traffic")
        if not own or (Path(traffic).is_file() and read_text(Path(traffic)) != own):
            problem = f"is a record of trains that did not run to {traffic}"
            raise InputError(
                str(path), problem, "Give the layout, or measure with --traffic first."
            )
    return record


def _short(place: str) -> str:
    """A block signal is the same place, whichever post or line owns it."""
    return " → ".join(end.rpartition("/")[2] for end in place.split(" → "))


def compare(one: Analysis, other: Analysis | None = None) -> list[dict[str, Any]]:
    """Each interval and headway in both, or with no `other`, by the norm and as it was found."""

    def figures(analysis: Analysis, by_norm: bool) -> dict[tuple[str, ...], tuple[float, float]]:
        found: dict[tuple[str, ...], tuple[float, float]] = {
            (i.kind, _short(i.place), i.first, i.second): (
                (float(i.by_norm.minutes), i.norm_rounded) if by_norm else (i.minutes, i.rounded)
            )
            for i in analysis.intervals
        }
        for h in analysis.headways if other else ():
            found["headway", h.place, h.first, h.second] = h.minutes, h.rounded
        return found

    left, right = figures(one, by_norm=not other), figures(other or one, by_norm=False)
    return [
        dict(zip(("kind", "place", "first", "second"), key, strict=True))
        | dict(zip(("a_minutes", "a_rounded"), left.get(key, (None, None)), strict=True))
        | dict(zip(("b_minutes", "b_rounded"), right.get(key, (None, None)), strict=True))
        | {
            "change": round(right[key][0] - left[key][0], 2)
            if key in left and key in right
            else None
        }
        for key in left | right
    ]


class Passing(NamedTuple):
    place: str
    km: float
    seconds: float
    """From the start, with the supplement."""
    speed_kmh: float


def running_time(
    layout: Layout,
    train_type: str,
    start: str,
    to: str | None = None,
    *,
    via: Sequence[str] = (),
    stops: Sequence[str] | None = None,
    supplement_percent: float = 0,
    flying: bool = False,
) -> list[Passing]:
    """Each signal and stop, from rest at the signal `start`. The supplement is on running alone."""
    order = order_train(layout, train_type, train_type, start, to, via, stops)
    legs = layout.entries[order.entry].legs if flying and order.entry else [order.start.leg]
    path = TrainPath([*legs, *(leg for way in order.ways for leg in way.legs)])
    kind, start_m = layout.trains[order.type], path.ends_m[len(legs) - 1] - SHORT_M * (not flying)
    wanted = [*order.stops_on(layout), order.goal.station]
    places = {n: m for n, m in path.stopping_places(kind).items() if n in wanted and m > start_m}
    end_m = places.get(order.goal.station or "", path.ends_m[-1])
    pace = pace_of(layout, path, kind, places, None if flying else start_m)
    profile = path.run(kind, places.values(), None if flying else start_m, pace=pace)
    marks = {m: leg.signal.id for leg, m in zip(path.legs, path.ends_m, strict=True) if leg.signal}
    marks |= {m: f"stops at {name}" for name, m in places.items()}
    marks.setdefault(end_m, "the open end")
    passings = []
    for place_m in sorted(m for m in marks if start_m < m <= end_m):
        time_s = profile.time_at(min(place_m, profile.end_m))
        running_s = (time_s - profile.time_at(start_m)) * (1 + supplement_percent / 100)
        dwell_s = sum(kind.dwell_at(name) for name, m in places.items() if m < place_m)
        speed_kmh = round(profile.at(time_s).speed_ms * 3.6, 1)
        passings.append(
            Passing(
                marks[place_m], round(path.km(place_m), 3), round(running_s + dwell_s, 1), speed_kmh
            )
        )
    return passings
