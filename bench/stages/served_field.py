"""The simulated layout in real time, on the devices of an I/O map, for any program to work."""

from collections.abc import Callable, Collection

from hradlo.bench.dispatching.orders import Order
from hradlo.bench.stages.commands import Fault
from hradlo.bench.stages.cycle import Violation
from hradlo.bench.stages.device_cycle import RealTime
from hradlo.bench.stages.hardware_options import Hardware
from hradlo.bench.stages.live_bench import news
from hradlo.bench.stages.simulated_railway import Railway
from hradlo.bench.stages.stage import Stage
from hradlo.hw.sim.equipment import Equipment
from hradlo.hw.sim.failures import FAILURES
from hradlo.hw.sim.train import Train
from hradlo.logic.engine.expr import Reason
from hradlo.logic.engine.program import Command
from hradlo.logic.interlocking import Interlocking
from hradlo.timing.clock import clock

_TOLD = ("appears", "arrives", "departs", "stands", "starts", "overruns", "leaves")


class ServedField(Stage):
    trains: dict[str, Train]

    def __init__(
        self, logic: Interlocking, hardware: Hardware, equipment: Equipment | None
    ) -> None:
        super().__init__(logic)
        self._railway = Railway(self.layout, equipment)
        self._field, self.trains = self._railway.field, self._railway.trains
        self._field.world.now_ns = -1
        self._outputs = frozenset(logic.wires.outputs)
        self.accidents: list[Violation] = []
        self.real = RealTime(hardware, logic, as_layout=True)
        self.real.bridge.write(self._field.read())
        self.real.open(wait=False)
        news.info("Serving %s. Its clock starts at the first contact.", self.layout.name)

    def close(self) -> None:
        self.real.close()

    @property
    def time_s(self) -> float:
        return max(self._field.world.now_s, 0)

    def shown(self, signal: str) -> str:
        return self._field.signals.aspect[signal].name

    def status(self, train: str) -> str:
        return self._railway.status(train)

    def dispatch(self, order: Order, ready_s: float = 0) -> None:
        self._railway.place(order, ready_s)

    def give(self, command: Command) -> list[Reason] | None:
        return self._railway.tell_crew(command)

    def switch(self, fault: Fault, failed: bool) -> None:
        FAILURES[fault.failure].switch(self._field, fault.element, failed)

    def wait(self, seconds: float, until: Callable[[], object] | None = None) -> bool:
        end_s = self.time_s + seconds
        while not (until and until()):
            if self._field.world.now_s >= end_s:
                return False
            self._step()
        return True

    def finish(self) -> list[str]:
        railway = self._railway
        self.wait(
            float("inf"), lambda: not railway.under_way or railway.stuck_by(railway.world.now_ns)
        )
        return railway.under_way

    def _train_names(self) -> Collection[str]:
        return self._field.trains | self.trains

    def _step(self) -> None:
        bridge, world = self.real.bridge, self._field.world
        contact = world.now_ns >= 0 or None in bridge.links.values()
        now_ns = self.real.tick(running=contact)
        if contact:
            world.advance(now_ns)
        while True:
            self._field.write({w: v for w, v in bridge.read().items() if w in self._outputs})
            if not bridge.behind:
                break
        if changed := self._field.read():
            bridge.write(changed)
        self._tell()
        for observer in self.observers:
            observer()

    def _tell(self) -> None:
        now, changes = clock(self.time_s), self.real.bridge.link_changes
        for device, fault in changes:
            news.info("%s  device %s is %s", now, device, f"down: {fault}" if fault else "up")
        changes.clear()
        for event in self._railway.news():
            if event.kind == "violation":
                self.accidents.append(Violation(event.seconds, event.name, str(event.value)))
                news.info("%s  ACCIDENT: %s", now, event.value)
            elif event.value in _TOLD:
                news.info(
                    "%s  train %s %s %s", now, event.name, event.value, event.at or "the layout"
                )
