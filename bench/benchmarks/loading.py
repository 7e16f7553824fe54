"""Starting up, and how loading grows with the layout. Each is the best of five processes."""

import sys
import tempfile
from pathlib import Path

from hradlo.bench.benchmarks.layouts import double_line
from hradlo.bench.benchmarks.usage import Usage, hradlo, usage_of

_LOAD = "import sys; from hradlo.bench import open_logic; open_logic(sys.argv[1])"


def _load(layout: str, times: int) -> Usage:
    return min(usage_of([sys.executable, "-c", _LOAD, layout]) for _ in range(times))


def main() -> None:
    print("hradlo --help:", min(hradlo("--help") for _ in range(5)))
    print("kolin-chocen:", _load("kolin-chocen", 5))
    with tempfile.TemporaryDirectory() as scratch:
        for stations in (10, 100):
            path = Path(scratch, "line.toml")
            path.write_text(double_line(stations).text, "utf-8")
            print(f"{stations} stations:", _load(str(path), 5), flush=True)


if __name__ == "__main__":
    main()
