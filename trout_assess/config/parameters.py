"""The one way to declare a model's parameters: value, unit, range, source and label, in TOML."""

from __future__ import annotations

import re
from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from types import MappingProxyType
from typing import Any

from trout_assess.errors import InputError, suggestion
from trout_assess.files.toml import read_toml

PARAMETER_FILES = Path(__file__).with_name("parameter_files")
LABELS = ("published", "calibrated", "assumed")
FIELDS = ("value", "unit", "range", "label", "meaning", "source")
FITTED_HEADER = re.compile(r"# From trout-assess calibrate .*?(?:, preset ([\w-]+))?:")
FIELD_HEADER = re.compile(r"# From trout-assess calibrate .*model version (\d+), preset field:")
FLOW_EXPONENT, HEADWATER_FLOW = "regional_flow_exponent", "headwater_flow_m3s"
VERSION_1_FILE = "trout_version_1.toml"
PROCESSES_FILE, PRIORS_FILE = "trout_processes.toml", "trout_priors.toml"
EARLIER_FIELD_FILES = {1: "field_version_2.toml", 2: "field_version_2.toml", 3: "field_version_3.toml"}
PRIOR = "prior."  # begins the names of what no run uses
NOT_IN_THE_PAPER = "Part of a process that Clark et al. 2001 lacks, which is off"
# Each preset's changes to the declarations, and its fitted values.
PRESET_FILES = {
    "clark-2001": (None, "trout_calibrated.toml"),
    "field": ("field.toml", "field_calibrated.toml"),
}
# The species that a preset has only for projects that list them: their declarations, and their fitted values.
OPTIONAL_SPECIES_FILES = {"field": {"brown": ("brown.toml", "brown_calibrated.toml")}}


@dataclass(frozen=True)
class Parameter:
    value: float
    unit: str
    range: tuple[float, float]
    label: str
    meaning: str
    source: str
    off: float | None = None  # the value that turns its process off, which may lie outside the range


class ParameterSet(Mapping[str, Parameter]):
    """Parameters by dotted name, such as `drift_mg_m3` or `brook.cmax_g_d`."""

    def __init__(self, parameters: Mapping[str, Parameter]) -> None:
        self._parameters = dict(parameters)

    def __getitem__(self, name: str) -> Parameter:
        return self._parameters[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._parameters)

    def __len__(self) -> int:
        return len(self._parameters)

    @classmethod
    def read(cls, path: Path) -> ParameterSet:
        """Read a file of full declarations."""
        declared = {}
        for name, entry in _flatten(read_toml(path)):
            if (
                not isinstance(entry, dict)
                or set(entry) - {"off"} != set(FIELDS)
                or entry["label"] not in LABELS
            ):
                raise InputError(
                    f"{path}: {name} needs exactly {', '.join(FIELDS)}; the label is {' or '.join(LABELS)}."
                )
            declared[name] = Parameter(**{**entry, "range": tuple(entry["range"])})
        return cls(declared).override({name: p.value for name, p in declared.items()}, str(path))

    @staticmethod
    def names_in(values: Mapping[str, Any]) -> set[str]:
        """The parameters that `override` would change."""
        return {name for name, _ in _flatten(values)}

    def numbers(self) -> dict[str, float]:
        return {name: parameter.value for name, parameter in self.items()}

    def override(self, values: Mapping[str, Any], origin: str) -> ParameterSet:
        """A copy with other values, each checked against its range. `origin` says where they were written.

        A value is a number, which counts as assumed, or a table with `value` and its own `label`
        and `source`.
        """
        changed = dict(self._parameters)
        for name, entry in _flatten(values):
            if name not in changed:
                raise InputError(f"{origin}: '{name}' is not a parameter. {suggestion(name, changed)}")
            old = changed[name]
            given = entry if isinstance(entry, dict) else {"value": entry}
            value, (low, high) = given["value"], old.range
            is_number = isinstance(value, int | float) and not isinstance(value, bool)
            if not is_number or not (low <= value <= high or value == old.off):
                raise InputError(
                    f"{origin}: {name} is {value!r}. Give a number from {low:g} to {high:g} ({old.unit})."
                )
            new = replace(old, value=float(value))
            if value != old.value or "source" in given:
                new = replace(new, label=given.get("label", "assumed"), source=given.get("source", origin))
            if new.label not in LABELS:
                raise InputError(f"{origin}: the label of {name} must be one of {', '.join(LABELS)}.")
            changed[name] = new
        _check_spawning_seasons(changed, origin)
        return ParameterSet(changed)

    def override_from(self, path: Path) -> ParameterSet:
        return self.override(read_toml(path), path.name)

    def rows(self) -> list[dict[str, Any]]:
        """One row a parameter, for tables in reports and docs."""
        return [
            {"name": name, "value": p.value, "unit": p.unit, "low": p.range[0], "high": p.range[1]}
            | {"label": p.label, "meaning": p.meaning, "source": p.source}
            for name, p in self.items()
        ]

    def markdown(self) -> str:
        head = "| Name | Value | Unit | Range | Label | Meaning | Source |\n|---|---|---|---|---|---|---|\n"
        row = "| `{name}` | {value:.5g} | {unit} | {low:g} to {high:g} | {label} | {meaning} | {source} |\n"
        return head + "".join(row.format(**values) for values in self.rows())


