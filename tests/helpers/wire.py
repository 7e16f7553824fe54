"""A serial line between two ptys, on which bytes take their time and things go wrong."""

import os
import random
import select
import threading
import time
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass

from helpers.peers import need


@contextmanager
def pty(held=True):
    """One end's descriptor, and the other's name. Unless `held`, its opening can be seen."""
    need(hasattr(os, "openpty"), "this system has no ptys")
    import tty

    far, near = os.openpty()
    tty.setraw(near)
    name = os.ttyname(near)
    if not held:
        os.close(near)
    try:
        yield far, name
    finally:
        for end in (far, near)[: 1 + held]:
            with suppress(OSError):
                os.close(end)


@dataclass
class Wire:
    """`port` is hradlo's end. Each field may be changed while it runs."""

    baud: int = 115_200
    piece: int = 7
    """Bytes reach hradlo in pieces of up to so many."""
    echo: bool = False
    before: bytes = b""
    after: bytes = b""
    """What hradlo hears round each burst from the far end: stray bytes, or other units' frames."""
    deaf_s: float = 0
    """The far end is a board that resets when the port is opened."""
    is_cut: bool = False
    resets: int = 0
    port: str = ""

    def cut(self):
        self.is_cut = True

    def mend(self):
        self.is_cut = False

    @contextmanager
    def to(self, far, whole=False):
        """Lead it to a descriptor. With `whole`, what hradlo writes at once arrives at once."""
        self._over, self._dice, self._awake_s = threading.Event(), random.Random(1), 0
        with pty(held=False) as (near, self.port):
            jobs = [(self._outward, near, far, whole), (self._inward, far, near)]
            threads = [threading.Thread(target=job, args=args, daemon=True) for job, *args in jobs]
            for thread in threads:
                thread.start()
            try:
                yield self.port
            finally:
                self._over.set()
                for thread in threads:
                    thread.join()

    @contextmanager
    def ends(self):
        """The names of hradlo's port, and of one for another program."""
        with ExitStack() as stack:
            far, name = stack.enter_context(pty())
            yield stack.enter_context(self.to(far)), name

    def _carry(self, data, ends, piece):
        due_s = time.monotonic()
        while data and not self._over.is_set():
            size = self._dice.randint(1, piece) if piece else len(data)
            some, data = data[:size], data[size:]
            due_s += len(some) * 11 / self.baud
            time.sleep(max(due_s - time.monotonic(), 0))
            for end in ends:
                with suppress(OSError):
                    os.write(end, some)

    def _alive(self):
        return not self.is_cut and time.monotonic() >= self._awake_s

    def _outward(self, near, far, whole):
        poller, was_open = select.poll(), False
        poller.register(near, select.POLLIN)
        while not self._over.is_set():
            events = dict(poller.poll(20 * was_open)).get(near, 0)
            is_open = not events & select.POLLHUP
            if is_open and not was_open:
                self.resets, self._awake_s = self.resets + 1, time.monotonic() + self.deaf_s
            was_open = is_open
            if events & select.POLLIN:
                with suppress(OSError):
                    data, ends = os.read(near, 4096), [near] * self.echo + [far] * self._alive()
                    self._carry(data, ends, 0 if whole else self.piece)
            elif not is_open:
                time.sleep(0.002)

    def _inward(self, far, near):
        while not self._over.is_set():
            if select.select([far], [], [], 0.02)[0]:
                with suppress(OSError):
                    if (data := os.read(far, 4096)) and self._alive():
                        self._carry(self.before + data + self.after, [near], self.piece)
