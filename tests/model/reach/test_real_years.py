"""Strays, a reach's own luck, and the hot, dry and recorded years of a region."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from trout_assess.config.parameters import trout_parameters
from trout_assess.model.reach.luck import daily_luck, without_luck
from trout_assess.model.reach.simulate import simulate
from trout_assess.model.reach.summary import summarize_run, summer_counts_per_m
from trout_assess.model.run.spec import Intervention, Reach, RunSpec, Treatment
from trout_assess.model.weather import seasons
from trout_assess.model.weather.generator import Gauged, daily_series
from trout_assess.model.weather.record import record_of

FIELD = trout_parameters("field").numbers()
REACH = Reach("invented", 36, 0.05, (10, 16, 12, 5), (0.2, 0.08, 0.1, 0.2))
SPEC = RunSpec(REACH, FIELD | {"settling_years": 6, "simulated_area_m2": 400}, community="brook", years=20)


def by_season(days):
    return seasons.seasonal_means(days.reshape(-1, 365).T)


def test_summers_vary_as_real_ones_do_and_a_region_shares_them():
    """Real summers differ by about 0.65 °C in water, and their flows by 0.62 in the logarithm."""
    long = replace(SPEC, years=1000)
    here, there = (
        daily_series(replace(long, reach=replace(REACH, reach_id=name)), Gauged()) for name in "ab"
    )
    summer_c, flow = by_season(here.water_c)[1], np.log(by_season(here.flow_m3s)[1])
    assert (summer_c.mean(), summer_c.std(), flow.std()) == approx((16, 0.65, 0.65), abs=0.08)
    assert by_season(here.flow_m3s).mean(axis=1) == approx(REACH.flow_m3s, rel=0.12)
    assert np.corrcoef(summer_c, flow)[0, 1] == approx(-0.7 * 0.54 * 0.5 / (0.65 * 0.68), abs=0.07)
    assert np.corrcoef(summer_c, by_season(there.water_c)[1])[0, 1] == approx(0.54**2 / 0.65**2, abs=0.1)


def test_a_reach_keeps_its_means_and_takes_a_records_departures():
    day = np.arange(8 * 365)
    air_c = 3 - 14 * np.cos(2 * np.pi * (day - 20) / 365) + 4 * (day // 365 == 5)
    flow = 7 * np.resize(seasons.usual_flow(FIELD), len(day)) * np.where(day == 800, 20, 1)
    record = record_of(1990, {"air_c": air_c, "flow": flow}, slice(None), 0.5, FIELD)
    series = daily_series(replace(SPEC, years=8, treatment=Treatment(record=record)), Gauged())
    assert by_season(series.water_c).mean(axis=1) == approx(REACH.water_c, abs=0.02)
    assert by_season(series.flow_m3s).mean(axis=1) == approx(REACH.flow_m3s, rel=0.02)
    assert by_season(series.water_c)[1, 5] - by_season(series.water_c)[1, 3] == approx(0.5 * 4, abs=0.02)
    assert series.flow_m3s[800] / series.flow_m3s[800 + 365] == approx(20, rel=1e-3)


def test_luck_has_the_stated_means_and_a_longer_run_begins_as_a_shorter_one():
    p = {"nursery_sd": 0.5, "setback_hazard": 0.3}
    room, hazard = daily_luck(4000 * 365, p, np.random.default_rng(1))
    assert (room.mean(), np.log(room).std(), 365 * hazard.mean()) == approx((1, 0.5, 0.3), rel=0.05)
    assert 365 * hazard.std() == approx(0.6, rel=0.1)
    assert np.log(room[: 3990 * 365]).reshape(-1, 30 * 365).mean(axis=1).std() < 0.5 / np.sqrt(30) / 2
    assert np.array_equal(daily_luck(900, p, np.random.default_rng(1)), [room[:900], hazard[:900]])


def test_without_luck_as_many_survive_as_do_with_it_on_average():
    p = {"nursery_sd": 0.5, "setback_hazard": 0.3}
    hazard = 365 * daily_luck(4000 * 365, p, np.random.default_rng(1))[1]
    room, steady_d = daily_luck(900, without_luck(p), np.random.default_rng(1))
    assert (room == 1).all()
    assert np.exp(-365 * steady_d) == approx(np.exp(-hazard).mean(), rel=0.01)
    assert without_luck(trout_parameters().numbers()) is None


def test_a_replay_is_also_run_without_luck_and_then_shows_the_flood_alone():
    day = np.arange(16 * 365)
    flow = np.resize(seasons.usual_flow(FIELD), len(day)) * np.where(abs(day - 9 * 365 - 30) < 3, 30, 1)
    days = {"air_c": 10 - 12 * np.cos(2 * np.pi * (day - 20) / 365), "flow": flow}
    treatment = Treatment(record=record_of(1990, days, slice(None), 0.5, FIELD))
    row = summarize_run(replace(SPEC, years=16, treatment=treatment))[0]
    assert np.argmin(row["calm_yoy_by_year"]) == 9
    assert np.std(row["calm_yoy_by_year"][3:9]) < np.std(row["yoy_by_year"][3:9]) / 2


def last_adults(treatment, **parameters):
    run = simulate(replace(SPEC, treatment=treatment, parameters=SPEC.parameters | parameters))
    return summer_counts_per_m(run, "brook")[1][-3:].mean()


@pytest.mark.parametrize(("kind", "returns"), [("angling", True), ("removal", False)])
def test_strays_refill_a_length_that_was_emptied_but_not_a_stream_that_was_cleared(kind, returns):
    everything = Treatment(interventions=(Intervention(kind, "brook", (1, 2, 3), 244, 244, 1.0, 0.0),))
    assert (last_adults(everything) > 0.05) == returns
    assert last_adults(everything, rescue_fish=0) == 0


def test_strays_do_not_keep_trout_in_water_that_kills_them():
    assert last_adults(Treatment(warming_c=(0, 8, 0, 0))) == 0


@pytest.mark.parametrize(
    ("changes", "version"), [({}, 2), ({"settling_years": 10}, 3), ({"setback_hazard": 0.5}, 4)]
)
def test_a_stored_run_of_the_papers_model_stays_current_unless_it_has_luck(changes, version):
    spec = replace(SPEC, parameters=trout_parameters().numbers() | changes)
    assert spec.provenance()["model_version"] == version
