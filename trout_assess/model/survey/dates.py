"""A visit's `date` is a day in ISO form or, where the tables give no day, a period such as 2021, or blank."""

import datetime
import re

import pandas as pd

DAY = r"\d{4}-\d\d-\d\d"


def day_of(date: str) -> datetime.date | None:
    return datetime.date.fromisoformat(date) if re.fullmatch(DAY, date) else None


def days_of(dates: pd.Series) -> pd.Series:
    """The dates as days, with NaT for any that is only a period."""
    known = {date: day_of(date) for date in dates.unique()}
    return pd.to_datetime(dates.map(known))


def month_of(date: str) -> int:
    """The month of a date or period, or 0 if it names none."""
    return int(found[1]) if (found := re.match(r"\d{4}-(\d\d)", date)) else 0
