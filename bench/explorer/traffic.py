"""Choosing trains: where they start, which way they go, and who sets their routes."""

from random import Random

from hradlo.bench.explorer.story import TICKS_PER_S, Move, Send
from hradlo.bench.explorer.story_bench import Session
from hradlo.logic.layout.model import Signal
from hradlo.logic.layout.walk import ways_from

_AUTO = 0.6
_MOST_WAITING = 3
_MOST_TRIES = 8


def open_traffic(session: Session, dice: Random) -> None:
    """Stand some trains at signals, and have the first ones due at the open ends."""
    layout = session.bench.layout
    inside = [s for s in layout.signals.values() if s.main and s.id not in layout.entries]
    berths = [signal for signal in inside if signal.exit] or [s for s in inside if s.station]
    # A long railway needs more trains before any two of them meet.
    most = max(len(layout.spec.stations), 2)
    for _ in range(dice.randint(0 if layout.entries else 1, most) if berths else 0):
        for _ in range(_MOST_TRIES):
            if _send(session, dice, dice.choice(berths), due_tick=0):
                break
    entries = list(layout.entries.values())
    for due_s in sorted(dice.choices([0, 0, 20, 60, 150], k=dice.randint(1, 3))) if entries else ():
        _send(session, dice, dice.choice(entries).signal, due_s * TICKS_PER_S)
    session.wait(0)


def send_train(session: Session, dice: Random) -> None:
    entries = list(session.bench.layout.entries.values())
    waiting = sum(train.status == "waiting" for train in session.bench.field.trains.values())
    if entries and waiting < _MOST_WAITING:
        _send(session, dice, dice.choice(entries).signal)


def _send(session: Session, dice: Random, start: Signal, due_tick: int | None = None) -> bool:
    layout = session.bench.layout
    kind = dice.choice(list(layout.trains))
    by_hand = Send(f"T{len(session.bench.trains) + 1}", kind, start.id, auto=False)
    choices = [by_hand]
    if dice.random() < _AUTO:
        auto = by_hand._replace(auto=True)
        ends = [way.end.id for way in ways_from(start) if way.end]
        choices = [auto._replace(to=station) for station in layout.spec.stations]
        dice.shuffle(choices)
        choices.insert(dice.random() < 0.2, auto)
        if ends and dice.random() < 0.5:
            choices.insert(0, choices[0]._replace(via=(dice.choice(ends),)))
        choices.append(by_hand)
    return any(
        session.act(send) if due_tick is None else session.make(Move(due_tick, send))
        for send in choices
    )
