"""The place that the first screen names. The places are invented."""

import pandas as pd
import pytest

from trout_assess.pipeline.report.refuges import best_refuge

SCATTERED = "The best compact refuge is Brook. River has more fish, but scattered over 140 km."


@pytest.mark.parametrize(
    ("refuge_km", "said"),
    [([90, 5], "The best refuge is River."), ([11, 2], "The best refuge is River."), ([11, 5], SCATTERED)],
)
def test_a_large_place_with_scattered_fish_is_not_called_the_best_beside_a_compact_one(refuge_km, said):
    ranked = pd.DataFrame({"label": ["River", "Brook"], "stream_km": [140, 6], "refuge_km": refuge_km})
    assert best_refuge(ranked) == said
