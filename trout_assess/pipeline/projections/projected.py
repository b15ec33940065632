"""The tables of every projection that was run: each climate as a scenario, and the models taken together."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from trout_assess.config.base import SEASONS, SPECIES
from trout_assess.config.projections import Climate
from trout_assess.model.regional.pooling import Estimate, Z, compare
from trout_assess.model.regional.response import LIKELY
from trout_assess.pipeline.expected import Expected, Key, summed
from trout_assess.pipeline.outlook import Outlook

MOST_PLACE_ROWS = 2_000_000  # beyond this, the tables by segment have the models only taken together
GROUP = ["projection", "period", "pathway", "community", "species"]


@dataclass(frozen=True)
class Future:
    """One species under one pathway of one projection. Arrays are by model and place."""

    projection: str
    period: str
    pathway: str
    community: str
    species: str
    baseline: str
    scenarios: tuple[str, ...]  # each model's name in the tables
    density_per_m: np.ndarray
    persistence: np.ndarray

    @property
    def models(self) -> int:
        return len(self.density_per_m)

    @property
    def models_keeping(self) -> np.ndarray:
        return (self.persistence >= LIKELY).sum(axis=0)

    @property
    def today(self) -> Key:
        return self.baseline, self.community, self.species

    @property
    def labels(self) -> dict[str, str]:
        return {name: getattr(self, name) for name in GROUP}


class Projected:
    def __init__(self, expected: Expected, groupings: Sequence[tuple[str, ...]]) -> None:
        """`groupings` are those that `by` may be asked for. All are made in one pass over the climates."""
        self.expected = expected
        plan = expected.plan
        rows = (
            len(SPECIES) * len(plan.places) * sum(len(plan.climates(name)) for name, _ in expected.families)
        )
        self.lists_segments = rows <= MOST_PLACE_ROWS
        groupings = [
            by for by in dict.fromkeys([(), *groupings]) if self.lists_segments or by != ("segment_id",)
        ]
        self._parts: dict[tuple[str, ...], list[pd.DataFrame]] = defaultdict(list)
        self.futures: list[Future] = []
        self._members: list[dict] = []
        periods = {name: own.period for name, own in plan.settings.projections.items()}
        for name, community in sorted(expected.families, key=lambda pair: periods[pair[0]]):
            for species in SPECIES:
                if community in ("sympatric", species):
                    self.futures += self._futures((name, community, species), groupings)

    def by(self, *keys: str) -> pd.DataFrame:
        """As `Expected.by`, with each climate's name as its scenario. Empty if there is no projection."""
        return pd.concat(self._parts[keys], ignore_index=True) if self._parts[keys] else pd.DataFrame()

    def _futures(self, key: Key, groupings: Sequence[tuple[str, ...]]) -> Iterator[Future]:
        expected, (name, community, species) = self.expected, key
        status, years = expected.families[name, community], expected.plan.settings.projections[name].years
        baseline = status.baseline or ""
        today = expected.outlook((baseline, community, species))
        todays = {by: expected.by(by, {}, [(baseline, community, species)]) for by in groupings}
        by_pathway = defaultdict(list)
        for climate, outlook in expected.family(key):
            for by in groupings:
                rows = expected.rows(
                    by, (climate.name, community, species), outlook, today, status.replicates
                )
                self._parts[by].append(_with_habitat(rows, todays[by]).assign(baseline=baseline))
            if "segment_id" in expected.places and self.lists_segments:
                self._parts["segment_id",][-1]["water_summer_c"] = outlook.water["summer_water_c"]
            labels = dict(zip(GROUP, (name, years, climate.pathway, community, species), strict=True))
            self._members.append(labels | self._climate(climate) | self._variances(outlook, today))
            by_pathway[climate.pathway].append(
                (climate.name, outlook.estimate.value, outlook.persistence.astype("f4"))
            )
        for pathway, models in by_pathway.items():
            names, densities, chances = zip(*models, strict=True)
            yield Future(
                name,
                years,
                pathway,
                community,
                species,
                baseline,
                names,
                np.array(densities),
                np.array(chances),
            )

    def _climate(self, climate: Climate) -> dict[str, object]:
        """The climate's changes, averaged over the region's length of stream."""
        km = self.expected.places.groupby("watershed")["stream_km"].sum()
        changes = [climate.at(watershed) for watershed in km.index]
        means = np.average([[*c.air_warming_c, *c.flow_factor] for c in changes], axis=0, weights=km)
        names = [form.format(s) for form in ("air_warming_{}_c", "flow_factor_{}") for s in SEASONS]
        return {
            "model": climate.model,
            "flow_from": climate.flow_from,
            **dict(zip(names, means, strict=True)),
        }

    def _variances(self, outlook: Outlook, today: Outlook) -> dict[str, float]:
        """The variance of the region's percent change from chance, and from the parameters if several were
        run.
        """
        fish = self.expected.grouping(())[1]

        def variance(after: Estimate, before: Estimate) -> float:
            change = compare(summed(fish, after), summed(fish, before))
            return float((change["change_high_pct"] - change["change_pct"])[0] / Z) ** 2

        chance = variance(outlook.chance or outlook.estimate, today.chance or today.estimate)
        if not outlook.chance or not today.chance:
            return {"chance_variance": chance, "parameter_variance": np.nan}
        after, before = (
            Estimate(o.estimate.value, o.estimate.errors - c.errors)
            for o, c in ((outlook, outlook.chance), (today, today.chance))
        )
        return {"chance_variance": chance, "parameter_variance": variance(after, before)}

    @property
    def members(self) -> pd.DataFrame:
        """A row for each climate and species: what it changes, and the region's trout in it."""
        own = pd.DataFrame(self._members)
        return pd.concat([own, self.by().drop(columns=["community", "species"])], axis=1)

    @property
    def summary(self) -> pd.DataFrame:
        """A row for each projection, pathway and species: the median and range of the models."""
        groups = self.members.groupby(GROUP, sort=False)
        table = (
            groups[["baseline_abundance", "baseline_model_habitat_km"]].first().assign(models=groups.size())
        )
        for name in (
            "abundance",
            "change_pct",
            "model_habitat_km",
            "air_warming_summer_c",
            "flow_factor_summer",
        ):
            table[[f"{how}_{name}" for how in ("median", "least", "most")]] = groups[name].agg(
                ["median", "min", "max"]
            )
        table["climate_sd_pct"] = groups["change_pct"].std()
        table["parameter_sd_pct"] = np.sqrt(groups["parameter_variance"].mean())
        table["chance_sd_pct"] = np.sqrt(groups["chance_variance"].mean())
        return table.reset_index()

    @property
    def by_place(self) -> pd.DataFrame:
        """A row for each segment or reach, and each row of `summary`."""
        plan, parts = self.expected.plan, []
        for future in self.futures:
            today = self.expected.outlook(future.today)
            columns = {"segment_id" if plan.by_stream else "reach_id": plan.ids, **future.labels}
            columns |= {"models": future.models, "models_keeping_trout": future.models_keeping}
            columns |= {"persistence_today": today.persistence, "density_today_per_m": today.estimate.value}
            for how, function in (("median", np.median), ("least", np.min), ("most", np.max)):
                columns[f"{how}_density_per_m"] = function(future.density_per_m, axis=0)
            parts.append(pd.DataFrame(columns).round(6))
        return pd.concat(parts, ignore_index=True)


def _with_habitat(rows: pd.DataFrame, todays: pd.DataFrame) -> pd.DataFrame:
    for kind in ("model_habitat", "thermal_habitat"):
        rows[f"baseline_{kind}_km"] = before = todays[f"{kind}_km"]
        rows[f"{kind}_change_pct"] = 100 * (rows[f"{kind}_km"] / before.where(before > 0) - 1)
    return rows
