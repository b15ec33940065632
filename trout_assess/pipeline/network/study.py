"""A project's river, temperatures and parameters, ready to simulate."""

from __future__ import annotations

import logging
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from trout_assess.config import network as config
from trout_assess.config.network import SCENARIOS, Temperature, of_species
from trout_assess.config.parameters import ParameterSet
from trout_assess.errors import InputError
from trout_assess.model.network.published import as_published, mismatched_branches
from trout_assess.model.network.spec import Setting, YearSpec
from trout_assess.pipeline.network.basin import Basin, read_basin
from trout_assess.pipeline.network.temperatures import Regime, read_regime
from trout_assess.pipeline.project import Project, open_project

SAMPLE = "invented-river"
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Study:
    project: Project
    basin: Basin
    parameters: ParameterSet
    regimes: tuple[Regime, Regime]  # baseline, warm
    settings: tuple[Setting, Setting]
    rules: str = "intended"

    def spec(
        self, scenario: str, seed: int, replicate: int, changes: dict[str, float] | None = None
    ) -> YearSpec:
        warm, with_bass = SCENARIOS[scenario]
        numbers = self.parameters.numbers() | (changes or {})
        salmon = self.basin.stock("salmon", of_species(numbers, "salmon"))
        bass = self.basin.stock("bass", of_species(numbers, "bass")) if with_bass else None
        if self.rules == "as-published":
            salmon = as_published(salmon, self._published_branches["salmon"], shorter_moves=with_bass)
            bass = bass and as_published(bass, self._published_branches["bass"], shorter_moves=False)
        return YearSpec(self.settings[warm], salmon, bass, seed, replicate)

    @cached_property
    def _published_branches(self) -> dict[str, np.ndarray]:
        basin = self.basin
        rows = basin.reaches.attributes.frame.index.to_numpy()
        return {
            species: mismatched_branches(basin.streams, basin.habitat, where.in_range, rows)
            for species, where in basin.whereabouts.items()
        }

    @property
    def invented(self) -> str:
        """The inputs that are made up, for the label on every output; empty if none is."""
        parts = {
            "river": self.project.settings.network.invented,
            "temperatures": any(regime.invented for regime in self.regimes),
        }
        return " and ".join(name for name, invented in parts.items() if invented)

    @property
    def caution(self) -> str:
        return (
            f"Invented {self.invented}: these results show how the model behaves, not what any real fish do."
        )

    @property
    def notes(self) -> list[str]:
        return list(dict.fromkeys(note for regime in self.regimes for note in regime.notes))


def open_study(folder: Path) -> Study:
    project = open_project(folder, SAMPLE)
    basin = read_basin(project)
    parameters = _parameters(project, basin)
    wanted = basin.habitat.point_source
    columns = [basin.points.columns[point] for point in wanted]

    def elevation_m() -> np.ndarray:
        return basin.points.elevation_m(project.settings.network.fields.elevation_m, wanted)

    baseline, warm = _temperature_settings(project)
    by_hand = project.settings.network.warm_temperature.added_c
    regimes = (
        read_regime(project, baseline, False, columns, elevation_m),
        read_regime(project, warm, True, columns, elevation_m, warmed_by_hand=bool(by_hand)),
    )
    difference_c = (regimes[1].water_c - regimes[0].water_c).mean()
    if difference_c <= 0:
        regimes[1].notes.append(
            f"The warm year is no warmer than the baseline: {difference_c:+.1f} °C on average."
        )
    first, second = (Setting(basin.habitat.river, basin.reach_ids, regime.water_c) for regime in regimes)
    study = Study(project, basin, parameters, regimes, (first, second), project.settings.network.rules)
    for note in [*study.notes, *([study.caution] if study.invented else [])]:
        log.warning("%s", note)
    return study


def _temperature_settings(project: Project) -> tuple[Temperature, Temperature]:
    """The warm year takes from the baseline whatever it does not give itself."""
    baseline, warm = project.settings.network.temperature, project.settings.network.warm_temperature
    if not baseline.has_source:
        raise InputError(
            f"{project.settings_file}: [network.temperature] is missing. Give it a `table`, `loggers`, "
            "or `stand_in = true` for an invented year."
        )
    if warm.has_source:
        return baseline, warm
    if not (baseline.stand_in or warm.year or warm.added_c):
        raise InputError(
            f"{project.settings_file}: [network.warm_temperature] is missing. Give it a `table` or "
            "`loggers` of its own, another `year` of the baseline's, or `added_c` to warm the baseline by."
        )
    own = {name: getattr(warm, name) for name in warm.model_fields_set & {"year", "max_gap_days"}}
    return baseline, baseline.model_copy(update=own | {"added_c": baseline.added_c + warm.added_c})


def _parameters(project: Project, basin: Basin) -> ParameterSet:
    """Later ones win: the shipped values, a count of positions, the species files, [network.parameters]."""
    settings = project.settings.network
    own = {}
    for species in config.SPECIES_FILES:
        parameters = config.species_parameters(species)
        if (places := basin.whereabouts[species].places) is not None:
            parameters = parameters.override({"count": len(places[0])}, f"network.{species}_positions")
        if file := getattr(settings, f"{species}_file"):
            parameters = parameters.override_from(project.path(file))
        own[species] = parameters
    origin = f"{project.settings_file.name}, network.parameters"
    parameters = config.network_parameters(**own).override(settings.parameters, origin)
    config.check_parameters(parameters, origin)
    return parameters
