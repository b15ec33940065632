"""From the files to every result, with a record of each value that was estimated or doubted."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

import pandas as pd

from trout_assess.config.parameters import ParameterSet
from trout_assess.model.survey import estimate as notes
from trout_assess.model.survey.ages import OUT_OF_SEASON, Breaks, assign_ages, mean_past_lengths, subsamples
from trout_assess.model.survey.compare import UNKNOWN, Comparison, compare, guild_production
from trout_assess.model.survey.estimate import Estimates, Method, estimate
from trout_assess.model.survey.population import CATCH, FALLBACK
from trout_assess.model.survey.sizes import (
    POPULATION,
    complete_sizes,
    of_unweighed_age,
    weigh_by_age,
    weigh_by_stage,
)
from trout_assess.model.survey.thermal import METRICS, classify
from trout_assess.pipeline.survey import ageing
from trout_assess.pipeline.survey.checks import Checks
from trout_assess.pipeline.survey.inputs import Request, read_fieldwork
from trout_assess.pipeline.survey.sites import INVENTED
from trout_assess.pipeline.survey.species import STOCKED, Taxa, split_label


@dataclass(frozen=True)
class Analysis:
    """Species go by their common names, which index `taxa`."""

    request: Request
    parameters: ParameterSet
    files: list[Path]
    fish: pd.DataFrame
    sites: pd.DataFrame  # by site
    taxa: pd.DataFrame  # written, scientific_name, guild, guild_source
    length_weight: pd.DataFrame
    age_keys: pd.DataFrame
    past_lengths: pd.DataFrame
    estimates: Estimates
    guilds: pd.DataFrame
    clustered_on: list[str]
    comparison: Comparison
    checks: pd.DataFrame
    accounts: list[str] = field(default_factory=list)  # what was read of each file, and what was left out

    @property
    def invented(self) -> bool:
        return bool((self.sites["data"] == INVENTED).any())


def analyse(request: Request, parameters: ParameterSet) -> Analysis:
    p, checks, taxa = parameters.numbers(), Checks(), Taxa(request.guilds)
    work = read_fieldwork(request, p, checks)
    breaks = ageing.read_breaks(request.breaks, taxa, work.visits, request.date_order, p["visit_d"], checks)
    aged = request.otoliths and ageing.read_otoliths(
        request.otoliths, taxa, work.visits, request.date_order, p, checks
    )
    given = ageing.read_length_weight(request.length_weight, taxa, checks) if request.length_weight else {}

    raw = work.fish.assign(species=taxa.names(work.fish["written"]))
    fish, fits = complete_sizes(raw, given, request.suspect == "drop", p)
    fish["length_from"] = fish["length_from"].mask(
        fish["binned"] & (fish["length_from"] == "measured"), "bin"
    )
    samples = subsamples(fish, aged, p)
    fish, keys = assign_ages(fish, breaks, samples)
    fish = weigh_by_stage(weigh_by_age(fish))
    found = estimate(fish, work.visits, Method(request.abundance, request.resamples, request.seed), p)

    caught = _describe_taxa(fish, taxa)
    sites, clustered_on = _classify(work.sites)
    found = replace(
        found,
        species=found.species.join(caught["guild"], on="species"),
        assemblages=found.assemblages.merge(work.visits[["site", "date", "reaches", "length_m"]]).join(
            sites["class"], on="site"
        ),
    )
    _check_fish(raw, fish, request.suspect, checks)
    if request.abundance == CATCH:
        passes = fish.groupby(["site", "date"])["passes"].agg(["min", "max"]).reset_index()
        checks.add("uneven_effort", passes[(passes["min"] == 1) & (passes["max"] > 1)])
    _check_estimates(found, request.abundance, p, checks)
    _check_ageing(fish, keys, breaks, aged, checks)
    checks.add("poor_age_curve", keys.loc[keys["agreement_pct"] < 100 * p["min_agreement"], POPULATION])
    unknown = (
        fish[fish["species"].map(caught["guild"]) == UNKNOWN]
        .groupby("species", as_index=False)["count"]
        .sum()
    )
    checks.add("unknown_species", unknown, [taxa.nearest(name) for name in unknown["species"]])
    extra = [request.otoliths, request.length_weight, request.guilds]
    extra += [Path(entry) for entry in request.breaks if not ageing.is_inline(entry)]
    return Analysis(
        request=request,
        parameters=parameters,
        files=list(dict.fromkeys([*work.files, *filter(None, extra)])),
        fish=fish,
        sites=sites,
        taxa=caught,
        length_weight=fits,
        age_keys=keys,
        past_lengths=mean_past_lengths(samples),
        estimates=found,
        guilds=guild_production(found.species),
        clustered_on=clustered_on,
        comparison=compare(found.species, found.assemblages, p),
        checks=checks.table(),
        accounts=list(dict.fromkeys([*checks.accounts, *taxa.accounts])),
    )


def _describe_taxa(fish: pd.DataFrame, taxa: Taxa) -> pd.DataFrame:
    """A row for each species, with the user's commonest spelling of it."""
    spellings = fish.groupby(["species", "written"]).size().sort_values(ascending=False, kind="stable")
    commonest = spellings.reset_index().drop_duplicates("species")
    plain = [split_label(name)[0] for name in commonest["written"]]  # "brook YOY" does not name them all
    names = [
        own if taxa[own] == taxa[name] else name
        for own, name in zip(plain, commonest["written"], strict=True)
    ]
    return pd.DataFrame([asdict(taxa[name]) | {"written": name} for name in names]).set_index("common_name")


