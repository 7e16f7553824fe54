"""Expectations in a scenario, such as "Lo shows stop within 1 s"."""

import logging
import re
from collections.abc import Callable, Collection
from typing import NamedTuple, get_args

from hradlo.bench.stages.cycle import Notice
from hradlo.bench.stages.stage import Stage
from hradlo.hw.sim.collisions import Status
from hradlo.logic.czech.aspects import ASPECT_NAMES
from hradlo.logic.errors import InputError
from hradlo.logic.interlocking import Interlocking
from hradlo.logic.layout.names import resolve

_SPAN = re.compile(r"(.*?)\s+(within|for)\s+(\d+(?:[.,]\d+)?)\s*s")
_TRAIN_STATES = get_args(Status)


class Expectation(NamedTuple):
    text: str
    seen: Callable[[Stage], str | None]
    """None where it cannot be seen from this end of the wires."""
    wanted: Collection[str]
    seconds: float
    throughout: bool


def parse_expectation(
    logic: Interlocking, text: str, trains: Collection[str], place: str
) -> Expectation:
    span = _SPAN.fullmatch(text)
    claim, seconds = (span[1], float(span[3].replace(",", "."))) if span else (text, 0.0)
    seen, wanted = _claim(logic, claim, trains, place)
    return Expectation(text, seen, wanted, seconds, throughout=bool(span and span[2] == "for"))


def _claim(
    logic: Interlocking, text: str, trains: Collection[str], place: str
) -> tuple[Callable[[Stage], str | None], Collection[str]]:
    signal, shows, aspect = text.rpartition(" shows ")
    if shows:
        signals = logic.layout.signals.values()
        known = [*(s.id for s in signals), *(s.distant for s in signals if s.distant)]
        name = resolve(signal.removeprefix("signal "), known, "signal", place)
        wanted = resolve(aspect, ASPECT_NAMES, "aspect", place)
        return lambda bench: bench.shown(name), [wanted]
    if found := re.fullmatch(r"train (.+) (?:is|has) (\w+)", text):
        train = resolve(found[1], trains, "train", place)
        status = resolve(found[2], _TRAIN_STATES, "state of a train", place)
        return lambda bench: bench.status(train), [status]
    if found := re.fullmatch(r"(\S+) (.+) is (.+)", text):
        machine = logic.machine(found[1], found[2], place)
        table = machine.table
        states: dict[str, list[str]] = {}
        for state in table.states:
            for word in {state.replace("_", " "), table.words.get(state, state)}:
                states.setdefault(word, []).append(state)
        word = resolve(found[3], states, f"state of {machine.kind} {machine.element}", place)
        return lambda bench: bench.state_of(machine), states[word]
    raise InputError(
        place,
        f"'{text}' is not an expectation",
        'Write "L shows stop", "route L-L1 is idle" or "train Os 1 has left", '
        'and optionally "within 5 s" or "for 5 s".',
    )


class Judge:
    """Follows the expectations that have begun and are not yet decided."""

    def __init__(self, bench: Stage) -> None:
        self._bench = bench
        self.open: list[tuple[float, Expectation]] = []
        """Each with the time at which it ends."""
        bench.observers.append(self.look)

    def begin(self, expectation: Expectation) -> None:
        if expectation.seen(self._bench) is None:
            logging.warning("'%s' cannot be judged from this end of the wires.", expectation.text)
            return
        end_s = self._bench.time_s + expectation.seconds
        self.open.append((end_s, expectation))
        self._bench.wake_at(end_s)
        self.look()

    def look(self) -> None:
        for item in list(self.open):
            end_s, expectation = item
            seen = expectation.seen(self._bench) or ""
            holds = seen in expectation.wanted
            if holds != expectation.throughout or self._bench.time_s >= end_s - 1e-9:
                self.open.remove(item)
                if not holds:
                    text = f"expected '{expectation.text}', but saw {seen.replace('_', ' ')}"
                    self._bench.failed.append(Notice(self._bench.time_s, text))
