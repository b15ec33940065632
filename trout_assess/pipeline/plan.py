"""Which reaches a set of runs simulates, and which places each group of them speaks for.

A place is a row of reaches.csv, or with resolution = "streams" a row of segments.csv.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np
import pandas as pd

from trout_assess.config.projections import Climate, Family
from trout_assess.model.regional.climate_trials import shared_out, warming_ladder
from trout_assess.model.regional.likeness import nearest, spanning, traits
from trout_assess.pipeline import prepared
from trout_assess.pipeline.project import Project
from trout_assess.pipeline.projections.climates import read_climates
from trout_assess.pipeline.specs import BY_NAME, Row, SpecMaker

FEWEST_POOLED = 12  # fewer reaches than this each stand on their own runs
SPANNING_REACHES, MANY_SEGMENTS = 200, 2000  # a region with more segments has more to span, and gets double
LIKE_REACHES = 20  # of the spanning reaches, those that are run for any one segment
WITH_BROOK, WITH_RAINBOW = ("sympatric", "brook"), ("sympatric", "rainbow")
IN_CLIMATE = ", in "
Kind = tuple[str, tuple[int, ...]]  # the starting community, and the positions of the actions taken


@dataclass(frozen=True)
class Pool:
    """Places with one starting community and the same actions. Nothing is pooled across two of these."""

    start: str
    actions: tuple[int, ...]
    own_figures: bool
    restored: bool  # a trial of brook trout alone above barriers, which is no part of the scenario's totals
    pooled: bool  # if not, each place stands on its own runs
    places: np.ndarray
    simulated: np.ndarray

    @property
    def variant(self) -> str:
        """What tells two runs of one segment in one set apart."""
        return " ".join([f"{self.start} start", *(f"action {number + 1}" for number in self.actions)])

    def variant_in(self, climate: Climate | None) -> str:
        return f"{self.variant}{IN_CLIMATE}{climate.name}" if climate else self.variant


class Plan:
    def __init__(self, project: Project, reaches: pd.DataFrame | None = None) -> None:
        self.project, self.settings = project, project.settings
        self.maker = SpecMaker(project)
        self.reaches = prepared.read_reaches(project) if reaches is None else reaches
        self.by_stream = self.settings.run.resolution == "streams"
        if self.by_stream:
            segments = prepared.read_segments(project)
            names = prepared.read_patches(project).set_index("patch_id")["name"]
            self.places = segments.assign(
                stream_km=segments["length_km"], patch_name=segments["patch_id"].map(names)
            )
            self.own = segments["own_figures"].to_numpy(bool)
        else:
            self.places = self.reaches
            given = self.reaches.get("own_values", pd.Series("", self.reaches.index)) != ""
            self.own = given.to_numpy() | bool(self.settings.inputs.reach_table)
        self.ids = self.places["segment_id" if self.by_stream else "reach_id"].to_numpy()
        self._pools: dict[tuple[str, str], list[Pool]] = {}
        self._climates: dict[str, list[Climate]] = {}

    @cached_property
    def traits(self) -> np.ndarray:
        return traits(self.places)

    @cached_property
    def _wheres(self) -> list[Row]:
        """A row for each place, with only the columns by which an action or a start can choose it."""
        columns = ["watershed", "band", "order", "community", *chain(*BY_NAME.values())]
        return self.places.filter(columns if self.by_stream else columns[:3]).to_dict("records")

    def check(self, scenarios: Sequence[str], years: int) -> None:
        self.maker.check(self._wheres, scenarios, years)
        for name in filter(self.settings.projections.__contains__, scenarios):
            self.climates(name, describe=True)

    def starts(self, community: str) -> np.ndarray:
        return np.array([self.maker.start(row, community) for row in self._wheres])

    def rows(self, scenario: str, community: str) -> list[Row]:
        """What to simulate. Larger streams take longer; sorted, they are dealt evenly among shards."""
        if not self.by_stream and scenario not in self.settings.projections:
            table = self.places
        else:
            parts = []
            for pool in self.pools(scenario, community):
                if scenario not in self.settings.projections:
                    parts.append(self._trial(pool, pool.simulated))
                for climate, positions in self.trials(scenario, pool):
                    parts.append(self._trial(pool, positions, climate))
            table = pd.concat(parts).drop_duplicates(["reach_id", "variant"])
            table["run_name"] = (
                "segment " * self.by_stream + table["reach_id"] + " (" + table["variant"] + ")"
            )
        table = table.assign(in_ensemble=True).sort_values(["flow_summer_m3s", "reach_id"], ascending=False)
        return table.to_dict("records")

    def _trial(self, pool: Pool, positions: np.ndarray, climate: Climate | None = None) -> pd.DataFrame:
        return self.places.iloc[positions].assign(
            reach_id=self.ids[positions],
            start=pool.start,
            actions=[pool.actions] * len(positions),
            climate=[climate] * len(positions),
            variant=pool.variant_in(climate),
        )

    def climates(self, projection: str, describe: bool = False) -> Sequence[Climate]:
        if self.project.as_made:
            return self.project.as_made.climates[projection]
        if projection not in self._climates:
            watersheds = self.places["watershed"].unique()
            self._climates[projection] = read_climates(self.project, projection, watersheds, describe)
        return self._climates[projection]

    def trials(self, scenario: str, pool: Pool) -> list[tuple[Climate, np.ndarray]]:
        """The changed climates in which some of a pool's reaches are run, and which reaches those are."""
        if scenario in self.settings.projections:
            climates = self.climates(scenario)
            if not pool.pooled:
                return [(climate, pool.simulated) for climate in climates]
            return shared_out(climates, pool.simulated, self.ids[pool.simulated])
        if self.has_margins(scenario) and pool.start in WITH_BROOK and not pool.restored:
            return warming_ladder(pool.simulated, self.traits[pool.simulated])
        return []

    def has_margins(self, scenario: str) -> bool:
        """Whether its streams are also run in ever warmer air, to find how much they can take."""
        return self.by_stream and self.settings.scenario(scenario).is_today

    def pools(self, scenario: str, community: str) -> list[Pool]:
        if (scenario, community) not in self._pools:
            self._pools[scenario, community] = list(self._make_pools(scenario, community))
        return self._pools[scenario, community]

    def _make_pools(self, name: str, community: str) -> Iterator[Pool]:
        scenario, starts = self.settings.scenario(name), self.starts(community)
        groups: dict[tuple[Kind, bool], list[int]] = defaultdict(list)
        for position, (row, start) in enumerate(zip(self._wheres, starts, strict=True)):
            groups[(str(start), self.maker.actions(scenario, row)), bool(self.own[position])].append(position)
        for ((start, actions), own), members in sorted(groups.items()):
            places = np.array(members)
            # Where no action is taken, the runs are those of the same climate without any.
            like = places if actions else np.flatnonzero((starts == start) & (self.own == own))
            yield self._pool((start, actions), own, False, places, like)
        if (
            self.by_stream
            and community == "sympatric"
            and not (scenario.actions or isinstance(scenario, Family))
        ):
            restorable = self.places["above_barrier"].to_numpy(bool) & np.isin(starts, WITH_RAINBOW)
            for own in (False, True):
                if len(places := np.flatnonzero(restorable & (self.own == own))):
                    yield self._pool(("brook", ()), own, True, places, places)

    def _pool(self, kind: Kind, own: bool, restored: bool, places: np.ndarray, like: np.ndarray) -> Pool:
        if not self.by_stream:
            return Pool(*kind, own, restored, not own and len(places) >= FEWEST_POOLED, places, places)
        if (design := self._designs[own]) is None:
            return Pool(*kind, own, restored, False, places, places)
        near = nearest(self.traits[design], self.traits[like], LIKE_REACHES)[0]
        return Pool(*kind, own, restored, True, places, design[np.unique(near)])

    @cached_property
    def _designs(self) -> dict[bool, np.ndarray | None]:
        """The spanning reaches of the segments without and with the user's own figures.

        They depend on no scenario or seed, so all scenarios meet the same channels and weather. None means
        that each segment is simulated itself, as those with own figures are while they are few.
        """
        run, designs = self.settings.run, {}
        count = run.spanning_reaches or SPANNING_REACHES * (2 if len(self.places) > MANY_SEGMENTS else 1)
        for own in (False, True):
            among = np.flatnonzero(self.own == own)
            pooled = len(among) > count if own else len(among) >= FEWEST_POOLED
            weights = self.places["stream_km"].to_numpy()[among]
            designs[own] = (
                among[spanning(self.traits[among], weights, count)]
                if pooled and not run.every_segment
                else None
            )
        return designs
