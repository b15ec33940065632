"""Streams as they may be: the same stream, at every summer temperature that it might truly have.

Like places share one anchor, which is a real place. A possible stream is an anchor at one step of summer
temperature. They are numbered anchor by anchor, from the coldest step.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from scipy.sparse import csr_array, diags_array, eye_array, kron
from scipy.sparse.linalg import matrix_power

from trout_assess.config.base import SEASONS
from trout_assess.model.regional.likeness import spanned, spanning, traits

Columns = dict[str, np.ndarray]
STEP_C = 0.75
MOST_ANCHORS = 500
RUNS_A_COMMUNITY = 90
SPAN_SDS = 3
COLD_EXCEPTION_C = 15.0  # however warm a place seems, a spring may make it this cold
LIVABLE_C = (3.0, 30.0)
# Assumed: how much of a stream's unknown summer warmth shows in each season.
SEASON_SHARES = dict(zip(SEASONS, (0.4, 1.0, 0.4, 0.0), strict=True))
SIZE_WEIGHT = 3  # against the other traits, in choosing anchors


def at_summer_c(places: Mapping[str, np.ndarray], summer_c: np.ndarray | float) -> Columns:
    offset_c = summer_c - places["water_summer_c"]
    shifted = {
        f"water_{s}_c": places[f"water_{s}_c"] + share * offset_c for s, share in SEASON_SHARES.items()
    }
    return {**places, **{name: values.clip(0).round(4) for name, values in shifted.items()}}


class PossibleStreams:
    def __init__(
        self,
        places: Columns,
        km: np.ndarray,
        sd_c: float,
        each: bool = False,
        order: np.ndarray | None = None,
    ) -> None:
        """With `each`, every place is an anchor, and is simulated at the step nearest its own summer.

        `order` is that in which the places are taken, to break ties and number the anchors.
        """
        self.each = each
        self.km, self.summer_c, self.span_c = km, places["water_summer_c"], SPAN_SDS * sd_c
        coldest = max(min(self.summer_c.min() - self.span_c, COLD_EXCEPTION_C), LIVABLE_C[0])
        warmest = np.clip(self.summer_c.max() + self.span_c, COLD_EXCEPTION_C + STEP_C, LIVABLE_C[1])
        self.steps_c = STEP_C * np.arange(np.floor(coldest / STEP_C), np.ceil(warmest / STEP_C) + 1)
        alike = traits(at_summer_c(places, 18.0))
        alike[:, 1] *= SIZE_WEIGHT
        order = np.arange(len(km)) if order is None else order
        anchors, anchor_of = spanned(alike[order], km[order], len(km) if each else MOST_ANCHORS)
        self.anchors, self.anchor_of = order[anchors], anchor_of[np.argsort(order)]
        self.shape = len(self.anchors), len(self.steps_c)
        self.places = self.anchors.repeat(len(self.steps_c))  # the real place that each is made from
        own = {name: values[self.places] for name, values in places.items()}
        self.columns = at_summer_c(own, np.tile(self.steps_c, len(self.anchors)))

    def of(self, places: np.ndarray) -> np.ndarray:
        """All the steps of these places' anchors."""
        anchors = np.flatnonzero(np.bincount(self.anchor_of[places]))
        return (anchors[:, None] * self.shape[1] + np.arange(self.shape[1])).ravel()

    def design(self, places: np.ndarray, count: int, warmest_c: float) -> np.ndarray:
        """Those to simulate for these places: evenly over the temperatures, up to `warmest_c`."""
        anchors, summer_c = self.anchor_of[places], self.summer_c[places]
        low, high = np.full(self.shape[0], np.inf), np.full(self.shape[0], -np.inf)
        np.minimum.at(low, anchors, np.minimum(summer_c - self.span_c, COLD_EXCEPTION_C))
        np.maximum.at(high, anchors, np.minimum(summer_c + self.span_c, warmest_c))
        inside = (self.steps_c > low[:, None] - STEP_C) & (self.steps_c < high[:, None] + STEP_C)
        candidates = np.flatnonzero(inside)
        weights = np.sqrt(np.bincount(anchors, self.km[places], self.shape[0]))[candidates // self.shape[1]]
        points = traits({name: values[candidates] for name, values in self.columns.items()})
        points[:, 0] *= 2  # the fall to no trout is steep, so temperature needs the most runs
        own = (
            anchors * self.shape[1] + np.abs(summer_c[:, None] - self.steps_c).argmin(axis=1)
            if self.each
            else []
        )
        return np.union1d(candidates[spanning(points, weights, count)], own).astype(int)


def blur(anchors: int, steps: int, sd_c: float) -> csr_array:
    """Averages each possible stream's figure over its neighbouring steps, with this standard deviation."""
    variance = (sd_c / STEP_C) ** 2
    times = int(2 * variance) + 1
    side = variance / times / 2
    middle = np.full(steps, 1 - 2 * side)
    middle[[0, -1]] += side
    once = diags_array([np.full(steps - 1, side), middle, np.full(steps - 1, side)], offsets=[-1, 0, 1])
    return csr_array(kron(eye_array(anchors), matrix_power(once.tocsr(), times)))
