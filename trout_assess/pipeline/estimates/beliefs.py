"""How each place probably is today, from the runs of today's climate and from all that has been seen."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from trout_assess.model.blocks import blocks
from trout_assess.model.forecast import one_stream
from trout_assess.model.forecast.belief import (
    LEAST_PER_M,
    Belief,
    Curve,
    Curves,
    Rows,
    still_there,
    weigh,
    young_factor,
)
from trout_assess.model.forecast.curves import summer_shares
from trout_assess.model.forecast.neighbours import Hearsay, positions_km, untied, with_loggers
from trout_assess.model.forecast.possible import blur
from trout_assess.model.forecast.prior import Community, Parameters, Prior, presence_of, prior_of, with_rills
from trout_assess.model.regional.estimate import Estimate
from trout_assess.model.regional.likeness import traits
from trout_assess.pipeline.estimates.estimator import Estimator, Question
from trout_assess.pipeline.estimates.trials import COLUMNS, Trial
from trout_assess.pipeline.planning.knowledge import Knowledge

COUNTS = [COLUMNS.index(name) for name in ("density_per_m", "adult_per_m", "yoy_per_m")]


class Possibilities:
    """One species in one trial, in every possible stream of some places that meet the same climate."""

    def __init__(self, estimator: Estimator, trial: Trial, places: np.ndarray, asked: Question) -> None:
        self.estimator, self.trial, self.places, self.asked = estimator, trial, places, asked
        self.plan = plan = estimator.plan
        self.steps = plan.possible.shape[1]
        self.positions = len(plan.ids) + plan.possible.of(places)
        self._among = np.zeros(plan.possible.shape[0], int)
        self._among[(self.positions[:: self.steps] - len(plan.ids)) // self.steps] = range(
            len(self.positions) // self.steps
        )
        self.watershed = int(plan.watershed_of[places[0]])
        # Streams differ in how they follow the air. One that warms more is like one that began warmer.
        air_c = trial.conditions.changes[self.watershed].air_warming_c[1]
        spread_c = plan.priors["prior.warming_slope_sd"] * abs(air_c)
        self._blur = blur(len(self.positions) // self.steps, self.steps, spread_c)

    @classmethod
    def by_climate(
        cls, estimator: Estimator, trial: Trial, places: np.ndarray, asked: Question
    ) -> Iterator[Possibilities]:
        changes = trial.conditions.changes
        kinds = {change: number for number, change in enumerate(dict.fromkeys(changes))}
        kind = np.array([kinds[change] for change in changes])[estimator.plan.watershed_of[places]]
        return (
            cls(estimator, trial, places[kind == own], asked) for own in np.flatnonzero(np.bincount(kind))
        )

    def anchors(self, places: np.ndarray) -> np.ndarray:
        """Of some of these places: their rows in a figure that is `by_step`."""
        return self._among[self.plan.possible.anchor_of[places]]

    def by_step(self, figure: np.ndarray) -> np.ndarray:
        return figure.reshape(-1, self.steps)

    def at(self, figure: np.ndarray, places: np.ndarray) -> np.ndarray:
        """By place and step."""
        return self.by_step(figure).take(self.anchors(places), axis=0)

    @cached_property
    def density(self) -> Estimate:
        return self._figure(self.asked).summed(self._blur)

    @cached_property
    def presence(self) -> np.ndarray:
        lasting = self._figure(self.asked._replace(persistence=True, errors=False)).value
        return self._blur @ presence_of(lasting.clip(LEAST_PER_M), self.plan.priors)

    @cached_property
    def met(self) -> dict[str, np.ndarray]:
        return self.plan.water_met(self.trial.conditions, self.positions, self.watershed)

    @cached_property
    def shares(self) -> np.ndarray:
        """The summer counts of older and of young fish, over the density."""
        known, results = self.estimator.like_runs(self.trial, self.asked)
        return summer_shares(known, results.mean(axis=1)[:, COUNTS], traits(self.met)).T

    def _figure(self, asked: Question) -> Estimate:
        estimator, about = self.estimator, (self.trial, self.positions, asked, self.watershed)
        key = "possible", self.trial, self.positions.tobytes(), asked, self.watershed
        return estimator.keep(key, lambda: estimator.figure(*about), last=True)


@dataclass(frozen=True)
class Beliefs:
    knowledge: Knowledge
    prior: Prior  # after the neighbours' evidence
    belief: Belief
    curves: Curves
    anchor_of: np.ndarray
    steps_c: np.ndarray
    p: Parameters

    def weighed(
        self, start: Community, own: Possibilities, among: np.ndarray | None = None, put_there: bool = False
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Blocks of its places, or of those that are `among` some, with their weights by step.

        If the species is `put_there`, its having been missed counts for nothing.
        """
        species, chosen = own.asked.species, own.places if among is None else own.places[among[own.places]]
        today = self.curves[start][species].presence(self.p) if species in start else None
        for block in blocks(len(chosen)):
            places = chosen[block]
            if today is None:
                yield places, self.belief.states(start, places)
                continue
            now, then = (
                Rows(today, self.anchor_of[places]),
                Rows(own.by_step(own.presence), own.anchors(places)),
            )
            yield places, self.belief.heeded(start, species, places, now, then, float(put_there))

    def young_factor(self, species: str) -> np.ndarray:
        seen = self.knowledge.evidence[species]
        if not seen.yoy_visits.any():
            return np.ones(len(self.anchor_of))
        while_there = self.today(species).yoy_per_m / still_there(species, seen, self.p).clip(1e-300)
        return young_factor(seen, while_there, self.p)

    def today(self, species: str) -> one_stream.Sums:
        return one_stream.today(self.belief, self.curves, species, self.anchor_of, self.p)

    def livable(self, species: str, places: np.ndarray) -> np.ndarray:
        """Their chances of keeping the species in its best company, before any evidence of it."""
        prior = replace(
            self.prior, summer_c=self.prior.summer_c[places], summer_sd_c=self.prior.summer_sd_c[places]
        )
        water = prior.water(self.steps_c)
        curves = (own[species] for own in self.curves.values() if species in own)
        chances = [(water * one.presence(self.p)[self.anchor_of[places]]).sum(axis=1) for one in curves]
        return np.max([0 * water[:, 0], *chances], axis=0)


