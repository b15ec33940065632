"""A year of temperatures at every habitat point, from a few series or from the invented stand-in."""

import numpy as np

from trout_assess.model.network.calendar import DAYS

FLOOR_C = 0.05  # the salmon's waste equations need water above zero

# INVENTED, not data: a made-up year, as (day, °C), to exercise the model where no record exists.
STAND_IN_C = (
    *((0, 16.5), (14, 15), (44, 10.3), (75, 7.3), (105, 4.6), (136, 5.3), (167, 4.8)),
    *((195, 6.5), (226, 8.5), (256, 10.5), (287, 13), (317, 17.5), (348, 18.5), (364, 17)),
)
STAND_IN_WARMING_C = ((0, 0.8), (30, 2), (200, 2), (290, 4.4), (364, 0.8))
STAND_IN_BY_HOUR = (0.95, 1.05)
STAND_IN_ZERO_M = 2200.0


def stand_in_c(elevation_m: np.ndarray, warm: bool) -> np.ndarray:
    days = np.arange(DAYS)
    daily_c = np.interp(days, *np.transpose(STAND_IN_C)) + warm * np.interp(
        days, *np.transpose(STAND_IN_WARMING_C)
    )
    return np.outer(np.outer(daily_c, STAND_IN_BY_HOUR).ravel(), 1 - elevation_m / STAND_IN_ZERO_M)


def spread_by_elevation(logged_c: np.ndarray, logger_m: np.ndarray, elevation_m: np.ndarray) -> np.ndarray:
    """Interpolate by elevation between loggers, a column each.

    Above or below them all, the nearest serves.
    """
    levels_m = np.unique(logger_m)
    level_c = np.column_stack([logged_c[:, logger_m == level].mean(axis=1) for level in levels_m])
    return np.array([np.interp(elevation_m, levels_m, step_c) for step_c in level_c])
