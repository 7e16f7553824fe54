"""A fixed cycle in real time, and how well it was kept."""

import time
from collections import Counter
from typing import NamedTuple


class Spread:
    """Durations to two figures, so that a run of any length takes the same memory."""

    def __init__(self) -> None:
        self._counts: Counter[int] = Counter()
        self.most_ms = 0.0

    def add(self, duration_ns: int) -> None:
        self.most_ms = max(self.most_ms, duration_ns / 1e6)
        self._counts[round(duration_ns, 2 - len(str(duration_ns)))] += 1

    def percentile_ms(self, percent: float) -> float:
        left = self._counts.total() * percent / 100
        for duration_ns, count in sorted(self._counts.items()):
            left -= count
            if left <= 0:
                return duration_ns / 1e6
        return 0.0


class CycleTimes(NamedTuple):
    """Work is how long a cycle took. Jitter is how late it began."""

    period_ms: float
    cycles: int
    overruns: int
    """Cycles that had not ended when the next was due."""
    work_median_ms: float
    work_p99_ms: float
    work_max_ms: float
    jitter_median_ms: float
    jitter_p99_ms: float
    jitter_max_ms: float

    def __str__(self) -> str:
        return (
            f"{self.cycles} cycles of {self.period_ms:g} ms, {self.overruns} overruns. "
            "Median, 99th percentile and maximum: cycle time "
            f"{self.work_median_ms:.2f}, {self.work_p99_ms:.2f} and {self.work_max_ms:.2f} ms; "
            f"jitter {self.jitter_median_ms:.2f}, {self.jitter_p99_ms:.2f} and "
            f"{self.jitter_max_ms:.2f} ms."
        )


class Pacer:
    def __init__(self, period_ms: float) -> None:
        self._period_ns = round(period_ms * 1e6)
        self._work, self._jitter = Spread(), Spread()
        self._cycles = self._overruns = self._due_ns = self._began_ns = 0

    def wait(self) -> int:
        """Sleep until the next cycle is due, and give `time.perf_counter_ns`."""
        now_ns = time.perf_counter_ns()
        if self._cycles:
            self._work.add(now_ns - self._began_ns)
            self._overruns += now_ns > self._due_ns
        else:
            self._due_ns = now_ns
        time.sleep(max(self._due_ns - now_ns, 0) / 1e9)
        self._began_ns = time.perf_counter_ns()
        late_ns = max(self._began_ns - self._due_ns, 0)
        self._jitter.add(late_ns)
        # Missed cycles are not made up for.
        self._due_ns += (late_ns // self._period_ns + 1) * self._period_ns
        self._cycles += 1
        return self._began_ns

    @property
    def times(self) -> CycleTimes:
        figures = [
            round(figure, 3)
            for spread in (self._work, self._jitter)
            for figure in (spread.percentile_ms(50), spread.percentile_ms(99), spread.most_ms)
        ]
        return CycleTimes(self._period_ns / 1e6, self._cycles, self._overruns, *figures)
