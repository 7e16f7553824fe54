"""The public API as data. Run this file to add what is new to tests/project/public_api.json."""

import dataclasses
import inspect
import json
import re
from importlib import import_module
from importlib.metadata import distribution
from pathlib import Path

import click
import pydantic

from hradlo import bench
from hradlo.bench.cli import cli
from hradlo.hw import contract

PINNED = Path(__file__).parents[1] / "project" / "public_api.json"
DOCS = Path(__file__).parents[2] / "docs"
DEVICE = ("Area", "Device", "LinkError", "Sample", "Table")
PAGES = ("python.md", "drivers.md", "explore.md", "testing.md")


def parameters(function):
    """Each as it would be written, with `*` before one that goes only by keyword."""
    if isinstance(function, type) and issubclass(function, pydantic.BaseModel):
        return [
            f"*{name}={_default(field.default)}" for name, field in function.model_fields.items()
        ]
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    return [
        "*" * (p.kind == p.KEYWORD_ONLY)
        + p.name
        + ("" if p.default is p.empty else f"={_default(p.default)}")
        for p in found
        if p.name != "self" and p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
    ]


def _default(value):
    return repr(value) if isinstance(value, str | int | float | tuple | None) else "..."


def _members(kind):
    """Those that the docs name."""
    text = "".join((DOCS / page).read_text("utf-8") for page in PAGES)
    names = {name for name in dir(kind) if not hasattr(pydantic.BaseModel, name)}
    names |= {f.name for f in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else set()
    names |= set(re.findall(r"self\.([a-z]\w*)(?=[:,]| =)", inspect.getsource(kind)))
    return [n for n in sorted(names) if re.search(rf"(`|def |self\.){n}[`(]", text)]


def _python():
    device = import_module("hradlo.hw.device")
    things = {f"hradlo.bench.{name}": getattr(bench, name) for name in bench.__all__}
    things |= {f"hradlo.hw.device.{name}": getattr(device, name) for name in DEVICE}
    things |= {f"hradlo.hw.contract.{n}": getattr(contract, n) for n in ("DriverContract", "Rig")}
    for name, thing in things.items():
        yield name, parameters(thing)
        for member in _members(thing) if isinstance(thing, type) else ():
            yield f"{name}.{member}", parameters(getattr(thing, member, None))


def _flags(command):
    for param in command.params:
        values = param.nargs * (not getattr(param, "is_flag", False))
        if isinstance(param, click.Argument):
            yield f"{param.name}{'...' * (values < 0)}{'' if param.required else '=None'}"
            continue
        shape = f"/{values}{'+' * param.multiple}"
        plain = param.default and isinstance(param.default, str | int | float)
        default = "" if param.required else f"={param.default if plain else None!r}"
        for flag in (*param.opts, *param.secondary_opts):
            yield f"*{flag}{shape}{default}"
            yield from (f"*{flag} {choice}=..." for choice in getattr(param.type, "choices", ()))


def _commands(name, command):
    yield name, list(_flags(command))
    for word, below in getattr(command, "commands", {}).items():
        yield from _commands(f"{name} {word}", below)


def _modules():
    folder = Path(import_module("hradlo.bench.benchmarks").__file__).parent
    mains = [f.stem for f in folder.glob("*.py") if "def main(" in f.read_text("utf-8")]
    mains += ["__main__"] * (folder / "__main__.py").exists()
    yield from ((f"python -m hradlo.bench.benchmarks.{name}", []) for name in mains)
    if Path(inspect.getfile(import_module("hradlo.bench.cli"))).with_name("__main__.py").exists():
        yield "python -m hradlo.bench.cli", []


def _entry_points():
    for point in distribution("hradlo").entry_points:
        point.load()
        yield f"entry point {point.group} {point.name}", []


def present_api():
    return dict(sorted([*_python(), *_commands("hradlo", cli), *_modules(), *_entry_points()]))


def pinned_api():
    return json.loads(PINNED.read_text("utf-8"))


def breaks(old, new):
    """What a program written against `old` would miss in `new`."""
    found = [f"{name} is gone" for name in old if name not in new]
    for name in old.keys() & new.keys():
        placed = [p for p in new[name] if p[0] != "*"]
        kept = set()
        for at, was in enumerate(old[name]):
            rivals = new[name] if was[0] == "*" else placed[at : at + 1]
            same = {p for p in rivals if was.lstrip("*") in _calls(p)}
            kept |= same
            found += [] if same else [f"{name} has lost {was}"]
        found += [f"{name} now needs {p}" for p in new[name] if p not in kept and "=" not in p]
    return sorted(found)


def _calls(parameter):
    """One that was required may be given a default."""
    return parameter.lstrip("*"), parameter.lstrip("*").partition("=")[0]


if __name__ == "__main__":
    api = present_api()
    if PINNED.exists() and (lost := breaks(pinned_api(), api)):
        raise SystemExit("\n".join(lost))
    rows = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in api.items())
    PINNED.write_text("{\n" + ",\n".join(rows) + "\n}\n", "utf-8")
