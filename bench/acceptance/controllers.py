"""The controller at the far end of the wires: hradlo's own logic, or a device of an I/O map."""

import time
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from typing import NamedTuple

from hradlo.bench.stages.device_cycle import RealTime
from hradlo.bench.stages.hardware_options import Hardware
from hradlo.hw.bridge import OPENING_S
from hradlo.hw.device import LinkError
from hradlo.hw.image import UnreachableError
from hradlo.hw.iomap import Codec
from hradlo.logic import wires
from hradlo.logic.engine.scan import Scan
from hradlo.logic.interlocking import Interlocking
from hradlo.timing.records.record import Source

_LONGEST_STEP_NS = 30 * 10**9
"""Well within what a 16-bit clock of milliseconds can tell."""
RECONNECTING_S, _STEADY_S = 60.0, 0.3
_HELD_CYCLES = 2
_RESTLESS_SCANS = 12
"""A logic that never settles, but changes no output for so many scans, is let wait all the same."""


class Answer(NamedTuple):
    now_ns: int
    outputs: Mapping[str, int]
    """Those that changed."""
    changed_ns: int
    """The best estimate of when they did."""


class Controller(ABC):
    wires: Collection[str]
    """The commands that it has, and the reset line if it has one."""
    assumed: Collection[str] = ()
    """The inputs that it does not get."""
    source: Source = "simulated"
    link = "direct"
    speed = 1.0
    cycle_ns = 10_000_000
    now_ns = 0
    is_wired = False
    """It is reached through an I/O map."""
    trouble = ""
    """Why `reconnect` has failed."""

    @abstractmethod
    def exchange(self, inputs: Mapping[str, int], until_ns: int) -> Answer:
        """Send the changes, and let some time pass, though not much beyond `until_ns`."""

    def reconnect(self, seconds: float = RECONNECTING_S) -> bool:
        """Wait a while for all its devices to answer. True if they do."""
        return False

    @property
    def exchange_s(self) -> float:
        """The real time from one exchange to the next, with its slowest device."""
        return 0

    def confirm(self) -> None:  # noqa: B027
        """Raise `UnreachableError` if a link has died too lately to have been noticed."""

    def keep_alive(self) -> None:  # noqa: B027
        """Keep its links alive while hradlo is busy, and heed Ctrl-C."""

    def close(self) -> None:  # noqa: B027
        """Let go of its devices."""


class OwnLogic(Controller):
    """One scan in each cycle of virtual time, as a PLC would run the logic."""

    def __init__(self, logic: Interlocking) -> None:
        self._scan = Scan(logic.program)
        self._commands = {command.bit for command in logic.program.commands}
        self.wires = {*self._commands, wires.RESET}
        self._inputs: dict[str, int] = {}
        self._outputs: dict[str, int] = {}
        self._idle = 0
        self.routes_used: set[str] = set()

    def exchange(self, inputs: Mapping[str, int], until_ns: int) -> Answer:
        scan, due_ns = self._scan, self.now_ns + self.cycle_ns
        self._idle = 0 if inputs else self._idle + 1
        if not inputs and (scan.settled or self._idle % _RESTLESS_SCANS == 0):
            due_ns = max(due_ns, min(until_ns, scan.deadline_ns or until_ns))
        self.now_ns = due_ns
        given = [bit for bit, value in inputs.items() if value and bit in self._commands]
        levels = {wire: value for wire, value in inputs.items() if wire not in self.wires}
        self._inputs |= levels
        outputs: dict[str, int] = {}
        if inputs.get(wires.RESET):
            scan.restart()
            levels, outputs = self._inputs, dict.fromkeys(self._outputs, 0)
        changes = scan.run(due_ns, levels, given)
        outputs |= changes.outputs
        self.routes_used.update(m.element for m, _ in changes.states if m.kind == "route")
        changed = {wire: v for wire, v in outputs.items() if self._outputs.get(wire, 0) != v}
        self._outputs |= changed
        self._idle *= not changed
        return Answer(due_ns, changed, due_ns)


