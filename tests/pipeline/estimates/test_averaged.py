"""The averaged forecast through to the report, with invented trout that vanish at one temperature."""

from dataclasses import replace
from zlib import crc32

import numpy as np
import pandas as pd
import pytest
import tiny_region
from pytest import approx
from report_fakes import Parsed, invoke, succeed
from scipy.special import expit
from scipy.stats import logistic
from tiny_region import LIMIT_C, invented_run

import trout_assess as ta
from trout_assess.pipeline.planning.replay import read_weather

HEAD = "reach_id,latitude,longitude,drainage_area_km2,stream_slope,"
HEAD += "air_spring_c,air_summer_c,air_fall_c,air_winter_c"
AIR_C = dict(zip("abcdefgh", [15, 17, 18, 18.5, 19, 19.5, 20, 22], strict=True))
SETTINGS = """
[inputs]
reach_table = "sites.csv"
{inputs}
[model]
preset = "field"
ensemble = false
[run]
spanning_reaches = 120
[water]
intercept_c = 0
slope = 1
warming_slope = 0.5
runoff_mm = {{ spring = 200, summer = 200, fall = 200, winter = 200 }}
[parameters]
deeps_share = 1
prior.richness_35n = 0
prior.brook = {{ open_35n = 0, open_by_slope = 0 }}
prior.open_by_rill = 0
prior.water_sd_c = 1.2
[scenarios.warm]
baseline = "baseline"
air_warming_c = 2
[scenarios.past]
weather = "days.csv"
"""
DENSITY_PER_M = (10 * 0.2e6 / (92 * 86400)) ** 0.5  # the root of the summer flow from 10 km²


@pytest.fixture(autouse=True)
def no_pictures(monkeypatch):
    monkeypatch.setattr("trout_assess.pipeline.pages.figures.png", lambda figure: b"")


def make(folder, seen=None):
    rows = [f"{name},34.9,{-83 - n},10,0.02,10,{air_c},12,4" for n, (name, air_c) in enumerate(AIR_C.items())]
    (folder / "sites.csv").write_text("\n".join([HEAD, *rows]))
    (folder / "seen.csv").write_text(seen or "")
    tiny_region.write_weather(folder / "days.csv")
    (folder / "trout-assess.toml").write_text(
        SETTINGS.format(inputs='observations = "seen.csv"' * bool(seen))
    )
    return folder


def brook(folder, *scenarios):
    succeed(folder, "prepare")
    succeed(folder, "run", *(f"--scenario={name}" for name in scenarios), model=fading_run)
    return ta.load_results(folder).reaches.query("species == 'brook'").set_index(["scenario", "reach_id"])


def kept(summer_c):
    return expit((LIMIT_C - 1 - summer_c) / 0.4)


def fading_run(spec):
    """They fade over a couple of degrees, as the real model's do."""
    summer_c = spec.reach.water_c[1] + spec.treatment.warming_c[1]
    fewer = spec.parameters | {"deeps_share": kept(summer_c)}
    cooler = replace(spec.reach, water_c=tuple(c - 2 for c in spec.reach.water_c))
    return invented_run(replace(spec, parameters=fewer, reach=cooler))


def over_temperatures(figure, air_c, warming_c=0):
    """The mean of a function of the density, by a plain sum over a stream's true summer."""
    summer_c = air_c + logistic.ppf(np.arange(0.5, 4000) / 4000, scale=1.2 * 3**0.5 / np.pi)
    return figure(DENSITY_PER_M * kept(summer_c + warming_c)).mean()


def lives(density_per_m):
    return 1 - np.exp(-density_per_m / 0.05)


