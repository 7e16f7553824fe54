import re

from hradlo import bench
from hradlo.bench.cli import cli
from hradlo.logic.files.reading import Table
from hradlo.logic.layout import schema
from hradlo.logic.safety.rules import RULES

from helpers.paths import DOCS


def page(name):
    return (DOCS / name).read_text("utf-8")


def test_the_public_names_are_listed_and_the_example_runs():
    text = page("python.md")
    assert [name for name in bench.__all__ if f"`{name}" not in text] == []
    assert all(getattr(bench, name) for name in bench.__all__)
    exec(re.search(r"```python\n(.*?)```", text, re.S)[1], {})


def test_every_command_layout_key_and_rule_is_described():
    assert [name for name in cli.commands if f"`{name}" not in page("commands.md")] == []
    tables = [t for t in vars(schema).values() if isinstance(t, type) and issubclass(t, Table)]
    keys = {key for table in tables for key in table.model_fields}
    assert [key for key in keys if not re.search(rf"\b{key}\b", page("layout.md"))] == []
    assert [rule for rule, text in RULES.items() if text not in page("safety.md")] == []


def test_the_scenario_example_runs():
    scenario = bench.parse_scenario(re.search(r"```toml\n(.*?)```", page("scenario.md"), re.S)[1])
    assert bench.run(bench.open_layout("loop"), scenario).ok
