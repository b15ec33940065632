"""One species in one set of runs: what to expect in every place."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from trout_assess.config.projections import Climate
from trout_assess.model.reach.columns import PERSISTENT_PER_M, SUMMARY_COLUMNS
from trout_assess.model.regional import doubt, pooling, segments
from trout_assess.model.regional.likeness import nearest
from trout_assess.model.regional.pooling import Estimate, Reference, Sample
from trout_assess.model.regional.response import Response
from trout_assess.pipeline.plan import FEWEST_POOLED, Plan, Pool

DENSITIES = ["density_per_m", "persisting_per_m"]


@dataclass(frozen=True)
class Fit:
    """A pool's runs beside what the other runs predict for each."""

    pool: Pool
    sample: Sample
    left_out_per_m: np.ndarray


@dataclass
class Outlook:
    estimate: Estimate  # of density, by place
    persistence: np.ndarray
    water: pd.DataFrame  # segments.OF_WATER
    pooled: np.ndarray
    amounts: np.ndarray  # by reach: segments.as_amounts of like runs, times km
    restored: Estimate | None = None  # as `estimate`, but with brook trout alone above barriers
    restored_persistence: np.ndarray | None = None
    own: Estimate | None = None  # the places' own runs, where each has some
    fits: list[Fit] = field(default_factory=list)
    # By place and set of parameter values, where several were run: the logarithm of its trout over the mean.
    spread: np.ndarray | None = None
    restored_spread: np.ndarray | None = None
    chance: Estimate | None = None  # after `with_doubt`, the estimate as it was before

    def with_doubt(self) -> Outlook:
        """This outlook, with errors that cover the doubt in the fitted parameters as well as chance."""
        if self.spread is None:
            return self
        return replace(
            self,
            estimate=doubt.with_doubt(self.estimate, self.spread),
            restored=self.restored and doubt.with_doubt(self.restored, self.restored_spread),
            own=self.own and doubt.with_doubt(self.own, self.spread),
            chance=self.estimate,
        )


def make_outlook(
    plan: Plan, pools: list[Pool], runs: pd.DataFrame, other: Outlook | None, twin: bool
) -> Outlook:
    """`runs` are the set's rows for the species. `other` is the outlook that it is compared with.

    With `twin`, that differs only in having no actions, and is taken as it is wherever none is taken.
    """
    count = len(plan.places)
    outlook = Outlook(
        Estimate(np.zeros(count), np.zeros((count, pooling.DRAWS), np.float32)),
        np.zeros(count),
        pd.DataFrame(0.0, range(count), segments.OF_WATER),
        np.zeros(count, bool),
        np.zeros((len(plan.reaches), len(segments.OF_FISH))),
    )
    uniform = pooling.chance(count)
    found = [PoolRuns(plan, pool, runs, uniform) for pool in pools]
    # Pooled places come first, so that a few lone ones can borrow the size of their chance.
    for own in sorted(found, key=lambda own: (own.pool.restored, not own.pool.pooled)):
        pool = own.pool
        if pool.restored and outlook.restored is None:
            outlook.restored = Estimate(outlook.estimate.value.copy(), outlook.estimate.errors.copy())
            outlook.restored_persistence = outlook.persistence.copy()
        if twin and other and not pool.actions:
            estimate, persistence = other.estimate.at(pool.places), other.persistence[pool.places]
            pooled = other.pooled[pool.places]
            outlook.fits += [fit for fit in other.fits if _same(fit.pool, pool)]
        else:
            estimate, persistence = own.pooled(outlook, other) if pool.pooled else own.alone(outlook)
            pooled = np.full(len(pool.places), pool.pooled)
        target = outlook.restored or outlook.estimate
        target.value[pool.places], target.errors[pool.places] = estimate.value, estimate.errors
        if pool.restored and outlook.restored_persistence is not None:
            outlook.restored_persistence[pool.places] = persistence
        else:
            outlook.persistence[pool.places], outlook.pooled[pool.places] = persistence, pooled
            own.add_the_rest(outlook)
    _add_spread(outlook, found, other, twin)
    if not plan.by_stream:
        outlook.own = Estimate(np.zeros(count), np.zeros_like(outlook.estimate.errors))
        for own in found:
            outlook.own.value[own.pool.places] = own.sample.density_per_m
            shared = other.own if twin and other and not own.pool.actions else None
            errors = shared.errors[own.pool.places] if shared else own.own_errors(outlook)
            outlook.own.errors[own.pool.places] = errors
    return outlook


def _add_spread(outlook: Outlook, found: list[PoolRuns], other: Outlook | None, twin: bool) -> None:
    """A set of values that only the other outlook has run is taken to differ here as it does there."""
    sets = found[0].sets
    if other and other.spread is not None and other.spread.shape[1] >= sets:
        outlook.spread = other.spread.copy()
    elif sets > 1:
        outlook.spread = np.zeros((len(outlook.persistence), sets))
    else:
        return
    shared = twin and other and other.spread is not None
    for own in found:
        if not own.pool.restored and (own.pool.actions or not shared):
            own.fill_spread(outlook.spread)
    outlook.restored_spread = outlook.spread.copy()
    for own in found:
        if own.pool.restored:
            own.fill_spread(outlook.restored_spread)


def _same(a: Pool, b: Pool) -> bool:
    return (a.start, a.own_figures, a.restored) == (b.start, b.own_figures, b.restored)


