"""The exported C, compiled and running."""

import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path

from hradlo.bench import export, parse_io_map

from helpers.links import eventually, free_address, listens
from helpers.peers import need, running, scratch
from helpers.uno import FLAGS, firmware, uno
from helpers.wire import Wire

STRICT = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror"]


def cc(folder, *words):
    need(shutil.which("cc"), "no C compiler is installed")
    subprocess.run(["cc", *STRICT, "hradlo_logic.c", *words], cwd=folder, check=True)


def patient_map(folder, old, new):
    text = (folder / "io-map.toml").read_text("utf-8").replace(old, new)
    return text.replace("= 300", "= 5000").replace("unit = 1", "reply_ms = 5000")


@contextmanager
def behind_libmodbus(logic, virtual, speed=1):
    need(Path("/usr/include/modbus").is_dir(), "libmodbus is not installed")
    folder, address = scratch(), free_address()
    export(logic, "c", folder, host="libmodbus", speed=speed)
    cc(folder, "modbus_server.c", "-lmodbus", "-O1", "-o", "server")
    text, port = patient_map(folder, "127.0.0.1:5020", address), int(address.rpartition(":")[2])
    text += f'"logic:controller.clock" = "1 holding {len(logic.wires.words)}"\n' * virtual

    with running(folder / "server", port, *["virtual"] * virtual):
        eventually(lambda: listens(address))
        yield parse_io_map(text)


def uno_firmware(logic, speed=1):
    need(shutil.which("avr-gcc"), "avr-gcc is not installed")
    folder = scratch()
    export(logic, "c", folder, host="arduino", speed=speed)
    subprocess.run(["avr-gcc", *FLAGS, *STRICT, "-c", "hradlo_logic.c"], cwd=folder, check=True)
    return folder, firmware(folder / "controller.ino", folder / "hradlo_logic.o")


@contextmanager
def on_an_uno(logic, speed):
    folder, elf = uno_firmware(logic, speed)
    with uno(elf, Wire(deaf_s=2)) as board:
        board.pins()
        yield parse_io_map(patient_map(folder, "/dev/ttyACM0", board.port))
