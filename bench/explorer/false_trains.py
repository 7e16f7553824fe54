"""Pretended trains: sections are occupied by hand in the order of a passage, with slips."""

from collections import deque
from random import Random

from hradlo.bench.explorer.story import Fail, Repair
from hradlo.bench.explorer.story_bench import Session
from hradlo.bench.stages.commands import Fault
from hradlo.logic.layout.model import Leg, Signal

_SLIP = 0.2
"""The share of moves in which it backs, parts or vanishes."""


def occupation(section: str) -> Fault:
    return Fault("false occupation", section)


class FalseTrain:
    def __init__(self, session: Session) -> None:
        self._session, self._field = session, session.bench.field
        self._legs: deque[Leg] = deque()
        """For each section under it, from the tail: the leg on which it would leave that."""

    @property
    def next_signal(self) -> Signal | None:
        leg: Leg | None = self._legs[-1] if self._legs else None
        for _ in self._field.world.layout.sections:
            if leg is None or leg.signal or leg.shunt_signal:
                break
            leg = self._beyond(leg)
        return (leg.signal or leg.shunt_signal) if leg else None

    def move(self, dice: Random) -> None:
        legs = self._legs
        if not legs:
            self._appear(dice)
        elif dice.random() < _SLIP:
            self._slip(dice)
        elif len(legs) > dice.choice([1, 1, 2]):
            self._switch(legs.popleft(), False)
        elif self._may_pass(dice) and (ahead := self._beyond(legs[-1])):
            legs.append(ahead)
            self._switch(ahead, True)
        elif not legs[-1].onward or dice.random() < _SLIP:
            self._switch(legs.popleft(), False)

    def _appear(self, dice: Random) -> None:
        """Mostly before a signal that lets it pass, and perhaps a section or two further back."""
        signals = list(self._field.world.layout.signals.values())
        cleared = [s for s in signals if s.station and self._lets_pass(s)]
        if signals:
            leg = dice.choice(cleared if cleared and dice.random() < 0.8 else signals).leg
            for _ in range(dice.choice([0, 0, 1, 2])):
                rear = self._field.points.passage(self._end_of(leg.back))
                leg = rear.to.back if rear else leg
            self._legs.append(leg)
            self._switch(leg, True)

    def _slip(self, dice: Random) -> None:
        legs = self._legs
        match dice.choice(["turns", "parts", "front vanishes", "flickers"]):
            case "turns":
                self._legs = deque(self._end_of(leg.back) for leg in reversed(legs))
            case "parts":
                legs.popleft()
            case "front vanishes":
                self._switch(legs.pop(), False)
            case _:
                self._switch(leg := dice.choice(legs), False)
                self._session.wait(dice.choice([0.5, 1, 1.5, 4]))
                self._switch(leg, True)

    def _lets_pass(self, signal: Signal) -> bool:
        return self._field.signals.aspect[signal.id].name not in ("stop", "dark")

    def _may_pass(self, dice: Random) -> bool:
        signal = self._legs[-1].signal
        return not signal or self._lets_pass(signal) or dice.random() < 0.35

    def _end_of(self, leg: Leg) -> Leg:
        """The last leg of its section, as the points lie."""
        for _ in self._field.world.layout.sections[leg.edge.section].edges:
            if leg.node.boundary or not (passage := self._field.points.passage(leg)):
                break
            leg = passage.to
        return leg

    def _beyond(self, leg: Leg) -> Leg | None:
        passage = self._field.points.passage(leg)
        return passage and self._end_of(passage.to)

    def _switch(self, leg: Leg, occupied: bool) -> None:
        if leg.edge.detection != "none":
            fault = occupation(leg.edge.section)
            self._session.act(Fail(fault) if occupied else Repair(fault))
