"""What the readers of railML's two versions share."""

import re
from xml.etree.ElementTree import Element

from hradlo.logic.errors import InputError
from hradlo.logic.files.xml import xml_tree
from hradlo.logic.imports.plan import Plan, number

_NEWEST_RAILML = 3


def parse_xml(text: str) -> Element:
    root = xml_tree(text, "XML", "Give a railML file or a RailJSON file.").root
    if root.tag.lower() not in ("railml", "infrastructure"):
        raise InputError(f"<{root.tag:.40}>", "is not railML", "Give a railML or RailJSON file.")
    version = root.get("version", "")
    if re.match(r"\d{1,6}\b", version) and int(version.split(".")[0][:6]) > _NEWEST_RAILML:
        raise InputError(f"railML {version:.20}", "is newer than hradlo", "Export it as 2 or 3.")
    return root


def label(element: Element) -> str:
    return f"{element.tag} {element.get('id', '')}".strip()


def figure(element: Element, key: str) -> float:
    if key not in element.attrib:
        raise InputError(label(element), f"has no '{key}'", "Add it in the source.")
    return number(element.get(key), f"{label(element)}, {key}")


def note_left_out(root: Element, plan: Plan, tags: dict[str, str]) -> None:
    for tag, what in tags.items():
        if names := [element.get("id", tag) for element in root.iter(tag)]:
            plan.note(f"Left out {what}", *names)
