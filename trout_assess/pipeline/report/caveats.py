"""How far to trust the report. Each caveat stands once: beside the answer, or in this section."""

from collections.abc import Iterator

import pandas as pd
from markupsafe import Markup

from trout_assess.config.base import SEASONS
from trout_assess.config.communities import ALL
from trout_assess.config.parameters import FLOW_EXPONENT
from trout_assess.config.presets import FITTED_TO_STREAMS
from trout_assess.pipeline.pages import formats
from trout_assess.pipeline.pages.page import Page, code, strong
from trout_assess.pipeline.report import words
from trout_assess.pipeline.report.assessment import Assessment
from trout_assess.pipeline.report.brown_trout import brown_trout_sentences
from trout_assess.pipeline.report.evidence import evidence_sentence

ENOUGH_SETS = 5
TROUT_FLOW_M3S = (0.06, 1.5)  # the mean flows at which model version 1 holds trout
LEAST_COUNTED_KM2, MANY_IN_RILLS = 1.5, 0.25  # the smallest stream with a count in the fit; and a share
LEARNED_FROM_PLACES = (
    "The model's temperature limit was learned from differences between places, where land use, other fish "
    "and acidity change too, so it may misjudge what warming does in one place. In the one "
    "test of that, real losses were greater."
)


def show_limits_of_answer(page: Page, assessment: Assessment) -> None:
    """Show the two caveats that change how the first screen must be read."""
    sentences = []
    if assessment.plan.averaged:
        sentences += [evidence_sentence(assessment), *_in_rills(assessment)]
        if any(view.alone for view in assessment.views):
            sentences.append("A species that is run alone is let into every stream.")
    elif not (assessment.by_stream and assessment.project.settings.inputs.species_map):
        start = "as the settings say" if assessment.project.settings.start else "in every stream"
        sentences.append(
            f"These numbers are what the streams could hold, not what they do: trout start {start}, "
            "with no map of where they live now."
        )
    elif any(view.alone for view in assessment.views):
        sentences.append("Species that are run alone start in every stream, whatever the species map shows.")
    if assessment.warmth_kills and (assessment.comparisons or assessment.projected.futures):
        sentences.append(LEARNED_FROM_PLACES)
    sentences += brown_trout_sentences(assessment)
    if sentences:
        page.note(" ".join(sentences))
    words.heat_note(page, assessment, assessment.views)


def _in_rills(assessment: Assessment) -> Iterator[str]:
    """How many there are depends on how finely the streams were mapped."""
    plan = assessment.plan
    if case := assessment.today.case(assessment.native):
        outlook = assessment.expected.outlook(case.key)
        small = ~plan.surveyed(case.species).found & (
            plan.real_water["drainage_area_km2"] < LEAST_COUNTED_KM2
        )
        km = plan.km * outlook.persistence
        if km[small].sum() > MANY_IN_RILLS * km.sum():
            yield (
                f"Of the length with {assessment.natives} today, {km[small].sum() / km.sum():.0%} is in "
                f"rills that drain under {LEAST_COUNTED_KM2:g} km². Hardly any so small were surveyed, so "
                "trust the changes more than the totals."
            )


def show_caveats(page: Page, assessment: Assessment) -> None:
    page.section("How far to trust this")
    page.bullets(
        [*_model(assessment), *_streams(assessment), *_smoothing(assessment), *_chance(assessment)]
        + [
            strong("The inputs drew warnings.") + " " + Markup(" ").join(warnings)
            for warnings in [assessment.record.get("warnings")]
            if warnings
        ]
    )
    if not assessment.left_out.empty:
        page.attach_table("pooling", assessment.left_out)


