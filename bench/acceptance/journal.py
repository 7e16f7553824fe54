"""The results of a test run, written down one by one so that it can be taken up again."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from hradlo.bench.acceptance.results import Outcome
from hradlo.logic.errors import InputError
from hradlo.logic.layout.model import Layout

JOURNAL, _FORMAT = "results.jsonl", 1
_CURE = "Give the folder that --out named, with its files as hradlo wrote them."


class Journal:
    """JSON Lines: a head, then each result. A later line takes the place of an earlier one."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / JOURNAL
        self.terms: dict[str, Any] = {}
        """What the results depend on. They cannot be mixed with results on other terms."""
        self.options: dict[str, Any] = {}
        """The rest of the last command line."""
        self.outcomes: dict[str, Outcome] = {}
        self.notes: list[str] = []
        self._torn = False
        if self.path.exists():
            self._read()

    def begin(self, layout: Layout, terms: Mapping[str, Any]) -> None:
        digest = hashlib.sha256("\n".join(layout.text.splitlines()).encode()).hexdigest()[:16]
        own = {"layout": digest, **terms}
        for key in {**self.terms, **own} if self.outcomes else ():
            if own.get(key) != self.terms.get(key):
                was = f"{key} = {self.terms[key]}" if key in self.terms else f"no {key}"
                was = "another layout" if key == "layout" else was
                cure = "Give the same again, or begin a new run without --resume."
                raise InputError(str(self.path), f"holds results for {was}", cure)
        self.terms = own
        self._write({"format": _FORMAT, "terms": own, "options": self.options})

    def add(self, outcome: Outcome) -> None:
        self.outcomes[outcome.name] = outcome
        self._write({"test": outcome._asdict()})

    def note(self, text: str) -> None:
        self.notes.append(text)
        self._write({"note": text})

    def _write(self, line: Mapping[str, Any]) -> None:
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with self.path.open("a", encoding="utf-8") as file:
                file.write("\n" * self._torn + json.dumps(line, ensure_ascii=False) + "\n")
        except OSError as error:
            problem = f"cannot be written ({error.strerror})"
            raise InputError(str(self.path), problem, "Choose another folder.") from None
        self._torn = False

    def _read(self) -> None:
        """A line that was cut off is passed over, and its test is run again."""
        try:
            text = self.path.read_text("utf-8-sig", errors="replace")
        except OSError as error:
            raise InputError(str(self.path), f"cannot be read ({error.strerror})", _CURE) from None
        self._torn, outcomes = not text.endswith("\n"), TypeAdapter(Outcome)
        for number, written in enumerate(text.split("\n"), 1):
            place = f"{self.path}, line {number}"
            try:
                line = json.loads(written)
                if line.get("format", _FORMAT) != _FORMAT:
                    raise InputError(place, f"has format {line['format']}", "Upgrade hradlo.")
                if "format" in line:
                    self.terms, self.options = dict(line["terms"]), dict(line["options"])
                elif "note" in line:
                    self.notes.append(str(line["note"]))
                else:
                    outcome = outcomes.validate_python(line["test"])
                    self.outcomes[outcome.name] = outcome
            except json.JSONDecodeError:
                continue
            except (ValidationError, AttributeError, KeyError, TypeError):
                raise InputError(place, "is no result of 'hradlo test'", _CURE) from None
        if not self.terms:
            raise InputError(str(self.path), "holds no results of 'hradlo test'", _CURE)
