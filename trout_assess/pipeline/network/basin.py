"""A project's river, with where each species may go and where its fish start."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from trout_assess.errors import InputError
from trout_assess.files.sources import expand
from trout_assess.gis.findings import some
from trout_assess.gis.network import topology
from trout_assess.gis.network.points import HabitatPoints, lay_out_points, read_points, read_positions
from trout_assess.gis.network.reaches import Reaches, nearest, read_network, ssn_layer
from trout_assess.model.network.river import SEA, Habitat, Streams, build_habitat, spread_evenly
from trout_assess.model.network.spec import Stock
from trout_assess.pipeline.project import Project

# For each species, the setting and the usual names of the fields for its range and its start.
RANGE_FIELDS = {
    "salmon": ("salmon_range", "salmon_rg", "chinook_rg"),
    "bass": ("bass_range", "lmb_range"),
}
START_FIELDS = {"salmon": ("spawning", "chinook_sp"), "bass": ("bass_start", "lmb_sp")}


@dataclass(frozen=True)
class Whereabouts:
    """One species' range, and either the reaches it starts in or a list of places."""

    in_range: np.ndarray
    starts_in: np.ndarray
    places: tuple[np.ndarray, np.ndarray] | None = None


@dataclass(frozen=True)
class Basin:
    reaches: Reaches
    points: HabitatPoints
    streams: Streams
    habitat: Habitat
    whereabouts: dict[str, Whereabouts]

    @property
    def reach_ids(self) -> list[str]:
        """The ids of the reaches that fish can occupy."""
        return [self.reaches.ids[source] for source in self.habitat.reach_source]

    def stock(self, species: str, parameters: dict[str, float]) -> Stock:
        where, count = self.whereabouts[species], round(parameters["count"])
        if where.places is None:
            return Stock(
                parameters, where.in_range, *spread_evenly(self.habitat.river, where.starts_in, count)
            )
        reach, ratio = where.places
        rows = (2 * np.arange(count) + 1) * len(reach) // (2 * count)  # thinned or repeated evenly
        return Stock(parameters, where.in_range, reach[rows], ratio[rows])


def read_basin(project: Project) -> Basin:
    settings = project.settings.network
    if settings.streams is None:
        raise InputError(
            f"{project.settings_file}: network.streams is missing. Name an SSN folder or a stream layer "
            "under [network]; `trout-assess init --sample invented-river` in a new folder gives an example."
        )
    path = _existing(project, "streams", settings.streams)
    reaches = read_network(path, settings)
    point_file = (
        _existing(project, "points", settings.points) if settings.points else ssn_layer(path, "preds")
    )
    points = read_points(point_file, reaches) if point_file else lay_out_points(reaches)
    streams = Streams(
        reaches.ids,
        reaches.below,
        reaches.length_km,
        reaches.width_m,
        topology.top_km(reaches.below, reaches.length_km),
        _barriers(project, reaches),
        points.reach,
        points.ratio,
        # Never a layer's own order: one wrongly low reach on the mainstem would hold the salmon back.
        topology.strahler_order(reaches.below)[points.reach],
        points.mouth_km,
    )
    if not streams.accessible()[points.reach].any():
        raise InputError(f"{path}: no habitat point lies below the barriers. Check network.barriers.")
    habitat = build_habitat(streams, settings.outlet_km)
    whereabouts = {name: _whereabouts(project, name, reaches, streams, habitat) for name in RANGE_FIELDS}
    basin = Basin(reaches, points, streams, habitat, whereabouts)
    _check_way_to_sea(basin)
    return basin


def _existing(project: Project, setting: str, written: str) -> Path:
    first, *others = expand(project.path(written), f"network.{setting}")
    if others:
        raise InputError(f"network.{setting}: {written} matches {len(others) + 1} files. Name one.")
    return first


