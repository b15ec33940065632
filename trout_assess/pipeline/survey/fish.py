"""Reading the fish table: a row a fish, or a row for several with a count."""

from __future__ import annotations

import re
from pathlib import Path

import pandas as pd

from trout_assess.errors import InputError
from trout_assess.files.meanings import how_to_state
from trout_assess.files.tables import Table, read_sheets, read_table
from trout_assess.pipeline.survey import cells, counts, lengths, periods, weights
from trout_assess.pipeline.survey.checks import Checks
from trout_assess.pipeline.survey.counts import COUNT, MAX_COUNT, MAX_PASSES, MAYBE_COUNT, PASS
from trout_assess.pipeline.survey.headings import letters, matching
from trout_assess.pipeline.survey.leftovers import check_leftovers
from trout_assess.pipeline.survey.species import split_label
from trout_assess.pipeline.survey.weights import CONDITION, MAX_WEIGHT_G

__all__ = ["CONDITION", "COUNT", "MAX_COUNT", "MAX_PASSES", "MAX_WEIGHT_G", "MAYBE_COUNT", "PASS"]
__all__ += ["open_fish", "open_fish_sheets", "read_fish"]

DATE = (*cells.DATE, "pass_start_time")
WEIGHT_G = {
    f"{name}_{unit}": grams
    for unit, grams in (("g", 1), ("kg", 1000), ("oz", 28.349523), ("lb", 453.59237))
    for name in ("weight", "mass", "wt", "wet_weight")
} | dict.fromkeys(("fish_weight", "weight", "mass", "wt"), 1)
BATCH_G = dict.fromkeys(("total_weight_g", "batch_weight_g", "bulk_weight_g"), 1)
NAMES = (*cells.SITE, *cells.REACH, *DATE, *PASS, *cells.SPECIES, *cells.LENGTH_MM, *WEIGHT_G, *cells.AGE)
NO_FISH = ("no fish", "no fish caught", "no catch", "none", "no fish captured", "no fish collected", "nofish")
TOTALS = r"(grand |sub-? ?)?totals?( fish| catch)?:?|all( species| fish)?|sum"
STAGE = "(fish)?(life)?stage|(age|size|length)(class|group|category)|maturity|class|lifehistory"
A_SIZE = f"({lengths.TOTAL}|{lengths.OTHER}|{lengths.BIN}|{weights.EACH}|{weights.BATCH})[a-z]{{0,11}}"


def open_fish(path: Path) -> Table:
    return read_table(path, expect=(*NAMES, *COUNT))


def open_fish_sheets(path: Path) -> list[Table]:
    """The table or, of a workbook, every sheet that has species and their sizes or numbers."""
    tables = read_sheets(path, expect=(*NAMES, *COUNT, *BATCH_G))
    figures = f"{A_SIZE}|{counts.A_COUNT}|{counts.ONE_PASS}|n|number"
    return [t for t in tables if t.find(*cells.SPECIES) and matching(t, figures)] or tables[:1]


