"""The times that the rules demand. They come from the trains and the track."""

from hradlo.logic.czech.crossing import BARRIERS_LATE_S
from hradlo.logic.czech.delays import LOSS_OF_SHUNT_S
from hradlo.logic.layout.berths import Berth
from hradlo.logic.layout.delays import delays_of, needs_of, stopping_of
from hradlo.logic.layout.model import Entry, Layout
from hradlo.logic.layout.stopping import track_m
from hradlo.logic.layout.walk import Way


class Limits:
    """On a bench, where delays are shortened, `as_set` asks for no more than those."""

    def __init__(self, layout: Layout, as_set: bool) -> None:
        self._layout, self._stopping = layout, stopping_of(layout)
        self._set = delays_of(layout) if as_set else None
        self.pick_up_s = layout.spec.delays.track_clear_s
        """Not a demand but a fact of the track circuits: how long one still counts a train."""
        self.loss_of_shunt_s = min(LOSS_OF_SHUNT_S, self.pick_up_s)
        self.barriers_s = max(BARRIERS_LATE_S, self._set.barrier_timeout_s if self._set else 0)

    def _eased(self, needed_s: float, *keys: str) -> float:
        return min(needed_s, *(getattr(self._set, key) for key in keys)) if self._set else needed_s

    def approach_s(self, way: Way) -> float:
        key = "cancel_shunt_s" if way.shunt else "cancel_approached_s"
        return self._eased(self._stopping.approach_s(way), key, "emergency_release_s")

    def release_s(self, way: Way) -> float:
        return self._eased(self._stopping.release_s(way), "emergency_release_s")

    def overlap_s(self, way: Way) -> float:
        needed_s = self._stopping.berthing_s(way)
        return min(needed_s, self._set.stopped_after_s(track_m(way))) if self._set else needed_s

    def berth_s(self, way: Way, berth: Berth) -> float:
        needed_s = self._stopping.berthing_s(way, berth.legs)
        return min(needed_s, self._set.stopped_after_s(berth.length_m)) if self._set else needed_s

    def entry_s(self, entry: Entry) -> float:
        return self._eased(self._stopping.entry_s(entry), "cancel_approached_s")

    def siding_s(self, key: str) -> float:
        return self._eased(self._stopping.siding_s(key), "key_release_s")

    @property
    def start_up_s(self) -> float:
        need = needs_of(self._layout).get("start_up_s")
        return self._eased(need.seconds if need else 0, "start_up_s")
