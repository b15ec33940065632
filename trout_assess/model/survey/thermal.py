"""The six temperature metrics of Myers et al. 2017, and stream classes from them by k-means."""

from __future__ import annotations

import calendar

import numpy as np
import pandas as pd

from trout_assess.config.survey import GUILDS

METRICS = {
    "annual_air_c": "mean annual air",
    "summer_air_c": "mean summer air",
    "summer_max_air_c": "mean summer daily maximum air",
    "annual_water_c": "mean annual water",
    "summer_water_c": "mean summer water",
    "summer_max_water_c": "mean summer daily maximum water",
}
SUMMER, YEAR = (6, 7, 8), tuple(range(1, 13))
COMMON_YEAR = 2001


def temperature_metrics(daily: pd.DataFrame, medium: str, min_month_share: float) -> dict[str, float]:
    """The metrics of a daily `mean` and `max`. Months weigh by their length, so a gap cannot tilt a mean."""

    def over(months: tuple[int, ...], values: pd.Series) -> float:
        values = values.dropna()
        by_day = values.groupby([values.index.month, values.index.day]).mean()
        by_month = by_day.groupby(level=0).agg(["mean", "size"]).reindex(months)
        days = np.array([calendar.monthrange(COMMON_YEAR, month)[1] for month in months])
        covered = (by_month["size"] >= min_month_share * days).all()
        return float(np.average(by_month["mean"], weights=days)) if covered else np.nan

    return {
        f"annual_{medium}_c": over(YEAR, daily["mean"]),
        f"summer_{medium}_c": over(SUMMER, daily["mean"]),
        f"summer_max_{medium}_c": over(SUMMER, daily["max"]),
    }


def classify(metrics: pd.DataFrame) -> tuple[pd.Series, list[str]]:
    """Cold, cool or warm by site, relative to one another, and the metrics that decided it.

    Where sites lack metrics, it takes the set of metrics that leaves it the most values. It needs more
    distinct sites than classes; otherwise both results are empty.
    """
    patterns = sorted({tuple(metrics.columns[known]) for known in metrics.notna().to_numpy() if known.any()})
    tables = [metrics[list(names)].dropna().sort_index() for names in patterns]
    tables = [table for table in tables if len(table.drop_duplicates()) > len(GUILDS)]
    if not tables:
        return pd.Series(dtype=str), []
    from sklearn.cluster import KMeans  # slow to import

    table = max(tables, key=lambda t: t.size)
    scores = ((table - table.mean()) / table.std()).fillna(0).to_numpy()
    fit = KMeans(len(GUILDS), n_init=30, random_state=0).fit(scores)
    warmth = fit.cluster_centers_.mean(axis=1).argsort().argsort()
    return pd.Series(np.array(GUILDS)[warmth[fit.labels_]], index=table.index), list(table.columns)
