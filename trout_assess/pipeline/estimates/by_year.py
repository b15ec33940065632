"""A replayed record, year by year.

The `expected_` counts are means over all that a place may be, of runs without luck, so they show only what
the weather did. The others are one history that it may have had, with a stream's own good and bad luck: its
own run, or that of one like stream. Both have the place's expected mean.
"""

from __future__ import annotations

import hashlib
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array, hstack

from trout_assess.config.base import FIRST_COUNTED_YEAR
from trout_assess.pipeline.estimates.by_place import AGES, Outlook

YEAR_COLUMNS = [*AGES, *(f"expected_{name}" for name in AGES)]
FEW_SHARE = 0.1  # of a run's mean count: a ratio of smaller counts says little of its luck
MOST_MULTIPLIED = 2.0  # the rest of a greater gain is added, since a ratio to next to no fish means nothing


class Unacted(NamedTuple):
    """The same replay without a scenario's actions, and how many years pass before the first of those."""

    outlook: Outlook
    years: int


def years_of(
    outlook: Outlook, shares: csr_array, names: np.ndarray, years: range, unacted: Unacted | None = None
) -> pd.DataFrame:
    """A row for each group and year. `shares` are by group and place, and add up to 1 in each group."""
    counts = _counts(unacted.outlook if unacted else outlook, shares, names, len(years))
    if unacted:
        counts = _acted_on(counts, outlook, unacted, shares)
    counts = np.concatenate(counts, axis=1).transpose(0, 2, 1).reshape(-1, len(YEAR_COLUMNS))
    place = {"place": names.repeat(len(years)), "calendar_year": np.tile(years, len(names))}
    return pd.concat([pd.DataFrame(place), pd.DataFrame(counts, columns=YEAR_COLUMNS)], axis=1)


def _counts(outlook: Outlook, shares: csr_array, names: np.ndarray, years: int) -> np.ndarray:
    """The histories and then the expected counts, each by group, age and year."""
    if not outlook.replayed:
        return np.zeros((2, len(names), len(AGES), years))
    weights, runs = _weighed_runs(outlook, shares)
    calm = _calm(runs)
    expected = np.einsum("gr,ray->gay", weights, calm)
    one_place = (np.diff(shares.indptr) == 1) & expected.any(axis=(1, 2))
    history = expected.copy()
    history[one_place] = _histories(weights[one_place], runs[:, 0], calm, names[one_place])
    level = shares @ outlook.streams[AGES].to_numpy()
    return np.stack([_with_mean(history, level), _with_mean(expected, level)])


def _weighed_runs(outlook: Outlook, shares: csr_array) -> tuple[np.ndarray, np.ndarray]:
    weights = hstack([shares[:, places] @ mixed for places, mixed, _ in outlook.replayed]).toarray()
    return weights, np.concatenate([counts for *_, counts in outlook.replayed])


def _acted_on(counts: np.ndarray, outlook: Outlook, unacted: Unacted, shares: csr_array) -> np.ndarray:
    """The counts without actions, changed in the proportion that the runs without luck are.

    So the two scenarios have one history until the first action, and the same luck after it.
    """
    replicates, first = min(outlook.replicates, unacted.outlook.replicates), unacted.years
    before, after = np.zeros(counts.shape)
    for mean, own in ((before, unacted.outlook), (after, outlook)):
        if own.replayed:
            weights, runs = _weighed_runs(own, shares)
            mean += np.einsum("gr,ray->gay", weights, runs[:, :replicates, 1].mean(axis=1))
    # The two may weigh other runs, which shows in the years that they should share.
    theirs, ours = (mean[:, :, :first].sum(axis=2, keepdims=True) for mean in (before, after))
    before *= np.divide(ours, theirs, out=np.ones(ours.shape), where=theirs * ours > 0)
    after[:, :, :first] = before[:, :, :first]
    in_proportion = np.minimum(after, MOST_MULTIPLIED * before)
    factor = np.divide(in_proportion, before, out=np.ones(after.shape), where=before > 0)
    return counts * factor + (after - in_proportion)


def _calm(runs: np.ndarray) -> np.ndarray:
    """Each run's mean years without luck. They have the fish of those with it, which the weights are for."""
    lucky, calm = runs.mean(axis=1).swapaxes(0, 1)
    fish, own = lucky.sum(axis=2, keepdims=True), calm.sum(axis=2, keepdims=True)
    return np.where(own > 0, calm * fish / own.clip(1e-300), lucky)


def _histories(weights: np.ndarray, first: np.ndarray, calm: np.ndarray, names: np.ndarray) -> np.ndarray:
    """Each place draws a run by its name. `first` are the runs' first replicates.

    Many places draw one run. So that they do not share its luck, each meets that luck in other years.
    """
    digests = [hashlib.sha256(str(name).encode()).digest()[:8] for name in names]
    lots, starts = np.frombuffer(b"".join(digests), "<u4").reshape(-1, 2).T.astype(np.int64)
    # By the fish of the scored years, which a history is scaled to, unless all have died out by then.
    scored, ever = (weights * calm[:, :, year:].sum(axis=(1, 2)) for year in (FIRST_COUNTED_YEAR - 1, 0))
    fish = np.where(scored.any(axis=1, keepdims=True), scored, ever).cumsum(axis=1)
    drawn = (fish < (lots[:, None] + 1) / 2**32 * fish[:, -1:]).sum(axis=1)
    lucky, calm = first[drawn, 0], calm[drawn]
    usual = calm.mean(axis=2, keepdims=True).clip(1e-9)
    lacking = (FEW_SHARE * usual - calm).clip(0)
    luck = (lucky + lacking) / (calm + lacking)
    luck = np.minimum(luck, np.maximum(lucky.max(axis=2, keepdims=True) / usual, 1))
    years = (np.arange(luck.shape[2]) + starts[:, None, None]) % luck.shape[2]
    moved = calm * np.take_along_axis(luck, years, axis=2)
    own_run = np.count_nonzero(weights, axis=1) == 1
    no_luck = (first[drawn, 0] == first[drawn, 1]).all(axis=(1, 2))
    as_run = (own_run | no_luck) & lucky.any(axis=(1, 2))
    return np.where(as_run[:, None, None], lucky, moved)


def _with_mean(counts: np.ndarray, level: np.ndarray) -> np.ndarray:
    """The factor comes from the scored years, so it never raises the fish that died out before those."""
    scored = counts[:, :, FIRST_COUNTED_YEAR - 1 :]
    own = scored.mean(axis=2)
    factor = np.divide(level, own, out=np.ones(own.shape), where=own > 0)[:, :, None]
    lasting = np.minimum(counts, scored.max(axis=2, keepdims=True))
    return lasting * factor + (counts - lasting) * factor.clip(max=1)
