"""The records that the daily loop works on. Every field is reached by its name."""

from functools import cache
from typing import Any, TypeAlias

import numpy as np

from trout_assess.config.base import SPECIES
from trout_assess.config.calendar import YEAR_D as YEAR_D
from trout_assess.model.run.columns import CAUSES, STAGES

Record: TypeAlias = Any  # one row of a structured array
Records: TypeAlias = Any

DAY_S = 86_400.0
POOL, RUN, RIFFLE = range(3)
EGG, ALEVIN, FRY, JUVENILE, ADULT = range(len(STAGES))
BACKGROUND, TEMPERATURE, DRYING, OVERCUTTING, SCOUR, STARVATION, MOVEMENT, REMOVAL, ANGLING = range(
    len(CAUSES)
)
UPSTREAM, DOWNSTREAM = -1, 1  # cell 0 is the top of the reach
LONGER, SHORTER = 0, 1  # a rival, beside the fish that it is a rival of
NEVER = 2**31 - 1
NO_YEAR = -(2**20)  # starting and stocked fish were not born here and have no age
CENSUS_AGES = 6  # 0 to 4, and older


def record_type(floats: str = "", ints: str = "", /, **arrays: tuple[int, ...]) -> np.dtype:
    fields: list[Any] = [(name, "f8") for name in floats.split()]
    fields += [(name, "f8", shape) for name, shape in arrays.items()]
    # numba tests a signed index for wrapping at every use, so these two are unsigned.
    fields += [(name, "u2" if name in ("species", "stage") else "i4") for name in ints.split()]
    return np.dtype(fields, align=True)


def records(shape: int | tuple[int, ...], dtype: np.dtype) -> Records:
    return np.zeros(shape, dtype).view(np.recarray)


# Depth, velocity and width are those at 1 m³/s; TODAY holds what to multiply them by.
CELL = record_type(
    "length_m middle_m slope depth_m velocity_ms width_m margin_share deepest_near_m"
    " shape_m"  # its width when 1 m deep, which fixes the cross-section
    " margins_m"  # the width, over both banks, that is too shallow for feeding sites
    " drift_share",  # of a whole cell's drift
    "kind site_rows pool_below",
)

# A row of FISH is one juvenile or adult, or the `number` identical fry of one redd. It has five parts.

# What a fish is: all that one day hands to the next.
OWN: dict[str, type] = {
    "species": int,
    "stage": int,
    "number": int,  # 0 once it is dead
    "female": int,
    "born_year": int,
    "stage_day": int,  # when it entered its stage
    "spawn_day": int,  # when she sets out to spawn, or NEVER
    "cell": int,
    "natal_cell": int,
    "ranked_cell": int,  # where it was when the fish were last ranked
    "mass_g": float,
    "full_mass_g": float,  # the most that it has weighed, which sets its length
    "hazard_budget": float,  # the hazard that it can still survive: see die.py
    "slow_days": int,  # of slow growth, in a row
    "displaced_d": float,  # time without a territory since it last moved
}
# What follows from its mass. size.py keeps these up to date.
FROM_SIZE: dict[str, type] = {
    "length_mm": float,
    "cmax_g": float,  # a day, at the best temperature
    "metabolism_g": float,  # a day, at rest and 15 °C
    "size_hazard": float,  # a day: the background mortality
}
# Copies of the measures of its CELL, which `order.enter` makes. Fry have none.
FROM_CELL: dict[str, type] = {
    "cell_length_m": float,
    "depth_m": float,
    "velocity_ms": float,
    "width_m": float,
    "shape_m": float,
    "margins_m": float,
    "deepest_near_m": float,
    "site_rows": int,
}
# Sums that it has yet to post to the year's TALLY: see account.py.
ACCOUNT: dict[str, type] = dict.fromkeys(
    ("days", "growth_g", "gram_days", "measured_days", "measured_mm"), float
)
# What only passes between the steps of one day. Each is written that day before it is read.
SCRATCH: dict[str, type] = {
    # order.py
    "rank_key": float,  # its cell and length in one number
    "stay_key": float,  # the same, or NaN if it has moved or died
    # compete.py
    "arena": int,  # its cell's deeps or shallows
    "territory_m2": float,
    "rivals_m2": float,  # the claims that count against it
    "crowding": float,  # those over its arena's area
    "displaced_share": float,  # of today, without a territory
    # feeding_sites.py
    "outermost_column": int,
    "guarded_columns": int,
    "site_row": int,  # from the front of the cell
    "site_column": int,  # from the mid-line, or NO_SITE
    # feed.py
    "from_bank_m": float,
    "site_depth_m": float,
    "holding_ms": float,  # the current that it swims against
    "effort": float,  # that over its sustained speed
    "capture_chance": float,  # of a prey that passes through its window
    "catch_share": float,  # of the prey that reach its row
    "appetite_g": float,
    "food_g": float,
    # grow.py and size.py
    "length_before_mm": float,
    "mass_row": int,  # in the size tables
    "full_mass_row": int,
    # move.py and die.py
    "leaving": int,  # whether it leaves its cell today
    "has_event": int,  # whether it does that, matures or dies
}
_FIELDS = OWN | FROM_SIZE | FROM_CELL | ACCOUNT | SCRATCH
FISH = record_type(*(" ".join(name for name in _FIELDS if _FIELDS[name] is kind) for kind in (float, int)))

