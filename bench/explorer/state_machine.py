"""The Hypothesis state machine. Hypothesis picks each rule and rolls the dice for its details."""

from collections.abc import Callable, Collection
from functools import cached_property
from os import PathLike
from random import Random

from hypothesis import assume
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from hradlo.bench.explorer.openings import open_with_a_route
from hradlo.bench.explorer.steering import Steering
from hradlo.bench.explorer.story_bench import Session
from hradlo.bench.explorer.traffic import open_traffic, send_train
from hradlo.bench.library import open_layout
from hradlo.bench.stages.commands import parse_command
from hradlo.bench.stages.cycle import Violation
from hradlo.bench.stages.simulated_bench import Bench
from hradlo.logic.errors import InputError
from hradlo.logic.interlocking import Interlocking, build_interlocking
from hradlo.logic.layout.model import Layout
from hradlo.logic.safety.rules import ACCIDENTS

Railway = Interlocking | Layout | str | PathLike[str]

_WITHOUT_TRAINS = 0.7
"""The share of stories in which sections are occupied by hand. They find more, and sooner."""
_ROLLS = st.integers(0, 2**32 - 1)


def logic_of(railway: Railway) -> Interlocking:
    if isinstance(railway, Interlocking):
        return railway
    return build_interlocking(railway if isinstance(railway, Layout) else open_layout(railway))


class Explorer(RuleBasedStateMachine):
    """Commands, trains, time and failures on one railway, under the safety monitor.

    Subclass it to add invariants, which look at `self.bench`. To run the subclass as a
    Hypothesis test of its own, give it a `layout`.
    """

    layout: Railway | None = None
    only: Collection[str] | None = None
    """If given, the monitor's other rules are ignored."""

    def __init__(self) -> None:
        super().__init__()
        self.steps = 0
        self.on_bench: Callable[[Bench], object] = bool
        self.on_step: Callable[[], object] = bool

    @cached_property
    def session(self) -> Session:
        """Made on first use, because powering up a large railway is the dearest part of a story."""
        if self.layout is None:
            raise InputError(type(self).__name__, "it has no layout", "Set its 'layout'.")
        session = Session(logic_of(self.layout), self._violation)
        self.on_bench(session.bench)
        return session

    @cached_property
    def _steering(self) -> Steering:
        return Steering(self.session)

    @property
    def bench(self) -> Bench:
        return self.session.bench

    def command(self, text: str) -> bool:
        """Give a command as part of the story. False if a careful operator would not give it."""
        bench = self.bench
        trains = bench.field.trains | bench.trains
        return self.session.act(parse_command(bench.logic, text, trains, "command"))

    def wait(self, seconds: float) -> None:
        """Let time pass as part of the story."""
        self.session.wait(seconds)

    @initialize(roll=_ROLLS)
    def first_trains(self, roll: int) -> None:
        assume(roll)  # Hypothesis begins with all zeros, which would be one move over and over
        dice, steering = Random(roll), self._steering  # it follows the railway from power-up
        needs_trains = self.only is not None and set(self.only) <= ACCIDENTS.keys()
        steering.without_trains = dice.random() < _WITHOUT_TRAINS and not needs_trains
        (open_with_a_route if steering.without_trains else open_traffic)(self.session, dice)

    @rule(roll=_ROLLS)
    def time_passes(self, roll: int) -> None:
        self._step(roll, self._steering.wait)

    @rule(roll=_ROLLS)
    def train_is_sent(self, roll: int) -> None:
        self._step(roll, self._send, self._steering.route_train)

    @rule(roll=_ROLLS)
    def transition_is_sought(self, roll: int) -> None:
        self._step(roll, self._steering.seek, self._steering.seek)

    @rule(roll=_ROLLS)
    def train_is_routed(self, roll: int) -> None:
        self._step(roll, self._steering.route_train)

    @rule(roll=_ROLLS)
    def commands_are_given(self, roll: int) -> None:
        self._step(roll, self._steering.command, self._steering.command)

    @rule(roll=_ROLLS)
    def route_is_contested(self, roll: int) -> None:
        self._step(roll, self._steering.contest)

    @rule(roll=_ROLLS)
    def crew_is_told(self, roll: int) -> None:
        self._step(roll, self._steering.crew, self._steering.command)

    @rule(roll=_ROLLS)
    def something_fails(self, roll: int) -> None:
        self._step(roll, self._steering.fail, self._steering.command)

    @rule(roll=_ROLLS)
    def railway_recovers(self, roll: int) -> None:
        self._step(roll, self._steering.recover)

    @invariant()
    def monitor_is_content(self) -> None:
        if found := self._violation():
            raise AssertionError(self.session.story.scenario(f"{found.rule}: {found.text}"))

    def verdict(self) -> Violation | None:
        """What is broken now: a rule of the monitor, or else an invariant."""
        if found := self._violation():
            return found
        for each in self.invariants:
            try:
                if all(holds(self) for holds in each.preconditions):
                    each.function(self)
            except AssertionError as error:
                text = str(error).partition("\n")[0] or "the invariant does not hold"
                return Violation(self.bench.time_s, each.function.__name__, text)
        return None

    def _send(self, dice: Random) -> None:
        if not self._steering.without_trains:
            send_train(self.session, dice)

    def _violation(self) -> Violation | None:
        found = (v for v in self.bench.violations if self.only is None or v.rule in self.only)
        return next(found, None)

    def _step(self, roll: int, *moves: Callable[[Random], None]) -> None:
        """Time passes in every rule, since Hypothesis leaves some rules out of each story."""
        self.steps += 1
        dice = Random(roll << 16 | self.steps)  # Hypothesis likes to repeat a number
        steering = self._steering
        own = [steering.pretend, steering.pretend, steering.seek, steering.route_train]
        extra = dice.choices(own, k=2) if steering.without_trains else []
        for move in (*moves, *extra):
            move(dice)
            steering.tempt(dice)
        steering.pause(dice)
        steering.tempt(dice)
        self.on_step()
