"""Sharing work among the cores, where a process can be copied as it stands."""

import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

Answer = TypeVar("Answer")

_MOST_WORKERS = 8
_work: list[Callable[[str], Any]] = []


def _begin(work: Callable[[str], Any]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which ends the pool
    _work.append(work)


def _do(job: str) -> Any:
    return _work[-1](job)


@contextmanager
def shared_out(
    work: Callable[[str], Answer], jobs: Sequence[str], worthwhile: bool
) -> Iterator[Iterator[Answer]]:
    """The answers in the order of the jobs. On one core, each is worked out when asked for."""
    workers = min(os.cpu_count() or 1, len(jobs), _MOST_WORKERS)
    can_fork = sys.platform == "linux" and not multiprocessing.current_process().daemon
    if not (worthwhile and can_fork and workers > 1):
        yield map(work, jobs)
        return
    with multiprocessing.get_context("fork").Pool(workers, _begin, (work,)) as pool:
        yield pool.imap(_do, jobs)
