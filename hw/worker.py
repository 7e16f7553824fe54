"""One device's own thread, so that a slow or dead device holds up nothing else."""

from collections import deque
from threading import Event, Thread
from time import monotonic_ns
from typing import Any, NamedTuple

from hradlo.hw.device import Device, Image, LinkError, Sample

_RETRY_S = 0.1


class Report(NamedTuple):
    """How one exchange went: its sample, or else the fault."""

    began_ns: int
    ended_ns: int
    sample: Sample | None
    fault: str = ""


class Worker:
    def __init__(self, name: str, device: Device[Any], safe: Image, timeout_ns: int) -> None:
        self.device, self.safe, self._timeout_ns = device, safe, timeout_ns
        self.reports: deque[Report] = deque()
        self.is_open = False
        self.error: Exception | None = None
        """A fault of the driver itself. The thread has ended."""
        self._order = safe, monotonic_ns()
        self._trusted = False
        self._due, self._ending = Event(), Event()
        self.thread = Thread(target=self._work, name=f"device {name}", daemon=True)

    def send(self, image: Image) -> None:
        """Ask for an exchange. After a fault, outputs stay safe until it is acknowledged."""
        self._order = image, monotonic_ns()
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
                if not self._exchange(self._outputs()) and not self.is_open:
                    self._ending.wait(_RETRY_S)
            # A second try reopens a link that has only just failed.
            if self.is_open and not self._exchange(self.safe):
                self._exchange(self.safe)
        except Exception as error:
            self.error = error
        finally:
            self.device.close()

    def _outputs(self) -> Image:
        image, ordered_ns = self._order
        now_ns = monotonic_ns()
        if self._trusted and image is not self.safe and now_ns - ordered_ns > self._timeout_ns:
            self._fail(now_ns, "hradlo's own cycle stalled. Is this computer overloaded?")
        return image if self._trusted and not self._ending.is_set() else self.safe

    def _exchange(self, outputs: Image) -> bool:
        began_ns = monotonic_ns()
        try:
            if not self.is_open:
                self.device.open()
                self.is_open, began_ns = True, monotonic_ns()
            sample = self.device.exchange(outputs)
        except LinkError as error:
            self._fail(began_ns, str(error))
            if not (self.is_open and self.device.listens):
                self.is_open = False
                self.device.close()
            return False
        self.reports.append(Report(sample.taken_ns or began_ns, monotonic_ns(), sample))
        return True

    def _fail(self, began_ns: int, fault: str) -> None:
        self._trusted = self.device.stands_in
        self.reports.append(Report(began_ns, monotonic_ns(), None, fault))
