"""The findings: what the numbers say, in plain words."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from trout_assess.model.regional.attribution import FECUNDITY, STOCKED, UNRECORDED
from trout_assess.model.regional.climate_trials import LADDER_C
from trout_assess.model.run.columns import THERMAL_HABITAT_C
from trout_assess.pipeline.pages import formats
from trout_assess.pipeline.pages.page import Page, strong
from trout_assess.pipeline.report import words
from trout_assess.pipeline.report.abundance import classes_of
from trout_assess.pipeline.report.actions import Gain
from trout_assess.pipeline.report.answer import show_answer as show_answer
from trout_assess.pipeline.report.assessment import Assessment, Case, View
from trout_assess.pipeline.report.barriers import barrier_finding
from trout_assess.pipeline.report.caveats import TROUT_FLOW_M3S as TROUT_FLOW_M3S
from trout_assess.pipeline.report.heat import hot_streams
from trout_assess.pipeline.report.life_stages import STAGE_NAMES
from trout_assess.pipeline.report.removals import rank_removals, restorable
from trout_assess.pipeline.report.second_opinion import second_opinion_sentence

STANDS_OUT_PCT = 5
ALL_BUT_GONE_PCT = -95
CAUSE_NAMES = {
    "temperature": "water temperature",
    "movement": "moving in search of food or space",
    "background": "background causes",
    "overcutting": "overcutting by later spawners",
}


def show_findings(page: Page, assessment: Assessment, gains: list[Gain], advice: list[str]) -> None:
    """What the first screen has no room for."""
    told = {view.stem for view in (assessment.lead, *(gain.view for gain in gains))}
    others = [
        (_change if view.baseline else _standing)(assessment, view)
        for view in assessment.comparisons or assessment.views
        if view.stem not in told
    ]
    others += [_action(assessment, gain) for gain in gains]
    details = [
        *([_change(assessment, assessment.lead)] if assessment.lead.baseline else ()),
        *second_opinion_sentence(assessment),
        *_removal(assessment),
        *barrier_finding(assessment),
        *_where(assessment),
        *_why(assessment),
        *_habitat(assessment),
        *_margin(assessment),
        *_heat(assessment),
    ]
    if others or details:
        page.section("Findings")
    if details:
        page.heading(f"A closer look: {assessment.lead.name}")
        page.bullets(details)
    if others:
        page.heading("The other scenarios")
        page.bullets(others)


def _headed(assessment: Assessment, view: View, sentences: list[str]) -> str:
    description = words.description(assessment, view.scenario)
    against = f", against {words.plain(view.baseline)}" if view.baseline else ""
    names = view.scenario + (
        f" and {view.baseline}" if words.plain(view.baseline or "") != (view.baseline or "") else ""
    )
    return (
        strong(description + f", {view.some or 'each species'} alone" * view.alone)
        + f"{against} ({names}). "
        + " ".join(sentences)
    )


def _standing(assessment: Assessment, view: View) -> str:
    sentences = [f"{case.fish} {words.standing(case.row(assessment.totals))}." for case in view.cases]
    return _headed(assessment, view, sentences)


def _change(assessment: Assessment, view: View) -> str:
    rows = [case.row(assessment.totals) for case in view.cases]
    sentences = [f"{case.fish} {words.trend(row)}." for case, row in zip(view.cases, rows, strict=True)]
    sentences += [
        f"{assessment.both_or_all} together: {words.change(row)}."
        for _, row in assessment.both(view).iterrows()
    ]
    return _headed(assessment, view, sentences)


def _action(assessment: Assessment, gain: Gain) -> str:
    view = gain.view
    sentences = [f"{case.fish} {words.trend(case.row(gain.totals))}." for case in view.cases]
    if len(best := gain.clear(assessment.units[0])):
        sentences.append(f"{gain.focus.fish} gain most in {best['label'].iloc[0]}.")
    return _headed(assessment, view, sentences)


def _removal(assessment: Assessment) -> Iterator[str]:
    if assessment.lead not in restorable(assessment):
        return
    clear = rank_removals(assessment, assessment.lead).dropna(subset="rank")
    if clear.empty:
        return
    best, densest = clear.iloc[0], clear.loc[clear["rank_per_km"].idxmin()]
    per_km = "there too" if densest["rank"] == 1 else f"in {densest['name']}"
    years, left = assessment.project.settings.patches.horizon_years, best["lasting_gain"]
    lasting = f", or about {formats.count(left)} after {years} years" if pd.notna(left) else ""
    yield strong("Restoration.") + (
        f" Removing {assessment.invaders} gains most in {best['name']}: {words.gained(best)} "
        f"{assessment.natives} in {formats.number(best['treated_km'], 2)} km{lasting}. "
        f"Per km it gains most {per_km}."
    )


def _habitat(assessment: Assessment) -> Iterator[str]:
    view = assessment.lead
    if not view.baseline:
        return
    rows = {case: case.row(assessment.totals) for case in view.cases}
    changes = [
        f"{words.change(row, 'model_habitat_', name='')} for {case.fish.lower()}"
        for case, row in rows.items()
    ]
    before, after = rows[view.cases[0]][["baseline_thermal_habitat_km", "thermal_habitat_km"]]
    cool = "stay at" if before == after else f"go from {formats.number(before)} to"
    yield strong("Habitat.") + (
        f" The change in the length of stream where they persist is {formats.listing(changes)}. "
        f"Streams with a summer mean below {THERMAL_HABITAT_C:g} °C {cool} {formats.number(after)} km."
    )


def _where(assessment: Assessment) -> Iterator[str]:
    """A band or order that holds enough fish to matter, and does clearly worse than the region."""
    sentences = []
    for case in assessment.lead.cases if assessment.lead.baseline else ():
        rows, total = classes_of(assessment, case), case.row(assessment.totals)
        enough = rows["baseline_abundance"] > 0.02 * total["baseline_abundance"]
        worst = []
        for group, phrase in (("band", "in the {} band"), ("order", "in streams of {}")):
            candidates = rows[enough & (rows["group"] == group)].dropna(subset="change_pct")
            if len(candidates) > 1:
                row = candidates.loc[candidates["change_pct"].idxmin()]
                below = min(0, total["change_pct"])
                if row["change_pct"] < below - STANDS_OUT_PCT and row["change_high_pct"] < below:
                    worst.append(f"{phrase.format(row['label'])}, {words.change(row, name='')}")
        if worst:
            sentences.append(f"{case.fish} lose the largest share {', and '.join(worst)}.")
    if sentences:
        yield strong("Where.") + " " + " ".join(sentences)


def _why(assessment: Assessment) -> Iterator[str]:
    sentences = [sentence for case in assessment.lead.cases if (sentence := main_cause(assessment, case))]
    if sentences:
        yield strong("Why.") + " " + " ".join(sentences)


def main_cause(assessment: Assessment, case: Case) -> str:
    total = case.row(assessment.totals)
    if pd.isna(total["change_pct"]) or abs(total["change_pct"]) < 1 or words.is_unclear(total):
        return ""
    if total["change_pct"] < ALL_BUT_GONE_PCT:
        return f"{case.fish} all but vanish, which leaves too few to lay the loss to its causes."
    rising = total["change_pct"] > 0
    parts = case.rows(assessment.attribution)
    clear = ~((parts["effect_low_pct"] < 0) & (parts["effect_high_pct"] > 0))
    leading = parts[clear & (parts["share_pct"] >= 10)].nlargest(2, "share_pct")
    more = "more" if rising else "fewer"
    others = {
        FECUNDITY[1]: f"each fish lays {more} eggs",
        STOCKED[1]: f"{more} are stocked",
        UNRECORDED[1]: "they settle empty streams"
        if rising
        else "they vanish from some streams within four years",
    }
    reasons = []
    for cause, stages in leading.groupby("cause", sort=False)["stage"]:
        if cause in others:
            reasons.append(others[cause])
        else:
            share = (
                f"a {'smaller' if rising else 'larger'} share of {formats.listing(stages.map(STAGE_NAMES))}"
            )
            reasons.append(f"{share} is lost to {CAUSE_NAMES.get(cause, cause)}")
    if not reasons:
        return ""
    text = f"{case.fish} {'rise' if rising else 'fall'} chiefly because {', and '.join(reasons)}."
    emerging = (1 + parts["effect_pct"][parts["stage"].isin(["egg", "alevin"])] / 100).prod()
    if "fry" in set(leading["stage"]) and (emerging < 0.95 if rising else emerging > 1.05):
        text += f" Part of the effect on fry is crowding, since {'fewer' if rising else 'more'} eggs survive."
    return text


def _margin(assessment: Assessment) -> Iterator[str]:
    case = assessment.today.case(assessment.native)
    margins_c = assessment.margins_c(case) if case else None
    if margins_c is None:
        return
    if not (margins_c > 0).any():
        yield (
            strong("Warming margin.")
            + f" No stream's {assessment.natives} are likely to take half a degree more."
        )
        return
    km = assessment.plan.km
    if case and assessment.plan.averaged:  # a margin is that of the trout that may be there
        km = km * assessment.expected.outlook(case.key).persistence
    lasting = {step_c: km[margins_c >= step_c].sum() for step_c in (1, 2, 4)}
    parts = [
        f"{step_c} °C in {formats.count(own_km)} km" for step_c, own_km in lasting.items() if own_km >= 0.5
    ]
    yield strong("Warming margin.") + (
        f" With today's flows, the most air warming that any stream's {assessment.natives} can take is "
        f"{np.nanmax(margins_c):g} °C{' or more' * bool(np.nanmax(margins_c) >= LADDER_C[-1])}, "
        "rounded down to half a degree." + f" They can take {formats.listing(parts)}." * bool(parts)
    )


def _heat(assessment: Assessment) -> Iterator[str]:
    totals = hot_streams(assessment)
    sentences = [
        f"{formats.number(row['flagged_km'])} km of stream pass {assessment.limits_c[case.species]:g} °C, "
        f"the limit for {case.trout}, in an average year"
        + ("." if pd.isna(row["flagged_pct"]) else f"; {row['flagged_pct']:.0f}% of the species live there.")
        for case in assessment.lead.cases
        if (row := case.row(totals))["flagged_km"]
    ]
    if sentences:
        yield strong("Heat.") + " " + " ".join(sentences)
