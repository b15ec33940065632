"""The finished runs, sorted by the conditions that they met and not by the scenario that asked for them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from trout_assess.config.projections import Climate
from trout_assess.model.regional.climate_trials import LADDER_C, warmer
from trout_assess.model.run.columns import REPLAY_COLUMNS, SUMMARY_COLUMNS
from trout_assess.pipeline.planning.conditions import Conditions
from trout_assess.pipeline.planning.plan import Plan
from trout_assess.pipeline.planning.strata import NOWHERE, Stratum
from trout_assess.pipeline.runs.stock import SetStatus

COLUMNS = [*SUMMARY_COLUMNS, "persisting_per_m"]
Kin = tuple[str, int, int, bool, bool]  # community, years, seed, own figures, restored


@dataclass(frozen=True, eq=False)
class Trial:
    """Some reaches of one stratum, run in the same conditions.

    It is complete if all the stratum's reaches were. One that is not leans on its `family`: the trials of
    that stratum in a projection's other climates, or at the other steps of the warming ladder.
    """

    conditions: Conditions
    kin: Kin  # only trials of one kin can stand for each other, or be compared
    smoothed: bool
    positions: np.ndarray  # of the places that were run, in rising order
    replicates: int
    results: dict[str, np.ndarray]  # for each species, by place, replicate and COLUMNS
    complete: bool
    family: list[Trial] = field(default_factory=list)
    # Of a replay: by place, replicate, with luck and without, age and year.
    by_year: dict[str, np.ndarray] = field(default_factory=dict)
    first_year: int = 0

    @property
    def with_family(self) -> list[Trial]:
        return [self] if self.complete else self.family

    def covers(self, positions: np.ndarray) -> bool:
        return bool(np.isin(positions, self.positions).all())

    def at(self, species: str, positions: np.ndarray, replicates: int) -> np.ndarray:
        return self.results[species][np.searchsorted(self.positions, positions), :replicates]

    def years_at(self, species: str, positions: np.ndarray, replicates: int) -> np.ndarray:
        return self.by_year[species][np.searchsorted(self.positions, positions), :replicates]


class Trials:
    def __init__(self, plan: Plan, sets: Sequence[SetStatus], runs: pd.DataFrame) -> None:
        """`sets` must be whole. `runs` has a row for each of their runs and species."""
        self.plan = plan
        self._own: dict[tuple[str, Stratum, str], Trial] = {}
        self._complete: dict[tuple[Conditions, Kin], list[Trial]] = defaultdict(list)
        self._ladders: dict[tuple[Conditions, Kin], list[tuple[np.ndarray, list[Trial]]]] = defaultdict(list)
        runs = runs.assign(
            position=pd.Index(plan.run_ids).get_indexer(runs["reach_id"]), variant=runs.get("variant", "")
        )
        runs = runs.sort_values(["position", "replicate"], ignore_index=True)
        self._rows = runs.groupby(["scenario", "community", "variant"]).indices
        self._positions, self._species = runs["position"].to_numpy(), runs["species"].to_numpy()
        self._results = runs.reindex(columns=COLUMNS).to_numpy(float)
        self._years = runs.reindex(columns=REPLAY_COLUMNS)
        for status in sets:
            for stratum in plan.strata(status.scenario, status.community):
                self._add(status, stratum)

    def of(self, scenario: str, stratum: Stratum, climate: Climate | None, replicates: int) -> Trial:
        """What speaks for a stratum. Its own runs give way to more that met the same conditions."""
        own = self._own[scenario, stratum, climate.name if climate else ""]
        return self.find(own.conditions, own.kin, _reaches(own), replicates) or own

    def has(self, scenario: str, stratum: Stratum) -> bool:
        return (scenario, stratum, "") in self._own

    def find(self, conditions: Conditions, kin: Kin, reaches: np.ndarray, replicates: int) -> Trial | None:
        """The fullest complete trial in these conditions that has these reaches and replicates."""
        known = self._complete.get((conditions, kin), ())
        usable = [one for one in known if one.replicates >= replicates and one.covers(reaches)]
        return max(usable, key=lambda one: (one.replicates, len(one.positions)), default=None)

    def origin(self, trial: Trial, replicates: int) -> Trial | None:
        """The trial of the same reaches in the nearest plainer conditions, if there is one."""
        plainer = trial.conditions.plainer() if trial.complete else [trial.conditions.warmer(0)]
        found = (self.find(conditions, trial.kin, _reaches(trial), replicates) for conditions in plainer)
        return next(filter(None, found), None)

    def step(self, scenario: str, stratum: Stratum, warming_c: float) -> Trial | None:
        """The stratum's rules and actions in today's climate, with warmer air. None without a ladder.

        Another stratum's ladder serves only if it was chosen from among all this one's reaches.
        """
        trial = self._own[scenario, stratum, ""]
        conditions = trial.conditions.warmer(warming_c)
        known = self._ladders.get((conditions.warmer(0), trial.kin), ())
        usable = [pair for pair in known if np.isin(trial.positions, pair[0]).all()]
        for _, ladder in sorted(usable, key=lambda pair: (len(pair[0]), -pair[1][0].replicates)):
            between = replace(ladder[0], conditions=conditions, positions=NOWHERE, complete=False)
            today = self.origin(between, between.replicates)
            if today and today.covers(trial.positions):
                return self.find(conditions, trial.kin, today.positions, between.replicates) or between
        return None

    def alike(self, trial: Trial) -> Iterator[Trial]:
        """The complete trials in the same climate, whatever their community, actions or figures; and then,
        since few may have been run in that, those in today's.
        """
        for wanted in (trial.conditions, trial.conditions.warmer(0)):
            climate = replace(wanted.without_actions(), start="")
            for (conditions, kin), trials in self._complete.items():
                if replace(conditions, start="") == climate and kin[:3] == trial.kin[:3]:
                    yield from trials

    def _add(self, status: SetStatus, stratum: Stratum) -> None:
        plan, name = self.plan, status.scenario
        kin = status.community, status.years, status.seed, stratum.own_figures, stratum.restored
        projected = name in plan.settings.projections
        climates = plan.climates(name) if projected else [None, *map(warmer, (0, *LADDER_C))]
        # What was run is read from the runs, since those that an earlier release stored are of other reaches.
        usable = np.ones(len(plan.run_ids), bool) if plan.averaged else plan.own == stratum.own_figures
        if not (plan.always_smoothed and stratum.smoothed):
            usable = np.isin(np.arange(len(usable)), stratum.places)
        tables = {}
        for climate in climates if stratum.species else ():
            if (rows := self._rows.get((name, status.community, plan.variant(stratum, climate)))) is not None:
                rows = rows[usable[self._positions[rows]]]
                if len(rows) or projected:
                    tables[climate.name if climate else ""] = climate, rows
        reaches = len({position for _, rows in tables.values() for position in self._positions[rows]})
        family: list[Trial] = []
        for label, (climate, rows) in tables.items():
            positions, shape = np.unique(self._positions[rows]), (-1, status.replicates, len(COLUMNS))
            results = {
                species: self._results[rows[self._species[rows] == species]].reshape(shape)
                for species in plan.species
            }
            conditions, complete = plan.conditions(name, stratum, climate), len(positions) == reaches
            trial = Trial(
                conditions, kin, stratum.smoothed, positions, status.replicates, results, complete, family
            )
            if conditions.weather:
                trial = self._with_years(trial, rows)
            self._own[name, stratum, label] = trial
            if complete:
                self._complete[conditions, kin].append(trial)
            if projected or climate not in (None, warmer(0)):
                family.append(trial)
        if family and not projected:
            chosen_from = self._own[name, stratum, ""].positions
            self._ladders[family[0].conditions.warmer(0), kin].append((chosen_from, family))

    def _with_years(self, trial: Trial, rows: np.ndarray) -> Trial:
        first_year, *counted = (self._years[name].to_numpy()[rows] for name in REPLAY_COLUMNS)
        lucky = np.stack([np.stack(by_year) for by_year in counted[:2]], axis=1)
        calm = lucky.copy()
        for row in np.flatnonzero(pd.notna(counted[2])):
            calm[row] = counted[2][row], counted[3][row]
        counts = np.stack([lucky, calm], axis=1)
        shape = len(trial.positions), trial.replicates, *counts.shape[1:]
        by_year = {name: counts[self._species[rows] == name].reshape(shape) for name in self.plan.species}
        return replace(trial, by_year=by_year, first_year=int(first_year[0]))


def _reaches(trial: Trial) -> np.ndarray:
    return np.unique(np.concatenate([one.positions for one in trial.with_family]))
