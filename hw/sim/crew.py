"""What people out on the layout can be told to do. Each returns why it cannot be done, or None."""

from collections.abc import Callable

from hradlo.hw.sim.coupling import ENGINE_AXLES, ENGINE_M, portion
from hradlo.hw.sim.field import Field
from hradlo.hw.sim.train import Train


def _authorise(train: Train) -> str | None:
    train.authorise()
    return None


def _at_rest(change: Callable[[Train], None]) -> Callable[[Train], str | None]:
    def action(train: Train) -> str | None:
        if not (why := _not_standing(train)):
            change(train)
            train.driver.calls = train.driver.calls._replace(last=None, then=())
            train.status, train.watching, train.overran = "standing", None, bool(train.overhangs)
            train.plan()
        return why

    return action


def _not_standing(train: Train) -> str | None:
    stands = train.status in ("standing", "arrived") and not train.front_out
    return None if stands else f"train {train.name} is not standing on the layout"


def _part(field: Field, name: str, part: str) -> str | None:
    """Its rear half, or the engine at its front, becomes a train of its own."""
    if name not in field.trains:
        return f"train {name} is not on the layout"
    train, engine = field.trains[name], part == "engine"
    if why := _not_standing(train):
        return why
    if f"{name} {part}" in field.trains:
        return f"train {name} {part} is on the layout already"
    whole = train.kind
    size = (ENGINE_M, ENGINE_AXLES) if engine else (whole.length_m / 2, whole.axle_count // 2)
    new = size[1] > 1 and field.split(name, f"{name} {part}", portion(whole, *size), engine)
    if not new:
        return f"train {name} is too short for that"
    new.powered, train.powered = train.powered, train.powered and not engine
    new.plan()
    train.plan()
    return None


def _join(train: Train) -> str | None:
    """It keeps to its signals, and couples to the first train that it comes to on sight."""
    if train.status == "arrived":
        train.status, train.driver.calls = "standing", train.driver.calls._replace(last=None)
    train.joining, train.behind_part = True, False
    train.driver.on_sight |= train.status == "standing"
    train.plan()
    if train.status == "standing" and train.blocked_by:
        train.field.couple(train.name, train.blocked_by)
    return None


def _shunt(train: Train) -> None:
    train.driver.shunting, train.stop = True, None
    train.driver.start_afresh()


def _resume(train: Train) -> None:
    train.driver.shunting = False
    train.driver.start_afresh()


def _remove(train: Train) -> str | None:
    """Take it off the track, as a rescue would. Counting heads do not see it go."""
    if train.status in ("running", "waiting"):
        return f"train {train.name} is not standing on the layout"
    train.halt("left")
    train.body.rest(standing=False)
    while train.body.spans:
        train.body.shorten(counting=False)
    train.note("leaves")
    train.field.remove(train.name)
    return None


def _for_train(action: Callable[[Train], str | None]) -> Callable[[Field, str], str | None]:
    def act(field: Field, name: str) -> str | None:
        train = field.trains.get(name)
        return action(train) if train else f"train {name} is not on the layout"

    return act


Action = Callable[[Field, str], str | None]
COUPLING: dict[tuple[str, str], Action] = {
    ("split", "train"): lambda field, name: _part(field, name, "rear"),
    ("uncouple", "train"): lambda field, name: _part(field, name, "engine"),
    ("join", "train"): _for_train(_join),
}
ACTIONS: dict[tuple[str, str], Action] = {
    ("authorise", "train"): _for_train(_authorise),
    ("reverse", "train"): _for_train(_at_rest(Train.change_ends)),
    ("shunt", "train"): _for_train(_at_rest(_shunt)),
    ("resume", "train"): _for_train(_at_rest(_resume)),
    ("remove", "train"): _for_train(_remove),
    ("take", "key"): lambda field, key: field.keys.take(key),
    ("return", "key"): lambda field, key: field.keys.put_back(key),
    ("turn", "point"): lambda field, point: field.keys.turn(point),
    **COUPLING,
}
