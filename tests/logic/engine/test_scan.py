import random

import pytest

from hradlo.logic.engine.expr import Bit, evaluate
from hradlo.logic.engine.program import Machine, Output, Program, Timer
from hradlo.logic.engine.scan import Scan, nanoseconds
from hradlo.logic.engine.table import MachineTable, step

from helpers.railway import logic


def every_rung(program, values, started, now_ns):
    """The scan as it is defined: every rung, in order."""

    def holds(expr):
        return evaluate(expr, lambda name: values.get(name, 0))

    for rung in program.rungs:
        if isinstance(rung, Output):
            values[rung.name] = holds(rung.value)
        elif isinstance(rung, Timer):
            began = started[rung] = started.get(rung, now_ns)
            values[rung.name] = holds(rung.running) and now_ns - began >= nanoseconds(rung.seconds)
            if not holds(rung.running):
                del started[rung]
        elif isinstance(rung, Machine):
            now = next(s for s in rung.table.states if values.get(f"{rung.name}.{s}"))
            for each in rung.table.steps_from[now]:
                if holds(rung.opens(each)):
                    values[f"{rung.name}.{now}"], values[f"{rung.name}.{each.target}"] = 0, 1
                    break


def test_the_change_driven_scan_equals_taking_every_rung():
    program, dice = logic("loop").program, random.Random(1)
    scan, started, now_ns, reached = Scan(program), {}, 0, set()
    values = {f"{machine.name}.{machine.initial}": 1 for machine in program.machines}
    for _ in range(1200):
        now_ns += nanoseconds(dice.choice([0, 1, 3, 60]))
        inputs = {name: int(dice.random() < 0.97) for name in program.inputs}
        inputs |= {n: int("normal" in n) for n in inputs if "detected" in n}
        inputs |= {n: int(dice.random() < 0.01) for n in inputs if "offered" in n}
        command = dice.choice(program.commands)
        values |= inputs | {c.bit: c is command for c in program.commands}
        reached |= {state for _, state in scan.run(now_ns, inputs, [command.bit]).states}
        every_rung(program, values, started, now_ns)
        assert all(scan.value(name) == value for name, value in values.items())
    assert {"entered", "dropped", "proceed"} <= reached


def test_a_table_and_its_wiring_must_agree():
    with pytest.raises(ValueError, match="lacks the states"):
        MachineTable("lamp", states=["off"], transitions=[step("off", "on")])
    table = MachineTable("lamp", states=["off", "on"], transitions=[step("off", "on", when="fed")])
    with pytest.raises(ValueError, match="do not match"):
        Program([]).machine("lamp", "1", table, feed=Bit("x"))
