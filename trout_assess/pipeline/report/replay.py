"""The years of a replayed record, beside any dated counts."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.sparse import csr_array

from trout_assess.model.regional.scaling import SET
from trout_assess.pipeline.estimates.by_place import AGES
from trout_assess.pipeline.estimates.by_year import Unacted, years_of
from trout_assess.pipeline.estimates.groupings import Key
from trout_assess.pipeline.pages import formats
from trout_assess.pipeline.pages.figures import INK, PALETTE, new_figure
from trout_assess.pipeline.pages.page import Page
from trout_assess.pipeline.report import words
from trout_assess.pipeline.report.assessment import Assessment, Case

AGE_NAMES = {"yoy_per_m": "Young-of-year", "adult_per_m": "Older fish"}
FEWEST_YEARS = 5
FEW_PER_M = 0.01


def show_replays(page: Page, assessment: Assessment) -> None:
    expected = assessment.expected
    replays = {key: years for key in expected.keys if (years := expected.replayed_years(*key[:2]))}
    if not replays:
        return
    groups, metres = expected.grouping(["reach_id"])
    shares, names = csr_array(metres / metres.sum(axis=1)[:, None]), groups["reach_id"].to_numpy()
    by_reach = {
        key: _labelled(years_of(expected.outlook(key), shares, names, years, _unacted(assessment, key)), key)
        for key, years in replays.items()
    }
    page.attach_table("years", pd.concat(by_reach.values()).rename(columns={"place": "reach_id"}).round(6))
    page.section("The replayed years")
    page.text(
        "Each stream keeps its own mean temperature and flow, and takes the record's departures from its "
        "own. The lines are expected counts, which show only what the weather did. A real stream also has "
        "good and bad luck of its own, and tables/years.csv has one such history beside each expected one."
    )
    counted = []
    for case in (case for view in assessment.views for case in view.cases if case.key in replays):
        counted.append(pairs := _beside_counts(assessment, case, replays[case.key]))
        means = by_reach[case.key].assign(m=np.repeat(metres.sum(axis=1), len(replays[case.key])))
        region = means.groupby("calendar_year").apply(_mean_by_length)
        if region.any(axis=None):
            caption = f"{case.fish}, {words.named(case.scenario)}. {_agreement(assessment, pairs)}"
            page.figure(f"years_{'_'.join(case.key)}", _figure(region, pairs), caption)
    if counted and len(table := pd.concat(counted)):
        key = "segment_id" if assessment.by_stream else "reach_id"
        page.attach_table("years_counted", table.rename(columns={"place": key}).round(6))


def _unacted(assessment: Assessment, key: Key) -> Unacted | None:
    """None unless the scenario acts on the reaches alone, and was also run without its actions."""
    settings, sets, (name, community, species) = assessment.plan.settings, assessment.expected.sets, key
    scenario = settings.scenario(name)
    for twin in settings.without_actions(name) if scenario.actions and not scenario.alters_barriers else ():
        if (twin, community) in sets and sets[twin, community].seed == sets[name, community].seed:
            first = min(min(getattr(action, "years", ()), default=1) for action in scenario.actions)
            return Unacted(assessment.expected.outlook((twin, community, species)), first - 1)
    return None


def _labelled(table: pd.DataFrame, key: tuple[str, ...]) -> pd.DataFrame:
    return pd.concat([pd.DataFrame(dict(zip(SET, key, strict=True)), table.index), table], axis=1)


def _mean_by_length(rows: pd.DataFrame) -> pd.Series:
    return pd.Series({age: np.average(rows[f"expected_{age}"], weights=rows["m"]) for age in AGES})


def _beside_counts(assessment: Assessment, case: Case, years: range) -> pd.DataFrame:
    """A row for each place and year that was counted."""
    plan = assessment.plan
    visits = plan.visits[plan.visits["species"] == case.species].dropna(subset="year")
    visits = visits.dropna(subset=AGES, how="all").astype({"year": int})
    seen = visits.groupby(["place_id", "year"])[AGES].mean().add_prefix("observed_")
    places = np.unique(visits["position"])
    each = csr_array((np.ones(len(places)), (np.arange(len(places)), places)), (len(places), len(plan.ids)))
    outlook, unacted = assessment.expected.outlook(case.key), _unacted(assessment, case.key)
    ours = years_of(outlook, each, plan.ids[places], years, unacted).drop(columns=AGES)
    both = ours.merge(
        seen.rename_axis(["place", "calendar_year"]).reset_index().astype({"place": ours["place"].dtype})
    )
    return _labelled(both, case.key)


def _agreement(assessment: Assessment, pairs: pd.DataFrame) -> str:
    if pairs.empty:
        return "The mean of all streams. No dated count of them lies within the record."
    parts = []
    for age, name in AGE_NAMES.items():
        both = pairs[["place", "calendar_year", f"observed_{age}", f"expected_{age}"]].dropna()
        logs = np.log(both.iloc[:, 2:] + FEW_PER_M)
        years = (logs - logs.groupby(both["place"]).transform("mean")).groupby(both["calendar_year"]).mean()
        if len(years) >= FEWEST_YEARS and (years.std() > 1e-9).all():
            parts.append(f"{formats.number(years.corr().iloc[0, 1], 2)} for {name.lower()}")
    text = (
        f"Points are means over the places that were counted that year, {pairs['place'].nunique():,} in all."
    )
    if parts:
        text += f" Good and bad years agree with r = {formats.listing(parts)}, which is predicted."
    return text + " The level is fitted, since the counts were heeded." * assessment.plan.averaged


def _figure(region: pd.DataFrame, pairs: pd.DataFrame) -> Figure:
    figure, axes = new_figure(1, 2, wide=True, sharex=True)
    for ax, (age, name) in zip(axes, AGE_NAMES.items(), strict=True):
        ax.plot(region[age], color=PALETTE[0], label="expected, all streams")
        counted = pairs.dropna(subset=f"observed_{age}").groupby("calendar_year")
        if len(counted):
            ax.plot(
                counted[f"expected_{age}"].mean(),
                "s",
                color=PALETTE[4],
                markersize=4,
                label="expected, where counted",
            )
            ax.plot(counted[f"observed_{age}"].mean(), "o", color=INK, markersize=4, label="counted")
        ax.set(title=name, xlabel="Year", ylabel="Fish per m, on 1 August", ylim=(0, None))
        ax.xaxis.get_major_locator().set_params(integer=True)
    figure.legend(*axes[-1].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure
