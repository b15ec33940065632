"""Dates and times as people and loggers write them."""

from __future__ import annotations

import calendar
import re
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import lru_cache

import pandas as pd

ORDERS = ("mdy", "dmy", "ymd")
MONTHS = {
    spelling: number
    for number, name in enumerate(
        ("january", "february", "march", "april", "may", "june", "july")
        + ("august", "september", "october", "november", "december"),
        1,
    )
    for spelling in (name, name[:3], name[:4])
}
CLOCK = re.compile(
    r"[T ,]+(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*(?:([AP])\.?M\.?)?"
    r"\s*(?:Z|UTC|GMT|[A-Z]{1,2}[SD]T)?\s*(?:[-+]\d\d?(?::?\d\d)?)?$",
    re.IGNORECASE,
)
WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")


def split_clock(cell: str) -> tuple[str, timedelta | None]:
    """The date's text and the time of day as written; a time zone is dropped. None for an impossible time."""
    match = CLOCK.search(cell)
    if not match:
        return cell, timedelta()
    hour, minute, second = int(match[1]), int(match[2]), int(match[3] or 0)
    if minute > 59 or second > 60 or hour > (12 if match[4] else 24):
        return cell, None
    if match[4]:
        hour = hour % 12 + (12 if match[4].upper() == "P" else 0)
    return cell[: match.start()], timedelta(seconds=3600 * hour + 60 * minute + second)


@lru_cache(maxsize=65536)
def read_day(text: str, order: str) -> datetime | None:
    """The day. `order` decides only what the spelling leaves open."""
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", WEEKDAY.sub("", text.casefold()))
    if re.fullmatch(r"\d{8}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    parts = re.findall(r"[0-9]+|[a-z]+", text)
    if len(parts) != 3 or re.search(r"[^0-9a-z ,./\-–‐‑]", text):
        return None
    if parts[0].isalpha():
        order = "mdy"
    elif len(parts[0]) == 4:
        order = "ymd"
    elif parts[1].isalpha():
        order = "dmy"
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    if len(year) in (2, 4) and len(day) <= 2:
        with suppress(ValueError):
            found = datetime(_full_year(year), MONTHS.get(month) or int(month), int(day))
            return found if 1700 <= found.year <= 2250 else None
    return None


def _full_year(year: str) -> int:
    """Records are of the past: a two-digit year is the latest such year up to next year."""
    if len(year) == 4:
        return int(year)
    return 2000 + int(year) if 2000 + int(year) <= date.today().year + 1 else 1900 + int(year)


def in_words(moment: datetime) -> str:
    return f"{moment.day} {calendar.month_name[moment.month]} {moment.year}"


def best_readings(cells: pd.Series, blank: pd.Series, order: str | None, logged: bool) -> list[pd.Series]:
    """A column as dates, in each order of day and month that fits it best. Several leave it unclear."""
    parts = {cell: split_clock(cell) for cell in cells[~blank].unique()}
    days, clocks = cells.map({c: p[0] for c, p in parts.items()}), {c: p[1] for c, p in parts.items()}
    times = pd.to_timedelta(cells.map(clocks))
    readings: list[pd.Series] = []
    for candidate in (order,) if order else ORDERS if logged else ORDERS[:2]:
        known = {day: read_day(day, candidate) for day in days.dropna().unique()}
        reading = (pd.to_datetime(days.map(known)) + times).astype("datetime64[s]")
        if not any(reading.equals(other) for other in readings):
            readings.append(reading)
    most = max(reading.count() for reading in readings)
    readings = [reading for reading in readings if reading.count() == most]
    if logged and len(readings) > 1:
        readings = _as_a_record(readings)
    return readings


def _as_a_record(readings: list[pd.Series]) -> list[pd.Series]:
    """Of the ways to read a record's dates, the only one that never skips a day or never runs backwards."""
    day = pd.Timedelta(days=1)
    steps = [reading.dropna().diff().dropna() for reading in readings]
    # Twelve dates a day apart could as well be a month apart.
    unbroken = [abs(step).max() <= day and (len(step) >= 12 or abs(step).median() < day) for step in steps]
    forwards = [step.min() > -day for step in steps]
    return next(([readings[test.index(True)]] for test in (unbroken, forwards) if sum(test) == 1), readings)
