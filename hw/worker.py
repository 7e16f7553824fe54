"""One device's own thread, so that a slow or dead device holds up nothing else."""

import math
from collections import deque
from collections.abc import Callable
from threading import Event, Thread
from time import perf_counter_ns, sleep
from typing import Any, NamedTuple

from hradlo.hw.device import Device, Image, LinkError, Readings, Sample, StartingError

_RETRY_S, _PARTING_S = 0.1, 2.0


class Report(NamedTuple):
    """How one exchange went: its sample, or else the fault."""

    began_ns: int
    ended_ns: int
    sample: Sample | None
    fault: str = ""
    starting: bool = False
    polled_ns: int | None = None
    """When the values were read, if a heartbeat vouches for them only from an earlier time."""


class _Heartbeat:
    """A device's values are only as fresh as the last change of a bit that its program works."""

    def __init__(self, read: Callable[[Readings], int | None], timeout_ns: int) -> None:
        self._read, self._timeout_ns = read, timeout_ns
        self._level: int | None = None
        self._read_ns, self._changed_ns = 0, -math.inf

    def vouched(self, report: Report) -> Report:
        assert report.sample
        level = self._read(report.sample.values)
        if None not in (level, self._level) and level != self._level:
            self._changed_ns = self._read_ns
        self._level, self._read_ns = level, report.began_ns
        if report.ended_ns - self._changed_ns > self._timeout_ns:
            fault = "its heartbeat_in stands still. Is its program running?"
            return report._replace(sample=None, fault=fault)
        return report._replace(began_ns=round(self._changed_ns), polled_ns=report.began_ns)


class Worker:
    def __init__(
        self, name: str, device: Device[Any], beat: Callable[[Readings], int | None] | None = None
    ) -> None:
        """`beat` picks the device's own heartbeat out of its values."""
        self.device, self.safe = device, device.safe_outputs
        self._timeout_ns = round(device.fresh_within_s * 1e9)
        self._heartbeat = beat and _Heartbeat(beat, self._timeout_ns)
        self.reports: deque[Report] = deque()
        self.is_open = False
        self.error: Exception | None = None
        """A fault of the driver itself. The thread has ended."""
        self._order = self.safe, perf_counter_ns()
        self.carried_ns = 0
        """When the outputs that it last took were ordered."""
        self.may_be_unsafe = False
        """It has been sent other outputs since it last took the safe ones."""
        self._trusted = self._has_answered = False
        self._due, self._ending = Event(), Event()
        self.thread = Thread(target=self._work, name=f"device {name}", daemon=True)

    def send(self, image: Image) -> None:
        """Ask for an exchange. After a fault, outputs stay safe until it is acknowledged."""
        self._order = image, perf_counter_ns()
        self._due.set()

    def acknowledge(self) -> None:
        self._trusted = True

    def end(self) -> None:
        """The thread writes the safe outputs, and then lets go of the device."""
        self._ending.set()
        self._due.set()

    def _work(self) -> None:
        try:
            while not self._ending.is_set():
                self._due.wait(self._timeout_ns / 4e9)
                self._due.clear()
                ordered_ns = self._order[1]
                if self._exchange(self._outputs()):
                    self.carried_ns = ordered_ns
                elif not self.is_open:
                    self._ending.wait(_RETRY_S)
            give_up_ns = perf_counter_ns() + _PARTING_S * 1e9
            while (self.is_open or self.may_be_unsafe) and not self._exchange(self.safe):
                if not self.may_be_unsafe or perf_counter_ns() > give_up_ns:
                    break
                sleep(_RETRY_S)
        except Exception as error:
            self.error = error
        finally:
            self.device.close()

    def _outputs(self) -> Image:
        image, ordered_ns = self._order
        now_ns = perf_counter_ns()
        if self._trusted and image is not self.safe and now_ns - ordered_ns > self._timeout_ns:
            fault = "hradlo's own cycle stalled. Is this computer overloaded?"
            self._tell(Report(now_ns, now_ns, None, fault))
        return image if self._trusted and not self._ending.is_set() else self.safe

    def _exchange(self, outputs: Image) -> bool:
        began_ns = perf_counter_ns()
        try:
            if not self.is_open:
                self.device.open()
                self.is_open, began_ns = True, perf_counter_ns()
            self.may_be_unsafe |= outputs is not self.safe and self._has_answered
            sample = self.device.exchange(outputs)
        except LinkError as error:
            starting = isinstance(error, StartingError)
            self._tell(Report(began_ns, perf_counter_ns(), None, str(error), starting))
            if not (self.is_open and self.device.listens):
                self.is_open = False
                self.device.after_fault()
            return False
        sample, self._has_answered = _on_our_clock(sample, self.device.stamp_ns), True
        report = Report(sample.taken_ns or began_ns, perf_counter_ns(), sample)
        # A server's client, or a node behind a broker, may have been gone for some time.
        is_there = report.began_ns >= began_ns - self._timeout_ns
        self.may_be_unsafe = outputs is not self.safe or (self.may_be_unsafe and not is_there)
        self._tell(self._heartbeat.vouched(report) if self._heartbeat else report)
        return True

    def _tell(self, report: Report) -> None:
        if report.sample is None:
            self._trusted = self.device.stands_in
        self.reports.append(report)


def _on_our_clock(sample: Sample, stamp_ns: Callable[[], int]) -> Sample:
    if stamp_ns is perf_counter_ns or not (sample.edges or sample.taken_ns):
        return sample
    ahead_ns = perf_counter_ns() - stamp_ns()
    edges = {at: (low + ahead_ns, high + ahead_ns) for at, (low, high) in sample.edges.items()}
    return Sample(sample.values, edges, sample.taken_ns and sample.taken_ns + ahead_ns)
