"""The walks along the track, against a plain reading that shares no code with them."""

import inspect
import json
import subprocess
import sys
from functools import cache

import pytest

from hradlo.bench import example_text
from hradlo.bench.benchmarks.layouts import yard
from hradlo.logic.layout import walk

from helpers.two_readings import Reading, ours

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


@cache
def plain(name):
    return Reading(PLANS[name])


@pytest.mark.parametrize("name", PLANS)
def test_both_readings_agree(name):
    assert plain(name).disagreements(ours(PLANS[name])) == set()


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
        + WITH_FAULTS.format(inspect.getsource(ours))
    )
    done = subprocess.run(
        [sys.executable, "-X", "utf8", "-c", program, DOUBLE_TRACK],
        input=source.replace(line, fault),
        capture_output=True,
        encoding="utf-8",
        check=True,
    )
    assert what in plain("double track").disagreements(json.loads(done.stdout))
