"""The records that the daily loop works on. Every field is reached by its name."""

from typing import Any, TypeAlias

import numpy as np

from trout_assess.config.base import SPECIES
from trout_assess.config.calendar import YEAR_D as YEAR_D
from trout_assess.model.reach.columns import CAUSES, STAGES

Record: TypeAlias = Any  # one row of a structured array
Records: TypeAlias = Any

SPECIES_COUNT = len(SPECIES)
DAY_S = 86_400.0
POOL, RUN, RIFFLE = range(3)
EGG, ALEVIN, FRY, JUVENILE, ADULT = range(len(STAGES))
BACKGROUND, TEMPERATURE, DRYING, OVERCUTTING, SCOUR, STARVATION, MOVEMENT, REMOVAL, ANGLING = range(
    len(CAUSES)
)
UPSTREAM, DOWNSTREAM = -1, 1  # cell 0 is the top of the reach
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

# One juvenile or adult, or the `number` identical fry of one redd.
FISH = record_type(
    "mass_g full_mass_g length_mm"  # full mass is the most it has weighed, which sets its length
    " cmax_g metabolism_g hazard"  # a day, from its size alone
    " life"  # the hazard that it can still absorb: an exponential draw
    " effort catch_share food_g"  # today: current over sustained speed; what it can and does catch
    " displaced displaced_d"  # the share of today without a territory, and the sum since it last moved
    " days growth_g gram_days measured_days measured_mm"  # its account: see account.py
    " cell_length_m depth_m velocity_ms width_m shape_m margins_m deepest_near_m"  # copied from its cell
    " rank_key stay_key"  # these and the next three lines pass from one of the day's steps to the next
    " territory_m2 lost_m2 crowding"
    " from_bank_m site_depth_m holding_ms capture appetite_g"
    " before_mm",
    "cell natal_cell species stage number female slow_days stage_day born_year spawn_day"
    " site_rows"  # copied from its cell
    " ranked_cell"  # where it was when the fish were last ranked
    " site_row column"  # today: its site, counted from the front and from the mid-line
    " leaving due"  # today: whether it leaves its cell; whether it does that, matures or dies
    " place outermost span mass_row full_mass_row",  # these too pass between steps
)

REDD = record_type(
    "degree_days background_hazard temperature_hazard offset_m",
    "cell square species stage number laid_day stage_day",
)

TODAY = record_type(
    "water_c flow_m3s depth_scale velocity_scale width_scale margin_scale"
    " prey_g_m3s"  # prey in the day's feeding hours, for each m³/s of water
    " forage_g_m2 flood_hazard speed_factor metabolism_factor",
    "day year day_of_year summer",
    cmax_factor=(len(SPECIES),),
    redd_hazard=(len(SPECIES),),
    heat_hazard=(len(SPECIES),),
    shallows_claimed_m2=(len(SPECIES),),
    margin_claims=(len(SPECIES),),
    yields=(len(SPECIES), 2, len(SPECIES)),  # see compete.match_species
)

WEATHER = record_type("water_c flow_m3s daylight_h")
# The area is the reach's at 1 m³/s.
RULES = record_type("scour_velocity_ms mean_flow_m3s area_m2", "heat_mortality last_stocking_day")
COUNTS = record_type("", "fish fry redds")  # rows in use

ACTION = record_type("amount length_mm", "cause species first_day last_day")
STOCKING = -1  # in ACTION.cause; the others kill

# One year of one species.
TALLY = record_type(
    "spawners stocked redds_in_pools redds_ended redds_scoured"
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
