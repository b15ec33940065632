"""What the survey's tables share: the names that a column goes by, its units, and how names are matched."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from trout_assess.errors import InputError
from trout_assess.files.tables import MISSING, Table

SITE = (
    *("site", "site_id", "site_name", "site_code", "station", "station_id", "stream", "stream_name"),
    *("site_no", "site_number", "station_name", "station_code", "station_no", "station_number"),
    *("location", "location_id", "waterbody", "waterbody_name"),
)
REACH = ("reach", "named_location", "reach_id", "reach_number", "section", "reach_name", "reach_no")
DATE = ("date", "sample_date", "survey_date", "sampling_date", "collection_date", "visit_date")
SPECIES = (
    *("species", "scientific_name", "common_name", "species_name", "species_code", "taxon", "spp"),
    *("fish_species", "com_name", "sci_name", "taxon_name", "spp_code", "sp_code", "sp"),
)
AGE = ("age", "age_yr", "age_years", "age_class", "agecap")
FOOT_M = 0.3048
LENGTH_MM = {
    f"{name}_{unit}": mm
    for unit, mm in (("mm", 1), ("cm", 10), ("in", 25.4))
    for name in ("length", "total_length", "tl", "fork_length", "fl")
} | dict.fromkeys(("fish_total_length", "length", "total_length", "tl", "lencap"), 1)
MAX_AGE = 100
YOUNG = r"y\.?o\.?y\.?|young[- ]of[- ](the[- ])?year|fry|age[- ]?0\+?|0\+"
STAGES = {"adult": "adult", "adults": "adult", "ad": "adult", "juv": "juvenile", "juveniles": "juvenile"}
STAGES |= {stage: stage for stage in ("juvenile", "subadult", "parr", "fingerling")}


def needed(table: Table, names: Iterable[str]) -> str:
    """The column that goes by one of these names. An error gives the first."""
    names = tuple(names)
    if not (column := table.find(*names)):
        table.require(names[0])
    return column or names[0]


def words(table: Table, names: Iterable[str]) -> pd.Series:
    """Optional text, blank where there is no such column or the cell says NA."""
    if not (column := table.find(*names)):
        return pd.Series("", index=table.cells.index)
    table.used.setdefault(column, next(iter(names)) if names in (SITE, REACH, SPECIES) else column)
    text = table.text(column, required=False)
    return text.mask(text.str.lower().isin(MISSING), "")


def measure(table: Table, units: Mapping[str, float], **limits: Any) -> pd.Series:
    """Optional numbers from the first of these columns, times its factor."""
    for name, factor in units.items():
        if column := table.find(name):
            return table.numbers(column, required=False, **limits) * factor
    return pd.Series(float("nan"), index=table.cells.index)


def days(table: Table, names: Iterable[str], order: str | None) -> pd.Series:
    """Optional dates, without the time of day."""
    if (words(table, names) == "").all():
        return pd.Series(pd.NaT, index=table.cells.index, dtype="datetime64[s]")
    return table.dates(needed(table, names), required=False, order=order).dt.normalize()


def ages(table: Table) -> pd.Series:
    """Whole years, also as crews write them: 1+, YOY."""
    if column := table.find(*AGE):
        plain = keys(table.cells[column])
        plain = plain.mask(is_young(plain), "0").mask(plain.isin(STAGES), "").replace("yearling", "1")
        plain = plain.str.replace(r"^age[- ]?|\+$", "", regex=True)
        table.used.setdefault(column, "age")
        table = replace(table, cells=table.cells.assign(**{column: plain}))
    return measure(table, dict.fromkeys(AGE, 1), minimum=0, maximum=MAX_AGE, whole=True)


def is_young(written: pd.Series) -> pd.Series:
    """The cells that say young of the year."""
    return written.isin([cell for cell in written.unique() if re.fullmatch(YOUNG, cell, re.IGNORECASE)])


def stages(table: Table) -> pd.Series:
    """Words such as adult that stand in the column of ages."""
    written = keys(words(table, AGE))
    return written.where(written.isin(STAGES), "")


def site_names(table: Table) -> pd.Series:
    """Where the user states that several columns are the site, such as a stream and a number, all of them."""
    parts = [column for column, said in table.stated.items() if said.meaning == "site"]
    if len(parts) > 1:
        table.used.update(dict.fromkeys(parts, "part of the site's name"))
        parts.sort(key=lambda column: table.cells[column].str.isdigit().all())
        return table.cells[parts].agg(" ".join, axis=1).str.strip()
    table.used.setdefault(column := needed(table, SITE), "site")
    return table.text(column)


def file_name(table: Table) -> str:
    return f"{table.path.name}, sheet '{table.sheet}'" if table.other_sheets else table.path.name


def refuse_unknown_unit(table: Table, known: Iterable[str], stem: str, cure: str) -> None:
    """A column such as weight_stones must not pass for a table without weights."""
    if not table.find(*known):
        for column, written in table.headers.items():
            if re.search(stem, column):
                raise InputError(f"{table.path}: the unit of the column '{written}' is not known. {cure}")


def name_key(name: str) -> str:
    """Names match in any case and spacing."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def keys(names: pd.Series) -> pd.Series:
    return names.map({name: name_key(name) for name in names.unique()}).astype(str)


def reach_keys(table: Table) -> pd.Series:
    """A spreadsheet may have turned 01 into 1 in one of the two tables."""
    return keys(words(table, REACH)).str.replace(r"^0+(?=\d+$)", "", regex=True)


def places(table: Table, site: pd.Series) -> dict[str, str | pd.Series]:
    """Each row's file, site and reach, with the keys by which the fish and site tables are joined."""
    return {
        "file": file_name(table),
        "site": site,
        "site_key": keys(site),
        "reach": words(table, REACH),
        "reach_key": reach_keys(table),
    }
