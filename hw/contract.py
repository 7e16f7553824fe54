"""The tests that every driver must pass, for pytest. docs/drivers.md shows their use."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from hradlo.hw.device import Device, device_type
from hradlo.hw.iomap.schema import parse_address
from hradlo.hw.worker import Report, Worker
from hradlo.logic.files.reading import validate

_IN_FLIGHT_NS = 100_000_000


class Rig(ABC):
    """A driver's peer, with one input and one output, on a link that can be cut."""

    driver: str | type[Device[Any]]
    """A name among the entry points, or the class."""
    settings: Mapping[str, Any]
    """Its keys in an I/O map."""
    input: str
    output: str
    """Each an area and an address, such as "coil 7"."""
    timeout_s = 1.0
    """The `timeout_ms` to test with."""
    patience_s = 15.0
    """How long anything may take that should happen."""

    @abstractmethod
    def set_input(self, value: int) -> None: ...

    @abstractmethod
    def read_output(self) -> int | None: ...

    @abstractmethod
    def lose_output(self) -> None:
        """Put the output to 0, as a restart of the peer would."""

    @abstractmethod
    def cut(self) -> None:
        """Make the peer fall silent. If a cache lies on the way to it, cut behind that."""

    @abstractmethod
    def mend(self) -> None: ...


class _Run:
    """The driver in its own thread, as hradlo runs it. Its output's safe value is 1."""

    def __init__(self, rig: Rig) -> None:
        kind = device_type(rig.driver, "rig") if isinstance(rig.driver, str) else rig.driver
        places = [parse_address(f"rig {text}") for text in (rig.input, rig.output)]
        names = {at.area: [at.name or str(at.number)] for at in places}
        if by_name := kind.addressing in ("names", "variables"):
            places = [at._replace(number=0) for at in places]
        self._rig, (self._input, self._output) = rig, places
        settings = validate(rig.settings, kind.settings_type, "rig")
        device = kind(settings, {at.area: [at.number] for at in places})
        device.address_names = names if by_name else {}
        device.safe_outputs, device.fresh_within_s = self._image(1), rig.timeout_s
        self.worker, self.wanted = Worker("under test", device), 1
        self.reports: list[Report] = []

    def _image(self, value: int) -> dict[str, list[int]]:
        at = self._output
        return {at.area: [0] * at.number + [value << (at.bit or 0)]}

    def values(self, since_ns: int) -> list[int]:
        """What the driver has given as read after this time."""
        samples = (r.sample for r in self.reports if r.sample and r.began_ns > since_ns)
        values = (self._input.value_in(sample.values) for sample in samples)
        return [value for value in values if value is not None]

    def wait(self, seconds: float, until: Callable[[], object] = bool) -> bool:
        end_s, worker = time.perf_counter() + seconds, self.worker
        while not until() and time.perf_counter() < end_s:
            worker.acknowledge()
            worker.send(self._image(self.wanted))
            time.sleep(0.01)
            self.reports += [worker.reports.popleft() for _ in range(len(worker.reports))]
            _require(not worker.error, f"it raised {worker.error!r}, and may raise only LinkError")
        return bool(until())

    def expect(self, what: str, until: Callable[[], object]) -> None:
        if not self.wait(self._rig.patience_s, until):
            faults = [report.fault for report in self.reports if report.fault]
            _require(False, f"expected {what}. Its last fault: {(faults or ['none'])[-1]}")

    def carry(self, input_value: int, output_value: int) -> None:
        since_ns, self.wanted = time.perf_counter_ns(), output_value
        self._rig.set_input(input_value)
        self.expect(f"the input to be {input_value}", lambda: input_value in self.values(since_ns))
        self.expect(
            f"the output to be {output_value}", lambda: self._rig.read_output() == output_value
        )


@contextmanager
def _running(rig: Rig) -> Iterator[_Run]:
    run = _Run(rig)
    run.worker.thread.start()
    try:
        yield run
    finally:
        run.worker.end()
        run.worker.thread.join(rig.patience_s)
    _require(not run.worker.thread.is_alive(), "a call to it has blocked")
    _require(not run.worker.error, f"it raised {run.worker.error!r} at the end")


def _require(condition: object, text: str) -> None:
    if not condition:
        raise AssertionError(text)


class DriverContract:
    """Inherit from this in a class named `Test…`, and give it a fixture `rig`."""

    def test_values_cross_and_the_safe_outputs_stay_at_the_end(self, rig: Rig) -> None:
        with _running(rig) as run:
            for input_value, output_value in ((1, 0), (0, 1), (1, 0)):
                run.carry(input_value, output_value)
        time.sleep(0.2)
        _require(rig.read_output() == 1, "the output is not at its safe value after the end")

    def test_nothing_counts_while_the_link_is_cut_and_nothing_old_after_it(self, rig: Rig) -> None:
        with _running(rig) as run:
            run.carry(1, 1)
            rig.cut()
            cut_ns = time.perf_counter_ns() + _IN_FLIGHT_NS
            run.wait(rig.timeout_s / 2)
            rig.set_input(0)
            run.wait(rig.timeout_s)
            _require(not run.values(cut_ns), "it gave a value as fresh while the link was cut")
            rig.lose_output()
            rig.mend()
            run.expect("the input to come back", lambda: 0 in run.values(cut_ns))
            _require(1 not in run.values(cut_ns), "it gave an old value as fresh")
            run.expect("the output to be sent again", lambda: rig.read_output() == 1)

    def test_a_peer_that_is_dead_at_first_is_reported_and_then_found(self, rig: Rig) -> None:
        rig.set_input(1)
        rig.cut()
        with _running(rig) as run:
            run.expect("a LinkError that says why", lambda: any(r.fault for r in run.reports))
            _require(not run.values(0), "it gave a value that no peer had sent")
            rig.mend()
            run.carry(1, 0)
