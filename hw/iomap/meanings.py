"""What each wire means, for the person who connects it."""

from hradlo.logic import wires

_PARTS = {
    "energised": "the track is clear",
    "healthy": "the head works",
    "no_wheel": "no wheel is on the head",
    "count": "axles up, less axles down",
    "detected_normal": "locked normal",
    "detected_reverse": "locked reverse",
    "drive_normal": "run the motor to normal",
    "drive_reverse": "run the motor to reverse",
    "at_stop": "the signal lets nothing pass",
    "slow_flash": "flash the upper or white lamp slowly",
    "fast_flash": "flash the upper lamp fast",
    "code": "the aspect's code",
    "offered": "the neighbour has a train",
    "accept": "the neighbour may send it",
    "sending": "the block link takes messages",
    "receiving": "the block link delivers messages",
    "arrow": "this end holds the consent",
    "in_lock": "the key is in its lock",
    "release": "let the key go",
    "quiet": "give no warning",
    "raise": "raise the barriers",
    "emergency_open": "the operator has opened it",
    "lights_proved": "the warning lights are whole",
    "barriers_up": "the barriers are up",
    "barriers_down": "the barriers are down",
    "clock": "milliseconds of virtual time",
    "reset": "start afresh, as after power-up",
}


def meaning(wire: str) -> str:
    """What a 1 says."""
    kind, _, part = wires.split(wire)
    if part.startswith("do_"):
        return f"the operator says: {part[3:].replace('_', '-')} {kind}"
    if part in _PARTS:
        return _PARTS[part]
    return "the lamp is whole, lit or not" if part.endswith("_proved") else "light the lamp"
