"""The settings that `prepare` reads."""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from trout_assess.config.base import Seasonal, SeasonalSetting, Section
from trout_assess.config.water_lines import WATER_LINES, WaterLine

WINTER_FLOOR_C = 4.0
MAX_BANDS = 20


def _as_list(value: Any) -> Any:
    if not isinstance(value, str | list | tuple):
        raise ValueError('write it in quotes, or as a list: ["a", "b"]')
    return [value] if isinstance(value, str) else value


def _not_blank(value: str) -> str:
    if not value.strip():
        raise ValueError("it is empty. Fill it in, or remove the line")
    return value.strip()


def _codes_in_quotes(value: Any) -> Any:
    if any(isinstance(code, int) for code in (value if isinstance(value, list) else [value])):
        raise ValueError('write codes in quotes, as in ["06010202"], so that they keep their leading zeros')
    return _as_list(value)


Text = Annotated[str, AfterValidator(_not_blank)]
Paths = Annotated[tuple[Text, ...], BeforeValidator(_as_list)]
Kind = Literal["side-channel", "coastline", "pipeline", "canal", "reservoir"]


class Inputs(Section):
    dem: Paths = ()
    dem_unit: Literal["m", "ft", "us-ft", "dm", "cm"] | None = None
    dem_nodata: float | None = None
    dem_crs: Text | None = None
    watersheds: Paths = ()
    watersheds_layer: Text | None = None
    watersheds_id_field: Text | None = None
    watersheds_name_field: Text | None = None
    watersheds_crs: Text | None = None
    streams: Paths = ()
    streams_layer: Text | None = None
    streams_order_field: Text | None = None
    streams_area_field: Text | None = None
    streams_crs: Text | None = None
    air_temperature: Paths = ()
    air_temperature_unit: Literal["C", "F", "K", "tenths-C", "tenths-F", "tenths-K"] | None = None
    air_temperature_crs: Text | None = None
    station_elevation_unit: Literal["m", "ft"] | None = None
    zone_table: Text | None = None
    reach_table: Text | None = None
    streams_id_field: Text | None = None
    streams_name_field: Text | None = None
    stream_table: Text | None = None
    species_map: Paths = ()
    species_map_layer: Text | None = None
    species_map_field: Text | None = None
    species_map_crs: Text | None = None
    barriers: Paths = ()
    barriers_layer: Text | None = None
    barriers_crs: Text | None = None
    observations: Paths = ()

    @model_validator(mode="after")
    def _one_source(self) -> Inputs:
        layers = [name for name in ("dem", "watersheds", "streams", "air_temperature") if getattr(self, name)]
        if self.zone_table and layers:
            raise ValueError(f"zone_table takes the place of {', '.join(layers)}. Remove one or the other")
        return self


class Zones(Section):
    band_edges_m: tuple[Annotated[float, Field(ge=-500, le=9000)], ...] = (305.0, 455.0, 760.0)
    band_names: tuple[str, ...] = ()
    watersheds: Annotated[tuple[Text, ...], BeforeValidator(_codes_in_quotes)] = ()
    watershed_km2: float = Field(25.0, gt=0)
    cell_m: float | None = Field(None, ge=1, le=2000)
    min_dem_cover: float = Field(0.95, ge=0, le=1)

    @field_validator("band_edges_m")
    @classmethod
    def _rising(cls, edges: tuple[float, ...]) -> tuple[float, ...]:
        if not 1 <= len(edges) <= MAX_BANDS or any(low >= high for low, high in pairwise(edges)):
            raise ValueError(f"give 1 to {MAX_BANDS} heights in rising order, such as [305, 455, 760]")
        return edges

    @model_validator(mode="after")
    def _a_name_for_each_band(self) -> Zones:
        names = self.band_names
        if names and not len(names) == len({name.lower() for name in names}) == len(self.band_edges_m):
            raise ValueError("band_names needs one different name for each of band_edges_m, lowest first")
        if not all(re.fullmatch(r"\w{1,30}", name) for name in names):
            raise ValueError("band_names may hold only letters, digits and _")
        return self

    @property
    def bands(self) -> tuple[str, ...]:
        """The bands' names, lowest first."""
        count = len(self.band_edges_m)
        usual = {1: ("all",), 2: ("low", "high"), 3: ("low", "mid", "high")}
        return self.band_names or usual.get(count) or tuple(f"band{n}" for n in range(1, count + 1))


class Streams(Section):
    min_area_km2: float = Field(1.0, gt=0)
    area_method: Literal["eq8", "drainage"] = "eq8"
    slope_method: Literal["terrain", "channel"] = "terrain"
    keep: tuple[Kind, ...] = ()
    perennial_only: bool = False
    snap_m: float | None = Field(None, gt=0, le=5000)


class Water(Section):
    line: Literal["clark-2001", "usgs-mountain", "by-size"] = "clark-2001"
    intercept_c: float | None = Field(None, ge=-15, le=20)
    slope: float | None = Field(None, gt=0, le=1.5)
    warming_slope: float | None = Field(None, gt=0, le=1.5)
    runoff_mm: SeasonalSetting | None = None

    @field_validator("runoff_mm", mode="before")
    @classmethod
    def _season_by_season(cls, value: Any) -> Any:
        if isinstance(value, int | float):
            raise ValueError(
                "one number could be a year's runoff or a season's. "
                "Write { spring = 250, summer = 120, fall = 110, winter = 240 }"
            )
        return value

    @field_validator("runoff_mm")
    @classmethod
    def _plausible_runoff(cls, value: Seasonal | None) -> Seasonal | None:
        if value and not (min(value) > 0 and 1 <= max(value) <= 5000):
            raise ValueError("give each season's total runoff in millimetres, above 0 and up to 5000")
        return value

    @model_validator(mode="after")
    def _one_line(self) -> Water:
        if (self.intercept_c is None) != (self.slope is None):
            raise ValueError("give both intercept_c and slope, or neither")
        if self.slope is not None and "line" in self.model_fields_set:
            raise ValueError("give either line, or intercept_c and slope")
        return self

    @property
    def from_air(self) -> WaterLine:
        line = WATER_LINES[self.line]
        if self.intercept_c is not None and self.slope is not None:
            line = WaterLine.plain(self.intercept_c, self.slope, "this project's own line")
        return replace(line, warming_slope=self.warming_slope or line.warming_slope)

    def air_to_water(self) -> tuple[float, float]:
        """Intercept (°C) and slope of the line from air to water: in summer headwaters, if that matters."""
        return self.from_air.intercept_c[1], self.from_air.slope[1]

    @property
    def winter_floor_c(self) -> float:
        """The paper holds its own line at 4 °C in winter. Every other line stops at freezing."""
        return WINTER_FLOOR_C if self.line == "clark-2001" and self.slope is None else 0.0

    def describe_line(self) -> str:
        """The line in words, for the report."""
        return str(self.from_air)
