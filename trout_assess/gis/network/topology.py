"""The salmon model's river, which must be a single tree. `below` is as in gis/tree.py."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np
import shapely

from trout_assess.errors import InputError
from trout_assess.gis.findings import some
from trout_assess.gis.tree import NONE, junctions, strahler, upstream_order


def join_by_key(
    ids: Sequence[str], tops: Sequence[object], bottoms: Sequence[object], origin: str
) -> np.ndarray:
    """A reach flows into the one whose top has the key of its bottom."""
    return _one_each(ids, _following(tops, bottoms), origin)


def _following(tops: Iterable[object], bottoms: Iterable[object]) -> list[list[int]]:
    starting = defaultdict(list)
    for reach, top in enumerate(tops):
        if top != "":
            starting[top].append(reach)
    return [starting.get(bottom, []) for bottom in bottoms]


def join_by_ends(ids: Sequence[str], lines: np.ndarray, origin: str) -> np.ndarray:
    """A reach flows into the one that starts where it ends. Lines are in metres and drawn downstream."""
    tops, bottoms = shapely.get_point(lines, 0), shapely.get_point(lines, -1)
    starts, ends, _ = junctions(lines)
    following = [[o for o in others if o != reach] for reach, others in enumerate(_following(starts, ends))]
    for reach, others in enumerate(following):
        if len(others) > 1:  # a line shorter than the tolerance brings two tops within it
            gaps_m = shapely.distance(bottoms[reach], tops[others])
            following[reach] = [
                other for other, gap in zip(others, gaps_m, strict=True) if gap == gaps_m.min()
            ]
    return _one_each(ids, following, origin)


def _one_each(ids: Sequence[str], following: list[list[int]], origin: str) -> np.ndarray:
    for reach, others in enumerate(following):
        if len(others) > 1:
            raise InputError(
                f"{origin}: reach {ids[reach]} splits into {some(ids[other] for other in others)}. "
                "Fish need one way down: remove the side channel, or reverse a line that is drawn upstream."
            )
    return np.array([others[0] if others else NONE for others in following], int)


def check_tree(ids: Sequence[str], below: np.ndarray, origin: str) -> None:
    """Name a loop, or a break that leaves more than one outlet."""
    mouths = np.flatnonzero(below == NONE).tolist()
    if undrained := set(range(len(ids))) - set(upstream_order(below, mouths)):
        trail: dict[int, None] = {}
        reach = min(undrained)
        while reach not in trail:
            trail[reach] = None
            reach = int(below[reach])
        loop = list(trail)[list(trail).index(reach) :]
        raise InputError(
            f"{origin}: there is a loop: reach {some(ids[r] for r in loop)} and back to {ids[reach]}. "
            "Correct the reach that is joined or drawn the wrong way."
        )
    if len(mouths) > 1:
        outlet = np.arange(len(ids))
        for reach in upstream_order(below, mouths)[len(mouths) :]:
            outlet[reach] = outlet[below[reach]]
        sizes = np.bincount(outlet, minlength=len(ids))
        mouths.sort(key=lambda mouth: -sizes[mouth])
        pieces = some(f"reach {ids[m]} (draining {sizes[m]:,} of {len(ids):,} reaches)" for m in mouths)
        raise InputError(
            f"{origin}: there is a break in the network. It has {len(mouths):,} outlets: {pieces}. "
            "Join the pieces, check that lines are drawn downstream, "
            "or set network.mouth to the lowest reach of the piece to use."
        )


def top_km(below: np.ndarray, length_km: np.ndarray) -> np.ndarray:
    """The distance from the mouth to each reach's upper end."""
    distance_km = length_km.astype(float)
    for reach in upstream_order(below, np.flatnonzero(below == NONE))[1:]:
        distance_km[reach] += distance_km[below[reach]]
    return distance_km


def strahler_order(below: np.ndarray) -> np.ndarray:
    return strahler(below)[0]
