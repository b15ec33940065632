"""A preset is a set of defaults, and what the user gives always wins."""

from pathlib import Path

import pytest

from trout_assess.config.settings import Settings, read_settings
from trout_assess.errors import InputError
from trout_assess.pipeline.prepare.output import prepare_settings
from trout_assess.pipeline.project import Project

FIELD = {"preset": "field"}


def recorded(**tables):
    return prepare_settings(Project(Path(), Path("trout-assess.toml"), Settings(**tables)))


def test_a_project_that_names_no_preset_gets_the_paper():
    settings = Settings()
    assert (settings.model.preset, settings.run.resolution) == ("clark-2001", "zones")
    assert (settings.streams.area_method, settings.streams.slope_method) == ("eq8", "terrain")
    assert settings.water.air_to_water() == (0.0048, 0.767)
    assert recorded() == recorded(model={"preset": "clark-2001"}) == {}


def test_field_changes_the_defaults_and_so_the_record():
    settings = Settings(model=FIELD)
    assert (settings.streams.area_method, settings.streams.slope_method) == ("drainage", "channel")
    assert settings.water.air_to_water() == (-3.23, 0.947)
    assert recorded(model=FIELD)["water.line"].startswith("by-size: summer water = -3.23 + 0.947")


def test_the_users_settings_beat_the_preset():
    settings = Settings(
        model=FIELD, streams={"area_method": "eq8", "perennial_only": False}, water={"line": "clark-2001"}
    )
    assert not settings.streams.perennial_only
    assert (settings.streams.area_method, settings.streams.slope_method) == ("eq8", "channel")
    assert settings.water.line == "clark-2001"
    own = {"intercept_c": 2.0, "slope": 0.8}
    assert Settings(model=FIELD, water=own).water.air_to_water() == (2.0, 0.8)
    assert "water.line" not in recorded(model=FIELD, water=own)


def test_resolution_is_recorded_by_prepare_but_is_no_option_of_a_run():
    run = {"resolution": "streams"}
    assert set(Settings(run=run).run.model_dump()) == {"years", "seed", "replicates"}
    assert recorded(run=run) == {"run.resolution": "streams"}


def test_an_unknown_preset_is_refused_with_the_known_ones(tmp_path):
    (path := tmp_path / "trout-assess.toml").write_text('[model]\npreset = "feild"\n')
    with pytest.raises(InputError, match=r"model\.preset is 'feild'.*'clark-2001' or 'field'"):
        read_settings(path)
