"""Making two standing trains of one, and one of two. No axle is gained or lost."""

from collections.abc import Sequence

from hradlo.hw.sim.body import axles_past
from hradlo.hw.sim.train import COUPLED_M, Train
from hradlo.hw.sim.train_driver import Span
from hradlo.logic.layout.schema import TrainType
from hradlo.timing.motion.speed_profile import Profile

ENGINE_M, ENGINE_AXLES = 20.0, 4
COUPLING_S = 60.0
"""To couple or uncouple, with the brake test. Assumed."""
_ABILITIES = ("speed_kmh", "accel_ms2", "brake_ms2")

_Placed = tuple[Train, TrainType, float]
"""A train, what it is made of, and where its front is."""


def coupled(one: TrainType, other: TrainType) -> TrainType:
    """It runs no better than the worse of the two."""
    worst = {key: min(getattr(one, key), getattr(other, key)) for key in _ABILITIES}
    size = {"length_m": one.length_m + other.length_m, "axles": one.axle_count + other.axle_count}
    return one.model_copy(update=worst | size)


def portion(whole: TrainType, length_m: float, axles: int) -> TrainType:
    return whole.model_copy(update={"length_m": length_m, "axles": axles})


def rest_of(whole: TrainType, part: TrainType) -> TrainType | None:
    """None if too little would be left to stand on its own wheels."""
    length_m, axles = whole.length_m - part.length_m, whole.axle_count - part.axle_count
    return portion(whole, length_m, axles) if length_m >= 1 and axles >= 2 else None


def split(train: Train, part: Train, kinds: tuple[TrainType, TrainType], leading: bool) -> None:
    """`kinds` are what stays of the train, and the part. Both face as the train did."""
    front_m, spans = train.front_m, [*train.spans]
    first, second = [(train, kinds[0]), (part, kinds[1])][:: -1 if leading else 1]
    old = [(train, train.kind, front_m)]
    train.note("splits", part.name)
    _make_up(spans, old, [(*first, front_m), (*second, front_m - first[1].length_m)])
    part.status, part.stop = "standing", train.stop
    part.driver.shunting = train.driver.shunting
    for each in (part, train) if leading else (part,):
        each.look_afresh()
    second[0].behind_part = True
    part.ready_s = train.ready_s = max(train.ready_s, train.world.now_s + COUPLING_S)


def join(train: Train, other: Train) -> bool:
    """The other takes the train on. False if the two do not stand end to end."""
    ahead = [*[*train.spans][:-1], *train.track_ahead]
    near = {leg for leg, end_m in ahead if end_m >= train.front_m}
    facing = other.spans[-1].leg.back in near
    if other.status not in ("standing", "arrived", "stranded"):
        return False
    if facing:
        other.body.turn_round()
    meets = [end_m for leg, end_m in ahead if leg is other.spans[0].leg and end_m >= train.front_m]
    shift_m = meets[0] - other.spans[0].end_m if meets else 0
    front_m = other.front_m + shift_m
    touch = bool(meets) and abs(front_m - other.kind.length_m - train.front_m) < 4 * COUPLED_M
    if touch:
        spans = [span for span in ahead if span.end_m < meets[0]]
        spans += [Span(leg, end_m + shift_m) for leg, end_m in other.spans]
        old = [(train, train.kind, train.front_m), (other, other.kind, front_m)]
        train.note("joins", other.name)
        _make_up(spans, old, [(other, coupled(other.kind, train.kind), front_m)])
        train.halt("joined")
        other.ready_s = max(other.ready_s, train.world.now_s + COUPLING_S)
    # An engine draws its train, so that faces the way that the engine came from.
    if facing or (touch and not other.powered):
        other.body.turn_round()
        if touch:
            other.look_afresh()
    if touch:
        if other.status == "stranded" or (other.status == "arrived" and not other.powered):
            other.status, other.driver.calls = "standing", other.driver.calls._replace(last=None)
        other.powered = True
    return touch


def _make_up(spans: Sequence[Span], old: Sequence[_Placed], new: Sequence[_Placed]) -> None:
    """All places are along the spans. Heads count whatever axle now stands on their other side."""

    def past(trains: Sequence[_Placed], at_m: float) -> int:
        return sum(axles_past(kind, front_m - at_m) for _, kind, front_m in trains)

    field, kept = old[0][0].field, {train for train, _, _ in new}
    field.detectors.count(
        (leg.node.head, leg.head_sign * (past(new, at_m) - past(old, at_m)))
        for leg, at_m in spans[:-1]
        if leg.node.head
    )
    for train, _, _ in old:
        train.body.rest(standing=False)
        train.body.lift()
    # Each section gets its new train before it loses the old one, so that none flickers.
    for train, kind, front_m in sorted(new, key=lambda each: bool(each[0].spans)):
        tail_m = front_m - kind.length_m
        train.driver.kind, train.profile = kind, Profile.standing(train.world.now_s, front_m)
        under = [s for s in spans if s.end_m > tail_m and s.end_m - s.leg.edge.length_m < front_m]
        train.body.lay(under)
    for train, _, _ in old:
        if train not in kept:
            train.body.lay([])
