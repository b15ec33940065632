"""One species in one state of the world, in every place: the estimator's figures, and what follows them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csr_array, eye_array

from trout_assess.model.blocks import as_slice, blocks
from trout_assess.model.fingerprints import digest
from trout_assess.model.reach.channel import REACH_M
from trout_assess.model.regional import segments
from trout_assess.model.regional.estimate import Estimate, error_columns
from trout_assess.model.regional.likeness import nearest, traits
from trout_assess.model.regional.scaling import MEASURES
from trout_assess.model.regional.smoothing import NEIGHBOURS
from trout_assess.model.run.columns import PERSISTENT_PER_M, THERMAL_HABITAT_C
from trout_assess.pipeline.estimates.estimator import Estimator, Question
from trout_assess.pipeline.estimates.trials import COLUMNS, Trial
from trout_assess.pipeline.planning.conditions import Conditions
from trout_assess.pipeline.planning.strata import Stratum

Part = tuple[Stratum, Conditions, Trial | None]  # water without trout has no trial
WEIGHED = {"biomass_kg": "biomass_g_m2", "production_kg_yr": "production_g_m2_yr"}
AGES = ["yoy_per_m", "adult_per_m"]
RANGE = ["adult_low_per_m", "adult_high_per_m"]


@dataclass(frozen=True)
class Outlook:
    replicates: int
    # MEASURES for a metre of each place. But for abundance, they have errors only where no place is smoothed.
    per_m: dict[str, Estimate]
    lasting_per_m: np.ndarray  # the fish that live in populations which persist
    water: pd.DataFrame  # segments.OF_WATER
    smoothed: np.ndarray
    amounts: np.ndarray  # by reach: segments.as_amounts of like runs, times km
    streams: pd.DataFrame  # AGES, and where the forecast is averaged the RANGE of one stream
    # For a replay: some places, their weights on some runs, and those runs' Trial.by_year.
    replayed: list[tuple[np.ndarray, csr_array, np.ndarray]]

    @property
    def estimate(self) -> Estimate:
        """The density."""
        return self.per_m["abundance"]

    @property
    def persistence(self) -> np.ndarray:
        return 1000 * self.per_m["model_habitat_km"].value


def blank_outlook(estimator: Estimator, asked: Question, of_density: int, of_others: int) -> Outlook:
    """Its estimates have so many columns of error. A single one means that the error is not known."""
    count = len(estimator.plan.places)
    columns = dict.fromkeys(MEASURES, of_others) | {"abundance": of_density}
    per_m = {
        name: Estimate(np.zeros(count), np.zeros((count, own), np.float32)) for name, own in columns.items()
    }
    for estimate in per_m.values():
        if estimate.errors.shape[1] == 1:
            estimate.errors[:] = np.nan
    return Outlook(
        asked.replicates,
        per_m,
        np.zeros(count),
        pd.DataFrame(np.nan, range(count), segments.OF_WATER),
        np.zeros(count, bool),
        np.zeros((len(estimator.plan.reaches), len(segments.OF_FISH))),
        pd.DataFrame(dict.fromkeys(AGES, 0.0) | dict.fromkeys(RANGE, np.nan), range(count)),
        [],
    )


def make_outlook(estimator: Estimator, parts: Sequence[Part], asked: Question) -> Outlook:
    """Where every place is taken as known."""
    alone = [bool(trial and estimator.stands_alone(trial, asked)) for *_, trial in parts]
    columns = error_columns(estimator.sets(asked.replicates))
    all_alone = all(own or not trial for own, (*_, trial) in zip(alone, parts, strict=True))
    outlook = blank_outlook(estimator, asked, columns, columns if all_alone else 1)
    add_water(outlook, estimator, parts, asked, alone)
    for (stratum, conditions, trial), own in zip(parts, alone, strict=True):
        places, present = stratum.places, asked.species in stratum.species
        if trial and present:
            outlook.estimate.put(places, estimator.figure(trial, places, asked))
        if trial and own:
            _from_own_runs(outlook, estimator, places, trial, asked)
        elif trial:
            outlook.smoothed[places] = True
        if trial and present and not own:
            density = outlook.estimate.value[places]
            chance = estimator.figure(trial, places, asked._replace(persistence=True)).value * (density > 0)
            outlook.per_m["model_habitat_km"].value[places] = chance / 1000
            outlook.lasting_per_m[places] = density * chance
            like = LikeFish(
                estimator, trial, traits(estimator.plan.water_met(conditions, places)), density, asked
            )
            like.add(outlook, places, _each(places))
            outlook.streams.loc[places, AGES] = like.amounts[AGES].to_numpy()
    return outlook


def _each(places: np.ndarray) -> csr_array:
    return eye_array(len(places), format="csr")


def _from_own_runs(
    outlook: Outlook, estimator: Estimator, places: np.ndarray, trial: Trial, asked: Question
) -> None:
    results = trial.at(asked.species, places, asked.replicates)
    runs = dict(zip(COLUMNS, results.transpose(2, 0, 1), strict=True))
    persisted = runs["persisting_per_m"] > PERSISTENT_PER_M
    per_m = {name: runs[per_m2] * runs["wetted_area_m2"] / REACH_M / 1000 for name, per_m2 in WEIGHED.items()}
    per_m["model_habitat_km"] = persisted / 1000
    per_m["thermal_habitat_km"] = (runs["summer_water_c"] < THERMAL_HABITAT_C) / 1000
    for name, values in per_m.items():
        target = outlook.per_m[name]
        target.value[places] = values.mean(axis=1)
        if target.errors.shape[1] > 1:
            target.errors[places] = estimator.errors_of_replicates(values)
    outlook.lasting_per_m[places] = (runs["density_per_m"] * persisted).mean(axis=1)
    outlook.water.iloc[places] = np.column_stack([runs[name].mean(axis=1) for name in segments.OF_WATER])
    outlook.streams.loc[places, AGES] = np.column_stack([runs[name].mean(axis=1) for name in AGES])
    outlook.amounts[:] += _km_by_reach(estimator, places) @ _amounts(results).to_numpy()
    if trial.by_year:
        outlook.replayed.append(
            (places, _each(places), trial.years_at(asked.species, places, asked.replicates))
        )


def add_water(
    outlook: Outlook, estimator: Estimator, parts: Sequence[Part], asked: Question, skip: Sequence[bool] = ()
) -> None:
    """From like runs. Water without trout takes those of other water, in the fullest trial."""
    trials = [trial for *_, trial in parts if trial]
    fullest = max(
        trials, key=lambda trial: sum(len(one.positions) for one in trial.with_family), default=None
    )
    done = np.zeros(len(outlook.smoothed), bool)
    wanted = [part for number, part in enumerate(parts) if not (skip and skip[number])]
    # A place that may have several communities is in several strata. Any will do, and the last has most.
    for stratum, conditions, trial in sorted(wanted, key=lambda part: -len(part[0].species)):
        if len(places := stratum.places[~done[stratum.places]]):
            done[places] = True
            _water_from_like_runs(outlook, estimator, places, conditions, (trial, fullest), asked)


def _water_from_like_runs(
    outlook: Outlook,
    estimator: Estimator,
    places: np.ndarray,
    conditions: Conditions,
    trials: tuple[Trial | None, Trial | None],
    asked: Question,
) -> None:
    source = trials[0] or trials[1]
    key = "water", source, conditions, asked.replicates, digest(places.tobytes())
    water = estimator.keep(key, lambda: _water(estimator, places, conditions, source, asked), last=True)
    outlook.per_m["thermal_habitat_km"].value[places] = (water[0] < THERMAL_HABITAT_C) / 1000
    columns = dict(zip(("summer_water_c", "wetted_area_m2", "max_water_c"), water, strict=False))
    if trials[0]:
        columns["days_over_limit"] = water[3 + estimator.plan.species.index(asked.species)]
    for name, values in columns.items():
        outlook.water.iloc[as_slice(places), segments.OF_WATER.index(name)] = values


def _water(
    estimator: Estimator, places: np.ndarray, conditions: Conditions, source: Trial | None, asked: Question
) -> np.ndarray:
    """Rows of summer temperature; and with runs, area, the peak, and each species' days over its limit."""
    plan, parts = estimator.plan, []
    if source is None:
        return plan.water_met(conditions, places)["water_summer_c"][None]
    runs = [estimator.like_runs(source, asked._replace(species=name)) for name in plan.species]
    known, means = runs[0][0], [pd.DataFrame(own.mean(axis=1), columns=COLUMNS) for _, own in runs]
    certain = means[0]["max_water_c"] - means[0]["summer_water_c"], np.log(means[0]["wetted_area_m2"])
    for block in blocks(len(places)):
        met = plan.water_met(conditions, places[block])
        weights, summer_c = _like(known, wanted := traits(met)), met["water_summer_c"]
        peak_c, log_area = (segments.carried_over(own.to_numpy(), known, wanted, weights) for own in certain)
        days = (weights @ own["days_over_limit"].to_numpy() for own in means)
        parts.append([summer_c, np.exp(log_area), summer_c + peak_c, *days])
    return np.hstack(parts)


