"""The processes that the paper lacks, one at a time, against hand calculations."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from reach_bench import BROOK, FIELD, RAINBOW, SHIPPED, Bench, as_listed, reference_spec

from trout_assess.config.parameters import inert_values
from trout_assess.model.reach import state as s
from trout_assess.model.reach.compete import compete_as_fry
from trout_assess.model.reach.die import die_as_fry
from trout_assess.model.reach.feed import add_forage, hold_station, share_drift, watch_drift
from trout_assess.model.reach.flood import empty_nurseries, sweep_away
from trout_assess.model.reach.incubate import incubate
from trout_assess.model.reach.shelter import shelter_share
from trout_assess.model.reach.simulate import simulate
from trout_assess.model.reach.sized_channel import draw_sized_channel
from trout_assess.model.reach.summary import summarize
from trout_assess.model.run.spec import Intervention, Reach, RunSpec, Treatment
from trout_assess.model.weather import seasons
from trout_assess.model.weather.generator import Gauged, daily_series

CONTEST = {"territory_lengths": 10, "deeps_share": 0.5, "shallows_share": 0.25, "shallows_mm": 90}
CONTEST |= {"species_overlap": 0.8, "dominance_turn_c": 15, "rainbow.dominance_per_c": math.log(3) / 5}


def stream_of(flow_m3s):
    return Reach("creek", 36.0, 0.05, (10.0, 16.0, 11.0, 4.5), (flow_m3s,) * 4)


@given(st.floats(0.003, 200), st.floats(0.001, 0.3), st.integers(0, 99))
def test_a_sized_channel_has_the_width_and_depth_of_its_flow(mean_m3s, slope, seed):
    cells = draw_sized_channel(mean_m3s, slope, FIELD, np.random.default_rng(seed))
    depth_m, width_m = cells.depth_m * mean_m3s**0.23, cells.width_m * mean_m3s ** (0.23 * 0.638)
    assert width_m == approx(11 * mean_m3s**0.4)
    assert depth_m[cells.kind == s.POOL] == approx(0.66 * mean_m3s**0.24, rel=0.31)
    usable_m = (width_m[0] ** -2 + FIELD["usable_width_m"] ** -2) ** -0.5
    assert cells.length_m.sum() == approx(1200 / usable_m)
    assert cells.velocity_ms * cells.width_m * cells.depth_m / 1.638 == approx(1)  # at 1 m³/s
    assert np.diff(cells.middle_m[cells.kind == s.POOL]).max() < FIELD["move_limit_m"]


@pytest.mark.parametrize(("flow_m3s", "held"), [(0.001, "mean"), (0.05, "suits"), (30, "shelter")])
def test_a_fish_holds_at_the_current_that_suits_it_if_the_cell_has_one(flow_m3s, held):
    b = Bench(changes={"shelter_share": 0.3, "holding_effort": 0.3})
    b.day(flow_m3s=flow_m3s)
    fish = b.fish(150)
    hold_station(fish, b.today, b.p)
    depth_m = (0.045 * 1.638 / 13.29 * flow_m3s / 0.05) ** (3 / 6.914)
    mean_ms, sustained_ms = depth_m ** (2 / 3) * 0.05 / 0.045, 0.63 * (0.37 + 0.084 * 15 - 0.0029 * 225)
    expected = {"mean": mean_ms / sustained_ms, "suits": 0.3, "shelter": 0.3 * mean_ms / sustained_ms}
    assert fish.effort[0] == approx(expected[held], rel=1e-3)


def test_a_rivers_shelter_is_as_slow_as_that_of_the_largest_stream():
    """Velocity is flow over width times depth, so it grows as flow to the 1 - 0.4 - 0.24."""
    p = FIELD | {"shelter_share": 0.3, "river_flow_m3s": 8}
    shares = [shelter_share(flow_m3s, p) for flow_m3s in (0.01, 8, 80)]
    assert shares == approx([0.3, 0.3, 0.3 / 10**0.36])
    assert shelter_share(80, SHIPPED) == 1


def test_forage_is_the_held_part_of_a_territory_whatever_the_flow():
    b = Bench(changes=CONTEST | {"forage_g_m2_h": 0.05, "drift_mg_m3": 0})
    for flow_m3s in (0.001, 1):
        b.day(flow_m3s=flow_m3s)
        fish = b.fish(200, 100, displaced_share=[0, 0.25])
        watch_drift(fish, b.today, b.p)
        add_forage(fish, b.today, b.p)
        assert fish.food_g == approx([0.05 * 12 * 4, 0.05 * 12 * 1 * 0.75], rel=1e-4)


@pytest.mark.parametrize(("shallows_mm", "fed"), [(0, False), (90, True)])
def test_small_fish_have_the_drift_of_the_shallows_to_themselves(shallows_mm, fed):
    b = Bench(changes={"shallows_mm": shallows_mm})
    b.day(flow_m3s=0.001)
    fish = b.feed(b.fish(200, 60))
    fish.catch_share = 1.0, 0.5
    share_drift(fish, as_listed(fish), b.today, b.p)
    drift_g = 0.0027 * 12 * 3600 * 0.001
    assert fish.food_g == approx([drift_g, fed * drift_g / 2])


def displaced(b, fish):
    b.feed(fish)
    area_m2 = 2 * b.cells.width_m[0] * b.today.width_scale
    # The claims against each, over its arena's share of the cell.
    return -np.log1p(-fish.displaced_share) * area_m2


def test_a_fish_is_displaced_by_the_longer_ones_in_its_own_part_of_the_cell():
    b = Bench(changes=CONTEST)
    assert displaced(b, b.fish(200, 150, 100, 80, 50)) == approx(
        [0, 4 / 0.5, (4 + 2.25) / 0.5, 0, 0.64 / 0.25], rel=1e-3, abs=1e-6
    )


@pytest.mark.parametrize(("water_c", "claims_m2"), [(15, [0, 3.2]), (20, [0.4, 1.6]), (10, [0, 3.2])])
def test_warmth_lets_a_short_rainbow_trout_displace_a_long_brook_trout(water_c, claims_m2):
    """Five degrees give odds of 3 to 1, so the favoured species wins half of what length would lose it."""
    b = Bench(changes=CONTEST)
    b.day(water_c=water_c)
    fish = b.fish(200, 100, species=[BROOK, RAINBOW])
    assert displaced(b, fish) * 0.5 == approx(claims_m2, rel=1e-3, abs=1e-6)


def test_the_smaller_of_two_species_shares_scales_their_overlap_and_not_their_own_contest():
    b = Bench(changes=CONTEST | {"species_overlap": 3})
    b.species.overlap_share = 1, 0.5
    b.day(water_c=15)
    fish = b.fish(200, 150, 100, species=[BROOK, BROOK, RAINBOW])
    assert displaced(b, fish) * 0.5 == approx([0, 4, 1.5 * (4 + 2.25)], rel=1e-3, abs=1e-6)


def test_the_first_fry_to_emerge_hold_the_margins():
    b = Bench(changes=CONTEST | {"margins_share": 0.1})
    b.rules.area_m2 = 100 / b.today.width_scale
    fry = b.fish(20, 20, number=100, stage=s.FRY)
    displaced(b, b.fish(150))
    compete_as_fry(fry, b.today, b.rules, b.p)
    assert -np.log1p(-fry.displaced_share) == approx([2 / 10, 6 / 10], rel=1e-3)
    displaced(b, b.fish(*[50] * 20, species=RAINBOW))
    compete_as_fry(fry, b.today, b.rules, b.p)
    assert -np.log1p(-fry.displaced_share) == approx(np.array([2 / 10, 6 / 10]) + 0.8 * 5 / 25, rel=1e-3)


def test_warm_water_and_displacement_kill_at_their_rates():
    changes = {
        "warm_mortality_d": 0.003,
        "warm_e_fold_c": 2,
        "brook.warm_c": 19,
        "displaced_mortality_d": 0.08,
    }
    b = Bench(changes=changes)
    b.day(water_c=21)
    fish = b.fish(*[200] * 4000, displaced_share=0.25)
    for _ in range(50):
        alive = fish[fish.number > 0]
        b.die(alive)
        fish = alive
    rates = np.array([0.0022, 0.003 * math.e, 0.005])
    expected = 4000 * (1 - math.exp(-50 * rates.sum())) * rates / rates.sum()
    deaths = b.tally[BROOK].deaths[s.ADULT, [s.BACKGROUND, s.TEMPERATURE, s.MOVEMENT]]
    assert (np.abs(deaths - expected) < 4 * np.sqrt(expected)).all()


@pytest.mark.parametrize(("mean_flows", "lost"), [(4.9, 0), (20, 1 - math.exp(-0.5))])
def test_a_flood_takes_redds_and_fry_by_its_excess_over_the_flow_that_moves_the_bed(mean_flows, lost):
    b = Bench(changes={"flood_mortality_d": 0.25, "flood_mean_flows": 5})
    b.day(flow_m3s=0.12 * mean_flows)
    redds, fry = b.redds(4000), b.fish(20, number=4000, stage=s.FRY)
    incubate(redds, b.cells, b.species, b.today, b.rules, b.p, b.tally, b.rng)
    die_as_fry(fry, b.today, b.p, b.tally, b.rng)
    assert b.tally[BROOK].redds_scoured / 4000 == approx(lost, rel=0.08)
    assert b.tally[BROOK].deaths[s.FRY, s.SCOUR] / 4000 == approx(lost, rel=0.08)


def test_a_flood_empties_the_room_of_the_species_in_the_gravel_from_when_its_fry_emerge():
    changes = {"flood_mortality_d": 0.25, "flood_mean_flows": 5, "emptied_room_share": 1}
    b = Bench(changes=CONTEST | changes)
    redds, fry = b.redds(3), b.fish(20, number=100, stage=s.FRY)
    crowding = b.feed(b.fish(70, 60)).crowding[1]
    b.day(flow_m3s=0.12 * 20)
    empty_nurseries(redds, fry[:0], fry[:0], b.species, b.today, b.p)
    assert not b.today.room_lost.any()
    b.day()
    empty_nurseries(redds[:0], fry, fry[:0], b.species, b.today, b.p)
    lost = 0.99 * (1 - math.exp(-0.5))
    assert (b.today.room_lost[BROOK], b.today.room_lost[RAINBOW]) == approx((lost, 0))
    assert b.feed(b.fish(70, 60)).crowding[1] == approx(crowding / (1 - lost))

    b.day(day=int(b.species[BROOK].spawn_first_day) - 1)
    empty_nurseries(redds, fry[:0], fry[:0], b.species, b.today, b.p)
    assert b.today.room_lost[BROOK] == approx(lost)  # until the next year class emerges
    b.day()
    empty_nurseries(redds[:0], fry, fry[:0], b.species, b.today, b.p)
    assert not b.today.room_lost.any()


FLOODS = {"flood_mortality_d": 0.25, "flood_mean_flows": 5, "emptied_room_share": 1, "flood_safe_mm": 61}


def test_a_late_flood_takes_the_room_of_the_young_that_it_can_reach_and_not_that_of_the_last_brood():
    b = Bench(changes=CONTEST | FLOODS)
    b.day(flow_m3s=0.12 * 20)
    fry = b.fish(20, number=1, stage=s.FRY)
    fish = b.fish(*[46] * 2, *[70] * 7, 150, born_year=[0] * 9 + [-1])  # 46 mm is halfway to safety
    empty_nurseries(b.redds(0), fry, fish, b.species, b.today, b.p)
    assert b.today.room_lost[BROOK] == approx(0.99 * (1 - math.exp(-0.5 * (1 + 2 / 2) / 10)), rel=1e-4)


def test_a_flood_in_the_spawning_season_spares_the_eggs_that_are_still_to_be_laid():
    season = {"brook.spawn_first_day": 281, "brook.spawn_last_day": 320}
    b = Bench(changes=CONTEST | FLOODS | season)
    b.day(day=289, flow_m3s=0.12 * 20)
    none = b.fish(20)[:0]
    empty_nurseries(b.redds(1), none, none, b.species, b.today, b.p)
    assert b.today.broods_lost[BROOK] == approx(0.99 * (1 - math.exp(-0.5 * 10 / 40)))


@pytest.mark.parametrize(("length_mm", "hazard"), [(31, 0.5), (46, 0.25), (61, 0)])
def test_a_flood_takes_fewer_juveniles_as_they_grow(length_mm, hazard):
    b = Bench(changes=FLOODS)
    b.day(flow_m3s=0.12 * 20)
    fish = b.fish(*[length_mm] * 3000)
    sweep_away(fish, as_listed(fish), b.today, b.p, b.tally, b.rng)
    assert b.tally[BROOK].deaths[s.JUVENILE, s.SCOUR] / 3000 == approx(1 - math.exp(-hazard), rel=0.1)


def test_floods_are_counted_once():
    spec = reference_spec(6, FIELD)
    with_velocity = simulate(replace(spec, treatment=Treatment(scour_velocity_ms=0.1))).tally
    assert with_velocity.redds_scoured.any()
    assert np.array_equal(with_velocity.deaths, simulate(spec).tally.deaths)


@pytest.mark.parametrize(("water_c", "hatchery_d"), [(10, 44), (5 / 3, 144)])
def test_brook_trout_hatch_as_in_a_hatchery_and_lose_no_more_eggs_in_the_cold(water_c, hatchery_d):
    names = ("brook.egg_degree_days", "brook.development_base_c", "redd_loss_c")
    b = Bench(changes={name: FIELD[name] for name in names})
    b.day(water_c=water_c)
    redds, days = b.redds(number=100_000), 0
    b.today.redd_hazard[:] = 0
    while redds.stage[0] == s.EGG:
        incubate(redds, b.cells, b.species, b.today, b.rules, b.p, b.tally, b.rng)
        days += 1
    assert days == approx(hatchery_d, abs=1)
    assert redds.number[0] / 100_000 == approx(math.exp(-0.01 * 530 / (8 + 2)), rel=0.02)


def test_a_short_reach_is_reported_per_metre_and_per_600_m():
    p = FIELD | {"usable_width_m": 0, "weather.drought_sd": 0}
    run = simulate(RunSpec(stream_of(1.0), p, community="brook", years=8), ledger=True)
    figures, simulated_m = summarize(run, "brook"), 1200 / 11
    assert figures["density_per_m"] == approx(
        run.ledger.fish[4 * 365 :, BROOK].mean() / simulated_m, rel=0.01
    )
    assert figures["wetted_area_m2"] / 600 == approx(11, rel=0.05)
    assert figures["eggs"] == approx(run.tally.entered[4:, BROOK, s.EGG].mean() * 600 / simulated_m)
    eve = run.ledger[4 * 365 + 211 :: 365, BROOK]  # the end of 31 July
    assert figures["yoy_per_m"] + figures["adult_per_m"] == approx((eve.fish + eve.fry).mean() / simulated_m)


def test_a_reach_that_is_due_less_than_one_stocked_fish_gets_its_share_over_the_years():
    stocking = Treatment(interventions=(Intervention("stocking", "rainbow", (), 120, 120, 6, 150),))
    p = FIELD | {"starting_fish": 2, "brook.warm_c": 5, "rainbow.warm_c": 5, "usable_width_m": 0}
    run = simulate(RunSpec(stream_of(20.0), p, stocking, "brook", years=200))
    assert run.tally.stocked[:, RAINBOW].mean() == approx(6 * 50 / 1000, abs=0.1)


changes = st.tuples(*[st.sampled_from([-3.0, -0.2, 0.0, 0.1, 2.0])] * 4)


@given(changes, changes)
def test_a_seasonal_change_has_its_means_and_keeps_its_sign_on_every_day(warming_c, log_factors):
    spec, factors = reference_spec(1), np.exp(log_factors)
    warm = Gauged(water_c=np.full(365, 20.0))
    before = daily_series(spec, warm)
    after = daily_series(replace(spec, treatment=Treatment(warming_c, tuple(factors))), warm)
    change_c, factor = after.water_c - before.water_c, after.flow_m3s / before.flow_m3s
    assert seasons.seasonal_means(change_c) == approx(warming_c, abs=1e-9)
    usual = seasons.usual_flow(SHIPPED)
    assert seasons.seasonal_means(usual * factor) == approx(seasons.seasonal_means(usual) * factors, rel=1e-6)
    for change, wanted in ((change_c, warming_c), (np.log(factor), log_factors)):
        sign = np.sign(wanted)[seasons.SEASON_OF_DAY]
        assert (change * sign >= -1e-9).all() and change[sign == 0] == approx(0, abs=1e-9)


def over_the_curve(**storms):
    spec = reference_spec(100, FIELD | {"weather.drought_sd": 0}, treatment=Treatment(**storms))
    return daily_series(spec, Gauged()).flow_m3s / np.tile(seasons.usual_flow(FIELD), 100)


def test_a_scenario_meets_its_baselines_storms_thinned_and_scaled():
    today = over_the_curve()
    assert over_the_curve(storm_size=1.001) == approx(today, rel=0.001)
    larger = over_the_curve(storm_size=3)
    stormy = larger > today
    curve = np.median((3 * today - larger)[stormy]) / 2  # from larger - curve = 3 (today - curve)
    assert larger[stormy] - curve == approx(3 * (today[stormy] - curve), abs=1e-9)

    rarer = over_the_curve(storm_frequency=0.5)
    kept = rarer > curve
    assert rarer[kept] == approx(today[kept]) and kept.sum() / stormy.sum() == approx(0.5, abs=0.05)
    assert np.percentile(rarer, 10) < 0.9 * np.percentile(today, 10)

    more = over_the_curve(storm_frequency=1.5)
    assert (more[stormy] >= today[stormy]).all()
    excess = [np.maximum(flow - curve, 0).sum() for flow in (more, today)]
    assert excess[0] / excess[1] == approx(1.5, abs=0.08)


def test_a_spec_with_only_the_first_releases_parameters_still_runs():
    spec = RunSpec(
        stream_of(0.1), {name: SHIPPED[name] for name in SHIPPED if name not in inert_values()}, years=5
    )
    whole = replace(spec, parameters=SHIPPED)
    assert whole.fingerprint() == spec.fingerprint()
    assert np.array_equal(simulate(spec).tally.deaths, simulate(whole).tally.deaths)
    assert replace(whole, parameters=SHIPPED | {"shelter_share": 0.5}).fingerprint() != spec.fingerprint()
