"""Fit the `by-size` water line, and the slope through time, to measured water.

python scripts/fit_water.py DATA

DATA holds field/, which is not part of this repository. The figures go in config/water_lines.py, and the
two spreads in trout_priors.toml.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import statsmodels.formula.api as smf

from trout_assess.config.base import SEASONS
from trout_assess.config.water_lines import river_share

SEASON_OF_MONTH = {month: SEASONS[(month - 3) % 12 // 3] for month in range(1, 13)}
BETWEEN_SITES_C = 1.1  # about the standard deviation of sites round the line
MOST_STORAGE, LEAST_FOREST_PCT = 20, 75


def seasonal_means(field):
    """A row for each site and season. A stream's sites together count as the root of their number."""
    loggers = pd.read_csv(field / "shenandoah-water-sites.csv")
    weight = loggers.groupby("watershed")["reach_id"].transform("size") ** -0.5
    parts = [
        pd.DataFrame(
            {"season": s, "air": loggers[f"air_{s}_c"], "water": loggers[f"water_{s}_c"], "weight": weight}
        ).assign(km2=loggers["drainage_area_km2"])
        for s in SEASONS
    ]
    months = pd.read_csv(field / "usgs-monthly-temperature.csv", dtype={"gauge": str})
    months = months.query("dam_storage_stor_nid < @MOST_STORAGE and forest_pct >= @LEAST_FOREST_PCT")
    columns = {"air_c": "air", "water_c": "water", "drainage_km2": "km2"}
    number = months["month"].str[5:].astype(int).rename("number")
    normals = months.rename(columns=columns).groupby(["gauge", number])[list(columns.values())].mean()
    season = normals.index.get_level_values("number").map(SEASON_OF_MONTH).rename("season")
    parts.append(normals.groupby(["gauge", season]).mean().reset_index())

    # These have July and August only. The gauges above say how much cooler a summer with June in it is.
    by_month = normals.groupby("number").mean()
    june = by_month.loc[[6, 7, 8]].mean() - by_month.loc[[7, 8]].mean()
    gauges = pd.read_csv(field / "gauge-summer-water.csv").query("forested == 'yes'")
    gauges = gauges[~gauges["gauge"].str[4:].isin(months["gauge"])]
    summers = {name: gauges[f"{name}_jul_aug_c"] + june[name] for name in ("air", "water")}
    parts.append(pd.DataFrame(summers | {"season": "summer", "km2": gauges["drainage_area_km2"]}))
    parts.append(spot_readings(field))
    rows = pd.concat(parts, ignore_index=True).fillna({"weight": 1, "spot": 0}).dropna(subset="water")
    return rows.assign(river=river_share(rows["km2"]))


def spot_readings(field):
    """Each site's level, from one reading a visit. They are by day, so they have their own intercept."""
    visits = pd.read_csv(field / "shenandoah-visits.csv", parse_dates=["date"])
    visits = visits.assign(day=visits["date"].dt.day_of_year - 200).query("abs(day) < 60")
    visits = visits.dropna(subset="spot_water_temp_c")
    levels = smf.ols("spot_water_temp_c ~ 0 + reach_id + day + I(day**2)", visits).fit()
    sites = pd.read_csv(field / "shenandoah-sites.csv", index_col="reach_id").query("area_from_width == 'no'")
    on_stream = sites["stream"].map(sites["stream"].value_counts())
    count = visits["reach_id"].value_counts()
    return pd.DataFrame(
        {
            "season": "summer",
            "spot": 1,
            "water": pd.Series({site: levels.params[f"reach_id[{site}]"] for site in count.index}),
            "air": sites["air_summer_c"],
            "km2": sites["drainage_area_km2"],
            "weight": on_stream**-0.5 / (1 + levels.scale / count / BETWEEN_SITES_C**2),
        }
    ).dropna()


def slopes_through_time(field):
    """Of gauges from summer to summer, and of loggers from one year's month to another's."""
    gauges = pd.read_csv(field / "gauge-summer-water.csv").dropna(subset="between_year_sensitivity")
    days = pd.read_csv(field / "shenandoah-water-daily.csv", parse_dates=["date"]).dropna()
    keys = ["site", days["date"].dt.month.rename("month"), days["date"].dt.year]
    months = days.groupby(keys)[["regional_air_c", "water_c"]].mean()
    swings = months - months.groupby(["site", "month"]).transform("mean")
    loggers = swings.groupby("site").apply(lambda own: np.polyfit(*own.to_numpy().T, 1)[0])
    slopes = gauges["between_year_sensitivity"]
    return pd.concat([slopes, loggers]), pd.concat([slopes[gauges["forested"] == "yes"], loggers])


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    field = Path(sys.argv[1]) / "field"
    for season, rows in seasonal_means(field).groupby("season", sort=False):
        # Only summer has headwaters enough to give them a slope of their own.
        terms = "air * river + spot" if season == "summer" else "air + river"
        line = smf.wls(f"water ~ {terms}", rows, weights=rows["weight"]).fit()
        sd_c = np.sqrt(
            np.average(line.resid**2, weights=rows["weight"] * (1 - rows["spot"])) * len(rows) / line.df_resid
        )
        level_c, slope = line.params[["Intercept", "air"]]
        print(
            f"{season}: headwaters {level_c:.2f} + {slope:.3f} air, rivers "
            f"{level_c + line.params['river']:.2f} + {slope + line.params.get('air:river', 0):.3f} air "
            f"({len(rows)} sites, SD {sd_c:.2f} °C, the first slope's standard error {line.bse['air']:.2f})"
        )
    every, forested = slopes_through_time(field)
    print(f"Through time: {every.mean():.2f} ± {every.sem():.2f} ({len(every)} sites)")
    print(f"Its SD between the {len(forested)} forested sites: {forested.std():.2f}")
