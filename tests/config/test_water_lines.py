"""The lines from air to water."""

from itertools import product

from pytest import approx

from trout_assess.config.base import SEASONS
from trout_assess.config.water_lines import WATER_LINES


def test_a_stream_lies_between_the_line_of_headwaters_and_that_of_rivers():
    summers_c = [WATER_LINES["by-size"].water_c("summer", 20, km2) for km2 in (0, 10, 30, 1e5)]
    assert summers_c == approx([15.71, 16.036, 17.34, 18.97], abs=1e-3)


def test_the_air_that_would_give_some_water_does():
    for line, season, km2 in product(WATER_LINES.values(), SEASONS, (0.5, 20, 900)):
        assert line.water_c(season, line.air_c(season, 12, km2), km2) == approx(12)
