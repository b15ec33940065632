"""Every pair of inputs and options, from `prepare` to the report, on a tiny region.

A new input or option joins OPTIONS. An averaged forecast takes hundreds of runs, so there an invented model
stands in, but for one community by zone.
"""

import random
import shutil
from itertools import combinations, product
from typing import get_args

import numpy as np
import pandas as pd
import pytest
import tiny_region
from report_fakes import succeed
from small_region import cli

import trout_assess as ta
from trout_assess.config.base import COMMUNITIES
from trout_assess.config.presets import Preset
from trout_assess.config.region import Inputs
from trout_assess.config.scenarios import Action

ACTIONS = {
    "removal": {"share": 1.0, "years": [1, 2], "bands": ["high"]},
    "stocking": {"species": "brook", "fish_per_km": 60, "length_mm": 140, "years": [2], "bands": ["mid"]},
    "angling": {"share": 0.3, "min_length_mm": 120},
    "shade": {"summer_cooling_c": 1.0, "bands": ["mid", "high"]},
    "open_barrier": {"barriers": ["Falls"]},
    "add_barrier": {"segments": ["129"]},
}
FILES = {"species_map": "trout.gpkg", "barriers": "falls.csv", "stream_table": "measured.csv"}
TABLES = {"zone_table": "zones.csv", "reach_table": "sites.csv"}
CLIMATES = {"same": (0, 1), "warm": (1, 1.2), "hot": (3, 0.8), "dry": (0.5, 0.7)}
OPTIONS = {
    "places": ("zones", "streams", *TABLES),
    "preset": get_args(Preset),
    "community": COMMUNITIES,
    "climates": (0, 2, 4),  # with over three, a reach is not run in all
    "replicates": (1, 2),
    "shards": (1, 2),
    **dict.fromkeys(
        ["streams", *FILES, *ACTIONS, "start", "survey", "parameter_file", "observations", "weather"],
        (False, True),
    ),
    "every_segment": (False, True),
}
QUICK = {"clark-2001": {}, "field": {"simulated_area_m2": 200, "settling_years": 1}}
DERIVED = {"min_area_km2": 4}
KEYS = ["scenario", "community", "species"]


def pairs_in(case):
    return set(combinations(case.items(), 2))


def covering_cases():
    """Each is the one of many that has the most pairs not yet met, until none is left."""
    rng, cases = random.Random(0), []
    values = [[(name, value) for value in own] for name, own in OPTIONS.items()]
    left = {pair for one, other in combinations(values, 2) for pair in product(one, other)}
    while left:
        case = dict(map(rng.choice, values)) | dict(min(left, key=repr))
        for name in list(OPTIONS) * 2:
            case = max(
                (case | {name: value} for value in (case[name], *OPTIONS[name])),
                key=lambda c: len(pairs_in(c) & left),
            )
        cases.append(case)
        left -= pairs_in(case)
    return cases


# Few of those cases have all that a manager would use at once.
FULLEST = dict.fromkeys(OPTIONS, True) | {
    "places": "streams",
    "preset": "field",
    "community": "sympatric",
    "every_segment": False,
}
CASES = [FULLEST | {"climates": 4, "replicates": 1, "shards": 1, "start": False}, *covering_cases()]


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tiny_region.write_inputs(tmp_path_factory.mktemp("tiny"))
    ta.prepare(folder.project(inputs={"streams": None}, streams=DERIVED, run={"resolution": "streams"}))
    highest = pd.read_csv(folder / "output/segments.csv").nlargest(1, "elevation_m")
    highest[["segment_id"]].assign(water_summer_c=16.5).to_csv(folder / "derived.csv", index=False)
    shutil.rmtree(folder / "output")
    return folder


def test_every_input_and_action_is_an_option():
    details = ("_layer", "_field", "_crs", "_unit", "_nodata")
    files = {name for name in Inputs.model_fields if not name.endswith(details)}
    assert files == {"dem", "watersheds", "air_temperature", "streams", "observations", *FILES, *TABLES}
    assert {
        get_args(kind.model_fields["type"].annotation)[0] for kind in get_args(get_args(Action)[0])
    } == set(ACTIONS)


def is_quick(case):
    by_zone = case["places"] != "streams"
    return case["preset"] == "clark-2001" or (by_zone and case["community"] != "sympatric")


