"""Stories told in other processes, each of which opens the logic for itself."""

import logging
import multiprocessing
import signal
from collections.abc import Collection, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from itertools import takewhile
from typing import NamedTuple

from hradlo.bench.explorer.coverage import Transition
from hradlo.bench.explorer.state_machine import Explorer
from hradlo.bench.explorer.story_runner import Teller
from hradlo.bench.library import open_logic
from hradlo.logic.files.reading import code_page
from hradlo.logic.interlocking import Interlocking

Told = tuple[int, set[Transition]]


class Source(NamedTuple):
    """The files of a logic."""

    layout: str
    table: str | None
    program: tuple[str, ...]
    io: str | None

    def open(self) -> Interlocking:
        return open_logic(self.layout, self.table, program=self.program, io=self.io)


_logic = cache(Source.open)


def told_elsewhere(
    source: Source,
    machine: type[Explorer],
    only: Collection[str] | None,
    stories: Sequence[tuple[str, int]],
    jobs: int,
) -> Iterator[Told]:
    """The steps and transitions of each story in order, short of the first that finds anything."""
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(jobs, context, _begin, (code_page.get(),))
    try:
        told = pool.map(partial(_tell, source, machine, only), stories)
        yield from filter(None, takewhile(bool, told))
    finally:
        pool.shutdown(cancel_futures=True)


def _begin(encoding: str | None) -> None:
    """Notices and Ctrl-C are the first process's business."""
    logging.disable()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    code_page.set(encoding)


def _tell(
    source: Source, machine: type[Explorer], only: Collection[str] | None, story: tuple[str, int]
) -> Told | None:
    teller = Teller(_logic(source), machine, only, None)
    return None if teller.story(*story) else (teller.steps, teller.coverage.reached)
