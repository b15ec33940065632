"""Replayed years: the weather's part is clear of luck, and places do not share theirs. Runs are invented."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
from pytest import approx
from scipy.sparse import csr_array, eye_array

from trout_assess.pipeline.estimates.by_year import Unacted, years_of

YEARS = range(1981, 2001)
WEATHER = np.tile([1.0, 1.0, 0.4, 1.6], 5)


def outlook_of(runs, weights, smoothed_by=1):
    """`runs` are by run, replicate, with luck and without, and year. Both ages are given those counts."""
    level = smoothed_by * np.asarray(weights) @ runs[:, :, 0, 4:].mean(axis=(1, 2))
    return SimpleNamespace(
        replicates=runs.shape[1],
        replayed=[(np.arange(len(weights)), csr_array(weights), np.stack([runs, runs], axis=3))],
        streams=pd.DataFrame({"yoy_per_m": level, "adult_per_m": level}),
    )


def replay(runs, weights, smoothed_by=1, unacted=None):
    places, outlook = len(weights), outlook_of(runs, weights, smoothed_by)
    table = years_of(outlook, eye_array(places, format="csr"), np.arange(places).astype(str), YEARS, unacted)
    return [table[name].to_numpy().reshape(places, -1) for name in ("yoy_per_m", "expected_yoy_per_m")]


def lucky_runs(count, replicates=1):
    luck = np.exp(0.6 * np.random.default_rng(1).standard_normal((count, replicates, len(YEARS))))
    return np.stack(np.broadcast_arrays(luck * WEATHER, WEATHER), axis=2)


def test_many_places_that_draw_on_three_runs_vary_as_those_do_but_share_only_the_weather():
    runs = lucky_runs(3)
    history, expected = replay(runs, np.full((600, 3), 1 / 3))
    assert expected[0] / expected[0].mean() == approx(WEATHER)
    assert history.mean(axis=0) / history.mean() == approx(WEATHER, rel=0.1)
    assert runs[:, 0, 0].mean(axis=0) / runs[:, 0, 0].mean() != approx(WEATHER, rel=0.3)
    spread = np.log(history / WEATHER).std(axis=1).mean()
    assert spread == approx(np.log(runs[:, 0, 0] / WEATHER).std(axis=1).mean(), rel=0.05)


def test_more_replicates_do_not_smooth_a_history():
    one, many = (replay(lucky_runs(20, count), np.full((200, 20), 0.05))[0] for count in (1, 9))
    assert np.log(many / WEATHER).std(axis=1).mean() == approx(np.log(one / WEATHER).std(axis=1).mean(), 0.15)


def test_a_place_with_a_run_of_its_own_has_that_runs_years():
    runs = lucky_runs(2)
    assert replay(runs, np.eye(2))[0] == approx(runs[:, 0, 0])


def test_no_luck_brings_fish_to_the_years_in_which_the_weather_left_none():
    runs = lucky_runs(3)
    runs[..., 12:] = 0
    history, _ = replay(runs, np.full((30, 3), 1 / 3))
    assert history[:, :12].all() and not history[:, 12:].any()


def test_an_action_leaves_the_years_before_it_and_the_luck_after_it_as_they_were():
    runs, weights = lucky_runs(3), np.full((30, 3), 1 / 3)
    acted = runs.copy()
    acted[..., 10:15] /= 4
    acted[..., 15:] *= 5
    plain = np.array(replay(runs, weights, 1.2))
    moved = np.array(replay(acted, weights, 0.7, Unacted(outlook_of(runs, weights, 1.2), 10)))
    assert np.array_equal(moved[..., :10], plain[..., :10])
    assert moved[..., 10:15] == approx(plain[..., 10:15] / 4)
    assert moved[..., 15:] == approx(2 * plain[..., 15:] + 3 * WEATHER[15:])


def test_fish_that_are_stocked_where_surveys_found_next_to_none_are_all_counted():
    runs = lucky_runs(2) * 1e-6
    stocked = 3 * runs  # the surveys' misses weigh the two scenarios' runs differently
    stocked[..., 10:] += 0.6
    unacted = Unacted(outlook_of(runs, np.eye(2)), 10)
    assert replay(stocked, np.eye(2), unacted=unacted)[1][:, 10:] == approx(0.6, rel=1e-3)
