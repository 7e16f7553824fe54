"""Values that depend on the inputs and the last scan, as literals of a circuit."""

import operator
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from hradlo.logic.engine.circuit import ONE, ZERO, Circuit
from hradlo.logic.plc.datatypes import BOOL, Scalar

MOST_CASES = 40
_MOST_PAIRS = 400
Bits = Sequence[int]


@dataclass(frozen=True, slots=True)
class Value:
    """Either its few possible values, each with when it is that, or else its bits.

    A state that is an integer so becomes one bit for each state, which suits the prover.
    """

    type: Scalar
    cases: Mapping[int, int] | None = None
    bits: Bits = ()
    """From the least significant."""
    elapsed: frozenset[str] = frozenset()
    """The timers whose ET it may be. It is then right only for comparing with their marks."""

    @property
    def constant(self) -> int | None:
        return next(iter(self.cases)) if self.cases and len(self.cases) == 1 else None

    @property
    def bit(self) -> int:
        return self.bits[0] if self.cases is None else self.cases.get(1, ZERO)


def constant(kind: Scalar, value: int) -> Value:
    return Value(kind, {kind.wrapped(value): ONE})


def truth(literal: int) -> Value:
    return constant(BOOL, literal == ONE) if abs(literal) == ONE else Value(BOOL, None, (literal,))


def _quotient(a: int, b: int) -> int:
    return abs(a) // abs(b) * (-1 if (a < 0) != (b < 0) else 1) if b else 0


_ON_NUMBERS: dict[str, Callable[[int, int], int]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": _quotient,
    "MOD": lambda a, b: a - b * _quotient(a, b) if b else 0,
    "AND": operator.and_,
    "OR": operator.or_,
    "XOR": operator.xor,
}


