"""A bench that takes only careful moves, and remembers them as a story.

It makes each move just as a scenario would, so that the story replays to the nanosecond.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from hradlo.bench.dispatching.orders import order_train
from hradlo.bench.explorer.allowed_moves import Care
from hradlo.bench.explorer.story import (
    NOTICE_TICKS,
    TICKS_PER_S,
    Action,
    Fail,
    Move,
    Repair,
    Send,
    Story,
)
from hradlo.bench.stages.commands import Fault
from hradlo.bench.stages.simulated_bench import Bench
from hradlo.logic.engine.program import Command
from hradlo.logic.errors import InputError
from hradlo.logic.interlocking import Interlocking

_TICK_NS = 10**9 // TICKS_PER_S


class BenchCrashError(Exception):
    """The logic or the simulation raised an error. That is a finding too, with a story."""


@contextmanager
def _watched() -> Iterator[None]:
    try:
        yield
    except BenchCrashError:
        raise
    except Exception as error:
        raise BenchCrashError(f"{type(error).__name__}: {error}") from error


class Session:
    def __init__(self, logic: Interlocking, halted: Callable[[], object]) -> None:
        """Time stops passing once `halted` is true."""
        self.bench = Bench(logic)
        self.care = Care(self.bench)
        self.moves: list[Move] = []
        self._halted = halted
        self._last_step_tick = self._last_due_tick = -1

    @property
    def tick(self) -> int:
        return math.ceil(max(self.bench.field.world.now_ns, 0) / _TICK_NS)

    @property
    def story(self) -> Story:
        return Story(tuple(self.moves), self.tick)

    @property
    def powered(self) -> bool:
        return self.bench.field.world.now_ns >= 0

    def takes(self, command: Command) -> bool:
        known = command.element in self.bench.logic.commands.get((command.verb, command.kind), ())
        return known and self.bench.cycle.explainer.takes(command)

    def give(self, command: Command) -> bool:
        """Only if the logic would take it."""
        return self.takes(command) and self.act(command)

    @_watched()
    def wait(self, seconds: float, until: Callable[[], object] = bool) -> None:
        """Let time pass, and then the rest of the tick."""
        self.bench.wait(seconds, lambda: self._halted() or until())
        self.bench.wait(self.tick / TICKS_PER_S - self.bench.time_s)

    def wait_for(self, tick: int) -> None:
        self.wait(max(tick - self.tick, 0) / TICKS_PER_S)

    def act(self, action: Action) -> bool:
        """Make a move now, unless it would be careless. A train is due after its notice."""
        if not isinstance(action, Send):
            return self.make(Move(self.tick, action))
        return self.make(Move((self.tick // TICKS_PER_S + 1) * TICKS_PER_S + NOTICE_TICKS, action))

    @_watched()
    def make(self, move: Move) -> bool:
        """Wait for the move's time and make it, unless it would be careless then."""
        action = move.action
        if isinstance(action, Send):
            return self._send(move, action)
        self.wait_for(move.tick)
        if self._halted() or not self.care.allows(action):
            return False
        self.moves.append(Move(self.tick, action))
        match action:
            case Command():
                self.bench.give(action)
            case Fail(fault, for_ticks):
                self._switch(fault, True)
                if for_ticks:
                    self.bench.wait(for_ticks / TICKS_PER_S)
                    self._switch(fault, False)
            case Repair(fault):
                self._switch(fault, False)
        self._last_step_tick = self.tick
        return True

    def _switch(self, fault: Fault, failed: bool) -> None:
        self.care.note(fault, failed)
        self.bench.switch(fault, failed)

    def _send(self, move: Move, send: Send) -> bool:
        bench = self.bench
        name, kind, start, to, via, auto = send
        try:
            order = order_train(bench.layout, name, kind, start, to, via, None, auto)
            if not order.entry:
                bench.field.berth(name, bench.layout.trains[kind], order.start)
        except InputError:
            return False
        if order.entry:
            # A scenario announces trains in the order in which they are due, and before the
            # steps of the same instant. Whole seconds keep rounding from changing that order.
            late = move.made_tick < self.tick or move.made_tick == self._last_step_tick
            if late or move.tick < self._last_due_tick or move.tick % TICKS_PER_S:
                return False
            self.wait_for(move.made_tick)
            if self._halted() or not self.care.allows(send):
                return False
            self._last_due_tick = move.tick
        elif self.powered or move.tick:
            return False
        self.moves.append(move)
        bench.dispatch(order, move.tick / TICKS_PER_S)
        return True