def write_settings(folder, case, **inputs):
    inputs |= {name: file for name, file in FILES.items() if case[name]}
    if case["places"] in TABLES:
        inputs |= dict.fromkeys(folder.settings["inputs"]) | {case["places"]: TABLES[case["places"]]}
    elif not case["streams"]:
        inputs |= {"streams": None} | ({"stream_table": "derived.csv"} if case["stream_table"] else {})
    by_stream = case["places"] == "streams"
    # By zone these are refused, and a derived stream has no barrier that is sure to cut it.
    mapped = by_stream and case["streams"]
    case = case | {"open_barrier": case["open_barrier"] and mapped and case["barriers"]}
    case["add_barrier"] &= mapped
    actions = [{"type": name, **own} for name, own in ACTIONS.items() if case[name]]
    climates = dict(list(CLIMATES.items())[: case["climates"]])
    folder.project(
        inputs=inputs,
        streams=DERIVED,
        model={"preset": case["preset"], "parameter_file": "own.toml" if case["parameter_file"] else None},
        run={"resolution": "streams" if by_stream else "zones", "years": 5, "spanning_reaches": 20}
        | {"every_segment": by_stream and case["every_segment"], "replicates": case["replicates"]},
        parameters=QUICK[case["preset"]] | {"starting_fish": 20},
        survey={"results": "survey" if case["survey"] else None},
        scenarios={
            "same": {"baseline": "baseline"},
            "warm": {"baseline": "baseline", "air_warming_c": 1, "flow_factor": 1.2},
            "act": {"like": "warm", "actions": actions}
            | ({"weather": "days.csv"} if case["weather"] else {}),
        },
        projections={"mid": tiny_region.write_projection(folder.path, climates) if climates else None},
    )
    with (folder / "trout-assess.toml").open("a") as file:
        file.write('[[start]]\ncommunity = "brook"\nbands = ["high"]\n' * case["start"])


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['places']}-{case['preset']}")
def test_it_goes_through_to_a_report_that_agrees_with_itself(case, inputs, tmp_path, monkeypatch):
    monkeypatch.setattr("trout_assess.pipeline.pages.figures.png", lambda figure: b"")
    write_settings(folder := tiny_region.copied(inputs, tmp_path), case)
    cli(tmp_path, "prepare")
    if case["observations"]:
        tiny_region.write_observations(folder)
        write_settings(folder, case, observations="seen.csv")
        cli(tmp_path, "prepare")
    scenarios = [f"--scenario={name}" for name in ["same", "warm", "act"] + ["mid"] * bool(case["climates"])]
    for shard in range(1, case["shards"] + 1):
        flags = "--community", case["community"], "--shard", f"{shard}/{case['shards']}"
        if is_quick(case):
            cli(tmp_path, "run", *scenarios, *flags, "--jobs", 1)
        else:
            succeed(tmp_path, "run", *scenarios, *flags, model=tiny_region.invented_run)
    cli(tmp_path, "report")

    tables = {path.stem: pd.read_csv(path) for path in (tmp_path / "output/report/tables").iterdir()}
    totals = tables["totals"].set_index(KEYS).sort_index()
    assert (
        np.isfinite(totals["abundance"]).all() and totals["abundance"].min() >= 0 < totals["abundance"].max()
    )
    for name in {"reaches", "zones", "patches", "streams"} & set(tables):
        sums = tables[name].groupby(KEYS)["abundance"].sum()
        assert sums.to_dict() == pytest.approx(totals["abundance"].to_dict(), rel=1e-5, abs=1e-3)

    figures = ["abundance", "abundance_low", "abundance_high", "model_habitat_km", "biomass_kg"]
    alike = [("same", "baseline")] + [
        ("mid:same:invented", "baseline"),
        ("mid:warm:invented", "warm"),
    ] * bool(case["climates"])
    for one, other in alike:
        ours = totals.loc[one, figures]
        pd.testing.assert_frame_equal(ours, totals.loc[other, figures].loc[ours.index])
    unchanged = totals.loc["same", ["change_pct", "change_low_pct", "change_high_pct"]]
    assert (unchanged.fillna(0) == 0).all(axis=None)

    assert totals["occupied_km"].between(0, totals["stream_km"] + 1e-6).all()
    if case["weather"]:
        assert sorted(tables["years"]["calendar_year"].unique()) == list(range(2001, 2007))
        assert tables["years"][["yoy_per_m", "adult_per_m"]].ge(0).all(axis=None)

    if "streams" in tables:
        fishless = tables["streams"].query(
            "start == 'none' and scenario != 'act' and evidence == 'not on the map'"
        )
        assert (fishless[["abundance", "density_high_per_m", "persistence"]] == 0).all(axis=None)
        assert len(fishless) or not (case["species_map"] and case["community"] == "sympatric")
