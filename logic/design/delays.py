"""Rules on whether the layout's delays are long enough for its trains."""

from collections.abc import Iterator

from hradlo.logic.czech.delays import LOSS_OF_SHUNT_S
from hradlo.logic.design.finding import Finding
from hradlo.logic.layout.delays import delays_of, unsafe_delays
from hradlo.logic.layout.model import Layout


def short_delays(layout: Layout) -> Iterator[Finding]:
    for key, needed_s, _, why in unsafe_delays(layout):
        set_s = getattr(delays_of(layout), key)
        problem = "a train needs" if set_s < needed_s else "a train may take only"
        yield Finding(
            "unsafe-delay",
            f"delays.{key}",
            f"it is {set_s:g} s, but {problem} {needed_s:g} s {why}. Set it to {needed_s:g} or "
            f"{'more' if set_s < needed_s else 'less'}, or leave it out. "
            "As it is, it serves only for bench tests.",
        )


def hasty_track_circuits(layout: Layout) -> Iterator[Finding]:
    circuits = any(section.detection == "track-circuits" for section in layout.sections.values())
    if circuits and (set_s := layout.spec.delays.track_clear_s) < LOSS_OF_SHUNT_S:
        text = (
            f"at {set_s:g} s it rides out no loss of shunt to speak of. "
            f"Make sure that the track relays themselves take {LOSS_OF_SHUNT_S:g} s to pick up."
        )
        yield Finding("loss-of-shunt", "delays.track_clear_s", text, "note")


def bench_notes(layout: Layout) -> list[str]:
    """What a test or a run on hardware must say of the delays that it took as they are."""
    return [
        f"delays.{key} is {getattr(delays_of(layout), key):g} s, where a railway needs "
        f"{'at most ' * (key == 'barrier_timeout_s')}{needed_s:g} s. It was judged as set, so "
        "the result holds for the bench only."
        for key, needed_s, _, _ in unsafe_delays(layout)
    ]