def test_presence_is_the_chance_of_being_open_and_cold_and_totals_are_of_likely_trout(tmp_path):
    rows = brook(make(tmp_path), "warm")
    for scenario, warming_c in (("baseline", 0), ("warm", 1)):
        chance, mean = ([over_temperatures(of, c, warming_c) for c in AIR_C.values()] for of in (lives, abs))
        own = rows.loc[scenario]
        assert list(2 * own["presence"]) == approx(chance, abs=0.05)
        assert list(own["potential_per_m"]) == approx(mean, rel=0.05, abs=0.01)  # one run's noise
        assert list(own["density_per_m"]) == approx(list(own["potential_per_m"] / 2))
        assert list(own["adult_per_m"]) == approx(list(own["density_per_m"] / 2), rel=1e-3)
    total = ta.load_results(tmp_path).totals.query("species == 'brook'").set_index("scenario").loc["warm"]
    assert total["occupied_km"] == approx(rows.loc["warm", "presence"].sum())
    today, less, more = (
        sum(over_temperatures(abs, c, by_c) for c in AIR_C.values()) for by_c in (0, 0.8, 1.2)
    )
    of_the_cost_pct = 1.96 * 100 * (less - more) / 2 / today  # a degree costs a fifth more or less
    assert 1 < (total["change_high_pct"] - total["change_low_pct"]) / 2 / of_the_cost_pct < 1.5
    assert -100 < total["regression_change_pct"] < 0


def test_a_channel_of_half_the_least_area_has_an_eighth_of_the_chance_unless_trout_were_found(tmp_path):
    settings = make(tmp_path, "reach_id,brook_present\nh,1\n") / "trout-assess.toml"
    sites = (tmp_path / "sites.csv").read_text()
    (tmp_path / "sites.csv").write_text(sites.replace(",10,0.02,", ",1.2,0.02,"))
    before = brook(tmp_path, "baseline").loc["baseline", "presence"]
    assert f"{1 - 1 / before.sum():.0%} is in rills" in Parsed(ta.report(tmp_path)).text
    settings.write_text(
        settings.read_text().replace("[parameters]", "[parameters]\nprior.least_area_km2 = 2.4")
    )
    after = brook(tmp_path, "baseline").loc["baseline", "presence"]
    assert (after["a"], after["h"]) == approx((before["a"] / 8, 1), rel=1e-3)
    assert "is in rills" not in Parsed(ta.report(tmp_path)).text  # which now hold under a quarter


def test_a_rill_could_hold_next_to_nothing_and_finding_it_empty_says_little_of_the_stream_beside_it(tmp_path):
    def with_rill(seen):
        sites = make(tmp_path, seen) / "sites.csv"
        sites.write_text(sites.read_text() + "\nrill,34.9,-83.002,0.07,0.02,10,15,12,4")
        return brook(tmp_path, "baseline").loc["baseline"]

    before, after = with_rill(None), with_rill("reach_id,brook_present\nrill,0\n")
    assert after.at["a", "presence"] == approx(before.at["a", "presence"], rel=0.01)
    assert before.at["rill", "potential_per_m"] == approx(DENSITY_PER_M * 0.007**0.5 / 1000, rel=0.5)


def test_evidence_sharpens_a_stream_needs_no_new_runs_and_is_shown(tmp_path):
    before = brook(make(tmp_path), "warm")
    seen = "reach_id,brook_present,brook_adult_per_m,visits\na,,0.05,10\nb,0,,2\ng,yes,,\n"
    succeed(make(tmp_path, seen), "prepare")
    assert "0 simulated" in succeed(tmp_path, "run", "--scenario=warm", model=fading_run).stdout
    rows = brook(tmp_path, "warm")
    today = rows.loc["baseline"]
    assert list(today.loc[["a", "g"], "presence"]) == approx([1, 1]) and today.at["b", "presence"] < 0.01
    assert today.at["a", "adult_low_per_m"] < 0.07 and today.at["a", "adult_high_per_m"] < 0.15
    assert today.at["b", "potential_per_m"] == approx(
        before.at[("baseline", "b"), "potential_per_m"], rel=0.2
    )
    assert rows.at[("warm", "g"), "presence"] == approx(
        over_temperatures(lives, 20, 1) / over_temperatures(lives, 20), abs=0.1
    )
    pd.testing.assert_series_equal(today.loc["e"], before.loc["baseline", "e"], check_names=False)
    assert list(today["evidence"][["a", "b", "g", "e"]]) == ["counted", "not found", "found", "none"]

    text = Parsed(ta.report(tmp_path)).text
    assert "3.00 of 8.00 km rest on a survey" in text and "A second opinion" in text
    best = pd.read_csv(tmp_path / "output/report/tables/next_surveys.csv").set_index("reach_id")
    assert best["logger_rank"].idxmin() == "g" and best["survey_rank"].idxmin() not in ("a", "b")