def _check_spawning_seasons(parameters: Mapping[str, Parameter], origin: str) -> None:
    """A species whose season closed before it opened would never spawn."""
    for name, first in parameters.items():
        last = parameters.get(name.replace(".spawn_first_day", ".spawn_last_day"), first)
        if first.value > last.value:
            raise InputError(
                f"{origin}: {name} is {first.value:g}, after its spawn_last_day of {last.value:g}. "
                "Give a season that lies within one calendar year."
            )


def _flatten(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, entry in table.items():
        if isinstance(entry, dict) and "value" not in entry:
            yield from _flatten(entry, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", entry


def declared_trout_parameters(preset: str = "clark-2001") -> ParameterSet:
    """The trout model's declarations, where a calibrated parameter has the value that a fit starts from."""
    changes, _ = PRESET_FILES[preset]
    declared = dict(ParameterSet.read(PARAMETER_FILES / "trout.toml"))
    processes = _beyond_the_paper()
    if changes is None:
        return ParameterSet(declared | {name: _switched_off(p) for name, p in processes.items()})
    declared |= dict(processes)
    for name, entry in _flatten(read_toml(PARAMETER_FILES / changes)):
        declared[name] = replace(declared[name], **entry | {"value": float(entry["value"])})
    return ParameterSet(declared)


def trout_parameters(preset: str = "clark-2001") -> ParameterSet:
    """The trout model's declarations, with the values that `calibrate` fitted for the preset."""
    return _with_fit(declared_trout_parameters(preset), PRESET_FILES[preset][1])


def optional_parameters(preset: str, listed: Iterable[str]) -> ParameterSet:
    """Those of the listed species that the preset has besides brook and rainbow trout, with their priors."""
    files, found = OPTIONAL_SPECIES_FILES.get(preset, {}), dict[str, Parameter]()
    for declared, fitted in (files[key] for key in listed if key in files):
        found |= _with_fit(ParameterSet.read(PARAMETER_FILES / declared), fitted)
    return ParameterSet(found)


def has_shipped_values(key: str, parameters: Container[str]) -> bool:
    """Whether a species is one that is shipped. One that a file declares has no priors, whatever its key."""
    return f"{PRIOR}{key}.missed_chance" in parameters


def _with_fit(declared: ParameterSet, file: str) -> ParameterSet:
    fitted = declared.override_from(PARAMETER_FILES / file)
    # The declaration's source is the evidence for the range, which a fit does not replace.
    return ParameterSet({name: replace(p, value=fitted[name].value) for name, p in declared.items()})


def read_parameter_file(path: Path, preset: str, values: Mapping[str, Any] | None = None) -> ParameterSet:
    """The preset's values, and then the file's, or `values` from it. A fit to another preset is refused."""
    values = read_toml(path) if values is None else values
    parameters = trout_parameters(preset).override(values, path.name)
    header = FITTED_HEADER.search(path.read_text("utf-8", errors="replace"))
    if not header or all(name.startswith("weather.") for name, _ in _flatten(read_toml(path))):
        return parameters
    if (fitted_for := header[1] or "clark-2001") != preset:
        raise InputError(
            f"{path} was fitted for the {fitted_for} preset, and its values would be wrong under {preset}. "
            f'Set [model] preset = "{fitted_for}", or run `trout-assess calibrate` again without the file.'
        )
    if (version := fitted_field_version(path)) in EARLIER_FIELD_FILES:
        return earlier_field_parameters(version).override(values, path.name)
    # A header without a preset is of model version 1, whose fit assumed that version's other values.
    return parameters if header[1] else version_1_parameters().override(values, path.name)


def is_of_earlier_field(path: Path) -> bool:
    """Whether the file holds a fit of trout under the `field` of model version 2."""
    return fitted_field_version(path) in (1, 2)


def earlier_field_parameters(model_version: int) -> ParameterSet:
    return trout_parameters("field").override_from(PARAMETER_FILES / EARLIER_FIELD_FILES[model_version])


def fitted_field_version(path: Path) -> int:
    """The model version that fitted the file, or 0 unless it holds a fit of trout under `field`."""
    header = FIELD_HEADER.search(path.read_text("utf-8", errors="replace"))
    if not header or all(name.startswith("weather.") for name, _ in _flatten(read_toml(path))):
        return 0
    return int(header[1])


def version_1_parameters() -> ParameterSet:
    return trout_parameters().override_from(PARAMETER_FILES / VERSION_1_FILE)


@cache
def inert_values() -> Mapping[str, float]:
    """Values for the processes that the paper lacks, which together turn them all off."""
    return MappingProxyType({name: _switched_off(p).value for name, p in _beyond_the_paper().items()})


@cache
def _beyond_the_paper() -> ParameterSet:
    files = (ParameterSet.read(PARAMETER_FILES / name) for name in (PROCESSES_FILE, PRIORS_FILE))
    return ParameterSet({name: p for file in files for name, p in file.items()})


def _switched_off(p: Parameter) -> Parameter:
    value = p.value if p.off is None else float(p.off)
    bounds = min(p.range[0], value), max(p.range[1], value)
    return replace(p, value=value, range=bounds, label="assumed", source=NOT_IN_THE_PAPER)