def _classify(sites: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    given = sites["class"] != ""
    classes, metrics = classify(sites.loc[~given, list(METRICS)])
    sites = sites.assign(class_from=given.map({True: "given", False: ""}))
    if len(classes):
        sites.loc[classes.index, "class"] = classes
        sites.loc[classes.index, "class_from"] = "k-means"
    return sites, metrics


def _check_fish(raw: pd.DataFrame, fish: pd.DataFrame, suspect: str, checks: Checks) -> None:
    def sizes(chosen: pd.Series) -> list[str]:
        rows = zip(
            raw["length_mm"][chosen], raw["weight_g"][chosen], fish["expected_weight_g"][chosen], strict=True
        )
        return [
            ", ".join(
                f"{value:.4g} {unit}"
                for value, unit in zip(row, ("mm", "g", "g expected"), strict=True)
                if pd.notna(value)
            )
            for row in rows
        ]

    names = fish[["written", "species"]].drop_duplicates()
    merged = names["written"].str.contains(STOCKED, case=False) & ~names["species"].str.contains(
        STOCKED, case=False
    )
    checks.add("stocked", fish[fish["written"].isin(names["written"][merged])])
    weightless = of_unweighed_age(fish)
    doubted = "suspect_kept" if suspect == "keep" else "suspect_dropped"
    for kind, chosen in (
        (doubted, fish["suspect"]),
        ("impossible_size", fish["impossible"]),
        ("group_weight", fish["group_weight"]),
    ):
        checks.add(kind, fish[chosen], sizes(chosen))
    for kind, chosen in (
        ("weight_from_length", fish["weight_from"] == "fit"),
        ("weight_from_age", fish["weight_from"] == "age"),
        ("weight_from_stage", fish["weight_from"] == "stage"),
        ("length_from_bin", fish["length_from"] == "bin"),
        ("age_not_weighed", weightless),
        ("stage_not_weighed", fish["weight_g"].isna() & fish["age"].isna() & (fish["stage"] != "")),
        ("length_from_weight", fish["length_from"] == "fit"),
        ("unmeasured", fish["weight_g"].isna() & ~weightless),
        ("no_age", fish["weight_g"].notna() & fish["age"].isna()),
    ):
        checks.add(kind, fish[chosen])
    # These are most of the fish in a survey, so they are counted by visit. fish_used.csv has each one.
    for source in ("breaks", "curve"):
        own = fish[fish["age_from"] == source]
        checks.add(f"age_from_{source}", own.groupby(POPULATION, as_index=False)["count"].sum())


def _check_estimates(found: Estimates, method: str, p: Mapping[str, float], checks: Checks) -> None:
    species, ages = found.species, found.ages
    for kind, note in (
        ("no_production", notes.NO_AGES),
        ("no_biomass", notes.NO_WEIGHTS),
        ("sizes_borrowed", notes.BORROWED),
    ):
        checks.add(kind, species[species["note"].str.contains(note, regex=False)])
    lone = species[species["note"].str.contains(notes.ONE_AGE, regex=False)]
    checks.add("one_age", lone[lone["n"] < p["min_fit_fish"]])
    checks.add("all_one_age", lone[lone["n"] >= p["min_fit_fish"]])
    falling, gaps = ages[ages["production_g_m2_yr"] < 0], ages[ages.groupby(POPULATION)["age"].diff() > 1]
    checks.add("negative_production", falling, [f"age {age}" for age in falling["age"]])
    checks.add("age_gap", gaps, [f"before age {age}" for age in gaps["age"]])
    removals = found.removals.assign(count=found.removals["caught"], detail=found.removals["catches"])
    if method != FALLBACK:
        unsolved = removals[removals["method"] == FALLBACK]
        checks.add(
            "no_removal",
            unsolved.assign(detail=f"{method.title()} has no solution for " + unsolved["detail"]),
        )
    if method != CATCH:
        area_m2 = species["n_estimated"] / species["density_per_m2"]
        checks.add("below_catch", species[species["density_low_per_m2"] * area_m2 < species["n"] - 1e-6])
    checks.add("poor_depletion", removals[removals["capture_p"] < p["min_capture_p"]])
    checks.add("single_pass", removals[removals["method"] == CATCH])


def _check_ageing(
    fish: pd.DataFrame, keys: pd.DataFrame, breaks: list[Breaks], aged: pd.DataFrame | None, checks: Checks
) -> None:
    checks.add("other_season", keys.loc[keys["subsample"].isin(OUT_OF_SEASON), POPULATION])
    caught = {name: set(zip(own["site"], own["date"], strict=True)) for name, own in fish.groupby("species")}
    unused = [b for b in breaks if not any(b.covers(*visit) for visit in caught.get(b.species, ()))]
    checks.add("unused_ageing", [{"species": b.species, "site": b.site, "date": b.date} for b in unused])
    if aged is not None:
        checks.add(
            "unused_ageing", [{"species": name} for name in sorted(set(aged["species"]) - set(caught))]
        )