def test_a_replay_needs_no_baseline_and_stands_beside_dated_counts(tmp_path):
    seen = "reach_id,date,brook_adult_per_m\na,2002-07-01,0.3\na,2003-07-01,0.1\na,1995-07-01,0.2\n"
    level = brook(make(tmp_path, seen), "past").at[("past", "a"), "adult_per_m"]
    succeed(tmp_path, "report")
    tables = tmp_path / "output/report/tables"
    years = pd.read_csv(tables / "years.csv").query("species == 'brook' and reach_id == 'a'")
    assert list(years["calendar_year"]) == list(range(2001, 2007))
    assert list(years["adult_per_m"] / level) == approx([1, 1, 0.5, 1, 1, 1], rel=1e-3)
    counted = pd.read_csv(tables / "years_counted.csv")
    assert counted[["calendar_year", "observed_adult_per_m"]].to_numpy().tolist() == [
        [2002, 0.3],
        [2003, 0.1],
    ]


@pytest.mark.parametrize(
    ("seen", "message"),
    [
        ("reach_id,brook_present\nz,1\n", "no row is of any reach"),
        ("reach_id,trout\na,1\n", "no column says what was seen"),
        ("reach_id,brook_present\na,historic\n", "expected 1 or 0"),
        ("reach_id,brook_present,brook_yoy_per_m\na,0,0.2\n", "says absent"),
        ("reach_id,brook_adult_per_m\na,-9999\n", "brook_adult_per_m"),
        ("reach_id,brook_adult_per_m\na,none\nb,0.2\n", "write 0 for no fish"),
        ("year,brook_present\n2001,1\n", "no column gives a place"),
    ],
)
def test_observations_that_cannot_be_used_are_refused(tmp_path, seen, message):
    result = invoke(make(tmp_path, seen), "prepare")
    assert result.exit_code == 2 and message in result.stderr


def test_rows_go_by_id_or_by_place_and_the_rest_are_named(tmp_path):
    seen = "site,lat,lon,brook_present,status\nc,,,1,wild\nford,34.9,-84.0003,0,wild\nfar,20,-80,1,stocked\n"
    warnings = succeed(make(tmp_path, seen), "prepare").stderr
    assert "line 4" in warnings and "'stocked'" in warnings
    rows = pd.read_csv(tmp_path / "output/observations.csv")
    assert rows[["place_id", "present"]].to_numpy().tolist() == [["b", 0], ["c", 1]]


def test_segments_take_rows_by_the_layers_id_and_a_find_outranks_the_map(tmp_path):
    region = tiny_region.write_inputs(tmp_path)
    (region / "seen.csv").write_text("COMID,brook_present\n111,1\n")  # Branch 0, where the map has no trout
    inputs = {"observations": "seen.csv", "species_map": "trout.gpkg"}
    ta.prepare(
        region.project(
            inputs=inputs, model={"preset": "field"}, run={"resolution": "streams", "spanning_reaches": 60}
        )
    )
    succeed(tmp_path, "run", "--scenario=baseline", model=fading_run)
    rows = ta.load_results(tmp_path).streams.query("species == 'brook'")
    held = rows["stream_name"].eq("Branch 0") | rows["start"].isin(["brook", "sympatric"])
    assert list(rows["presence"]) == approx(list(held.astype(float)))


def test_an_empty_stream_that_is_stocked_could_hold_what_it_then_does(tmp_path):
    region = tiny_region.write_inputs(tmp_path)
    stocking = {
        "type": "stocking",
        "species": "brook",
        "fish_per_km": 100,
        "length_mm": 130,
        "years": [1],
        "streams": ["Branch 0"],
    }
    project = region.project(
        inputs={"species_map": "trout.gpkg"},
        model={"preset": "field"},
        run={"resolution": "streams", "spanning_reaches": 60},
        scenarios={"stock": {"baseline": "baseline", "actions": [stocking]}},
    )
    ta.prepare(project)
    succeed(tmp_path, "run", "--scenario=stock", model=fading_run)
    rows = ta.load_results(tmp_path).streams.query("species == 'brook' and scenario == 'stock'")
    rows = rows[rows["stream_name"] == "Branch 0"]
    assert rows["density_per_m"].min() > 0
    assert list(rows["potential_per_m"]) == approx(list(rows["density_per_m"]), rel=1e-3)


