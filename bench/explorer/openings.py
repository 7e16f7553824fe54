"""How a story without trains opens: one route is set on the sound railway, and put to trial."""

from random import Random

from hradlo.bench.explorer.false_trains import occupation
from hradlo.bench.explorer.story import Fail, Repair
from hradlo.bench.explorer.story_bench import Session
from hradlo.bench.stages.commands import Fault
from hradlo.hw.sim.failures import FAILURES
from hradlo.logic.engine.program import Command
from hradlo.logic.routes.route import Route

_MOST = 8
"""Of the failures, and of the rivals."""
_SETTING_S = 30


def open_with_a_route(session: Session, dice: Random) -> None:
    """Its hazards come from the track, since the control table may be at fault."""
    session.wait(0)
    if routes := list(session.bench.logic.routes.values()):
        route = dice.choice(routes)
        for trial in dice.choice([(), (_upset,), (_force,), (_upset, _force)]):
            trial(session, route, dice)


def _clears(session: Session, route: Route) -> bool:
    def is_clear() -> bool:
        return session.bench.cycle.scan.state("route", route.name) == "clear"

    if not is_clear():
        if session.give(Command("cancel", "route", route.name)):
            session.wait(session.bench.layout.spec.delays.cancel_clear_s + 1)
        if session.give(Command("set", "route", route.name)):
            session.wait(_SETTING_S, is_clear)
    return is_clear()


def _upset(session: Session, route: Route, dice: Random) -> None:
    """Fail for a moment each of some things that its signal may rest on."""
    layout, signal = session.bench.layout, route.way.start
    near = (
        s.id for s in layout.signals.values() if s.station == signal.station and s is not signal
    )
    lamps = FAILURES["lamp out"].elements(layout)
    faults = [
        *(Fault("stop not proved", name) for name in near),
        *(Fault("detection lost", setting.point) for setting in route.way.settings),
        *(Fault("lamp out", lamp) for lamp in lamps if lamp.startswith(f"{signal.mast} ")),
    ]
    for fault in dice.sample(faults, min(len(faults), _MOST)):
        if _clears(session, route) and session.act(Fail(fault)):
            session.wait(1)
            session.act(Repair(fault))


def _force(session: Session, route: Route, dice: Random) -> None:
    """With a train before or in the route, trail its points for others and ask for those."""
    bench, way = session.bench, route.way
    if not _clears(session, route):
        return
    session.wait(1)
    session.act(Fail(occupation(dice.choice([way.start.leg.edge.section, way.sections[0]]))))
    track = {*way.sections, *route.overlap}
    rivals = [r for r in bench.logic.routes.values() if not track.isdisjoint(r.way.sections)]
    for rival in dice.sample(rivals, min(len(rivals), _MOST)):
        lies = bench.field.points.position
        wrong = [s.point for s in rival.settings if lies[s.point] != s.position]
        session.wait(1)
        for point in (point for point in wrong if not bench.layout.points[point].key):
            session.act(Fail(Fault("point trailed", point)))
        session.wait(1)
        for point in wrong:
            session.give(Command("reset", "point", point))
        if any(session.give(Command(verb, "route", rival.name)) for verb in ("set", "call-on")):
            session.wait(1)
