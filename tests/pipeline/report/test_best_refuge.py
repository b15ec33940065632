"""The place that the first screen names. The places are invented."""

import pandas as pd
import pytest

from trout_assess.pipeline.report.refuges import best_refuge

RIVER = "The best refuge is River."
BROOK = (
    "The best of the likely refuges is Brook. River ranks higher, but is expected to keep them in only 10% "
    "of its 140 km."
)


@pytest.mark.parametrize(
    ("refuge_km", "fish", "said"),
    [([90, 5], 900, RIVER), ([14, 2], 900, RIVER), ([14, 5], 9, RIVER), ([14, 5], 900, BROOK)],
)
def test_a_large_place_with_scattered_fish_is_not_called_the_best_beside_a_likely_one(refuge_km, fish, said):
    places = {"label": ["River", "Brook"], "stream_km": [140, 6], "refuge_abundance": [1000, fish]}
    assert best_refuge(pd.DataFrame(places | {"refuge_km": refuge_km})) == said
