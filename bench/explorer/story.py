"""A story: what was done to the railway and when, and the scenario file that tells it."""

import json
from typing import NamedTuple

from hradlo.bench.stages.commands import Fault
from hradlo.bench.stages.stage import NOTICE_S
from hradlo.logic.engine.program import Command

TICKS_PER_S = 10
"""Moves are made on whole ticks, so that a scenario file gives their times exactly."""
NOTICE_TICKS = round(NOTICE_S * TICKS_PER_S)


class Send(NamedTuple):
    """A train, with the keys that a scenario gives it."""

    name: str
    type: str
    start: str
    to: str | None = None
    via: tuple[str, ...] = ()
    auto: bool = True


class Fail(NamedTuple):
    fault: Fault
    for_ticks: int = 0
    """If not 0, it ends by itself after this long, and nothing else is done meanwhile."""


class Repair(NamedTuple):
    fault: Fault


Action = Command | Send | Fail | Repair


class Move(NamedTuple):
    tick: int
    """For a train, when it is due."""
    action: Action

    @property
    def made_tick(self) -> int:
        """As in a scenario, a train is announced ahead of its time."""
        return max(self.tick - NOTICE_TICKS, 0) if isinstance(self.action, Send) else self.tick


class Story(NamedTuple):
    moves: tuple[Move, ...]
    end_tick: int

    def scenario(self, heading: str = "") -> str:
        """The text of a scenario file, with the heading as a comment."""
        trains, steps = [], []
        for tick, action in sorted(self.moves, key=lambda move: move.tick):
            match action:
                case Send(name, kind, start, to, via, auto):
                    keys = {"name": name, "type": kind, "start": start, "at": _seconds(tick)}
                    more = {"to": to, "via": via or None, "auto": None if auto else False}
                    trains.append(_entry(**keys, **more))
                case Command():
                    steps.append(_entry(at=_seconds(tick), do=str(action)))
                case Fail((failure, on), for_ticks):
                    steps.append(_entry(at=_seconds(tick), fail=failure, on=on))
                    if for_ticks:
                        steps.append(_entry(at=_seconds(tick + for_ticks), repair=failure, on=on))
                case Repair((failure, on)):
                    steps.append(_entry(at=_seconds(tick), repair=failure, on=on))
        lines = [f"# {_printable(line)}" for line in heading.splitlines()]
        lines += ["format = 1", f"until = {_seconds(self.end_tick)}"]
        for key, entries in (("trains", trains), ("steps", steps)):
            lines += [f"{key} = [", *entries, "]"] if entries else []
        return "\n".join(lines) + "\n"


def _seconds(ticks: int) -> float:
    return ticks / TICKS_PER_S if ticks % TICKS_PER_S else ticks // TICKS_PER_S


def _entry(**keys: object) -> str:
    """JSON's numbers, lists and strings of printable characters are TOML's too."""
    given = (f"{k} = {json.dumps(v, ensure_ascii=False)}" for k, v in keys.items() if v is not None)
    return f"    {{ {', '.join(given)} }},"


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text)
