"""`make speed`: the benchmarks that docs/speed.md reports, or those that are named."""

import subprocess
import sys

for name in sys.argv[1:] or (
    "loading",
    "scan",
    "day",
    "exploring",
    "proof",
    "exchange",
    "analysis",
):
    print(f"== {name}", flush=True)
    subprocess.run([sys.executable, "-m", f"{__package__}.{name}"], check=True)
