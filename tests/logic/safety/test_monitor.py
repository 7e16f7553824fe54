"""Each safety rule catches a seeded fault, and is silent on the same steps without it."""

import pytest

from hradlo.bench import Bench
from hradlo.logic import wires
from hradlo.logic.engine.program import Timer
from hradlo.logic.interlocking import build_interlocking
from hradlo.logic.safety.rules import ACCIDENTS, PRINCIPLES, RULES

from helpers.railway import layout, logic, occupy
from helpers.seeded_faults import SEEDS


def broken_rules(logic, steps):
    bench = Bench(logic)
    for step in steps:
        if step == "ISLAND":
            bench.fail("broken rail", bench.layout.crossings["P330"].sections[0])
        elif step.startswith("!"):
            bench.fail(*step[1:].split(":"))
        elif " " in step:
            bench.command(step)
        elif step:
            occupy(bench, step.removeprefix("-"), on=not step.startswith("-"))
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


def test_every_rule_serves_a_principle():
    assert {rule for principle in PRINCIPLES for rule in principle.rules} == {*RULES, *ACCIDENTS}


@pytest.mark.parametrize(
    "key", ["cancel_approached_s", "emergency_release_s", "start_up_s", "stop_margin_s"]
)
def test_no_setting_shortens_a_rules_time(key):
    def times(watch):
        return [rung.seconds for rung in watch.program.rungs if isinstance(rung, Timer)]

    hasty = build_interlocking(layout("loop", ("[trains]", f"[delays]\n{key} = 1\n[trains]")))
    assert times(hasty.watch) == times(logic("loop").watch) != times(hasty.bench_watch())
