"""The names of the inputs, outputs and commands: all that the logic shares with a layout.

Every bit is restrictive at 0, so a broken wire or a silent device fails safe.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

from hradlo.logic.czech import aspects
from hradlo.logic.layout.model import POSITIONS, Layout, Position, Signal
from hradlo.logic.layout.walk import ways_from

WORD_BITS = 16
WORD_SIZE = 1 << WORD_BITS
RESET = "logic:controller.reset"
"""Not a wire of the logic: it restarts a controller under test."""
CLOCK = "logic:controller.clock"
"""Not a wire of the logic: wrapping milliseconds, for a controller that runs on our time."""
_RENAMED_KINDS = {"section", "tally", "route", "route_stack", "lock", "approach", "tail"}


def name(kind: str, element: str, part: str) -> str:
    return f"{kind}:{element}.{part}"


def split(wire: str) -> tuple[str, str, str]:
    """The kind, element and part of a bit's name."""
    kind, _, rest = wire.partition(":")
    element, _, part = rest.rpartition(".")
    return kind, element, part


def renamed(bit: str, former: Mapping[str, str]) -> str:
    """A bit's or a machine's name, with today's name for its section, route or lock."""
    kind, element, part = split(bit)
    if kind not in _RENAMED_KINDS:
        return bit
    if (whole := bit.partition(":")[2]) in former:
        return f"{kind}:{former[whole]}"
    return name(kind, former[element], part) if element in former else bit


def energised(section: str) -> str:
    """Input: the track circuit's relay is up."""
    return name("section", section, "energised")


def count(head: str) -> str:
    """Input word: axles that passed the head going up, less those going down."""
    return name("head", head, "count")


def healthy(head: str) -> str:
    """Input: the head works and its count can be trusted."""
    return name("head", head, "healthy")


def no_wheel(head: str) -> str:
    """Input: no wheel stands on the head."""
    return name("head", head, "no_wheel")


def tally(section: str) -> str:
    """Not a wire: the stem of the bits that the section's heads add up to."""
    return f"tally:{section}"


def detected(point: str, position: Position) -> str:
    """Input: the blades are locked in this position."""
    return name("point", point, f"detected_{position}")


def drive(point: str, position: Position) -> str:
    """Output: run the motor towards this position."""
    return name("point", point, f"drive_{position}")


def lamp(signal: str, colour: str) -> str:
    """Output: light the lamp, or flash at this rate."""
    return name("signal", signal, colour)


def code(signal: str) -> str:
    """Not a wire of the logic: all the signal's lamps as one number."""
    return name("signal", signal, "code")


def proved(signal: str, colour: str) -> str:
    """Input: the lamp is whole, lit or not."""
    return name("signal", signal, f"{colour}_proved")


def at_stop(signal: str) -> str:
    """Input: the signal itself reports that it lets nothing pass."""
    return name("signal", signal, "at_stop")


def offered(entry: str) -> str:
    """Input: the neighbour beyond an open end has a train to send."""
    return name("entry", entry, "offered")


def accept(entry: str) -> str:
    """Output: the neighbour may send it."""
    return name("entry", entry, "accept")


def sending(line_end: str) -> str:
    """Input: the link takes this end's messages."""
    return name("consent", line_end, "sending")


def receiving(line_end: str) -> str:
    """Input: the link delivers the far end's messages."""
    return name("consent", line_end, "receiving")


def consent_lamp(line_end: str) -> str:
    """Output: this end holds the consent."""
    return name("consent", line_end, "arrow")


def key_in(key: str) -> str:
    """Input: the key is in its lock."""
    return name("key", key, "in_lock")


def key_release(key: str) -> str:
    """Output: the lock lets its key go."""
    return name("key", key, "release")


def quiet(crossing: str) -> str:
    """Output: give no warning."""
    return name("crossing", crossing, "quiet")


def lights_proved(crossing: str) -> str:
    """Input: the warning lights are whole."""
    return name("crossing", crossing, "lights_proved")


