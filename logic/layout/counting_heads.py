"""How counting heads join sections."""

from collections import defaultdict

from hradlo.logic.layout.model import Layout


def outlets(layout: Layout, depot: str | None = None) -> dict[str, tuple[str, str | None]]:
    """For each counted section, a head towards the edge of the counted track, and the next one.

    Counted track that has no edge leads towards `depot` instead, which has no outlet itself.
    """
    users: dict[str, list[str]] = defaultdict(list)
    for section in layout.sections.values():
        for head in section.heads:
            users[head].append(section.id)
    found: dict[str, tuple[str, str | None]] = {
        names[0]: (head, None) for head, names in users.items() if len(names) == 1
    }
    _spread(layout, users, found, list(found))
    if depot and depot not in found:
        _spread(layout, users, found, [depot])
    return found


def _spread(
    layout: Layout,
    users: dict[str, list[str]],
    found: dict[str, tuple[str, str | None]],
    reached: list[str],
) -> None:
    for name in reached:
        for head in layout.sections[name].heads:
            for other in users[head]:
                if other not in found and other != reached[0]:
                    found[other] = head, name
                    reached.append(other)
