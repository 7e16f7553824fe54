"""The walks along the track, against a plain reading that shares no code with them."""

import inspect
import json
import subprocess
import sys
from functools import cache
from itertools import product

import pytest

from hradlo.bench import derive_routes, example_text, parse_layout
from hradlo.bench.benchmarks.layouts import yard
from hradlo.logic.layout import walk

from helpers.plain_reading import NORMAL, REVERSE, STEP_M, Plan

LOOP = example_text("loop")
DOUBLE_TRACK = """
    format = 1
    name = "Double track"
    speed_kmh = 100
    overlap_m = 100
    tracks.1 = { from_km = 0, to_km = 4, boundaries = [0.2, 0.45, 2.85] }
    tracks.2 = { from_km = 0, to_km = 4, boundaries = [0.3] }
    [stations.D]
    crossovers = [
        { points = ["1", "2"], on = ["1", "2"], km = [1.70, 1.78] },
        { points = ["3", "4"], on = ["2", "1"], km = [2.80, 2.88] },
    ]
    tracks.3 = { from_km = 1.9, to_km = 2.76, boundaries = [1.92] }
    points.5 = { on = "1", km = 1.9, to = "3", fouling_km = 1.95, speed_kmh = 60 }
    points.6 = { on = "1", km = 2.76, to = "3", speed_kmh = 100 }
    tracks.4 = { from_km = 2.1, to_km = 2.4 }
    points.7 = { on = "2", km = 2.1, to = "4" }
    derailers.Vk = { on = "4", km = 2.19 }
    signals.Se = { on = "4", km = 2.15, facing = "down", kind = "shunt" }
    signals.A = { on = "1", km = 1.5, facing = "up", distant_km = 0.7 }
    signals.B = { on = "2", km = 1.5, facing = "up", distant_km = 0.7 }
    signals.Lc = { on = "1", km = 2.4, facing = "up" }
    signals.L1 = { on = "1", km = 2.7, facing = "up" }
    signals.L2 = { on = "2", km = 2.7, facing = "up" }
    signals.L3 = { on = "3", km = 2.7, facing = "up" }
    signals.S1 = { on = "1", km = 2.0, facing = "down" }
    signals.S2 = { on = "2", km = 2.0, facing = "down" }
    signals.S3 = { on = "3", km = 2.0, facing = "down" }
    signals.C = { on = "1", km = 3.1, facing = "down", distant_km = 3.8 }
    signals.E = { on = "2", km = 3.1, facing = "down", distant_km = 3.8 }
"""
PLANS = {"loop": LOOP, "yard": yard().text, "double track": DOUBLE_TRACK}


def short(name):
    return name.rpartition("/")[2]


def settings(listed):
    return {(short(point), position) for point, position in listed}


def ours(text):
    """What hradlo derives, as plain data. A section is told by one piece of it."""
    layout = parse_layout(text)

    def sections(names):
        edges = (layout.sections[name].edges[0] for name in names)
        return [(edge.track.name, round(edge.low_km * 200)) for edge in edges]

    return [
        {
            "start": short(route.start),
            "points": sorted(settings(route.points)),
            "sections": sections(route.sections),
            "length": round(route.way.length_m),
            "speed": route.way.speed_kmh,
            "overlap": sections(route.overlap),
            "overlap points": sorted(settings(route.overlap_points)),
            "fouling": sections(route.fouling),
            "flank points": sorted(settings(route.flank_points)),
            "flank signals": [short(signal) for signal in route.flank_signals],
            "approach": sections({b.leg.edge.section for b in walk.approach_to(route.way.start)}),
        }
        for route in derive_routes(layout)
        if route.kind == "train"
    ]


@cache
def plain(name):
    plan = Plan(PLANS[name])
    mains = [signal for signal, kind in plan.signals.values() if kind != "shunt"]
    ways = {(s, lie): moves for s in mains for lie, moves in plan.ways(s).items()}
    overlaps = {key: plan.overlap(moves, plan.before(key[0])[1]) for key, moves in ways.items()}
    return plan, ways, overlaps, {signal: plan.approach(signal) for signal in mains}


