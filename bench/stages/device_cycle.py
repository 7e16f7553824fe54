"""Real devices on a fixed cycle, from the first contact to the safe outputs at the end."""

import logging
import math
import signal
import threading
import time
from contextlib import ExitStack

from hradlo.bench.stages.hardware_options import Hardware, Stopped
from hradlo.bench.stages.pacer import Pacer
from hradlo.hw.bridge import Bridge
from hradlo.logic.interlocking import Interlocking

NOT_SAFE = "did not take the safe outputs. Its lamps and drives may still be on: switch it off."
_ENDINGS = [getattr(signal, n) for n in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, n)]


class RealTime:
    def __init__(self, hardware: Hardware, logic: Interlocking, *, as_layout: bool) -> None:
        self.hardware = hardware
        self.bridge = Bridge(hardware.io_map, logic, as_layout=as_layout)
        self.pacer = Pacer(hardware.io_map.cycle_ms)
        self._zero_ns: int | None = None
        self._end_s = math.inf
        self._closing = ExitStack()

    def open(self, wait: bool = True) -> None:
        self.bridge.open(wait)
        if self.hardware.seconds is not None:
            self._end_s = time.perf_counter() + self.hardware.seconds
        if threading.current_thread() is threading.main_thread():
            for ending in _ENDINGS:
                before = signal.signal(ending, lambda *_: self.stop())
                self._closing.callback(signal.signal, ending, before)

    def stop(self) -> None:
        self._end_s = -math.inf

    def close(self) -> None:
        """A second Ctrl-C cannot cut the safe outputs short."""
        with self._closing:
            self.bridge.close()
        for device in self.bridge.left_unsafe:
            logging.getLogger("hradlo.live").warning("Warning: device %s %s", device, NOT_SAFE)

    def heed(self) -> None:
        if time.perf_counter() >= self._end_s:
            raise Stopped

    def tick(self, running: bool = True) -> int:
        """Wait for the next cycle, and give the railway's time. It begins once `running`."""
        self.heed()
        now_ns = self.pacer.wait()
        if self._zero_ns is None and running:
            self._zero_ns = now_ns
        return self.railway_ns(now_ns)

    def railway_ns(self, clock_ns: int) -> int:
        if self._zero_ns is None:
            return 0
        return round((clock_ns - self._zero_ns) * self.hardware.speed)
