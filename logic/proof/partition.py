"""Sharing a layout out among its stations, so that the proof grows only with its length."""

from hradlo.logic.layout.model import Layout


class Sites:
    """The site decides only which solver gets a question, so a poor choice costs only time."""

    def __init__(self, layout: Layout) -> None:
        of = dict[str, str | None]({name: f"line {name}" for name in layout.lines})
        for name, section in layout.sections.items():
            of[name] = of[section.line] if section.line else section.station
        for entry in layout.entries.values():
            of.update(dict.fromkeys(entry.sections, entry.signal.station))
        for name, crossing in layout.crossings.items():
            of[name] = of[crossing.sections[0]]
        for name, point in layout.points.items():
            of[name] = of[point.sections[0]]
        for name, signal in layout.signals.items():
            of[name] = of[signal.mast] = of[signal.distant or name] = (
                signal.station or of[signal.line or ""]
            )
        self._of = of

    def of(self, element: str) -> str:
        return self._of.get(element) or ""
