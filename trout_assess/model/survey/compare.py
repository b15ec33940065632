"""The comparisons of Myers et al. 2017, section 2.3: among stream classes, among sites, between seasons."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from trout_assess.config.base import SEASONS
from trout_assess.config.survey import GUILDS
from trout_assess.model.survey.dates import days_of
from trout_assess.model.survey.ranks import MEASURES, rank_curves, rank_slopes
from trout_assess.model.survey.statistics import Result, ancova, anova, paired

COMPARED = {"biomass": "biomass_g_m2", "production": "production_g_m2_yr", "P/B": "p_b"}
ANOVA, CLASS_SLOPES, SITE_SLOPES = "ANOVA of classes", "ANCOVA of classes", "ANCOVA of sites"
UNKNOWN = "unknown"


@dataclass(frozen=True)
class Comparison:
    sites: pd.DataFrame  # each site's first visit; production and P/B are blank where too few fish have ages
    classes: list[str]
    curves: pd.DataFrame
    slopes: pd.DataFrame
    tests: dict[tuple[str, str], Result]  # by test and measure
    seasons: pd.DataFrame  # site, seasons, first, second

    def by_class(self, column: str) -> dict[str, pd.Series]:
        groups = {name: self.sites.loc[self.sites["class"] == name, column].dropna() for name in self.classes}
        return {name: values for name, values in groups.items() if len(values)}


def compare(species: pd.DataFrame, assemblages: pd.DataFrame, p: Mapping[str, float]) -> Comparison:
    """`assemblages` has a `class`, or "". Visits to a site are not independent, so only its first counts."""
    fewest = int(p["min_sites"])
    visits = assemblages.sort_values(["site", "date"])
    partial = ~(visits["aged_biomass_pct"] >= 100 * p["min_aged_share"] - 1e-6)
    visits.loc[partial, ["production_g_m2_yr", "p_b"]] = float("nan")
    sites = visits.drop_duplicates("site")
    classed = sites[sites["class"] != ""]
    curves = rank_curves(species, classed)
    slopes = rank_slopes(curves)
    found = Comparison(
        sites, order_classes(set(classed["class"])), curves, slopes, {}, season_pairs(visits, p)
    )
    for name, column in COMPARED.items():
        groups = {group: values.to_numpy(float) for group, values in found.by_class(column).items()}
        found.tests[ANOVA, name] = anova(groups, fewest)
    for name, column in MEASURES.items():
        own = slopes[slopes["measure"] == name]
        large = [group for group, values in found.by_class(column).items() if len(values) >= fewest]
        found.tests[CLASS_SLOPES, name] = ancova(
            own[(own["level"] == "class") & own["group"].isin(large)],
            2,
            f"Too few sites to compare slopes: it takes two classes of {fewest}, with 3 species each.",
        )
        first = sites.dropna(subset=column)[["site", "date"]].rename(columns={"site": "group"})
        found.tests[SITE_SLOPES, name] = ancova(
            own[own["level"] == "site"].merge(first),
            fewest,
            f"Too few sites to compare slopes: it takes {fewest} with 3 species each.",
        )
    for seasons, rows in list(found.seasons.groupby("seasons")) or [("seasons", found.seasons)]:
        values = (rows[column].to_numpy(float) for column in ("first", "second"))
        found.tests[f"Paired t, {seasons}", "production"] = paired(*values, min_sites=fewest)  # type: ignore[misc]
    return found


def order_classes(names: set[str]) -> list[str]:
    return sorted(names, key=lambda name: (GUILDS.index(name) if name in GUILDS else len(GUILDS), name))


def season_pairs(visits: pd.DataFrame, p: Mapping[str, float]) -> pd.DataFrame:
    """Production at each site that was fished in two seasons, averaged over the years in which it was."""
    dated = visits.loc[days_of(visits["date"]).notna(), ["site", "date", "production_g_m2_yr"]].dropna()
    day = pd.to_datetime(dated["date"])
    dated = dated.assign(day=day, season=(day.dt.month - 3) % 12 // 3)
    both = dated.merge(dated, on="site")
    near = (both["day_x"] - both["day_y"]).dt.days.abs() <= p["max_interval_d"]
    both = both[near & (both["season_x"] < both["season_y"])]
    names = [
        f"{SEASONS[a]} and {SEASONS[b]}" for a, b in zip(both["season_x"], both["season_y"], strict=True)
    ]
    both = both.assign(seasons=names, first=both["production_g_m2_yr_x"], second=both["production_g_m2_yr_y"])
    return both.groupby(["seasons", "site"], as_index=False)[["first", "second"]].mean()


def guild_production(species: pd.DataFrame) -> pd.DataFrame:
    """Production summed by visit and guild. The guild is UNKNOWN for a species that no table lists."""
    groups = species.groupby(["site", "date", "guild"])
    sums = groups[["n", "biomass_g_m2", "production_g_m2_yr", "production_share_pct"]].sum(min_count=1)
    return sums.assign(richness=groups.size()).reset_index()
