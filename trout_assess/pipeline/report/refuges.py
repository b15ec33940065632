"""Where the native species holds on."""

import numpy as np
import pandas as pd

from trout_assess.model.patches.rates import Rates
from trout_assess.model.run.columns import THERMAL_HABITAT_C
from trout_assess.pipeline.pages import formats
from trout_assess.pipeline.pages.page import Page
from trout_assess.pipeline.pages.tables import Column
from trout_assess.pipeline.report import words
from trout_assess.pipeline.report.assessment import Assessment, Case, View
from trout_assess.pipeline.report.maps import Atlas, Layer, amount_scale, classify_amount
from trout_assess.pipeline.report.patch_chances import CHANCES, patch_chances
from trout_assess.pipeline.report.places import Unit
from trout_assess.wording import sentence_case

TOP = 10
LIKELY_PCT, WORTH_NAMING_PCT = 50, 5
LEAST_OF_FIRST = 0.1  # of its fish, for a likelier place to be named before it
SHARE_EDGES_PCT = (0, 25, 50, 75)
FILES = {"zone": "refuges", "patch_id": "patches", "stream": "named_streams"}


def least_chance_pct(assessment: Assessment) -> float:
    """Of being a refuge, for a place to be named. An averaged chance counts that of having none now."""
    return WORTH_NAMING_PCT if assessment.plan.averaged else LIKELY_PCT


def lasting_fish(assessment: Assessment, case: Case, unit: Unit, p: Rates | None = None) -> pd.Series:
    """By place, the fish of its refuges that outlast loss and invasion. NaN where patches are not judged."""
    expected, rows = assessment.expected, case.rows(assessment.expect(unit.key)).set_index(unit.key)
    own, name = assessment.scenarios[case.scenario], case.scenario
    if own.actions and not own.alters_barriers:  # it runs the risks of the same climate without them
        name = next(
            (one for one in assessment.without_actions(name) if (one, case.community) in expected.sets), name
        )
    if not (life := expected.patch_life(name, case.community)):
        return np.nan * rows["refuge_abundance"]
    fish = expected.outlook(case.key).lasting_per_m
    # What its barriers change is already that at the horizon.
    at_risk = life.today_per_m if own.alters_barriers else fish
    groups, metres = expected.grouping([unit.key])
    kept, whole = metres @ (fish - at_risk * (1 - life.kept_share(at_risk, p))).clip(0), metres @ fish
    share = np.divide(kept, whole, out=np.zeros(len(whole)), where=whole > 0)
    return rows["refuge_abundance"] * pd.Series(share, groups[unit.key])


def with_chances(assessment: Assessment, case: Case, patches: pd.DataFrame) -> pd.DataFrame:
    """A table by patch with CHANCES, which are blank in a scenario with actions."""
    acts = assessment.scenarios[case.scenario].actions
    life = None if acts else assessment.expected.patch_life(case.scenario, case.community)
    return (
        patches.join(patch_chances(life), on="patch_id")
        if life
        else patches.assign(**dict.fromkeys(CHANCES, np.nan))
    )


def rank_refuges(assessment: Assessment, case: Case, unit: Unit | None = None) -> pd.DataFrame:
    """The zones, or other places, by the fish to be expected in their refuges: at the horizon, if known."""
    unit = unit or assessment.units[-1]
    rows = case.rows(assessment.expect(unit.key))
    rows = rows[(rows["refuge_abundance"] >= 1) & rows[unit.key].isin(unit.labels.index)]
    rows = rows.assign(lasting_abundance=rows[unit.key].map(lasting_fish(assessment, case, unit)))
    rows = rows.sort_values(["lasting_abundance", "refuge_abundance"], ascending=False, kind="stable")
    rows = with_chances(assessment, case, rows) if unit.key == "patch_id" else rows
    return rows.assign(
        rank=range(1, len(rows) + 1),
        label=rows[unit.key].map(unit.labels),
        refuge_density_per_km=rows["refuge_abundance"] / rows["refuge_km"],
    )


def best_refuge(ranked: pd.DataFrame) -> str:
    """Ranks favour large places, so the first may be a refuge in little of its length."""
    first, fish, share = ranked.iloc[0], ranked["refuge_abundance"], ranked["refuge_km"] / ranked["stream_km"]
    sure = ranked[(100 * share >= LIKELY_PCT) & (fish >= LEAST_OF_FIRST * fish.iloc[0])]
    if sure.empty or sure.index[0] == ranked.index[0]:
        return f"The best refuge is {first['label']}."
    return (
        f"The best of the likely refuges is {sure['label'].iloc[0]}. {first['label']} ranks higher, but is "
        f"expected to keep them in only {share.iloc[0]:.0%} of its {formats.number(first['stream_km'])} km."
    )


