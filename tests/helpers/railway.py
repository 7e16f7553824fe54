"""Short ways to set up a railway situation."""

from dataclasses import replace
from functools import cache

from hradlo.bench import Bench, example_text, parse_layout
from hradlo.logic import wires
from hradlo.logic.engine.program import Machine, Output, Program, Timer
from hradlo.logic.interlocking import build_interlocking
from hradlo.logic.layout.names import resolve


def layout(name, *edits):
    """A bundled layout, with each (old, new) pair of text replaced."""
    text = example_text(name)
    for old, new in edits:
        assert old in text
        text = text.replace(old, new)
    return parse_layout(text, name)


@cache
def logic(name):
    return build_interlocking(layout(name))


def bench(name, **options):
    return Bench(logic(name), **options)


def do(bench, *commands, then=6):
    """Give commands that must be taken, and let the equipment follow."""
    for command in commands:
        assert bench.command(command) == []
    bench.wait(then)


def refused(bench, command):
    return "; ".join(map(str, bench.command(command)))


def occupy(bench, section, on=True, then=0):
    """Drop or raise a track circuit by hand."""
    bench.wait(0)
    section = resolve(section, bench.layout.sections, "section", "test")
    bench.field.world.set(wires.energised(section), int(not on))
    bench.wait(then)


def vacate(bench, section, then=3):
    occupy(bench, section, on=False, then=then)


def until(bench, kind, element, state):
    assert bench.wait(7200, lambda: bench.state(kind, element) == state)


def train_events(bench, train, what):
    events = bench.record.events
    return [e for e in events if (e.kind, e.name, e.value) == ("train", train, what)]


def broken(logic, kind, element=None, **guards):
    """The logic with some guards replaced, in one machine or in all of a kind."""

    def change(rung):
        if isinstance(rung, Machine) and rung.kind == kind and element in (None, rung.element):
            return replace(rung, guards={**rung.guards, **guards})
        return rung

    return _with_rungs(logic, change)


def rewired(logic, name, value):
    """The logic with one output replaced."""
    return _with_rungs(
        logic, lambda r: Output(name, value) if isinstance(r, Output) and r.name == name else r
    )


def with_step(logic, kind, step):
    """The logic with one more step at the head of the table of each machine of a kind."""

    def change(rung):
        if isinstance(rung, Machine) and rung.kind == kind:
            table = replace(rung.table, transitions=[step, *rung.table.transitions])
            return replace(rung, table=table)
        return rung

    return _with_rungs(logic, change)


def shortened(logic, part):
    """The logic with the timers of this name cut to a tenth."""

    def change(rung):
        cut = isinstance(rung, Timer) and rung.name.endswith(f".{part}")
        return replace(rung, seconds=rung.seconds / 10) if cut else rung

    return _with_rungs(logic, change)


def _with_rungs(logic, change):
    old = logic.program
    return replace(logic, program=Program(old.inputs, old.commands, [*map(change, old.rungs)]))
