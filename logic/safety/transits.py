"""The ways through each section, which are the places where the prover's trains can be."""

from collections.abc import Iterator
from dataclasses import dataclass

from hradlo.logic.engine.expr import Expr
from hradlo.logic.engine.program import state
from hradlo.logic.layout.model import Layout, Leg, Setting, Signal


@dataclass(frozen=True, eq=False)
class Transit:
    """One way through one section, in one direction."""

    name: str
    section: str
    legs: tuple[Leg, ...]
    settings: tuple[Setting, ...]

    @property
    def signal(self) -> Signal | None:
        return self.legs[-1].signal

    @property
    def onward(self) -> Leg | None:
        return self.legs[-1].onward[0].to if self.legs[-1].onward else None

    @property
    def front(self) -> Expr:
        return state("train", self.name, "front")

    @property
    def taken(self) -> Expr:
        return ~state("train", self.name, "empty")


def transits_of(layout: Layout) -> Iterator[Transit]:
    for section in layout.sections.values():
        legs = [leg for edge in section.edges for leg in (edge.up, edge.down)]
        paths: list[tuple[tuple[Leg, ...], tuple[Setting, ...]]] = [
            ((leg,), ()) for leg in legs if leg.back.node.boundary or leg.back.node.end
        ]
        for number, (path, settings) in enumerate(paths):
            if path[-1].node.boundary or path[-1].node.end:
                yield Transit(f"{section.id} {number}", section.id, path, settings)
                continue
            paths += [
                ((*path, passage.to), settings + passage.settings)
                for passage in path[-1].signalled
                if not any(setting.opposite in settings for setting in passage.settings)
            ]
