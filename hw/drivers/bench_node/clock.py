"""The node's clock against ours.

The node read its clock at some time between our request and its reply. Every exchange narrows
the bounds on the offset, and exchanges far apart narrow those on the drift.
"""

_WRAP_US = 1 << 32
_RATES = 990.0, 1010.0
"""Our nanoseconds in one of its microseconds, allowing for a ceramic resonator."""
_WANDER = 0.05
"""The rate itself changes with temperature, by up to 50 parts in a million."""


class NodeClock:
    def __init__(self) -> None:
        self._first: tuple[int, float, float] | None = None
        self._now_us, self._low_ns, self._high_ns = 0, 0.0, 0.0
        self._rates = _RATES

    @property
    def drift_ppm(self) -> float:
        """Positive if the node runs fast."""
        return (2000 / sum(self._rates) - 1) * 1e6

    def observe(self, asked_ns: int, node_us: int, answered_ns: int) -> None:
        passed_us = (node_us - self._now_us) % _WRAP_US
        self._now_us += passed_us
        low_ns = max(asked_ns, self._low_ns + passed_us * self._rates[0])
        high_ns = min(answered_ns, self._high_ns + passed_us * self._rates[1])
        if self._first is None or low_ns > high_ns:  # the clock has not kept to its bounds
            low_ns, high_ns, self._rates = asked_ns, answered_ns, _RATES
            self._first = self._now_us, low_ns, high_ns
        self._low_ns, self._high_ns = low_ns, high_ns
        first_us, first_low_ns, first_high_ns = self._first
        if base_us := self._now_us - first_us:
            self._rates = (
                max((low_ns - first_high_ns) / base_us - _WANDER, _RATES[0]),
                min((high_ns - first_low_ns) / base_us + _WANDER, _RATES[1]),
            )

    def window(self, node_us: int) -> tuple[int, int]:
        """When, on our clock, the node's showed this time in the last hour."""
        age_us = (self._now_us - node_us) % _WRAP_US
        slow, fast = self._rates
        return round(self._low_ns - age_us * fast), round(self._high_ns - age_us * slow)
