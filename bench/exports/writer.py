"""Writing a logic out for a controller or a model checker."""

from importlib.resources import files
from os import PathLike
from pathlib import Path

from hradlo.bench.output_files import unused, write_new
from hradlo.hw.iomap import initial_map
from hradlo.logic.errors import InputError
from hradlo.logic.export.c import c_files
from hradlo.logic.export.listing import Listing
from hradlo.logic.export.st import st_files
from hradlo.logic.interlocking import Interlocking, build_interlocking
from hradlo.logic.layout.model import Layout
from hradlo.logic.layout.names import resolve

_HOSTS = {"libmodbus": "modbus_server.c", "arduino": "controller.ino"}
_LAYOUT = "layout.toml"


def export(
    layout: Layout | Interlocking,
    to: str,
    out: str | PathLike[str],
    *,
    host: str | None = None,
    speed: float = 1,
) -> list[Path]:
    """Write the logic into a folder as `c`, `st` or `aiger`, and return the files.

    `host` adds a program that puts the C on Modbus. `speed` shortens every timer so many times.
    """
    logic = layout if isinstance(layout, Interlocking) else build_interlocking(layout)
    if logic.plc:
        raise InputError(logic.plc.name, "cannot be exported", "Open the layout without it.")
    to = resolve(to, ("c", "st", "aiger"), "form of export", "--to")
    if host and to != "c":
        raise InputError("--host", "goes only with C", "Leave it out, or give --to c.")
    contents = _aiger(logic) if to == "aiger" else _program(logic, to, host, speed)
    paths = [unused(Path(out, name)) for name in contents]
    for path, data in zip(paths, contents.values(), strict=True):
        write_new(path, data)
    return paths


def _aiger(logic: Interlocking) -> dict[str, bytes]:
    from hradlo.logic.proof.aiger import aiger
    from hradlo.logic.proof.prove import inductions

    models = {}
    for group, induction in inductions(logic):
        list(induction.run(lambda *_: None))
        models[f"{group.replace(' ', '-')}.aig"] = aiger(induction.model, induction.proved)
    return models


def _program(logic: Interlocking, to: str, host: str | None, speed: float) -> dict[str, bytes]:
    texts = (c_files if to == "c" else st_files)(Listing(logic, speed))
    if host:
        name = _HOSTS[resolve(host, _HOSTS, "host", "--host")]
        texts[name] = files("hradlo.bench.exports.hosts").joinpath(name).read_text("utf-8")
    driver, address = "modbus-tcp", "127.0.0.1:502" if to == "st" else "127.0.0.1:5020"
    if host == "arduino":
        driver, address = "modbus-rtu", "/dev/ttyACM0"
    texts["io-map.toml"] = initial_map(logic, _LAYOUT, driver, address, "controller", to == "st")
    texts[_LAYOUT] = logic.layout.text
    return {name: text.encode() for name, text in texts.items()}