REDD = record_type(
    "degree_days background_hazard temperature_hazard offset_m",
    "cell square species stage number laid_day stage_day",
)


@cache
def today_type(species: int) -> np.dtype:
    """The number of species is part of the type, so the compiler knows the length of each loop over them."""
    return record_type(
        "water_c flow_m3s depth_scale velocity_scale width_scale margin_scale"
        " prey_g_m3s"  # prey in the day's feeding hours, for each m³/s of water
        " forage_g_m2 nursery setback_hazard flood_hazard speed_factor metabolism_factor",
        "day year day_of_year summer",
        cmax_factor=(species,),
        redd_hazard=(species,),
        heat_hazard=(species,),
        emerged=(species,),  # these three are of the latest year class: see flood.py
        broods_lost=(species,),
        room_lost=(species,),
        shallows_claimed_m2=(species,),
        margin_crowding=(species,),
        claim_weight=(species, 2, species),  # by a fish's species, LONGER or SHORTER, and its rival's
    )


def no_claims(cells: int, species: int) -> Records:
    """Working space for the contest: the area claimed in each arena, by LONGER or SHORTER and by species."""
    return records(2 * cells, record_type(m2=(2, species)))


TODAY = today_type(len(SPECIES))
WEATHER = record_type("water_c flow_m3s daylight_h nursery setback_hazard")  # the last two: see luck.py
# The area is the reach's at 1 m³/s.
RULES = record_type("scour_velocity_ms mean_flow_m3s area_m2", "heat_mortality last_stocking_day")
COUNTS = record_type("", "fish fry redds")  # rows in use

ACTION = record_type("amount length_mm", "cause species first_day last_day")
STOCKING = -1  # in ACTION.cause; the others kill

# One year of one species.
TALLY = record_type(
    "spawners stocked strays redds_in_pools redds_ended redds_scoured"
    " gram_days growth_g fry_growth_mm august_fry"
    " sampled ration effort mass_g",  # sums over the monthly censuses
    entered=(len(STAGES),),
    days=(len(STAGES),),
    summer_days=(len(STAGES),),
    summer_growth_mm=(len(STAGES),),
    completed_days=(len(STAGES),),  # time in the stage of those who finished it; for alevins, since laying
    deaths=(len(STAGES), len(CAUSES)),
    census=(12, CENSUS_AGES),
    census_length_mm=(12, CENSUS_AGES),
)

# The live eggs and alevins, fry, and older fish at the end of a day, and the year's gains and losses so far.
LEDGER = record_type("in_redds fry fish births deaths")
