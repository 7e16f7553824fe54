"""The templates of hradlo's pages. They escape everything that is not marked safe."""

from jinja2 import Environment, PackageLoader, StrictUndefined

from hradlo.timing.clock import clock


def render(name: str, **values: object) -> str:
    """`name` is the template's path within `hradlo.bench`."""
    templates = Environment(
        loader=PackageLoader("hradlo.bench", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters.update(clock=clock, fixed=_fixed)
    return templates.get_template(name).render(**values)


def _fixed(value: float, places: int = 1) -> str:
    """With a true minus sign, and none on a zero."""
    return f"{value:z.{places}f}".replace("-", "−")
