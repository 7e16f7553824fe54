"""A TCP link on loopback that can be cut, to a server or to a serial line."""

import os
import select
import socket
import threading
from contextlib import contextmanager, suppress


class Relay:
    """While it is cut it holds bytes back, as a network does, unless it `drops` them."""

    def __init__(self, drops=False):
        self.drops, self.is_cut, self.accepted = drops, False, 0
        self._over, self._pairs = threading.Event(), {}

    def cut(self):
        self.is_cut = True

    def mend(self):
        self.is_cut = False

    @contextmanager
    def to(self, target):
        """`target` is HOST:PORT, or the descriptor of a line. It gives its own address."""
        with socket.create_server(("127.0.0.1", 0)) as listener:
            thread = threading.Thread(target=self._work, args=[listener, target], daemon=True)
            thread.start()
            try:
                yield f"127.0.0.1:{listener.getsockname()[1]}"
            finally:
                self._over.set()
                thread.join()
                for end in list(self._pairs):
                    self._hang_up(end)

    def _work(self, listener, target):
        while not self._over.is_set():
            ends = [] if self.is_cut and not self.drops else self._pairs
            for ready in select.select([listener, *ends], [], [], 0.01)[0]:
                if ready is listener:
                    self._join(listener.accept()[0], target)
                elif ready in self._pairs:
                    self._pass_on(ready)

    def _join(self, near, target):
        self.accepted += 1
        try:
            if isinstance(target, int):
                self._hang_up(target)  # a gateway takes one client at a time
                far = target
            else:
                far = socket.create_connection(("127.0.0.1", int(target.rpartition(":")[2])))
        except OSError:
            near.close()
            return
        for end in (near, far):
            if not isinstance(end, int):
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._pairs |= {near: far, far: near}

    def _pass_on(self, end):
        with suppress(OSError):
            if data := os.read(end, 4096) if isinstance(end, int) else end.recv(1 << 16):
                other = self._pairs[end]
                if not (self.is_cut and self.drops):
                    os.write(other, data) if isinstance(other, int) else other.sendall(data)
                return
        self._hang_up(end)

    def _hang_up(self, end):
        if (other := self._pairs.pop(end, None)) is not None:
            del self._pairs[other]
            for each in (end, other):
                if not isinstance(each, int):
                    each.close()
