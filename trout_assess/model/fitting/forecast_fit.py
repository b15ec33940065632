"""The loss of a forecast that averages over what is not known, for fitting its life cycle and its priors.

Presence and counts enter by their likelihood at every site. Lengths, good and bad years, and the responses to
real weather enter as squared misses. Both are on the scale of twice a log likelihood.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize

from trout_assess.model.fitting import ladder, site_fit
from trout_assess.model.fitting.responses import RESPONSES, responses
from trout_assess.model.fitting.site_fit import SiteTrial
from trout_assess.model.fitting.sites import YearClasses, run_years, simulated_anomalies
from trout_assess.model.fitting.surveyed_streams import SurveyedStreams
from trout_assess.model.reach.simulate import simulate
from trout_assess.model.reach.summary import summer_counts_per_m
from trout_assess.model.run.spec import Reach, Record, RunSpec, Treatment

YEAR_SCALE = 0.3  # the miss of one good or bad year that costs 1: about what floods leave unexplained
REPLAYED_QUANTILES = (
    0.1,
    0.3,
    0.5,
    0.7,
)  # of the counted sites' estimated summers. Warmer ones are exceptions.
REPLAYED_FLOW_M3S = 0.15
LEVEL_SD = 2.0  # log odds


@dataclass(frozen=True, eq=False)
class Replay:
    """A record, with the responses to it that real streams show: each a figure and its standard error."""

    record: Record
    drivers: np.ndarray
    species: str
    targets: Mapping[str, Sequence[float]]


@dataclass(frozen=True)
class ForecastTrial(SiteTrial):
    """Its `sites` have only what the likelihood does not take, and its year classes are `counted_years`."""

    listed: tuple[str, ...] = ()
    rungs: tuple[ladder.Rung, ...] = ()
    counted_years: YearClasses | None = None
    replay: Replay | None = None
    replayed: tuple[Reach, ...] = ()


def replayed_reaches(streams: SurveyedStreams, species: str) -> tuple[Reach, ...]:
    seen, summer_c = streams.evidence[species], streams.places["water_summer_c"]
    chosen = next(rows for rows in (seen.counted, seen.found, summer_c == summer_c) if rows.any())
    summers_c = np.quantile(summer_c[chosen], REPLAYED_QUANTILES)
    return tuple(ladder.typical_reach(streams, float(own), REPLAYED_FLOW_M3S) for own in summers_c)


def forecast_figures(trial: ForecastTrial) -> np.ndarray:
    p, seed, number = trial.parameters, trial.seed, trial.replicate
    parts = [
        np.log(
            ladder.run_figures(*rung, trial.listed, p, trial.years, seed, number) + ladder.FEW_PER_M
        ).ravel()
        for rung in trial.rungs
    ]
    parts.append(site_fit.trial_figures(trial))
    if record := trial.counted_years:
        record = replace(record, reach=replace(record.reach, reach_id="calibration of the years"))
        # One reach's luck with its young says nothing of which years were good, and would drown the floods.
        parts.append(simulated_anomalies(record, run_years(record, {**p, "nursery_sd": 0}, seed, number)))
    if replay := trial.replay:
        same = p, Treatment(record=replay.record), replay.species, replay.record.years, seed, number
        runs = [simulate(RunSpec(reach, *same, trial.listed)) for reach in trial.replayed]
        young, older = zip(*(summer_counts_per_m(run, replay.species) for run in runs), strict=True)
        parts.append(responses(young, older, replay.drivers))
    return np.concatenate(parts)


class ForecastLoss:
    def __init__(self, trial: ForecastTrial, streams: SurveyedStreams | None) -> None:
        self.trial, self.streams = trial, streams
        self._between = ladder.Interpolation(streams) if streams else None
        self._of_sites = site_fit.misses(trial) if trial.sites else lambda _: np.zeros(0)

    def misses(self, figures: np.ndarray) -> np.ndarray:
        """Those that are squared."""
        trial, first = self.trial, self._between.size if self._between else 0
        direct, rest = np.split(figures[first:], [len(trial.observations)])
        parts = [self._of_sites(direct)]
        if trial.counted_years:
            years, rest = np.split(rest, [len(trial.counted_years.years)])
            parts.append((years - trial.counted_years.anomalies) / YEAR_SCALE)
        if trial.replay:
            wanted, error = np.array([trial.replay.targets[name] for name in RESPONSES]).T
            parts.append((rest - wanted) / error)
        return np.nan_to_num(np.concatenate(parts))

    def surprise(
        self, figures: np.ndarray, values: Mapping[str, float], levels: Mapping[tuple[str, str], float]
    ) -> np.ndarray:
        if not (self.streams and self._between):
            return np.zeros(0)
        p = {**self.trial.parameters, **values}
        return self.streams.surprise(self.streams.prior(p, levels), self._between.curves(figures), p)

    def total(
        self, figures: np.ndarray, values: Mapping[str, float], levels: Mapping[tuple[str, str], float]
    ) -> float:
        weights = self.streams.weights if self.streams else np.zeros(0)
        return float(np.sum(self.misses(figures) ** 2) + 2 * weights @ self.surprise(figures, values, levels))

    def best_levels(self, figures: np.ndarray, values: Mapping[str, float]) -> dict[tuple[str, str], float]:
        """Those of the tables that are no random sample, which no parameter file keeps."""
        if not (tables := self.streams.local_levels if self.streams else []):
            return {}

        def cost(x: np.ndarray) -> float:
            pull = np.sum((x / LEVEL_SD) ** 2)
            return self.total(figures, values, dict(zip(tables, x, strict=True))) + pull

        return dict(zip(tables, minimize(cost, np.zeros(len(tables)), tol=1e-2).x, strict=True))

    def scores(self) -> Callable[[np.ndarray], np.ndarray]:
        """From figures to terms whose slopes, squared and summed, are the fit's information."""
        levels: list[dict[tuple[str, str], float]] = []

        def terms(figures: np.ndarray) -> np.ndarray:
            if not levels:  # the first figures are the best fit's
                levels.append(self.best_levels(figures, {}))
            weights = np.sqrt(self.streams.weights) if self.streams else 0.0
            return np.append(self.misses(figures), weights * self.surprise(figures, {}, levels[0]))

        return terms
