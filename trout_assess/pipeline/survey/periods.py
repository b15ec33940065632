"""When the fishing of a row was done: its day or, in a table without days, its year, month or season."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from trout_assess.errors import InputError
from trout_assess.files.dates import MONTHS, ORDERS, read_day, split_clock
from trout_assess.files.tables import Table, normalise
from trout_assess.pipeline.survey import cells
from trout_assess.pipeline.survey.headings import filled, letters, matching, rewritten, unclear, varies

OF_SAMPLE = "(sample|sampling|samp|survey|collection|coll|event|visit|capture|calendar|field|s)?"
SAMPLED = "(sampled|surveyed|collected|cap)?"
YEAR, MONTH, DAY, SEASON = (
    f"{OF_SAMPLE}({word}){SAMPLED}" for word in ("year|yr|yyyy", "month|mon|mo", "day|dd", "season")
)
DATE = f".*date.*|.*(timestamp|starttime)|{DAY}|when|sampled|surveyed|collected"
OF_PAPERWORK = (
    "enter|entry|modif|updat|creat|edit|identif|stock|releas|process|publi|load|export|review|qa|qc|verif|"
    "valid|birth|hatch|tag|aged|read|proof|added|establ"
)
SEASONS = {"spring": "spring", "summer": "summer", "fall": "fall", "autumn": "fall", "winter": "winter"}


def read_when(
    table: Table, names: Iterable[str], order: str | None, sites: pd.Series, required: bool = True
) -> pd.DataFrame:
    """Each row's `day`, or else its `period`: 2021, 2021-07, 2021 fall, or the user's own label."""
    when = pd.DataFrame({"day": cells.days(table, (), order), "period": ""})
    named = table.find(*names)
    column = named if named and filled(table, named).any() else _date_column(table)
    if column and _periods(table, column)[filled(table, column)].all():
        table.used[column] = "the year or month of the visit"
        when["period"] = _periods(table, column)
    elif column:
        table.used.setdefault(column, "date")
        try:
            own = table if column == named else replace(table, _problems=None)
            when["day"] = cells.days(own, [column], order)
            own.reject(~filled(table, column) & required, column, "a date is needed.")
        except InputError:
            if column == named or varies(table, column, sites):
                raise
            # With one date to a site, the dates change no figure.
            del table.used[column]
            when["day"] = cells.days(table, (), order)
        return when
    elif years := matching(table, YEAR):
        when = _from_parts(table, years[0], when, sites)
    elif table.sheet:
        when["period"] = period_of(table.sheet)
    if when["day"].isna().all():
        for column in [*matching(table, SEASON), *(c for c in matching(table, "visit") if c in table.stated)]:
            table.used[column] = "the name of the visit"
            label = cells.keys(cells.words(table, [column])).replace(SEASONS)
            when["period"] = (when["period"] + " " + label).str.strip()
    if column and (when["period"] != "").any():
        table.reject(~filled(table, column), column, "a date is needed.")
    return when


def holds_dates(table: Table, column: str) -> bool:
    spellings = table.cells[column][filled(table, column)].unique()[:200]
    days = [split_clock(cell)[0] for cell in spellings]
    return sum(any(read_day(day, order) for order in ORDERS) for day in days) > len(days) / 2


def holds_periods(table: Table, column: str) -> bool:
    return bool(_periods(table, column)[filled(table, column)].all())


def period_of(text: str) -> str:
    """'Fish 2021' -> '2021'; 'July 2021' -> '2021-07'; 'Fall 2021' -> '2021 fall'. Blank without one year."""
    words = re.findall(r"\d+|[a-z]+", normalise(text).removesuffix("_0"))
    years = [word for word in words if re.fullmatch(r"(19|20)\d\d", word)]
    numbers = [word for word in words if word.isdigit() and word not in years]
    if len(years) != 1 or len(numbers) > 1:
        return ""
    months = [MONTHS[word] for word in words if word in MONTHS]
    if numbers and (months or len(words) > 2 or not 1 <= int(numbers[0]) <= 12):
        return ""
    if months or numbers:
        return f"{years[0]}-{(months or [int(numbers[0])])[0]:02d}"
    return " ".join([years[0], *(SEASONS[word] for word in words if word in SEASONS)])


def _periods(table: Table, column: str) -> pd.Series:
    written = table.cells[column]
    return written.map({cell: period_of(cell) for cell in written.unique()}).astype(str)


def _date_column(table: Table) -> str | None:
    found = [
        column
        for column in matching(table, DATE)
        if not re.search(OF_PAPERWORK, letters(table, column))
        and (
            holds_dates(table, column)
            or holds_periods(table, column)
            or table.cells[column].str.fullmatch(r"[2-5]\d{4}([.,]\d+)?").all()  # a spreadsheet's days
        )
    ]
    found = [column for column in found if not re.search("end|stop", letters(table, column))] or found
    for other in found[1:]:
        if not table.cells[other].equals(table.cells[found[0]]):
            problem = f"and '{table.headers[other]}' could each be the day of the fishing"
            raise unclear(table, found[0], problem, "date", "ignore")
    return found[0] if found else None


def _from_parts(table: Table, column: str, when: pd.DataFrame, sites: pd.Series) -> pd.DataFrame:
    """Date the rows from the year in `column`, and from the month and day if they have columns too."""
    if not filled(table, column).all() and not varies(table, column, sites):
        return when
    table.used[column] = "year"
    written = table.text(column).str.removesuffix(".0")
    first_days = written.map({year: read_day(f"1/1/{year}", "mdy") for year in written.unique()})
    period = first_days.map(lambda day: "" if pd.isna(day) else str(day.year)).astype(str)
    period = period.mask(period == "", _periods(table, column))
    table.reject((period == "") & (written != ""), column, "expected a year.")
    if months := matching(table, MONTH):
        table.used[months[0]] = "month"
        named = (
            table.cells[months[0]].str.lower().str.rstrip(".").replace({k: str(n) for k, n in MONTHS.items()})
        )
        month = rewritten(table, months[0], named).numbers(months[0], minimum=1, maximum=12, whole=True)
        period += "-" + month.fillna(1).astype(int).astype(str).str.zfill(2)
        if days := matching(table, DAY):
            table.used[days[0]] = "day"
            whole = period + "-" + table.cells[days[0]].str.removesuffix(".0")
            return when.assign(day=rewritten(table, days[0], whole).dates(days[0]))
    return when.assign(period=period)


def by_period(fish: pd.DataFrame, sites: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Give each site a key of its own for each period, so that years without dates are separate visits."""
    fish, sites = (
        rows.assign(period=rows.get("period", "")).fillna({"period": ""}) for rows in (fish, sites)
    )
    if sites["period"].nunique() == 1:  # one set of areas serves every year
        sites["period"] = ""
    if fish["period"].nunique() == 1 and (sites["period"] == "").all() and sites["day"].isna().all():
        fish["period"] = ""
    if (fish["period"] == "").all() and (sites["period"] == "").all():
        return fish, sites
    listed = sites.groupby("site_key")["period"].unique().to_dict()
    dated = fish["day"].dt.strftime("%Y-%m-%d").fillna("")
    keys = list(zip(fish["site_key"], fish["period"], dated, strict=True))
    # A dated fish belongs to the period of the site table that holds its day.
    own = {
        (site, period, day): period or next((p for p in listed.get(site, ()) if _within(day, p)), "")
        for site, period, day in set(keys)
    }
    fish["period"] = [own[key] for key in keys]
    fished = fish.groupby("site_key")["period"].unique().to_dict()
    rows = []
    for row in sites.to_dict("records"):
        day = "" if pd.isna(row["day"]) else f"{row['day']:%Y-%m-%d}"
        periods = [
            period
            for period in fished.get(row["site_key"], ())
            if (_within(day, period) if day else period.startswith(row["period"]))
        ]
        rows += [row | {"period": period} for period in periods or [row["period"] or day]]
    sites = pd.DataFrame(rows).astype({"day": sites["day"].dtype})
    sites["site"] = sites.groupby("site_key")["site"].transform("first")
    fish, sites = (rows.assign(site_key=rows["site_key"] + "\n" + rows["period"]) for rows in (fish, sites))
    return fish, sites


def _within(day: str, period: str) -> bool:
    if day and (parts := re.fullmatch(r"(\d{4}) (spring|summer|fall|winter)", period)):
        season = ("spring", "summer", "fall", "winter")[(int(day[5:7]) - 3) % 12 // 3]
        return parts.groups() == (day[:4], season)
    return day.startswith(period)
