"""Boolean expressions over named bits. Being data, they can be run, explained and printed."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple


class Reason(NamedTuple):
    """One cause of a refusal, and the element to mark for it."""

    kind: str
    element: str
    text: str

    def __str__(self) -> str:
        return self.text


class Expr:
    __slots__ = ()

    def __and__(self, other: Expr) -> Expr:
        return all_of((self, other))

    def __or__(self, other: Expr) -> Expr:
        return any_of((self, other))

    def __invert__(self) -> Expr:
        if self is TRUE or self is FALSE:
            return FALSE if self is TRUE else TRUE
        return self.term if isinstance(self, Not) else Not(self)

    def __bool__(self) -> bool:
        raise TypeError("Combine guards with &, | and ~, not with and, or and not.")


@dataclass(slots=True, eq=False)
class Bit(Expr):
    name: str


@dataclass(slots=True, eq=False)
class Not(Expr):
    term: Expr


@dataclass(slots=True, eq=False)
class And(Expr):
    terms: tuple[Expr, ...]


@dataclass(slots=True, eq=False)
class Or(Expr):
    terms: tuple[Expr, ...]


@dataclass(slots=True, eq=False)
class Because(Expr):
    """The same as `term`, with the words to say when it is false."""

    term: Expr
    reason: Reason | None


TRUE: Expr = And(())
FALSE: Expr = Or(())


def _joined(terms: Iterable[Expr], kind: type[And] | type[Or], unit: Expr, zero: Expr) -> Expr:
    flat: dict[object, Expr] = {}
    for term in terms:
        if term is zero:
            return zero
        for part in term.terms if isinstance(term, kind) else (term,):
            flat[part.name if isinstance(part, Bit) else part] = part
    parts = tuple(flat.values())
    return kind(parts) if len(parts) > 1 else parts[0] if parts else unit


def all_of(terms: Iterable[Expr]) -> Expr:
    return _joined(terms, And, TRUE, FALSE)


def any_of(terms: Iterable[Expr]) -> Expr:
    return _joined(terms, Or, FALSE, TRUE)


def constant(value: bool) -> Expr:
    return TRUE if value else FALSE


def because(term: Expr, kind: str, element: str, text: str) -> Expr:
    return term if term is TRUE else Because(term, Reason(kind, element, text))


def quietly(term: Expr) -> Expr:
    """A term that is never given as a reason, because others say it better."""
    return Because(term, None)


def bits_in(*exprs: Expr) -> set[str]:
    names, pending, seen = set(), list(exprs), set()
    while pending:
        expr = pending.pop()
        if isinstance(expr, Bit):
            names.add(expr.name)
        elif isinstance(expr, Not | Because):
            pending.append(expr.term)
        elif isinstance(expr, And | Or) and expr not in seen:
            seen.add(expr)
            pending += expr.terms
    return names


def evaluate(expr: Expr, value: Callable[[str], int]) -> bool:
    match expr:
        case Bit(name):
            return bool(value(name))
        case Not(term):
            return not evaluate(term, value)
        case Because(term):
            return evaluate(term, value)
        case And(terms):
            return all(evaluate(term, value) for term in terms)
        case Or(terms):
            return any(evaluate(term, value) for term in terms)
    raise TypeError(expr)


class Syntax(NamedTuple):
    """How a language spells Boolean logic."""

    negation: str
    conjunction: str
    disjunction: str
    true: str
    false: str


PYTHON = Syntax("not ", " and ", " or ", "True", "False")


def printed(expr: Expr, bit: Callable[[str], str], syntax: Syntax = PYTHON) -> str:
    """The expression as source text, in brackets unless it is a single term."""
    if isinstance(expr, Bit):
        return bit(expr.name)
    if isinstance(expr, Because):
        return printed(expr.term, bit, syntax)
    if isinstance(expr, Not):
        return syntax.negation + printed(expr.term, bit, syntax)
    assert isinstance(expr, And | Or)
    if not expr.terms:
        return syntax.true if isinstance(expr, And) else syntax.false
    word = syntax.conjunction if isinstance(expr, And) else syntax.disjunction
    return f"({word.join([printed(term, bit, syntax) for term in expr.terms])})"
