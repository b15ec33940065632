"""One species in climates other than today's: the members of a projection, and the warming margin."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from trout_assess.config.base import SEASONS
from trout_assess.config.projections import Climate
from trout_assess.model.regional import doubt, pooling
from trout_assess.model.regional.climate_trials import LADDER_C, warmer
from trout_assess.model.regional.likeness import traits
from trout_assess.model.regional.pooling import Estimate, Sample
from trout_assess.model.regional.response import Response
from trout_assess.pipeline.changed_water import FLOWS, simulated_flows, water_change_c
from trout_assess.pipeline.outlook import DENSITIES, Fit, Outlook, PoolRuns
from trout_assess.pipeline.plan import WITH_BROOK, Plan, Pool

MARGIN_STEP_C = 0.5
STORMS_APART = 1.0  # in the units of the traits: an assumed first guess at how much altered storms matter


def margins_c(plan: Plan, scenario: str, community: str, runs: pd.DataFrame, today: Outlook) -> np.ndarray:
    """The air warming that each place's brook trout can take. Undefined where none start."""
    found = np.full(len(plan.places), np.nan)
    warmings_c = np.arange(MARGIN_STEP_C, LADDER_C[-1] + 1e-9, MARGIN_STEP_C)
    for pool in plan.pools(scenario, community):
        if pool.start in WITH_BROOK and not pool.restored:
            own = _Trials(plan, pool, scenario, runs, scenario, runs)
            steps = ((warming_c, own.traits(pool.places, warmer(warming_c))) for warming_c in warmings_c)
            at = pool.places
            found[at] = own.persisting.margin_c(today.persistence[at], steps)
    return found


class FamilyOutlooks:
    """`runs` are the species' rows in the projection's set, and `todays_runs` those in its baseline's."""

    def __init__(
        self,
        plan: Plan,
        name: str,
        community: str,
        runs: pd.DataFrame,
        todays_runs: pd.DataFrame,
        today: Outlook,
    ) -> None:
        self.plan, self.name, self.runs, self.today = plan, name, runs, today
        self.pools = plan.pools(name, community)
        baseline = plan.settings.projections[name].baseline
        self.trials = [
            _Trials(plan, pool, baseline, todays_runs, name, runs) for pool in self.pools if pool.pooled
        ]

    @property
    def fits(self) -> list[Fit]:
        return [own.fit for own in self.trials]

    @cached_property
    def _chance(self) -> np.ndarray:
        return pooling.chance(len(self.plan.places))

    def __iter__(self) -> Iterator[tuple[Climate, Outlook]]:
        """Each is made as it is asked for, since together they could fill the memory."""
        for climate in self.plan.climates(self.name):
            yield climate, self._outlook(climate)

    def _outlook(self, climate: Climate) -> Outlook:
        plan, today = self.plan, self.today
        warming_c = (
            _water(plan, np.arange(len(plan.places)), climate)["water_summer_c"]
            - plan.places["water_summer_c"]
        )
        outlook = replace(
            today,
            estimate=Estimate(today.estimate.value.copy(), today.estimate.errors.copy()),
            persistence=today.persistence.copy(),
            water=today.water.assign(
                **{key: today.water[key] + warming_c for key in ("summer_water_c", "max_water_c")}
            ),
            spread=None if today.spread is None else today.spread.copy(),
            restored=None,
            restored_persistence=None,
            own=None,
            fits=[],
        )

        def put(at: np.ndarray, estimate: Estimate, persistence: np.ndarray) -> None:
            outlook.estimate.value[at], outlook.estimate.errors[at] = estimate.value, estimate.errors
            outlook.persistence[at] = persistence

        for own in self.trials:
            at, points = own.pool.places, own.traits(own.pool.places, climate)
            moved = own.response.moved(today.estimate.at(at), points)
            put(at, moved, own.persisting.persistence(today.persistence[at], points))
            if outlook.spread is not None and own.sets > 1:
                outlook.spread[at, : own.sets] += own.log_factors(points) - own.todays_log_factors
        for pool in self.pools:
            if not pool.pooled:
                alone = PoolRuns(plan, pool, self.runs, self._chance, climate)
                put(pool.places, *alone.alone(replace(outlook, fits=list(today.fits))))
                if outlook.spread is not None:
                    alone.fill_spread(outlook.spread)
        return outlook


class _Trials:
    """A pool's runs today and in changed climates, and the surface through them all."""

    def __init__(
        self,
        plan: Plan,
        pool: Pool,
        baseline: str,
        todays_runs: pd.DataFrame,
        scenario: str,
        runs: pd.DataFrame,
    ) -> None:
        self.plan, self.pool = plan, pool
        own = plan.settings.scenario(scenario)
        self.storms = STORMS_APART * ((own.storm_size, own.storm_frequency) != (1, 1))
        trials: Sequence[tuple[Climate | None, np.ndarray]] = plan.trials(scenario, pool)
        parts, points = [], []
        for table, some in ((todays_runs, [(None, pool.simulated)]), (runs, trials)):
            wide = table.pivot(index=["variant", "reach_id"], columns="replicate", values=DENSITIES)
            for climate, at in some:
                variant = pool.variant_in(climate) if climate or plan.by_stream else ""
                parts.append(wide.loc[[(variant, name) for name in plan.ids[at]]])
                points.append(self.traits(at, climate))
        both = pd.concat(parts, join="inner")  # the replicates that today and the climates share
        self._by_run, self._persisting = (both[name].to_numpy() for name in DENSITIES)
        self._known, self._todays = np.vstack(points), self.traits(pool.places, None)
        self.sets = min(len(plan.maker.ensemble), self._by_run.shape[1])
        if self.sets > 1 and scenario != baseline:
            by_set = doubt.by_parameter_set(self._by_run, self.sets)
            self.log_factors = doubt.pooled_log_factors(self._known, by_set)
            self.todays_log_factors = self.log_factors(self._todays)

    @cached_property
    def response(self) -> Response:
        return Response(self._known, self._by_run, self._todays)

    @cached_property
    def persisting(self) -> Response:
        """The surface through the densities by which persistence is judged."""
        if np.array_equal(self._persisting, self._by_run):
            return self.response
        return Response(self._known, self._persisting, self._todays, draws=0)

    @property
    def fit(self) -> Fit:
        response, changed = self.response, slice(len(self.pool.simulated), None)
        sample = Sample(self._known[changed], response.density_per_m[changed], response.signs[changed])
        return Fit(self.pool, sample, response.left_out_per_m[changed])

    def traits(self, positions: np.ndarray, climate: Climate | None) -> np.ndarray:
        found = traits(_water(self.plan, positions, climate))
        return np.column_stack([found, np.full(len(found), self.storms * bool(climate))])


def _water(plan: Plan, positions: np.ndarray, climate: Climate | None) -> pd.DataFrame:
    """The places, with the temperatures and flows that their runs meet in this climate."""
    places = plan.places.iloc[positions]
    columns = simulated_flows(places, plan.maker.parameters.numbers())
    if climate and len(places):
        codes, watersheds = pd.factorize(places["watershed"])
        changes = [climate.at(watershed) for watershed in watersheds]
        air_c = np.array([change.air_warming_c for change in changes])[codes].T
        factors = np.array([change.flow_factor for change in changes])[codes].T
        columns = {name: columns[name] * factor for name, factor in zip(FLOWS, factors, strict=True)}
        warming_c = water_change_c(places, air_c, plan.settings.water)
        columns |= {f"water_{s}_c": places[f"water_{s}_c"] + warming_c[s] for s in SEASONS}
    return places.assign(**columns)
