"""Which reach a command works on: the reference reach, one of the project's, or one described by flags."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from trout_assess.config.base import SEASONS
from trout_assess.config.limits import REACH_LIMITS
from trout_assess.errors import InputError, suggestion
from trout_assess.model.reach.reference import reference_reach
from trout_assess.model.reach.state import YEAR_D
from trout_assess.model.weather import seasons
from trout_assess.model.weather.generator import LEAST_FLOW_M3S, Gauged
from trout_assess.pipeline.planning.changed_water import FLOWS, simulated_flows
from trout_assess.pipeline.planning.run_specs import SpecMaker
from trout_assess.pipeline.prepare.output import read_reaches, require_current

EVERY_DAY = slice(None)


@dataclass(frozen=True)
class ReachChoice:
    """Each value that is given replaces that of the named reach, or of the reference reach."""

    reach_id: str | None = None
    slope: float | None = None
    latitude: float | None = None
    water_c: tuple[float, ...] | None = None  # the year's mean, or the four seasons'
    flow_m3s: tuple[float, ...] | None = None

    @classmethod
    def take_from(cls, flags: dict[str, Any]) -> "ReachChoice":
        return cls(**{field.name: flags.pop(field.name) for field in fields(cls)})

    @classmethod
    def checked(cls, **given: Any) -> "ReachChoice":
        """A choice made from a caller's numbers. Temperature and flow may be one number or four."""
        values: dict[str, Any] = {}
        for name, value in given.items():
            if value is None:
                continue
            (low, high), seasonal = REACH_LIMITS[name], name in ("water_c", "flow_m3s")
            try:
                by_season = [value[season] for season in SEASONS] if isinstance(value, Mapping) else value
                numbers = np.array(by_season, float).ravel()
            except (KeyError, TypeError, ValueError):
                numbers = np.array([])
            if len(numbers) not in (1, 4 if seasonal else 1) or not all(low <= x <= high for x in numbers):
                four = ", or four for spring, summer, fall and winter" * seasonal
                raise InputError(f"{name} is {value!r}. Give one number from {low:g} to {high:g}{four}.")
            values[name] = tuple(numbers.tolist()) if seasonal else float(numbers[0])
        return cls(**values)


def choose_reach(
    maker: SpecMaker, choice: ReachChoice, gauged: Gauged, recorded: slice = EVERY_DAY
) -> tuple[dict[str, Any], Gauged]:
    """The reach as a row of reaches.csv, and the record moved to the means that the flags give.

    Only the `recorded` days count towards a mean.
    """
    usual = Gauged(*(None if days is None else _usual_year(days, recorded) for days in gauged))
    name = choice.reach_id
    row = project_rows(maker, [name])[name] if name else reference_row(maker)
    if name:  # scaled here and not later, so that a flow from the flags or a gauge is used as it is
        flows = {key: float(flow) for key, flow in simulated_flows(row, maker.parameters.numbers()).items()}
        row |= flows | {"flow_is_scaled": flows[FLOWS[0]] != row[FLOWS[0]]}
        row["own_values"] = " ".join([str(row.get("own_values", "")), *FLOWS])
    for key, value in (("stream_slope", choice.slope), ("latitude", choice.latitude)):
        row[key] = row[key] if value is None else value
    water_keys, flow_keys = [f"water_{s}_c" for s in SEASONS], FLOWS

    water_c = _means(usual.water_c, [row[key] for key in water_keys])
    shift_c = np.zeros(4) if choice.water_c is None else choice.water_c - _like(water_c, choice.water_c)
    flow_m3s = np.maximum(_means(usual.flow_m3s, [row[key] for key in flow_keys]), LEAST_FLOW_M3S)
    factor = np.ones(4) if choice.flow_m3s is None else choice.flow_m3s / _like(flow_m3s, choice.flow_m3s)
    row |= dict(zip(water_keys + flow_keys, [*(water_c + shift_c), *(flow_m3s * factor)], strict=True))

    if gauged.water_c is not None:
        by_day = seasons.shifted_to(np.zeros(YEAR_D), np.resize(shift_c, 4))
        gauged = gauged._replace(water_c=gauged.water_c + np.resize(by_day, len(gauged.water_c)))
    if gauged.flow_m3s is not None and usual.flow_m3s is not None and choice.flow_m3s is not None:
        usual_m3s = np.maximum(usual.flow_m3s, LEAST_FLOW_M3S)
        by_day = seasons.scaled_to(usual_m3s, flow_m3s * factor) / usual_m3s
        gauged = gauged._replace(flow_m3s=gauged.flow_m3s * np.resize(by_day, len(gauged.flow_m3s)))
    if choice.water_c or gauged.water_c is not None:
        row |= _air_c(maker, row)
    return row, gauged


def _usual_year(days: np.ndarray, recorded: slice) -> np.ndarray:
    """Each date's mean over the years that have it, so that part of a year cannot tilt a season."""
    own = np.full(len(days), np.nan)
    own[recorded] = days[recorded]
    return np.nanmean(own.reshape(-1, YEAR_D), axis=0)


def _means(year: np.ndarray | None, otherwise: list[float]) -> np.ndarray:
    return np.array(otherwise) if year is None else seasons.seasonal_means(year)


def _like(seasonal: np.ndarray, given: tuple[float, ...]) -> np.ndarray:
    """The seasonal means, or the year's where the user gave one number."""
    return seasonal if len(given) == 4 else np.array([seasonal[seasons.SEASON_OF_DAY].mean()])


def project_rows(maker: SpecMaker, wanted: Sequence[str]) -> dict[str, dict[str, Any]]:
    """All the project's reaches by reach_id, having checked that the wanted ones are among them."""
    require_current(maker.project)
    rows = {row["reach_id"]: row for row in read_reaches(maker.project).to_dict("records")}
    for name in wanted:
        if name not in rows:
            raise InputError(
                f"--reach-id: '{name}' is no reach_id of output/reaches.csv. {suggestion(name, rows)}"
            )
    return rows


def reference_row(maker: SpecMaker) -> dict[str, Any]:
    """The reference reach as a row of reaches.csv. It lies in no zone."""
    reach = reference_reach(maker.parameters.numbers())
    row = {"reach_id": reach.reach_id, "latitude": reach.latitude, "stream_slope": reach.stream_slope}
    for season, water_c, flow_m3s in zip(SEASONS, reach.water_c, reach.flow_m3s, strict=True):
        row |= {f"water_{season}_c": water_c, f"flow_{season}_m3s": flow_m3s}
    return row | _air_c(maker, row) | {"watershed": "", "band": "", "order": 0, "stream_km": 1.0}


def _air_c(maker: SpecMaker, row: dict[str, Any]) -> dict[str, float]:
    """The air that would give this water: air warming must know whether winter water is on its floor."""
    line, area_km2 = maker.settings.water.from_air, row.get("drainage_area_km2", 1.0)
    return {f"air_{s}_c": line.air_c(s, row[f"water_{s}_c"], area_km2) for s in SEASONS}
