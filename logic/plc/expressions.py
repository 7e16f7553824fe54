"""Parsing the expressions of Structured Text."""

import re
from collections.abc import Callable
from typing import TypeVar

from hradlo.logic.plc.syntax import (
    Argument,
    Call,
    Chain,
    Expression,
    Index,
    Literal,
    Member,
    Name,
    Unary,
)
from hradlo.logic.plc.tokens import Cursor, milliseconds_of, number_of

_T = TypeVar("_T")
_RANKS = (
    ("OR", "OR_ELSE"),
    ("XOR",),
    ("AND", "&", "AND_THEN"),
    ("=", "<>"),
    ("<", ">", "<=", ">="),
    ("+", "-"),
    ("*", "/", "MOD"),
)
_RANK_OF = {operator: rank for rank, operators in enumerate(_RANKS) for operator in operators}
_SAME_AS = {"&": "AND", "AND_THEN": "AND", "OR_ELSE": "OR"}
_RESERVED = re.compile(
    r"(END_)?(IF|CASE|FOR|WHILE|REPEAT|VAR|PROGRAM|FUNCTION|FUNCTION_BLOCK|TYPE|STRUCT|RESOURCE"
    r"|CONFIGURATION)|VAR_(INPUT|OUTPUT|IN_OUT|TEMP|GLOBAL|EXTERNAL)|THEN|ELSE|ELSIF|OF|TO|BY|DO"
    r"|TRUE|FALSE|NOT|AND|OR|XOR|MOD|ARRAY|RETURN|EXIT"
)
_FUNCTIONS_TOO = ("AND", "OR", "XOR", "MOD")


def name(cursor: Cursor) -> Name:
    """Siemens puts # before a local one."""
    cursor.took("#")
    if cursor.next.kind != "name" or _RESERVED.fullmatch(cursor.next.word):
        raise cursor.misplaced("a name")
    token = cursor.take()
    return Name(token.place, token.text)


def listed(cursor: Cursor, item: Callable[[Cursor], _T]) -> list[_T]:
    found = [item(cursor)]
    while cursor.took(","):
        found.append(item(cursor))
    return found


def expression(cursor: Cursor, least_rank: int = 0) -> Expression:
    left = _operand(cursor)
    while (rank := _RANK_OF.get(cursor.next.word, -1)) >= least_rank:
        rest = []
        while operator := cursor.took(*_RANKS[rank]):
            rest.append((_SAME_AS.get(operator.word, operator.word), expression(cursor, rank + 1)))
        left = Chain(left.place, left, rest)
    if sign := cursor.took("**", "^"):
        raise sign.place.unsupported("the operator **" if sign.word == "**" else "a pointer")
    return left


def _operand(cursor: Cursor) -> Expression:
    token = cursor.next
    with cursor.nested():
        if token.word == "NOT" and cursor.peek(1).word == "(" and cursor.peek(3).word == ":=":
            return Call(token.place, Name(token.place, cursor.take().word), arguments(cursor))
        if cursor.took("NOT", "-", "+"):
            return Unary(token.place, token.word, _operand(cursor))
        if cursor.took("("):
            inner = expression(cursor)
            cursor.expect(")")
            return inner
        if token.kind == "number":
            return Literal(token.place, number_of(cursor.take()))
        if token.kind == "time":
            return Literal(token.place, milliseconds_of(cursor.take()), "TIME")
        if cursor.took("TRUE", "FALSE"):
            return Literal(token.place, int(token.word == "TRUE"), "BOOL")
        if token.kind == "name" and cursor.peek(1).word == "#" and token.word:
            return _typed(cursor)
        if token.word in _FUNCTIONS_TOO and cursor.peek(1).word == "(":
            return Call(token.place, Name(token.place, cursor.take().word), arguments(cursor))
        if token.kind not in ("name", "address") and token.word != "#":
            raise cursor.misplaced("a value")
        found = variable(cursor)
        return Call(token.place, found, arguments(cursor)) if cursor.next.word == "(" else found


def _typed(cursor: Cursor) -> Expression:
    """Such as INT#-5, BOOL#1 or Colour#red."""
    kind, _ = cursor.take(), cursor.take()
    if kind.word in ("D", "DATE", "DT", "DATE_AND_TIME", "TOD", "TIME_OF_DAY"):
        raise kind.place.unsupported("a date or time of day")
    if truth := cursor.took("TRUE", "FALSE"):
        return Literal(kind.place, int(truth.word == "TRUE"), "BOOL")
    if cursor.next.kind == "name":
        return Member(kind.place, Name(kind.place, kind.text), name(cursor).text)
    sign = -1 if (token := cursor.took("-", "+")) and token.word == "-" else 1
    if cursor.next.kind != "number":
        raise cursor.misplaced("a number")
    return Literal(kind.place, sign * number_of(cursor.take()), kind.word)


def variable(cursor: Cursor) -> Expression:
    token, depth = cursor.next, 0
    found: Expression = (
        Name(token.place, cursor.take().word) if token.kind == "address" else name(cursor)
    )
    while opening := cursor.took(".", "["):
        cursor.require_room(depth := depth + 1)
        if opening.word == "[":
            found = Index(token.place, found, listed(cursor, expression))
            cursor.expect("]")
        elif cursor.next.kind == "number":
            found = Member(token.place, found, str(number_of(cursor.take())))
        elif bit := re.fullmatch(r"%X([0-9]{1,2})", cursor.next.word):
            found = Member(cursor.take().place, found, bit[1])
        else:
            found = Member(token.place, found, name(cursor).text)
    return found


def arguments(cursor: Cursor) -> list[Argument]:
    cursor.expect("(")
    with cursor.nested():
        found = [] if cursor.next.word == ")" else listed(cursor, _argument)
    cursor.expect(")")
    return [argument for argument in found if argument]


def _argument(cursor: Cursor) -> Argument | None:
    """None for one that is named but left empty, as CODESYS writes them."""
    negated = cursor.next.word == "NOT" and cursor.peek(2).word == "=>" and bool(cursor.take())
    if cursor.next.kind != "name" or cursor.peek(1).word not in (":=", "=>"):
        return Argument(None, expression(cursor))
    own, is_output = cursor.take().text, cursor.take().word == "=>"
    if cursor.next.word in (",", ")"):
        return None
    return Argument(own, (variable if is_output else expression)(cursor), is_output, negated)
