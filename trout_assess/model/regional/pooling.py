"""The expected trout of each place, from the runs of reaches like it.

A closed reach's outcome is a smooth function of a few traits, plus chance. So neighbours in those traits
are replicates of each other, and one run of each is enough.

An estimate carries draws of its own error. They add up over places as the densities do, and the same draw
of two scenarios or species uses the same signs, so any sum, difference or ratio of estimates has an interval.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.optimize import isotonic_regression
from scipy.special import ndtri, stdtrit

from trout_assess.model.intervals import CONFIDENCE
from trout_assess.model.reach.columns import PERSISTENT_PER_M
from trout_assess.model.regional.likeness import nearest
from trout_assess.model.regional.surface import fit_density, fit_ratio

DRAWS = 100
Z = float(ndtri((1 + CONFIDENCE) / 2))
NEIGHBOURS = 10
# A scenario is its baseline times a fitted ratio. Where it is many times its baseline, as after stocking,
# the baseline says little about it, and between these ratios a fit to its own runs takes over.
OWN_FIT_RATIOS = (2.0, 5.0)


@dataclass(frozen=True)
class Estimate:
    value: np.ndarray  # by place: fish per m, or fish once it is summed
    errors: np.ndarray  # by place and draw; NaN where the runs are too few to tell

    def at(self, positions: np.ndarray) -> Estimate:
        return Estimate(self.value[positions], self.errors[positions])


@dataclass(frozen=True)
class Sample:
    """The reaches that were run."""

    points: np.ndarray  # their traits
    density_per_m: np.ndarray  # the mean over replicates
    signs: np.ndarray  # by reach and draw


@dataclass(frozen=True)
class Reference:
    """What a scenario is compared with: the same sample's runs, and the same places' estimate."""

    density_per_m: np.ndarray
    left_out_per_m: np.ndarray
    estimate: Estimate


def chance(places: int) -> np.ndarray:
    """Uniform numbers by place and draw, the same for every scenario, species and seed."""
    return np.random.default_rng(0).random((places, DRAWS), dtype=np.float32)


def signs_of(uniform: np.ndarray) -> np.ndarray:
    return np.where(uniform < 0.5, -1.0, 1.0)


def pool(
    sample: Sample, places: np.ndarray, reference: Reference | None = None
) -> tuple[Estimate, np.ndarray]:
    """The estimate at the traits `places`, and each run's density as predicted without it."""
    y = sample.density_per_m
    density, errors, left_out = np.zeros(len(places)), np.zeros((len(places), DRAWS)), np.zeros(len(y))
    if not y.any():
        return Estimate(density, errors), left_out
    own_share, own_share_left_out = np.ones(len(places)), np.ones(len(y))
    if reference is not None and reference.density_per_m.any():
        ratio = fit_ratio(sample.points, y, reference.density_per_m)
        logs, log_errors = ratio.predict(places, sample.signs)
        before = reference.estimate
        own_share = _own_share(logs, before.value)
        own_share_left_out = _own_share(ratio.left_out, reference.left_out_per_m)
        factor = (1 - own_share) * np.exp(logs)
        density += factor * before.value
        errors += factor[:, None] * (before.errors + before.value[:, None] * log_errors)
        left_out += (1 - own_share_left_out) * np.exp(ratio.left_out) * reference.left_out_per_m
    if own_share.any() or own_share_left_out.any():
        surface = fit_density(sample.points, y)
        logs, log_errors = surface.predict(places, sample.signs)
        part = own_share * np.exp(logs)
        density += part
        errors += part[:, None] * log_errors
        left_out += own_share_left_out * np.exp(surface.left_out)
    # A surface only nears zero. Where every like reach is empty, in the baseline too, so is the estimate.
    # Otherwise the luck of a few last survivors would decide which places have exactly none.
    either = y if reference is None else y + reference.density_per_m
    occupied = either[nearest(sample.points, places, NEIGHBOURS)[0]].any(axis=1)
    return Estimate(density * occupied, errors * occupied[:, None]), left_out


def _own_share(log_ratio: np.ndarray, before: np.ndarray) -> np.ndarray:
    return np.where(before > 0, np.interp(log_ratio, np.log(OWN_FIT_RATIOS), (0, 1)), 1)


def borrowed_errors(
    sample: Sample, left_out: np.ndarray, points: np.ndarray, level: np.ndarray, uniform: np.ndarray
) -> np.ndarray:
    """Errors of single reaches' own runs, drawn from the residuals of like reaches. No mean is borrowed.

    Residuals are scaled to `level`, each reach's density, as the square root.
    """
    like = nearest(sample.points, points, NEIGHBOURS)[0]
    theirs = (sample.density_per_m + left_out)[like].mean(axis=1) / 2
    drawn = np.take_along_axis(like, (2 * uniform % 1 * like.shape[1]).astype(int), axis=1)
    scaled = (sample.density_per_m - left_out)[drawn] * np.sqrt(level / theirs.clip(1e-12))[:, None]
    # Where the neighbours are all but empty they say nothing, and the whole density is in doubt.
    return signs_of(uniform) * np.where((theirs > level / 20)[:, None], scaled, level[:, None])


def replicate_errors(densities: np.ndarray) -> np.ndarray:
    """Errors of means over two or more replicates (the columns), such that `half_width` is Student's."""
    used = densities[:, :DRAWS]
    count = used.shape[1]
    factor = stdtrit(count - 1, (1 + CONFIDENCE) / 2) / Z * np.sqrt(DRAWS / (count - 1) / densities.shape[1])
    errors = np.zeros((len(used), DRAWS))
    errors[:, :count] = factor * (used - used.mean(axis=1, keepdims=True))
    return errors


def half_width(errors: np.ndarray) -> np.ndarray:
    return Z * np.sqrt(np.square(errors, dtype=float).mean(axis=-1))


def compare(after: Estimate, before: Estimate) -> dict[str, np.ndarray]:
    """The gain and the change in percent, with the ends of their intervals. From zero there is no change."""
    gain = after.value - before.value
    gain_margin = half_width(after.errors - before.errors)
    base = np.where(before.value > 0, before.value, np.nan)
    ratio = after.value / base
    margin = half_width(after.errors - ratio[:, None] * before.errors) / base
    return {
        "gain": gain,
        "gain_low": gain - gain_margin,
        "gain_high": gain + gain_margin,
        "change_pct": 100 * (ratio - 1),
        "change_low_pct": 100 * (np.maximum(ratio - margin, 0) - 1),
        "change_high_pct": 100 * (ratio + margin - 1),
    }


def persistence(left_out: np.ndarray, persisted: np.ndarray, density_per_m: np.ndarray) -> np.ndarray:
    """The chance that a run persists where this density is expected.

    It is the share that did persist among runs with that expectation, made to rise with it.
    """
    levels, level_of_run, runs = np.unique(left_out, return_inverse=True, return_counts=True)
    shares = isotonic_regression(np.bincount(level_of_run, persisted) / runs, weights=runs).x
    # A mean below the threshold caps the share of runs that can be above it (Markov's inequality).
    return np.minimum(np.interp(density_per_m, levels, shares), density_per_m / PERSISTENT_PER_M)
