"""A counterexample in railway words: what the signaller, the trains and the equipment do."""

from bisect import insort
from collections.abc import Callable, Iterator, Sequence

from hradlo.logic import wires
from hradlo.logic.czech import aspects
from hradlo.logic.engine.program import Machine
from hradlo.logic.interlocking import Interlocking
from hradlo.logic.layout.model import POSITIONS
from hradlo.logic.proof.scan_rig import input_at_rest
from hradlo.logic.safety.watch import Property
from hradlo.logic.shown_aspects import Pictures

_COMMANDS = {
    ("set", "route"): "sets route {}",
    ("cancel", "route"): "cancels route {}",
    ("release", "route"): "begins the emergency release of route {}",
    ("call-on", "route"): "sets route {} for calling-on",
    ("stack", "route"): "stacks route {}",
    ("normal", "point"): "throws point {} to normal",
    ("reverse", "point"): "throws point {} to reverse",
    ("ask", "consent"): "asks for the consent at {}",
    ("grant", "consent"): "grants the consent at {}",
    ("confirm", "logic"): "confirms the {}",
    ("open", "crossing"): "opens crossing {} in an emergency",
    ("prepare", "section"): "prepares section {} for a sweep",
    ("report", "block"): "reports block section {} clear",
}
_WIRES = {
    "energised": ("section {} shows occupied", "section {} shows clear"),
    "even": ("section {} shows occupied", "section {} shows clear"),
    "negative": ("", "more axles leave section {} than came in"),
    "healthy": ("counting head {} fails", "counting head {} works again"),
    "no_wheel": ("a wheel stands on head {}", "the wheel leaves head {}"),
    "at_stop": ("signal {} reports that it has left stop", "signal {} reports stop"),
    "offered": ("the offer of a train towards {} is withdrawn", "a train is offered towards {}"),
    "sending": ("messages from {} are lost", "messages from {} are sent again"),
    "receiving": ("messages to {} are held up", "messages reach {} again"),
    "in_lock": ("key {} is taken from its lock", "key {} is put back"),
    "lights_proved": ("the lights of crossing {} fail", "the lights of crossing {} are mended"),
    "barriers_up": ("the barriers of {} leave the top", "the barriers of {} are up"),
    "barriers_down": ("the barriers of {} leave the bottom", "the barriers of {} are down"),
    "drive_normal": ("", "point {} starts to move to normal"),
    "drive_reverse": ("", "point {} starts to move to reverse"),
    "accept": ("", "a train is accepted towards {}"),
    "arrow": ("the consent at {} is given up", "the consent is taken at {}"),
    "release": ("", "key {} is released"),
    "quiet": ("crossing {} starts to warn", "crossing {} stops warning"),
    "raise": ("the barriers of {} are let down", "the barriers of {} are raised"),
    "white_light": ("", "crossing {} shows its white light"),
}
_TRAINS = {
    "front": "a train enters section {}",
    "empty": "a train leaves section {}",
    "stranded": "the train in section {} has come to a stand",
}


def _without_blinks(lines: list[tuple[float, str]], signal: str) -> list[tuple[float, str]]:
    """A restart darkens every signal for a scan. For one that stays at stop, that is no news."""
    dark, stop = f"signal {signal} goes dark", f"signal {signal} shows stop"
    own = [
        at
        for at, (_, text) in enumerate(lines)
        if text == dark or text.startswith(f"signal {signal} shows")
    ]
    texts = [stop, *(lines[at][1] for at in own)]
    blinks = {
        at
        for n in range(len(own))
        if texts[n : n + 3] == [stop, dark, stop]
        for at in own[n : n + 2]
    }
    return [line for at, line in enumerate(lines) if at not in blinks]


class Story:
    """It tells what has changed on the wires since it last looked."""

    def __init__(self, logic: Interlocking, value: Callable[[str], int], at_rest: bool) -> None:
        self._logic, self._value, self._pictures = logic, value, Pictures(logic.layout)
        self._commands = {command.bit: command for command in logic.program.commands}
        counted = (s.id for s in logic.layout.sections.values() if s.heads)
        tallies = [f"{wires.tally(s)}.{part}" for s in counted for part in ("even", "negative")]
        self._was = {name: input_at_rest(name) for name in (*logic.wires.inputs, *tallies)}
        self._was |= dict.fromkeys(logic.wires.outputs, 0)
        self._shown: dict[str, str] = {}
        self._lines = [
            (0.0, "the layout is empty and at rest" if at_rest else "the logic powers up")
        ]

    def look(self) -> list[str]:
        changed = [name for name, was in self._was.items() if self._value(name) != was]
        self._was |= {name: self._value(name) for name in changed}
        return list(dict.fromkeys(filter(None, [*map(self._words, changed), *self._aspects()])))

    def tell(
        self,
        time_s: float,
        commands: Sequence[str],
        steps: Sequence[tuple[Machine, str]],
        restarts: bool,
    ) -> None:
        lines = ["the logic restarts"] * restarts
        for verb, kind, element in map(self._commands.__getitem__, commands):
            deed = _COMMANDS.get((verb, kind), f"{verb}s {kind} {{}}")
            lines.append(f"the signaller {deed.format(element)}")
        moves = [(m.element.rpartition(" ")[0], to) for m, to in steps if m.kind == "train"]
        turning = [s for s, to in moves if to == "empty" and (s, "front") in moves]
        lines += [f"a train turns back in section {section}" for section in turning]
        lines += [_TRAINS[to].format(s) for s, to in moves if to in _TRAINS and s not in turning]
        # The trains have said it already.
        told = {text.format(section) for section, _ in moves for text in _WIRES["even"]}
        self._lines += [(time_s, text) for text in (*lines, *self.look()) if text not in told]

    def remark(self, time_s: float, text: str) -> None:
        insort(self._lines, (time_s, text), key=lambda line: line[0])

    def ending(self, time_s: float, broken: Property) -> list[tuple[float, str]]:
        """Distants only repeat their signals, so they are left out unless one is at fault."""
        distants = {s.distant for s in self._logic.layout.signals.values()} - {broken.element, None}
        idle = tuple(f"signal {name} " for name in distants)
        lines = [line for line in self._lines if not line[1].startswith(idle)]
        for name in self._logic.layout.signals.keys() - {broken.element}:
            lines = _without_blinks(lines, name)
        return [*lines, (time_s, f"UNSAFE: {broken.text}")]

    def _words(self, wire: str) -> str:
        kind, element, part = wires.split(wire)
        if part.startswith("detected_"):
            lies = [p for p in POSITIONS if self._value(wires.detected(element, p))]
            if not lies and any(self._was.get(wires.drive(element, p)) for p in POSITIONS):
                return ""  # it is on its way
            return (
                f"point {element} is {'detected ' + ' and '.join(lies) if lies else 'not detected'}"
            )
        if kind == "signal" and part.endswith("_proved"):
            lamp = part.removesuffix("_proved").replace("_", " ")
            return f"the {lamp} lamp of {element} {'is mended' if self._value(wire) else 'fails'}"
        return _WIRES.get(part, ("", ""))[self._value(wire)].format(element)

    def _aspects(self) -> Iterator[str]:
        signals = self._logic.layout.signals.values()
        at_rest = {s.id: aspects.STOP.name for s in signals}
        at_rest |= {s.distant: "caution" for s in signals if s.distant}
        for name, usual in at_rest.items():
            shown = self._pictures.aspect(name, self._value).name
            if shown != self._shown.get(name, usual):
                self._shown[name] = shown
                yield f"signal {name} {'goes dark' if shown == 'dark' else f'shows {shown}'}"