class InRealTime(Controller):
    is_wired = True

    def __init__(self, logic: Interlocking, hardware: Hardware) -> None:
        self._real = RealTime(hardware, logic, as_layout=True)
        self._bridge, self.speed, self.source = self._real.bridge, hardware.speed, hardware.source
        self.wires, self.link = self._bridge.codec.plan.mapped, self._bridge.codec.link
        self.assumed = self._bridge.codec.plan.assumed
        self.cycle_ns = round(hardware.io_map.cycle_ms * 1e6 * self.speed)
        self._untold: dict[str, int] = {}
        self._edges: dict[str, tuple[int, int]] = {}
        """When each was written, and for how many more cycles it is held once it has arrived."""
        self._real.open()

    def exchange(self, inputs: Mapping[str, int], until_ns: int) -> Answer:
        """A command's edge is not undone until the controller has had it for a cycle."""
        bridge = self._bridge
        while not (self._edges.keys().isdisjoint(inputs) or self._fault()):
            self._cycle()
        pulses = (wire for wire in inputs if ".do_" in wire or wire == wires.RESET)
        self._edges |= dict.fromkeys(pulses, (time.perf_counter_ns(), _HELD_CYCLES))
        bridge.write(inputs)  # even to a lost link, which gets them when it is back
        self._cycle()
        self._require_links()
        outputs, self._untold = self._untold, {}
        window = next(filter(None, map(bridge.window, outputs)), None)
        changed_ns = self._real.railway_ns(sum(window) // 2) if window else self.now_ns
        return Answer(self.now_ns, outputs, changed_ns)

    def reconnect(self, seconds: float = RECONNECTING_S) -> bool:
        """A link that comes and goes is not back."""
        bridge, up_s = self._bridge, time.perf_counter()
        give_up_s = up_s + seconds
        while (now_s := time.perf_counter()) < give_up_s:
            self._cycle(all_of_it=True)
            if fault := self._fault():
                up_s, self.trouble = now_s, "device {} cannot be reached: {}".format(*fault)
            bridge.link_changes.clear()
            if now_s - up_s > _STEADY_S:
                return True
        return False

    @property
    def exchange_s(self) -> float:
        return max(map(self._bridge.exchange_s, self._bridge.links))

    def confirm(self) -> None:
        asked_ns = time.perf_counter_ns()
        while not self._bridge.heard_since(asked_ns):
            self._cycle(all_of_it=True)
            self._require_links()

    def keep_alive(self) -> None:
        self._real.heed()
        self._untold |= self._bridge.read()

    def _cycle(self, all_of_it: bool = False) -> None:
        self.now_ns, bridge = self._real.tick(), self._bridge
        left = ((w, at, held - bridge.carried(at)) for w, (at, held) in self._edges.items())
        self._edges = {wire: (at, held) for wire, at, held in left if held}
        self._untold |= bridge.read()
        while bridge.behind and (all_of_it or not self._untold):
            self._untold |= bridge.read()

    def _fault(self) -> tuple[str, str] | None:
        bridge = self._bridge
        states = (*bridge.link_changes, *bridge.links.items(), *bridge.lacking.items())
        return next(((device, fault) for device, fault in states if fault), None)

    def _require_links(self) -> None:
        if fault := self._fault():
            raise UnreachableError("device {} was lost during the test: {}".format(*fault))

    def close(self) -> None:
        self._real.close()


class InLockstep(Controller):
    """A program that takes its time from the map's clock wire, and scans once in each exchange."""

    is_wired = True

    def __init__(self, logic: Interlocking, hardware: Hardware, response_s: float) -> None:
        self._codec, self.speed = Codec(hardware.io_map, logic, as_layout=True), hardware.speed
        self.wires, self.link = self._codec.plan.mapped, self._codec.link
        self.assumed = self._codec.plan.assumed
        self.cycle_ns = round(hardware.io_map.cycle_ms * 1e6 * self.speed)
        self._step_ns = round(min(response_s / 4 * 1e9, _LONGEST_STEP_NS) * self.speed)
        self._idle, self._is_open = 0, False

    def exchange(self, inputs: Mapping[str, int], until_ns: int) -> Answer:
        """While nothing happens, the steps grow to a quarter of the response time."""
        self._idle = 0 if inputs else self._idle + 1
        step_ns = min(self._step_ns, until_ns - self.now_ns) if self._idle > 4 else 0
        self.now_ns += max(step_ns, self.cycle_ns)
        codec, own_ns = self._codec, round(self.now_ns / self.speed)
        codec.put({**inputs, wires.CLOCK: own_ns // 10**6 % wires.WORD_SIZE}, own_ns)
        for name, image in codec.images(own_ns).items():
            try:
                if not self._is_open:
                    codec.devices[name].open()
                codec.take(name, codec.devices[name].exchange(image).values, own_ns)
            except LinkError as error:
                self._is_open = False
                raise UnreachableError(f"device {name} cannot be reached: {error}") from None
        self._is_open, outputs = True, codec.received(own_ns)
        self._idle *= not outputs
        return Answer(self.now_ns, outputs, self.now_ns)

    def reconnect(self, seconds: float = RECONNECTING_S) -> bool:
        """Its clock stands still meanwhile."""
        give_up_s = time.perf_counter() + min(seconds, OPENING_S)
        while time.perf_counter() < give_up_s:
            try:
                for name, image in self._codec.images(round(self.now_ns / self.speed)).items():
                    self._codec.devices[name].after_fault()
                    self._codec.devices[name].open()
                    self._codec.devices[name].exchange(image)
            except LinkError as error:
                self.trouble = f"device {name} cannot be reached: {error}"
                time.sleep(0.1)
            else:
                self._is_open = True
                return True
        return False

    def close(self) -> None:
        for device in self._codec.devices.values():
            device.close()
