"""Reading PLCopen XML, as OpenPLC's editor and CODESYS export it."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from hradlo.logic.plc.diagrams import Diagram
from hradlo.logic.plc.expressions import expression
from hradlo.logic.plc.markup import Markup, is_set
from hradlo.logic.plc.statements import body
from hradlo.logic.plc.syntax import (
    ArrayOf,
    Body,
    Elements,
    EnumOf,
    Expression,
    Fields,
    Initial,
    Instance,
    Name,
    Pou,
    Project,
    StructOf,
    TypeSpec,
    Variable,
)

_KINDS = {"program": "PROGRAM", "functionBlock": "FUNCTION_BLOCK", "function": "FUNCTION"}
_SECTIONS = {
    "localVars": "VAR",
    "inputVars": "VAR_INPUT",
    "outputVars": "VAR_OUTPUT",
    "inOutVars": "VAR_IN_OUT",
    "tempVars": "VAR_TEMP",
    "externalVars": "VAR_EXTERNAL",
}
_REFUSED = {
    "SFC": "SFC",
    "IL": "Instruction List",
    "CFC": "CFC",
    "action": "ACTION",
    "Method": "METHOD",
    "Property": "PROPERTY",
    "Inheritance": "EXTENDS",
    "configVariable": "VAR_CONFIG",
    "union": "UNION",
}


def parse_plcopen(text: str, file: str, into: Project) -> None:
    """CODESYS keeps an application's parts in <addData>, so each is looked for everywhere."""
    markup = Markup(text, file)
    for element in markup.root.iter():
        if element.tag in _REFUSED and (len(element) or element.tag != "Inheritance"):
            raise markup.place(element).unsupported(_REFUSED[element.tag], "Use ST, ladder or FBD.")
    reader = _Reader(markup)
    into.types += [reader.variable(each, "baseType") for each in markup.root.iter("dataType")]
    into.pous += map(reader.pou, markup.root.iter("pou"))
    for each in markup.root.iter("globalVars"):
        if each.find(".//globalVars") is None:  # a list of mixed sections holds itself once more
            into.globals += reader.section(each, "VAR_GLOBAL")
    for resource in markup.root.iter("resource"):
        for task in resource.iterfind("task"):
            into.instances += reader.instances(task, markup.attribute(task, "name"))
            into.intervals[markup.attribute(task, "name").upper()] = reader.interval(task)
        into.instances += reader.instances(resource, None)


class _Reader:
    def __init__(self, markup: Markup) -> None:
        self._markup = markup

    def pou(self, element: Element) -> Pou:
        markup, variables, result = self._markup, list[Variable](), None
        place, kind = markup.place(element), markup.attribute(element, "pouType")
        if kind not in _KINDS:
            raise place.unsupported(f"a POU of the type {kind:.40}")
        for part in element.iterfind("interface/*"):
            if part.tag in _SECTIONS:
                variables += self.section(part, _SECTIONS[part.tag])
            elif part.tag == "returnType":
                result = self._type(markup.child(part))
            elif part.tag not in ("globalVars", "addData", "documentation"):
                raise markup.place(part).unsupported(f"<{part.tag:.40}>")
        statements = [s for each in element.iterfind("body") for s in self._body(each, variables)]
        return Pou(
            place, _KINDS[kind], markup.attribute(element, "name"), variables, statements, result
        )

    def _body(self, element: Element, variables: list[Variable]) -> Body:
        markup, language = self._markup, self._markup.child(element)
        if language.tag == "ST":
            start = language[0] if len(language) else language
            for line_break in language.iter("br"):
                line_break.text = "\n"
            parts = ["".join(part.itertext()) for part in language] or [language.text or ""]
            return markup.parsed(start, "\n".join(parts), body)
        if language.tag not in ("LD", "FBD"):
            raise markup.place(language).unsupported(f"a body in {language.tag:.40}")
        diagram = Diagram(markup, language)
        variables += diagram.triggers
        return diagram.statements

    def section(self, element: Element, section: str) -> Iterator[Variable]:
        for each in element.iterfind("variable"):
            variable = self.variable(each, "type")
            variable.section, variable.group = section, element.get("name", "")
            variable.constant = is_set(element, "constant")
            variable.retained = is_set(element, "retain") or is_set(element, "persistent")
            yield variable

    def variable(self, element: Element, type_tag: str) -> Variable:
        markup, first = self._markup, element.find("initialValue")
        place, address = markup.place(element), element.get("address", "").strip().upper()
        if address and not re.fullmatch(r"%[A-Z]+(\*|[0-9]+(\.[0-9]+)*)", address):
            raise place.error(f"{address:.40} is no address", "Write one like %IX0.1.")
        spec = self._type(markup.child(markup.child(element, type_tag)))
        initial = None if first is None else self._initial(markup.child(first))
        return Variable(
            place, markup.attribute(element, "name"), spec, initial, address=address or None
        )

    def _type(self, element: Element) -> TypeSpec:
        markup, place = self._markup, self._markup.place(element)
        match element.tag:
            case "derived":
                return Name(place, markup.attribute(element, "name").rpartition(".")[2])
            case "array":
                bounds = [
                    (self._value(each, "lower"), self._value(each, "upper"))
                    for each in element.iterfind("dimension")
                ]
                return ArrayOf(
                    place, bounds, self._type(markup.child(markup.child(element, "baseType")))
                )
            case "struct":
                return StructOf(
                    place, [self.variable(v, "type") for v in element.iterfind("variable")]
                )
            case "enum":
                values = [
                    (
                        markup.attribute(v, "name"),
                        self._value(v, "value") if v.get("value") else None,
                    )
                    for v in element.iterfind("values/value")
                ]
                return EnumOf(place, values)
        if not element.tag.isupper():
            raise place.unsupported(f"the type {element.tag:.40}")
        return Name(place, element.tag)

    def _value(self, element: Element, key: str) -> Expression:
        return self._markup.parsed(element, self._markup.attribute(element, key), expression)

    def _initial(self, element: Element) -> Initial:
        markup, place = self._markup, self._markup.place(element)
        if element.tag == "simpleValue":
            return self._value(element, "value")
        parts = [(each, self._initial(markup.child(each))) for each in element.iterfind("value")]
        if element.tag == "structValue":
            return Fields(
                place, [(markup.attribute(each, "member"), value) for each, value in parts]
            )
        times = (markup.parsed(e, e.get("repetitionValue") or "1", expression) for e, _ in parts)
        return Elements(place, [(count, part[1]) for count, part in zip(times, parts, strict=True)])

    def instances(self, owner: Element, task: str | None) -> Iterator[Instance]:
        """A name with a dot is a library's program, such as CODESYS's for its displays."""
        markup = self._markup
        for each in owner.iterfind("pouInstance"):
            if owner.get("single"):
                raise markup.place(owner).unsupported("a task that an event starts")
            if "." not in (name := markup.attribute(each, "name")):
                yield Instance(markup.place(each), name, each.get("typeName") or name, task)

    def interval(self, task: Element) -> Expression | None:
        """CODESYS writes it as PT0.02S."""
        text = re.sub(r"^PT(?=[0-9])", "T#", task.get("interval", "").strip())
        return self._markup.parsed(task, text, expression) if text else None
