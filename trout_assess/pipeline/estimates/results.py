"""The results of the trout model, read from the store: the current ones, or the last that were whole."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from trout_assess.config.parameters import fitted_field_version, is_of_earlier_field
from trout_assess.errors import IncompleteError
from trout_assess.model.run.columns import REPLAY_COLUMNS, SUMMARY_COLUMNS
from trout_assess.pipeline.estimates.by_group import Expected
from trout_assess.pipeline.planning.plan import Plan
from trout_assess.pipeline.planning.projections.baseline import baseline_warnings
from trout_assess.pipeline.project import Project
from trout_assess.pipeline.runs.sets import trout_store
from trout_assess.pipeline.runs.stock import SetStatus as SetStatus
from trout_assess.pipeline.runs.stock import project_status as project_status
from trout_assess.pipeline.runs.stock import take_stock, whole_sets
from trout_assess.pipeline.runs.stored.last_whole import stored_runs

RUN_COLUMNS = ["reach_id", "scenario", "community", "replicate"]


@dataclass(frozen=True)
class Results:
    # RUN_COLUMNS, species, SUMMARY_COLUMNS and persisting_per_m, the density that persistence is judged by;
    # nothing stale. With resolution = "streams", a reach has one
    # row a species in each whole set: the mean of its segments over all replicates. Projections have none.
    table: pd.DataFrame
    reaches: pd.DataFrame
    sets: list[SetStatus]
    expected: Expected | None = None  # of the whole sets
    warnings: Sequence[str] = ()  # of what may mislead, though every run is there

    @property
    def complete(self) -> bool:
        return bool(self.sets) and all(status.complete for status in self.sets)

    @property
    def mixed(self) -> bool:
        """Whether some sets differ in years or seed. A scenario and its baseline never do."""
        return len({(status.years, status.seed) for status in self.sets}) > 1

    def problems(self) -> list[str]:
        return [status.describe() for status in self.sets if not status.complete]

    def find(self, scenario: str, community: str) -> SetStatus | None:
        return next((s for s in self.sets if (s.scenario, s.community) == (scenario, community)), None)

    def paired(self, scenario: str, community: str) -> tuple[pd.DataFrame, pd.DataFrame]:
        """A scenario's rows and its baseline's, for the reaches and replicates that both have."""
        status = self.find(scenario, community)
        table = self.table[self.table["community"] == community]
        own = table[table["scenario"] == scenario]
        baseline = table[table["scenario"] == (status.baseline if status else None)]
        on = ["reach_id", "replicate", "species"]
        return own.merge(baseline[on], on=on), baseline.merge(own[on], on=on)


def load_results(project: Project) -> Results:
    plan = Plan(project)
    return gather(plan, *take_stock(project, plan))


def load_as_stored(project: Project, model_version: int | None = None) -> tuple[Project, Results]:
    then, sets, runs = stored_runs(project, model_version)
    return then, gather(Plan(then), sets, runs)


def gather(plan: Plan, sets: list[SetStatus], done: Sequence[tuple]) -> Results:
    """`done` has each run's key, the number of its set, its variant, and RUN_COLUMNS."""
    project, store = plan.project, trout_store(plan.project)
    runs = pd.DataFrame(done, columns=["key", "set", "variant", *RUN_COLUMNS])
    runs = runs.astype({"key": str, "replicate": int})
    rows = store.rows(set(runs["key"]))
    rows = rows.reindex(columns=["key", "species", *SUMMARY_COLUMNS, *REPLAY_COLUMNS])
    rows = rows.astype({"species": str} | dict.fromkeys(SUMMARY_COLUMNS, float))
    table = runs.merge(rows, on="key").sort_values(["set", "reach_id", "variant", "replicate", "species"])
    if table["key"].nunique() != runs["key"].nunique():
        raise IncompleteError(f"{project.output / 'runs'} changed while it was read. Repeat the command.")
    table = table.drop(columns=["key", "set"]).reset_index(drop=True)
    judged = {"mean": "density_per_m", "end": "last_density_per_m"}[plan.settings.report.persistence]
    expected = Expected(plan, whole_sets(sets), table.assign(persisting_per_m=table[judged]))
    table = table[~table["scenario"].isin(plan.settings.projections)].drop(
        columns=["variant", *REPLAY_COLUMNS]
    )
    if plan.always_smoothed:
        table = expected.reach_summaries() if expected.keys else table.iloc[:0]
    warnings = [
        one
        for name in dict.fromkeys(name for name, _ in expected.families)
        for one in baseline_warnings(project, name)
    ]
    if not project.as_made and project.parameter_file:
        warnings += _of_an_earlier_fit(project.parameter_file)
    warnings += filter(None, [store.versions_warning(runs["key"])])
    return Results(table.assign(persisting_per_m=table[judged]), plan.reaches, sets, expected, warnings)


def _of_an_earlier_fit(path: Path) -> Iterator[str]:
    cure = "Run `calibrate` again without it."
    if is_of_earlier_field(path):
        yield (
            f"{path.name} was fitted by model version 2, so it is run as that was: every stream is taken as "
            f'known, and observations are not heeded. It assumed [water] line = "usgs-mountain". {cure}'
        )
    elif fitted_field_version(path) == 3:
        yield (
            f"{path.name} was fitted by model version 3, whose water line made mountain headwaters up to "
            f"1.5 °C warmer, so its thermal limits no longer fit them. {cure}"
        )
