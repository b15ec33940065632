"""Following year classes from one visit to the next. All fish turn a year older on 1 January."""

from __future__ import annotations

from typing import Any

import numpy as np

from trout_assess.model.survey.population import Population
from trout_assess.model.survey.production import Cohorts, two_date_production

Z_95 = 1.959964


def follow(first: Population, second: Population, new_years: int, open_age: float) -> dict[str, Any]:
    """Production per m² between two visits, of the year classes caught at both.

    Fish of `open_age` or more at the second visit are one class, since lengths cannot tell them apart.
    """
    before, after = np.minimum(first.ages + new_years, open_age), np.minimum(second.ages, open_age)
    shared = np.intersect1d(before, after)
    counts = {"cohorts": len(shared), "unmatched_cohorts": len(np.setxor1d(before, after))}
    if not len(shared):
        return counts
    value, variance = two_date_production(_cohorts(first, before, shared), _cohorts(second, after, shared))
    se = variance**0.5
    return counts | {
        "production_g_m2": value,
        "production_se_g_m2": se,
        "production_low_g_m2": value - Z_95 * se,
        "production_high_g_m2": value + Z_95 * se,
    }


def _cohorts(population: Population, classes: np.ndarray, shared: np.ndarray) -> Cohorts:
    member = (shared[:, None] == classes).astype(float)
    number, biomass = member @ population.number.T, member @ population.biomass.T
    held = number > 0
    weight = biomass / np.where(held, number, 1)
    return Cohorts(
        biomass[:, 0], _variance(biomass, np.ones_like(held)), weight[:, 0], _variance(weight, held)
    )


def _variance(values: np.ndarray, held: np.ndarray) -> np.ndarray:
    """Each row's variance about the catch's own value, over any resamples that hold the year class."""
    resamples = held[:, 1:].sum(axis=1)
    return ((values - values[:, :1]) ** 2 * held).sum(axis=1) / np.where(resamples, resamples, np.nan)
