"""Every safety property of a layout. They come from the track, never from the control table."""

from collections.abc import Mapping, Sequence

from hradlo.logic.engine.program import Command, Program
from hradlo.logic.layout.model import Layout
from hradlo.logic.safety.crossings import watch_crossings
from hradlo.logic.safety.doubt import watch_doubt
from hradlo.logic.safety.limits import Limits
from hradlo.logic.safety.lines import watch_lines
from hradlo.logic.safety.locking import watch_locking
from hradlo.logic.safety.orders import watch_order
from hradlo.logic.safety.points import watch_points
from hradlo.logic.safety.signals import watch_signals
from hradlo.logic.safety.start_up import watch_start_up
from hradlo.logic.safety.view import View
from hradlo.logic.safety.watch import Watch
from hradlo.logic.safety.ways import Onlooker


def safety_watch(
    layout: Layout,
    commands: list[Command],
    routes: Mapping[str, Sequence[str]],
    as_set: bool = False,
    grace_s: float = 0,
) -> Watch:
    """`routes` gives, for the name of each way, the names by which `commands` ask for it."""
    view = View(layout, commands)
    watch = Watch(Program(view.bits, commands), grace_s)
    on = Onlooker(view, watch, Limits(layout, as_set), routes)
    watch_start_up(on)
    watch_signals(on)
    pending = {each: watch_order(on, each) for each in on.ways if each.way.start.station}
    watch_locking(on)
    watch_points(on, pending)
    watch_lines(on)
    watch_crossings(on)
    watch_doubt(on)
    watch.finish()
    return watch
