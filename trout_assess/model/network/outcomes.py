"""What a year's table of salmon comes to."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

FATES = ("subyearling", "yearling", "eaten", "died", "unhatched")
SURVIVORS = FATES[:2]


def outcomes(salmon: Mapping[str, Any]) -> dict[str, float]:
    """The outcomes of one run, from its table of salmon.

    Counts are of model fish, and what is undefined is NaN.
    """
    fate, emergence, exit_day, mass = (
        np.asarray(salmon[name]) for name in ("fate", "emergence_day", "exit_day", "mass_g")
    )
    left, stayed = fate == "subyearling", fate == "yearling"
    survivors = int((left | stayed).sum())
    return {
        "eggs": len(fate),
        "survivors": survivors,
        "subyearlings": int(left.sum()),
        "yearlings": int(stayed.sum()),
        **{name: int((fate == name).sum()) for name in FATES[2:]},
        "survival_pct": 100 * survivors / len(fate),
        "yearling_share_pct": 100 * int(stayed.sum()) / survivors if survivors else np.nan,
        "all_emergence_median_day": _of(np.median, emergence[~np.isnan(emergence)]),
        **_spread("emergence", "day", emergence[left | stayed]),
        **_spread("outmigration", "day", exit_day[left]),
        **_spread("subyearling_mass", "g", mass[left]),
        **_spread("yearling_mass", "g", mass[stayed]),
    }


def _spread(name: str, unit: str, values: np.ndarray) -> dict[str, float]:
    statistics = {"min": np.min, "median": np.median, "mean": np.mean, "max": np.max}
    return {f"{name}_{label}_{unit}": _of(statistic, values) for label, statistic in statistics.items()}


def _of(statistic: Any, values: np.ndarray) -> float:
    return float(statistic(values)) if len(values) else np.nan
