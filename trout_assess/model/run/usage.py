"""Which parameters a run uses, so that a change to any other does not make it stale."""

from collections.abc import Mapping, Sequence
from functools import lru_cache

from trout_assess.config.parameters import FLOW_EXPONENT, HEADWATER_FLOW

# These only shape the reach, which the run is given.
OF_THE_REACH = f"{FLOW_EXPONENT} {HEADWATER_FLOW} weather.flow_mean_m3s"
PAPER_CHANNEL = "pool_slope_max pool_slope_min run_slope_min_share manning_n site_slope_max"
BETWEEN_SPECIES = "species_overlap overlap_share dominance_turn_c dominance_per_c"
# Each parameter that turns a process off at zero, and the rest of that process's.
SWITCHES = {
    "channel_width_m": "channel_width_exponent pool_depth_m pool_depth_exponent run_depth_share "
    "riffle_depth_share depth_flow_exponent pool_spacing_widths pool_spacing_exponent simulated_area_m2 "
    "river_flow_m3s usable_width_m",
    "territory_lengths": "shallows_share margins_share deeps_share displaced_mortality_d displaced_days "
    f"forage_g_m2_h nursery_sd emptied_room_share {BETWEEN_SPECIES}",
    "flood_mortality_d": "flood_mean_flows fry_flood_share flood_safe_mm emptied_room_share",
    "warm_mortality_d": "warm_c warm_e_fold_c",
    "rescue_fish": "rescue_memory",
}
# Stored runs were made before these existed, and stay current while they are off.
UNNAMED_WHEN_OFF = (
    "settling_years usable_width_m nursery_sd setback_hazard rescue_fish weather.hot_summer_sd_c "
    "weather.drought_sd flood_safe_mm emptied_room_share"
)


def used_parameters(
    p: Mapping[str, float], present: Sequence[str], heat_mortality: bool, alters_storms: bool
) -> dict[str, float]:
    """`present` are the species that start in the reach or are stocked."""
    idle = [OF_THE_REACH, *(names for switch, names in SWITCHES.items() if p[switch] == 0)]
    idle += [PAPER_CHANNEL] * (p["channel_width_m"] > 0) + [BETWEEN_SPECIES] * (len(present) < 2)
    idle += ["holding_effort"] * (p["shelter_share"] == 1)
    idle += [name for name in UNNAMED_WHEN_OFF.split() if p[name] == 0]
    idle += ["weather.hot_dry_r"] * (p["weather.drought_sd"] == 0)
    idle += ["heat_c heat_span_c"] * (not heat_mortality) + ["paired_storms"] * (not alters_storms)
    return {name: p[name] for name in _used(tuple(p), " ".join(idle), tuple(present))}


@lru_cache(maxsize=64)
def _used(names: tuple[str, ...], idle: str, present: tuple[str, ...]) -> list[str]:
    unused = set(idle.split())

    def is_used(name: str) -> bool:
        owner, _, own_name = name.rpartition(".")
        return name not in unused if owner in ("", "weather") else owner in present and own_name not in unused

    return list(filter(is_used, names))
