"""Key locks, and the shunter who works hand points with their keys.

Each action returns why it cannot be done, or None.
"""

from hradlo.hw.sim.points import Points
from hradlo.hw.sim.world import World
from hradlo.logic import wires


class Keys:
    def __init__(self, world: World, points: Points) -> None:
        self._world, self._points = world, points
        self.released = dict.fromkeys(world.layout.keys, False)
        for key in self.released:
            world.set(wires.key_in(key), 1)

    def take(self, key: str) -> str | None:
        if not self.released[key]:
            return f"key {key} is not released"
        self._world.set(wires.key_in(key), 0)
        return None

    def turn(self, point: str) -> str | None:
        key = self._world.layout.points[point].key
        if key is None or self._world.inputs[wires.key_in(key)]:
            return (
                f"point {point} is locked by key {key}" if key else f"point {point} is power-worked"
            )
        self._points.turn_over(point)
        return None

    def put_back(self, key: str) -> str | None:
        for point in self._world.layout.keys[key]:
            if self._points.position[point.id] != "normal":
                return f"point {point.id} keeps its key until it lies normal"
        self._world.set(wires.key_in(key), 1)
        return None
