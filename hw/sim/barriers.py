"""The barriers of level crossings. Without power they are down."""

from collections import Counter

from hradlo.hw.sim.world import World
from hradlo.logic import wires


class Barriers:
    def __init__(self, world: World) -> None:
        self._world = world
        self._wanted_up: dict[str, bool] = {}
        self._stuck: set[str] = set()
        self._runs: Counter[str] = Counter()
        for name, crossing in world.layout.crossings.items():
            world.set(wires.lights_proved(name), 1)
            if crossing.spec.barriers:
                world.set(wires.barriers(name, "down"), 1)

    def drive(self, crossing: str, up: bool) -> None:
        world = self._world
        self._wanted_up[crossing] = up
        self._runs[crossing] += 1
        run = self._runs[crossing]
        goal, start = (
            wires.barriers(crossing, p) for p in (("up", "down") if up else ("down", "up"))
        )

        def arrive() -> None:
            if self._runs[crossing] == run:
                world.set(goal, 1)

        if crossing not in self._stuck:
            world.set(start, 0)
            world.after(world.equipment.barrier_travel, arrive)

    def jam(self, crossing: str, stuck: bool) -> None:
        (self._stuck.add if stuck else self._stuck.discard)(crossing)
        self.drive(crossing, self._wanted_up.get(crossing, False))
