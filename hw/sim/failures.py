"""The failures that can be injected into the simulated layout."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from hradlo.hw.sim.calls import Calls
from hradlo.hw.sim.field import Field
from hradlo.logic import wires
from hradlo.logic.czech.aspects import FLASHES
from hradlo.logic.layout.model import POSITIONS, Layout
from hradlo.timing.motion.speed_profile import Profile

Switch = Callable[[Field, str, bool], None]


class Failure(NamedTuple):
    kind: str
    """What kind of element it befalls."""
    elements: Callable[[Layout], Iterable[str]]
    """Empty for trains, which a layout does not know."""
    switch: Switch
    """Bring it about, or mend it."""


def _lamps(layout: Layout) -> list[str]:
    fitted = wires.signal_lamps(layout).items()
    return [f"{mast} {lamp}" for mast, lamps in fitted for lamp in lamps if lamp not in FLASHES]


def _circuits(layout: Layout) -> list[str]:
    return [s.id for s in layout.sections.values() if s.detection == "track-circuits"]


def _detected(layout: Layout) -> list[str]:
    return [s.id for s in layout.sections.values() if s.detection != "none"]


def _powered(layout: Layout) -> list[str]:
    return [point.id for point in layout.points.values() if not point.key]


def _barriers(layout: Layout) -> list[str]:
    return [crossing.id for crossing in layout.crossings.values() if crossing.spec.barriers]


def _held(value: int, names: Callable[[Layout, str], Iterable[str]]) -> Switch:
    def switch(field: Field, element: str, on: bool) -> None:
        for wire in names(field.world.layout, element):
            field.world.force(wire, value if on else None)

    return switch


def _once(happen: Callable[[Field, str], object]) -> Switch:
    def switch(field: Field, element: str, on: bool) -> None:
        if on:
            happen(field, element)

    return switch


def _link(*inputs: Callable[[str], str]) -> Failure:
    def names(layout: Layout, line: str) -> list[str]:
        return [wire(end.id) for end in layout.lines[line].ends for wire in inputs]

    def linked(layout: Layout) -> list[str]:
        return [name for name, line in layout.lines.items() if not line.one_way]

    return Failure("line", linked, _held(0, names))


def _lamp_out(field: Field, name: str, on: bool) -> None:
    mast, _, lamp = name.rpartition(" ")
    field.signals.burn_out(mast, lamp, on)


def _point_stuck(field: Field, point: str, on: bool) -> None:
    (field.points.stuck.add if on else field.points.stuck.discard)(point)


def _bounce(field: Field, section: str, on: bool) -> None:
    (field.detectors.bouncing.add if on else field.detectors.bouncing.discard)(section)
    if on:
        field.detectors.bounce(section)


def _overlook(field: Field, name: str, on: bool) -> None:
    if train := field.trains.get(name):
        train.driver.heedless = on
        train.plan()


def _divide(field: Field, name: str) -> None:
    """The rear half stops where it is, and the front runs on unaware."""
    train = field.trains.get(name)
    if train is None or train.status not in ("running", "standing") or train.kind.axle_count < 4:
        return
    whole, front_m = train.kind, train.front_m
    axles = whole.axle_count // 2, whole.axle_count - whole.axle_count // 2
    front, back = (
        whole.model_copy(update={"axles": n, "length_m": (n - 1) * whole.axle_pitch_m})
        for n in axles
    )
    back_m = front_m - whole.length_m + back.length_m
    spans = [span for span in train.body.spans if span.end_m - span.leg.edge.length_m < back_m]
    train.body.count()
    train.driver.kind = front
    if spans and not train.front_out:
        rear = field.add(f"{name} rear", train.type_name, Calls.at(()))
        rear.driver.kind, rear.status = back, "stranded"
        rear.profile = Profile.standing(field.world.now_s, back_m)
        rear.note("appears", spans[0].leg.edge.section, "part of a train")
        for span in spans:
            field.collisions.on_node.pop(span.leg.back.node, None)
            rear.body.extend(span)
    train.plan()


FAILURES: dict[str, Failure] = {
    "lamp out": Failure("lamp", _lamps, _lamp_out),
    "stop not proved": Failure(
        "signal", lambda layout: layout.signals, _held(0, lambda _, s: [wires.at_stop(s)])
    ),
    "point stuck": Failure("point", _powered, _point_stuck),
    "point trailed": Failure("point", _powered, _once(lambda f, p: f.points.turn_over(p))),
    "detection lost": Failure(
        "point",
        lambda layout: layout.points,
        _held(0, lambda _, point: [wires.detected(point, position) for position in POSITIONS]),
    ),
    "loss of shunt": Failure(
        "track circuit", _circuits, _held(1, lambda _, s: [wires.energised(s)])
    ),
    "broken rail": Failure("track circuit", _circuits, _held(0, lambda _, s: [wires.energised(s)])),
    "false occupation": Failure(
        "section", _detected, lambda f, section, on: f.detectors.occupy_by_hand(section, on)
    ),
    "false offer": Failure(
        "entry", lambda layout: layout.entries, _held(1, lambda _, entry: [wires.offered(entry)])
    ),
    "contact bounce": Failure("track circuit", _circuits, _bounce),
    "miscount": Failure(
        "head", lambda layout: layout.heads, _once(lambda f, h: f.detectors.count([(h, 1)]))
    ),
    "head fault": Failure(
        "head", lambda layout: layout.heads, _held(0, lambda _, h: [wires.healthy(h)])
    ),
    "barrier stuck": Failure("crossing", _barriers, lambda f, c, on: f.barriers.jam(c, on)),
    "lights out": Failure(
        "crossing", lambda layout: layout.crossings, _held(0, lambda _, c: [wires.lights_proved(c)])
    ),
    "link down": _link(wires.sending, wires.receiving),
    "link delaying": _link(wires.receiving),
    "link repeating": _link(wires.sending),
    "divided train": Failure("train", lambda _: (), _once(_divide)),
    "signal passed at stop": Failure("train", lambda _: (), _overlook),
}
