"""Parsing a file of Structured Text: its types, variables, programs and configuration."""

from pathlib import PurePath

from hradlo.logic.plc.expressions import arguments, expression, listed, name
from hradlo.logic.plc.statements import body, span
from hradlo.logic.plc.syntax import (
    ArrayOf,
    Elements,
    EnumOf,
    Expression,
    Fields,
    Initial,
    Instance,
    Literal,
    Place,
    Pou,
    Project,
    StructOf,
    TypeSpec,
    Variable,
)
from hradlo.logic.plc.tokens import Cursor

_POUS = ("PROGRAM", "FUNCTION_BLOCK", "FUNCTION")
_SECTIONS = ("VAR", "VAR_INPUT", "VAR_OUTPUT", "VAR_IN_OUT", "VAR_TEMP", "VAR_EXTERNAL")
_QUALIFIERS = ("CONSTANT", "RETAIN", "NON_RETAIN", "PERSISTENT")
_REFUSED = (
    *("VAR_CONFIG", "VAR_ACCESS", "VAR_STAT", "VAR_INST", "EXTENDS", "IMPLEMENTS", "INTERFACE"),
    *("METHOD", "ACTION", "PROPERTY", "CLASS", "NAMESPACE", "USING", "DATA_BLOCK", "UNION"),
    *("ORGANIZATION_BLOCK", "POINTER", "REFERENCE", "REF_TO", "R_EDGE", "F_EDGE"),
)


def parse_text(text: str, file: str, into: Project) -> None:
    cursor = Cursor(text, Place(file, 1))
    while cursor.next.kind != "end":
        if cursor.next.word in _POUS:
            into.pous.append(_pou(cursor))
        elif cursor.took("TYPE"):
            into.types += _types(cursor)
        elif cursor.next.word == "VAR_GLOBAL":
            into.globals += _section(cursor, PurePath(file).stem)
        elif cursor.took("CONFIGURATION"):
            _configuration(cursor, into, "END_CONFIGURATION")
        elif not cursor.took(";"):
            _refuse(cursor)
            raise cursor.misplaced("PROGRAM, FUNCTION_BLOCK, FUNCTION, TYPE or CONFIGURATION")


def _refuse(cursor: Cursor) -> None:
    if cursor.next.word in _REFUSED and cursor.peek(1).word not in (":=", ".", "(", "["):
        raise cursor.next.place.unsupported(cursor.next.word)


def _pou(cursor: Cursor) -> Pou:
    """CODESYS leaves out the last word of one that has a file to itself."""
    head, own = cursor.take(), name(cursor).text
    result = type_spec(cursor) if head.word == "FUNCTION" and cursor.took(":") else None
    variables = []
    while cursor.next.word in _SECTIONS:
        variables += _section(cursor)
        cursor.took(";")
    _refuse(cursor)
    if cursor.next.word == "BEGIN" and cursor.peek(1).word != ":=":
        cursor.take()
    statements = body(cursor)
    if cursor.next.kind != "end":
        cursor.expect(f"END_{head.word}")
    return Pou(head.place, head.word, own, variables, statements, result)


def _section(cursor: Cursor, group: str = "") -> list[Variable]:
    section, words, found = cursor.take().word, set(), []
    while qualifier := cursor.took(*_QUALIFIERS):
        words.add(qualifier.word)
    while not cursor.took("END_VAR"):
        for variable in _declaration(cursor):
            variable.section, variable.group = section, group
            variable.constant = "CONSTANT" in words
            variable.retained = bool(words & {"RETAIN", "PERSISTENT"})
            found.append(variable)
    return found


def _declaration(cursor: Cursor) -> list[Variable]:
    unnamed = cursor.next.word == "AT" and cursor.peek(1).kind == "address"
    names, address = [] if unnamed else listed(cursor, name), None
    if len(names) < 2 and cursor.took("AT"):
        if cursor.next.kind != "address":
            raise cursor.misplaced("an address such as %IX0.1")
        address = cursor.take().word
    place, spec = cursor.expect(":").place, type_spec(cursor)
    initial = first_value(cursor) if cursor.took(":=") else None
    _refuse(cursor)
    if not isinstance(spec, StructOf) or cursor.next.word == ";":
        cursor.expect(";")
    named = [(each.place, each.text) for each in names] or [(place, address or "")]
    return [Variable(at, own, spec, initial, address=address) for at, own in named]