def make_beliefs(
    estimator: Estimator, community: str, todays: Mapping[Community, Trial], replicates: int
) -> Beliefs:
    """`todays` has the trial of each community that any place may have, but for the empty one."""
    plan = estimator.plan
    possible, p, knowledge = plan.possible, plan.priors, plan.knowledge(community)
    curves: dict[Community, dict[str, Curve]] = {one: {} for one in knowledge.communities}
    for start, trial in todays.items():
        for species in start:
            asked = Question(species, min(replicates, trial.replicates))
            own = Possibilities(estimator, trial, possible.anchors, asked)
            curves[start][species] = Curve(
                *(x.reshape(possible.shape) for x in (own.density.value, *own.shares))
            )
    places = plan.real_water
    points = untied(positions_km(places["latitude"], plan.places["longitude"].to_numpy(float)), plan.id_order)
    line_c = plan.settings.water.from_air.water_c(
        "summer", places["air_summer_c"], places["drainage_area_km2"]
    )
    logged_c = np.where(places["water_measured"], places["water_summer_c"] - line_c, np.nan)
    prior = with_loggers(prior_of(places, knowledge.open, p), points, logged_c, p)
    prior = with_rills(prior, places["drainage_area_km2"], p)
    rest = knowledge.evidence, curves, possible.anchor_of, possible.steps_c, p
    if len(plan.visits):
        prior = Hearsay(prior, *rest).told(points, p)
    return Beliefs(knowledge, prior, weigh(prior, *rest), *rest[1:])
