"""Serving the panel."""

import logging
import secrets
import socket
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from os import PathLike
from threading import Thread
from typing import Any, NamedTuple

from flask import Flask
from waitress.server import create_server

from hradlo.bench.panel.app import is_loopback, make_app
from hradlo.bench.panel.live import Working
from hradlo.bench.panel.replay import Replay
from hradlo.bench.panel.requests import Desk
from hradlo.bench.stages.hardware_options import Hardware
from hradlo.bench.stages.run_result import open_bench
from hradlo.hw.sim.equipment import Equipment
from hradlo.logic.errors import InputError
from hradlo.logic.interlocking import Interlocking, build_interlocking
from hradlo.logic.layout.model import Layout
from hradlo.timing.records.record import Record

_SWITCH_S = 0.0005
"""How long a thread that answers the browser can keep the scan waiting."""


class Panel(NamedTuple):
    url: str
    run: Callable[[], None]
    """Works the bench until `stop` is called, or Ctrl-C."""
    stop: Callable[[], None]


@contextmanager
def open_panel(
    layout: Layout | Interlocking,
    hardware: Hardware | None = None,
    *,
    replay: Record | None = None,
    host: str = "127.0.0.1",
    port: int = 0,
    equipment: Equipment | None = None,
    record_to: str | PathLike[str] | None = None,
) -> Iterator[Panel]:
    """Listen for browsers. On any address but loopback, the `url` holds a token that is needed."""
    logic = layout if isinstance(layout, Interlocking) else build_interlocking(layout)
    try:
        listener = socket.create_server((host, port))
    except (OSError, UnicodeError) as error:
        raise InputError(f"{host}:{port}", f"cannot be used ({error})", "Try --port 0.") from None
    token = None if is_loopback(host) else secrets.token_urlsafe()
    shown = socket.gethostname() if host == "0.0.0.0" else host
    url = f"http://{shown}:{listener.getsockname()[1]}/" + (f"?token={token}" if token else "")
    with listener, ExitStack() as serving:
        desk: Desk = (
            Replay(replay) if replay else Working(open_bench(logic, equipment, record_to, hardware))
        )
        with closing(desk):  # the safe outputs are written before the server is taken down
            serving.enter_context(_server(make_app(desk, host, token), listener))
            yield Panel(url, desk.run, desk.stopping.set)


@contextmanager
def _server(app: Flask, listener: socket.socket) -> Iterator[None]:
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    channels: dict[int, Any] = {}
    server: Any = create_server(app, channels, sockets=[listener])
    thread, switch_s = Thread(target=server.run, daemon=True), sys.getswitchinterval()
    sys.setswitchinterval(_SWITCH_S)
    thread.start()
    try:
        yield
    finally:
        sys.setswitchinterval(switch_s)
        server.task_dispatcher.shutdown(timeout=1)
        server.trigger.pull_trigger(lambda: server.asyncore.close_all(channels))
        thread.join(2)
