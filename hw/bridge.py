"""The process image over the devices of an I/O map. No call here waits for a device."""

import time
from collections import deque
from collections.abc import Callable, Collection, Mapping
from statistics import median
from typing import Self

from hradlo.hw.device import Readings
from hradlo.hw.image import UnreachableError
from hradlo.hw.iomap import Codec, IoMap
from hradlo.hw.worker import Report, Worker
from hradlo.logic.interlocking import Interlocking

OPENING_S = 3.8
"""Enough for an Arduino to restart, and with our own start still under five seconds."""
_CLOSING_S, _CLIENTS_S = 5.0, 1.0
_NEVER = Report(0, 0, None)

Window = tuple[int, int]
"""The earliest and latest `time.perf_counter_ns` at which something can have happened."""


class Bridge:
    """A `Driver`. With `as_layout`, hradlo is the railway and the logic is at the far end."""

    def __init__(self, io_map: IoMap, logic: Interlocking, *, as_layout: bool = False) -> None:
        self.codec = Codec(io_map, logic, as_layout=as_layout)
        self._as_layout = as_layout
        self._cycle_ns = round(io_map.cycle_ms * 1e6)
        self._late = (
            f"nothing fresh from it within {io_map.timeout_ms:g} ms. "
            "'hradlo io check' says what timeout_ms it can keep to."
        )
        self._stale_ns = round(io_map.fresh_ms * 1e6)
        beats = {name: at.value_in for name, at in self.codec.plan.heartbeats_in.items()}
        self._workers = {
            name: Worker(name, device, None if device.stands_in else beats.get(name))
            for name, device in self.codec.devices.items()
        }
        self.links: dict[str, str | None] = dict.fromkeys(self._workers, "it has not answered yet")
        """For each device, why it is down, or None."""
        self.link_changes: list[tuple[str, str | None]] = []
        """For the caller to take and clear."""
        self.doubts: list[tuple[str, str]] = []
        """Each device that is up but has come to lack values, and which. Also to be taken."""
        self._in_doubt: dict[str, Collection[str]] = {}
        self._latest: dict[str, Report] = {}
        self._windows: dict[tuple[str, str, int], Window] = {}
        self._gaps_ns = {name: deque[int](maxlen=15) for name in self._workers}
        self._sent_ns = 0

    def __enter__(self) -> Self:
        self.open()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def open(self, wait: bool = True) -> None:
        """Each server must listen. With `wait`, every other device must answer too."""
        self._send()
        for worker in self._workers.values():
            worker.thread.start()
        give_up_s = time.perf_counter() + OPENING_S
        try:
            while faults := self._not_reached(wait):
                if any(w.reports and w.reports[-1].starting for w in self._workers.values()):
                    give_up_s = max(give_up_s, time.perf_counter() + 1)
                if time.perf_counter() > give_up_s:
                    raise UnreachableError("\n".join(faults))
                time.sleep(0.005)
            # A server's client that is about already spares the first scans their alarms.
            give_up_s = time.perf_counter() + _CLIENTS_S * (wait and not self._as_layout)
            while time.perf_counter() < give_up_s and not all(
                map(_has_sample, self._workers.values())
            ):
                self._send()
                time.sleep(0.005)
        except BaseException:
            self.close(patience_s=0.2)
            raise

    def _not_reached(self, wait: bool) -> list[str]:
        faults = []
        self._send()
        for name, worker in self._workers.items():
            if worker.error:
                raise worker.error
            last = worker.reports[-1] if worker.reports else None
            if worker.is_open if worker.device.listens else (not wait or _has_sample(worker)):
                continue
            fault = last.fault if last else "it does not answer. Check its address and its power."
            verb = "opened" if worker.device.listens else "reached"
            faults.append(f"device {name} cannot be {verb}: {fault}")
        return faults

    def listen(
        self, enough: Callable[[Mapping[str, list[Report]]], bool], seconds: float
    ) -> dict[str, list[Report]]:
        """In place of `read`: how each device's exchanges go from now on, with safe outputs."""
        heard: dict[str, list[Report]] = {name: [] for name in self._workers}
        end_s = time.perf_counter() + seconds
        for worker in self._workers.values():
            worker.reports.clear()
        while not enough(heard) and time.perf_counter() < end_s:
            self._send()
            time.sleep(self._cycle_ns / 1e9)
            for name, worker in self._workers.items():
                heard[name] += [worker.reports.popleft() for _ in range(len(worker.reports))]
        return heard

    @property
    def behind(self) -> bool:
        """Whether `read` has more to give."""
        return any(worker.reports for worker in self._workers.values())

    @property
    def lacking(self) -> dict[str, str]:
        """For each device that has no value for some wires, which they are."""
        own = self._in_doubt.items()
        return {name: f"it has nothing fresh for {', '.join(of)}" for name, of in own if of}

    def carried(self, time_ns: int) -> bool:
        """Whether every device has taken what was written at this time."""
        return all(worker.carried_ns >= time_ns for worker in self._workers.values())

    def heard_since(self, time_ns: int) -> bool:
        """Whether `read` has taken from every device what it has read after this time."""
        return all(self._latest.get(n, _NEVER).began_ns > time_ns for n in self._workers)

    def read(self) -> Mapping[str, int]:
        """Each call takes at most one change from each device, so that no pulse is lost."""
        now_ns = time.perf_counter_ns()
        if now_ns - self._sent_ns > self._cycle_ns / 2:
            self._send()  # keeps the heartbeat and the flashing going
        for name, worker in self._workers.items():
            if worker.error:
                raise worker.error
            while worker.reports and not self._take(name, worker.reports.popleft(), now_ns):
                pass
            latest = self._latest.get(name)
            if latest and not worker.reports and now_ns - latest.began_ns > self._stale_ns:
                self._down(name, self._late, now_ns)
        return self.codec.received(now_ns)

    def write(self, outputs: Mapping[str, int]) -> None:
        self.codec.put(outputs, time.perf_counter_ns())
        self._send()

    def close(self, patience_s: float = _CLOSING_S) -> None:
        """Write the safe outputs to every device that answers, and let go."""
        for worker in self._workers.values():
            worker.end()
        give_up_s = time.perf_counter() + patience_s
        for worker in self._workers.values():
            if worker.thread.is_alive():
                worker.thread.join(max(give_up_s - time.perf_counter(), 0))

    @property
    def left_unsafe(self) -> list[str]:
        """After `close`, the devices that have not taken the safe outputs."""
        return [n for n, w in self._workers.items() if w.may_be_unsafe and not w.device.stands_in]

    def exchange_s(self, device: str) -> float:
        """The usual time from one exchange with it to the next, of late."""
        return median(self._gaps_ns[device] or [0]) / 1e9

    def window(self, wire: str) -> Window | None:
        """When a wire that has just changed really did so. None if no device saw it happen."""
        windows = [self._windows[at] for at in self.codec.sources(wire) if at in self._windows]
        if not windows:
            return None
        earliest_ns, latest_ns = max(windows)
        return earliest_ns - self.codec.delay_ns(wire), latest_ns

    def _send(self) -> None:
        self._sent_ns = time.perf_counter_ns()
        for name, image in self.codec.images(self._sent_ns).items():
            worker = self._workers[name]
            if self.links[name]:
                worker.acknowledge()
            # A railway reports the truth to whoever connects. A logic first finds out what it is.
            worker.send(worker.safe if self.links[name] and not self._as_layout else image)

    def _take(self, name: str, report: Report, now_ns: int) -> bool:
        """True if anything changed."""
        if report.sample is None:
            return self._down(name, report.fault, now_ns)
        before = self._latest.get(name)
        if report.ended_ns - (before or report).began_ns > self._stale_ns:
            return self._down(name, self._late, now_ns)
        if not before and now_ns - report.began_ns > self._stale_ns:
            return False
        self._gaps_ns[name].extend([report.ended_ns - before.ended_ns] if before else [])
        self._latest[name], values = report, report.sample.values
        if before is None or before.sample is None:
            self.links[name] = None
            self.link_changes.append((name, None))
            self._workers[name].acknowledge()
        elif values == before.sample.values:
            return False
        else:
            polled = before.polled_ns or before.began_ns, report.ended_ns
            for at in _differences(before.sample.values, values):
                self._windows[name, *at] = report.sample.edges.get(at, polled)
                if None in (before.sample.values[at[0]][at[1]], values[at[0]][at[1]]):
                    del self._windows[name, *at]
        self.codec.take(name, values, now_ns)
        in_doubt = self.codec.in_doubt(name, values)
        if new := [wire for wire in in_doubt if wire not in self._in_doubt.get(name, ())]:
            self.doubts.append((name, ", ".join(new)))
        self._in_doubt[name] = in_doubt
        return True

    def _down(self, name: str, fault: str, now_ns: int) -> bool:
        was_up, self.links[name] = self.links[name] is None, fault
        if was_up:
            del self._latest[name]
            self._windows = {at: window for at, window in self._windows.items() if at[0] != name}
            self.link_changes.append((name, fault))
            self.codec.take(name, None, now_ns)
        return was_up


def _has_sample(worker: Worker) -> bool:
    return bool(worker.reports and worker.reports[-1].sample)


def _differences(old: Readings, new: Readings) -> list[tuple[str, int]]:
    return [
        (area, address)
        for area, values in new.items()
        for address, (was, now) in enumerate(zip(old[area], values, strict=True))
        if was != now
    ]
