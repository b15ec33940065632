"""A project's places, the water that they meet, and what is known of their trout.

A place is a row of reaches.csv, or with resolution = "streams" a row of segments.csv. Where the forecast
averages over what is not known, possible streams are simulated instead. Their positions follow the places'.
"""

from __future__ import annotations

from collections.abc import Callable, Collection
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from trout_assess.config.communities import ALL, community_of, species_in
from trout_assess.config.scenarios import Where
from trout_assess.model.blocks import blocks
from trout_assess.model.forecast.evidence import Evidence
from trout_assess.model.forecast.possible import PossibleStreams
from trout_assess.model.forecast.prior import is_averaged
from trout_assess.model.regional.likeness import traits
from trout_assess.pipeline.planning.conditions import Columns, Conditions
from trout_assess.pipeline.planning.knowledge import Knowledge, knowledge_of
from trout_assess.pipeline.planning.run_specs import (
    BY_NAME,
    Row,
    SpecMaker,
)
from trout_assess.pipeline.planning.strata import NOWHERE
from trout_assess.pipeline.prepare.output import read_observations, read_patches, read_reaches, read_segments
from trout_assess.pipeline.project import Project
from trout_assess.pipeline.steps import announce


class Places:
    def __init__(self, project: Project, reaches: pd.DataFrame | None = None) -> None:
        self.project, self.settings = project, project.settings
        self.species, self.native = self.settings.model.species, self.settings.model.native
        self.invaders = tuple(name for name in self.species if name != self.native)
        self.maker = SpecMaker(project)
        self.reaches = read_reaches(project) if reaches is None else reaches
        self.by_stream = self.settings.run.resolution == "streams"
        if self.by_stream:
            segments = read_segments(project)
            names = read_patches(project).set_index("patch_id")["name"]
            self.places = segments.assign(
                stream_km=segments["length_km"], patch_name=segments["patch_id"].map(names)
            )
            self.own = segments["own_figures"].to_numpy(bool)
        else:
            self.places = self.reaches
            given = self.reaches.get("own_values", pd.Series("", self.reaches.index)) != ""
            self.own = given.to_numpy() | bool(self.settings.inputs.reach_table)
        self.ids = self.places["segment_id" if self.by_stream else "reach_id"].to_numpy()
        self.km = self.places["stream_km"].to_numpy()
        self.watershed_of, self.watersheds = pd.factorize(self.places["watershed"])
        self.priors = self.maker.parameters.numbers()
        self.averaged = is_averaged(self.priors)
        self.always_smoothed = self.by_stream or self.averaged  # so no reach of reaches.csv has its own runs
        self._starts: dict[str, np.ndarray] = {}
        self._known: dict[str, Knowledge] = {}

    @cached_property
    def real_water(self) -> Columns:
        names = [name for name in self.places if name.startswith(("air_", "water_", "flow_"))]
        names += list(self.places.filter(["stream_slope", "latitude", "drainage_area_km2"]))
        kinds, own = pd.factorize(self.places.get("own_values", pd.Series("", self.places.index)))
        measured = np.array(["water_summer_c" in names for names in own], bool)
        columns = {name: self.places[name].to_numpy(float) for name in names}
        return columns | {"own_values": own.to_numpy(object)[kinds], "water_measured": measured[kinds]}

    @cached_property
    def id_order(self) -> np.ndarray | None:
        """It breaks ties, so that the order of a table's rows changes nothing.

        Segments come in an order of their own, and model version 3 took the rows as they came.
        """
        if self.by_stream or (self.project.as_made and self.project.as_made.model_version == 3):
            return None
        return np.argsort(self.ids.astype(str), kind="stable")

    @cached_property
    def possible(self) -> PossibleStreams:
        announce(f"Choosing streams to stand for {len(self.ids):,} segments", len(self.ids))
        return PossibleStreams(
            self.real_water,
            self.km,
            self.priors["prior.water_sd_c"],
            self.by_stream and self.settings.run.every_segment,
            self.id_order,
        )

    def water_at(self, positions: np.ndarray) -> Columns:
        if not (possible := positions >= len(self.ids)).any():
            return {name: own[positions] for name, own in self.real_water.items()}
        water = {name: own[self._made_from[positions]] for name, own in self.real_water.items()}
        for name, own in water.items():
            own[possible] = self.possible.columns[name][positions[possible] - len(self.ids)]
        return water

    @cached_property
    def _made_from(self) -> np.ndarray:
        """The place of each position."""
        return np.append(np.arange(len(self.ids)), self.possible.places if self.averaged else NOWHERE)

    @cached_property
    def run_ids(self) -> np.ndarray:
        """By position. They key the random streams."""
        count = len(self.ids)
        pairs = zip(self.ids[self._made_from[count:]], self.summer_c[count:], strict=True)
        return np.array([*self.ids, *(f"{name} at {summer_c:g} °C" for name, summer_c in pairs)], object)

    @cached_property
    def traits(self) -> np.ndarray:
        return np.vstack(
            [traits(self.water_at(np.arange(own.start, own.stop))) for own in blocks(len(self._made_from))]
        )

    @cached_property
    def summer_c(self) -> np.ndarray:
        return np.append(
            self.real_water["water_summer_c"],
            self.possible.columns["water_summer_c"] if self.averaged else [],
        )

    @cached_property
    def reach_of(self) -> np.ndarray:
        return pd.Index(self.reaches["reach_id"]).get_indexer(self.places["reach_id"])

    @cached_property
    def visits(self) -> pd.DataFrame:
        """The observations, each with the `position` of its place."""
        visits = read_observations(self.project)
        return visits.assign(
            position=pd.Index(self.ids if len(visits) else []).get_indexer(visits["place_id"])
        )

    def surveyed(self, species: str) -> Evidence:
        return Evidence.of_visits(self.visits[self.visits["species"] == species], len(self.ids))

    @cached_property
    def set_starts(self) -> np.ndarray:
        """The community that the settings give each place, if any."""
        return self._by_kind(self.maker.set_start)

    @cached_property
    def mapped(self) -> np.ndarray:
        """The community that the species map gives each place, if any."""
        kinds, names = pd.factorize(self.places.get("community", pd.Series("", self.places.index)))
        return names.to_numpy(str)[kinds]

    def knowledge(self, community: str) -> Knowledge:
        if community not in self._known:
            surveyed = {name: self.surveyed(name) for name in self.species}
            self._known[community] = knowledge_of(
                community, self.set_starts, self.mapped, surveyed, self.priors
            )
        return self._known[community]

    def water_met(
        self, conditions: Conditions, positions: np.ndarray, watershed: int | None = None
    ) -> Columns:
        """With a `watershed`, all meet its climate. A possible stream may stand for places in several."""
        where = (
            self.watershed_of[self._made_from[positions]] if watershed is None else 0 * positions + watershed
        )
        return conditions.water_met(self.water_at(positions), where, self.settings.water)

    @cached_property
    def _wheres(self) -> tuple[list[Row], np.ndarray]:
        """The kinds of place that the project's actions and starts can tell apart, and each place's kind."""
        scenarios = self.settings.all_scenarios.values()
        choices = [*self.settings.start, *(action for one in scenarios for action in one.actions)]
        named = [
            key for key in BY_NAME if any(getattr(one, key, ()) for one in choices if isinstance(one, Where))
        ]
        columns = ["watershed", "band", "order"]
        if self.by_stream:
            columns += [*self.places.filter(["community", *chain(*(BY_NAME[key] for key in named))])]
        kinds = self.places.groupby(columns, sort=False, dropna=False).ngroup().to_numpy()
        first = self.places.iloc[np.unique(kinds, return_index=True)[1]]
        return first.filter([*columns, *chain(*BY_NAME.values())] if self.by_stream else columns).to_dict(
            "records"
        ), kinds

    def _by_kind(self, choose: Callable[[Row], Any]) -> np.ndarray:
        rows, kinds = self._wheres
        return np.array(list(map(choose, rows)))[kinds]

    def starts(self, community: str) -> np.ndarray:
        if community not in self._starts:
            starts, kinds = self.starts_by_kind(community)
            self._starts[community] = np.array(starts)[kinds]
        return self._starts[community]

    def starts_by_kind(self, community: str) -> tuple[list[str], np.ndarray]:
        rows, kinds = self._wheres
        return [self.maker.start(row, community) for row in rows], kinds

    def species_in(self, start: str) -> tuple[str, ...]:
        return species_in(start, self.species)

    def start_of(self, species: Collection[str]) -> str:
        return community_of(species, self.species)

    def holding(self, species: Collection[str]) -> np.ndarray:
        """Whether each place has any of these species today, or may have."""
        if self.averaged:
            known = self.knowledge(ALL).open
            return np.any([np.zeros(len(self.ids), bool), *(known[name] != 0 for name in species)], axis=0)
        starts = self.starts(ALL)
        return np.isin(starts, [one for one in set(starts) if set(self.species_in(one)) & set(species)])
