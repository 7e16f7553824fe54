"""What is asked of any layout that passes `check`. Each function returns what is wrong."""

import re
from contextlib import suppress
from random import Random

from hradlo.bench import measure, parse_layout, run
from hradlo.bench.dispatching.orders import order_train
from hradlo.bench.dispatching.standing import can_start
from hradlo.bench.scenarios.defaults import simple_scenario
from hradlo.bench.scenarios.schema import Scenario, TrainSpec
from hradlo.logic.design import check_layout
from hradlo.logic.errors import InputError
from hradlo.logic.interlocking import build_interlocking
from hradlo.logic.proof.prove import routes_work, safety_results

from helpers.drawn_railways import mirrored, renamed, shifted, toml
from helpers.two_readings import Reading, ours


def findings(layout):
    return sorted((found.severity, found.rule) for found in check_layout(layout))


def passes_check(layout):
    return all(severity != "fault" for severity, _ in findings(layout))


def unproved(layout):
    logic = build_interlocking(layout)
    results = [*safety_results(logic, premises=False), routes_work(logic)]
    return [(r.name, r.verdict, r.detail) for r in results if r.verdict != "proved"]


def random_traffic(layout, seed):
    """Trains that could all finish: they leave again, or each station has a track for each."""
    dice, trains = Random(seed), []
    for _ in range(30 * bool(layout.entries)):
        kind, start = dice.choice([*layout.trains]), dice.choice([*layout.entries])
        to = dice.choice([None, *layout.entries])
        turns = dice.choice([[], [dice.choice([*layout.spec.stations])]])
        with suppress(InputError):
            if not order_train(layout, "", kind, start, to, turns=turns).ways[-1].berth:
                at = dice.randint(0, 600)
                trains.append(TrainSpec(type=kind, start=start, to=to, turns=turns, at=at))
    return Scenario(trains=trains[:6] or _standing_trains(layout, dice))


def _standing_trains(layout, dice):
    fitting = [s for s in layout.signals.values() if s.station and not s.home]
    fitting = [s for s in fitting if can_start(layout, s, layout.trains["Os"])]
    tracks = {name: set() for name in layout.spec.stations}
    for signal in fitting:
        tracks[signal.station] |= {signal.leg.edge.track} - {
            layout.tracks.get(f"{signal.station}/bay")
        }
    room, trains = min(2, *(len(own) for own in tracks.values() if own)), {}
    for start in dice.sample(fitting, len(fitting)):
        for laps, to in ((2, None), (0, dice.choice([*tracks]))):
            with suppress(InputError):
                order_train(layout, "", "Os", start.id, to, laps=0 if to else laps)
                train = TrainSpec(type="Os", start=start.id, to=to or start.station)
                if (to and to != start.station) or order_train(
                    layout, "", "Os", start.id, start.station
                ).ways[1:]:
                    trains.setdefault((start.station, start.leg.edge.track), train)
    return [*trains.values()][:room]


def mishaps(layout, scenario):
    result = run(layout, scenario)
    # On AB a train may follow another on sight, and is then something left behind in its block.
    on_sight = any(line.block == "AB" for line in layout.lines.values())
    alarms = [a for a in result.alarms if not (on_sight and "something is left behind" in a.text)]
    return [*result.violations, *result.stuck.items(), *alarms]


def intervals(layout, old_names):
    def old(text):
        return re.sub(r"Ž\d+q", lambda found: old_names[found[0]], text)

    result = measure(layout)
    found = {(i.kind, old(i.place), i.first, i.second): i.seconds for i in result.intervals}
    found |= {
        ("headway", old(h.place), h.first, h.second): h.minutes * 60
        for h in result.analysis.headways
    }
    return found, [*result.run.violations, *result.run.stuck.items(), *result.not_run.items()]


def shortcomings(keys, seed):
    """By demand, what fails of it."""
    layout = parse_layout(toml(keys))
    other_keys, old_names = renamed(shifted(mirrored(keys), seed % 90 * 1.005))
    other = parse_layout(toml(other_keys))
    (found, faults), (again, _) = intervals(layout, {}), intervals(other, old_names)
    wrong = {
        "proved": unproved(layout),
        "second reading": Reading(layout.text).disagreements(ours(layout.text)),
        "default scenario": mishaps(layout, simple_scenario(layout)),
        "random traffic": mishaps(layout, random_traffic(layout, seed)),
        "measured": faults,
        "same findings": findings(other) != findings(layout),
        "proved again": unproved(other),
        "same intervals": [
            (key, found.get(key), again.get(key))
            for key in found | again
            if not abs(found.get(key, 1e9) - again.get(key, -1e9)) < 0.61
        ],
    }
    return {demand: what for demand, what in wrong.items() if what}
