"""The expected result of every whole set of runs, in any grouping of places, with its intervals."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from threadpoolctl import ThreadpoolController

from trout_assess.config.base import SPECIES
from trout_assess.config.projections import Climate
from trout_assess.model.reach.columns import PERSISTENT_PER_M, THERMAL_HABITAT_C, THERMAL_LIMIT_C
from trout_assess.model.regional import pooling, segments
from trout_assess.model.regional.pooling import Estimate
from trout_assess.model.regional.scaling import SET, Baselines, with_zones
from trout_assess.pipeline.outlook import Outlook, make_outlook
from trout_assess.pipeline.plan import WITH_BROOK, Plan
from trout_assess.pipeline.responses import FamilyOutlooks, margins_c

if TYPE_CHECKING:
    from trout_assess.pipeline.results import SetStatus

Key = tuple[str, str, str]  # scenario, community, species
COMPARED = ["gain", "gain_low", "gain_high", "change_pct", "change_low_pct", "change_high_pct"]
# Pooling is poor where it explains less of the left-out runs' variance than this, and also misses them by
# more than this share of their mean. Either alone can happen where streams are alike, or trout are few.
POOR_EXPLAINED, POOR_ERROR = 0.5, 0.5


class Expected:
    def __init__(self, plan: Plan, sets: Sequence[SetStatus], runs: pd.DataFrame) -> None:
        """`sets` must be whole. `runs` has a row for each of their runs and species."""
        self.plan, self.runs = plan, runs
        by_pair = {(status.scenario, status.community): status for status in sets}
        self.families = {pair: own for pair, own in by_pair.items() if pair[0] in plan.settings.projections}
        self.sets = {pair: own for pair, own in by_pair.items() if pair not in self.families}
        self.keys: list[Key] = [(*pair, species) for pair in self.sets for species in SPECIES]
        self._outlooks: dict[Key, Outlook] = {}
        self._plain: dict[Key, Outlook] = {}
        self._begun: set[Key] = set()
        self._families: dict[Key, FamilyOutlooks] = {}
        self._margins: dict[Key, np.ndarray] = {}
        self._groupings: dict[tuple[str, ...], tuple[pd.DataFrame, csr_array]] = {}

    @property
    def covers_the_fit(self) -> bool:
        """Whether any interval includes the doubt in the fitted parameters."""
        return len(self.plan.maker.ensemble) > 1 and any(own.replicates > 1 for own in self.sets.values())

    @cached_property
    def places(self) -> pd.DataFrame:
        """The places, with every column to group by. A segment takes its reach's latitude class."""
        classes = with_zones(self.plan.reaches).set_index("reach_id")["latitude_class"]
        return self.plan.places.join(classes, on="reach_id")

    def outlook(self, key: Key) -> Outlook:
        if key not in self._outlooks:
            self._outlooks[key] = self._by_chance(key).with_doubt()
        return self._outlooks[key]

    def _by_chance(self, key: Key) -> Outlook:
        """The outlook with errors from chance alone, which is what others are built on."""
        if key not in self._plain:
            scenario, community, species = key
            self._begun.add(key)
            twin = self.twin(scenario, community)
            other = (twin or self.sets[scenario, community].baseline or "", community, species)
            usable = other in self.keys and (other in self._plain or other not in self._begun)
            reference = self._by_chance(other) if usable else None
            with _one_thread():
                pools = self.plan.pools(scenario, community)
                self._plain[key] = make_outlook(self.plan, pools, self._runs(key), reference, bool(twin))
        return self._plain[key]

    def family(self, key: Key) -> Iterator[tuple[Climate, Outlook]]:
        """The outlook in each of a projection's climates."""
        with _one_thread():
            for climate, outlook in self._family(key):
                yield climate, outlook.with_doubt()

    def _family(self, key: Key) -> FamilyOutlooks:
        if key not in self._families:
            today = self.families[key[:2]].baseline or "", *key[1:]
            runs, outlook = (self._runs(key), self._runs(today)), self._by_chance(today)
            with _one_thread():
                self._families[key] = FamilyOutlooks(self.plan, *key[:2], *runs, outlook)
        return self._families[key]

    def margins_c(self, key: Key) -> np.ndarray | None:
        """By segment, the air warming that brook trout can take. Only today's climate has these."""
        if key[2] != "brook" or key[1] not in WITH_BROOK or not self.plan.has_margins(key[0]):
            return None
        if key not in self._margins:
            with _one_thread():
                self._margins[key] = margins_c(self.plan, *key[:2], self._runs(key), self._by_chance(key))
        return self._margins[key]

    def _runs(self, key: Key) -> pd.DataFrame:
        return self.runs[(self.runs[SET] == list(key)).all(axis=1)]

    def twin(self, scenario: str, community: str) -> str | None:
        """The set that differs from this one only in having no actions."""
        own, settings = self.sets[scenario, community], self.plan.settings
        for name in settings.without_actions(scenario) if settings.scenario(scenario).actions else ():
            other = self.sets.get((name, community))
            if other and (other.years, other.seed) == (own.years, own.seed):
                return name
        return None

    def by(
        self, by: Sequence[str], baselines: Baselines, keys: Sequence[Key] | None = None, own: bool = False
    ) -> pd.DataFrame:
        """A row for each key and value of `by`. With `own`, from the reaches' own runs and not pooled.

        A change is undefined where trout persist in no place of the group in the baseline.
        """
        parts = []
        for key in self.keys if keys is None else keys:
            other = baselines.get(key[0]) or "", *key[1:]
            before = self.outlook(other) if other in self.keys else None
            rows = self.rows(by, key, self.outlook(key), before, self.sets[key[:2]].replicates, own)
            parts.append(rows.assign(baseline=baselines.get(key[0])))
        return pd.concat(parts, ignore_index=True)

    def rows(
        self,
        by: Sequence[str],
        key: Key,
        outlook: Outlook,
        before: Outlook | None,
        replicates: int,
        own: bool = False,
    ) -> pd.DataFrame:
        """One outlook's part of `by`."""
        groups, fish = self.grouping(by)
        after, refuge, over_limit = (
            _estimate(outlook, own),
            self._refuge(outlook, key[2]),
            _over_limit(outlook, key[2]),
        )
        total = summed(fish, after)
        margin = pooling.half_width(total.errors)
        shares = {
            "stream_km": np.ones(len(self.places)),
            "model_habitat_km": outlook.persistence,
            "thermal_habitat_km": _cool(outlook),
            "over_limit_km": over_limit,
            "refuge_km": refuge,
        }
        columns: dict[str, Any] = dict(zip(SET, key, strict=True)) | {
            "baseline": None,
            "replicates": replicates,
        }
        columns |= {name: fish @ share / 1000 for name, share in shares.items()} | {
            "abundance": total.value,
            "abundance_low": (total.value - margin).clip(0),
            "abundance_high": total.value + margin,
            "refuge_abundance": fish @ (after.value * refuge),
            "best_chance_pct": 100 * np.maximum.reduceat(refuge[fish.indices], fish.indptr[:-1]),
            "over_limit_abundance": fish @ (after.value * over_limit),
        }
        columns |= dict.fromkeys(["baseline_abundance", *COMPARED], np.nan)
        if before:
            columns["baseline_abundance"] = fish @ _estimate(before, own).value
            columns |= compared(fish, after, _estimate(before, own))
        columns["density_per_m"] = total.value / columns["stream_km"] / 1000
        return pd.DataFrame({**groups, **columns}, groups.index)

    def both_species(self, scenario: str, own: bool = False) -> dict[str, float]:
        """The change in brook and rainbow trout added up, where they live together."""
        fish = self.grouping(())[1]
        after, before = (
            Estimate(a.value + b.value, a.errors + b.errors)
            for name in (scenario, self.sets[scenario, "sympatric"].baseline or scenario)
            for a, b in [[_estimate(self.outlook((name, "sympatric", species)), own) for species in SPECIES]]
        )
        return {name: float(values[0]) for name, values in compared(fish, after, before).items()}

    def grouping(self, by: Sequence[str]) -> tuple[pd.DataFrame, csr_array]:
        """The groups, and the matrix that turns the places' fish per m into the groups' fish."""
        if (keys := tuple(by)) not in self._groupings:
            places, each = self.places, np.arange(len(self.places))
            codes = places.groupby(list(by), sort=False).ngroup().to_numpy() if by else 0 * each
            groups = places[list(by)].iloc[np.unique(codes, return_index=True)[1]].reset_index(drop=True)
            self._groupings[keys] = groups, csr_array((1000 * places["stream_km"].to_numpy(), (codes, each)))
        return self._groupings[keys]

    def _refuge(self, outlook: Outlook, species: str) -> np.ndarray:
        """The share of each place that is a refuge. Where warmth costs trout nothing, it must be cool too."""
        if self.plan.settings.model.preset == "field":
            return outlook.persistence
        return outlook.persistence * (_cool(outlook) & ~_over_limit(outlook, species))

    def reach_summaries(self) -> pd.DataFrame:
        """Each reach of reaches.csv as the mean of its segments, in the form of one run's summary."""
        ids = self.plan.reaches["reach_id"]
        groups, fish = self.grouping(["reach_id"])
        fish = fish[pd.Index(groups["reach_id"]).get_indexer(ids)]
        length_m = fish.sum(axis=1)[:, None]
        parts = []
        for key in self.keys:
            outlook = self.outlook(key)
            water = pd.DataFrame(fish @ outlook.water.to_numpy() / length_m, columns=segments.OF_WATER)
            amounts = pd.DataFrame(outlook.amounts * 1000 / length_m, columns=segments.OF_FISH)
            table = segments.as_summaries(amounts, water, fish @ outlook.estimate.value / length_m[:, 0])
            names = {
                "reach_id": ids,
                "scenario": key[0],
                "community": key[1],
                "replicate": 1,
                "species": key[2],
            }
            parts.append(pd.concat([pd.DataFrame(names), table], axis=1))
        return pd.concat(parts, ignore_index=True)

    @cached_property
    def checks(self) -> pd.DataFrame:
        """For each pool and species, how well its runs are predicted when each in turn is left out."""
        rows = []
        fits = {key: self.outlook(key).fits for key in self.keys}
        fits |= {(*pair, one): self._family((*pair, one)).fits for pair in self.families for one in SPECIES}
        for key, own in fits.items():
            for fit in own:
                pool, y = fit.pool, fit.sample.density_per_m
                if not pool.pooled or y.mean() <= PERSISTENT_PER_M:
                    continue
                error = float(np.sqrt(np.mean((y - fit.left_out_per_m) ** 2)))
                explained = 1 - error**2 / y.var() if y.std() > 1e-9 else np.nan
                rows.append(
                    [*key, pool.start, " ".join(str(number + 1) for number in pool.actions), pool.own_figures]
                    + [
                        pool.restored,
                        len(y),
                        self.places["stream_km"].iloc[pool.places].sum(),
                        y.mean(),
                        error,
                    ]
                    + [100 * explained, explained < POOR_EXPLAINED and error > POOR_ERROR * y.mean()]
                )
        columns = [*SET, "start", "actions", "own_figures", "restored", "reaches", "stream_km"]
        columns += ["mean_density_per_m", "left_out_error_per_m", "variance_explained_pct", "poor"]
        return pd.DataFrame(rows, columns=columns).astype({"poor": bool, "restored": bool})


def summed(fish: csr_array, estimate: Estimate) -> Estimate:
    return Estimate(fish @ estimate.value, fish @ estimate.errors)


def compared(fish: csr_array, after: Estimate, before: Estimate) -> dict[str, np.ndarray]:
    columns = pooling.compare(summed(fish, after), summed(fish, before))
    persists = fish @ (before.value > PERSISTENT_PER_M) > 0
    return {
        name: np.where(persists, values, np.nan) if name.endswith("_pct") else values
        for name, values in columns.items()
    }


def _estimate(outlook: Outlook, own: bool) -> Estimate:
    return (outlook.own if own else None) or outlook.estimate


def _one_thread() -> AbstractContextManager[Any]:
    """One thread is faster on matrices this small, and gives the same digits on any machine."""
    return _threads().limit(limits=1)


@cache
def _threads() -> ThreadpoolController:
    return ThreadpoolController()


def _cool(outlook: Outlook) -> np.ndarray:
    return outlook.water["summer_water_c"].to_numpy() < THERMAL_HABITAT_C


def _over_limit(outlook: Outlook, species: str) -> np.ndarray:
    return outlook.water["max_water_c"].to_numpy() > THERMAL_LIMIT_C[species]
