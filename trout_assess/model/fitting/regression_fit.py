"""Fitting a noisy model whose every trial is costly.

A trial runs many reaches, so each must teach as much as it can. The fit therefore keeps every figure of every
trial rather than one loss. It regresses each figure on the parameters, and moves to where those regressions
best meet the observations: Gauss-Newton steps on a noisy model.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np

from trout_assess.model.fitting.calibration import Ranges

# From numbered sets of values to the figures of each. The number gives a trial its own channels and weather.
Evaluate = Callable[[list[tuple[int, dict[str, float]]]], list[np.ndarray]]
Misses = Callable[[np.ndarray], np.ndarray]  # from a trial's figures to misses, whose squares sum to its loss
Loss = Callable[[np.ndarray, np.ndarray], float]  # of a trial's figures, and of further unknowns

# These are shares of each parameter's range.
FIRST_SCATTER, LAST_SCATTER = 0.1, 0.06  # of a generation's candidates round the estimate
PULL = 2.0  # the loss of moving a parameter across its whole range: it holds those that no site sets
DAMPING = 0.01  # the share of the loss that a step of one scatter must save: regressions hold only nearby
LIKELIHOOD_PULL, STEP_COST = 9.0, 2.0  # the same two, where the loss is twice a log likelihood
# The weight of a generation's trials against the next one's, and the share of a step that is taken. In the
# second half the search has arrived, and averages, so that the estimate does not rest on the last one's luck.
TRAVELLING, ARRIVED = (0.6, 1.0), (0.85, 0.5)


def regression_fit(
    ranges: Ranges,
    to_misses: Misses,
    evaluate: Evaluate,
    generations: int,
    population: int,
    seed: int,
    free: tuple[np.ndarray, Loss] | None = None,
) -> Iterator[tuple[dict[str, float], float]]:
    """After each generation, the estimate so far and the loss that the regressions expect of it.

    `free` has the starting positions of further unknowns that need no runs, and the whole loss with them.
    """
    from scipy.optimize import least_squares

    rng, centre = np.random.default_rng(seed), ranges.start
    others = free[0] if free else np.zeros(0)
    tried, figures, weights = np.empty((0, len(centre))), [], np.empty(0)
    for generation, scatter in enumerate(np.linspace(FIRST_SCATTER, LAST_SCATTER, generations)):
        memory, stride = TRAVELLING if generation < generations / 2 else ARRIVED
        positions = scattered(centre, scatter, population, rng)
        figures += evaluate(list(enumerate(map(ranges.values, positions), generation * population + 1)))
        tried, weights = np.vstack([tried, positions]), np.append(memory * weights, np.ones(population))
        level, slopes = regressions(tried - centre, np.array(figures), weights)

        def expected(x: np.ndarray) -> np.ndarray:
            found = to_misses(level + (x - centre) @ slopes)  # noqa: B023 (used at once)
            return np.append(np.nan_to_num(found), math.sqrt(PULL) * (x - ranges.start))

        damping = math.sqrt(DAMPING * np.sum(expected(centre) ** 2)) / scatter
        if free:
            step = _step_with_others(free[1], level, slopes, centre, others, ranges.start, scatter)
            best, others, loss = step
        else:
            held = lambda x: np.append(expected(x), damping * (x - centre))  # noqa: B023, E731
            best, loss = least_squares(held, centre, bounds=(0, 1)).x, None
        centre = centre + stride * (best - centre)
        yield ranges.values(centre), float(np.sum(expected(centre) ** 2)) if loss is None else loss


def _step_with_others(
    loss: Loss,
    level: np.ndarray,
    slopes: np.ndarray,
    centre: np.ndarray,
    others: np.ndarray,
    start: np.ndarray,
    scatter: float,
) -> tuple[np.ndarray, np.ndarray, float]:
    from scipy.optimize import minimize

    def cost(both: np.ndarray) -> float:
        x, rest = np.split(both, [len(centre)])
        held = LIKELIHOOD_PULL * np.sum((x - start) ** 2) + STEP_COST * np.sum(((x - centre) / scatter) ** 2)
        return loss(level + (x - centre) @ slopes, rest) + held

    both = np.append(centre, others)
    best = minimize(cost, both, bounds=[(0, 1)] * len(both), options={"maxiter": 30})
    return best.x[: len(centre)], best.x[len(centre) :], float(best.fun)


def scattered(centre: np.ndarray, scatter: float, count: int, rng: np.random.Generator) -> np.ndarray:
    """Positions spread evenly round the centre, with this standard deviation where the ranges allow it."""
    from scipy.stats import qmc

    half = math.sqrt(3) * scatter
    low, high = np.maximum(centre - half, 0.0), np.minimum(centre + half, 1.0)
    return low + (high - low) * qmc.LatinHypercube(len(centre), seed=rng).random(count)


def regressions(
    offsets: np.ndarray, figures: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each figure at the centre, and its slope in each parameter. One that is seldom defined is left out."""
    from sklearn.linear_model import BayesianRidge

    level, slopes = np.full(figures.shape[1], np.nan), np.zeros((offsets.shape[1], figures.shape[1]))
    for column, values in enumerate(figures.T):
        if (known := np.isfinite(values)).sum() >= 3:
            line = BayesianRidge().fit(offsets[known], values[known], weights[known])
            level[column], slopes[:, column] = line.intercept_, line.coef_
    return level, slopes
