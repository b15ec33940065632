"""Reading the site table: the area fished at each site or reach, and what else is known of the site."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from trout_assess.errors import InputError
from trout_assess.files.meanings import how_to_state
from trout_assess.files.tables import Table, read_sheets, read_table
from trout_assess.model.survey.thermal import METRICS
from trout_assess.pipeline.survey import cells, periods
from trout_assess.pipeline.survey.checks import Checks
from trout_assess.pipeline.survey.fish import MAX_PASSES
from trout_assess.pipeline.survey.headings import converted, has_word, matching, unclear, with_units
from trout_assess.pipeline.survey.lengths import read_measure
from trout_assess.pipeline.survey.species import class_names

DATE = (*cells.DATE, "start_date")
AREA_M2 = {"area_m2": 1, "area_sq_m": 1, "area_ha": 10_000, "area_ft2": cells.FOOT_M**2}
_METRES = (("m", 1), ("ft", cells.FOOT_M))
LENGTH_M = {f"{name}_{unit}": m for unit, m in _METRES for name in ("length", "reach_length")}
LENGTH_M["measured_reach_length"] = 1
WIDTH_M = {f"{name}_{unit}": m for unit, m in _METRES for name in ("width", "wetted_width", "mean_width")}
NUMBERS: dict[str, tuple[dict[str, float], float, float]] = {
    "latitude": (dict.fromkeys(("latitude", "lat", "decimal_latitude", "lat_deg", "lat_dd"), 1), -90, 90),
    "longitude": (
        dict.fromkeys(("longitude", "lon", "long", "decimal_longitude", "lon_deg", "lon_dd"), 1),
        -180,
        180,
    ),
    "elevation_m": ({"elevation_m": 1, "elevation_ft": cells.FOOT_M}, -1500, 20_000),
    **{metric: ({metric: 1}, -30, 45) for metric in METRICS},
}
TEXT = {
    "class": ("class", "stream_class", "thermal_class"),
    "water_logger": ("water_logger",),
    "air_logger": ("air_logger",),
    "data": ("data",),
}
INVENTED = "invented"
FISHED = (
    "(total|mean|avg|average|reach|site|section|station|sample|sampled|survey|shocked|fished|wetted|wet|"
    "surface)*"
)
AREA, LENGTH = f"{FISHED}area{FISHED}", f"{FISHED}(length|len|distance){FISHED}"
WIDTH = f"{FISHED}(stream|channel)?{FISHED}width{FISHED}"
AREA_UNITS, DISTANCE_UNITS = ("m2", "ha", "ft2", "acre"), ("m", "ft", "yd", "km", "mi")
PASSES = "(number|num|no|n|total)?(of)?(passes|runs)|pass(count|total)"
USUAL_AREA_M2, WIDEST_M = (5, 200_000), 200
EXPECTED = (*cells.SITE, *cells.REACH, *DATE, *AREA_M2, *LENGTH_M, *WIDTH_M, *NUMBERS)


def open_sites(path: Path) -> Table:
    return read_table(path, expect=EXPECTED)


def open_site_sheets(path: Path) -> list[Table]:
    """The table or, of a workbook, every sheet that has sites and their areas."""
    tables = read_sheets(path, expect=EXPECTED)
    sized = [t for t in tables if t.find(*cells.SITE) and matching(t, f"({AREA}|{WIDTH}|measuredreach).*")]
    return [table for table in sized if not table.find(*cells.SPECIES)] or sized or tables[:1]


def read_sites(
    table: Table, date_order: str | None, neon: bool = False, checks: Checks | None = None
) -> pd.DataFrame:
    """A row for each of the table's. NEON's may lack an area: its widths are in another table."""
    checks = checks or Checks()
    table = table.in_units(METRICS)
    table.used.clear()
    site_column = cells.needed(table, cells.SITE)
    with table.collecting():
        site = cells.site_names(table)
        sites = pd.DataFrame(
            {
                **cells.places(table, site),
                "day": cells.days(table, DATE, date_order) if neon else cells.days(table, (), None),
                "period": "",
            }
        )
        # Dates under other headings are read only where they tell rows apart.
        if not neon and (
            table.find(*DATE) or table.other_sheets or sites.duplicated(["site_key", "reach_key"]).any()
        ):
            when = periods.read_when(table, DATE, date_order, sites["site_key"], required=False)
            sites = sites.assign(**when)
        passes = table.find("passes") or next(iter(matching(table, PASSES)), "passes")
        sites["passes"] = cells.measure(table, {passes: 1}, minimum=1, maximum=MAX_PASSES, whole=True)
        sites["area_m2"], sites["length_m"] = _sizes(table, neon, checks)
        for name, (units, low, high) in NUMBERS.items():
            units = units | {"elevation": 1} if neon and name == "elevation_m" else units
            sites[name] = cells.measure(table, units, minimum=low, maximum=high)
        for name, spellings in TEXT.items():
            sites[name] = cells.words(table, spellings)
        sites["class"] = class_names(sites["class"])
        sites["data"] = sites["data"].str.lower().where(lambda text: text == INVENTED, "")
        for column, unit in with_units(table, "elev|elevation|altitude", ("m", "ft"), bare=False).items():
            height_m = converted(table, column, str(unit), "m", "elevation", minimum=-1500, maximum=20_000)
            sites["elevation_m"] = sites["elevation_m"].fillna(height_m)
        if table.find(*cells.SPECIES):  # one flat table, which repeats the site beside each fish
            sites = sites.drop_duplicates()
        if not neon:
            _check_rows(table, sites, site_column)
    checks.account(table)
    return sites.reset_index()


def _sizes(table: Table, neon: bool, checks: Checks) -> tuple[pd.Series, pd.Series]:
    """The area fished in m², and its length in m. A heading without a unit is never guessed at."""
    lengths = with_units(table, LENGTH, DISTANCE_UNITS, bare=False)
    lengths |= dict.fromkeys(matching(table, "measuredreachlength"), "m")
    area, length, width = (
        read_measure(table, columns, meaning, unit, checks, minimum=0, maximum=1e8)
        for columns, meaning, unit in (
            (with_units(table, AREA, AREA_UNITS, bare=False), "area", "m2"),
            (lengths, "length", "m"),
            (with_units(table, WIDTH, DISTANCE_UNITS[:3], bare=False), "width", "m"),
        )
    )
    width_m = width.values
    if width_m.isna().any() and (across := with_units(table, rf"{WIDTH}\d\d?", ("m", "ft"), bare=False)):
        transects = {c: converted(table, c, str(unit), "m", "width", minimum=0) for c, unit in across.items()}
        width_m = width_m.fillna(pd.DataFrame(transects).mean(axis=1))
    product_m2 = length.values * width_m
    area_m2 = area.values.fillna(product_m2)
    if not neon and area_m2.isna().all():
        _explain_no_area(table)
    apart = ((area.values / product_m2) > 1.5) | ((area.values / product_m2) < 1 / 1.5)
    if area.column and apart.any():
        problem = f"was used, but on line {apart.idxmax()} it is far from length times width"
        checks.doubt(table, area.column, problem, "ignore")
    odd = (
        ((area_m2 > 0) & ~area_m2.between(*USUAL_AREA_M2))
        | (width_m > WIDEST_M)
        | (width_m > 2 * length.values)
    )
    if odd.any() and not apart.any():
        line = odd.idxmax()
        detail = (
            f"{table.path.name}, line {line}: {area_m2[line]:,.3g} m² is an odd size or shape for a reach"
        )
        checks.add(
            "column_doubt", [{"file": table.path.name}], detail + ". Check the figures and their units"
        )
    return area_m2, length.values.fillna(area_m2 / width_m.where(width_m > 0))


def _explain_no_area(table: Table) -> None:
    for word, units in (("area", AREA_UNITS), ("width", DISTANCE_UNITS[:2]), ("length", DISTANCE_UNITS[:2])):
        for column in table.unread():
            if has_word(table, column, word) and not has_word(
                table, column, "drainage|watershed|basin|mm|in"
            ):
                problem = "has no unit or meaning that is known, so there is no column area_m2 or its like"
                raise unclear(table, column, problem, *(f"{word}_{unit}" for unit in units), "ignore")
    if not table.find(*AREA_M2) and not (table.find(*LENGTH_M) and table.find(*WIDTH_M)):
        raise InputError(
            f"{table.place}: no column area_m2, nor length_m and width_m. Its columns are "
            f"{', '.join(list(table.headers.values())[:40])}. Add the area fished, unless it is there. "
            + how_to_state(table.path, "its heading", *(f"area_{unit}" for unit in AREA_UNITS))
        )


def _check_rows(table: Table, sites: pd.DataFrame, column: str) -> None:
    by_site = sites["site_key"]
    table.reject(~(sites["area_m2"] > 0), column, "no area. Give area_m2, or length_m and width_m, above 0.")
    table.reject(
        sites.duplicated(["site_key", "reach_key", "day", "period"], keep=False),
        column,
        "the site is listed twice. Remove a row, or tell them apart with a reach or a date column. "
        "Another column may do so already, or be part of the site's name. "
        + how_to_state(table.path, "its heading", "reach", "date", "site"),
    )
    for name, given in (("date", sites["day"].notna()), ("reach", sites["reach_key"] != "")):
        mixed = ~given & given.groupby(by_site).transform("any")
        table.reject(mixed, column, f"the site's other rows have a {name}. Give this one its own.")
    classes = sites["class"].mask(sites["class"] == "").groupby(by_site).transform("nunique")
    table.reject(classes > 1, column, "the site has two classes. Give it one.")
    lone = sites["latitude"].isna() != sites["longitude"].isna()
    table.reject(lone, column, "give both latitude and longitude, or neither.")


def describe_sites(sites: pd.DataFrame) -> pd.DataFrame:
    """A row a site, by its name: the mean of its rows' numbers, and the first of their words."""
    words = sites[list(TEXT)].mask(lambda text: text == "").groupby(sites["site"]).first().fillna("")
    return sites.groupby("site")[list(NUMBERS)].mean().join(words)
