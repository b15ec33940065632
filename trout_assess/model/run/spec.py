"""Everything that decides one run of one reach. Light to import: no numba."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from trout_assess.config.base import SPECIES, Seasonal
from trout_assess.config.calendar import YEAR_D
from trout_assess.config.communities import ALL, species_in
from trout_assess.config.parameters import inert_values
from trout_assess.model.fingerprints import fingerprint
from trout_assess.model.run.columns import THERMAL_LIMIT_C
from trout_assess.model.run.usage import used_parameters

if TYPE_CHECKING:
    import numpy as np

# Raise this whenever a change moves results (tests/model/reach/test_baseline.py says when): it makes
# stored runs stale.
MODEL_VERSION = 4
# A run without luck is what it was in an earlier version, so its stored result stays current. These are
# those versions, for a run that does not settle and for one that does.
SAME_WITHOUT_LUCK = {4: (2, 3)}


@dataclass(frozen=True)
class Reach:
    reach_id: str  # keys the random streams, so every scenario meets the same channel and weather
    latitude: float
    stream_slope: float
    water_c: Seasonal
    flow_m3s: Seasonal


@dataclass(frozen=True)
class Intervention:
    """A removal, stocking or angling season."""

    kind: str
    species: str
    years: tuple[int, ...]  # none: every year
    first_day: int
    last_day: int
    amount: float  # the share taken over the season, or fish stocked per km
    length_mm: float  # the least length taken, or the length stocked


@dataclass(frozen=True, eq=False)
class Record:
    """Whole years of real weather, as departures from its own seasons. What it lacks is generated."""

    first_year: int
    water_c: np.ndarray | None  # added to a reach's usual day
    flow_ratio: np.ndarray | None  # to its usual flow

    @property
    def years(self) -> int:
        return max(len(days) for days in (self.water_c, self.flow_ratio) if days is not None) // YEAR_D

    @cached_property
    def digest(self) -> str:
        days = [None if own is None else (own + 0.0).tolist() for own in (self.water_c, self.flow_ratio)]
        return fingerprint([self.first_year, *days])


@dataclass(frozen=True)
class Treatment:
    """What a scenario does to one reach. It has no name, so the biology cannot depend on one."""

    warming_c: Seasonal = (0.0, 0.0, 0.0, 0.0)
    flow_factor: Seasonal = (1.0, 1.0, 1.0, 1.0)
    storm_size: float = 1.0
    storm_frequency: float = 1.0
    scour_velocity_ms: float | None = None
    heat_mortality: bool = False
    interventions: tuple[Intervention, ...] = ()
    record: Record | None = field(default=None, repr=False)  # from year 1

    @property
    def alters_storms(self) -> bool:
        return (self.storm_size, self.storm_frequency) != (1, 1)


@dataclass(frozen=True)
class RunSpec:
    reach: Reach
    parameters: Mapping[str, float] = field(repr=False)
    treatment: Treatment = Treatment()
    community: str = ALL
    years: int = 30
    seed: int = 1
    replicate: int = 1
    species: tuple[str, ...] = SPECIES  # all that the project lists: each has a row in the results
    thermal_limits_c: Mapping[str, float] = field(default_factory=THERMAL_LIMIT_C.copy, repr=False)

    @property
    def settling_years(self) -> int:
        """The years of today's climate, without actions, that come before year 1."""
        return round(self.parameters.get("settling_years", 0))

    @property
    def present(self) -> list[str]:
        """The species that start in the reach or are stocked."""
        stocked = {action.species for action in self.treatment.interventions if action.kind == "stocking"}
        starting = species_in(self.community, self.species)
        return [name for name in self.species if name in starting or name in stocked]

    def settling(self) -> RunSpec:
        """The run that its settling years are. Runs with the same one begin year 1 with the same fish."""
        rules = Treatment(
            scour_velocity_ms=self.treatment.scour_velocity_ms, heat_mortality=self.treatment.heat_mortality
        )
        parameters = {**self.parameters, "settling_years": 0.0}
        return replace(self, parameters=parameters, treatment=rules, years=self.settling_years)

    def provenance(self) -> dict[str, Any]:
        """All that the result depends on, as plain data. What the run would not use is left out."""
        p, change, present = {**inert_values(), **self.parameters}, self.treatment, self.present
        used = used_parameters(p, present, change.heat_mortality, change.alters_storms)
        earlier = None if {"nursery_sd", "setback_hazard"} & {*used} else SAME_WITHOUT_LUCK.get(MODEL_VERSION)
        treatment = vars(change) | {
            "interventions": [vars(action) for action in change.interventions if action.species in present],
            "scour_velocity_ms": None if p["flood_mortality_d"] else change.scour_velocity_ms,
        }
        del treatment["record"]
        if change.record:
            treatment["record"] = change.record.digest
        own = {
            name: value for name, value in vars(self).items() if name not in ("species", "thermal_limits_c")
        }
        return (
            own
            | self._unusual_species()
            | {
                "reach": vars(self.reach),
                "treatment": treatment,
                "parameters": used,
                "model_version": earlier[self.settling_years > 0] if earlier else MODEL_VERSION,
            }
        )

    def _unusual_species(self) -> dict[str, Any]:
        """Nothing for the default species with their shipped limits, which stored runs take for granted."""
        limits = {name: self.thermal_limits_c.get(name) for name in self.species}
        if list(limits.items()) == [(name, THERMAL_LIMIT_C[name]) for name in SPECIES]:
            return {}
        return {"species": list(self.species), "thermal_limits_c": limits}

    def fingerprint(self) -> str:
        return fingerprint(self.provenance())
