"""Hot summers and droughts, which every reach of a region meets in the same years."""

from collections.abc import Mapping

import numpy as np
from scipy.special import ndtri

from trout_assess.model.run.random_streams import even_lots
from trout_assess.model.weather import seasons

_SUMMER = seasons.change_by_day((0.0, 1.0, 0.0, 0.0))
_SUMMER_AND_FALL = seasons.change_by_day((0.0, 1.0, 1.0, 0.0))


def regional_years(years: int, p: Mapping[str, float], rng: np.random.Generator) -> tuple[np.ndarray, ...]:
    """By day: what is added to the water, and the factor on the flow, whose mean is 1."""
    heat, other = (ndtri(even_lots(years, own)) for own in rng.spawn(2))
    r = p["weather.hot_dry_r"]
    sd = p["weather.drought_sd"] * _SUMMER_AND_FALL
    log_factor = np.outer(np.sqrt(1 - r * r) * other - r * heat, sd) - sd**2 / 2
    return np.outer(p["weather.hot_summer_sd_c"] * heat, _SUMMER).ravel(), np.exp(log_factor).ravel()
