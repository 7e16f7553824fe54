"""Random commands and trains on the loop."""

import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule, run_state_machine_as_test
from railway import broken, logic

from hradlo.bench import Bench
from hradlo.logic.engine.expr import TRUE

SETTINGS = settings(
    max_examples=150, deadline=None, derandomize=True, database=None, phases=[Phase.generate]
)


def railway(under_test, rules=None):
    class Railway(RuleBasedStateMachine):
        def __init__(self):
            super().__init__()
            self.bench = Bench(under_test)

        @rule(command=st.sampled_from(under_test.program.commands))
        def command(self, command):
            self.bench.command(str(command))

        @rule(kind=st.sampled_from(["Os", "Pn"]), start=st.sampled_from("LS"), auto=st.booleans())
        def train(self, kind, start, auto):
            self.bench.send(kind, start, auto=auto)

        @rule(seconds=st.sampled_from([1, 5, 20, 60, 200]))
        def wait(self, seconds):
            self.bench.wait(seconds)

        @invariant()
        def safe(self):
            assert not [v.rule for v in self.bench.violations if not rules or v.rule in rules]

    return Railway


def test_the_loop_is_safe():
    run_state_machine_as_test(railway(logic("loop")), settings=SETTINGS)


def test_without_a_guard_trains_come_to_harm():
    faulty = broken(logic("loop"), "route", track_clear=TRUE)
    with pytest.raises(AssertionError, match=r"collision|derailment"):
        run_state_machine_as_test(railway(faulty, ["collision", "derailment"]), settings=SETTINGS)
