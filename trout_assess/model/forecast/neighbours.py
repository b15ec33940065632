"""What a logger, a count or a survey says of the streams near it. Distances are as the crow flies."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from trout_assess.model.forecast import one_stream
from trout_assess.model.forecast.belief import Belief, Curves, weigh
from trout_assess.model.forecast.evidence import Evidence
from trout_assess.model.forecast.prior import Parameters, Prior

EARTH_KM = 6371.0
MOST_NEIGHBOURS = 8
UNTYING_KM = 1e-5
FARTHEST = 4  # times the distance over which likeness falls by a factor of e


def positions_km(latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
    """Points in space. A place without a longitude has no neighbours."""
    north, east = np.radians(latitude), np.radians(longitude)
    return EARTH_KM * np.column_stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )


def untied(points: np.ndarray, order: np.ndarray | None) -> np.ndarray:
    """Moved by centimetres, so that `order` decides which of many places at one point are the nearest."""
    return points if order is None else points + UNTYING_KM * np.argsort(order)[:, None] / len(order)


def _near(
    points: np.ndarray, known: np.ndarray, scale_km: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The places with a neighbour among the `known` ones; those neighbours; and how near each is, 0 to 1."""
    located = np.isfinite(points).all(axis=1)
    places, sources = np.flatnonzero(located), np.flatnonzero(known & located)
    if not len(sources):
        return sources, np.zeros((0, 1), int), np.zeros((0, 1))
    count = list(range(1, min(MOST_NEIGHBOURS + 1, len(sources)) + 1))
    km, found = KDTree(points[sources]).query(points[places], count, distance_upper_bound=FARTHEST * scale_km)
    others = sources[found.clip(max=len(sources) - 1)]
    nearness = np.exp(-km / scale_km) * (others != places[:, None])
    some = nearness.any(axis=1)
    return places[some], others[some], nearness[some]


def kriged(
    points: np.ndarray, departures: np.ndarray, noise: np.ndarray, shared: float, scale_km: float
) -> tuple[np.ndarray, np.ndarray]:
    """Each place's departure as the others predict it, and the share of its variance that is left.

    `departures` are NaN where unknown. `noise` is their variance, as a share of that between places.
    """
    mean, left = np.zeros(len(points)), np.ones(len(points))
    places, others, nearness = _near(points, ~np.isnan(departures), scale_km)
    apart_km = np.linalg.norm(points[others][:, :, None] - points[others][:, None], axis=-1)
    used, own = nearness > 0, np.eye(others.shape[1])
    between = shared * np.exp(-apart_km / scale_km) * used[:, :, None] * used[:, None]
    between += own * (1 - shared + noise[others])[:, :, None]
    weights = np.linalg.solve(between, shared * nearness[:, :, None])[:, :, 0]
    mean[places] = (weights * departures[others]).sum(axis=1)
    left[places] = 1 - shared * (weights * nearness).sum(axis=1)
    return mean, left


def with_loggers(prior: Prior, points: np.ndarray, measured_less_line_c: np.ndarray, p: Parameters) -> Prior:
    noise = np.full(len(points), (p["prior.logger_sd_c"] / p["prior.water_sd_c"]) ** 2)
    added_c, left = kriged(
        points, measured_less_line_c, noise, p["prior.water_shared"], p["prior.water_shared_km"]
    )
    estimated = prior.summer_sd_c == p["prior.water_sd_c"]
    return replace(
        prior,
        summer_c=prior.summer_c + added_c * estimated,
        summer_sd_c=prior.summer_sd_c * np.where(estimated, np.sqrt(left), 1),
    )


@dataclass(frozen=True)
class Hearsay:
    """What each place's own evidence says of its richness and of being open, to pass to its neighbours."""

    prior: Prior
    evidence: Mapping[str, Evidence]
    curves: Curves
    anchor_of: np.ndarray
    steps_c: np.ndarray
    p: Parameters

    def told(self, points: np.ndarray, p: Parameters) -> Prior:
        """Every place's prior, given the evidence of the others."""
        scale_km = p["prior.richness_shared_km"]
        added, left = kriged(points, *self._richness, p["prior.richness_shared"], scale_km)
        chances = {}
        for species, (opened, worth) in self._open.items():
            chances[species] = chance = self.prior.open[species].copy()
            places, others, nearness = _near(points, worth > 0, p["prior.open_shared_km"])
            weights = p["prior.open_shared"] * nearness * worth[others]
            pooled = (chance[places] + (weights * opened[others]).sum(axis=1)) / (1 + weights.sum(axis=1))
            chance[places] = np.where(np.isin(chance[places], (0, 1)), chance[places], pooled)
        return replace(
            self.prior,
            open=chances,
            log_richness=self.prior.log_richness + added,
            richness_variance=self.prior.richness_variance * left,
        )

    @cached_property
    def _own(self) -> Belief:
        return weigh(self.prior, self.evidence, self.curves, self.anchor_of, self.steps_c, self.p)

    @cached_property
    def _richness(self) -> tuple[np.ndarray, np.ndarray]:
        """The one noisy reading of richness that would have moved each counted place as its counts did."""
        own, prior, counted = self._own, self.prior, self._own.counted
        parts = [(own.states(one, counted), own.log_richness(one, counted)) for one in self.curves]
        mean, square = (np.sum([(s * logs**power).sum(axis=1) for s, logs in parts], 0) for power in (1, 2))
        left = (own.richness_variance[counted] + square - mean**2) / prior.richness_variance[counted]
        gain = (1 - left).clip(0.2, 0.99)
        reading, noise = np.full(len(self.anchor_of), np.nan), np.ones(len(self.anchor_of))
        reading[counted], noise[counted] = (mean - prior.log_richness[counted]) / gain, 1 / gain - 1
        return reading, noise

    @cached_property
    def _open(self) -> dict[str, tuple[np.ndarray, np.ndarray]]:
        """Whether each place was found open, and its worth: none found in water too warm says nothing."""
        nothing = {species: Evidence.none(len(self.anchor_of)) for species in self.evidence}
        unseen = weigh(self.prior, nothing, self.curves, self.anchor_of, self.steps_c, self.p)
        said = {}
        for species, seen in self.evidence.items():
            presence = one_stream.today(unseen, self.curves, species, self.anchor_of, self.p).presence
            livable = presence / self.prior.open[species].clip(1e-9)
            worth = np.where(seen.found, 1.0, livable * (1 - self._own.if_alive[species]))
            said[species] = seen.found.astype(float), worth
        return said