def show_refuges(page: Page, assessment: Assessment, atlas: Atlas) -> None:
    cases = {view: case for view in assessment.views if (case := view.case(assessment.native))}
    if not cases:
        return
    page.section(f"Refuges for {assessment.natives}")
    cool = (
        f", the summer mean stays below {THERMAL_HABITAT_C:g} °C, and the warmest day of an average year "
        f"does not pass {assessment.limits_c[assessment.native]:g} °C"
    )
    page.text(
        f"A refuge is a stream where {assessment.natives} persist{words.judged_when(assessment)}"
        f"{cool * (not assessment.warmth_kills)}. Ranks go by "
        f"the {assessment.natives} in such streams, which favours large places; density shows where the "
        "streams themselves are best."
    )
    if any(assessment.expected.patch_life(*case.key[:2]) for case in cases.values()):
        page.text(
            "A small patch may lose its trout in a bad spell, and any may be invaded. So the ranks count "
            f"only the fish expected after {assessment.project.settings.patches.horizon_years} years of "
            "those chances, which rest on assumed rates. A patch has its chance of being lost, that of "
            "then being refounded, and that of a new invader."
        )
    _attach_zones(page, assessment, list(cases.values()))
    first = assessment.lead if assessment.lead in cases else next(iter(cases))
    unit, *other_units = assessment.units
    _ranking(page, assessment, first, cases[first], unit)
    for other in other_units:
        with page.details(f"The same by {other.noun}"):
            _ranking(page, assessment, first, cases[first], other)
    with page.details("The best refuges under the other scenarios"):
        for view, case in cases.items():
            if view != first:
                _ranking(page, assessment, view, case, unit)
    scale = amount_scale("Share of the zone's streams that are refuges (%)", SHARE_EDGES_PCT, "none")
    layers = []
    for view in dict.fromkeys([assessment.today, first]):
        if view in cases:
            zones = cases[view].rows(assessment.expect("zone")).set_index("zone")
            zones["rank"] = rank_refuges(assessment, cases[view]).set_index("zone")["rank"]
            share_pct = 100 * zones["refuge_km"] / zones["stream_km"] * zones["rank"].notna()
            classes = classify_amount(share_pct, SHARE_EDGES_PCT, scale)
            layers.append(
                Layer(
                    f"Refuges: {view.name}",
                    classes,
                    zones.apply(_figures, axis=1, natives=assessment.natives),
                )
            )
    with page.details("Maps of the refuges by zone"):
        atlas.show("refuges", layers, scale, f"Refuges for {assessment.natives}.")


def _attach_zones(page: Page, assessment: Assessment, cases: list[Case]) -> None:
    ranked = pd.concat([rank_refuges(assessment, case) for case in cases])
    own = assessment.by("zone")
    own = own.assign(refuge_density_per_km=own["refuge_abundance"] / own["refuge_km"])
    kept = ["scenario", "community", "rank", "zone", "refuge_abundance", "refuge_km", "refuge_density_per_km"]
    kept += ["stream_km", "abundance", "change_pct", "change_low_pct", "change_high_pct"]
    table = assessment.beside_own(ranked, own, "zone")
    table = table[[*kept, *table.filter(like="expected_")]].assign(
        lasting_abundance=ranked["lasting_abundance"].to_numpy()
    )
    page.attach_table("refuges", assessment.with_places(table))


def _ranking(page: Page, assessment: Assessment, view: View, case: Case, unit: Unit) -> None:
    rows = rank_refuges(assessment, case, unit)
    if not (rows["best_chance_pct"] >= least_chance_pct(assessment)).any():
        page.text(f"{words.title(assessment, view)}: no {unit.noun} is likely to have a refuge.")
        return
    columns = [
        Column("rank", "Rank"),
        Column("label", unit.noun.capitalize()),
        Column("refuge_abundance", f"{sentence_case(case.trout)} in refuges", formats.count),
        Column("refuge_km", "Refuge streams (km)"),
        Column("best_chance_pct", "Chance that its best stretch is one (%)", formats.fixed),
        Column("refuge_density_per_km", "Density there (fish per km)", formats.count),
        *([words.change_column(heading=f"Change in the whole {unit.noun}")] if view.baseline else []),
    ]
    years = assessment.project.settings.patches.horizon_years
    headings = ("Lost (%)", "Then back (%)", "Invaded (%)")
    fates = [Column("lasting_abundance", f"After {years} years", formats.count)]
    fates += [Column(key, heading, formats.fixed) for key, heading in zip(CHANCES, headings, strict=True)]
    columns[3:3] = [one for one in fates if one.key in rows and rows[one.key].notna().any()]
    rest = f" The first {TOP} of {len(rows):,}; all are in tables/{FILES[unit.key]}.csv."
    page.table(rows[:TOP], columns, f"{words.title(assessment, view)}.{rest * (len(rows) > TOP)}")


def _figures(zone: pd.Series, natives: str) -> str:
    if pd.isna(zone["rank"]):
        return f"No refuge in its {formats.number(zone['stream_km'])} km of stream"
    return (
        f"Rank {zone['rank']:.0f}\n{formats.count(zone['refuge_abundance'])} {natives} in refuges\n"
        f"Refuge: {formats.number(zone['refuge_km'])} of {formats.number(zone['stream_km'])} km"
    )
