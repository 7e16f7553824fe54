"""Each safety rule catches a seeded fault, and is silent on the same steps without it."""

import pytest
from railway import broken, logic, occupy, rewired

from hradlo.bench import Bench
from hradlo.logic import wires
from hradlo.logic.engine.expr import FALSE, TRUE
from hradlo.logic.engine.program import state
from hradlo.logic.safety.watch import RULES


def loose_routes(logic):
    return broken(logic, "route", no_conflict=TRUE, signals_sound=TRUE)


SEEDS = {
    "way": ("loop", lambda x: broken(x, "route", track_clear=TRUE), ["1K", "set route L-L1"]),
    "flank": (
        "loop",
        lambda x: rewired(x, wires.lamp("Lipa/S2", "yellow"), state("route", "Lipa/L-L1", "clear")),
        ["set route L-L1"],
    ),
    "overlap": ("loop", loose_routes, ["set route L-L1", "set route L2-T2"]),
    "conflict": ("loop", loose_routes, ["set route L-L1", "set route S1-T1"]),
    "point": (
        "loop",
        lambda x: broken(x, "point", free_to_reverse=TRUE),
        ["V1", "reverse point 1"],
    ),
    "consent": (
        "benesov-kamenice",
        lambda x: broken(x, "consent", given=TRUE),
        ["ask consent Kamenice/L"],
    ),
    "aspect": (
        "loop",
        lambda x: rewired(x, wires.lamp("Lipa/L", "lower_yellow"), FALSE),
        ["set route L-L2"],
    ),
    "crossing": (
        "as-crossing",
        lambda x: broken(x, "crossing", demand=FALSE),
        ["ISLAND"],
    ),
    "approach": (
        "loop",
        lambda x: broken(x, "route", approached=FALSE),
        ["set route L-L1", "T1", "cancel route L-L1", "reverse point 1"],
    ),
}


def broken_rules(logic, steps):
    bench = Bench(logic)
    for step in steps:
        if step == "ISLAND":
            bench.fail("broken rail", bench.layout.crossings["P330"].sections[0])
        else:
            bench.command(step) if " " in step else occupy(bench, step)
        bench.wait(10)
    return {violation.rule for violation in bench.violations}


@pytest.mark.parametrize("rule", RULES)
def test_the_rule_catches_its_fault(rule):
    example, seed, steps = SEEDS[rule]
    assert broken_rules(logic(example), steps) == set()
    assert rule in broken_rules(seed(logic(example)), steps)


def test_the_properties_read_nothing_but_wires_and_their_own_memory():
    one = logic("decin-benesov")
    seen = set(one.watch.program.inputs) - {*one.wires.inputs, *one.wires.outputs}
    assert {wires.split(bit)[0] for bit in seen} == {"tally"}
