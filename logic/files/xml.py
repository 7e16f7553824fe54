"""XML with no entities and no namespaces."""

import re
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

from defusedxml import DefusedXmlException, ElementTree

from hradlo.logic.errors import InputError

_DEEPEST = 100


class Tree(NamedTuple):
    root: Element
    namespace: str
    """The root's, before it was taken off."""
    lines: dict[Element, int]


def xml_tree(text: str, place: str, cure: str) -> Tree:
    """`cure` is for a text that is not XML."""
    lines: dict[Element, int] = {}

    def numbered(tag: Any, attributes: dict[Any, Any]) -> Element:
        element = Element(tag, attributes)
        lines[element] = parser.parser.CurrentLineNumber
        return element

    parser = ElementTree.DefusedXMLParser(target=TreeBuilder(numbered))
    try:
        parser.feed(re.sub(r"^<\?xml[^>]*\?>", "", text))  # it is decoded already
        root = parser.close()
    except DefusedXmlException:
        raise InputError(place, "declares entities", "Export it without a DOCTYPE.") from None
    except (ParseError, ValueError) as error:
        raise InputError(place, f"cannot be read ({error})", cure) from None
    level, namespace = [root], root.tag.rpartition("}")[0][1:]
    for _ in range(_DEEPEST):
        for element in level:
            element.tag = element.tag.rpartition("}")[2]
            element.attrib = {key.rpartition("}")[2]: v for key, v in element.attrib.items()}
        level = [child for element in level for child in element]
    if level:
        raise InputError(place, f"is nested more than {_DEEPEST} deep", "Export it again.")
    return Tree(root, namespace, lines)
