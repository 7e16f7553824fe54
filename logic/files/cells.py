"""Numbers and times as spreadsheets spell them, in Czech or in English."""

import datetime
import re
from fractions import Fraction
from typing import NamedTuple

from hradlo.logic.errors import InputError

DAY_S = 86_400
_NUMBER = re.compile(r"[+-]?(?:\d{1,15}(?:\.\d{0,20})?|\.\d{1,20})(?:[eE][+-]?\d{1,2})?", re.ASCII)
_CLOCK = re.compile(
    r"(?:(?P<date>.*?\d)(?:[ T]+|(?P<days> days?, )))?"
    r"(?P<h>\d{1,3}):(?P<m>[0-5]\d)(?::(?P<s>[0-5]\d)(?:[.,:](?P<f>\d{1,9}))?)?"
    r" ?(?P<half>[AP]M|dop\.|odp\.)? ?(?P<zone>Z|[+-]\d\d:?\d\d)?",
    re.IGNORECASE | re.ASCII,
)


def number(text: str, place: str) -> Fraction:
    """A comma is always a decimal comma."""
    plain = re.sub(r"(?<=\d)[ \u202f](?=\d{3}\b)", "", text).replace("−", "-").replace(",", ".")
    if not _NUMBER.fullmatch(plain):
        raise InputError(place, f"'{text:.40}' is not a number", "Write one such as 3.5 or 3,5.")
    return Fraction(plain)


def minutes(text: str, place: str) -> Fraction:
    """A number of minutes, or hours, minutes and seconds."""
    if text.count(":") == 1:
        cure = "Write minutes as a number, or in full as 0:03:30."
        raise InputError(place, f"'{text:.40}' may be hours or minutes", cure)
    return moment(text, place).seconds / 60 if ":" in text else number(text, place)


class Moment(NamedTuple):
    seconds: Fraction
    """From midnight, or with a date from the year 1."""
    dated: bool
    step_s: Fraction
    """What its last digit stands for."""


def moment(text: str, place: str) -> Moment:
    found = _CLOCK.fullmatch(text)
    if not found:
        cure = "Write one such as 7:05, 7:05:30.5 or 2025-03-01 7:05:30."
        raise InputError(place, f"'{text:.40}' is not a time", cure)
    hours, half, zone = int(found["h"]), (found["half"] or "").lower(), found["zone"] or ""
    if half:
        hours = hours % 12 + 12 * (half[0] in "po")
    step_s = Fraction(1, 10 ** len(found["f"] or "")) if found["s"] else Fraction(60)
    seconds = (
        hours * 3600 + int(found["m"]) * 60 + int(found["s"] or 0) + int(found["f"] or 0) * step_s
    )
    if len(zone) > 1:
        seconds -= int(zone[0] + "1") * (int(zone[1:3]) * 3600 + int(zone[-2:]) * 60)
    day = _day(found["date"], bool(found["days"]), place) if found["date"] else 0
    return Moment(seconds + day * DAY_S, day > 1000, step_s)


def _day(text: str, counted: bool, place: str) -> int:
    parts = [int(part) for part in re.findall(r"\d{1,4}", text)]
    if counted:
        return parts[0]
    if len(parts) == 3 and parts[0] < 100:
        first, second, year = parts
        if "." not in text and first != second and max(first, second) <= 12:
            cure = "Write dates as 2025-03-01 or 1. 3. 2025."
            raise InputError(place, f"'{text}' does not tell the day from the month", cure)
        day, month = (second, first) if second > 12 and "." not in text else (first, second)
        parts = [year + 2000 * (year < 100), month, day]
    try:
        date = datetime.date(*parts)
    except (TypeError, ValueError):
        raise InputError(place, f"'{text:.40}' is not a date", "Write 2025-03-01.") from None
    # A spreadsheet gives a bare time the first days of its own calendar.
    return (
        max((date - datetime.date(1899, 12, 31)).days, 0) if date.year <= 1900 else date.toordinal()
    )


def nearest_day(seconds: Fraction, before: Fraction) -> Fraction:
    """A time of day, on the day that brings it nearest to the time before it."""
    return seconds + round((before - seconds) / DAY_S) * DAY_S
