"""The rules of the authors' program that look unintended, but with which they calibrated it.

Each is a field of a Stock, or one of its parameters, whose absence gives the intended rule.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from trout_assess.model.network.river import Habitat, Streams
from trout_assess.model.network.spec import Stock


def as_published(stock: Stock, branches: np.ndarray, shorter_moves: bool) -> Stock:
    """Apply the published rules: one ration to a reach, these branches, and perhaps shorter moves."""
    own = {"one_ration_a_reach": 1.0}
    if (
        shorter_moves
    ):  # the program scales every fish's distance again when there are bass, and not theirs alone
        own["move_factor"] = stock.parameters["move_scalar"]
    return replace(stock, parameters={**stock.parameters, **own}, branches=branches)


def mismatched_branches(
    streams: Streams, habitat: Habitat, in_range: np.ndarray, rows: np.ndarray
) -> np.ndarray:
    """Which of `river.junctions` the program lets a fish choose. `rows` has each stream's place in its file.

    It lists a junction's own reach first. At each fork above, branches without habitat points come next, the
    last row first, and then the others. It applies these reaches' range flags in the order of the file's
    rows. This order was inferred from the choices that the program offers on the Snoqualmie.
    """
    river, source = habitat.river, habitat.reach_source
    working = np.isin(np.arange(len(streams.ids)), source)

    def way_up(reach: int, junction: int) -> list[tuple[bool, int]]:
        steps, stream = [], source[reach]
        while stream != source[junction]:
            steps.append((working[stream], rows[stream] if working[stream] else -rows[stream]))
            stream = streams.below[stream]
        return steps[::-1]

    allowed = np.zeros(len(river.junctions), bool)
    for junction, reach in enumerate(river.reaches):
        places = range(reach["first_branch"], reach["end_branch"])
        listed = [place for _, place in sorted((way_up(river.junctions[p], junction), p) for p in places)]
        members = river.junctions[listed]
        allowed[listed] = in_range[members[np.argsort(rows[source[members]])]]
    return allowed