def _model(assessment: Assessment) -> Iterator[str]:
    to_streams = FITTED_TO_STREAMS[assessment.project.settings.model.preset]
    page = "docs/reference/validation-field.md" if to_streams else "docs/reference/validation.md"
    see = " The validation page (" + code(page) + ", or run " + code("trout-assess validate")
    if to_streams:
        yield strong("The model is fitted to Appalachian trout streams.") + (
            " Any one stream can differ from it severalfold, for reasons that it does not know. No count of "
            "rainbow trout was in the fit, so their densities are less sure than their presence."
            + " These results take every stream as known and open to trout, and so overstate them."
            * (not assessment.plan.averaged)
            + see
            + ") shows how it fares on streams that it was not fitted to."
        )
        return
    yield strong("The model is a reconstruction.") + (
        " Clark et al. 2001 leave many equations and parameters unpublished; here they are taken from "
        "other studies, fitted to the paper's results, or assumed."
        + see
        + ") shows where it matches the paper and where it does not. For real streams, set "
        + code('preset = "field"')
        + "."
    )
    if not assessment.project.as_made or assessment.project.as_made.model_version > 1:
        if assessment.expected.plan.maker.parameters[FLOW_EXPONENT].value != 1:
            yield strong("Its larger streams are far smaller than real ones.") + (
                " As the paper's seem to have been, estimated flows are scaled down, the more so the larger "
                "the stream. Flows that you measured are not, and a large one then holds few trout."
            )
        return
    yield strong("Model version 1 does not divide the change between the species as the paper does.") + (
        " Its counts are also lower than the paper's."
    )
    places = assessment.expected.places
    flow_m3s = places[[f"flow_{season}_m3s" for season in SEASONS]].mean(axis=1)
    least, most = TROUT_FLOW_M3S
    small_km, large_km = (
        places["stream_km"][outside].sum() for outside in (flow_m3s < least, flow_m3s > most)
    )
    if small_km or large_km:
        share = (small_km + large_km) / places["stream_km"].sum()
        yield strong(f"{share:.0%} of this region's streams are too small or too large for the model.") + (
            f" It holds few trout below a mean flow of about {least:g} m³/s ({formats.number(small_km)} km "
            f"here), where it is too shallow to spawn, and almost none above {most:g} m³/s "
            f"({formats.number(large_km)} km), where the young cannot feed in the current. Real streams of "
            "both sizes have trout. Totals and changes speak only for the streams between."
        )


def _streams(assessment: Assessment) -> Iterator[str]:
    own = assessment.expected.plan.own
    estimated = "" if own.all() else ", but for your own figures," if own.any() else ""
    yield strong("Check a place in the field before spending on it.") + (
        " The model knows a stream only by its temperature, flow and slope"
        + ("" if own.all() else f", which{estimated} are estimated and not measured")
        + ". No fish moves between reaches, so the totals count no patch as lost or invaded. "
        + (
            "The ranks of refuges, removals and barriers do, at assumed rates. "
            if any(assessment.expected.patch_life(*pair) for pair in assessment.sets)
            else "Nor do the ranks here, so a short stream counts as no less safe than a long one. "
        )
        + "It does not know whether an action can be done."
    )


def _smoothing(assessment: Assessment) -> Iterator[str]:
    checks = assessment.left_out
    if checks.empty:
        return
    main = assessment.stack(checks[~checks["restored"]], [assessment.lead])
    errors = [
        f"{formats.count(1000 * row.left_out_error_per_m)} {row.fish.lower()} per km, on a mean of "
        f"{formats.count(1000 * row.mean_density_per_m)}"
        for row in main.sort_values("stream_km", ascending=False)
        .drop_duplicates("fish")
        .sort_index()
        .itertuples()
    ]
    text = strong("Maps and rankings show what to expect,") + (
        " smoothed over the runs of like reaches, and never across starting species, actions or your own "
        "figures."
    )
    if errors:
        text += (
            f" A reach left out of the smoothing differed from its prediction by typically "
            f"{', and by '.join(errors)} ({assessment.lead.name}). That includes the chance in its own run."
        )
    yield text + " tables/pooling.csv has the error of every group of like reaches."
    if poor := poorly_smoothed(assessment):
        yield strong("The smoothing is poor for some results:") + f" {poor}"


