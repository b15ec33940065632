"""The model's year: 1 September to 31 August, with steps at 06:00 and 18:00 and no 29 February."""

from datetime import date, timedelta

DAYS = 365
HOURS = (6, 18)
STEPS_A_DAY = len(HOURS)
STEPS = DAYS * STEPS_A_DAY


def day_name(day: float) -> str:
    """The date of a day of the model's year, such as "5 Sep" for day 4."""
    named = date(2001, 9, 1) + timedelta(days=round(day))
    return f"{named.day} {named:%b}"
