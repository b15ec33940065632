"""Reading what turns lengths into ages and weights: length breaks, otoliths or scales, published fits."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from trout_assess.errors import InputError
from trout_assess.files.tables import Table, read_table
from trout_assess.model.survey.ages import Breaks
from trout_assess.model.survey.dates import days_of
from trout_assess.model.survey.sizes import LengthWeight
from trout_assess.pipeline.survey import cells
from trout_assess.pipeline.survey.checks import Checks
from trout_assess.pipeline.survey.headings import has_word, unclear
from trout_assess.pipeline.survey.lengths import MEANINGS, read_lengths
from trout_assess.pipeline.survey.periods import read_when
from trout_assess.pipeline.survey.species import Taxa
from trout_assess.pipeline.survey.weights import SURELY_NOT_MM

RADIUS = ("radius", "radius_mm", "radius_um", "otolith_radius", "scale_radius", "radcap")
ANNULUS = re.compile(r"(?:annulus|anu|rad|radius)_?(\d+)(?:_mm|_um)?")
SHORTEST = {"min_length_mm": 1, "break_mm": 1, "min_length_cm": 10, "min_length_in": 25.4}
RISING = "lengths that rise with age, such as 95,160,210"


def read_breaks(
    written: Sequence[str],
    taxa: Taxa,
    visits: pd.DataFrame,
    date_order: str | None,
    visit_d: float,
    checks: Checks | None = None,
) -> list[Breaks]:
    """Each entry is a file, or SPECIES=95,160,210."""
    breaks = []
    for entry in written:
        if is_inline(entry):
            name, _, lengths = entry.rpartition("=")
            if not name.strip() or not (lengths_mm := _lengths(lengths)):
                raise InputError(f"--breaks '{entry}': expected a species, '=' and {RISING}.")
            breaks.append(Breaks(taxa[name.strip()].common_name, lengths_mm))
        else:
            breaks += _breaks_file(Path(entry), taxa, visits, date_order, visit_d, checks or Checks())
    seen: dict[tuple, Breaks] = {}
    for own in breaks:
        if seen.setdefault((own.species, own.site, own.date, own.month), own) != own:
            raise InputError(f"--breaks: {own.species} has two sets of breaks for the same visits. Keep one.")
    return breaks


def is_inline(entry: str) -> bool:
    return "=" in entry and not re.search(r"\.[a-z]+$", entry, re.IGNORECASE)


def _lengths(text: str) -> tuple[float, ...]:
    """The lengths in the text, or none unless they are positive and rising."""
    try:
        lengths = tuple(map(float, re.split(r"[,;\s]+", text.strip())))
    except ValueError:
        return ()
    return lengths if all(a < b for a, b in pairwise((0, *lengths, np.inf))) else ()


def _breaks_file(
    path: Path, taxa: Taxa, visits: pd.DataFrame, date_order: str | None, visit_d: float, checks: Checks
) -> list[Breaks]:
    table = read_table(path, expect=(*cells.SPECIES, *cells.AGE, *SHORTEST, *cells.SITE, "date", "month"))
    table = table.in_units(["min_length_mm", "break_mm"])
    species_column, age_column = cells.needed(table, cells.SPECIES), cells.needed(table, cells.AGE)
    length_column = cells.needed(table, SHORTEST)
    with table.collecting():
        table.numbers(length_column), table.text(age_column)
        rows = pd.DataFrame(
            {
                "species": taxa.names(table.text(species_column)),
                "site": _sites(table, visits),
                "day": cells.days(table, cells.DATE, date_order),
                "month": cells.measure(table, {"month": 1}, minimum=1, maximum=12, whole=True).fillna(0),
                "age": cells.ages(table),
                "length_mm": cells.measure(table, SHORTEST, minimum=0),
            }
        )
    _check_leftovers(table, checks)
    rows = rows[rows["age"] > 0].sort_values("age")
    dated = visits[days_of(visits["date"]).notna()]
    breaks = []
    for (species, site, day, month), own in rows.groupby(["species", "site", "day", "month"], dropna=False):
        skips = own["age"] != np.arange(1, len(own) + 1)
        table.reject(skips, age_column, f"{species} needs each age once, from 1 up to its oldest.")
        table.reject(
            own["length_mm"].diff().fillna(own["length_mm"]) <= 0, length_column, f"expected {RISING}."
        )
        places = [(site, "")]
        if own["length_mm"].max() < SURELY_NOT_MM and length_column not in table.stated:
            checks.doubt(
                table,
                length_column,
                f"is small for {species}. Its unit may be another",
                *list(SHORTEST)[::2],
                "min_length_in",
            )
        if pd.notna(day):  # each site's visit nearest to that day
            near = dated.assign(apart_d=(pd.to_datetime(dated["date"]) - day).dt.days.abs())
            near = near[(near["apart_d"] <= visit_d) & ((near["site"] == site) | (site == ""))]
            dates = near.sort_values("apart_d").drop_duplicates("site")["date"].unique()
            places = [(site, date) for date in dates if len(dates)] or [(site, f"{day:%Y-%m-%d}")]
        breaks += [Breaks(species, tuple(own["length_mm"]), *place, int(month)) for place in places]
    return breaks


def read_otoliths(
    path: Path,
    taxa: Taxa,
    visits: pd.DataFrame,
    date_order: str | None,
    p: Mapping[str, float],
    checks: Checks | None = None,
) -> pd.DataFrame:
    """A row an aged fish, with the radius at capture and at each annulus where those were measured."""
    table = read_table(path, expect=(*cells.SPECIES, *cells.LENGTH_MM, *cells.AGE, *RADIUS, "annulus_1"))
    checks = checks or Checks()
    species_column = cells.needed(table, cells.SPECIES)
    rings = {int(found[1]): column for column in table.headers if (found := ANNULUS.fullmatch(column))}
    if rings:
        table.require(cells.needed(table, RADIUS))
        if sorted(rings) != list(range(1, len(rings) + 1)):
            raise InputError(f"{path}: number the annuli from 1 with no gap: annulus_1, annulus_2 and so on.")
    else:
        cells.needed(table, cells.AGE)
    with table.collecting():
        length = read_lengths(table, pd.Series(0, table.cells.index), checks)
        length_column = length.column or cells.needed(table, cells.LENGTH_MM)
        annuli = pd.DataFrame(
            {f"annulus_{age}": table.numbers(rings[age], required=False, minimum=0) for age in sorted(rings)},
            index=table.cells.index,
        ).replace(0, np.nan)
        aged = pd.DataFrame(
            {
                "species": taxa.names(table.text(species_column)),
                "site": _sites(table, visits),
                "day_of_year": read_when(
                    table, cells.DATE, date_order, pd.Series(0, table.cells.index), False
                )["day"].dt.day_of_year,
                "length_mm": length.values,
                "age": cells.ages(table),
                "radius": cells.measure(table, dict.fromkeys(RADIUS, 1), minimum=0).replace(0, np.nan),
            }
        )
        if not table.find(*cells.AGE):
            aged["age"] = annuli.count(axis=1).where(aged["radius"].notna())
        if length.assumed and length.values.median() < SURELY_NOT_MM:
            raise unclear(table, length_column, "gives no unit, and is small for millimetres", *MEANINGS)
        low, high = p["min_length_mm"], p["max_length_mm"]
        table.reject(
            ~aged["length_mm"].between(low, high), length_column, f"expected {low:g} to {high:g} mm."
        )
        table.reject(aged["age"].isna(), species_column, "the fish has no age. Give one, or remove the row.")
        if rings:
            _check_annuli(table, annuli, aged, rings[1])
    _check_leftovers(table, checks)
    return aged.join(annuli)


def _check_annuli(table: Table, annuli: pd.DataFrame, aged: pd.DataFrame, column: str) -> None:
    rings = annuli.where(np.arange(1, annuli.shape[1] + 1) <= aged["age"].to_numpy()[:, None])
    falling = (rings.diff(axis=1) < 0).any(axis=1)
    table.reject(falling, column, "the annuli do not rise. Give radii from the centre, not increments.")
    # A last annulus on the edge is often a hair past the radius, which was measured apart.
    past_edge = (rings.max(axis=1) > 1.05 * aged["radius"]) | (
        rings.notna().any(axis=1) & aged["radius"].isna()
    )
    table.reject(past_edge, column, "the radius at capture is missing, or less than an annulus. Correct it.")


def read_length_weight(path: Path, taxa: Taxa, checks: Checks | None = None) -> dict[str, LengthWeight]:
    table = read_table(path, expect=(*cells.SPECIES, "a", "b"))
    column = cells.needed(table, cells.SPECIES)
    table.require("a", "b")
    with table.collecting():
        species = taxa.names(table.text(column))
        a, b = table.numbers("a"), table.numbers("b", minimum=2, maximum=4)
        grams = a * 100**b
        table.reject(
            (grams < 0.3) | (grams > 100), "a", "expected a for weight_g = a × length_mm^b, near 0.00001."
        )
        table.reject(species.duplicated(keep=False), column, "the species is listed twice. Keep one row.")
    _check_leftovers(table, checks or Checks())
    return {name: LengthWeight(*fit) for name, *fit in zip(species, a, b, strict=True)}


def _check_leftovers(table: Table, checks: Checks) -> None:
    for column in table.unread():
        narrows = has_word(table, column, r"\w*date|year|season") and "date" not in table.used.values()
        if (narrows or has_word(table, column, "units?")) and column not in table.stated:
            checks.doubt(table, column, "was left out, so it does not narrow or convert any row", "ignore")
    checks.account(table)


def _sites(table: Table, visits: pd.DataFrame) -> pd.Series:
    """Each row's site, spelt as in the site table if it is there."""
    spellings = {cells.name_key(site): site for site in visits["site"]}
    written = cells.words(table, cells.SITE)
    return cells.keys(written).map(spellings).fillna(written).astype(str)
