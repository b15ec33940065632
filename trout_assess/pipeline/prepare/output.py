"""What `prepare` left in the output folder, and whether it still holds. Loads no GIS library."""

from __future__ import annotations

import json
import logging
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from trout_assess import __version__
from trout_assess.config.base import SEASONS
from trout_assess.config.species import Names, read_species
from trout_assess.config.water_lines import WATER_LINES
from trout_assess.errors import InputError
from trout_assess.files.output import FORMULA_START, copy
from trout_assess.files.sources import digest, expand, with_companions
from trout_assess.files.tables import read_table
from trout_assess.model.fingerprints import fingerprint
from trout_assess.pipeline.prepare.shared_names import choices_by_name, shared_name_warnings
from trout_assess.pipeline.project import Project
from trout_assess.pipeline.survey.observed import TROUT_FILE

REACHES_FILE = "reaches.csv"
ZONES_FILE = "zones.gpkg"
SEGMENTS_FILE = "segments.csv"
SEGMENT_LINES_FILE = "segments.gpkg"
PATCHES_FILE = "patches.csv"
BARRIERS_FILE = "barrier_points.csv"
OBSERVATIONS_FILE = "observations.csv"
RELIEF_FILE = "relief.jpg"
RECORD_FILE = "prepare.json"
FILES = (
    REACHES_FILE,
    ZONES_FILE,
    SEGMENTS_FILE,
    SEGMENT_LINES_FILE,
    PATCHES_FILE,
    BARRIERS_FILE,
    OBSERVATIONS_FILE,
    RELIEF_FILE,
)
EARLIER_FOLDER = "runs/prepared"
RECORD_FORMAT = 1
TWINS = "twin_streams"  # in the record: the segments of each of the streams that share a name
RELIEF = "relief_bounds"  # in the record: the west, south, east and north of that picture
LAYER_KEYS = ("dem", "watersheds", "streams", "air_temperature")
AIR_KEYS = ("air_temperature", "zone_table", "reach_table")  # where today's temperatures come from
SEGMENT_KEYS = ("stream_table", "species_map", "barriers")
INPUT_KEYS = (*LAYER_KEYS, "zone_table", "reach_table", *SEGMENT_KEYS, "observations")
PREPARE_SECTIONS = ("inputs", "zones", "streams", "water")
COUNT_COLUMNS = ("order", "stream_count", "exit_count")
NEEDED_COLUMNS = (
    *("reach_id", "zone", "watershed", "band", "order", "stream_km", "latitude", "longitude", "stream_slope"),
    *(form.format(season) for form in ("air_{}_c", "water_{}_c", "flow_{}_m3s") for season in SEASONS),
)
MAY_BE_BLANK = ("longitude", *(f"air_{season}_c" for season in SEASONS))  # in a reach_table
MEASURED = re.compile(r".*_(km|km2|m|c|m3s|slope)|l(at|ong)itude|(temp|flow)_mult_.*")
log = logging.getLogger(__name__)


def read_reaches(project: Project) -> pd.DataFrame:
    """output/reaches.csv, by watershed, band from the lowest, and order."""
    path = project.prepared / REACHES_FILE
    if not path.is_file():
        raise InputError(f"{path} does not exist. Run `trout-assess prepare` first.")
    try:
        table = read_table(path, NEEDED_COLUMNS)
        table.require(*NEEDED_COLUMNS)
        columns = {}
        with table.collecting():
            for name in table.headers:
                if name in COUNT_COLUMNS or MEASURED.fullmatch(name):
                    needed = name in (*NEEDED_COLUMNS, *COUNT_COLUMNS) and name not in MAY_BE_BLANK
                    columns[name] = table.numbers(name, needed, whole=name in COUNT_COLUMNS)
                else:
                    columns[name] = table.text(name, name in NEEDED_COLUMNS)
            table.reject(columns["reach_id"].duplicated(), "reach_id", "each reach may appear once.")
    except InputError as error:
        raise InputError(f"{error}\nRun `trout-assess prepare` to write {REACHES_FILE} again.") from error
    reaches = pd.DataFrame(columns).reset_index(drop=True)
    return reaches.astype({name: int for name in COUNT_COLUMNS if name in reaches})


def read_segments(project: Project) -> pd.DataFrame:
    """output/segments.csv. Blank text is ""; `own_figures` and `above_barrier` are true or false."""
    segments = _read_own_table(project, SEGMENTS_FILE)
    flags = {name: segments[name] == "True" for name in ("own_figures", "above_barrier")}
    return segments.assign(**flags).astype({"order": int})


