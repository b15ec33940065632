"""The columns of a run's summary, which has one row a species. Light to import: no numba.

Figures are over years 5 to the end. Counts are means per year for 600 m of stream, so rates are
pooled over reaches by summing their numerators and denominators.
"""

from trout_assess.config.species import shipped_species

# egg and alevin live in the redd; a juvenile is under 100 mm and an adult is not.
STAGES = ("egg", "alevin", "fry", "juvenile", "adult")
CAUSES = (
    "background",  # in the redd, a constant rate; after it, the rate that falls with length
    "temperature",  # in the redd; after it, warm water and the optional heat mortality
    "drying",
    "overcutting",
    "scour",
    "starvation",
    "movement",  # of fry that drift down, and of fish displaced from a territory
    "removal",
    "angling",
)
PERSISTENT_PER_M = 0.005  # Clark et al. 2001: a higher mean density persists
LAST_YEARS = 5
THERMAL_HABITAT_C = 19.0  # the same: habitat has a summer mean below this
THERMAL_LIMIT_C = {key: species.thermal_limit_c for key, species in shipped_species().items()}

# Only of a run in recorded weather. The calm counts are those of the same run without luck, if it has any.
REPLAY_COLUMNS = ("first_year", "yoy_by_year", "adult_by_year", "calm_yoy_by_year", "calm_adult_by_year")
SUMMARY_COLUMNS = (
    "density_per_m",  # juveniles and adults, averaged over days
    "density_per_m2",
    "wetted_area_m2",
    "biomass_g_m2",  # fry included
    "production_g_m2_yr",  # all growth in mass, fry included
    "fish_days",  # from year 1 on
    "eggs",
    "spawners",  # females that spawned
    "stocked",
    "fry_growth_mm_d",  # over the fry stage
    "adult_growth_mm_d",  # in summer
    "adult_survival",  # per year; undefined without adults
    "summer_water_c",  # the scenario's summer mean, before daily departures
    "max_water_c",  # the mean of each year's warmest day
    "days_over_limit",  # a year, above the species' thermal limit
    *(f"entered_{stage}" for stage in STAGES),  # a stage's survival is the next one's entries over its own
    *(f"days_{stage}" for stage in STAGES),  # individual-days spent in the stage
    *(f"deaths_{stage}_{cause}" for stage in STAGES for cause in CAUSES),
    "yoy_per_m",  # age 0 on 1 August
    "adult_per_m",  # age 1 and over on that day, whatever their length
    "last_density_per_m",  # over the last LAST_YEARS alone
)
