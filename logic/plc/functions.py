"""The standard functions of IEC 61131-3 on Booleans, integers and times."""

import re
from collections.abc import Sequence
from functools import reduce
from itertools import pairwise

from hradlo.logic.engine.circuit import ZERO
from hradlo.logic.plc.datatypes import BARE, BOOL, ELEMENTARY, TIME, Scalar
from hradlo.logic.plc.operators import Operators
from hradlo.logic.plc.syntax import Place
from hradlo.logic.plc.values import Value, constant, truth

_OPERATORS = {"ADD": "+", "MUL": "*", "AND": "AND", "OR": "OR", "XOR": "XOR"}
_OPERATORS |= {"SUB": "-", "DIV": "/", "MOD": "MOD"}
_COMPARISONS = {"EQ": "=", "NE": "<>", "LT": "<", "GT": ">", "LE": "<=", "GE": ">="}
_SHIFTS = ("SHL", "SHR", "ROL", "ROR")
_INPUTS = {
    **dict.fromkeys(("NOT", "MOVE", "ABS"), ("IN",)),
    **dict.fromkeys(("SUB", "DIV", "MOD", "NE"), ("IN1", "IN2")),
    **dict.fromkeys(_SHIFTS, ("IN", "N")),
    "LIMIT": ("MN", "IN", "MX"),
    "SEL": ("G", "IN0", "IN1"),
}
NAMES = (*_OPERATORS, *_COMPARISONS, *_INPUTS, "MIN", "MAX", "MUX")
_CONVERSION = re.compile(f"(?:({'|'.join(ELEMENTARY)})_)?TO_({'|'.join(ELEMENTARY)})")


def inputs_of(name: str, count: int) -> Sequence[str] | None:
    """The names of a function's inputs, if it is given so many. None if it is not standard."""
    if name in _INPUTS or _CONVERSION.fullmatch(name):
        return _INPUTS.get(name, ("IN",))
    if name == "MUX":
        return ["K", *(f"IN{at}" for at in range(max(count - 1, 2)))]
    return [f"IN{at + 1}" for at in range(max(count, 2))] if name in NAMES else None


def standard(on: Operators, name: str, values: Sequence[Value], place: Place) -> Value:
    """Unlike an operator's, a function's result has the type of its inputs."""
    arithmetic, first = on.flow.arithmetic, values[0]
    if name in _COMPARISONS:
        each = (on.binary(_COMPARISONS[name], a, b, place).bit for a, b in pairwise(values))
        return truth(on.flow.circuit.every(each))
    if name == "MOVE":
        return first
    if name in ("SEL", "MUX"):
        return _selected(on, name, values, place)
    first, *rest = values = [on.exact(value, place) for value in values]
    if name in _OPERATORS:
        kind = TIME if any(v.type is TIME for v in values) else on.common(place, *values)[0].type
        result = reduce(lambda a, b: on.binary(_OPERATORS[name], a, b, place), values)
        return arithmetic.converted(result, kind)
    if name in _SHIFTS:
        return _shifted(on, name, first, rest[0], place)
    if name == "NOT":
        return on.unary(name, first, place)
    if name == "ABS":
        below = arithmetic.less(first, constant(BARE, 0))
        negated = arithmetic.converted(on.unary("-", first, place), first.type)
        return arithmetic.chosen([(below, negated), (-below, first)])
    if found := _CONVERSION.fullmatch(name):
        source = on.fitted(first, ELEMENTARY[found[1]], place) if found[1] else first
        return _converted(on, source, ELEMENTARY[found[2]], place)
    values = on.common(place, *values)
    if name == "LIMIT":
        below, above = arithmetic.less(values[0], values[1]), arithmetic.less(values[1], values[2])
        within = arithmetic.chosen([(above, values[1]), (-above, values[2])])
        return arithmetic.chosen([(below, within), (-below, values[0])])

    def better(a: Value, b: Value) -> Value:
        wins = arithmetic.less(a, b) if name == "MIN" else arithmetic.less(b, a)
        return arithmetic.chosen([(wins, a), (-wins, b)])

    return reduce(better, values)


def _selected(on: Operators, name: str, values: Sequence[Value], place: Place) -> Value:
    options, flow = on.common(place, *values[1:]), on.flow
    if name == "SEL":
        whens = [-(second := on.condition(values[0], place)), second]
    else:
        whens = [
            on.binary("=", values[0], constant(BARE, at), place).bit for at in range(len(options))
        ]
        flow.fault(-flow.circuit.some(whens), place, "MUX is asked for an input that it lacks")
        whens[0] = -flow.circuit.some(whens[1:])
    return flow.arithmetic.chosen(list(zip(whens, options, strict=True)))


def _converted(on: Operators, value: Value, kind: Scalar, place: Place) -> Value:
    if TIME in (value.type, kind) and value.type is not kind:
        cure = (
            "Some PLCs count in seconds and some in milliseconds. Multiply T#1ms, or compare times."
        )
        raise place.unsupported("converting a time", cure)
    if kind is BOOL:
        return truth(-on.flow.arithmetic.equal(value, constant(BARE, 0)))
    return on.flow.arithmetic.converted(value, kind)


def _shifted(on: Operators, name: str, value: Value, by: Value, place: Place) -> Value:
    arithmetic, kind = on.flow.arithmetic, value.type
    if kind.signed:
        raise place.error(f"{name} needs a BYTE, WORD or DWORD", "Convert it, as in WORD#1.")
    bits, options = arithmetic.bits(value), []
    for steps in range(kind.width + 1):
        out = bits[kind.width - steps :] if name.endswith("L") else bits[:steps]
        fill = out if name.startswith("RO") else [ZERO] * steps
        moved = fill + bits[: kind.width - steps] if name.endswith("L") else bits[steps:] + fill
        options.append(
            (on.binary("=", by, constant(BARE, steps), place).bit, arithmetic.of_bits(kind, moved))
        )
    beyond = -on.flow.circuit.some([when for when, _ in options])
    on.flow.fault(beyond, place, f"{name} shifts further than its word is long")
    return arithmetic.chosen([*options, (beyond, value)])
