"""An Arduino Uno in simavr, running a sketch that avr-gcc has built."""

import shutil
import socket
import subprocess
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from hradlo.hw.drivers.bench_node import sketch_text

from helpers.peers import compiled, need, scratch
from helpers.wire import Wire

ARDUINO = Path("/usr/share/arduino/hardware/arduino/avr")
CORE = ARDUINO / "cores/arduino"
FLAGS = [
    *("-mmcu=atmega328p", "-DF_CPU=16000000L", "-DDECIMAL_DIG=__DECIMAL_DIG__", "-Os"),
    *("-ffunction-sections", "-fdata-sections", f"-I{CORE}", f"-I{ARDUINO}/variants/standard"),
]
PARTS = "wiring.c wiring_digital.c hooks.c main.cpp HardwareSerial*.cpp Print.cpp abi.cpp"


@cache
def core():
    folder = scratch()
    sources = [source for part in PARTS.split() for source in CORE.glob(part)]
    subprocess.run(
        ["avr-gcc", *FLAGS, "-w", "-std=gnu++11", "-c", *sources], cwd=folder, check=True
    )
    return list(folder.glob("*.o"))


def firmware(sketch, *more):
    need(shutil.which("avr-gcc") and CORE.is_dir(), "avr-gcc or the Arduino core is not installed")
    elf = scratch() / "sketch.elf"
    strict = ["-Wall", "-Wextra", "-Werror", "-Wl,--gc-sections", "-std=gnu++11", "-o", elf]
    sources = ["-x", "c++", "-include", "Arduino.h", sketch, "-x", "none", *more, *core()]
    subprocess.run(["avr-gcc", *FLAGS, *strict, *sources], check=True)
    return elf


@cache
def bench_node():
    path = scratch() / "bench_node.ino"
    path.write_text(sketch_text())
    return firmware(path)


class Uno:
    def __init__(self, process, port):
        self._process, self.port = process, port

    def say(self, *lines):
        self._process.stdin.write("".join(f"{line}\n" for line in lines))
        self._process.stdin.flush()

    def pins(self):
        """The outputs that are high, once all that was said has been done."""
        self.say("pins")
        while not (line := self._process.stdout.readline()).startswith("pins"):
            assert line, "the simulator has ended"
        return {pin for pin in range(14) if int(line.split()[1]) >> pin & 1}


@contextmanager
def uno(elf, wire=None):
    simulator = compiled("uno.c", "simavr/sim_avr.h", "-lsimavr", "-lelf")
    own, other = socket.socketpair()
    far = own.fileno()
    with (
        own,
        other,
        (wire or Wire()).to(other.fileno()) as port,
        subprocess.Popen(
            [simulator, elf, str(far)],
            pass_fds=[far],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        ) as process,
    ):
        try:
            yield Uno(process, port)
        finally:
            process.kill()
