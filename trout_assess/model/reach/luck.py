"""A reach's own good and bad years, from causes that the model lacks.

Real counts vary between years far more than the weather explains. Gravel and wood shift, so the room for
small fish differs from year to year; and older fish meet predators or ice, or leave.
"""

import math
from collections.abc import Mapping

import numpy as np
from scipy.special import gammaincinv, ndtri

from trout_assess.config.calendar import MONTH_STARTS, YEAR_D
from trout_assess.model.run.random_streams import even_lots

NURSERY_DAY, SETBACK_DAY = MONTH_STARTS[1], MONTH_STARTS[7]  # before fry emerge, and at the summer's count
SETBACK_SHAPE = 0.25  # assumed: most years bring next to none, and the standard deviation is twice the mean
STEADY_HAZARD = "luck.steady_hazard"  # a year. Only `without_luck` sets it.


def daily_luck(days: int, p: Mapping[str, float], rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """For each day: the room for small fish, with a mean of 1, and the added hazard to older ones."""
    room_rng, setback_rng = rng.spawn(2)
    years, sd = days // YEAR_D + 2, p["nursery_sd"]
    room = np.exp(sd * ndtri(even_lots(years, room_rng)) - sd**2 / 2)
    setback = gammaincinv(SETBACK_SHAPE, even_lots(years, setback_rng)) / SETBACK_SHAPE
    setback = (setback * p["setback_hazard"] + p.get(STEADY_HAZARD, 0)) / YEAR_D
    day = np.arange(days) + YEAR_D + 1
    return room[(day - NURSERY_DAY) // YEAR_D], setback[(day - SETBACK_DAY) // YEAR_D]


def without_luck(p: Mapping[str, float]) -> dict[str, float] | None:
    """Parameters under which every year is an average one. None if they have no luck to begin with."""
    if not (p.get("nursery_sd") or p.get("setback_hazard")):
        return None
    # The steady hazard that leaves as many survivors as the setbacks do on average.
    steady = SETBACK_SHAPE * math.log1p(p.get("setback_hazard", 0) / SETBACK_SHAPE)
    return {**p, "nursery_sd": 0, "setback_hazard": 0, STEADY_HAZARD: steady}
