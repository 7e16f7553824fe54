"""Several tests on one stand at one time, so that they share their waits.

A test is a function that blocks while time passes, so each gets a thread. Only one ever runs.
"""

from collections.abc import Callable, Collection, Sequence
from threading import Semaphore, Thread

from hradlo.bench.acceptance.stand import Stand


class _CalledOff(BaseException):
    """Another test has failed, or the stand has."""


class _Turn:
    def __init__(self, work: Callable[[], None], scope: Collection[str]) -> None:
        self.scope, self._work = scope, work
        self.until_ns: int | None = 0
        """How far time may pass for it. None once it has ended."""
        self.error: BaseException | None = None
        self._go, self._back, self._called_off = Semaphore(0), Semaphore(0), False
        Thread(target=self._run, name="shared test", daemon=True).start()

    def take(self, call_off: bool = False) -> None:
        """Let it run until it next waits."""
        if self.until_ns is not None:
            self._called_off = call_off
            self._go.release()
            self._back.acquire()

    def wait(self, until_ns: int) -> None:
        self.until_ns = until_ns
        self._back.release()
        self._await_turn()

    def _await_turn(self) -> None:
        self._go.acquire()
        if self._called_off:
            raise _CalledOff

    def _run(self) -> None:
        try:
            self._await_turn()
            self._work()
        except BaseException as error:
            self.error = error
        self.until_ns = None
        self._back.release()


def together(stand: Stand, works: Sequence[tuple[Callable[[], None], Collection[str]]]) -> None:
    """Run each work, with the elements that are its own. The first error ends them all."""
    turns = [_Turn(*work) for work in works]
    try:
        while True:
            for turn in turns:
                stand.scope, stand.pass_time = turn.scope, turn.wait
                turn.take()
                if turn.error:
                    raise turn.error
            if not (times := [turn.until_ns for turn in turns if turn.until_ns is not None]):
                return
            stand.tick(min(times))
    finally:
        for turn in turns:
            turn.take(call_off=True)
        stand.scope, stand.pass_time = None, stand.tick
