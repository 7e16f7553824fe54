"""Writing a logic out for other tools."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path

from hradlo.bench.results import unused, write_new
from hradlo.logic.interlocking import Interlocking, build_interlocking
from hradlo.logic.layout.model import Layout
from hradlo.logic.layout.names import resolve
from hradlo.logic.proof.aiger import aiger
from hradlo.logic.proof.prove import inductions


def _aiger(logic: Interlocking) -> dict[str, bytes]:
    return {
        f"{group.replace(' ', '-')}.aig": aiger(induction.model, induction.proved)
        for group, induction in inductions(logic)
    }


_TARGETS: dict[str, Callable[[Interlocking], dict[str, bytes]]] = {"aiger": _aiger}


def export(layout: Layout | Interlocking, to: str, out: str | PathLike[str]) -> list[Path]:
    """Write the logic into a folder in the form `to`, and return the files."""
    logic = layout if isinstance(layout, Interlocking) else build_interlocking(layout)
    files = _TARGETS[resolve(to, _TARGETS, "form of export", "--to")](logic)
    paths = [unused(Path(out, name)) for name in files]
    for path, data in zip(paths, files.values(), strict=True):
        write_new(path, data)
    return paths
