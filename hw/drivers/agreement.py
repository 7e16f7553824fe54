"""Reading inputs through a protocol that has no checksum."""

from collections.abc import Callable, Sequence

from hradlo.hw.device import LinkError

_MOST_POLLS = 4


class Agreement:
    """A value counts only once two polls in a row have given it."""

    def __init__(self) -> None:
        self._last: Sequence[int] | None = None

    def read(self, poll: Callable[[], Sequence[int]]) -> Sequence[int]:
        for _ in range(_MOST_POLLS):
            before, self._last = self._last, poll()
            if before == self._last:
                return self._last
        raise LinkError("no two of its replies agree. Look for noise on the bus, or on an input.")
