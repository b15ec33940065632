"""The figure that leads the validation of clark-2001: the paper's changes in abundance beside ours."""

import pandas as pd
from matplotlib.figure import Figure

from trout_assess.config.base import SPECIES
from trout_assess.pipeline.pages.figures import INK, MUTED, SPECIES_COLORS, new_figure, plain_ticks
from trout_assess.pipeline.validation.checks import paper
from trout_assess.pipeline.validation.region import CHANGE_POINTS, CHANGES, FITTED_SETS


def changes_figure(checks: pd.DataFrame) -> Figure | None:
    """The figure, or None if no scenario was run."""
    ours = checks[checks["group"] == CHANGES].set_index("quantity")["value"]
    sets = [(name, community) for name, own in paper()["changes"].items() for community in own]
    if ours.empty:
        return None
    figure, panels = new_figure(1, len(SPECIES), height_in=2.7, sharey=True, sharex=True)
    for index, (axes, species) in enumerate(zip(panels, SPECIES, strict=True)):
        theirs = pd.Series(
            [paper()["changes"][name][community]["change_pct"][index] for name, community in sets]
        )
        own = [
            ours.get(f"{name}, {community}: {species} abundance", float("nan")) for name, community in sets
        ]
        band = f"within {CHANGE_POINTS} points"
        axes.barh(theirs.index, 2 * CHANGE_POINTS, 0.55, theirs - CHANGE_POINTS, color="#e3e7ea", label=band)
        axes.plot(theirs, theirs.index, "|", color=INK, markersize=17, label="Clark et al. 2001")
        axes.plot(own, theirs.index, "o", color=SPECIES_COLORS[species], markersize=7, label="ours")
        axes.axvline(0, color=MUTED, linewidth=0.6, zorder=0)
        axes.set(title=f"{species.title()} trout", xlabel="Change in abundance (%)")
        axes.xaxis.set_major_formatter(plain_ticks())
        axes.use_sticky_edges = False
    labels = [
        f"{name}{', alone' * (community != 'sympatric')} ({'fitted' if name in FITTED_SETS else 'predicted'})"
        for name, community in sets
    ]
    panels[0].set_yticks(range(len(sets)), labels)
    panels[0].invert_yaxis()
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure
