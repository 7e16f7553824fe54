"""Point machines and the blades that they move."""

from collections import Counter
from collections.abc import Callable

from hradlo.hw.sim.world import World
from hradlo.logic import wires
from hradlo.logic.layout.model import POSITIONS, Leg, Passage, Position


class Points:
    def __init__(self, world: World, on_move: Callable[[str], None]) -> None:
        self._world, self._on_move = world, on_move
        self.position: dict[str, Position | None] = {}
        self._motor: dict[str, Position | None] = {}
        self.stuck: set[str] = set()
        self._runs: Counter[str] = Counter()
        for point in world.layout.points:
            self.lay(point, "normal")

    def lay(self, point: str, position: Position | None) -> None:
        self.position[point] = position
        for each in POSITIONS:
            self._world.set(wires.detected(point, each), int(each == position))

    def drive(self, point: str, position: Position, on: bool) -> None:
        """Blades whose motor stops early stay in between."""
        if not on and self._motor.get(point) != position:
            return
        self._motor[point] = position if on else None
        self._runs[point] += 1
        if not on or self.position[point] == position:
            return
        run = self._runs[point]

        def arrive() -> None:
            if self._runs[point] == run and point not in self.stuck:
                self.lay(point, position)
                self._on_move(point)

        self.lay(point, None)
        self._on_move(point)
        equipment = self._world.equipment
        self._world.after(equipment.throw_s(point), arrive)

    def turn_over(self, point: str) -> None:
        """Move the blades to the other side with no motor: by hand, or by a train's wheels."""
        self.lay(point, "normal" if self.position[point] == "reverse" else "reverse")
        self._on_move(point)

    def passage(self, leg: Leg) -> Passage | None:
        """The way on from a leg, as the blades lie."""
        for passage in leg.onward:
            for point, position in passage.settings:
                if self.position[point] != position:
                    break
            else:
                return passage
        return None
