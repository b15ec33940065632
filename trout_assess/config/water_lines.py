"""The lines from a season's mean air temperature to that of the water."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from trout_assess.config.base import SEASONS, Seasonal

HALF_RIVER_KM2 = 30.0  # it fits the measured summers best. Such a stream is about 7 m wide.


def river_share(area_km2: Any) -> Any:
    """From 0 in a headwater, which is shaded and near its springs, to 1 in a river."""
    return area_km2**2 / (area_km2**2 + HALF_RIVER_KM2**2)


@dataclass(frozen=True)
class WaterLine:
    """Water = intercept + slope × air, by season. Where rivers have a line of their own, a stream lies
    between the two by its `river_share`.
    """

    intercept_c: Seasonal
    slope: Seasonal  # from place to place
    warming_slope: float  # in one place, through time
    source: str
    of_rivers: tuple[Seasonal, Seasonal] | None = None  # their intercepts and slopes

    @classmethod
    def plain(cls, intercept_c: float, slope: float, source: str) -> WaterLine:
        """One line for every season and size, which serves for time as for places."""
        return cls((intercept_c,) * 4, (slope,) * 4, slope, source)

    def water_c(self, season: str, air_c: Any, area_km2: Any) -> Any:
        intercept_c, slope = self._at(season, area_km2)
        return intercept_c + slope * air_c

    def air_c(self, season: str, water_c: Any, area_km2: Any) -> Any:
        intercept_c, slope = self._at(season, area_km2)
        return (water_c - intercept_c) / slope

    def _at(self, season: str, area_km2: Any) -> tuple[Any, Any]:
        own = SEASONS.index(season)
        intercept_c, slope = self.intercept_c[own], self.slope[own]
        if self.of_rivers is None:
            return intercept_c, slope
        share, (river_c, river_slope) = river_share(area_km2), (terms[own] for terms in self.of_rivers)
        return intercept_c + share * (river_c - intercept_c), slope + share * (river_slope - slope)

    def __str__(self) -> str:
        line = f"water = {self.intercept_c[1]:g} + {self.slope[1]:g} × air"
        if self.of_rivers:
            line = (
                f"summer {line} in headwaters and {self.of_rivers[0][1]:g} + {self.of_rivers[1][1]:g} × air "
                f"in rivers, halfway at {HALF_RIVER_KM2:g} km², with other lines for the other seasons; it "
                f"warms by {self.warming_slope:g} of the air's warming"
            )
        return f"{line} ({self.source})"


WATER_LINES = {
    "clark-2001": WaterLine.plain(0.0048, 0.767, "Clark et al. 2001"),
    "usgs-mountain": WaterLine.plain(
        3.47, 0.709, "five USGS mountain gauges of the southern Appalachians, 2016-2020"
    ),
    # From scripts/fit_water.py.
    "by-size": WaterLine(
        (1.42, -3.23, 3.86, 4.91),
        (0.795, 0.947, 0.713, 0.620),
        0.57,
        "91 loggers, gauges and survey sites of the USGS and the National Park Service",
        of_rivers=((2.31, 6.97, 4.01, 3.73), (0.795, 0.600, 0.713, 0.620)),
    ),
}
