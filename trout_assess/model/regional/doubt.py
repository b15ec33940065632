"""The doubt in the fit: how a place's trout differ between sets of values that fit about equally well.

Chance averages away over reaches and replicates. This does not, so it enters an interval at its full size.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from trout_assess.model.regional.pooling import DRAWS, Estimate
from trout_assess.model.regional.surface import fit_ratio

MOST_LOG_FACTOR = 3.0


def by_parameter_set(densities: np.ndarray, sets: int) -> np.ndarray:
    """Each reach's mean density under each set of parameter values. The replicates take the sets in turn."""
    return np.column_stack(
        [densities[:, first::sets].mean(axis=1) for first in range(min(sets, densities.shape[1]))]
    )


def own_log_factors(densities: np.ndarray) -> np.ndarray:
    """For reaches that stand alone: each set's density over the mean. This includes chance."""
    mean = densities.mean(axis=1, keepdims=True)
    return np.log(np.divide(densities, mean, out=np.ones_like(densities), where=mean > 0).clip(1e-3))


def pooled_log_factors(points: np.ndarray, densities: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """The same as a smooth function of the traits, by place and set."""
    if not densities.any():
        return lambda wanted: np.zeros((len(wanted), densities.shape[1]))
    surfaces = [fit_ratio(points, own, densities.mean(axis=1)) for own in densities.T]
    no_draws = np.empty((len(points), 0))
    return lambda wanted: np.column_stack([surface.predict(wanted, no_draws)[0] for surface in surfaces])


def doubt_errors(value: np.ndarray, log_factors: np.ndarray) -> np.ndarray:
    """Draws with the variance between the sets. A draw weighs them alike in every place and scenario."""
    sets = log_factors.shape[1]
    factors = np.exp(log_factors.clip(-2 * MOST_LOG_FACTOR, MOST_LOG_FACTOR))
    departures = value[:, None] * (factors / factors.mean(axis=1, keepdims=True) - 1)
    weights = np.linalg.qr(np.random.default_rng(1).standard_normal((DRAWS, sets)))[0].T
    return departures @ weights * np.sqrt(DRAWS / (sets - 1))


def with_doubt(estimate: Estimate, log_factors: np.ndarray | None) -> Estimate:
    if log_factors is None:
        return estimate
    return Estimate(
        estimate.value, (estimate.errors + doubt_errors(estimate.value, log_factors)).astype("f4")
    )
