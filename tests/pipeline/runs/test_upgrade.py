"""A project that release 0.1.0 wrote, and what becomes of results when they go stale.

release-0.1.0/ is of small_region's invented reaches. That release ran `calibrate`, `prepare`, `run` with one
seed and then another, and `report`. Its files must never be made again: they stand for users' own.
"""

import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reach_bench import FIELD, reference_spec
from small_region import cli

import trout_assess as ta
from trout_assess.config.parameters import trout_parameters
from trout_assess.model.reach.summary import summarize_run
from trout_assess.model.run.spec import Intervention, Treatment
from trout_assess.model.run.usage import UNNAMED_WHEN_OFF
from trout_assess.pipeline.runs.sets import trout_store

RELEASE = Path(__file__).with_name("release-0.1.0")
THEN = pd.read_csv(RELEASE / "written/report/tables/totals.csv")


@pytest.fixture
def old(tmp_path, monkeypatch):
    monkeypatch.setattr("trout_assess.pipeline.pages.figures.png", lambda figure: b"")
    folder = shutil.copytree(RELEASE, tmp_path / "old")
    (folder / "written").rename(folder / "output")
    (folder / "output/report/index.html").write_text("<html>The page of that release</html>")
    return folder


def as_then(totals):
    pd.testing.assert_frame_equal(
        totals[THEN.columns].fillna({"baseline": "-"}), THEN.fillna({"baseline": "-"}), check_dtype=False
    )


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new))


def test_the_old_report_is_left_alone_and_can_be_made_again_as_it_was(old):
    tables = old / "output/report/tables"
    assert "report --as-stored" in cli(old, "status").stdout
    assert "report --as-stored" in cli(old, "report", exit_code=1).stderr
    as_then(pd.read_csv(tables / "totals.csv"))

    reaches = pd.read_csv(tables / "reaches.csv")
    shutil.rmtree(tables)
    cli(old, "report", "--as-stored")
    as_then(pd.read_csv(tables / "totals.csv"))
    pd.testing.assert_frame_equal(pd.read_csv(tables / "reaches.csv")[reaches.columns], reaches)
    assert "as stored, by model version 1" in (tables.parent / "index.html").read_text("utf-8")
    assert set(pd.read_csv(tables / "runs.csv")["model_version"]) == {1}
    assert pd.read_csv(tables / "parameters.csv").set_index("name").at["fry_drift_share", "value"] == 0.04954


def test_it_outlasts_new_settings_new_reaches_and_half_a_run(old):
    edit(old / "zones.csv", "east,high,1,30", "east,high,1,300")
    edit(
        old / "trout-assess.toml", 'parameter_file = "fitted.toml"', 'preset = "clark-2001"\n[run]\nseed = 4'
    )
    edit(old / "trout-assess.toml", "summer_cooling_c = 1.0", "summer_cooling_c = 2.0")
    cli(old, "prepare")
    cli(old, "run", "--scenario", "tfe", "--years", 5, "--shard", "1/2", "--jobs", 1)
    results = ta.load_results(old, as_stored=True)
    assert results.model_version == 1
    as_then(results.totals)


def test_its_parameter_file_gives_its_numbers_and_its_report_is_kept(old):
    cli(old, "run", "--scenario", "tfe", "--years", 8, "--replicates", 2, "--only", "--jobs", 1)
    cli(old, "report")
    now = pd.read_csv(old / "output/report/tables/totals.csv")
    assert list(now["abundance"]) == pytest.approx(list(THEN["abundance"][:4]))
    as_then(pd.read_csv(old / "output/report-model-1/tables/totals.csv"))
    assert ta.load_results(old, as_stored=True).model_version == 4
    as_then(ta.load_results(old, model_version=1).totals)


@pytest.mark.slow
def test_results_of_this_release_outlast_an_edit_and_a_users_file_is_never_removed(project, monkeypatch):
    monkeypatch.setattr("trout_assess.pipeline.pages.figures.png", lambda figure: b"")
    cli(project, "run", "--scenario", "t", "--years", 5, "--jobs", 1)
    cli(project, "report")
    totals, own = project / "output/report/tables/totals.csv", project / "output/report/tables/mine.csv"
    before = totals.read_bytes()
    own.write_text("mine")
    assert "Nothing has changed" in cli(project, "report").stderr
    totals.write_text("saved over")
    cli(project, "report")
    assert totals.read_bytes() == before

    edit(project / "trout-assess.toml", "[inputs]", "[parameters]\ndrift_mg_m3 = 9\n[inputs]")
    cli(project, "report", exit_code=1)
    assert not totals.exists() and own.read_text() == "mine"
    assert (project / "output/report-earlier/tables/totals.csv").read_bytes() == before
    cli(project, "report", "--as-stored")
    assert totals.read_bytes() == before


def test_run_deletes_nothing_in_the_store(old):
    results = trout_store(ta.open_project(old)).results
    first = next(results.glob("*.parquet"))
    copies = [
        results / name for name in ("backup.parquet", f"{'0' * 32}.parquet", f"{first.stem} (1).parquet")
    ]
    for path in copies:
        shutil.copy(first, path)
    (results / "notes.parquet").write_text("not ours")
    stderr = cli(old, "run", "--scenario", "baseline", "--years", 5, "--jobs", 1).stderr
    assert all(path.exists() for path in (*copies, results / "notes.parquet"))
    assert "notes.parquet is left alone" in stderr and "damaged" not in stderr


@pytest.mark.parametrize("preset", ["clark-2001", "field"])
@pytest.mark.parametrize("community", ["sympatric", "brook", "rainbow"])
@given(st.randoms(use_true_random=False))
def test_what_is_left_out_of_a_fingerprint_changes_no_result(preset, community, random):
    parameters = trout_parameters(preset)
    removal = Intervention("removal", "rainbow", (), 100, 100, 0.5, 0.0)
    values = parameters.numbers() | {"simulated_area_m2": 200.0, "starting_fish": 30.0}
    values["settling_years"] = min(values["settling_years"], 2.0)
    spec = replace(reference_spec(5, community=community), parameters=values)
    unused = values.keys() - spec.provenance()["parameters"].keys()
    unused -= {name for name in UNNAMED_WHEN_OFF.split() if values[name] == 0}
    other = replace(
        spec, parameters=values | {name: random.uniform(*parameters[name].range) for name in sorted(unused)}
    )
    scour_ms, interventions = 0.3 if preset == "field" else None, (removal,) * (community == "brook")
    other = replace(other, treatment=Treatment(scour_velocity_ms=scour_ms, interventions=interventions))
    assert other.fingerprint() == spec.fingerprint()
    assert pd.DataFrame(summarize_run(other)).equals(pd.DataFrame(summarize_run(spec)))


def test_only_a_species_that_is_there_makes_a_run_stale():
    spec = replace(reference_spec(community="brook"), parameters=FIELD)
    stocked = replace(
        spec, treatment=Treatment(interventions=(Intervention("stocking", "rainbow", (), 9, 9, 50, 90),))
    )
    for own, stale in ((spec, False), (stocked, True)):
        assert (
            replace(own, parameters=FIELD | {"rainbow.fecundity": 400}).fingerprint() != own.fingerprint()
        ) == stale
