"""The test stand: a simulated layout wired to a controller, under the monitor."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress

from hradlo.bench.acceptance.axle_tallies import Tallies
from hradlo.bench.acceptance.blind_spots import unseen
from hradlo.bench.acceptance.controllers import Controller
from hradlo.bench.acceptance.lagging_monitor import Judge
from hradlo.bench.acceptance.verdicts import UNSAFE, Failure, NotWired
from hradlo.bench.dispatching.orders import Order
from hradlo.bench.stages.commands import Fault
from hradlo.bench.stages.simulated_railway import Railway
from hradlo.bench.stages.stage import Stage
from hradlo.hw.sim.equipment import Equipment
from hradlo.hw.sim.failures import FAILURES
from hradlo.hw.sim.train import Train
from hradlo.logic import wires
from hradlo.logic.engine.expr import Reason
from hradlo.logic.engine.program import Command
from hradlo.logic.engine.scan import nanoseconds
from hradlo.logic.interlocking import Interlocking
from hradlo.logic.layout.names import resolve
from hradlo.timing.records.record import Event, Recorder

_LATE_S = 5.0


class Stand(Stage):
    """It sees only the wires. A broken safety rule raises `AssertionError` as time passes."""

    trains: dict[str, Train]

    def __init__(
        self,
        logic: Interlocking,
        controller: Controller,
        response_s: float,
        recorder: Recorder | None = None,
        exact: bool = False,
    ) -> None:
        """`logic` is asked only for names and routes. With `exact`, every scan must be safe."""
        super().__init__(logic)
        self.controller, self._recorder = controller, recorder
        self.response_s = response_s * controller.speed
        self.grace_s = 0 if exact else self.response_s
        delays = self.layout.spec.delays
        travel_s = min(
            2 * self.response_s, delays.point_timeout_s / 3, delays.barrier_timeout_s / 3
        )
        self._equipment = Equipment.model_validate(
            dict.fromkeys(Equipment.model_fields, 0)
            | {"points": {}, "point_throw": travel_s, "barrier_travel": travel_s}
        )
        self.values: dict[str, int] = defaultdict(int)
        self.changed_ns: dict[str, int] = defaultdict(int)
        self.active_ns: dict[str, int] = {}
        """For each element, when one of its wires last changed."""
        self.scope: Collection[str] | None = None
        """While tests share the stand, the elements of the one whose turn it is."""
        self.pass_time: Callable[[int], None] = self.tick
        """What a test calls to let time pass, at most until the time given."""
        self.log: list[Event] = []
        """Since the last `clear_away`."""
        self.given: set[Command] = set()
        self.disturbed = False
        """More has happened than commands."""
        self.depot: str | None = None
        """From the next `clear_away` on, the section that gives up the axles that a test needs."""
        self._answered_ns = 0
        self._pending: dict[str, int] = {}
        self._pulses: dict[str, int] = {}
        self._outputs = frozenset(logic.wires.outputs)
        self._counted: dict[str, int] = {}
        self._monitor = Judge(logic.bench_watch(self.grace_s))
        self._judge: Judge | None = None
        self._lay_out({})

    def _lay_out(self, lie: Mapping[str, str | None]) -> None:
        self._railway = railway = Railway(self.layout, self._equipment)
        self.field, self.trains = railway.field, railway.trains
        self.field.detectors.take_axles_from(self.depot)
        self._tallies, world = Tallies(self.field), railway.world
        for point in self.layout.points.values():
            if lie.get(point.id) == "reverse" and not point.key:
                self.field.points.lay(point.id, "reverse")
        world.now_ns = self.controller.now_ns - nanoseconds(60)
        self.field.write({wire: 1 for wire in self._outputs if self.values[wire]})
        world.advance(self.controller.now_ns)
        world.changed = {wire: world.inputs.get(wire, 0) for wire in self.logic.wires.inputs}

    def clear_away(self) -> None:
        """Take off every train and mend every failure. The monitor rests until `watch`."""
        self._judge = None
        with suppress(Failure):
            for section in self.occupied:
                self.field.detectors.occupy_by_hand(section, False)
            self.wait(0)
        self._counted = {word: self.values[word] for word in self.logic.wires.words}
        # A controller that is not restarted would take a point that jumps for a trailed one.
        restarts = wires.RESET in self.controller.wires
        self._lay_out({} if restarts else self.field.points.position)

    def watch(self) -> None:
        values = {**self.values, **self._tallies.values}
        self.log, self.given, self.disturbed = [], set(), False
        self._judge = self._monitor
        self._judge.begin(self.controller.now_ns, values)

    def restart(self) -> None:
        """Restart the controller with the railway as it is. The monitor starts afresh with it."""
        if wires.RESET not in self.controller.wires:
            raise NotWired(f"the map has no wire {wires.RESET}")
        self.say("restart the controller")
        self._judge, self.disturbed, began_ns = None, True, self.controller.now_ns
        self.pulse(wires.RESET)
        self.wait(self.grace_s)
        self._judge = self._monitor
        self._judge.begin(began_ns, {**self.values, **self._tallies.values}, fresh=True)

    def close(self) -> None:
        self.controller.close()
        if self._recorder:
            self._recorder.close()

    @property
    def time_s(self) -> float:
        return self.controller.now_ns / 1e9

    @property
    def occupied(self) -> list[str]:
        """The sections that are occupied by hand."""
        return list(self.field.detectors.by_hand)

    def note(self, kind: str, name: str, value: str | int, at: str = "") -> None:
        self.log.append(Event(self.controller.now_ns, kind, name, value, at))
        if self._recorder:
            self._recorder.add(*self.log[-1])

    def say(self, text: str) -> None:
        self.note("step", "step", text)

    def shown(self, signal: str) -> str:
        return self.field.signals.aspect[signal].name

    def aspect(self, signal: str) -> str:
        """What a driver would read at a signal or distant."""
        return self.shown(resolve(signal, self.field.signals.aspect, "signal", "aspect"))

    def position(self, point: str) -> str | None:
        """Normal or reverse, or None while the blades move."""
        return self.field.points.position[resolve(point, self.layout.points, "point", "position")]

    def wire(self, name: str) -> int:
        every, name = self.logic.wires, wires.renamed(name, self.logic.former)
        return self.values[
            resolve(name, (*every.inputs, *every.words, *every.outputs), "wire", "wire")
        ]

    def status(self, train: str) -> str:
        return self._railway.status(train)

    def occupy(self, section: str, occupied: bool = True) -> None:
        """Make a section show occupied, with no train."""
        section = resolve(section, self.layout.sections, "section", "occupy", self.logic.former)
        if section == self.depot:
            raise NotWired(f"section {section} gives up the axles, and so cannot be given any")
        self.say(f"{'occupy' if occupied else 'clear'} section {section}")
        self.disturbed = True
        self.field.detectors.occupy_by_hand(section, occupied)

    def vacate(self, section: str) -> None:
        self.occupy(section, False)

    def force(self, wire: str, value: int | None) -> None:
        wire = wires.renamed(wire, self.logic.former)
        if wire in self.controller.assumed:
            raise NotWired(f"the map only assumes {wire}")
        self.say(f"let {wire} go" if value is None else f"hold {wire} at {value}")
        self.disturbed = True
        self.field.world.force(wire, value)

    def switch(self, fault: Fault, failed: bool) -> None:
        if wire := unseen(fault, self.layout, self.controller.assumed):
            raise NotWired(f"the map only assumes {wire}")
        self.say(f"{'bring about' if failed else 'mend'} {fault.failure} on {fault.element}")
        self.disturbed = True
        FAILURES[fault.failure].switch(self.field, fault.element, failed)

    def dispatch(self, order: Order, ready_s: float = 0) -> None:
        self.say(f"offer train {order.name} at {order.start.id}")
        self.disturbed = True
        self._railway.place(order, ready_s)

    def give(self, command: Command) -> list[Reason]:
        reasons = self._railway.tell_crew(command)
        if reasons is None:
            self.press(command)
        return reasons or []

    def press(self, *commands: Command, wait: bool = True) -> None:
        """Give these at one time."""
        for command in commands:
            if command.bit not in self.controller.wires:
                raise NotWired(f"the map has no wire for '{command}'")
        self.given.update(commands)
        if commands:
            self.say("; ".join(map(str, commands)))
            self.pulse(*(command.bit for command in commands), wait=wait)

    def pulse(self, *bits: str, wait: bool = True) -> None:
        """High and then low, each for half the response time."""
        half_ns = nanoseconds(self.response_s / 2) if self.grace_s else self.controller.cycle_ns

        def too_soon(bit: str) -> bool:
            return bit in self._pulses or self.controller.now_ns < self.changed_ns[bit] + half_ns

        while any(map(too_soon, bits)):
            self.pass_time(self.controller.now_ns + half_ns)
        self._pending |= dict.fromkeys(bits, 1)
        self._pulses |= dict.fromkeys(bits, self.controller.now_ns + half_ns)
        self.wait(half_ns / 1e9 * wait)

    def wait(self, seconds: float, until: Callable[[], object] | None = None) -> bool:
        end_ns = self.controller.now_ns + nanoseconds(seconds)
        while True:
            self.pass_time(end_ns)
            if until and until():
                return True
            if self.controller.now_ns >= end_ns:
                return False

    def settle(self, extra_s: float = 0, until: Callable[[], object] | None = None) -> bool:
        """Wait until no wire has changed for the response time and `extra_s`."""
        quiet_s = self.response_s + extra_s
        give_up_s = self.time_s + 10 * (quiet_s + self._equipment.point_throw)
        active_ns = self.controller.now_ns
        while self.time_s < give_up_s:
            if self.wait(active_ns / 1e9 + quiet_s - self.time_s, until):
                return True
            elements = self.active_ns if self.scope is None else self.scope
            active_ns = max([active_ns, *(self.active_ns.get(name, 0) for name in elements)])
            if not self.trains:  # blades or barriers may be on their way
                active_ns = max(active_ns, self.field.world.next_ns or 0)
            if self.time_s >= active_ns / 1e9 + quiet_s - 1e-6:
                break
        return False

    def wait_out(self, failure: Failure) -> None:
        """Give an overdue response some more time, and tell in the failure how late it came."""
        overdue, failure.overdue = failure.overdue, None
        if overdue and self.wait(max(_LATE_S, 10 * self.response_s), overdue.came):
            came_s, speed = self._answered_ns / 1e9, self.controller.speed
            if came_s > overdue.asked_s:
                failure.late_s = round(max(came_s - overdue.due_s, 0) / speed, 3)
                took_ms = (came_s - overdue.asked_s) / speed * 1e3
                failure.seen += (
                    f" (it came after {took_ms:.0f} ms, {failure.late_s * 1e3:.0f} ms late)"
                )

    def relent(self) -> None:
        """The test has failed. The monitor finds nothing more until `watch`."""
        self._monitor.lenient = True

    def finish(self) -> list[str]:
        railway = self._railway
        while railway.under_way and not railway.stuck_by(self.controller.now_ns):
            self.wait(10)
        return railway.under_way

    def tick(self, end_ns: int) -> None:
        """One exchange with the controller."""
        world, now_ns = self.field.world, self.controller.now_ns
        world.advance(now_ns)
        for bit in [bit for bit, fall_ns in self._pulses.items() if fall_ns <= now_ns]:
            if self.values[bit]:
                self._pending[bit] = 0
                del self._pulses[bit]
        inputs, tallies = self._inputs(), self._tallies.changed()
        times = [
            *self._pulses.values(),
            world.next_ns,
            self._judge.next_ns if self._judge else None,
        ]
        answer = self.controller.exchange(inputs, min([end_ns, *filter(None, times)]))
        outputs = {wire: value for wire, value in answer.outputs.items() if wire in self._outputs}
        if outputs:
            world.advance(answer.now_ns)
            self._take("output", outputs, answer.changed_ns)
            self._answered_ns = answer.changed_ns
            self.field.write(outputs)
            world.advance(answer.now_ns)
        accidents = [event for event in self._railway.news() if event.kind == "violation"]
        if self._judge:
            self._judge.see(answer.now_ns, inputs | tallies | outputs, bool(outputs) and not inputs)
            self._judge.see_outputs(answer.now_ns, outputs)
            if accidents and not self._judge.lenient:
                raise Failure(UNSAFE, "no accident", str(accidents[0].value))

    def _inputs(self) -> dict[str, int]:
        changed, self._pending = {**self.field.read(), **self._pending}, {}
        for word in changed.keys() & self._counted.keys():
            changed[word] = (changed[word] + self._counted[word]) % wires.WORD_SIZE
        changed = {wire: value for wire, value in changed.items() if self.values[wire] != value}
        self._take("input", changed, self.controller.now_ns)
        return changed

    def _take(self, kind: str, changed: Mapping[str, int], at_ns: int) -> None:
        for wire, value in changed.items():
            self.values[wire], self.changed_ns[wire] = value, at_ns
            self.note(kind, wire, value)
            if value or ".do_" not in wire:
                self.active_ns[wires.split(wire)[1]] = self.controller.now_ns