def poorly_smoothed(assessment: Assessment) -> str:
    """Words for the strata whose runs are poorly predicted, or "" if there are none."""
    checks = assessment.left_out
    names = [
        f"{assessment.names[row.species]} in {row.scenario}" + f" ({row.start} start)" * (row.start != ALL)
        for row in checks[checks["poor"]].itertuples()
    ]
    if not names:
        return ""
    more = " or run.spanning_reaches" * assessment.plan.always_smoothed
    return (
        f"{formats.listing(dict.fromkeys(names), 6)}. Like reaches explain under half of the differences "
        f"between those runs, so single places are uncertain. Raise --replicates{more}."
    )


def _what_intervals_cover(assessment: Assessment) -> str:
    chance = "the weather, the channels, the fates of the fish and the smoothing"
    sets = len(assessment.expected.plan.maker.ensemble)
    if assessment.plan.averaged:
        used = min(sets, max(own.replicates for own in assessment.all_sets))
        more = f" With {code('--replicates 5')} they also cover the doubt in the rest of the life cycle." * (
            sets > 1
        )
        if used > 1:
            more = f" They also cover {used} of the {sets} sets of life-cycle values that fit about as well."
            more += f" So few make them very wide: run {ENOUGH_SETS} replicates or more." * (
                used < ENOUGH_SETS
            )
        return strong("The intervals cover chance and the doubt in the fit:") + Markup(
            f" {chance}; what warm water costs; and how rich the streams are and how many are open to trout."
            f"{more} They leave out whatever is wrong with the model's form. They are of expected figures: "
            "one stream's own range is wider, and is in its table."
        )
    if (used := min(sets, max(own.replicates for own in assessment.all_sets))) > 1:
        totals = pd.concat([assessment.totals, assessment.projected.by()])
        once = totals["scenario"][totals["replicates"] == 1]
        single = list(dict.fromkeys(name.partition(":")[0] for name in once))
        return strong("The intervals cover chance and the doubt in the fit:") + (
            f" {chance}, and {used} of the {sets} sets of parameter values that fit the field data about "
            "equally well. They leave out whatever is wrong with the model's form, which may be more."
            + f" With one replicate, the change under {formats.listing(single)} has only chance's."
            * bool(single)
            + f" So few sets make the intervals very wide: run {ENOUGH_SETS} replicates or more."
            * (used < ENOUGH_SETS)
        )
    cure = (
        f"With {code('--replicates 5')} they also cover the doubt in the fitted parameters."
        if sets > 1
        else f"{code('trout-assess sensitivity')} shows which parameters matter."
    )
    return (
        strong("The intervals cover chance alone:")
        + (
            f" {chance}. They leave out errors in the model, its parameters and the climate, which are "
            "likely larger. "
        )
        + Markup(cure)
    )


def _chance(assessment: Assessment) -> Iterator[str]:
    text = _what_intervals_cover(assessment) + " Where intervals overlap, treat ranks as ties."
    views = assessment.comparisons or assessment.views
    bare = [
        view.name
        for view in views
        if assessment.stack(assessment.totals, [view])["abundance_low"].isna().any()
    ]
    more = " Add " + code("--replicates 5") + " to the run command; finished runs are reused."
    if len(bare) == len(views):
        yield strong("With one replicate, this report has no intervals.") + (
            " It has too few reaches to measure chance by, so any change may be chance." + more
        )
    else:
        yield (
            text + f" With one replicate, there is no interval for {'; '.join(bare)}." + more
            if bare
            else text
        )
    if len({(status.years, status.seed) for status in assessment.sets.values()}) > 1:
        yield strong("The scenarios differ in years or seed,") + (
            " as listed at the end. Each matches its own baseline, but they do not all share their weather."
        )
