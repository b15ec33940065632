"""From a stream network to the river that fish live in: its reaches, their area and their food."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

SEA = -1
LEAST_USABLE_WIDTH = 0.1  # of the widest reach; all of the narrowest is usable
DECIMALS = 9  # derived figures are rounded, so that every machine gives them one fingerprint

REACH = np.dtype(
    [
        ("length_km", "f8"),
        ("area_m2", "f8"),
        ("below", "i8"),
        ("first_point", "i8"),  # its points are river.points[first_point:end_point]
        ("end_point", "i8"),
        ("first_branch", "i8"),  # it and the reaches just above are river.junctions[first_branch:end_branch]
        ("end_branch", "i8"),
        ("outlet", "i8"),  # 1 where a salmon leaves for the sea
    ]
)
POINT = np.dtype([("ratio", "f8"), ("food", "f8")])


@dataclass(frozen=True)
class Streams:
    """A tree of reaches, and the habitat points on them that carry temperature and food."""

    ids: list[str]
    below: np.ndarray  # the position of the next reach downstream, or SEA
    length_km: np.ndarray
    width_m: np.ndarray
    top_km: np.ndarray  # from the mouth to the reach's upper end
    barrier: np.ndarray  # no fish passes the upper end
    point_reach: np.ndarray
    point_ratio: np.ndarray  # 0 at the lower end of the reach, 1 at the upper
    point_order: np.ndarray  # Strahler
    point_km: np.ndarray  # from the mouth

    def accessible(self) -> np.ndarray:
        """Reaches with no barrier between them and the sea."""
        reached = np.zeros(len(self.ids), bool)
        for reach in np.argsort(self.top_km):
            below = self.below[reach]
            reached[reach] = below == SEA or (reached[below] and not self.barrier[below])
        return reached

    def working_below(self) -> np.ndarray:
        """For each reach, the first one downstream that has a habitat point, or SEA."""
        working = np.isin(np.arange(len(self.ids)), self.point_reach)
        found = self.below.copy()
        for reach in np.argsort(self.top_km):
            if found[reach] != SEA and not working[found[reach]]:
                found[reach] = found[found[reach]]
        return found

    def usable_area_m2(self) -> np.ndarray:
        """Young fish keep to the margins, so they use less of a wide reach."""
        usable = 1 - (1 - LEAST_USABLE_WIDTH) * _scaled(np.log(self.width_m))
        return 1000 * self.length_km * self.width_m * usable

    def food(self) -> np.ndarray:
        """The food at each point, from 0 to 1. There is more in larger streams and nearer the mouth."""
        size = _scaled(np.log(self.point_order + 1 - self.point_ratio))
        return (size + 1 - _scaled(self.point_km)) / 2


class River(NamedTuple):
    """The accessible reaches that have habitat points. Fish cross the others at no cost."""

    reaches: np.ndarray
    points: np.ndarray
    junctions: np.ndarray


@dataclass(frozen=True)
class Habitat:
    river: River
    reach_source: np.ndarray  # where each of the river's reaches and points is in the Streams
    point_source: np.ndarray


def build_habitat(streams: Streams, outlet_km: float) -> Habitat:
    """Reaches come in the order of their ids as text, which is how a fish breaks a tie."""
    accessible = streams.accessible()
    kept = sorted({int(r) for r in streams.point_reach if accessible[r]}, key=streams.ids.__getitem__)
    position = np.full(len(streams.ids) + 1, SEA)  # the extra place maps SEA to itself
    position[kept] = np.arange(len(kept))

    reaches = np.zeros(len(kept), REACH)
    reaches["length_km"] = streams.length_km[kept].round(DECIMALS)
    reaches["area_m2"] = streams.usable_area_m2()[kept].round(3)
    reaches["below"] = position[streams.working_below()[kept]]
    reaches["outlet"] = (streams.top_km[kept] <= outlet_km) | (reaches["below"] == SEA)

    owner = position[streams.point_reach]
    point_source = np.argsort(owner, kind="stable")[np.count_nonzero(owner == SEA) :]
    points = np.zeros(len(point_source), POINT)
    points["ratio"] = streams.point_ratio[point_source].round(DECIMALS)
    points["food"] = streams.food()[point_source].round(DECIMALS)
    reaches["first_point"], reaches["end_point"] = _spans(np.bincount(owner[point_source]))

    junctions = [[reach] for reach in range(len(kept))]
    for reach, below in enumerate(reaches["below"]):
        if below != SEA:
            junctions[below].append(reach)
    reaches["first_branch"], reaches["end_branch"] = _spans(np.array([len(j) for j in junctions]))
    branches = np.array([reach for junction in junctions for reach in sorted(junction)], np.int64)
    return Habitat(River(reaches, points, branches), np.array(kept), point_source)


def spread_evenly(river: River, chosen: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Reaches and ratios of `count` places at equal distances along the chosen reaches."""
    reaches = np.flatnonzero(chosen)
    length_km = river.reaches["length_km"][reaches]
    end_km = length_km.cumsum()
    along_km = (np.arange(count) + 0.5) * end_km[-1] / count
    which = np.searchsorted(end_km, along_km)
    return reaches[which], (1 - (end_km[which] - along_km) / length_km[which]).round(DECIMALS)


def _spans(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return counts.cumsum() - counts, counts.cumsum()


def _scaled(values: np.ndarray) -> np.ndarray:
    """The values scaled from 0 at the least to 1 at the greatest, or 0.5 where all are equal."""
    span = np.ptp(values)
    return (values - values.min()) / span if span > 0 else np.full(len(values), 0.5)
