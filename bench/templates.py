"""The templates of hradlo's pages. They escape everything that is not marked safe."""

from jinja2 import Environment, PackageLoader, StrictUndefined

from hradlo.bench.translation import Translator
from hradlo.timing.clock import clock


def render(name: str, language: str = "en", **values: object) -> str:
    """`name` is the template's path within `hradlo.bench`."""
    templates = Environment(
        loader=PackageLoader("hradlo.bench", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    words = Translator(language)
    templates.filters.update(clock=clock, fixed=words.fixed, short=words.short, term=words.term)
    templates.globals.update(_=words.text, language=words.language)
    return templates.get_template(name).render(**values)