def _types(cursor: Cursor) -> list[Variable]:
    found = []
    while not cursor.took("END_TYPE"):
        if cursor.peek(1).word == "EXTENDS":
            raise cursor.next.place.unsupported("EXTENDS")
        found += _declaration(cursor)
    return found


def type_spec(cursor: Cursor) -> TypeSpec:
    place = cursor.next.place
    _refuse(cursor)
    with cursor.nested():
        if cursor.took("ARRAY"):
            cursor.expect("[")
            if cursor.next.word == "*":
                raise place.unsupported("an array of open length", "Give its bounds.")
            bounds = listed(cursor, span)
            cursor.expect("]")
            cursor.expect("OF")
            return ArrayOf(place, bounds, type_spec(cursor))
        if cursor.took("STRUCT"):
            fields = []
            while not cursor.took("END_STRUCT"):
                fields += _declaration(cursor)
            return StructOf(place, fields)
        if cursor.took("("):
            values = listed(cursor, _enumerated)
            cursor.expect(")")
            if cursor.next.kind == "name":  # the integer that holds it
                name(cursor)
            return EnumOf(place, values)
    own = name(cursor)
    if own.text.upper().endswith("STRING"):
        raise place.unsupported("STRING", "Use an enumeration.")
    if cursor.next.word == "(":
        raise place.unsupported("a subrange", f"Declare it as {own.text}.")
    while cursor.took("."):  # a library's name, as in Standard.TON
        own = name(cursor)
    return own


def _enumerated(cursor: Cursor) -> tuple[str, Expression | None]:
    return name(cursor).text, expression(cursor) if cursor.took(":=") else None


def first_value(cursor: Cursor) -> Initial:
    place = cursor.next.place
    with cursor.nested():
        if cursor.took("["):
            runs = listed(cursor, _run)
            cursor.expect("]")
            return Elements(place, runs)
        if cursor.next.word == "(" and cursor.peek(2).word == ":=":
            cursor.take()
            values = listed(cursor, _field)
            cursor.expect(")")
            return Fields(place, values)
    return expression(cursor)


def _run(cursor: Cursor) -> tuple[Expression, Initial | None]:
    if cursor.next.kind != "number" or cursor.peek(1).word != "(":
        return Literal(cursor.next.place, 1), first_value(cursor)
    count, _ = expression(cursor), cursor.take()
    value = None if cursor.next.word == ")" else first_value(cursor)
    cursor.expect(")")
    return count, value


def _field(cursor: Cursor) -> tuple[str, Initial]:
    own = name(cursor).text
    cursor.expect(":=")
    return own, first_value(cursor)


def _configuration(cursor: Cursor, into: Project, end: str) -> None:
    name(cursor)
    if end == "END_RESOURCE":
        cursor.expect("ON")
        name(cursor)
    while not cursor.took(end):
        if cursor.next.word == "VAR_GLOBAL":
            into.globals += _section(cursor)
        elif end != "END_RESOURCE" and cursor.took("RESOURCE"):
            _configuration(cursor, into, "END_RESOURCE")
        elif cursor.took("TASK"):
            task = name(cursor)
            given = {(each.name or "").upper(): each.value for each in arguments(cursor)}
            if "SINGLE" in given:
                raise task.place.unsupported("a task that an event starts", "Give it an INTERVAL.")
            into.intervals[task.text.upper()] = given.get("INTERVAL")
        elif cursor.took("PROGRAM"):
            into.instances.append(_instance(cursor))
        elif not cursor.took(";"):
            _refuse(cursor)
            raise cursor.misplaced(f"TASK, PROGRAM or {end}")


def _instance(cursor: Cursor) -> Instance:
    if retained := cursor.took("RETAIN"):
        raise retained.place.unsupported("RETAIN on a whole program", "Put it on its variables.")
    cursor.took("NON_RETAIN")
    own, task = name(cursor), name(cursor).text if cursor.took("WITH") else None
    cursor.expect(":")
    program = name(cursor).text
    given = arguments(cursor) if cursor.next.word == "(" else ()
    return Instance(own.place, own.text, program, task, given)
