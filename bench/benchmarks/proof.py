"""Time and memory of `hradlo prove`, beside ABC's pdr on the same models."""

import shutil
import subprocess
import tempfile
import time
from pathlib import Path

from hradlo.bench.benchmarks.layouts import double_line
from hradlo.bench.benchmarks.usage import hradlo
from hradlo.bench.examples import example_names
from hradlo.bench.exports.writer import export
from hradlo.bench.library import open_logic
from hradlo.logic.proof.aiger import aiger
from hradlo.logic.proof.model import any_inputs

ABC_LIMIT_S = 15


def abc_verdict(model: Path, limit_s: int = ABC_LIMIT_S) -> str:
    """ABC exits with 0 whatever it finds, so its words decide."""
    script = f"read_aiger {model.name}; pdr -T {limit_s}"
    said = subprocess.run(
        ["berkeley-abc", "-c", script], cwd=model.parent, capture_output=True, text=True, check=True
    ).stdout
    return (
        "proved"
        if "Property proved" in said
        else "violated"
        if "was asserted" in said
        else "unknown"
    )


def _theirs(model: Path) -> str:
    began = time.perf_counter()
    return f"{abc_verdict(model)} in {time.perf_counter() - began:.1f} s"


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        for name in example_names():
            models = export(open_logic(name), "aiger", Path(scratch, name))
            bare = Path(scratch, name, "bare.aig")  # without the lemmas to lead it
            bare.write_bytes(aiger(any_inputs(open_logic(name))))
            models.append(bare)
            theirs = map(_theirs, models) if shutil.which("berkeley-abc") else ["no ABC"]
            print(name, hradlo("prove", name), *theirs, sep=" | ", flush=True)
        for stations in (5, 10, 20):
            path = Path(scratch, f"{stations}.toml")
            path.write_text(double_line(stations).text, "utf-8")
            print(f"{stations} stations", hradlo("prove", path), sep=" | ", flush=True)


if __name__ == "__main__":
    main()
