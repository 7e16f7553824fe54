"""Loopback sockets and ptys with a scripted peer at the far end, and the faults of a link."""

import os
import select
import shutil
import socket
import sys
import threading
import time
from contextlib import contextmanager, suppress

from helpers.peers import need, running, scratch

HRADLO = (sys.executable, "-m", "hradlo.bench.cli")

FAULTS = {
    "silence": lambda reply: b"",
    "cut": lambda reply: reply[:-2],
    "beheaded": lambda reply: reply[3:],
    "repeated": lambda reply: reply + reply,
    "noise": lambda reply: b"\x55" * len(reply),
}


def free_address():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return f"127.0.0.1:{probe.getsockname()[1]}"


def eventually(condition, seconds=20):
    end = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < end, "it never happened"
        time.sleep(0.005)
    return result


@contextmanager
def pty():
    """The far end's descriptor, and the name of our port."""
    need(hasattr(os, "openpty"), "this system has no ptys")
    import tty

    far, near = os.openpty()
    tty.setraw(near)
    try:
        yield far, os.ttyname(near)
    finally:
        for end in (far, near):
            with suppress(OSError):
                os.close(end)


@contextmanager
def serial_pair():
    need(shutil.which("socat"), "socat is not installed")
    ends = [scratch() / "port" for _ in range(2)]
    with running("socat", *(f"pty,raw,echo=0,link={end}" for end in ends)):
        eventually(lambda: all(end.exists() for end in ends))
        yield [str(end) for end in ends]


class Peer:
    """Answers what arrives. While `fault` is set, it spoils each reply."""

    def __init__(self, answer):
        self.answer, self.fault, self.delay_s = answer, None, 0
        self._stack, self._over = None, threading.Event()

    def _reply(self, data):
        reply = self.answer(data)
        time.sleep(self.delay_s)
        return self.fault(reply) if self.fault and reply else reply

    @contextmanager
    def _serving(self, work):
        self._over.clear()
        thread = threading.Thread(target=work, daemon=True)
        thread.start()
        try:
            yield
        finally:
            self._over.set()
            thread.join()

    @contextmanager
    def on_pty(self, link=None):
        """With `link`, the port has that name, so that it can be plugged in again."""

        def work():
            while not self._over.is_set():
                if select.select([far], [], [], 0.02)[0]:
                    os.write(far, self._reply(os.read(far, 4096)))

        with pty() as (far, port), self._serving(work):
            if link:
                link.unlink(missing_ok=True)
                link.symlink_to(port)
            yield str(link or port)

    @contextmanager
    def on_socket(self, address="127.0.0.1:0"):
        def work():
            clients = []
            while not self._over.is_set():
                for ready in select.select([listener, *clients], [], [], 0.02)[0]:
                    if ready is listener:
                        clients.append(listener.accept()[0])
                        continue
                    with suppress(OSError):
                        if data := ready.recv(1 << 16):
                            ready.sendall(self._reply(data))
                            continue
                    clients.remove(ready)
                    ready.close()
            for client in clients:
                client.close()

        port = int(address.rpartition(":")[2])
        with socket.create_server(("127.0.0.1", port)) as listener, self._serving(work):
            yield f"127.0.0.1:{listener.getsockname()[1]}"


@contextmanager
def opened(kind, used, **settings):
    device = kind(kind.settings_type(**settings), used)
    try:
        device.open()
        yield device
    finally:
        device.close()


def recovered(device, outputs):
    """Close, open and exchange, as the bridge does, until that works."""

    def attempt():
        with suppress(ConnectionError):
            device.close()
            device.open()
            return device.exchange(outputs).values

    return eventually(attempt)
