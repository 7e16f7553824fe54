"""What every part of the simulation shares: virtual time, the input wires and the log."""

from collections.abc import Callable
from heapq import heappop, heappush
from itertools import count

from hradlo.hw.sim.equipment import Equipment
from hradlo.logic.layout.model import Layout
from hradlo.timing.records.record import Event


class World:
    def __init__(self, layout: Layout, equipment: Equipment) -> None:
        self.layout, self.equipment = layout, equipment
        self.now_ns = 0
        self.log: list[Event] = []
        self.inputs: dict[str, int] = {}
        """What each input would be if nothing were wrong with it."""
        self.changed: dict[str, int] = {}
        self._forced: dict[str, int] = {}
        self._agenda: list[tuple[int, int, Callable[[], None]]] = []
        self._order = count()

    @property
    def now_s(self) -> float:
        return self.now_ns / 1e9

    @property
    def next_ns(self) -> int | None:
        return self._agenda[0][0] if self._agenda else None

    def at(self, time_s: float, action: Callable[[], None]) -> None:
        heappush(self._agenda, (max(round(time_s * 1e9), self.now_ns), next(self._order), action))

    def after(self, delay_s: float, action: Callable[[], None]) -> None:
        self.at(self.now_s + delay_s, action)

    def advance(self, to_ns: int) -> None:
        while self._agenda and self._agenda[0][0] <= to_ns:
            self.now_ns, _, action = heappop(self._agenda)
            action()
        self.now_ns = to_ns

    def set(self, wire: str, value: int) -> None:
        if self.inputs.get(wire, 0) != value:
            self.inputs[wire] = value
            if wire not in self._forced:
                self.changed[wire] = value

    def force(self, wire: str, value: int | None) -> None:
        """Hold an input at a value whatever the truth, or with None let it go."""
        before = self._forced.pop(wire, self.inputs.get(wire, 0))
        if value is not None:
            self._forced[wire] = value
        after = self._forced.get(wire, self.inputs.get(wire, 0))
        if after != before:
            self.changed[wire] = after

    def note(self, train: str, what: str, at: str, detail: str, km: float | None) -> None:
        self.log.append(Event(self.now_ns, "train", train, what, at, detail, km))

    def accident(self, rule: str, train: str, text: str) -> None:
        self.log.append(Event(self.now_ns, "violation", rule, text, train))
