"""Parsing the statements of Structured Text."""

from hradlo.logic.plc.expressions import arguments, expression, listed, variable
from hradlo.logic.plc.syntax import (
    Assignment,
    Body,
    Call,
    Case,
    For,
    If,
    Label,
    Leave,
    Literal,
    Statement,
)
from hradlo.logic.plc.tokens import Cursor

_ENDS = (
    *("ELSE", "ELSIF", "END_IF", "END_CASE", "END_FOR", "<end>"),
    *("END_PROGRAM", "END_FUNCTION", "END_FUNCTION_BLOCK"),
    *("PROGRAM", "FUNCTION", "FUNCTION_BLOCK", "TYPE", "CONFIGURATION", "VAR_GLOBAL"),
)
_LOOP_CURE = "Use a FOR loop with fixed bounds, and EXIT."
_REFUSED = {
    "WHILE": ("WHILE", _LOOP_CURE),
    "REPEAT": ("REPEAT", _LOOP_CURE),
    **dict.fromkeys(("JMP", "GOTO"), ("a jump", "Use IF.")),
    **dict.fromkeys(("INITIAL_STEP", "STEP", "TRANSITION"), ("SFC", "Write its steps as a CASE.")),
    **dict.fromkeys(("LD", "LDN", "CAL"), ("Instruction List", "Write it in Structured Text.")),
    **{word: (word, "Use a function block.") for word in ("METHOD", "ACTION", "PROPERTY")},
}
_AFTER_A_VARIABLE = (":=", ".", "[")


def body(cursor: Cursor, in_case: bool = False) -> Body:
    found: list[Statement] = []
    with cursor.nested():
        while cursor.next.word not in _ENDS and not (in_case and _is_label(cursor)):
            if not cursor.took(";"):
                found.append(_statement(cursor))
    return found


def _is_label(cursor: Cursor) -> bool:
    ahead = 0
    while (token := cursor.peek(ahead)).word in ("#", ".", "-", "+") or (
        token.kind in ("name", "number") and (not ahead or cursor.peek(ahead - 1).kind == "sign")
    ):
        ahead += 1
    return ahead > 0 and token.word in (":", ",", "..")


def _statement(cursor: Cursor) -> Statement:
    token, then = cursor.next, cursor.peek(1).word
    is_call = then == "(" and token.word not in ("WHILE", "REPEAT")
    if token.word in _REFUSED and then not in _AFTER_A_VARIABLE and not is_call:
        raise token.place.unsupported(*_REFUSED[token.word])
    if cursor.took("IF"):
        return _if(cursor)
    if cursor.took("CASE"):
        return _case(cursor)
    if cursor.took("FOR"):
        return _for(cursor)
    if token.word in ("RETURN", "EXIT", "CONTINUE") and then not in _AFTER_A_VARIABLE:
        found: Statement = Leave(token.place, cursor.take().word)
    else:
        found = _simple(cursor)
    cursor.expect(";")
    return found


def _simple(cursor: Cursor) -> Statement:
    place, target = cursor.next.place, variable(cursor)
    if cursor.next.word == "(":
        return Call(place, target, arguments(cursor))
    if cursor.next.word in ("S", "R") and cursor.peek(1).word == "=":
        value, _ = Literal(place, int(cursor.take().word == "S"), "BOOL"), cursor.take()
        return If(place, [(expression(cursor), [Assignment(place, target, value)])])
    if sign := cursor.took("^"):
        raise sign.place.unsupported("a pointer")
    cursor.expect(":=")
    return Assignment(place, target, expression(cursor))


def _if(cursor: Cursor) -> If:
    place, branches = cursor.next.place, []
    while True:
        condition = expression(cursor)
        cursor.expect("THEN")
        branches.append((condition, body(cursor)))
        if not cursor.took("ELSIF"):
            break
    otherwise = body(cursor) if cursor.took("ELSE") else ()
    cursor.expect("END_IF")
    return If(place, branches, otherwise)


def _case(cursor: Cursor) -> Case:
    place, selector, branches = cursor.next.place, expression(cursor), []
    cursor.expect("OF")
    while _is_label(cursor):
        labels = listed(cursor, span)
        cursor.expect(":")
        branches.append((labels, body(cursor, in_case=True)))
    otherwise = body(cursor) if cursor.took("ELSE") else ()
    cursor.expect("END_CASE")
    return Case(place, selector, branches, otherwise)


def span(cursor: Cursor) -> Label:
    low = expression(cursor)
    return low, expression(cursor) if cursor.took("..") else low


def _for(cursor: Cursor) -> For:
    place, counter = cursor.next.place, variable(cursor)
    cursor.expect(":=")
    first = expression(cursor)
    cursor.expect("TO")
    last = expression(cursor)
    step = expression(cursor) if cursor.took("BY") else Literal(place, 1)
    cursor.expect("DO")
    statements = body(cursor)
    cursor.expect("END_FOR")
    return For(place, counter, first, last, step, statements)