def read_fish(
    table: Table, date_order: str | None, passes_needed: bool, checks: Checks | None = None
) -> pd.DataFrame:
    """The rows as written, with keys for the site and reach. A count of 0 marks an empty pass."""
    checks = checks or Checks()
    table.used.clear()
    cells.needed(table, cells.SITE)
    species_column = cells.needed(table, cells.SPECIES)
    totals = cells.keys(table.cells[species_column]).str.fullmatch(TOTALS)
    checks.add("total_row", [{"file": table.path.name, "line": line} for line in totals.index[totals]])
    table = table.where(~totals)
    with table.collecting():
        fish = _identify(table, species_column, date_order)
        by_pass = counts.read_pass_columns(table) if fish["pass"].isna().all() else fish[[]]
        count = counts.read_counts(table, fish["sample"], by_pass, checks)
        fish["count"] = count.fillna(1).mask(fish["species"].isin(NO_FISH), 0)
        nameless = (cells.words(table, cells.SPECIES) == "") & (fish["count"] > 0)
        table.reject(nameless, species_column, "a species is needed. For no fish, give a count of 0.")
        if passes_needed and by_pass.columns.empty:
            _require_passes(table, fish)
        length = lengths.read_lengths(table, fish["visit"], checks)
        each, batch = weights.read_weights(table, checks)
        wanting = length.values.isna() & (fish["count"] > 0)
        middles = lengths.read_bins(table, wanting, each.values.isna() & batch.values.isna(), checks)
        fish = fish.assign(length_mm=length.values.fillna(middles), binned=middles.notna())
        fish["weight_g"], fish["group_weight"] = weights.weigh_each(table, fish, each, batch, checks)
        fish["age"], fish["stage"] = _ages(table, fish, length.column)
    counted = count.notna().any()
    check_leftovers(table, fish, counted, checks)
    if not counted and fish[["length_mm", "weight_g"]].isna().all(axis=None):
        _require_a_figure(table)
    weights.check_sizes(table, fish, length, each if each.column else batch, checks)
    checks.account(table)
    fish = counts.one_row_a_pass(fish.drop(columns=["visit", "sample", "species"]), by_pass)
    return fish.fillna({"pass": 1}).astype({"pass": int, "count": int}).reset_index()


def _identify(table: Table, species_column: str, date_order: str | None) -> pd.DataFrame:
    """Where, when and what each row is. `visit` and `sample` number the rows that have these in common."""
    site = cells.site_names(table)
    table.used[species_column] = "species"
    written = table.text(species_column, required=False)
    fish = pd.DataFrame(
        {
            **cells.places(table, site),
            "pass": counts.read_passes(table),
            "written": written,
            "species": cells.keys(written),
        }
    )
    fish = fish.join(periods.read_when(table, DATE, date_order, fish["site_key"]))
    visit = ["site_key", "reach_key", "day", "period"]
    fish["visit"] = fish.groupby(visit, dropna=False).ngroup()
    fish["sample"] = fish.groupby(["visit", "pass", "species"], dropna=False).ngroup()
    return fish


def _ages(table: Table, fish: pd.DataFrame, length_column: str | None) -> tuple[pd.Series, pd.Series]:
    """The ages, with 0 for fish marked as young of the year; and any other stage that the crew gave."""
    age, stage = cells.ages(table), cells.stages(table)
    labels = fish["written"].map({name: split_label(name)[1] for name in fish["written"].unique()})
    young = cells.is_young(labels.astype(str))
    stage = stage.mask(stage == "", labels.where(labels.isin(cells.STAGES), ""))
    unmeasured = fish["length_mm"].isna() & age.isna() & (fish["count"] > 0)
    # Beside a length, a stage adds nothing: the length gives the age.
    for column in [*filter(None, [length_column]), *table.unread()] if unmeasured.any() else ():
        written = cells.keys(table.cells[column])
        marked = cells.is_young(written)
        if re.fullmatch("(is)?yoy", letters(table, column)):
            marked |= written.isin(["y", "yes", "true", "x"])
        if column in matching(table, STAGE) or (marked & unmeasured).any():
            table.used.setdefault(column, "the stage of fish without a length")
            young |= marked & unmeasured
            stage = stage.mask((stage == "") & written.isin(cells.STAGES), written)
    return age.mask(young & age.isna(), 0), stage.replace(cells.STAGES)


def _require_passes(table: Table, fish: pd.DataFrame) -> None:
    column = next((column for column, meaning in table.used.items() if meaning == "pass"), None)
    if not column:
        raise InputError(
            f"{table.place}: a removal estimate needs a column 'pass'. Add it, or drop --abundance. It may "
            f"be there under another heading. {how_to_state(table.path, 'its heading', 'pass')}"
        )
    blank = (cells.words(table, [column]) == "") & (fish["count"] > 0)
    table.reject(blank, column, "a removal estimate needs each fish's pass.")


def _require_a_figure(table: Table) -> None:
    """Columns that are there but blank make a table of fish that were only counted."""
    if not table.find(*cells.LENGTH_MM, *WEIGHT_G, *BATCH_G, *COUNT):
        table.require("length_mm", "weight_g")
