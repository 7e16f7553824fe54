"""The shunter, who joins, splits and runs round the trains that are routed automatically.

Like the dispatcher, it only gives commands, and the logic is free to refuse them.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from hradlo.bench.dispatching.orders import Order
from hradlo.bench.dispatching.run_round import Movement
from hradlo.bench.dispatching.standing import last_stay, runs_of
from hradlo.bench.dispatching.trip import Trip
from hradlo.bench.stages.cycle import Cycle
from hradlo.bench.stages.simulated_railway import Railway
from hradlo.hw.sim.coupling import ENGINE_AXLES, ENGINE_M, portion
from hradlo.hw.sim.train import Train
from hradlo.logic.engine.expr import Reason
from hradlo.logic.engine.program import Command
from hradlo.logic.layout.walk import Way, plain_track

Until = Callable[[], object]
Job = Iterator[Until]
"""It goes on each time that what it waits for has come about."""


class Shunter:
    def __init__(
        self, cycle: Cycle, railway: Railway, route: Callable[[Order, float], object]
    ) -> None:
        """`route` hands a portion that has been split off to the dispatcher."""
        self._cycle, self._railway, self._field, self._route = cycle, railway, railway.field, route
        self._names = {
            (r.way.start, r.way.shunt, *r.way.legs): n for n, r in cycle.logic.routes.items()
        }
        self._jobs: dict[Job, Until] = {}
        self._orders: dict[str, tuple[Order, float]] = {}
        self._wanted: dict[str, Command | None] = {}
        """The route that each train is waiting to get, or None if the table lacks it."""

    def know(self, order: Order, ready_s: float) -> None:
        """Of a train that is to join another, or to be split from one."""
        self._orders[order.name] = order, ready_s

    def take_on(self, order: Order, trip: Trip) -> None:
        train = self._field.trains[order.name]
        jobs = [self._rounds(train, trip, order)] if order.rounds else []
        jobs += [self._portions(train, trip, *wait) for wait in order.waits.items()]
        self._jobs |= dict.fromkeys(jobs, lambda: True)

    def work(self) -> bool:
        """True if anything was done."""
        job = next((job for job, until in self._jobs.items() if until()), None)
        if job and (until := next(job, None)):
            self._jobs[job] = until
        elif job:
            del self._jobs[job]
        return job is not None

    def waiting_for(self, train: str) -> list[Reason]:
        if train not in self._wanted:
            return []
        if command := self._wanted[train]:
            return self._cycle.explainer.refusal(command)
        return [Reason("train", train, "the control table has no route for its next movement")]

    def _portions(self, host: Train, trip: Trip, station: str, names: Sequence[str]) -> Job:
        for name in names:
            trip.waits[station] = f"it waits for train {name}"
            yield lambda: _stands_at(host, station) and host.powered
            yield partial(self._orders.__contains__, name)
            order, ready_s = self._orders[name]
            if order.splits_from:
                del trip.brings[name]
                self._split(host, order, ready_s)
            else:
                yield from self._join(order)
        del trip.waits[station]

    def _split(self, host: Train, order: Order, ready_s: float) -> None:
        """The portion is the rear, unless the host ends here and it goes straight on."""
        kind = self._field.world.layout.trains[order.type]
        forwards = _faces(host, order.ways[0])
        part = self._field.split(host.name, order.name, kind, forwards and host.status == "arrived")
        assert part is not None
        if not forwards:
            part.behind_part = False
            part.change_ends()
        part.ready_s = max(part.ready_s, ready_s)
        self._railway.adopt(part, order)
        self._route(order, part.ready_s)
        part.plan()
        host.plan()

    def _join(self, order: Order) -> Job:
        train = self._field.trains[order.name]
        for way in last_stay(order.ways):
            yield from self._lead(train, way, joins=True)
        yield lambda: train.status == "joined"

    def _rounds(self, train: Train, trip: Trip, order: Order) -> Job:
        for run, movements in zip(runs_of(order.ways)[1:], order.rounds, strict=True):
            starter, turns_left = run[0].start, len(train.driver.calls.then)
            trip.running_round = starter
            yield partial(_has_turned, train, turns_left)
            yield from self._run_round(train, movements)
        trip.running_round = None

    def _run_round(self, train: Train, movements: Sequence[Movement]) -> Job:
        """The train has changed ends already, so its engine is at the rear."""
        kind = portion(train.kind, ENGINE_M, ENGINE_AXLES)
        engine = self._field.split(train.name, f"{train.name} engine", kind, leading=False)
        assert engine is not None
        train.powered, engine.behind_part = False, False
        train.plan()
        self._tell("reverse", engine)
        for way, reverses in movements:
            if reverses:
                self._tell("reverse", engine)
            self._tell("shunt" if way.shunt else "resume", engine)
            yield from self._lead(engine, way, joins=way is movements[-1].way)
            yield partial(_has_run, engine, way)
        yield lambda: engine.status == "joined"

    def _lead(self, train: Train, way: Way, joins: bool) -> Job:
        """Get it the route, once it stands at the signal. A train that joins is called on."""
        called = joins and not way.shunt
        name = self._names.get((way.start, way.shunt, *way.legs))
        yield lambda: train.status == "joined" or (train.is_idle and train.next_signal is way.start)
        if train.status == "joined":
            return
        command = Command("call-on" if called else "set", "route", name) if name else None
        self._wanted[train.name] = command
        yield lambda: command and self._cycle.explainer.takes(command)
        assert command and name
        del self._wanted[train.name]
        self._cycle.command(self._field.world.now_ns, command, by="dispatcher")
        if joins:
            self._tell("join", train)
        if called and not way.start.calling_on:
            yield lambda: self._cycle.scan.state("route", name) == "calling_on"
            self._tell("authorise", train)

    def _tell(self, verb: str, train: Train) -> None:
        command = Command(verb, "train", train.name)
        reasons = self._railway.tell_crew(command) or []
        self._cycle.note_command(self._field.world.now_ns, command, "shunter", reasons)


def _stands_at(train: Train, station: str) -> bool:
    return train.status in ("standing", "arrived") and train.stop == station


def _faces(train: Train, way: Way) -> bool:
    """Whether it stands facing the signal at which the way begins."""
    return way.start.leg in plain_track(train.spans[-1].leg)


def _has_run(train: Train, way: Way) -> bool:
    if train.status != "standing":
        return train.status == "joined"
    beyond = any(span.leg in way.legs for span in train.spans)
    return beyond and train.is_idle


def _has_turned(train: Train, turns_left: int) -> bool:
    return len(train.driver.calls.then) < turns_left
