"""The panel on a running bench. Only the bench's own thread touches the bench."""

import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from threading import Thread

from hradlo.bench.panel.inspection import Element
from hradlo.bench.panel.requests import Desk, Json
from hradlo.bench.stages.commands import RESTART, parse_command
from hradlo.bench.stages.hardware_options import Stopped
from hradlo.bench.stages.live_bench import LiveBench
from hradlo.bench.stages.simulated_bench import Bench
from hradlo.logic.errors import InputError
from hradlo.timing.records.record import Event, Record

_TICK_S, _PATIENCE_S, _FASTEST = 0.05, 3.0, 1000
_RISKS = {
    (
        "release",
        "route",
    ): "Emergency release frees the route after its delay, whatever stands in it.",
    ("call-on", "route"): "Calling-on lets a train on to track that may be occupied.",
    ("open", "crossing"): "The road will be open, whatever comes.",
    ("confirm", "logic"): "You vouch that no train is moving.",
    ("restart", "logic"): "Every lock will be forgotten.",
}
_RESET = "You vouch that it has been inspected, and that no train is there."


class Working(Desk):
    def __init__(self, bench: Bench | LiveBench) -> None:
        super().__init__(bench.logic)
        self._bench, self.mode = bench, "simulator" if isinstance(bench, Bench) else "hardware"
        self._news: deque[Event] = deque()
        bench.recorder.copies = self._news
        self._head, self._events = bench.record.head, list[Event]()
        self._jobs: deque[tuple[Callable[[], Json], Future[Json]]] = deque()
        self._speed, self._paused = 1.0, False
        self._status: Json = {"time_s": 0}
        self._alive_s = time.perf_counter()

    def run(self) -> None:
        bench, told_s = self._bench, 0.0
        Thread(target=self._keep_folding, daemon=True).start()
        with suppress(Stopped):
            bench.wait(0)
            while not self.stopping.is_set():
                if isinstance(bench, Bench):
                    time.sleep(max(self._alive_s + _TICK_S - time.perf_counter(), 0))
                    self._alive_s = time.perf_counter()
                    bench.wait(_TICK_S * self._speed * (not self._paused))
                else:
                    bench.step()
                    self._alive_s = time.perf_counter()
                worked = self._do_a_job()
                if worked or self._alive_s > told_s + 4 * _TICK_S:
                    told_s, self._status = self._alive_s, self._status_now()

    def close(self) -> None:
        self.stopping.set()
        self._bench.close()

    def _do_a_job(self) -> bool:
        """One in each cycle, however many browsers there are."""
        if not self._jobs:
            return False
        job, answer = self._jobs.popleft()
        if answer.set_running_or_notify_cancel():
            try:
                answer.set_result(job())
            except InputError as error:
                answer.set_exception(error)
        return True

    def _between_scans(self, job: Callable[[], Json]) -> Json:
        """A command that has had to wait too long is dropped, since its sender has given it up."""
        answer: Future[Json] = Future()
        self._jobs.append((job, answer))
        try:
            return answer.result(_PATIENCE_S)
        except TimeoutError:
            if answer.cancel():
                raise
            return answer.result()

    def _status_now(self) -> Json:
        bench = self._bench
        if isinstance(bench, Bench):
            return {"time_s": bench.time_s, "speed": self._speed, "paused": self._paused}
        links, cycle = dict(bench.real.bridge.links), bench.real.pacer.times._asdict()
        return {"time_s": bench.time_s, "links": links, "cycle": cycle}

    def _keep_folding(self) -> None:
        while not self.stopping.wait(1):
            self._fold()

    def _fold(self) -> None:
        with self.lock:
            for _ in range(len(self._news)):
                self._events.append(self._news.popleft())
                self.board.take(self._events[-1])

    def state(self, query: dict[str, float]) -> Json:
        if time.perf_counter() > self._alive_s + _PATIENCE_S:
            raise TimeoutError
        self._fold()
        with self.lock:
            return {**self.board.picture(), **self._status}

    def _record(self) -> tuple[Record, int]:
        with self.lock:
            return Record(self._head, self._events.copy()), len(self._events)

    def inspect(self, element: Element) -> Json:
        machines, cycle = self.inspector.machines.get(element, []), self._bench.cycle
        waiting = self._between_scans(
            lambda: {m.name: self.inspector.waiting(m, cycle) for m in machines}
        )
        self._fold()
        found = super().inspect(element)
        for shown, machine in zip(found["machines"], machines, strict=True):
            shown |= waiting[machine.name]
        return {**found, "commands": self.inspector.commands.get(element, [])}

    def act(self, action: str, request: Json) -> Json:
        bench = self._bench
        if action == "command":
            return self._between_scans(lambda: self._command(request))
        if not isinstance(bench, Bench):
            raise InputError(action, "belongs to the simulator", "Do it on the layout.")
        return self._between_scans(lambda: self._simulate(bench, action, request))

    def _command(self, request: Json) -> Json:
        bench = self._bench
        command = parse_command(self.logic, str(request.get("text")), bench.trains, "command")
        risk = (
            _RESET
            if command.verb in ("reset", "prepare")
            else _RISKS.get((command.verb, command.kind))
        )
        if risk and request.get("confirmed") is not True:
            return {"confirm": risk}
        if risk or command == RESTART:
            bench.recorder.add(bench.cycle.now_ns, "confirmation", str(command), "given")
        return {"reasons": [reason._asdict() for reason in bench.give(command) or ()]}

    def _simulate(self, bench: Bench, action: str, request: Json) -> Json:
        def text(key: str) -> str:
            return str(request.get(key, ""))

        if action == "train":
            return {"name": bench.send(text("type"), text("start"), auto=bool(request.get("auto")))}
        if action == "failure":
            (bench.fail if request.get("failed") else bench.repair)(text("failure"), text("on"))
        elif action == "step":
            self._paused = True
            bench.wait(1)
        elif action == "clock":
            speed = request.get("speed", self._speed)
            if not (isinstance(speed, int | float) and 0 < speed <= _FASTEST):
                raise InputError("speed", "is out of range", f"Give up to {_FASTEST}.")
            self._speed, self._paused = speed, bool(request.get("paused", self._paused))
        else:
            raise InputError(action, "is no action", "Reload the page.")
        return {}
