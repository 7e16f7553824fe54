"""One exchange of 512 inputs and 512 coils, beside bare pymodbus against the same server."""

import multiprocessing
import time
from collections.abc import Callable
from multiprocessing.connection import Connection
from statistics import median

from pymodbus.client import ModbusTcpClient

from hradlo.hw.drivers.modbus import TcpClient
from hradlo.hw.drivers.modbus.listeners import TcpListener
from hradlo.hw.drivers.modbus.memory import Memory
from hradlo.hw.drivers.modbus.settings import TcpSettings

_USED = {"discrete": range(512), "coil": range(512)}


def _serve(pipe: Connection) -> None:
    listener = TcpListener(("127.0.0.1", 0))
    listener.units[1] = Memory(_USED).answer
    pipe.send(listener.port)
    pipe.recv()


def _median_us(exchange: Callable[[], object]) -> float:
    times = []
    for _ in range(1000):
        began_ns = time.perf_counter_ns()
        exchange()
        times.append(time.perf_counter_ns() - began_ns)
    return median(times) / 1e3


def main() -> None:
    near, far = multiprocessing.Pipe()
    multiprocessing.Process(target=_serve, args=[far], daemon=True).start()
    port, coils = near.recv(), [1, 0] * 256
    ours, theirs = (
        TcpClient(TcpSettings(address=port), _USED),
        ModbusTcpClient("127.0.0.1", port=port),
    )
    ours.open()
    flags = [bool(coil) for coil in coils]

    def bare() -> None:
        theirs.write_coils(0, flags)
        theirs.read_discrete_inputs(0, count=512)

    runs = [
        (_median_us(lambda: ours.exchange({"coil": coils})), _median_us(bare)) for _ in range(6)
    ]
    ours_us, bare_us = map(min, zip(*runs, strict=True))
    print(f"hradlo {ours_us:.0f} µs, pymodbus {bare_us:.0f} µs: {ours_us / bare_us:.2f} times")


if __name__ == "__main__":
    main()