def test_the_output_of_survey_is_read(tmp_path):
    make(tmp_path)
    (tmp_path / "fish.csv").write_text(
        "site,date,species,length_mm,weight_g,age\n"
        + "a,2020-08-01,brook trout,60,2,0\n" * 12
        + "a,2020-08-01,brook trout,130,20,1\n" * 8
    )
    (tmp_path / "places.csv").write_text("site,length_m,width_m\na,50,3\n")
    succeed(
        tmp_path,
        "survey",
        "--fish",
        str(tmp_path / "fish.csv"),
        "--sites",
        str(tmp_path / "places.csv"),
        "--out",
        str(tmp_path / "out"),
    )
    (tmp_path / "trout-assess.toml").write_text(SETTINGS.format(inputs='observations = "out"'))
    assert "too few" in succeed(tmp_path, "prepare").stderr
    rows = pd.read_csv(tmp_path / "output/observations.csv").set_index("species")
    assert list(rows.loc["brook", ["year", "adult_per_m", "yoy_per_m"]]) == approx([2020, 8 / 50, 12 / 50])
    assert rows.at["rainbow", "present"] == 0


def test_years_under_other_headings_are_read_or_named_and_a_point_outranks_a_sites_number(tmp_path):
    make(tmp_path, "site,lat,lon,Sample Date,brook_present\n1,34.9,-85,1990-07-01,1\n")
    (tmp_path / "sites.csv").write_text((tmp_path / "sites.csv").read_text().replace("\na,", "\n1,"))
    succeed(tmp_path, "prepare")
    assert pd.read_csv(tmp_path / "output/observations.csv").iloc[0, [0, 2]].tolist() == ["c", 1990]
    make(tmp_path, "reach_id,record_year,brook_present\na,1990,1\n")
    assert "'record_year' ('1990') was not used" in succeed(tmp_path, "prepare").stderr


def test_a_record_with_only_highs_and_lows_warns_that_its_temperatures_are_not_replayed(tmp_path, caplog):
    days = pd.read_csv(make(tmp_path) / "days.csv")
    days.assign(tmax=days["air_c"] + 5, tmin=days.pop("air_c") - 5).to_csv(tmp_path / "days.csv", index=False)
    assert list(read_weather(tmp_path / "days.csv", describe=True).days) == ["flow"]
    assert "highs and lows were not read" in caplog.text


def test_a_replay_takes_no_gauge_besides(tmp_path):
    result = invoke(
        make(tmp_path),
        "reach",
        f"--out={tmp_path / 'one'}",
        "--scenario=past",
        f"--gauge={tmp_path / 'days.csv'}",
    )
    assert result.exit_code == 2 and "Run it without --gauge" in result.stderr


def test_a_replay_has_the_fish_of_the_years_before_they_die_out(tmp_path):
    def dying_run(spec):
        rows = fading_run(spec)
        for row in rows if spec.treatment.record else ():
            row |= dict.fromkeys(("density_per_m", "last_density_per_m", "adult_per_m", "yoy_per_m"), 0.0)
            row["adult_by_year"] = [0.4 * (row["species"] in spec.present), 0, 0, 0, 0, 0]
        return rows

    succeed(make(tmp_path), "prepare")
    succeed(tmp_path, "run", "--scenario=past", model=dying_run)
    succeed(tmp_path, "report")
    years = pd.read_csv(tmp_path / "output/report/tables/years.csv")
    own = years.query("species == 'brook' and reach_id == 'a'")["expected_adult_per_m"]
    assert list(own) == approx([0.4 / 2, 0, 0, 0, 0, 0])  # half such streams are open to them


