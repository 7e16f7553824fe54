"""The panel on a finished record."""

from bisect import bisect_right
from itertools import pairwise

from hradlo.bench.panel.requests import Desk, Json
from hradlo.logic.interlocking import build_interlocking
from hradlo.timing.records.record import Record
from hradlo.timing.records.tracking import with_trains


class Replay(Desk):
    """A frame ends when time moves on, or when a new cause follows an effect at the same time."""

    mode = "replay"

    def __init__(self, record: Record) -> None:
        super().__init__(build_interlocking(record.layout))
        self._whole = record
        events = self._events = sorted(with_trains(record).events, key=lambda event: event.t_ns)
        causes = ("input", "command")
        self._ends = [
            at
            for at, (one, other) in enumerate(pairwise(events), 1)
            if one.t_ns != other.t_ns or (other.kind in causes and one.kind not in causes)
        ] + [len(events)]
        self._times_s = [events[end - 1].seconds if end else 0 for end in self._ends]
        self._folded = 0

    def state(self, query: dict[str, float]) -> Json:
        time_s = query.get("time_s", 0)
        frame = int(query.get("frame", bisect_right(self._times_s, time_s) - 1))
        frame = min(max(frame, 0), len(self._ends) - 1)
        with self.lock:
            if self._folded > self._ends[frame]:
                self.board.clear()
                self._folded = 0
            for event in self._events[self._folded : self._ends[frame]]:
                self.board.take(event)
            self._folded = self._ends[frame]
            shown_s = self._times_s[frame] if "frame" in query else time_s
            return {
                **self.board.picture(),
                "time_s": shown_s,
                "frame": frame,
                "end_s": self._times_s[-1],
            }

    def _record(self) -> tuple[Record, int]:
        return self._whole, len(self._events)
