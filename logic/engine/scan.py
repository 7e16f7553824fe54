"""The scan: read inputs, take the rungs in order, give outputs. Time is an argument.

A rung is looked at again only after a change in one of the bits that decided it the last time.
That gives the same result as taking every rung in every scan.
"""

from array import array
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from heapq import heapify, heappop, heappush
from typing import NamedTuple, cast

from hradlo.logic.engine.expr import Expr, any_of, printed
from hradlo.logic.engine.program import (
    Digits,
    Due,
    Machine,
    Output,
    Program,
    Rung,
    Stopwatch,
    Tally,
    Timer,
)
from hradlo.logic.wires import WORD_SIZE

Test = Callable[[], int]
Read = Callable[[int], int]


def nanoseconds(seconds: float) -> int:
    return round(seconds * 1e9)


@lru_cache(maxsize=1 << 15)
def _shape(source: str) -> Callable[[Read, list[int]], Test]:
    """Compiled once for all expressions that differ only in their bits."""
    code = compile(f"lambda r, b: lambda: {source}", "<guard>", "eval")
    return cast(Callable[[Read, list[int]], Test], eval(code, {}))


class Changes(NamedTuple):
    """What one scan changed."""

    states: list[tuple[Machine, str]]
    outputs: dict[str, int]
    tallies: dict[str, int]


