"""`python -m hradlo.bench.cli` is the `hradlo` command."""

from hradlo.bench.cli import main

main()
