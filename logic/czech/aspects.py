"""Czech speed signalling: which lamps say what."""

import math
from collections.abc import Set
from typing import NamedTuple

LINE_SPEED = math.inf

RED, GREEN, YELLOW, LOWER_YELLOW, WHITE = "red", "green", "yellow", "lower_yellow", "white"
BLUE = "blue"
INDICATOR = "indicator"
"""On a group signal, the number of the track that the aspect is for."""
SLOW_FLASH, FAST_FLASH = "slow_flash", "fast_flash"
PASSING_LAMPS = (GREEN, YELLOW, WHITE)
"""Any of these lets some movement pass."""
FLASHES = frozenset({SLOW_FLASH, FAST_FLASH})
"""Not lamps but the rate at which the upper or the white lamp flashes."""

SPEED_LAMPS: dict[float, frozenset[str]] = {
    40: frozenset({LOWER_YELLOW}),
    50: frozenset({LOWER_YELLOW, "figure_5"}),
    60: frozenset({LOWER_YELLOW, "yellow_bar"}),
    80: frozenset({LOWER_YELLOW, "green_bar"}),
    100: frozenset({LOWER_YELLOW, "green_bar", "second_green_bar"}),
    LINE_SPEED: frozenset(),
}
"""The lower lamps give the speed past this signal."""

EXPECT_LAMPS: dict[float, frozenset[str]] = {
    0: frozenset({YELLOW}),
    40: frozenset({YELLOW, SLOW_FLASH}),
    60: frozenset({YELLOW, FAST_FLASH}),
    80: frozenset({GREEN, SLOW_FLASH}),
    100: frozenset({GREEN, FAST_FLASH}),
    LINE_SPEED: frozenset({GREEN}),
}
"""The upper lamp gives the speed at the next signal; 0 is stop."""

UPPER_LAMPS = frozenset().union(*EXPECT_LAMPS.values())
LOWER_LAMPS = frozenset().union(*SPEED_LAMPS.values())


class Aspect(NamedTuple):
    """What a driver reads: the speed past this signal and at the next. 0 means stop."""

    name: str
    speed_kmh: float = 0
    expect_kmh: float = 0

    @property
    def proceed(self) -> bool:
        return self.speed_kmh > 0


STOP = Aspect("stop")
DARK = Aspect("dark")
CALLING_ON = Aspect("calling-on")
SHUNT = Aspect("shunt allowed")
CALLING_ON_LAMPS = frozenset({RED, WHITE, SLOW_FLASH})

ON_SIGHT_KMH = 30
"""For calling-on, shunting and passing a signal at stop. Assumed."""


def signalled_speed(limit_kmh: float) -> float:
    """The highest speed that lamps can give within a limit. A board gives any below 40."""
    return max((speed for speed in SPEED_LAMPS if speed <= limit_kmh), default=40)


def expected_speed(next_kmh: float) -> float:
    """The highest speed that the signal in rear can announce for the next one's."""
    return max(speed for speed in EXPECT_LAMPS if speed <= next_kmh)


def read_aspect(lit: Set[str]) -> Aspect:
    """The meaning of the lamps that are lit. A doubtful picture means stop."""
    if not lit - FLASHES:
        return DARK
    if WHITE in lit:
        return CALLING_ON if lit == CALLING_ON_LAMPS else SHUNT if lit == {WHITE} else STOP
    speeds = [speed for speed, lamps in SPEED_LAMPS.items() if lamps == lit & LOWER_LAMPS]
    expects = [speed for speed, lamps in EXPECT_LAMPS.items() if lamps == lit & UPPER_LAMPS]
    if RED in lit or not speeds or not expects:
        return STOP
    speed, expect = speeds[0], expects[0]
    name = {0: "caution", LINE_SPEED: "clear"}.get(expect, f"expect {expect:g}")
    return Aspect(name if speed == LINE_SPEED else f"{speed:g} and {name}", speed, expect)


ASPECT_NAMES = (
    *(aspect.name for aspect in (STOP, DARK, CALLING_ON, SHUNT)),
    *(read_aspect(low | up).name for low in SPEED_LAMPS.values() for up in EXPECT_LAMPS.values()),
)
