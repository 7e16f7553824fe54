"""Norm times of the operators' steps, in minutes. docs/intervals.md gives their basis."""

from typing import NamedTuple

from hradlo.logic.czech.systems import Block, Profile


class Task(NamedTuple):
    name: str
    minutes: float
    given: bool = False
    """A planner's own figure, in place of the norm."""

    @property
    def seconds(self) -> float:
        return round(self.minutes * 60, 6)


_MESSAGE, _LEVER, _INSTRUMENT = 0.25, 0.05, 0.10

_SETTING: dict[Profile, list[Task]] = {
    "electromechanical": [
        Task("order to the signal box", _MESSAGE),
        Task("bell", _LEVER),
        Task("point lock", _INSTRUMENT),
        Task("route lever", _LEVER),
        Task("block instrument", _INSTRUMENT),
        Task("signal lever", _LEVER),
    ],
    "relay": [Task("start knob", _LEVER), Task("end knob", _LEVER)],
    "electronic": [Task("route command", 0.10)],
}

_RELEASING = [
    Task("signal lever back", _LEVER),
    Task("block instrument", _INSTRUMENT),
    Task("route lever back", _LEVER),
]


def setting_route(profile: Profile | None) -> list[Task]:
    return _SETTING[profile] if profile else []


def moving_point(profile: Profile | None) -> list[Task]:
    """A lever's time includes the point's movement."""
    return [Task("point lever", _LEVER)] if profile == "electromechanical" else []


def releasing_route(profile: Profile | None) -> list[Task]:
    """Only an electromechanical frame needs hands to release a route."""
    return _RELEASING if profile == "electromechanical" else []


def turning_consent(profile: Profile | None, block: Block) -> list[Task]:
    """By telephone, the offer itself settles the direction."""
    if profile is None or block == "telephone":
        return []
    return [Task("consent", 0.40 if block == "AB" else 0.10)]


def offering(block: Block) -> list[Task]:
    return [Task("telephone offer", _MESSAGE)] if block == "telephone" else []


def reporting_clear(block: Block, at_post: bool) -> list[Task]:
    """A post keeper first puts the signal back."""
    tasks = {
        "telephone": [Task("line-clear message", _MESSAGE)],
        "RPB": [Task("line-clear knob", _LEVER)],
    }.get(block, [])
    return [Task("signal lever back", _LEVER), *tasks] if tasks and at_post else tasks


def clearing_post(block: Block) -> list[Task]:
    return [Task("signal lever", _LEVER)] if block in ("telephone", "RPB") else []


def equipment_s(step: str) -> float:
    """What the norm for an electronic interlocking allows its equipment."""
    return {"route release": 6.0, "line clear": 3.0, "point": 6.0}.get(step, 0.0)


def seconds(tasks: list[Task]) -> float:
    return sum(task.seconds for task in tasks)