def _barriers(project: Project, reaches: Reaches) -> np.ndarray:
    settings, layer = project.settings.network, reaches.attributes
    for reach in settings.barriers:
        if reach not in reaches.ids and reach not in reaches.left_out:
            raise InputError(
                f"network.barriers: {layer.path} has no reach {reach}. {nearest(reach, reaches.ids)}"
            )
    barrier = np.isin(reaches.ids, settings.barriers)
    field = layer.find("barrier", chosen=settings.fields.barrier)
    return barrier | layer.flags(field) if field else barrier


def _whereabouts(
    project: Project, species: str, reaches: Reaches, streams: Streams, habitat: Habitat
) -> Whereabouts:
    settings, layer = project.settings.network, reaches.attributes

    def marked(usual: tuple[str, ...], meaning: str) -> np.ndarray:
        chosen = getattr(settings.fields, usual[0])
        field = layer.need(*usual, chosen=chosen, meaning=f"{meaning} (1 or 0)", setting=usual[0])
        flags = layer.flags(field)
        if not flags[habitat.reach_source].any():
            raise InputError(
                f"{layer.path}, field '{field}': no marked reach lies below the barriers and has a habitat "
                f"point. Mark {meaning}."
            )
        return flags

    in_range = marked(RANGE_FIELDS[species], f"the range of the {species}")[habitat.reach_source]
    setting = f"{species}_positions"
    if written := getattr(settings, setting):
        path = _existing(project, setting, written)
        reach, ratio = read_positions(path, reaches, f"network.{setting}")
        _refuse_above_barriers(reach, streams, f"{path}: {species} start")
        reach, ratio = _in_habitat(reach, ratio, streams, habitat, path)
        return Whereabouts(in_range, np.isin(np.arange(len(in_range)), reach), (reach, ratio))
    usual = START_FIELDS[species]
    if species == "bass" and not layer.find(*usual, chosen=settings.fields.bass_start):
        return Whereabouts(in_range, in_range)
    starts_in = marked(
        usual, "the spawning reaches" if species == "salmon" else "the reaches where bass start"
    )
    _refuse_above_barriers(np.flatnonzero(starts_in), streams, f"{layer.path}: {species} start")
    return Whereabouts(in_range, starts_in[habitat.reach_source])


def _refuse_above_barriers(reach: np.ndarray, streams: Streams, what: str) -> None:
    if len(cut_off := np.unique(reach[~streams.accessible()[reach]])):
        names = some(streams.ids[r] for r in cut_off)
        raise InputError(f"{what} in reach {names}, above a barrier. Move them, or correct the barriers.")


def _in_habitat(
    reach: np.ndarray, ratio: np.ndarray, streams: Streams, habitat: Habitat, path: Path
) -> tuple[np.ndarray, np.ndarray]:
    """A fish in a reach with no habitat point starts at the top of the next one down that has one."""
    working = np.isin(reach, habitat.reach_source)
    moved = np.where(working, reach, streams.working_below()[reach])
    if (moved == SEA).any():
        names = some(streams.ids[r] for r in np.unique(reach[moved == SEA]))
        raise InputError(
            f"{path}: fish start in reach {names}, below every habitat point. Move them upstream."
        )
    position = {source: number for number, source in enumerate(habitat.reach_source)}
    return np.array([position[source] for source in moved]), np.where(working, ratio, 1.0)


def _check_way_to_sea(basin: Basin) -> None:
    """A hole in the range can pen salmon in, which would pass for a river with no migrants."""
    salmon, reaches = basin.whereabouts["salmon"], basin.habitat.river.reaches
    on_the_way = np.zeros(len(reaches), bool)
    for start in np.flatnonzero(salmon.starts_in):
        reach = reaches["below"][start]
        while reach != SEA and not on_the_way[reach]:
            on_the_way[reach] = True
            reach = reaches["below"][reach]
    if (holes := on_the_way & ~salmon.in_range).any():
        raise InputError(
            f"{basin.reaches.attributes.path}: there is a break in the salmon's range, on their way "
            f"to the sea, at reach {some(np.array(basin.reach_ids)[holes])}. Mark it as in range."
        )