def disagreements(name, rows):
    plan, ways, overlaps, approaches = plain(name)
    rows = {
        (r["start"], frozenset(map(tuple, r["points"]))): r for r in json.loads(json.dumps(rows))
    }
    found = set() if rows.keys() == ways.keys() else {"ways"}
    for key in rows.keys() & ways.keys():
        row, moves = rows[key], ways[key]
        listed = {
            c: [plan.section[tuple(m)] for m in row[c]]
            for c in ("sections", "overlap", "fouling", "approach")
        }
        held = {*key[1], *map(tuple, row["overlap points"]), *map(tuple, row["flank points"])}
        agreed = {
            "ways": (listed["sections"], row["length"])
            == (plan.sections(m[0] for m in moves), len(moves) * STEP_M),
            "speeds": row["speed"] == plan.speed_kmh(moves),
            "overlaps": ({*listed["overlap"]}, {*map(tuple, row["overlap points"])})
            == overlaps[key],
            "fouling": {*listed["fouling"]} == plan.fouling(moves),
            "approaches": {*listed["approach"]} == approaches[key[0]],
            "flanks": flanks_hold(plan, key[0], moves, held, row["flank signals"]),
        }
        found |= {what for what, same in agreed.items() if not same}
    return found


def flanks_hold(plan, signal, moves, held, at_stop):
    """However the free points lie, nothing rolls in from an end or past a signal.

    And no signal stands in for a point or a derailer: no free one would keep more out.
    """
    free = [drive for drive in plan.drives if drive not in dict(held)]
    if len(dict(held)) < len(held):
        return False
    for positions in product((NORMAL, REVERSE), repeat=len(free)):
        lie = held | {*zip(free, positions, strict=True)}
        if not {m[1] for m in moves if m[1]} <= lie:
            return False
        for piece, outwards in plan.intruders(signal, moves, lie, at_stop):
            place, onward = plan.end_of(piece, outwards), plan.moves(piece, outwards)
            turns_away = place in plan.points and len(onward) == 1 and plan.points[place][0]
            if not onward or (plan.derailers.get(place) or turns_away) in free:
                return False
    # A siding's derailer is used even where the siding's signal stands before it.
    beside = {track for (track, _), _ in plan.intruders(signal, moves, held, at_stop)}
    stopped = {track for (track, _, _), (name, _) in plan.signals.items() if name in at_stop}
    return not any(n in free and t in beside & stopped for (t, _), n in plan.derailers.items())


@pytest.mark.parametrize("name", PLANS)
def test_both_readings_agree(name):
    assert disagreements(name, ours(PLANS[name])) == set()


FAULTS = [
    ("ways", "for p in reversed(leg.signalled) if", "for p in leg.signalled[:1] if"),
    ("ways", "else leg.signal is not None", "else leg.signal is not None and leg.up"),
    ("speeds", 'return min(limits, default=float("inf"))', 'return float("inf")'),
    ("speeds", "p.speed_kmh < line_kmh", "p.speed_kmh <= line_kmh"),
    ("overlaps", "if left_m > 0 else ()", "if left_m < 0 else ()"),
    ("overlaps", "left_m - passage.to.edge.length_m", "0"),
    ("overlaps", "settings += passage.settings if certain else ()", "pass"),
    ("fouling", "if leg.edge in beside:", "if False:"),
    ("approaches", "found.append(behind)", "found += [behind][: not found]"),
    ("approaches", "limit_m = behind.distance_m + sight_m(leg)", "limit_m = behind.distance_m"),
    ("approaches", ">= signal.braking_m", "> 0"),
    ("flanks", "if leg is not before and leg is not after.back:", "if False:"),
    ("flanks", "return needed[0].opposite", "return None"),
    ("flanks", "return needed[0].opposite", "return needed[0]"),
    ("flanks", "len(each.node.legs) == 2 or length_m <= _NO_ROOM_M", "False"),
]
WITH_FAULTS = """
import json, sys
from hradlo.bench import derive_routes, parse_layout
from hradlo.logic.layout import walk
{}
print(json.dumps(ours(sys.argv[1])))
"""


@pytest.mark.parametrize(("what", "line", "fault"), FAULTS)
def test_a_fault_in_one_line_of_the_walk_is_caught(what, line, fault):
    source = inspect.getsource(walk)
    assert source.count(line) == 1
    # The faulty walk takes the sound one's place before anything else imports it.
    program = (
        "import sys; from hradlo.logic.layout import walk; exec(sys.stdin.read(), vars(walk))"
        + WITH_FAULTS.format("".join(map(inspect.getsource, (short, settings, ours))))
    )
    done = subprocess.run(
        [sys.executable, "-X", "utf8", "-c", program, DOUBLE_TRACK],
        input=source.replace(line, fault),
        capture_output=True,
        encoding="utf-8",
        check=True,
    )
    assert what in disagreements("double track", json.loads(done.stdout))
