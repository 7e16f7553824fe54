"""Operators on values, with the rules for their types."""

from collections import defaultdict

from hradlo.logic.engine.circuit import ZERO
from hradlo.logic.plc.datatypes import BARE, BOOL, DINT, ELEMENTARY, TIME, Scalar
from hradlo.logic.plc.flow import Flow
from hradlo.logic.plc.syntax import Place
from hradlo.logic.plc.values import Value, constant, truth

COMPARISONS = ("=", "<>", "<", ">", "<=", ">=")
_BITWISE = ("AND", "OR", "XOR")


class Operators:
    def __init__(self) -> None:
        self.flow = Flow()
        self.marks: dict[str, set[int]] = defaultdict(set)
        """For each timer, the times that its ET is compared with."""

    def fitted(self, value: Value, kind: Scalar, place: Place) -> Value:
        """As an assignment converts it."""
        own, number = value.type, value.constant
        if own is BARE and number is not None:
            reach = 1 << kind.width
            if not -(reach >> 1) * (kind is not BOOL) <= number < reach or (
                kind is TIME and number
            ):
                cure = "Write a time like T#5s." if kind is TIME else "Use a wider type."
                raise place.error(f"{number} does not fit the type {kind.name}", cure)
        elif own is not kind and (
            {own, kind} & {BOOL, TIME} or (own.values and kind.values and own.values != kind.values)
        ):
            raise place.error(f"{own.name} is given where {kind.name} is needed", "Convert it.")
        return self.flow.arithmetic.converted(value, kind)

    def common(self, place: Place, *values: Value) -> list[Value]:
        """In the widest of their types."""
        kinds = [value.type for value in values if value.type is not BARE] or [BARE]
        kind = max(kinds, key=lambda each: (each.width, not each.signed))
        return [self.fitted(value, kind, place) for value in values]

    def exact(self, value: Value, place: Place) -> Value:
        if not value.elapsed:
            return value
        error = place.unsupported("this use of a timer's ET", "Only compare it with fixed times.")
        return self.flow.unknown(value.type, error)

    def unary(self, sign: str, value: Value, place: Place) -> Value:
        value, kind = self.exact(value, place), value.type
        if sign != "NOT":
            return self.binary(sign, constant(kind, 0), value, place)
        if kind is BOOL:
            return truth(-value.bit)
        if kind is TIME:
            raise place.error("NOT does not take a time", "Compare it first.")
        return self.flow.arithmetic.combined("XOR", value, constant(kind, -1), kind)

    def binary(self, sign: str, a: Value, b: Value, place: Place) -> Value:
        """As in matiec and CODESYS, a sum of narrow integers is worked out in 32 bits."""
        if sign in COMPARISONS:
            return truth(self._compared(sign, a, b, place))
        a, b = self.exact(a, place), self.exact(b, place)
        kinds, arithmetic = {a.type, b.type}, self.flow.arithmetic
        if (BOOL if sign not in _BITWISE else TIME) in kinds:
            problem = f"{sign} does not take {a.type.name} and {b.type.name}"
            raise place.error(problem, "Convert them, or put in brackets.")
        if sign in _BITWISE or (TIME in kinds and sign in "+-"):
            a, b = self.common(place, a, b)
            kind = a.type
        else:
            kind = TIME if TIME in kinds else _promoted(a, b)
        if sign in ("/", "MOD"):
            self.flow.fault(arithmetic.equal(b, constant(BARE, 0)), place, "it divides by 0")
        return arithmetic.combined(sign, a, b, kind)

    def _compared(self, sign: str, a: Value, b: Value, place: Place) -> int:
        if {a.type, b.type} & {BOOL, TIME} or (a.type.values and b.type.values):
            a, b = self.common(place, a, b)
        if sign in (">", "<="):
            a, b = b, a
        ordering = sign not in ("=", "<>")
        a, b = (
            self._marked(a, b, (0,) if ordering else (0, 1), place),
            self._marked(b, a, (1,) if ordering else (0, 1), place),
        )
        arithmetic = self.flow.arithmetic
        holds = arithmetic.less(a, b) if ordering else arithmetic.equal(a, b)
        return holds if sign in ("=", "<", ">") else -holds

    def _marked(self, own: Value, other: Value, steps: tuple[int, ...], place: Place) -> Value:
        if other.cases is None or other.elapsed:
            return self.exact(own, place)
        for timer in own.elapsed:
            self.marks[timer] |= {
                ms + step for ms in other.cases for step in steps if ms + step > 0
            }
        return own

    def condition(self, value: Value, place: Place) -> int:
        return self.fitted(value, BOOL, place).bit

    def bit_of(self, value: Value, number: int) -> Value:
        return truth(self.flow.arithmetic.bits(value)[number])

    def with_bit(self, value: Value, number: int, bit: int = ZERO) -> Value:
        bits = self.flow.arithmetic.bits(value)
        bits[number] = bit
        return self.flow.arithmetic.of_bits(value.type, bits)


def _promoted(a: Value, b: Value) -> Scalar:
    if a.type is BARE and b.type is BARE:
        return BARE
    kinds = [value.type for value in (a, b) if value.type is not BARE and not value.type.values]
    if any(value.type is BARE and abs(value.constant or 0) >> 32 for value in (a, b)):
        kinds.append(ELEMENTARY["LINT"])
    return max([DINT, *kinds], key=lambda kind: (kind.width, not kind.signed))
