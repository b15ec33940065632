"""The last results that were complete, with the project as it was when they were made."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from trout_assess.config.parameters import Parameter, ParameterSet, earlier_field_parameters
from trout_assess.config.projections import Change, Climate
from trout_assess.config.settings import Settings
from trout_assess.config.species import SpeciesFacts
from trout_assess.errors import InputError
from trout_assess.pipeline.planning.strata import RESTORED
from trout_assess.pipeline.prepare.output import EARLIER_FOLDER, read_record, tables_digest
from trout_assess.pipeline.project import AsMade, Project
from trout_assess.pipeline.runs.requests import command_line
from trout_assess.pipeline.runs.sets import RunSet, trout_store
from trout_assess.pipeline.runs.stock import SetStatus, whole_sets
from trout_assess.pipeline.runs.stored.manifest import Manifest, read_manifests, with_tuples, write_manifest
from trout_assess.pipeline.runs.stored.version_1 import version_1_manifests

UNRECORDED_IN_3 = ("prior.ample_flow_m3s", "prior.steepest_slope")
SMOOTHED_ANEW = (
    "The runs are smoothed anew, so changes by stream, projections, margins and intervals may differ from "
    "those of the report that was written then."
)
REPLAYED_ANEW = (
    "The replayed years are worked out anew, so they may differ from those written then. Their expected "
    "counts include any luck of the runs."
)


def stored_runs(project: Project, model_version: int | None) -> tuple[Project, list[SetStatus], list[tuple]]:
    """The project as it was, and its sets and runs in the form that `take_stock` gives."""
    done = trout_store(project).index().done
    best = _last_whole(project, done, model_version)
    if best is None:
        version = f" of model version {model_version}" if model_version else ""
        raise InputError(
            f"{project.output} holds no complete set of runs{version} together with the reaches that it was "
            f"made from. To make one: {command_line(project.folder, ['run', '--scenario', 'tfe'], {}, {})}"
        )
    then, sets, manifest = best
    runs = [
        (key, number, variant, reach_id, listed["scenario"], listed["community"], replicate)
        for number, listed in enumerate(manifest.sets)
        for reach_id, variant, replicate, key in listed["runs"]
        if key in done
    ]
    return then, sets, _with_restored(runs) if manifest.model_version == 2 else runs


def _with_restored(runs: list[tuple]) -> list[tuple]:
    """Model version 2 had one name for the runs that start with brook trout alone, restored or not."""
    return runs + [(*run[:2], run[2] + RESTORED, *run[3:]) for run in runs if run[2] == "brook start"]


def migrate_version_1(project: Project) -> None:
    """Give a store of model version 1 its manifest, before a new run changes what it was asked for."""
    store = trout_store(project)
    if store.results.is_dir() and not store.manifests.is_dir():
        with suppress(InputError):  # its runs are still there, whatever is wrong with the settings
            if best := _last_whole(project, store.index().done, 1):
                write_manifest(store, best[2])


def _last_whole(
    project: Project, done: set[str], model_version: int | None
) -> tuple[Project, list[SetStatus], Manifest] | None:
    """If no result was ever complete, this is the one with the most complete sets of runs."""
    folders, best, most = _prepared_folders(project), None, 0
    for manifest in _manifests(project, folders):
        if manifest.prepared not in folders or model_version not in (None, manifest.model_version):
            continue
        then = _as_made(project, manifest, folders[manifest.prepared])
        sets = [_status(then, listed, done) for listed in manifest.sets]
        whole = len(whole_sets(sets))
        if 0 < whole == len(sets):
            return then, sets, manifest
        if whole > most:
            best, most = (then, sets, manifest), whole
    return best


def _prepared_folders(project: Project) -> dict[str, Path]:
    """Today's output of `prepare` and the earlier ones, by the digest of their tables."""
    folders = {path.name: path for path in sorted((project.output / EARLIER_FOLDER).glob("[!.]*"))}
    return folders | ({tables_digest(record): project.output} if (record := read_record(project)) else {})


def _manifests(project: Project, folders: dict[str, Path]) -> Iterator[Manifest]:
    store = trout_store(project)
    yield from (stored := read_manifests(store))
    if any(manifest.model_version == 1 for manifest in stored):
        return
    # Runs do not know the lengths of stream, so the tables of their own release come before any made since.
    ordered = sorted(folders.values(), key=lambda folder: "files" in _record_in(project, folder))
    yield from version_1_manifests(project, store, ordered)


def _record_in(project: Project, folder: Path) -> dict:
    return read_record(replace(project, as_made=AsMade(0, folder, ParameterSet({}))))


def _as_made(project: Project, manifest: Manifest, prepared: Path) -> Project:
    climates = {
        name: [
            Climate(
                **own | {"changes": {place: Change(**change) for place, change in own["changes"].items()}}
            )
            for own in family
        ]
        for name, family in with_tuples(manifest.climates).items()
    }
    parameters = ParameterSet({name: Parameter(**with_tuples(p)) for name, p in manifest.parameters.items()})
    if manifest.model_version == 3:  # its priors had bounds that were not yet parameters
        priors = {name: p for name, p in earlier_field_parameters(3).items() if name in UNRECORDED_IN_3}
        parameters = ParameterSet(priors | dict(parameters))
    facts = with_tuples(manifest.species)
    species = {
        key: SpeciesFacts(**own | {"thermal_limit": Parameter(**own["thermal_limit"])})
        for key, own in facts.items()
    }
    notes = [*manifest.notes, *[SMOOTHED_ANEW] * (manifest.model_version == 2)]
    scenarios = manifest.settings.get("scenarios", {}).values()
    notes += [REPLAYED_ANEW] * (manifest.model_version == 3 and any(one.get("weather") for one in scenarios))
    about = manifest.parameter_sets, climates, notes, species
    made = AsMade(manifest.model_version, prepared, parameters, *about)
    settings = with_tuples(manifest.settings)
    water = settings.get("water", {})
    if (
        manifest.model_version == 2
        and settings.get("model", {}).get("preset") == "field"
        and "slope" not in water
    ):
        settings["water"] = {"line": "usgs-mountain"} | water  # its default then
    return replace(project, settings=Settings(**settings), as_made=made)


def _status(then: Project, listed: dict, done: set[str]) -> SetStatus:
    own = RunSet(**{name: value for name, value in listed.items() if name != "runs"})
    found = sum(key in done for *_, key in listed["runs"])
    counts = {"done": found, "missing": len(listed["runs"]) - found, "stale": 0, "failed": 0, "failures": []}
    return SetStatus.of(then, own, counts)
