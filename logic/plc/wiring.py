"""A user's program with its variables tied to the wires of a layout."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256
from pathlib import PurePath
from typing import NamedTuple

from hradlo.logic import wires
from hradlo.logic.engine.expr import FALSE, Bit, Expr, all_of, any_of, constant
from hradlo.logic.engine.program import Command, Digits, Output, Rung, Timer, digit
from hradlo.logic.errors import InputError
from hradlo.logic.plc.flow import Fault
from hradlo.logic.plc.memory import Cell
from hradlo.logic.plc.rungs import rungs_of
from hradlo.logic.plc.sources import project_of
from hradlo.logic.plc.translation import Plc, Scanned, Terminal

HEARTBEAT = Bit("bench:heartbeat.level")
RUNNING = "running"
"""The rule that the program meets no fault that would stop a PLC."""
_LISTED = 5


class Channel(NamedTuple):
    """An address such as %IX0.1, or a variable's name."""

    text: str
    bit: int | None = None
    inverted: bool = False


@dataclass(frozen=True)
class Wiring:
    """What an I/O map says, in a program's terms."""

    source: str
    channels: Mapping[str, Sequence[Channel]]
    """By wire."""
    widths: Mapping[str, int]
    """Of the wires that are numbers."""
    pictures: Mapping[int, frozenset[str]]
    """The lamps that each aspect's code lights."""
    heartbeats: Sequence[Channel]
    beat_s: float
    fixed: Mapping[str, int]
    assumed: Sequence[str]
    """Inputs that the layout lacks."""
    travel_s: Mapping[str, float]
    """How long a point and a crossing's barriers are then taken to need."""
    caveats: Sequence[str]


def button(command: Command) -> Bit:
    """True for as long as the command's wire is."""
    return Bit(f"{command.bit}_held")


@dataclass(frozen=True, eq=False)
class WiredProgram:
    """Its rungs read the inputs, the words' digits, the buttons and the heartbeat."""

    texts: Mapping[str, str]
    wiring: Wiring
    rungs: list[Rung]
    commands: list[Command]
    """Those that have a wire."""
    faults: Mapping[str, Fault]
    """By the bit that is 1 in a scan that meets it."""
    retained: list[str]
    one_hot: list[list[Expr]]
    cycle_s: float
    notes: list[str]
    scanned: Scanned
    bits: Mapping[int, Expr]
    """For the variables of its circuit."""
    taps: Mapping[str, Sequence[Terminal]]
    """For each output wire, the bits that decide it."""
    prefix: str

    @property
    def name(self) -> str:
        return ", ".join(self.texts)

    @cached_property
    def label(self) -> str:
        """Its files' names without their folders, and a fingerprint of them and of the wiring."""
        text = repr([*self.texts.values(), self.wiring.channels, self.wiring.fixed])
        names = ", ".join(PurePath(file).name for file in self.texts)
        return f"{names} {sha256(text.encode('utf-8', 'replace')).hexdigest()[:12]}"

    @cached_property
    def reads(self) -> set[str]:
        return {name for rung in self.rungs for name in rung.reads}

    def feeders(self, words: Sequence[str] = ()) -> Iterator[Rung]:
        """The words' digits and the heartbeat, which come before its rungs in a run."""
        yield from map(Digits, words)
        if HEARTBEAT.name in self.reads:
            turn, turned = Bit("bench:heartbeat.turn"), Bit("bench:heartbeat.turned")
            yield Timer(turn.name, ~turned, self.wiring.beat_s)
            yield Output(HEARTBEAT.name, (turn & ~HEARTBEAT) | (~turn & HEARTBEAT), wire=False)
            yield Output(turned.name, turn, wire=False)


def wired_program(
    texts: Mapping[str, str], wiring: Wiring, every: wires.Wires, commands: Sequence[Command]
) -> WiredProgram:
    plc = Plc(project_of(texts), ", ".join(texts))
    ties = _Ties(plc, wiring)
    commands = [command for command in commands if command.bit in wiring.channels]
    for wire, feed in {
        **{wire: Bit(wire) for wire in every.inputs},
        **{command.bit: button(command) for command in commands},
        wires.RESET: FALSE,
    }.items():
        ties.feed(wire, wiring.channels.get(wire, ()), [feed])
    for word in every.words:
        digits = [digit(word, place) for place in range(wiring.widths[word])]
        ties.feed(word, wiring.channels[word], digits)
    ties.feed("heartbeat", wiring.heartbeats, [HEARTBEAT])
    for text, number in wiring.fixed.items():
        ties.fix(text, number)
    taps = {wire: ties.tapped(wire) for wire in every.outputs}
    scanned = plc.scan(ties.feeds, [tap for own in taps.values() for tap in own])
    notes = list(ties.notes(set(plc.variables)))
    made = rungs_of(scanned, plc.cycle_s)
    outputs = [Output(w, ties.value(w, [made.outputs[t] for t in own])) for w, own in taps.items()]
    faults = {f"fault:{number}.met": fault for number, fault in enumerate(made.faults)}
    met = [Output(name, made.faults[fault], wire=False) for name, fault in faults.items()]
    return WiredProgram(
        texts,
        wiring,
        [*made.rungs, *outputs, *met],
        commands,
        faults,
        made.retained,
        made.one_hot,
        plc.cycle_s,
        notes,
        scanned,
        made.bits,
        taps,
        plc.prefix,
    )


