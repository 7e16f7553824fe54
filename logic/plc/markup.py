"""A PLCopen XML file's elements, with their places and the Structured Text inside them."""

from collections.abc import Callable
from typing import TypeVar
from xml.etree.ElementTree import Element

from hradlo.logic.files.xml import xml_tree
from hradlo.logic.plc.syntax import Place
from hradlo.logic.plc.tokens import Cursor

_T = TypeVar("_T")


class Markup:
    def __init__(self, text: str, file: str) -> None:
        self._file = file
        self.root, namespace, self._lines = xml_tree(text, file, "Export it as PLCopen XML again.")
        if self.root.tag != "project" or "plcopen.org/xml/tc6" not in namespace:
            problem = f"<{self.root.tag:.40}> is not a PLCopen project"
            raise self.place(self.root).error(problem, "Export the program as PLCopen XML.")
        header = self.root.find("fileHeader")
        maker = " ".join(header.attrib.values()).upper() if header is not None else ""
        self.by_codesys = namespace.endswith("0200") or "CODESYS" in maker or "TWINCAT" in maker
        """Otherwise by OpenPLC's editor, or Beremiz."""

    def place(self, element: Element) -> Place:
        return Place(self._file, self._lines[element])

    def attribute(self, element: Element, key: str) -> str:
        if not (value := element.get(key, "").strip()):
            raise self.place(element).error(f"<{element.tag}> has no {key}", "Export it again.")
        return value

    def child(self, element: Element, tag: str = "*") -> Element:
        for child in element.iterfind(tag):
            if child.tag not in ("addData", "documentation"):
                return child
        problem = f"<{element.tag}> is empty" if tag == "*" else f"<{element.tag}> has no <{tag}>"
        raise self.place(element).error(problem, "Export it again.")

    def parsed(self, element: Element, text: str, rule: Callable[[Cursor], _T]) -> _T:
        cursor = Cursor(text, self.place(element))
        found = rule(cursor)
        if cursor.next.kind != "end":
            raise cursor.misplaced("the end")
        return found


def is_set(element: Element, key: str) -> bool:
    return element.get(key, "").strip().lower() in ("true", "1")
