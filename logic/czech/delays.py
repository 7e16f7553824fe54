"""Delays of Czech practice. Each is a setting in a layout's [delays] table."""

from hradlo.logic.files.reading import NonNegative, Positive, Table


class Delays(Table):
    """Times in seconds. docs/layout.md says which defaults are assumptions."""

    cancel_clear_s: NonNegative = 5
    cancel_approached_s: Positive = 180
    cancel_shunt_s: Positive = 60
    emergency_release_s: Positive = 180
    point_timeout_s: Positive = 15
    track_clear_s: NonNegative = 2
    sighting_s: Positive = 12
    sighting_with_boards_s: Positive = 7
    stop_margin_s: NonNegative = 25
    calling_on_s: Positive = 180
    start_up_s: NonNegative = 180
    barrier_timeout_s: Positive = 20
    key_release_s: Positive = 180

    def stopped_after_s(self, track_length_m: float) -> float:
        """How long after entering a station track a train counts as stopped."""
        return track_length_m / 10 + self.stop_margin_s


LOSS_OF_SHUNT_S = 1.0
"""How long a track circuit may miss a train that is in it. Assumed."""

DISPATCH_S = {"passenger": 18.0, "freight": 60.0}
"""From a proceed aspect to the start of a standing train: 0.30 and 1.00 minutes."""