class Arithmetic:
    """Division by 0 gives 0 here. The caller sees to it that this is a fault."""

    def __init__(self, circuit: Circuit) -> None:
        self._every, self._some = circuit.every, circuit.some

    def either(self, when: int, then: int, otherwise: int) -> int:
        if then == otherwise:
            return then
        if then in (ONE, when) or otherwise in (ONE, -when):
            return self._some([when, otherwise] if then in (ONE, when) else [-when, then])
        return self._some([self._every([when, then]), self._every([-when, otherwise])])

    def xor(self, a: int, b: int) -> int:
        return self.either(a, -b, b)

    def of_cases(self, kind: Scalar, pairs: Iterable[tuple[int, int]]) -> Value:
        whens: dict[int, list[int]] = defaultdict(list)
        for number, when in pairs:
            if when != ZERO:
                whens[kind.wrapped(number)].append(when)
        if len(whens) < 2:  # with none, the code that asks is never run
            return constant(kind, next(iter(whens), 0))
        value = Value(kind, {number: self._some(own) for number, own in whens.items()})
        if kind is BOOL:
            return truth(value.bit)
        return value if len(whens) <= MOST_CASES else self.of_bits(kind, self.bits(value))

    def of_bits(self, kind: Scalar, bits: Bits) -> Value:
        if all(abs(bit) == ONE for bit in bits):
            return constant(kind, sum((bit == ONE) << at for at, bit in enumerate(bits)))
        return Value(kind, None, tuple(bits))

    def bits(self, value: Value, width: int | None = None) -> list[int]:
        width = width or value.type.width
        if value.cases is None:
            fill = value.bits[-1] if value.type.signed else ZERO
            return [*value.bits, *[fill] * width][:width]
        ones = ([w for n, w in value.cases.items() if n >> at & 1] for at in range(width))
        return [ONE if len(own) == len(value.cases) else self._some(own) for own in ones]

    def converted(self, value: Value, kind: Scalar) -> Value:
        if value.type is kind:
            return value
        if value.cases is None:
            return self.of_bits(kind, self.bits(value, kind.width))
        return self.of_cases(kind, value.cases.items())

    def chosen(self, options: Sequence[tuple[int, Value]]) -> Value:
        """Of values of one type, the one whose literal is true. Exactly one is."""
        options = [(when, value) for when, value in options if when != ZERO] or options[:1]
        first = options[0][1]
        if all(value == first for _, value in options):
            return first
        if first.type is not BOOL and all(value.cases is not None for _, value in options):
            found = self.of_cases(first.type, self._joined(options))
        else:
            columns = zip(*(self.bits(value) for _, value in options), strict=True)
            whens = [when for when, _ in options]
            found = self.of_bits(first.type, [self._picked(whens, bits) for bits in columns])
        return replace(found, elapsed=frozenset().union(*(value.elapsed for _, value in options)))

    def _joined(self, options: Sequence[tuple[int, Value]]) -> Iterable[tuple[int, int]]:
        whens = [when for when, _ in options]
        for number in dict.fromkeys(n for _, value in options for n in value.cases or ()):
            yield (
                number,
                self._picked(whens, [(v.cases or {}).get(number, ZERO) for _, v in options]),
            )

    def _picked(self, whens: Sequence[int], bits: Sequence[int]) -> int:
        if len(set(bits)) == 1:
            return bits[0]
        if len(bits) == 2:
            return self.either(whens[0], *bits)
        return self._some([self._every(pair) for pair in zip(whens, bits, strict=True)])

    def equal(self, a: Value, b: Value) -> int:
        if a.cases is not None and b.cases is not None:
            shared = a.cases.keys() & b.cases.keys()
            return self._some([self._every([a.cases[n], b.cases[n]]) for n in sorted(shared)])
        return self._every([-self.xor(x, y) for x, y in zip(*self._alike(a, b), strict=True)])

    def less(self, a: Value, b: Value) -> int:
        if pairs := self._pairs(a, b):
            whens = [when for x, y, when in pairs if x < y]
            return ONE if len(whens) == len(pairs) else self._some(whens)
        ours, theirs = self._alike(a, b)
        return self._below([*ours[:-1], -ours[-1]], [*theirs[:-1], -theirs[-1]])

    def _below(self, ours: Bits, theirs: Bits) -> int:
        below = ZERO
        for x, y in zip(ours, theirs, strict=True):
            below = self.either(self.xor(x, y), y, below)
        return below

    def _alike(self, a: Value, b: Value) -> tuple[Bits, Bits]:
        """Signed, and wide enough for both."""
        width = 1 + max(
            v.type.width if v.cases is None else max(n.bit_length() for n in v.cases)
            for v in (a, b)
        )
        return self.bits(a, width), self.bits(b, width)

    def _pairs(self, a: Value, b: Value) -> list[tuple[int, int, int]]:
        if a.cases is None or b.cases is None or len(a.cases) * len(b.cases) > _MOST_PAIRS:
            return []
        return [(x, y, self._every([p, q])) for x, p in a.cases.items() for y, q in b.cases.items()]

    def combined(self, sign: str, a: Value, b: Value, kind: Scalar) -> Value:
        a, b = self.converted(a, kind), self.converted(b, kind)
        if kind is not BOOL and (pairs := self._pairs(a, b)):
            return self.of_cases(kind, ((_ON_NUMBERS[sign](x, y), when) for x, y, when in pairs))
        ours, theirs = self.bits(a), self.bits(b)
        if sign in ("/", "MOD"):
            return self.of_bits(kind, self._divided(ours, theirs, kind.signed)[sign == "MOD"])
        if sign == "*":
            return self.of_bits(kind, self._product(ours, theirs))
        if sign in "+-":
            return self.of_bits(kind, self._sum(ours, theirs, ONE if sign == "-" else ZERO))
        gate = {"AND": self._every, "OR": self._some}.get(sign, lambda two: self.xor(*two))
        return self.of_bits(kind, [gate(pair) for pair in zip(ours, theirs, strict=True)])

    def _sum(self, ours: Bits, theirs: Bits, minus: int) -> list[int]:
        found, carry = [], minus
        for x, y in zip(ours, theirs, strict=True):
            differ = self.xor(x, self.xor(minus, y))
            found.append(self.xor(differ, carry))
            carry = self.either(differ, carry, x)
        return found

    def _product(self, ours: Bits, theirs: Bits) -> Bits:
        total: Bits = [ZERO] * len(ours)
        for shift, when in enumerate(theirs):
            if when != ZERO:
                part = [ZERO] * shift + [self._every([when, bit]) for bit in ours]
                total = self._sum(total, part[: len(ours)], ZERO)
        return total

    def _divided(self, ours: Bits, theirs: Bits, signed: bool) -> tuple[Bits, Bits]:
        """The quotient is rounded towards 0, and the remainder has the dividend's sign."""
        zeros, signs = [ZERO] * len(ours), (ours[-1], theirs[-1]) if signed else (ZERO, ZERO)
        top, divisor = self._sum(zeros, ours, signs[0]), [*self._sum(zeros, theirs, signs[1]), ZERO]
        quotient, rest = list[int](), [*zeros, ZERO]
        for bit in reversed(top):
            rest = [bit, *rest[:-1]]
            quotient.insert(0, fits := -self._below(rest, divisor))
            rest = self._sum(rest, [self._every([fits, own]) for own in divisor], ONE)
        some = self._some(theirs)
        results = (
            self._sum(zeros, quotient, self.xor(*signs)),
            self._sum(zeros, rest[:-1], signs[0]),
        )
        return [self._every([some, b]) for b in results[0]], [
            self._every([some, b]) for b in results[1]
        ]
