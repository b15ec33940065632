"""The first screen's few sentences. They use no scenario's code name, and `findings` has them in full."""

from collections.abc import Iterator

import pandas as pd

from trout_assess.pipeline.pages import formats
from trout_assess.pipeline.pages.page import Page, code, strong
from trout_assess.pipeline.report import words
from trout_assess.pipeline.report.actions import Gain
from trout_assess.pipeline.report.assessment import Assessment, Case
from trout_assess.pipeline.report.barriers import HARMS, HELPS, SURVEY, barrier_table, judged_views
from trout_assess.pipeline.report.projections import projection_answers
from trout_assess.pipeline.report.refuges import LIKELY_PCT, best_refuge, least_chance_pct, rank_refuges
from trout_assess.pipeline.report.removals import rank_removals, restorable
from trout_assess.pipeline.report.second_opinion import lead_changes


def show_answer(page: Page, assessment: Assessment, gains: list[Gain]) -> None:
    for sentence in (*projection_answers(assessment), _headline(assessment)):
        page.text(sentence)
    # Beside a projection, each must say which climate it is of.
    of = f": {assessment.lead.name}" * bool(assessment.projected.futures)
    for topic, sentences in (
        ("Refuges", _refuges(assessment)),
        ("Restoration", _removal(assessment)),
        ("Barriers", _barriers(assessment)),
        ("Actions", _best_action(assessment, gains)),
    ):
        if text := " ".join(sentences):
            page.text(strong(f"{topic}{of}.") + " " + text)
    if not assessment.comparisons and not assessment.projected.futures:
        page.text(
            "There is no change to report until a scenario is run: " + code("trout-assess run --scenario tfe")
        )


def _headline(assessment: Assessment) -> str:
    view = assessment.lead
    title = (
        words.description(assessment, view.scenario) + f", {view.some or 'each species'} alone" * view.alone
    )
    if view.baseline and words.plain(view.baseline) != "today":
        title += f", against {words.plain(view.baseline)}"
    say = _trend if view.baseline else words.standing
    sentences = [f"{case.fish} {say(case.row(assessment.totals))}." for case in view.cases]
    return strong(f"{title}.") + " " + " ".join([*sentences, *_second_opinion(assessment)])


def _trend(row: pd.Series) -> str:
    change, low, high = row[["change_pct", "change_low_pct", "change_high_pct"]]
    if pd.isna(change) or change == 0:
        return words.trend(row)
    if words.is_unclear(row):
        return f"show no clear change: {words.change(row, name='')}"
    size, *ends = (formats.percent(abs(pct)).lstrip("+") for pct in (change, *sorted((low, high), key=abs)))
    likely = f" ({words.INTERVAL} {ends[0]} to {ends[1]})" if pd.notna(low) and ends[0] != ends[1] else ""
    before, after = map(formats.count, row[["baseline_abundance", "abundance"]])
    return f"{'rise' if change > 0 else 'fall'} by {size}{likely}, from {before} to {after}"


def _second_opinion(assessment: Assessment) -> Iterator[str]:
    if parts := lead_changes(assessment):
        yield f"A simpler model, of temperature alone, gives {formats.listing(parts)}."


def _refuges(assessment: Assessment) -> Iterator[str]:
    if (case := assessment.lead.case(assessment.native)) is None:
        return
    expected, cool = case.row(assessment.expect()), "" if assessment.warmth_kills else " in cool water"
    unlikely = expected["best_chance_pct"] < LIKELY_PCT
    if unlikely and not assessment.plan.averaged:
        yield f"No stream is likely to keep its {case.trout}{cool}."
        return
    yield _extent(assessment, case, cool)
    ranked = rank_refuges(assessment, case, assessment.units[0])
    if len(best := ranked[ranked["best_chance_pct"] >= least_chance_pct(assessment)]):
        yield best_refuge(best)
    if unlikely:
        yield "No one stream is more likely than not to have them."


def _extent(assessment: Assessment, case: Case, cool: str) -> str:
    averaged, baseline = assessment.plan.averaged, assessment.lead.baseline
    total = case.row(assessment.expect() if averaged else assessment.totals)
    kept_km, stream_km = formats.number(total["refuge_km"], 3 - averaged), formats.number(total["stream_km"])
    if not averaged:
        return f"{case.fish} persist{cool} in {kept_km} of {stream_km} km of stream."
    text = f"{case.fish} are expected in {kept_km} of {stream_km} km of stream"
    if baseline and words.plain(baseline) == "today" and pd.notna(km := total["baseline_model_habitat_km"]):
        text += f", against {formats.number(km, 2)} km today"
    return f"{text}."


def _removal(assessment: Assessment) -> Iterator[str]:
    if assessment.lead not in restorable(assessment):
        return
    clear = rank_removals(assessment, assessment.lead).dropna(subset="rank")
    if clear.empty:
        yield f"Removing {assessment.invaders} shows no clear and lasting gain above any barrier."
        return
    best = clear.iloc[0]
    yield (
        f"Removing {assessment.invaders} gains most in {best['name']}: about {words.gained(best)} "
        f"{assessment.natives}."
    )


def _barriers(assessment: Assessment) -> Iterator[str]:
    if not (options := judged_views(assessment).get(assessment.lead)) or options.life.tree.barriers.empty:
        return
    rows = barrier_table(assessment, assessment.lead, options)
    helps, harms, unsure = (rows[rows["verdict"] == verdict] for verdict in (HELPS, HARMS, SURVEY))
    if len(helps):
        name, gain = helps.iloc[0][["barrier", f"{assessment.native}_gain"]]
        yield (
            f"Opening {name} would gain about {formats.count(gain)} {assessment.natives} after "
            f"{options.life.years} years, at assumed rates."
        )
    if len(harms):
        whom = "them" if len(helps) else assessment.natives
        yield f"At {len(harms):,} of the {len(rows):,}, opening would harm {whom}."
    if len(unsure):
        yield f"Survey before opening {len(unsure):,} of the {len(rows):,}."


def _best_action(assessment: Assessment, gains: list[Gain]) -> Iterator[str]:
    rows = [
        (gain, gain.focus.row(gain.totals))
        for gain in gains
        if gain.view.baseline == assessment.lead.scenario
    ]
    if clear := [(gain, row) for gain, row in rows if row["gain_low"] > 0]:
        gain, row = max(clear, key=lambda pair: pair[1]["gain"])
        plan = assessment.scenarios[gain.view.scenario].description.rstrip(".")
        plan = f"“{plan}”" if plan and not gain.view.alone else gain.view.name
        yield f"The largest gain is from {plan}: {words.gained(row)} {gain.focus.fish.lower()}."
    elif rows:
        yield f"None shows a clear gain in {rows[0][0].focus.fish.lower()}."
