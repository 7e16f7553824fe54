"""Which programs a PLC runs in one scan, and how often."""

from collections.abc import Iterator
from dataclasses import fields, is_dataclass

from hradlo.logic.errors import InputError, suggest
from hradlo.logic.plc.syntax import Call, Expression, Instance, Name, Project


def instances_of(project: Project, source: str) -> list[Instance]:
    """With no configuration, the one program that no other calls."""
    programs = {pou.name.upper(): pou for pou in project.pous if pou.kind == "PROGRAM"}
    for instance in project.instances:
        if instance.program.upper() not in programs:
            cure = suggest(instance.program, (pou.name for pou in programs.values()))
            raise instance.place.error(f"there is no program '{instance.program}'", cure)
        if (instance.task or "").upper() != (project.instances[0].task or "").upper():
            cure = "Run all the programs in one, so that their order is known."
            raise instance.place.unsupported("a second task", cure)
    if project.instances:
        return project.instances
    called = {name for pou in project.pous for name in _called(pou.body)}
    first = [pou for name, pou in programs.items() if name not in called]
    if len(first) != 1:
        names = ", ".join(pou.name for pou in first)
        problem = f"has several programs: {names}" if first else "has no PROGRAM to start from"
        raise InputError(
            source, problem, "Add a CONFIGURATION, or one program that calls the rest."
        )
    return [Instance(first[0].place, first[0].name, first[0].name, None)]


def interval_of(project: Project) -> Expression | None:
    task = project.instances[0].task if project.instances else None
    return project.intervals.get(task.upper()) if task else None


def _called(part: object) -> Iterator[str]:
    pending = [part]
    while pending:
        part = pending.pop()
        if isinstance(part, Call) and isinstance(part.callee, Name):
            yield part.callee.text.upper()
        if isinstance(part, list | tuple):
            pending += part
        elif is_dataclass(part):
            pending += [getattr(part, field.name) for field in fields(part)]
