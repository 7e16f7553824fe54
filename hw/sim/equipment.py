"""How long the simulated equipment takes."""

from hradlo.logic.reading import NonNegative, Table


class Equipment(Table):
    """Delays of the lineside equipment, in seconds. The defaults are assumptions."""

    point_throw: NonNegative = 4.0
    signal_change: NonNegative = 0.2
    track_drop: NonNegative = 0.1
    track_pick_up: NonNegative = 0.5
    axle_count: NonNegative = 0.1
    barrier_travel: NonNegative = 10.0