def read_patches(project: Project) -> pd.DataFrame:
    """output/patches.csv. Blank text is ""."""
    return _read_own_table(project, PATCHES_FILE)


def read_barrier_points(project: Project) -> pd.DataFrame:
    """The text of output/barrier_points.csv, or no rows. A column that an earlier release lacked is blank."""
    path = project.prepared / BARRIERS_FILE
    wanted = ["name", "barrier_id", "status", "patch_id", "segment_id", "downstream_patch_id"]
    table = _parsed(path) if project.settings.inputs.barriers and path.is_file() else pd.DataFrame()
    if "patch_id" in table and "downstream_patch_id" not in table:
        table["downstream_patch_id"] = "unknown"
    return table.reindex(columns=wanted, fill_value="").astype(str)


def read_observations(project: Project) -> pd.DataFrame:
    """output/observations.csv, or no rows. A figure that was not measured is NaN."""
    numbers = ["year", "visits", "present", "adult_per_m", "yoy_per_m"]
    if OBSERVATIONS_FILE not in read_record(project).get("tables_sha256", {}):
        return pd.DataFrame(columns=["place_id", "species", *numbers]).astype(dict.fromkeys(numbers, float))
    table = _read_own_table(project, OBSERVATIONS_FILE)
    return table.assign(**{name: pd.to_numeric(table[name]).astype(float) for name in numbers})


def _read_own_table(project: Project, name: str) -> pd.DataFrame:
    """A table just as `prepare` wrote it. It may be long, so it is checked by its digest and not by cell."""
    path = project.prepared / name
    if not path.is_file():
        raise InputError(
            f'{path} does not exist. Set resolution = "streams" under [run], and run `trout-assess prepare`.'
        )
    if digest(path) != read_record(project).get("tables_sha256", {}).get(name):
        raise InputError(f"{_edited(name)}. Run `trout-assess prepare` again.")
    return _parsed(path)


def _parsed(path: Path) -> pd.DataFrame:
    from pyarrow import compute, csv, default_memory_pool

    with path.open(encoding="utf-8-sig") as file:
        names = list(pd.read_csv(file, nrows=0).columns)
    types = {name: "float64" if MEASURED.fullmatch(name) else "string" for name in names}
    table = csv.read_csv(
        path,
        csv.ReadOptions(use_threads=False),
        csv.ParseOptions(newlines_in_values=True),
        csv.ConvertOptions(column_types=types),
    )
    quoted = [
        n for n in names if types[n] == "string" and compute.any(compute.starts_with(table[n], "'")).as_py()
    ]
    table = table.to_pandas(split_blocks=True, self_destruct=True)
    default_memory_pool().release_unused()
    for name in quoted:
        guarded = table[name].str.match(f"'(?:{FORMULA_START.pattern})")
        table[name] = table[name].mask(guarded, table[name].str[1:])
    return table


def _edited(name: str) -> str:
    cure = (
        "change your own file"
        if name == OBSERVATIONS_FILE
        else "to use your own figures, give a stream_table"
    )
    return f"output/{name} has been edited ({cure})"


