"""A ladder or function block diagram as statements.

Coils are set from top to bottom, and a block is called when it is first needed. Where they differ,
the tool that wrote the file is followed. OpenPLC reads a rung's contacts again for each of its
coils, and calls last the blocks that no coil needs. CODESYS reads them once, and keeps the order.
"""

from collections.abc import Iterator, Sequence
from functools import cmp_to_key
from itertools import count
from xml.etree.ElementTree import Element

from hradlo.logic.plc import functions
from hradlo.logic.plc.expressions import expression
from hradlo.logic.plc.markup import Markup, is_set
from hradlo.logic.plc.syntax import (
    Argument,
    Assignment,
    Call,
    Chain,
    Expression,
    If,
    Let,
    Literal,
    Member,
    Name,
    Statement,
    Unary,
    Variable,
)

_SINKS = ("coil", "outVariable", "inOutVariable", "block")
_OTHERS = ("contact", "inVariable", "leftPowerRail", "connector", "continuation")
_IDLE = ("rightPowerRail", "comment", "addData", "documentation")
_IDLE_VENDORS = ("networktitle", "fbdattributes")
_TRIGGERS = {"rising": "R_TRIG", "falling": "F_TRIG"}
_ONE_ROW = 10
_numbers = count(1)


class Diagram:
    def __init__(self, markup: Markup, language: Element) -> None:
        self._markup = markup
        self.statements: list[Statement] = []
        self.triggers: list[Variable] = []
        """The variables that its edges need."""
        self._elements: dict[str, Element] = {}
        for element in filter(self._counts, language):
            if (
                self._elements.setdefault(markup.attribute(element, "localId"), element)
                is not element
            ):
                raise markup.place(element).error("its localId is taken", "Export it again.")
        self._connectors = {e.get("name", "").upper(): e for e in language.iterfind("connector")}
        self._read: dict[Element, Expression] = {}
        self._edges: dict[Element, Expression] = {}
        self._results: dict[Element, dict[str, Expression]] = {}
        self._begun: set[Element] = set()
        self._open: set[Element] = set()
        for sink in self._in_order([e for e in self._elements.values() if e.tag in _SINKS]):
            self._work(sink)

    def _counts(self, element: Element) -> bool:
        words = " ".join(element.itertext()).split()
        marks = {*words, *(part.tag for part in element.iter())}
        if element.tag == "vendorElement" and not marks.isdisjoint(_IDLE_VENDORS):
            return False
        if element.tag in (*_SINKS, *_OTHERS, *_IDLE):
            return element.tag not in _IDLE
        what = f"the element <{element.tag:.40}> {' '.join(words):.40}".strip()
        raise self._markup.place(element).unsupported(what, "Use contacts, coils and blocks.")

    def _in_order(self, sinks: Sequence[Element]) -> list[Element]:
        def number(element: Element | None, key: str) -> float:
            try:
                return 0 if element is None else float(element.get(key, 0))
            except ValueError:
                assert element is not None
                raise self._markup.place(element).error(
                    f"its {key} is no number", "Export it again."
                ) from None

        def by_position(one: Element, other: Element) -> int:
            dx, dy = (
                number(one.find("position"), k) - number(other.find("position"), k) for k in "xy"
            )
            return round(dx if abs(dy) < _ONE_ROW else dy)

        def rank(sink: Element) -> tuple[bool, float, bool]:
            given = number(sink, "executionOrderId")
            return not given, given, sink.tag == "block" and not self._markup.by_codesys

        return sorted(sorted(sinks, key=cmp_to_key(by_position)), key=rank)

    def _work(self, sink: Element) -> None:
        if sink in self._begun:
            return
        self._begun.add(sink)
        self._work_before(sink)
        if not self._markup.by_codesys:
            self._read.clear()
        if sink.tag == "block":
            self._call(sink)
        elif (value := self._input(sink, "In" * (sink.tag == "inOutVariable"))) is not None:
            self._set(sink, value)
        elif sink.tag == "coil":
            raise self._markup.place(sink).error(
                "this coil is not connected", "Connect or remove it."
            )

    def _work_before(self, sink: Element) -> None:
        """Call the blocks, and set the variables, through which its inputs come."""
        pending, seen = [sink], {sink}
        while pending:
            element = pending.pop()
            for source, _ in (
                s for point in element.iter("connectionPointIn") for s in self._sources(point)
            ):
                if source.tag in ("block", "inOutVariable"):
                    self._work(source)
                elif source not in seen:
                    seen.add(source)
                    pending.append(source)

    def _sources(self, point: Element) -> Iterator[tuple[Element, str]]:
        for connection in point.iterfind("connection"):
            source = self._elements.get(connection.get("refLocalId", "").strip())
            if source is not None and source.tag == "continuation":
                source = self._connectors.get(source.get("name", "").upper())
            if source is None:
                raise self._markup.place(connection).error("this line leads nowhere", "Connect it.")
            yield source, connection.get("formalParameter", "")

    def _input(self, element: Element, end: str = "") -> Expression | None:
        """What flows into an element or a block's pin. Lines that meet are an OR."""
        if (point := element.find("connectionPointIn")) is None:
            return None
        flows = [self._text(point), *(self._output(*source) for source in self._sources(point))]
        if not (joined := [flow for flow in flows if flow is not None]):
            return None
        first, *rest = joined
        value = Chain(first.place, first, [("OR", flow) for flow in rest]) if rest else first
        return value if element.tag in ("contact", "coil") else self._modified(element, value, end)

    def _output(self, element: Element, pin: str) -> Expression | None:
        place = self._markup.place(element)
        if element.tag == "leftPowerRail":
            return Literal(place, 1, "BOOL")
        if element.tag == "block":
            return self._result(element, pin)
        if element.tag in ("inVariable", "inOutVariable"):
            value = self._text(element)
            return value and self._modified(element, value, "Out" * (element.tag != "inVariable"))
        if element not in self._read:
            if element in self._open or element.tag == "outVariable":
                raise place.error(
                    "power flows round in a circle here", "Feed it back by a variable."
                )
            self._open.add(element)
            if (flow := self._input(element)) is None:
                raise place.error(f"this {element.tag} is not connected", "Connect or remove it.")
            self._open.remove(element)
            if element.tag == "contact":
                flow = Chain(
                    place, flow, [("AND", self._modified(element, self._variable(element)))]
                )
            self._read[element] = self._named(flow, element)
        return self._read[element]

    def _named(self, value: Expression, element: Element, when: Expression | None = None) -> Name:
        name = Name(self._markup.place(element), f"LINE {next(_numbers)}")
        self.statements.append(Let(name.place, name.text, value, when))
        return name

    def _text(self, element: Element, tag: str = "expression") -> Expression | None:
        text = element.findtext(tag, "").strip()
        return self._markup.parsed(element, text, expression) if text else None

    def _variable(self, element: Element) -> Expression:
        if found := self._text(element, "variable") or self._text(element):
            return found
        raise self._markup.place(element).error(f"this {element.tag} has no variable", "Name one.")

    def _modified(self, element: Element, value: Expression, end: str = "") -> Expression:
        place, edge = self._markup.place(element), element.get(f"edge{end}", "none")
        if element.get(f"storage{end}", "none") != "none" and element.tag not in (
            "coil",
            "outVariable",
        ):
            raise place.unsupported(f"set or reset on this {element.tag}", "Use a coil.")
        if edge == "none":
            return Unary(place, "NOT", value) if is_set(element, f"negated{end}") else value
        if edge not in _TRIGGERS or is_set(element, f"negated{end}") or end:
            raise place.unsupported(f"this kind of edge on a {element.tag}", "Use R_TRIG.")
        if element not in self._edges:
            trigger = Name(place, f"edge {len(self.triggers) + 1} in line {place.line}")
            self.triggers.append(Variable(place, trigger.text, Name(place, _TRIGGERS[edge])))
            self.statements.append(Call(place, trigger, [Argument("CLK", value)]))
            self._edges[element] = Member(place, trigger, "Q")
        return self._edges[element]

    def _set(self, sink: Element, value: Expression) -> None:
        place, target, storage = (
            self._markup.place(sink),
            self._variable(sink),
            sink.get("storage", "none"),
        )
        value = self._modified(sink, value) if sink.tag == "coil" else value
        statement: Statement = Assignment(place, target, value)
        if storage in ("set", "reset"):
            level = Literal(place, int(storage == "set"), "BOOL")
            statement = If(place, [(value, [Assignment(place, target, level)])])
        elif storage != "none":
            raise place.unsupported(f"the storage '{storage:.40}'")
        for source, pin in self._sources(self._markup.child(sink, "connectionPointIn")):
            # A function that is not enabled sets no variable.
            if (
                sink.tag != "coil"
                and source.tag == "block"
                and pin.upper() != "ENO"
                and not source.get("instanceName")
            ):
                statement = If(place, [(self._results[source]["ENO"], [statement])])
        self.statements.append(statement)

    def _call(self, block: Element) -> None:
        markup, place = self._markup, self._markup.place(block)
        pins = [
            *block.iterfind("inputVariables/variable"),
            *block.iterfind("inOutVariables/variable"),
        ]
        values = ((markup.attribute(pin, "formalParameter"), self._input(pin)) for pin in pins)
        given = [Argument(name, value) for name, value in values if value is not None]
        enable = next((a.value for a in given if (a.name or "").upper() == "EN"), None)
        given = [a for a in given if (a.name or "").upper() != "EN"]
        enable = self._named(enable, block) if enable else Literal(place, 1, "BOOL")
        results = self._results[block] = {"ENO": enable}
        if instance := block.get("instanceName", "").strip():
            call = Call(place, markup.parsed(block, instance, expression), given)
            self.statements.append(If(place, [(enable, [call])]))
        else:
            kind = markup.attribute(block, "typeName")
            own = functions.inputs_of(kind.upper(), len(given)) or ()
            if own and not {(a.name or "").upper() for a in given} <= set(own):
                given = [Argument(None, a.value) for a in given]  # CODESYS calls them all In1, In2…
            results[""] = self._named(Call(place, Name(place, kind), given), block, enable)
        for pin in block.iterfind("outputVariables/variable"):
            point = pin.find("connectionPointOut")
            if point is not None and (target := self._text(point)):
                value = self._result(block, pin.get("formalParameter", ""))
                self.statements.append(If(place, [(enable, [Assignment(place, target, value)])]))

    def _result(self, block: Element, name: str) -> Expression:
        """Round a loop, a block's output is that of its last call."""
        markup, place = self._markup, self._markup.place(block)
        outputs = block.findall("outputVariables/variable")
        shared = block.findall("inOutVariables/variable")
        named = [
            p for p in (*outputs, *shared) if p.get("formalParameter", "").upper() == name.upper()
        ]
        data = [pin for pin in outputs if pin.get("formalParameter", "").upper() != "ENO"]
        if not (pins := named or (data if not name and len(data) == 1 else [])):
            raise place.error(f"this block has no output '{name:.40}'", "Export it again.")
        pin, results = pins[0], self._results.get(block)
        if pin in shared and (variable := self._input(pin)):
            return variable
        if pin in data and (instance := block.get("instanceName", "").strip()):
            own = markup.parsed(block, instance, expression)
            return self._modified(pin, Member(place, own, markup.attribute(pin, "formalParameter")))
        if results is None:
            raise place.error("this block's output feeds itself", "Feed it back by a variable.")
        if pin in data[1:]:
            raise place.unsupported(
                "a function's further output in a diagram", "Use a function block."
            )
        return self._modified(pin, results["" if pin in data else "ENO"])
