"""A run in one row a species: what the result store keeps."""

from dataclasses import replace
from typing import Any

import numpy as np

from trout_assess.config.base import FIRST_COUNTED_YEAR
from trout_assess.model.reach.channel import REACH_M
from trout_assess.model.reach.luck import without_luck
from trout_assess.model.reach.roster import AUGUST
from trout_assess.model.reach.simulate import Run, simulate
from trout_assess.model.reach.state import ADULT, EGG, FRY, JUVENILE, YEAR_D
from trout_assess.model.run.columns import CAUSES, LAST_YEARS, REPLAY_COLUMNS, STAGES
from trout_assess.model.run.spec import RunSpec

COUNTED = slice(FIRST_COUNTED_YEAR - 1, None)


def summarize_run(spec: RunSpec) -> list[dict[str, Any]]:
    runs = [simulate(spec)]
    rows: list[dict[str, Any]] = [{"species": one, **summarize(runs[0], one)} for one in spec.species]
    if record := spec.treatment.record:
        if calm := without_luck(spec.parameters):
            runs.append(simulate(replace(spec, parameters=calm)))
        for row in rows:
            counts = [own.tolist() for run in runs for own in summer_counts_per_m(run, row["species"])]
            row.update(zip(REPLAY_COLUMNS, (record.first_year, *counts), strict=False))
    return rows


def summarize(run: Run, species: str) -> dict[str, float]:
    every_year = np.asarray(run.years_of(species))
    scale = REACH_M / run.reach_m  # counts are for 600 m, whatever length was simulated
    year = {name: scale * every_year[name][COUNTED].mean(axis=0) for name in every_year.dtype.names or ()}
    area_m2 = scale * run.wetted_area_m2[COUNTED].mean()
    yoy_per_m, adult_per_m = summer_counts_per_m(run, species)
    water_c = run.weather.water_c.reshape(-1, YEAR_D)[COUNTED]
    fish = year["days"][JUVENILE:].sum() / YEAR_D
    last_days = every_year["days"][COUNTED][-LAST_YEARS:, JUVENILE:].sum(axis=1).mean()
    figures = {
        "density_per_m": fish / REACH_M,
        "last_density_per_m": scale * last_days / YEAR_D / REACH_M,
        "yoy_per_m": yoy_per_m[COUNTED].mean(),
        "adult_per_m": adult_per_m[COUNTED].mean(),
        "density_per_m2": fish / area_m2,
        "wetted_area_m2": area_m2,
        "biomass_g_m2": year["gram_days"] / YEAR_D / area_m2,
        "production_g_m2_yr": year["growth_g"] / area_m2,
        "fish_days": every_year["days"][:, FRY:].sum(),
        "eggs": year["entered"][EGG],
        "spawners": year["spawners"],
        "stocked": year["stocked"],
        "fry_growth_mm_d": ratio(year["fry_growth_mm"], year["days"][FRY]),
        "adult_growth_mm_d": ratio(year["summer_growth_mm"][ADULT], year["summer_days"][ADULT]),
        "adult_survival": (1 - ratio(year["deaths"][ADULT].sum(), year["days"][ADULT])) ** YEAR_D,
        "summer_water_c": run.spec.reach.water_c[1] + run.spec.treatment.warming_c[1],
        "max_water_c": water_c.max(axis=1).mean(),
        "days_over_limit": (water_c > run.spec.thermal_limits_c.get(species, np.inf)).sum(axis=1).mean(),
    }
    for name in ("entered", "days"):
        figures |= {f"{name}_{stage}": value for stage, value in zip(STAGES, year[name], strict=True)}
    for stage, deaths in zip(STAGES, year["deaths"], strict=True):
        figures |= {f"deaths_{stage}_{cause}": value for cause, value in zip(CAUSES, deaths, strict=True)}
    return {name: float(value) for name, value in figures.items()}


def summer_counts_per_m(run: Run, species: str) -> tuple[np.ndarray, np.ndarray]:
    """Fish of age 0, and of age 1 and over, on 1 August of each year. Stocked fish count as older."""
    years = run.years_of(species)
    by_age = years.census[:, AUGUST]
    return (by_age[:, 0] + years.august_fry) / run.reach_m, by_age[:, 1:].sum(axis=1) / run.reach_m


def ratio(top: float, bottom: float) -> float:
    """Undefined, not zero, where there was nothing to measure."""
    return float(top / bottom) if bottom > 0 else float("nan")
