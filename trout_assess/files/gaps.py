"""Gaps in a record that has a row for every step of time."""

import numpy as np
import pandas as pd


def find_gaps(values: pd.Series) -> np.ndarray:
    """A row for each run of missing values: the position of its first, and of the next that is known."""
    return np.flatnonzero(np.diff(values.isna().to_numpy(), prepend=False, append=False)).reshape(-1, 2)


def bridged(values: pd.Series, longest: int) -> pd.Series:
    """Fill each gap of up to `longest` steps with a straight line, or a level one at either end."""
    filled = values.interpolate(limit_direction="both")
    for first, end in find_gaps(values):
        if end - first > longest:
            filled.iloc[first:end] = np.nan
    return filled
