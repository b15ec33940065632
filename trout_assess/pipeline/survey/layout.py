"""What the sections of the survey's page share."""

from collections.abc import Mapping, Sequence

import pandas as pd
from matplotlib.figure import Figure

from trout_assess.model.survey.estimate import FIGURES
from trout_assess.pipeline.pages.page import Page
from trout_assess.pipeline.pages.tables import Column

FIGURE_PREFIX = "survey_"
MOST_ROWS = 400
SITE, DATE, SPECIES = Column("site", "Site"), Column("date", "Date"), Column("species", "Species")
HEADINGS = {
    "density_per_m2": "Fish per m²",
    "biomass_g_m2": "Biomass (g/m²)",
    "production_g_m2_yr": "Production (g/m² a year)",
    "p_b": "P/B",
    "production_share_pct": "Share (%)",
}
WITH_INTERVALS = (
    "density_per_m2",
    "biomass_g_m2",
    "production_g_m2_yr",
    "p_b",
)  # a page has no room for more
ESTIMATES = [
    Column(key, heading, interval=FIGURES[key] if key in WITH_INTERVALS else None, missing="–")
    for key, heading in HEADINGS.items()
]
FIELD_UNITS = [
    Column(f"{name}_{unit}", heading, interval=(f"{name}_low_{unit}", f"{name}_high_{unit}"), missing="–")
    for name, unit, heading in (
        ("fish", "per_km", "Fish per km"),
        ("fish", "per_mile", "Fish per mile"),
        ("fish", "per_ha", "Fish per ha"),
        ("biomass", "kg_ha", "Biomass (kg/ha)"),
        ("biomass", "lb_acre", "Biomass (lb/acre)"),
    )
]


def show_table(page: Page, table: pd.DataFrame, columns: Sequence[Column], caption: str, file: str) -> None:
    """Show a table without its blank columns, and with no more rows than a page can hold."""
    filled = [c for c in columns if (table[c.key].notna() & (table[c.key].astype(str) != "")).any()]
    where = f"The first {MOST_ROWS} of {len(table):,} rows; all are in" if len(table) > MOST_ROWS else "See"
    page.table(table.head(MOST_ROWS), filled, f"{caption} {where} {file}.csv.")


def show_panels(page: Page, panels: Mapping[str, Figure], caption: str) -> None:
    page.panels({FIGURE_PREFIX + name: figure for name, figure in panels.items()}, caption)


def p_value(p: float) -> str:
    return "< 0.001" if p < 0.001 else f"{p:.3f}"
