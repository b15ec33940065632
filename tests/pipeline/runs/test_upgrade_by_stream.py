"""A project that release 0.2.0 wrote: model version 2, under `field` and by stream.

release-0.2.0/ is of tiny_region's invented river, with a barrier, a measured segment, a removal and four
climates. columns.txt has the heading of each of its tables. Its files must never be made again.
"""

import shutil
from pathlib import Path

import pandas as pd
import pytest
import tiny_region
from report_fakes import succeed
from small_region import cli

import trout_assess as ta

RELEASE = Path(__file__).with_name("release-0.2.0")
KEYS = ["scenario", "species"]
THEN = pd.read_csv(RELEASE / "written/report/tables/totals.csv").set_index(KEYS)


@pytest.fixture
def old(tmp_path, monkeypatch):
    monkeypatch.setattr("trout_assess.pipeline.pages.figures.png", lambda figure: b"")
    folder = shutil.copytree(RELEASE, tmp_path / "old")
    (folder / "written").rename(folder / "output")
    return folder


def assert_as_then(totals):
    """Today is smoothed as it was. A change is smoothed anew, and moves by less than its interval."""
    totals = totals.set_index(KEYS)
    assert list(totals.index) == list(THEN.index)
    assert list(totals.loc["baseline", "abundance"]) == pytest.approx(list(THEN.loc["baseline", "abundance"]))
    assert totals["abundance"].between(THEN["abundance_low"], THEN["abundance_high"]).all()


def test_it_opens_whole_with_every_table_and_column(old):
    assert "report --as-stored" in cli(old, "status").stdout
    assert "smoothed anew" in cli(old, "report", "--as-stored").stderr
    tables = old / "output/report/tables"
    for name, heading in (line.split(":") for line in (RELEASE / "columns.txt").read_text().splitlines()):
        columns = heading.lstrip("\ufeff").split(",")
        assert list(pd.read_csv(tables / f"{name}.csv"))[: len(columns)] == columns
    assert_as_then(pd.read_csv(tables / "totals.csv"))
    then, now = (pd.read_csv(path / "removals.csv") for path in (RELEASE / "written/report/tables", tables))
    assert now["gain"].between(then["gain_low"], then["gain_high"]).all()
    assert pd.read_csv(tables / "streams.csv").query("scenario == 'warm'")["warming_margin_c"].max() > 1


def test_it_outlasts_newer_runs(old, tmp_path_factory):
    settings = old / "trout-assess.toml"
    settings.write_text(
        settings.read_text().replace("[parameters]", "[parameters]\nsettling_years = 1\nwarm_mortality_d = 0")
    )
    layers = tiny_region.write_inputs(tmp_path_factory.mktemp("layers")).path
    with pytest.MonkeyPatch.context() as patch:  # they are made anew, and so are not the same bytes
        patch.setattr("trout_assess.pipeline.prepare.output._differs", lambda path, entry: False)
        for name in (
            "dem.tif",
            "watersheds.gpkg",
            "streams.gpkg",
            "stations.csv",
            "falls.csv",
            "measured.csv",
        ):
            shutil.copy(layers / name, old)
        ran = succeed(old, "run", "--scenario", "baseline", "--only", model=tiny_region.invented_run)
    assert "prepare is being run again" in ran.stderr
    assert ta.load_results(old).model_version == 4
    assert_as_then(ta.load_results(old, model_version=2).totals)