class LikeFish:
    """Biomass, production and the life stages in some streams: those of like runs, scaled to the density."""

    def __init__(
        self, estimator: Estimator, trial: Trial, wanted: np.ndarray, density: np.ndarray, asked: Question
    ) -> None:
        """`wanted` are the streams' traits."""
        known, results = estimator.like_runs(trial, asked)
        weights, amounts = _like(known, wanted), _amounts(results)
        theirs = weights @ amounts["density_per_m"].to_numpy()
        scaled = csr_array(
            weights * np.divide(density, theirs, out=np.zeros(len(density)), where=theirs > 0)[:, None]
        )
        self.estimator, self._amounts = estimator, scaled @ amounts.to_numpy()
        self.amounts = pd.DataFrame(self._amounts, columns=amounts.columns, copy=False)
        self._weighed = self.amounts[list(WEIGHED.values())].to_numpy().copy()
        self._replayed = None
        if trial.by_year:
            years = [
                one.years_at(asked.species, one.positions, asked.replicates) for one in trial.with_family
            ]
            # Unscaled: a run that was all but empty by the scored years may have had many fish before.
            self._replayed = weights, np.concatenate(years)

    def add(self, outlook: Outlook, places: np.ndarray, mixed: csr_array) -> None:
        """`mixed` are the places' weights on the streams."""
        for name, per_m2 in zip(WEIGHED, (mixed @ self._weighed).T, strict=True):
            outlook.per_m[name].value[places] += per_m2 / REACH_M / 1000
        outlook.amounts[:] += _km_by_reach(self.estimator, places) @ mixed @ self._amounts
        if self._replayed:
            outlook.replayed.append((places, mixed @ self._replayed[0], self._replayed[1]))


def _like(known: np.ndarray, wanted: np.ndarray) -> csr_array:
    like, shares = nearest(known, wanted, NEIGHBOURS)
    ends = np.arange(0, like.size + 1, like.shape[1])
    return csr_array((shares.ravel(), like.ravel(), ends), (len(wanted), len(known))).sorted_indices()


def _amounts(results: np.ndarray) -> pd.DataFrame:
    """The mean of segments.as_amounts over each place's replicates."""
    amounts = segments.as_amounts(pd.DataFrame(results.reshape(-1, len(COLUMNS)), columns=COLUMNS))
    return pd.DataFrame(
        amounts.to_numpy().reshape(*results.shape[:2], -1).mean(axis=1), columns=amounts.columns
    )


def _km_by_reach(estimator: Estimator, places: np.ndarray) -> csr_array:
    plan = estimator.plan
    km = plan.km[places]
    return csr_array((km, (plan.reach_of[places], np.arange(len(places)))), (len(plan.reaches), len(places)))