class _Ties:
    def __init__(self, plc: Plc, wiring: Wiring) -> None:
        self._plc, self._wiring = plc, wiring
        self.feeds: dict[Terminal, Expr] = {}
        self._wires: dict[Terminal, str] = {}

    def _error(self, wire: str, problem: str, cure: str) -> InputError:
        return InputError(f"{self._wiring.source}: {wire}", problem, cure)

    def _terminals(self, wire: str, channel: Channel, width: int | None) -> list[Terminal]:
        """With no `width`, all the bits of any integer."""
        try:
            found = self._plc.terminals(channel.text)
        except InputError as error:
            raise self._error(wire, f"{channel.text}: {error.problem}", error.cure) from None
        found = found if channel.bit is None else found[channel.bit :][:1]
        if width and (len(found) < width or (width == 1) != (len(found) == 1)):
            cure = "Name a BOOL, or a bit as in word.3." if width == 1 else "Name a 16-bit integer."
            raise self._error(wire, f"{channel.text} has {len(found)} bits, not {width}", cure)
        for terminal in found:
            if (other := self._wires.setdefault(terminal, wire)) != wire:
                raise self._error(wire, f"{channel.text} also has {other}", "Move one of them.")
        return found

    def feed(self, wire: str, channels: Sequence[Channel], bits: Sequence[Expr]) -> None:
        for channel in channels:
            for at, terminal in enumerate(self._terminals(wire, channel, len(bits))):
                bit = bits[at] if at < len(bits) else FALSE
                self.feeds[terminal] = ~bit if channel.inverted else bit

    def fix(self, text: str, number: int) -> None:
        terminals = self._terminals("fixed", Channel(text), None)
        if not -(1 << len(terminals)) // 2 <= number < 1 << len(terminals):
            raise self._error("fixed", f"{number} does not fit {text}", "Give a smaller value.")
        self.feeds |= {t: constant(bool(number >> at & 1)) for at, t in enumerate(terminals)}

    def _carrier(self, wire: str) -> str:
        """The wire itself, or its signal's code."""
        kind, element, _ = wires.split(wire)
        code = wires.code(element)
        return code if kind == "signal" and code in self._wiring.channels else wire

    def tapped(self, wire: str) -> list[Terminal]:
        carrier = self._carrier(wire)
        channels, width = self._wiring.channels.get(carrier, ()), 1 if carrier == wire else None
        return [t for channel in channels for t in self._terminals(carrier, channel, width)]

    def value(self, wire: str, bits: Sequence[Expr]) -> Expr:
        """As over a real link, all its channels must agree, and an unknown code lights nothing."""
        if self._carrier(wire) != wire:
            lamp, pictures = wires.split(wire)[2], self._wiring.pictures
            return any_of(
                all_of(bit if code >> at & 1 else ~bit for at, bit in enumerate(bits))
                for code, picture in pictures.items()
                if lamp in picture and not code >> len(bits)
            )
        channels = zip(self._wiring.channels.get(wire, ()), bits, strict=True)
        return all_of(~bit if each.inverted else bit for each, bit in channels) if bits else FALSE

    def notes(self, known: set[Cell]) -> Iterator[str]:
        absent = {wire: t.cell.path for t, wire in self._wires.items() if t.cell not in known}
        if self._wires and not any(terminal.cell in known for terminal in self._wires):
            problem = f"has no address that the program uses, such as {next(iter(absent.values()))}"
            cure = "Make a map for it with 'hradlo io init LAYOUT --program FILE'."
            raise InputError(self._wiring.source, problem, cure)
        spare = (wires.RESET, "heartbeat")
        if lacking := [f"{path} ({wire})" for wire, path in absent.items() if wire not in spare]:
            more = f" and {len(lacking) - _LISTED} more" * (len(lacking) > _LISTED)
            yield f"The program does not use {', '.join(lacking[:_LISTED])}{more}."
        sizes = {found.groups() for c in known if (found := re.match(r"%(.)(.)", c.address or ""))}
        if len({area for area, size in sizes if size != "*"}) < sum(s != "*" for _, s in sizes):
            yield "Bits and words, such as %QX0.0 and %QW0, are taken to lie apart, as in OpenPLC."
