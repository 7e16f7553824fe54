"""Loopback sockets and ptys with a scripted peer at the far end, and the faults of a link."""

import itertools
import select
import socket
import sys
import threading
import time
from contextlib import contextmanager, suppress

from click.testing import CliRunner

from hradlo.bench.cli import cli

from helpers.wire import Wire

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


def listens(address):
    with suppress(OSError), socket.create_connection(("127.0.0.1", int(address.split(":")[1]))):
        return True


class Peer:
    """Answers what arrives. While `fault` is set, it spoils each reply."""

    hangs_up = False
    """After each reply."""

    def __init__(self, answer):
        self.answer, self.fault, self.delay_s = answer, None, 0
        self._stack, self._over = None, threading.Event()

    def _reply(self, data):
        reply = self.answer(data)
        time.sleep(self.delay_s * bool(reply))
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

    def hung_up(self):
        """A client has gone."""

    @contextmanager
    def on_pty(self, link=None, wire=None):
        """At the end of a wire. With `link` the port has that name, and can be plugged in again."""

        def work():
            while not self._over.is_set():
                if select.select([own], [], [], 0.02)[0]:
                    own.sendall(self._reply(own.recv(4096)))

        own, other = socket.socketpair()
        self.wire, self.send = wire or Wire(), own.sendall
        with own, other, self.wire.to(other.fileno(), whole=True) as port, self._serving(work):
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
                            if not self.hangs_up:
                                continue
                    clients.remove(ready)
                    ready.close()
                    self.hung_up()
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
    """Open and exchange, as the bridge does after a fault, until that works."""

    def attempt():
        with suppress(ConnectionError):
            device.after_fault()
            device.open()
            return device.exchange(outputs)

    return eventually(attempt).values


def in_pieces(data, cuts):
    """`cuts` are the sizes of the pieces, over and over."""
    for size in itertools.cycle(cuts):
        if not data:
            return
        yield data[:size]
        data = data[size:]


def io(folder, text, *words):
    """One of the `io` commands on the text of a map."""
    (folder / "map.toml").write_text(text, "utf-8")
    return CliRunner().invoke(cli, ["io", words[0], str(folder / "map.toml"), *words[1:]])