def white_light(crossing: str) -> str:
    """Output: tell the road that no train is near."""
    return name("crossing", crossing, "white_light")


def emergency_open(crossing: str) -> str:
    """Output: the operator has opened the crossing, and answers for it."""
    return name("crossing", crossing, "emergency_open")


def raise_barriers(crossing: str) -> str:
    """Output: raise the barriers and hold them up."""
    return name("crossing", crossing, "raise")


def barriers(crossing: str, position: str) -> str:
    """Input: all barriers are fully up, or fully down."""
    return name("crossing", crossing, f"barriers_{position}")


def speeds_at(signal: Signal) -> set[float]:
    """The speeds that the signal must be able to give."""
    return {aspects.signalled_speed(way.speed_kmh) for way in ways_from(signal)}


@lru_cache(maxsize=4)
def signal_lamps(layout: Layout) -> dict[str, list[str]]:
    """The lamps that each mast and each distant needs for the aspects of its ways."""
    speeds = {signal: speeds_at(signal) for signal in layout.signals.values()}

    def upper(ahead: list[Signal]) -> set[str]:
        expects = {aspects.expected_speed(speed) for end in ahead for speed in speeds[end]}
        return {aspects.YELLOW, aspects.GREEN}.union(*(aspects.EXPECT_LAMPS[e] for e in expects))

    lamps: dict[str, set[str]] = defaultdict(set)
    for signal in layout.signals.values():
        mast = lamps[signal.mast]
        if signal.main:
            announced = [way.end for way in ways_from(signal) if way.end and not way.end.distant]
            mast.update(upper(announced), *(aspects.SPEED_LAMPS[v] for v in speeds[signal]))
        mast.add(aspects.RED if signal.main else aspects.BLUE)
        mast.update({aspects.WHITE} if signal.shunts else ())
        mast.update(aspects.CALLING_ON_LAMPS if signal.calling_on else ())
        if signal.mast != signal.id:
            lamps[signal.id] = {aspects.INDICATOR}
        if signal.distant:
            lamps[signal.distant] = upper([signal])
    return {signal: sorted(colours) for signal, colours in lamps.items()}


@dataclass(frozen=True)
class Wires:
    """Every wire of a layout, in a fixed order."""

    inputs: tuple[str, ...]
    """Bits from the layout to the logic."""
    words: tuple[str, ...]
    """Wrapping counters from the layout to the logic."""
    outputs: tuple[str, ...]
    """Bits from the logic to the layout."""


def wires_of(layout: Layout) -> Wires:
    inputs = [energised(s.id) for s in layout.sections.values() if s.detection == "track-circuits"]
    outputs = []
    for head in layout.heads:
        inputs += [healthy(head), no_wheel(head)]
    for point in layout.points.values():
        inputs += [detected(point.id, position) for position in POSITIONS]
        outputs += [drive(point.id, position) for position in POSITIONS if not point.key]
    inputs += map(key_in, layout.keys)
    outputs += map(key_release, layout.keys)
    for crossing in layout.crossings.values():
        inputs.append(lights_proved(crossing.id))
        outputs += [quiet(crossing.id), emergency_open(crossing.id)]
        outputs += [white_light(crossing.id)] if crossing.spec.white_light else []
        if crossing.spec.barriers:
            inputs += [barriers(crossing.id, "up"), barriers(crossing.id, "down")]
            outputs.append(raise_barriers(crossing.id))
    inputs += [at_stop(signal) for signal in layout.signals]
    for signal, colours in signal_lamps(layout).items():
        inputs += [proved(signal, colour) for colour in colours if colour not in aspects.FLASHES]
        outputs += [lamp(signal, colour) for colour in colours]
    for end in layout.consent_ends:
        inputs += [sending(end), receiving(end)]
        outputs.append(consent_lamp(end))
    inputs += [offered(entry) for entry in layout.entries]
    outputs += [accept(entry) for entry in layout.entries]
    return Wires(tuple(inputs), tuple(count(head) for head in layout.heads), tuple(outputs))
