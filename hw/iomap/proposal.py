"""A first map for a user's program, from the names of its variables."""

from collections.abc import Mapping
from typing import NamedTuple

from hradlo.hw.iomap.guessing import Guess, guesses
from hradlo.hw.iomap.initial import LACKS_HINT, quoted
from hradlo.hw.iomap.meanings import meaning
from hradlo.logic import wires
from hradlo.logic.export.names import Names
from hradlo.logic.interlocking import Interlocking
from hradlo.logic.plc.interface import Port, ports_of

_HEAD = """\
# An I/O map, guessed from the names of a program's variables. Check every line.
format = 1
layout = {layout}
role = "controller"
{lacks}

[devices.1]
driver = "program"
# fixed = {{ Enable = 1 }}  # for inputs of the program that have no wire"""


class Proposal(NamedTuple):
    text: str
    wires: list[str]
    """Those that found no variable. Commands among them are marked as unused."""
    variables: list[str]
    """Those that found no wire."""


def proposed_map(logic: Interlocking, layout_name: str, texts: Mapping[str, str]) -> Proposal:
    every, ports = logic.wires, {port.name: port for port in ports_of(texts)}
    commands = [command.bit for command in logic.program.commands]
    groups = (
        ("Inputs of the program", "in", every.inputs),
        ("Axle counts", "in-word", every.words),
        ("Outputs of the program", "out", every.outputs),
        ("Commands, each a short pulse", "in", [*commands, wires.RESET]),
    )
    found = _matches(ports, {wire: area for _, area, own in groups for wire in own})
    lines = [_HEAD.format(layout=quoted(layout_name), lacks=LACKS_HINT)]
    beats = [
        name for name, port in ports.items() if name.lower() == "heartbeat" and not port.is_set
    ]
    lines += [*(f'heartbeat = "in <{name}>"' for name in beats), "\n[wires]"]
    for title, area, own in groups:
        lines += [f"\n# {title}"] * bool(own)
        for wire in own:
            if guess := found.get(wire):
                at = quoted(f"1 {area} <{guess.variable}>")
                at = f"{{ at = {at}, invert = true }}" if guess.inverted else at
                lines.append(f"{quoted(wire)} = {at}  # {meaning(wire)}")
            elif wire in commands:
                lines.append(f'{quoted(wire)} = "unused"  # {meaning(wire)}')
            elif wire != wires.RESET:
                lines.append(f'# {quoted(wire)} = "1 {area} <?>"  # {meaning(wire)}')
    used = {*beats, *(guess.variable for guess in found.values())}
    spare = [str(port) for name, port in ports.items() if name not in used and port.is_outward]
    lines += ["\n# Variables that found no wire"] * bool(spare) + [f"# {name}" for name in spare]
    lacking = [w for _, _, own in groups for w in own if w not in found and w != wires.RESET]
    return Proposal("\n".join([*lines, ""]), lacking, spare)


def _matches(ports: Mapping[str, Port], areas: Mapping[str, str]) -> dict[str, Guess]:
    """The names of hradlo's own export come first, as they are certain."""
    names, known = Names(), {name.lower(): name for name in ports}
    exported = {w: names.of(area.partition("-")[0], w).lower() for w, area in areas.items()}
    exported[wires.RESET] = "restart"
    found = {wire: Guess(known[name], False) for wire, name in exported.items() if name in known}
    used = {guess.variable for guess in found.values()}
    for is_word in (False, True):
        for outward in (True, False):
            found |= guesses(
                {
                    name: port.is_set
                    for name, port in ports.items()
                    if name not in used and (port.is_word, port.is_outward) == (is_word, outward)
                },
                {
                    wire: area == "out"
                    for wire, area in areas.items()
                    if wire not in found and area.endswith("word") == is_word
                },
            )
            if any(port.address for port in ports.values()):
                break  # then its other variables are inner ones
    return found