class Scan:
    """A running program. Every input starts at 0."""

    def __init__(self, program: Program) -> None:
        self.program = program
        names = [*program.inputs, *(command.bit for command in program.commands)]
        names += [name for rung in program.rungs for name in rung.writes]
        self._index = {name: i for i, name in enumerate(names)}
        if len(self._index) < len(names):
            raise ValueError(
                f"Bits defined twice: {sorted({n for n in names if names.count(n) > 1})}"
            )
        self._values = [0] * len(names)
        self._watchers: list[set[int]] = [set() for _ in names]
        """For each bit, the rungs that have read it since it last changed."""
        self._models: dict[str, _Model] = {}
        self._started: dict[Timer, int] = {}
        self._deadlines: list[tuple[int, int]] = []
        self._bases: list[list[int]] = []
        self._dues = {r.watch: at for at, r in enumerate(program.rungs) if isinstance(r, Due)}
        self._due_before: dict[int, int] = {}
        """For each stopwatch's place, that of its `Due`."""
        self._beginning: set[int] = set()
        """The rungs of the stopwatches that began again in the last scan."""
        self._steps = [self._prepare(at, rung) for at, rung in enumerate(program.rungs)]
        self._waiting = set(range(len(program.rungs)))
        self._pulses: list[int] = []
        self._queue: list[int] = []
        self._at = -1
        self._now_ns = 0
        self._changes = Changes([], {}, {})
        self.on_step: Callable[[Machine, str, str], None] | None = None
        """Told of each step from and to a state, while the bits are as its guards saw them."""

    def restart(self, retained: Iterable[str] = ()) -> None:
        """As if new but for the retained bits, and without compiling anything again."""
        kept = [bit for bit in map(self._index.__getitem__, retained) if self._values[bit]]
        self._values[:] = [0] * len(self._values)
        for bit in kept:
            self._values[bit] = 1
        for model in self._models.values():
            model.state = model.machine.initial
            self._values[self._index[f"{model.machine.name}.{model.state}"]] = 1
        for base in self._bases:
            base[:] = [0] * len(base)
        self._started.clear()
        self._deadlines, self._pulses, self._beginning = [], [], set()
        self._waiting = set(range(len(self._steps)))

    def value(self, name: str) -> int:
        return self._values[self._index[name]]

    def snapshot(self) -> Callable[[str], int]:
        """`value`, as it is now."""
        values, index = array("H", self._values), self._index
        return lambda name: values[index[name]]

    def state(self, kind: str, element: str) -> str:
        return self._models[f"{kind}:{element}"].state

    def machine(self, kind: str, element: str) -> Machine | None:
        model = self._models.get(f"{kind}:{element}")
        return model.machine if model else None

    def is_running(self, timer: Timer) -> bool:
        return timer in self._started

    def left_s(self, now_ns: int) -> dict[Timer, float]:
        """For each timer that is running and not yet over."""
        left = {t: t.seconds - (now_ns - began_ns) / 1e9 for t, began_ns in self._started.items()}
        return {timer: seconds for timer, seconds in left.items() if seconds > 0}

    def compiled(self, expr: Expr, assume: str = "") -> Test:
        """A quick way to read an expression again and again, with the bit `assume` taken as 1."""
        return self._compiled(expr, self._values.__getitem__, assume)

    def _compiled(self, expr: Expr, read: Read, assume: str = "") -> Test:
        bits: list[int] = []

        def source_of(name: str) -> str:
            # The source holds only numbers, so no user's name ever reaches eval.
            bits.append(self._index[name])
            return "1" if name == assume else f"r(b[{len(bits) - 1}])"

        return _shape(printed(expr, source_of))(read, bits)

    def _reader(self, at: int) -> Read:
        """Reads a bit for a rung, which its next change will then wake."""
        values, watchers = self._values, self._watchers

        def read(bit: int) -> int:
            watchers[bit].add(at)
            return values[bit]

        return read

    @property
    def settled(self) -> bool:
        """Whether another scan, with the same inputs and time, would change nothing."""
        return not (self._waiting or self._pulses)

    @property
    def deadline_ns(self) -> int | None:
        """When the next timer runs out."""
        while self._deadlines:
            due_ns, at = self._deadlines[0]
            timer = cast(Timer, self.program.rungs[at])
            if self._started.get(timer) == due_ns - nanoseconds(timer.seconds):
                return due_ns
            heappop(self._deadlines)
        return None

    def run(self, now_ns: int, inputs: Mapping[str, int], commands: Iterable[str] = ()) -> Changes:
        """One scan. `inputs` need hold only those that changed."""
        self._now_ns, self._changes = now_ns, Changes([], {}, {})
        waiting, index = self._waiting, self._index
        self._at = len(self._steps)
        for name, value in inputs.items():
            self._set(index[name], value)
        for pulse in self._pulses:
            self._set(pulse, 0)
        self._pulses = [index[name] for name in commands]
        for pulse in self._pulses:
            self._set(pulse, 1)
        while self._deadlines and self._deadlines[0][0] <= now_ns:
            at = heappop(self._deadlines)[1]
            waiting.update((at, self._due_before.get(at, at)))
        if self._beginning:
            waiting |= self._beginning
        queue = self._queue = list(waiting)
        heapify(queue)
        while queue:
            at = self._at = heappop(queue)
            waiting.remove(at)
            self._steps[at]()
        self._waiting = set(waiting)  # a set that was once large stays slow to go through
        return self._changes

    def _set(self, bit: int, value: int) -> bool:
        if self._values[bit] == value:
            return False
        self._values[bit] = value
        if watchers := self._watchers[bit]:
            waiting = self._waiting
            for watcher in watchers:
                if watcher not in waiting:
                    waiting.add(watcher)
                    if watcher > self._at:
                        heappush(self._queue, watcher)
            watchers.clear()
        return True

    def _prepare(self, at: int, rung: Rung) -> Callable[[], None]:
        match rung:
            case Machine():
                return self._machine(at, rung)
            case Stopwatch():
                return self._stopwatch(at, rung)
            case Due():
                return self._due(at, rung)
            case Timer():
                return self._timer(at, rung)
            case Tally():
                return self._tally(at, rung)
            case Digits():
                return self._digits(at, rung)
            case Output():
                return self._output(at, rung)

    def _machine(self, at: int, machine: Machine) -> Callable[[], None]:
        model = self._models[machine.name] = _Model(machine, self)
        bits = {name: self._index[f"{machine.name}.{name}"] for name in machine.table.states}
        self._values[bits[model.state]] = 1
        tests: dict[str, Test] = {}

        def test_for(state: str) -> Test:
            steps = machine.table.steps_from[state]
            opens = any_of(machine.opens(step) for step in steps)
            tests[state] = self._compiled(opens, self._reader(at))
            return tests[state]

        def take() -> None:
            before = model.state
            if (tests.get(before) or test_for(before))():
                machine.table.event.trigger(model)
                after = model.state
                if self.on_step:
                    self.on_step(machine, before, after)
                self._set(bits[before], 0)
                self._set(bits[after], 1)
                self._changes.states.append((machine, after))
                if (tests.get(after) or test_for(after))():
                    self._waiting.add(at)

        return take

    def _timer(self, at: int, timer: Timer) -> Callable[[], None]:
        running, bit = self._compiled(timer.running, self._reader(at)), self._index[timer.name]
        length_ns = nanoseconds(timer.seconds)

        def take() -> None:
            if not running():
                self._started.pop(timer, None)
                self._set(bit, 0)
                return
            if timer not in self._started:
                self._started[timer] = self._now_ns
                if length_ns:
                    heappush(self._deadlines, (self._now_ns + length_ns, at))
            self._set(bit, int(self._now_ns - self._started[timer] >= length_ns))

        return take

    def _stopwatch(self, at: int, watch: Stopwatch) -> Callable[[], None]:
        as_timer, again = self._timer(at, watch), self._compiled(watch.again, self._reader(at))
        due_at = self._due_before[at] = self._dues[watch]
        due, over = self._index[self.program.rungs[due_at].name], self._index[watch.name]

        def take() -> None:
            if again():
                self._started[watch] = self._now_ns
                self._beginning.update((at, due_at))
                self._set(over, 0)
            else:
                if at in self._beginning and watch in self._started:
                    heappush(
                        self._deadlines, (self._started[watch] + nanoseconds(watch.seconds), at)
                    )
                self._beginning.difference_update((at, due_at))
                as_timer()
            if self._values[due] != self._values[over]:
                self._waiting.add(due_at)

        return take

    def _due(self, at: int, due: Due) -> Callable[[], None]:
        watch, bit, started = due.watch, self._index[due.name], self._started
        length_ns, cycle_ns = nanoseconds(watch.seconds), nanoseconds(watch.cycle_s)

        def take() -> None:
            if at in self._beginning:
                started[watch] = max(started[watch], self._now_ns - cycle_ns)
            self._set(bit, int(self._now_ns - started.get(watch, self._now_ns) >= length_ns))

        return take

    def _tally(self, at: int, tally: Tally) -> Callable[[], None]:
        read = self._reader(at)
        zero = self._compiled(tally.zero, read)
        words = [self._index[name] for name in tally.signs]
        base = [0] * len(words)
        self._bases.append(base)

        def take() -> None:
            counts = [read(word) for word in words]
            if zeroed := zero():
                base[:] = counts
            signs = tally.signs.values()
            total = (
                sum(s * (c - b) for s, c, b in zip(signs, counts, base, strict=True)) % WORD_SIZE
            )
            values = (total == 0, total >= WORD_SIZE // 2, counts != base, bool(zeroed))
            for name, value in zip(tally.writes, values, strict=True):
                if self._set(self._index[name], int(value)):
                    self._changes.tallies[name] = int(value)

        return take

    def _digits(self, at: int, digits: Digits) -> Callable[[], None]:
        read, word = self._reader(at), self._index[digits.word]
        bits = [self._index[name] for name in digits.writes]

        def take() -> None:
            number = read(word)
            for place, bit in enumerate(bits):
                self._set(bit, number >> place & 1)

        return take

    def _output(self, at: int, output: Output) -> Callable[[], None]:
        test, bit = self._compiled(output.value, self._reader(at)), self._index[output.name]

        def take() -> None:
            value = 1 if test() else 0
            if self._set(bit, value) and output.wire:
                self._changes.outputs[output.name] = value

        return take


class _Model:
    """What `transitions` steps: a state, and a method for each guard."""

    def __init__(self, machine: Machine, scan: Scan) -> None:
        self.state, self.machine, self._scan = machine.initial, machine, scan

    def __getattr__(self, guard: str) -> Test:
        if guard not in self.machine.guards:
            raise AttributeError(guard)
        test = self._scan.compiled(self.machine.guards[guard])
        setattr(self, guard, test)
        return test
