"""What people out on the layout can be told to do. Each returns why it cannot be done, or None."""

from collections.abc import Callable

from hradlo.hw.sim.field import Field
from hradlo.hw.sim.train import Train


def _authorise(train: Train) -> str | None:
    train.authorise()
    return None


def _at_rest(change: Callable[[Train], None]) -> Callable[[Train], str | None]:
    def action(train: Train) -> str | None:
        if train.status not in ("standing", "arrived") or train.front_out:
            return f"train {train.name} is not standing on the layout"
        change(train)
        train.driver.start_afresh()
        train.driver.calls = train.driver.calls._replace(last=None, then=())
        train.status, train.watching, train.overran = "standing", None, bool(train.overhangs)
        train.plan()
        return None

    return action


def _shunt(train: Train) -> None:
    train.driver.shunting, train.stop = True, None


def _resume(train: Train) -> None:
    train.driver.shunting = False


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


ACTIONS: dict[tuple[str, str], Callable[[Field, str], str | None]] = {
    ("authorise", "train"): _for_train(_authorise),
    ("reverse", "train"): _for_train(_at_rest(Train.change_ends)),
    ("shunt", "train"): _for_train(_at_rest(_shunt)),
    ("resume", "train"): _for_train(_at_rest(_resume)),
    ("remove", "train"): _for_train(_remove),
    ("take", "key"): lambda field, key: field.keys.take(key),
    ("return", "key"): lambda field, key: field.keys.put_back(key),
    ("turn", "point"): lambda field, point: field.keys.turn(point),
}
