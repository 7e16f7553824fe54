"""How counting heads join sections."""

from collections import defaultdict

from hradlo.logic.layout.model import Layout


def outlets(layout: Layout) -> dict[str, tuple[str, str | None]]:
    """For each counted section, a head towards the edge of the counted track, and the next one."""
    users: dict[str, list[str]] = defaultdict(list)
    for section in layout.sections.values():
        for head in section.heads:
            users[head].append(section.id)
    found: dict[str, tuple[str, str | None]] = {
        names[0]: (head, None) for head, names in users.items() if len(names) == 1
    }
    reached = list(found)
    for name in reached:
        for head in layout.sections[name].heads:
            for other in users[head]:
                if other not in found:
                    found[other] = head, name
                    reached.append(other)
    return found