def test_a_replay_does_not_multiply_the_early_fish_of_runs_that_then_all_but_die_out(tmp_path):
    def dwindling_run(spec):
        rows = fading_run(spec)
        for row in rows if spec.treatment.record else ():
            left = row["density_per_m"] * (1 if spec.reach.water_c[1] < 15 else 1e-4)
            row |= dict.fromkeys(("density_per_m", "last_density_per_m", "adult_per_m"), left)
            row["adult_by_year"] = [0.4 * (row["species"] in spec.present), *[left] * 5]
        return rows

    succeed(make(tmp_path), "prepare")
    succeed(tmp_path, "run", "--scenario=past", model=dwindling_run)
    succeed(tmp_path, "report")
    years = pd.read_csv(tmp_path / "output/report/tables/years.csv").query(
        "calendar_year == calendar_year.min()"
    )
    assert 0.1 < years["expected_adult_per_m"].max() < 0.8  # every run had 0.4


@pytest.mark.parametrize(
    ("version", "setback", "said"), [(2, 0, "every stream is taken as known"), (3, 0.16, "1.5 °C warmer")]
)
def test_a_fit_of_an_earlier_model_keeps_its_values_and_draws_a_warning(tmp_path, version, setback, said):
    header = f"# From trout-assess calibrate 0.{version}.0, model version {version}, preset field:"
    (make(tmp_path) / "old.toml").write_text(f"{header}\ndrift_mg_m3 = 2\n")
    settings = tmp_path / "trout-assess.toml"
    text = settings.read_text().replace("prior.water_sd_c = 1.2\n", "")
    settings.write_text(text.replace("ensemble = false", 'parameter_file = "old.toml"'))
    used = set()

    def run(spec):
        used.add(tuple(spec.parameters[n] for n in ("drift_mg_m3", "setback_hazard", "emptied_room_share")))
        return fading_run(spec)

    succeed(tmp_path, "prepare")
    succeed(tmp_path, "run", "--scenario=baseline", model=run)
    assert used == {(2, setback, 0)}
    assert said in succeed(tmp_path, "report").stderr


def noisy_run(spec):
    """Each run has luck of its own, so it matters which were chosen."""
    luck = 0.5 + crc32(spec.reach.reach_id.encode()) % 100 / 100
    return fading_run(replace(spec, reach=replace(spec.reach, flow_m3s=(luck / 4,) * 4)))


def test_the_order_of_a_reach_table_changes_no_figure(tmp_path):
    found = []
    for step in (1, -1):
        (folder := tmp_path / str(step)).mkdir()
        seen = "reach_id,brook_adult_per_m\n" + "".join(f"x{n},{n % 5 / 10}\n" for n in range(30))
        head, *rows = (make(folder, seen) / "sites.csv").read_text().splitlines()
        rows += [f"x{n},34.9,-83.01,10,0.02,10,17,12,4" for n in range(30)]  # all at one point
        (folder / "sites.csv").write_text("\n".join([head, *rows[::step]]))
        succeed(folder, "prepare")
        succeed(folder, "run", "--scenario=warm", model=noisy_run)
        reaches = ta.load_results(folder).reaches.set_index(["scenario", "species", "reach_id"]).sort_index()
        found.append(reaches[["density_per_m", "presence", "adult_high_per_m"]].to_numpy())
    assert found[0] == approx(found[1], rel=1e-9)


def test_a_replay_with_an_action_is_that_without_it_until_the_action(tmp_path):
    def run(spec):
        rows = noisy_run(spec)
        for row in rows if spec.treatment.record else ():
            years = np.full(6, row["adult_per_m"])
            years[4:] *= 0.25 if spec.treatment.interventions else 1
            row |= {"adult_by_year": list(years), "adult_per_m": years[4:].mean()}
        return rows

    with (make(tmp_path) / "trout-assess.toml").open("a") as file:
        file.write('[scenarios.cull]\nlike = "past"\n')
        file.write('actions = [{ type = "removal", species = "brook", share = 0.75, years = [5] }]\n')
    succeed(tmp_path, "prepare")
    succeed(tmp_path, "run", "--scenario=past", "--scenario=cull", model=run)
    succeed(tmp_path, "report")
    years = pd.read_csv(tmp_path / "output/report/tables/years.csv").query("species == 'brook'")
    by_year = years.pivot_table("adult_per_m", "calendar_year", "scenario")
    assert list(by_year["cull"] / by_year["past"]) == approx([1, 1, 1, 1, 0.25, 0.25], rel=1e-3)
