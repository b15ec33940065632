"""The daily loop."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from trout_assess.config.base import SPECIES
from trout_assess.model.compiler.by_column import by_column
from trout_assess.model.compiler.jit import another_kernel, kernel
from trout_assess.model.reach.account import post_all
from trout_assess.model.reach.compete import compete, compete_as_fry, disperse, match_species
from trout_assess.model.reach.die import die, die_as_fry, run_risks
from trout_assess.model.reach.feed import feed_fish, feed_fry
from trout_assess.model.reach.feeding_sites import take_sites
from trout_assess.model.reach.flood import empty_nurseries, flood, sweep_away
from trout_assess.model.reach.flow import begin_day, flow, warm
from trout_assess.model.reach.grow import grow, leave_margins, mature
from trout_assess.model.reach.incubate import emerge, incubate
from trout_assess.model.reach.manage import clear_elsewhere, harvest, stock, to_stock
from trout_assess.model.reach.move import judge_cells, move_fish, move_fry
from trout_assess.model.reach.order import enrol, pick_due, rank
from trout_assess.model.reach.roster import (
    census,
    copy_rows,
    count_august_fry,
    drop_dead,
    head_count,
    write_ledger,
)
from trout_assess.model.reach.spawn import ripen, spawn
from trout_assess.model.reach.state import FISH, YEAR_D, Records, no_claims, records
from trout_assess.model.reach.strays import may_stray, stray_in


class Setting(NamedTuple):
    """What a run is given. `parameters` and `rules` have one row."""

    cells: Records
    weather: Records
    species: Records
    parameters: Records
    rules: Records
    actions: Records


class Life(NamedTuple):
    """What a run changes. `used` says how many rows of the first three are alive."""

    fish: Records
    fry: Records
    redds: Records
    used: Records
    today: Records
    fry_in_cell: np.ndarray
    tally: Records  # year × species
    ledger: Records  # day × species, or no rows where it is not wanted
    claims: Records = no_claims(0, 0)
    order: np.ndarray = np.zeros(0, np.uint32)  # this and the next have as many rows as `fish`
    picked: np.ndarray = np.zeros(0, np.uint32)
    column_space: Records = records(0, FISH)  # where the kernel keeps `fish` and `fry` while it runs
    elsewhere: np.ndarray = np.zeros(0)  # by species: see strays.py


@kernel
def run_days(first_day: int, setting: Setting, life: Life, rng: np.random.Generator) -> int:
    """Run to the last day and return the number of days.

    Before a day that might outgrow an array it returns that day instead, to be called again with more
    room: no size limits the biology.
    """
    cells, species, actions, all_weather = setting.cells, setting.species, setting.actions, setting.weather
    p, rules, today, used = setting.parameters[0], setting.rules[0], life.today[0], life.used[0]
    if len(life.column_space) < len(life.fish) + len(life.fry) or len(life.picked) < len(life.order):
        return first_day
    columns = by_column(life.column_space)
    all_fish, all_fry = columns[: len(life.fish)], columns[len(life.fish) :]
    copy_rows(life.fish, all_fish, used.fish)
    copy_rows(life.fry, all_fry, used.fry)
    stop = len(all_weather)
    for day in range(first_day, stop):
        empty = used.fish + used.fry + used.redds == 0
        if empty and day > rules.last_stocking_day and not may_stray(life.elsewhere):
            break  # an empty reach stays empty
        most_fish = used.fish + head_count(all_fry[: used.fry]) + to_stock(actions, day)
        most_fish += len(species) * int(p.rescue_fish)
        most_redds = used.redds + most_fish
        if (
            most_fish >= len(life.fish)
            or most_fish >= len(life.order)
            or most_redds > len(life.redds)
            or most_redds + used.fry > len(life.fry)
        ):
            stop = day
            break

        # The water.
        begin_day(today, day, all_weather[day])
        flow(today, all_weather[day].daylight_h, p)
        flood(today, rules, p)
        warm(today, species, rules, p)
        match_species(today, species, p)
        tally = life.tally[today.year]

        # Newcomers: stocked fish, strays, and fry that have grown.
        stocked = stock(actions, all_fish[used.fish :], cells, today, p, tally, rng)
        used.fish = enrol(all_fish, life.order, used.fish, stocked, cells)
        here, spare = life.order[: used.fish], all_fish[used.fish :]
        strays = stray_in(all_fish[: used.fish], here, spare, life.elsewhere, cells, today, p, tally, rng)
        used.fish = enrol(all_fish, life.order, used.fish, strays, cells)
        juveniles = leave_margins(all_fry[: used.fry], all_fish[used.fish :], today, p, tally, rng)
        disperse(all_fish[used.fish : used.fish + juveniles], cells, p, rng)
        used.fish = enrol(all_fish, life.order, used.fish, juveniles, cells)
        used.fry = drop_dead(all_fry[: used.fry])
        fish, order = all_fish[: used.fish], life.order[: used.fish]

        # Spawn and incubate.
        if ripen(fish, order, species, today, p, rng):
            used.redds = spawn(fish, order, life.redds, used.redds, cells, species, today, p, tally, rng)
        redds = life.redds[: used.redds]
        incubate(redds, cells, species, today, rules, p, tally, rng)
        used.fry += emerge(redds, all_fry[used.fry :], today, p, rng)
        fry = all_fry[: used.fry]
        empty_nurseries(redds, fry, fish, species, today, p)

        # Compete and feed.
        used.fish = rank(fish, order, life.picked, tally)
        fish, order = all_fish[: used.fish], life.order[: used.fish]
        compete(fish, order, life.claims, today, p)
        take_sites(fish, order, today, p)
        feed_fish(fish, order, today, p)
        compete_as_fry(fry, today, rules, p)
        feed_fry(fry, cells, life.fry_in_cell, today, p)
        census(fish, order, today, tally)
        count_august_fry(fry, today, tally)

        # Grow, and find the few fish that will also mature, move or die.
        grow(fry, today, p)
        grow(fish, today, p)
        judge_cells(fish, today, p)
        run_risks(fish, today, p)
        due = life.picked[: pick_due(fish, order, life.picked)]

        mature(fish, due, today, p, tally)
        move_fry(fry, cells, today, p, tally, rng)
        move_fish(fish, due, cells, today, p, tally, rng)
        die_as_fry(fry, today, p, tally, rng)
        die(fish, due, today, p, tally, rng)
        sweep_away(fish, order, today, p, tally, rng)
        harvest(actions, fish, order, today, tally, rng)
        clear_elsewhere(actions, life.elsewhere, today)

        # Close the day's books.
        post_all(fry, tally)
        if today.day_of_year == YEAR_D:
            post_all(fish, tally)
        if len(life.ledger):
            write_ledger(life.ledger[day], redds, fry, fish, tally)
        used.fry, used.redds = drop_dead(fry), drop_dead(redds)  # dead fish wait for tomorrow's `rank`
    copy_rows(all_fish, life.fish, used.fish)
    copy_rows(all_fry, life.fry, used.fry)
    return stop


@cache
def kernel_for(species_count: int) -> Callable[[int, Setting, Life, np.random.Generator], int]:
    """`run_days` is compiled once for each number of species."""
    return run_days if species_count == len(SPECIES) else another_kernel(run_days, f"{species_count}_species")
