"""The one way in for files that users type: decoding, TOML and validation."""

import codecs
import logging
import re
import tomllib
import unicodedata
from collections.abc import Mapping
from contextlib import suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PrivateAttr,
    ValidationError,
    model_validator,
)
from pydantic_core import PydanticCustomError

from hradlo.logic.errors import InputError, suggest

_notices = logging.getLogger("hradlo")
_UNPRINTABLE = ("Cc", "Cs", "Zl", "Zp")


code_page: ContextVar[str | None] = ContextVar("code_page", default=None)
"""How to read a file that is not Unicode, if not as Windows-1250."""


def read_bytes(path: Path, most_megabytes: int) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(most_megabytes * 10**6 + 1)
    except (OSError, ValueError) as error:
        why = getattr(error, "strerror", None) or error
        raise InputError(
            str(path), f"cannot be read ({why})", "Check the name and the folder."
        ) from None
    if len(data) > most_megabytes * 10**6:
        raise InputError(str(path), f"is larger than {most_megabytes} MB", "Split it.")
    return data


def read_text(path: Path, most_megabytes: int = 10) -> str:
    """A file's text, whichever way an editor saved it."""
    try:
        text = _decode(read_bytes(path, most_megabytes), path)
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text.rstrip("\0") or text == "\0":
        raise InputError(str(path), "is not a text file", "Save it as UTF-8.")
    text = text.rstrip("\0\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _decode(data: bytes, path: Path) -> str:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16")
    if b"\0" in data[:2]:
        return data.decode("utf-16-be" if data[0] == 0 else "utf-16-le")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        declared = re.match(rb"\s*<\?xml[^>]*encoding=.((?:iso-8859|windows)-\d+)", data, re.I)
        with suppress(LookupError):
            if own := code_page.get() or (declared and declared[1].decode()):
                return data.decode(own)
        damaged = data.decode("utf-8", "replace")
        if sum(c > "\x7f" for c in damaged) > 2 * damaged.count("\ufffd"):
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"{path}, line {line}", "has a byte that is not UTF-8", "Retype that line."
            ) from None
        text = data.decode("cp1250")
        _notices.warning(
            "%s is not UTF-8, so it was read as Windows-1250. 'hradlo --encoding' sets another.",
            path,
        )
        return text


def _number(value: object) -> object:
    if isinstance(value, bool):
        raise PydanticCustomError("number", "should be a number")
    return value.strip().replace(",", ".") if isinstance(value, str) else value


def _name(value: object) -> object:
    if isinstance(value, int) and not isinstance(value, bool):
        return str(value)
    if isinstance(value, str):
        if not value.strip() or any(unicodedata.category(c) in _UNPRINTABLE for c in value):
            raise PydanticCustomError("name", "should be a name of printable characters")
        return value.strip()
    return value


Number = Annotated[float, BeforeValidator(_number), Field(allow_inf_nan=False)]
Positive = Annotated[Number, Field(gt=0, le=1e6)]
NonNegative = Annotated[Number, Field(ge=0, le=1e7)]
Name = Annotated[str, BeforeValidator(_name)]


class Table(BaseModel):
    """A TOML table in which an unknown key is an error with a suggestion."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: object) -> object:
        if isinstance(data, Mapping):
            known = [field.alias or name for name, field in cls.model_fields.items()]
            folded = {
                k.strip().lower() if k.strip().lower() in known else k: v for k, v in data.items()
            }
            data = folded if len(folded) == len(data) else data
            for key in data:
                if key not in known:
                    context = {"key": key, "cure": suggest(str(key), known)}
                    raise PydanticCustomError("unknown_key", "unknown key '{key}'", context)
        return data


class Document(Table):
    """The top table of a file, which remembers where it came from."""

    _text: str = PrivateAttr("")
    _source: str = PrivateAttr("")

    @property
    def text(self) -> str:
        return self._text

    @property
    def source(self) -> str:
        return self._source


T = TypeVar("T", bound=Table)


def parse_toml(text: str, schema: type[T], source: str, version: int = 1) -> T:
    """Check TOML text against its schema and its format version."""
    if re.search(r"(?m)^[ \t\[]*(?:[\w \t\"'-]+\.){50}", text):
        raise InputError(source, "has a key of more than 50 parts", "Correct it.")
    try:
        data = tomllib.loads(unicodedata.normalize("NFC", text).replace("\xa0", " "))
    except (ValueError, RecursionError) as error:
        raise _not_toml(text, source, str(error)) from None
    key = next((key for key in data if key.lower() == "format"), "format")
    check_version(data.pop(key, None), version, source)
    table = validate(data, schema, source)
    if isinstance(table, Document):
        table._text, table._source = text, source
    return table


def _not_toml(text: str, source: str, why: str) -> InputError:
    cure = (
        "Its name is in use already. Rename it, or add the [heading] that it belongs under."
        if why.startswith(("Cannot ", "Duplicate "))
        else 'Put quotes round text and round names with accents or spaces ("PřL"), '
        "write decimals with a point, and close every bracket."
    )
    if found := re.search(r"at line (\d+)", why):
        why += f" in {text.split(chr(10))[int(found[1]) - 1].strip()!r:.70}"
    return InputError(source, f"is not valid TOML: {why}", cure)


def check_version(found: object, version: int, source: str) -> None:
    """Refuse a file of no format version, or of one that this release does not know."""
    if found is None:
        raise InputError(source, "has no format version", f"Begin it with: format = {version}")
    if str(found) != str(version):
        raise InputError(
            source,
            f"has format {found!r}, and this hradlo reads format {version}",
            "Upgrade hradlo if a later release wrote the file.",
        )


def validate(data: Mapping[str, Any], schema: type[T], source: str) -> T:
    """Check data against a schema, and report its first fault in the user's words."""
    try:
        return schema.model_validate(data)
    except ValidationError as error:
        fault = max(error.errors(), key=lambda e: (e["type"] == "unknown_key", len(e["loc"])))
    path = _key_path(data, fault["loc"])
    place = f"{source}: {path}" if path else source
    if fault["type"] == "unknown_key":
        raise InputError(place, fault["msg"], fault["ctx"]["cure"])
    if fault["type"] == "missing":
        key = fault["loc"][-1]
        what = "a value" if isinstance(key, int) else f"the key '{key}'"
        raise InputError(place, f"{what} is missing", "Add it.")
    wanted = fault["msg"].removeprefix("Input ").removeprefix("Value error, ")
    wanted = wanted.split(" or instance of")[0].replace("valid dictionary", "table")
    wanted = re.sub(", unable to .*", "", wanted).replace("a valid boolean", "true or false")
    cure = f"It {wanted}." if wanted.startswith("should") else f"{wanted}."
    raise InputError(place, f"{fault['input']!r:.60} does not fit here", cure)


def _key_path(data: Any, location: tuple[int | str, ...]) -> str:
    """The keys that lead to a fault, without the validator's own labels."""
    path = ""
    for key in location:
        if isinstance(data, list) and isinstance(key, int) and key < len(data):
            path, data = f"{path} (entry {key + 1})", data[key]
        elif isinstance(data, Mapping) and key in data:
            path, data = f"{path}.{key}", data[key]
    return path.removeprefix(".")