def read_record(project: Project) -> dict[str, Any]:
    """How the reaches were made: inputs, settings, methods, findings and warnings. Empty if unknown."""
    try:
        record = json.loads((project.prepared / RECORD_FILE).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return {}
    return record if isinstance(record, dict) and record.get("format") == RECORD_FORMAT else {}


def tables_digest(record: dict[str, Any]) -> str:
    """What tells one output of `prepare` from another."""
    return fingerprint([record.get("reaches_sha256"), record.get("tables_sha256")])[:16]


def keep_for_stored_runs(project: Project, new_record: dict[str, Any]) -> None:
    """Copy what `prepare` is about to replace, since stored runs cannot be reported without their reaches."""
    old = read_record(project)
    if old and tables_digest(old) != tables_digest(new_record) and (project.output / "runs/trout").is_dir():
        kept = project.output / EARLIER_FOLDER / tables_digest(old)
        for name in (*FILES, RECORD_FILE):
            if (project.output / name).is_file() and not (kept / name).exists():
                copy(project.output / name, kept / name)


def changes_since_prepare(project: Project) -> list[str]:
    """What has changed since `prepare`, in phrases. A file is read only if its size or time differs.

    A layer that is absent counts as unchanged, so that a prepared project can go to a cluster without them.
    """
    record = read_record(project)
    if not record:
        return [f"output/{RECORD_FILE} is missing or unreadable"]
    now, then = prepare_settings(project), record["settings"]
    changes = [f"the setting {k} has changed" for k in sorted({*now, *then}) if now.get(k) != then.get(k)]
    known = {entry["file"]: entry for entry in record["inputs"]}
    for key in INPUT_KEYS:
        try:
            files = with_companions(input_paths(project, key))
        except InputError:
            continue
        names = {_name(project, path): path for path in files}
        if f"inputs.{key}" in now and now[f"inputs.{key}"] == then.get(f"inputs.{key}"):
            changes += [f"{n} is gone" for n, e in known.items() if e["input"] == key and n not in names]
            changes += [f"{n} is new" for n in names if n not in known]
        changes += [
            f"{n} has changed" for n, path in names.items() if n in known and _differs(path, known[n])
        ]
    reaches = project.prepared / REACHES_FILE
    if reaches.is_file() and digest(reaches) != record["reaches_sha256"]:
        changes.append(
            f"output/{REACHES_FILE} has been edited (to use your own figures, name it as a zone_table)"
        )
    for name, sha256 in record.get("tables_sha256", {}).items():
        if not (project.prepared / name).is_file():
            changes.append(f"output/{name} is gone")
        elif digest(project.prepared / name) != sha256:
            changes.append(_edited(name))
    return list(dict.fromkeys(changes))


def outdated_by_upgrade(project: Project) -> bool:
    """Whether all that has changed is the water line, since a release whose preset had another."""
    earlier = read_record(project).get("version", __version__) != __version__
    return earlier and changes_since_prepare(project) == ["the setting water.line has changed"]


def require_current(project: Project) -> None:
    """Refuse to go on from reaches that no longer follow from the project's layers and settings.

    Warn where the settings choose by a name that several of them have.
    """
    if not (project.prepared / REACHES_FILE).is_file():
        read_reaches(project)
    if changes := changes_since_prepare(project):
        raise InputError(
            f"Since the last prepare, {'; '.join(changes[:5])}. Run `trout-assess prepare` again."
        )
    if project.settings.run.resolution == "streams" and (choices := choices_by_name(project.settings)):
        known = read_record(project).get(TWINS, {}), read_segments(project), read_patches(project)
        for origin, where in choices.items():
            for warning in shared_name_warnings(origin, where, *known):
                log.warning("%s, %s", project.settings_file.name, warning)


def input_paths(project: Project, key: str) -> list[Path]:
    """The files that a setting of [inputs] names, with its patterns expanded."""
    written = getattr(project.settings.inputs, key) or ()
    origin = f"{project.settings_file.name}, inputs.{key}"
    entries = [written] if isinstance(written, str) else written
    paths = dict.fromkeys(path for entry in entries for path in expand(project.path(entry), origin))
    if key == "observations":  # of the folder that `survey` wrote, only this is read
        return [own if (own := path / TROUT_FILE).is_file() else path for path in paths]
    return list(paths)


def _map_names(species: Mapping[str, Names]) -> list[list[str]]:
    return [list(one.spellings) for one in species.values()]


def prepare_settings(project: Project) -> dict[str, Any]:
    """The settings that differ from their defaults, so that a setting added later changes no record.

    A preset shows through the defaults that it changes.
    """
    resolution = project.settings.run.resolution
    others: dict[str, Any] = {} if resolution == "zones" else {"run.resolution": resolution}
    # The species, and what they are called, decide how a map is read.
    reads_map = resolution == "streams" and project.settings.inputs.species_map
    if reads_map and (names := _map_names(project.species)) != _map_names(read_species()):
        others["model.species"] = names
    if project.settings.inputs.observations:
        others["species of the observations"] = list(project.settings.model.species)
    settings = others | {
        f"{section}.{key}": value
        for section in PREPARE_SECTIONS
        for key, value in json.loads(
            getattr(project.settings, section).model_dump_json(exclude_defaults=True)
        ).items()
    }
    line = WATER_LINES[project.settings.water.line]
    if line.of_rivers and "water.line" in settings:  # it is fitted, so a release may change it
        settings["water.line"] = f"{settings['water.line']}: {line}"
    return settings


def describe_inputs(project: Project) -> list[dict[str, Any]]:
    return [
        {
            "input": key,
            "file": _name(project, path),
            "bytes": path.stat().st_size,
            "modified_ns": path.stat().st_mtime_ns,
            "sha256": digest(path),
        }
        for key in INPUT_KEYS
        for path in with_companions(input_paths(project, key))
    ]


def _name(project: Project, path: Path) -> str:
    folder = project.settings_file.parent
    return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()


def _differs(path: Path, entry: dict[str, Any]) -> bool:
    status = path.stat()
    if status.st_size != entry["bytes"]:
        return True
    return status.st_mtime_ns != entry["modified_ns"] and digest(path) != entry["sha256"]
