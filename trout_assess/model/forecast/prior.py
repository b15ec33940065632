"""What to expect of a stream before anything has been seen in it.

Three things are unknown: its true summer temperature, its richness, and whether it is open to each species.
A stream may be closed by its history, acid, silt or other fish. Climate has no part in that chance, since the
runs already count it.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from scipy.special import expit

from trout_assess.config.base import SEASONS
from trout_assess.model.blocks import blocks

Parameters = Mapping[str, float]
Community = tuple[str, ...]
RICHNESS_LATITUDES = {"35n": 35.0, "36_5n": 36.5, "38_5n": 38.5, "41n": 41.0}
OPEN_LATITUDES = {"35n": 35.0, "39n": 39.0, "44n": 44.0}
# Few surveys lie beyond these bounds.
LEAST_SLOPE, USUAL_SLOPE, LEAST_SUMMER_M3S = 0.001, 0.02, 0.003
FLOWS_M3S = (0.01, 0.3, 10.0)  # the least, the usual and the most


def is_averaged(p: Parameters) -> bool:
    return p.get("prior.water_sd_c", 0) > 0


def has_prior(species: str, p: Parameters) -> bool:
    """A species that a user adds has none, and every stream is open to it."""
    return f"prior.{species}.open_by_slope" in p


@dataclass(frozen=True)
class Prior:
    """Every array is by place."""

    summer_c: np.ndarray
    summer_sd_c: np.ndarray
    open: dict[str, np.ndarray]  # by species
    log_richness: np.ndarray  # its mean
    richness_variance: np.ndarray  # of the logarithm
    large_enough: np.ndarray | float = 1.0  # the chance that any fish could live there, even if put there

    def water(self, steps_c: np.ndarray) -> np.ndarray:
        """The chance of each step. It is logistic, which allows more for springs than a normal curve does."""
        chances, edges_c = np.empty((len(self.summer_c), len(steps_c))), (steps_c[1:] + steps_c[:-1]) / 2
        for places in blocks(len(chances)):
            chances[places] = np.diff(expit(self._standard(edges_c, places)), axis=1, prepend=0, append=1)
        return chances

    def water_score(self, steps_c: np.ndarray, places: slice = slice(None)) -> np.ndarray:
        """How the logarithm of that chance changes for each degree by which the stream is taken as warmer."""
        return np.tanh(self._standard(steps_c, places) / 2) / self._scale_c(places)

    def chance_of(self, community: Community) -> np.ndarray:
        return np.prod([own if name in community else 1 - own for name, own in self.open.items()], axis=0)

    def _scale_c(self, places: slice) -> np.ndarray:
        return self.summer_sd_c[places, None] * np.sqrt(3) / np.pi

    def _standard(self, water_c: np.ndarray, places: slice) -> np.ndarray:
        return (water_c - self.summer_c[places, None]) / self._scale_c(places)


def prior_of(places: Mapping[str, np.ndarray], known_open: Mapping[str, np.ndarray], p: Parameters) -> Prior:
    """`known_open` is 0 or 1 where a map or a setting decides it, and otherwise NaN."""
    mean = np.log(mean_richness(places["latitude"], p))
    variance = np.full(len(mean), p["prior.richness_sd"] ** 2)
    chances = {
        name: np.where(np.isnan(known), expit(open_log_odds(places, name, p)), known)
        for name, known in known_open.items()
    }
    sd_c = np.where(places["water_measured"], p["prior.logger_sd_c"], p["prior.water_sd_c"])
    return Prior(places["water_summer_c"], sd_c, chances, mean - variance / 2, variance)


def with_rills(prior: Prior, area_km2: np.ndarray, p: Parameters) -> Prior:
    """A fine map is mostly channels too small for any fish, which the fitted surveys never visit."""
    return replace(prior, large_enough=np.fmin(area_km2 / p["prior.least_area_km2"], 1) ** 3)


def mean_richness(latitude: np.ndarray | float, p: Parameters) -> np.ndarray:
    logs = [p[f"prior.richness_{name}"] for name in RICHNESS_LATITUDES]
    return np.exp(np.interp(latitude, list(RICHNESS_LATITUDES.values()), logs))


def open_log_odds(places: Mapping[str, np.ndarray], species: str, p: Parameters) -> np.ndarray:
    """Only a species that was brought here has a term for flow: it was put into the larger streams."""
    if not has_prior(species, p):
        return np.full(len(places["latitude"]), np.inf)
    levels = [p[f"prior.{species}.open_{name}"] for name in OPEN_LATITUDES]
    slopes = LEAST_SLOPE, USUAL_SLOPE, p["prior.steepest_slope"]
    rills_m3s = LEAST_SUMMER_M3S, p["prior.ample_flow_m3s"], p["prior.ample_flow_m3s"]
    return (
        np.interp(places["latitude"], list(OPEN_LATITUDES.values()), levels)
        + p[f"prior.{species}.open_by_slope"] * _tenfolds(places["stream_slope"], slopes)
        + p.get(f"prior.{species}.open_by_flow", 0.0) * flow_tenfolds(places)
        - p["prior.open_by_rill"] * _tenfolds(places["flow_summer_m3s"], rills_m3s)
    )


def flow_tenfolds(places: Mapping[str, np.ndarray]) -> np.ndarray:
    return _tenfolds(np.mean([places[f"flow_{season}_m3s"] for season in SEASONS], axis=0), FLOWS_M3S)


def _tenfolds(values: np.ndarray, bounds: tuple[float, float, float]) -> np.ndarray:
    return np.log10(np.clip(values, bounds[0], bounds[2]) / bounds[1])


def possible_communities(listed: Sequence[str], certain: Collection[str] = ()) -> list[Community]:
    """Every set of the listed species that has the `certain` ones, from the smallest."""
    every = (some for size in range(len(listed) + 1) for some in combinations(listed, size))
    return [some for some in every if set(certain) <= set(some)]


def may_have(known_open: Mapping[str, np.ndarray], community: Community) -> np.ndarray:
    """Whether each place may be open to just these species."""
    return np.all([known != (name not in community) for name, known in known_open.items()], axis=0)


def presence_of(density_per_m: np.ndarray, p: Parameters) -> np.ndarray:
    """The share of streams of one kind that hold a species, from their mean density."""
    return -np.expm1(-density_per_m / p["prior.scarce_per_m"])