class PoolRuns:
    def __init__(
        self, plan: Plan, pool: Pool, runs: pd.DataFrame, uniform: np.ndarray, climate: Climate | None = None
    ) -> None:
        self.plan, self.pool, self.uniform = plan, pool, uniform[pool.simulated]
        ids = plan.ids[pool.simulated]
        runs = runs[runs["variant"] == pool.variant_in(climate)] if plan.by_stream or climate else runs
        self.means = runs.groupby("reach_id")[list(SUMMARY_COLUMNS)].mean().loc[ids].reset_index(drop=True)
        wide = runs.pivot(index="reach_id", columns="replicate", values=DENSITIES)
        self.densities, self.persisting = (wide[name].loc[ids].to_numpy() for name in DENSITIES)
        self.persisted = (self.persisting > PERSISTENT_PER_M).mean(axis=1)
        self.sample = Sample(
            plan.traits[pool.simulated], self.densities.mean(axis=1), pooling.signs_of(self.uniform)
        )

    @property
    def sets(self) -> int:
        """How many sets of parameter values the replicates used."""
        return min(len(self.plan.maker.ensemble), self.densities.shape[1])

    def fill_spread(self, spread: np.ndarray) -> None:
        if self.sets > 1:
            by_set, places = doubt.by_parameter_set(self.densities, self.sets), self.pool.places
            spread[places, : self.sets] = (
                doubt.pooled_log_factors(self.sample.points, by_set)(self.plan.traits[places])
                if self.pool.pooled
                else doubt.own_log_factors(by_set)
            )

    def pooled(self, outlook: Outlook, other: Outlook | None) -> tuple[Estimate, np.ndarray]:
        estimate, left_out = pooling.pool(
            self.sample, self.plan.traits[self.pool.places], self._reference(other)
        )
        outlook.fits.append(Fit(self.pool, self.sample, left_out))
        if np.array_equal(self.persisting, self.densities):
            return estimate, pooling.persistence(left_out, self.persisted, estimate.value)
        # A mean cannot tell a small, steady population from a large one that dies out.
        last = Response(self.sample.points, self.persisting, self.plan.traits[self.pool.places], draws=0)
        return estimate, last.persistence_today

    def alone(self, outlook: Outlook) -> tuple[Estimate, np.ndarray]:
        if self.densities.shape[1] == 1 and len(self.pool.places) >= FEWEST_POOLED:
            # This fit gives only the size of chance. The densities stay each reach's own.
            outlook.fits.append(Fit(self.pool, self.sample, pooling.pool(self.sample, self.sample.points)[1]))
        return Estimate(self.sample.density_per_m, self.own_errors(outlook)), self.persisted

    def own_errors(self, outlook: Outlook) -> np.ndarray:
        if self.densities.shape[1] > 1:
            return pooling.replicate_errors(self.densities)
        level = self.sample.density_per_m
        if not outlook.fits:
            return np.full(self.uniform.shape, np.nan)
        fit = max(outlook.fits, key=lambda fit: (fit.pool is self.pool, fit.sample.density_per_m.sum()))
        if fit.pool is self.pool:
            level = (level + fit.left_out_per_m) / 2
        return pooling.borrowed_errors(
            fit.sample, fit.left_out_per_m, self.sample.points, level, self.uniform
        )

    def _reference(self, other: Outlook | None) -> Reference | None:
        """The other outlook's runs of these same reaches, if it pooled them and took no action there."""
        for fit in other.fits if other else ():
            at = pd.Index(fit.pool.simulated).get_indexer(self.pool.simulated)
            alike = _same(fit.pool, self.pool) and fit.pool.pooled and not fit.pool.actions
            if other and alike and at.min() >= 0 and np.isin(self.pool.places, fit.pool.places).all():
                before = (other.restored if self.pool.restored else None) or other.estimate
                return Reference(
                    fit.sample.density_per_m[at], fit.left_out_per_m[at], before.at(self.pool.places)
                )
        return None

    def add_the_rest(self, outlook: Outlook) -> None:
        """The places' water, and their part in their reaches' other figures."""
        plan, places, water = self.plan, self.pool.places, self.means[segments.OF_WATER]
        if not plan.by_stream:
            outlook.water.iloc[places] = water.to_numpy()
            return
        each = np.arange(len(places))
        like, shares = each[:, None], np.ones((len(places), 1))
        if self.pool.pooled:
            like, shares = nearest(self.sample.points, plan.traits[places], pooling.NEIGHBOURS)
        weights = csr_array(
            (shares.ravel(), (each.repeat(like.shape[1]), like.ravel())), (len(places), len(water))
        )
        if self.pool.pooled:
            water = self._water(water, weights)
        outlook.water.iloc[places] = water.to_numpy()
        reach = pd.Index(plan.reaches["reach_id"]).get_indexer(plan.places["reach_id"].iloc[places])
        km = csr_array((plan.places["stream_km"].iloc[places], (reach, each)), (len(plan.reaches), len(each)))
        outlook.amounts += km @ weights @ segments.as_amounts(self.means).to_numpy()

    def _water(self, runs: pd.DataFrame, weights: csr_array) -> pd.DataFrame:
        today_c, wanted = self.plan.places["water_summer_c"].to_numpy(), self.plan.traits[self.pool.places]
        warming_c = (runs["summer_water_c"] - today_c[self.pool.simulated]).to_numpy()
        summer_c = today_c[self.pool.places] + weights @ warming_c
        peak_c, log_area = (
            segments.carried_over(values.to_numpy(), self.sample.points, wanted, weights)
            for values in (runs["max_water_c"] - runs["summer_water_c"], np.log(runs["wetted_area_m2"]))
        )
        columns = np.exp(log_area), summer_c, summer_c + peak_c, weights @ runs["days_over_limit"].to_numpy()
        return pd.DataFrame(dict(zip(segments.OF_WATER, columns, strict=True)))
