"""Each safety rule catches a seeded fault, and is silent on the same steps without it."""

import pytest

from hradlo.bench import Bench
from hradlo.logic import wires
from hradlo.logic.safety.rules import RULES

from helpers.railway import logic, occupy
from helpers.seeded_faults import SEEDS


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
