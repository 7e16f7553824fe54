"""Which wire a variable's name seems to mean. Every word of the name must be accounted for."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from hradlo.logic import wires

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+")
_ANYWHERE = "i q x b w g in out di do ix qx io gvl input output inputs outputs is"
_KINDS = {
    "section": "section sec sect track trk tc circuit usek",
    "point": "point points pt pts p switch sw turnout vyhybka",
    "signal": "signal sig lamp light distant navestidlo",
    "route": "route rt cesta",
    "crossing": "crossing lc xing prejezd",
    "entry": "entry line train neighbour",
    "head": "head axle axles counter",
    "logic": "logic",
}
_BUTTON = "btn button pb cmd command key tlacitko"
_PARTS = {
    "energised": "clear,free,relay,vacant,energized,tr,tpr,volno,volny",
    "detected_normal": "normal,n,in normal,det normal,det n,detect normal,nwk,nwkr,plus",
    "detected_reverse": "reverse,r,in reverse,det reverse,det r,detect reverse,rwk,rwkr,minus",
    "drive_normal": "normal,n,motor normal,motor n,drive n,to normal,throw normal,nwr,plus",
    "drive_reverse": "reverse,r,motor reverse,motor r,drive r,to reverse,throw reverse,rwr,minus",
    "at_stop": "stop,at danger,stop proved",
    "red": "r,cervena",
    "green": "g,zelena",
    "yellow": "y,upper yellow,zluta",
    "white": "w,bila",
    "lower_yellow": "lower,yellow low,low yellow",
    "slow_flash": "flash,flashing",
    "offered": "offer",
    "accept": "accepted",
    "lights_proved": "lamps proved,lamps ok",
    "barriers_up": "up,barrier up",
    "barriers_down": "down,barrier down",
    "raise": "barriers raise,barrier raise,lift",
    "do_set": "request,req,btn,button,pb",
    "do_release": "emergency release",
}
_OPPOSITES = {"energised": "occupied,occ,obsazeno,obsazen", "quiet": "warning,warn,vystraha"}


class Guess(NamedTuple):
    variable: str
    inverted: bool


def guesses(variables: Mapping[str, bool], every: Mapping[str, bool]) -> dict[str, Guess]:
    """By wire. Both arguments tell whether a thing is an output. Where two fit alike, none does."""
    by_element: dict[str, list[str]] = defaultdict(list)
    for wire in every:
        for spelling in _spellings(wire):
            by_element[spelling].append(wire)
    found: dict[str, list[Guess]] = defaultdict(list)
    for variable, is_output in variables.items():
        fits = [
            (fit, wire)
            for element, rest in _cuts(_words(variable))
            for wire in by_element.get(element, ())
            if every[wire] == is_output and (fit := _fit(wire, element, rest))
        ]
        best = max((fit.rank for fit, _ in fits), default=None)
        if len(own := {wire: fit.inverted for fit, wire in fits if fit.rank == best}) == 1:
            wire, inverted = own.popitem()
            found[wire].append(Guess(variable, inverted))
    return {wire: own[0] for wire, own in found.items() if len(own) == 1}


def _words(text: str) -> list[str]:
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return [word.lower() for word in _WORD.findall(plain)]


def _spellings(wire: str) -> set[str]:
    """With its station, without it, and not at all, which serves where it is the only one."""
    kind, element, _ = wires.split(wire)
    short = ["".join(_words(name)) for name in (element, element.rpartition("/")[2])]
    return {*short, *[""] * (kind in ("crossing", "logic"))}


def _cuts(words: list[str]) -> Iterator[tuple[str, list[str]]]:
    yield "", words
    for first in range(len(words)):
        for end in range(first + 1, len(words) + 1):
            yield "".join(words[first:end]), [*words[:first], *words[end:]]


class _Fit(NamedTuple):
    rank: tuple[int, int]
    inverted: bool


def _fit(wire: str, element: str, rest: list[str]) -> _Fit | None:
    kind, _, part = wires.split(wire)
    spare = {*_ANYWHERE.split(), kind, *_KINDS.get(kind, "").split()}
    spare |= {*_BUTTON.split()} if part.startswith("do_") else set()
    for inverted, phrases in ((False, _phrases(part)), (True, _OPPOSITES.get(part, "").split(","))):
        for words in filter(None, (set(phrase.split()) for phrase in phrases)):
            if words <= set(rest) <= words | spare:
                return _Fit((len(element), len(words)), inverted)
    return None


def _phrases(part: str) -> Iterable[str]:
    own = [part.replace("_", " "), part.removeprefix("do_").replace("_", " ")]
    if part.endswith("_proved"):
        lamps = _phrases(part.removesuffix("_proved"))
        return [f"{lamp} {word}" for lamp in lamps if lamp for word in ("proved", "ok", "proof")]
    return [*own, *_PARTS.get(part, "").split(",")]
