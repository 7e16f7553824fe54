"""What safe means: the principles, and the rules that hold a logic to each."""

from typing import NamedTuple

RULES = {
    "way": "A proceed aspect has its way clear and its points detected.",
    "flank": "A proceed aspect has its flanks protected, by a point or derailer if there is one.",
    "overlap": "A proceed aspect has its overlap clear, set and free of other movements.",
    "conflict": "No two signals lead into conflict, and none against an accepted train.",
    "point": "No point starts to move while it is occupied or a signal leads over it.",
    "consent": "Consent is never at both ends, and no signal leads on to a line without it.",
    "aspect": "No aspect promises more than the points and the next signal allow.",
    "approach": "No way is given up ahead of an approaching train before it could have stopped.",
    "crossing": "An occupied approach means a warning at the crossing, apart from its set delay, "
    "and a signal inside it clears late enough.",
    "command": "A station signal clears only on a command for its route, and not again once it "
    "has dropped.",
    "red": "A signal that lets nothing pass shows its red. On AB a failed red moves the stop to "
    "the signal in rear.",
    "warning": "A stop or a lower speed is announced from the braking distance.",
    "locking": "The way ahead of a train and under it stays locked, with its flank protection.",
    "overlap time": "An overlap is held until the train has had time to stop, or has gone on.",
    "throw": "A point moves only for a command or a route.",
    "trailed": "A trailed point is not used until it is reset.",
    "detection": "A section whose train vanished, or whose count is in doubt, is not used until "
    "it is reset or swept.",
    "block": "A block section frees only in sequence or by reset.",
    "grant": "Consent turns only by a grant, on a clear line.",
    "barriers": "Barriers start down after the pre-warning, and stay down until the train has "
    "cleared the road.",
    "crossing fault": "No signal stays clear over a crossing that has failed or been opened.",
    "annulment": "Annulment needs a train that came over the crossing, and it expires.",
    "restart": "After a restart nothing moves or clears until trains have had time to stop, or "
    "the operator confirms.",
}

ACCIDENTS = {
    "collision": "No two trains are in one section, or inside a fouling mark that the plan gives.",
    "derailment": "No point moves under a train, and no train runs on to one that is open.",
    "run-through": "No train runs into a point that is set against it.",
}


class Principle(NamedTuple):
    text: str
    rules: tuple[str, ...]


PRINCIPLES = (
    Principle("A signal clears only for a way that is clear and set", ("way", "conflict")),
    Principle("It clears on a command, and once", ("command",)),
    Principle("Stop is shown", ("red",)),
    Principle("Stops and speeds are announced in time", ("aspect", "warning")),
    Principle("A way stays locked before a train that approaches", ("approach",)),
    Principle("It stays locked until the train has cleared it", ("locking",)),
    Principle("The overlap is kept until the train can have stopped", ("overlap", "overlap time")),
    Principle("Flanks are protected", ("flank",)),
    Principle("Points move only when free and told to", ("point", "throw", "trailed")),
    Principle("A section in doubt stays occupied", ("detection",)),
    Principle("A line has one direction, and frees in sequence", ("consent", "grant", "block")),
    Principle("The road is warned and barred in time", ("crossing", "barriers", "annulment")),
    Principle("A failed crossing stops trains", ("crossing fault",)),
    Principle("A restart moves nothing", ("restart",)),
    Principle("Each delay is long enough", ("approach", "locking", "overlap time", "restart")),
    Principle("Trains that obey signals come to no harm", tuple(ACCIDENTS)),
)
