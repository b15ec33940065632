"""Who gets the drift: fry share the margins, and older fish hold sites in order of length."""

from collections.abc import Mapping

import numpy as np

from trout_assess.model.branchless import either
from trout_assess.model.by_column import in_order
from trout_assess.model.jit import step, sweep
from trout_assess.model.reach.channel import WIDTH_EXPONENT, WIDTH_M
from trout_assess.model.reach.compete import claim, contest
from trout_assess.model.reach.curves import look_up, of_species, tabulate
from trout_assess.model.reach.forage import forage_g
from trout_assess.model.reach.shelter import holding_ms
from trout_assess.model.reach.size import sustained_speed_ms
from trout_assess.model.reach.state import Record, Records

NO_SITE = -1


def feeding_curves(p: Mapping[str, float]) -> dict[str, np.ndarray]:
    """The share of prey caught, by effort; a site's depth, by its distance from the bank of the paper's
    cross-section; and the share of the day that a fish is displaced, by the claims of stronger fish.

    Effort is the current over the fish's sustained speed, which is how temperature enters capture.
    """
    steepness, half = p["capture_steepness"], p["capture_half_effort"]
    return {
        "capture": tabulate(lambda effort: 1 / (1 + np.exp(steepness * (effort - half)))),
        "site_depth_m": tabulate(lambda from_bank_m: (2 * from_bank_m / WIDTH_M) ** (1 / WIDTH_EXPONENT)),
        "displacement": tabulate(lambda claims: -np.expm1(-claims)),
    }


@step
def feed_fry(fry: Records, cells: Records, fry_in_cell: np.ndarray, today: Record, p: Record) -> None:
    """Fry of both species divide equally a share of the drift through their cell's margins, and forage."""
    for brood in fry:
        fry_in_cell[brood.cell] += brood.number
    drift_g = p.fry_drift_share * today.prey_g_m3s * today.flow_m3s
    for brood in fry:
        cell = cells[brood.cell]
        in_margin = min(1.0, cell.margin_share * today.margin_scale) * p.drift_share
        found_g = drift_g * in_margin / fry_in_cell[brood.cell] + forage_g(brood, today, p)
        brood.food_g = min(found_g, appetite_g(brood, today))
    for brood in fry:
        fry_in_cell[brood.cell] = 0


@sweep
def share_drift(fish: Records, order: np.ndarray, claims: Records, today: Record, p: Record) -> None:
    """Juveniles and adults take their drift by rank, and contest their territories as they go.

    Every cell receives the full drift. A row of sites sees what the rows ahead have left, and a fish
    without a site what all the longer fish have left. Fish of the shallows take prey that the others pass
    over, so the drift is whole again for the first of them.
    """
    drift_g = today.prey_g_m3s * today.flow_m3s * p.drift_share
    left_g = reaching_g = drift_g
    here = -1
    for trout in in_order(fish, order):
        same_place, here = trout.place == here, trout.place
        leads_row = same_place & (trout.column <= 0)  # or has no site
        reaching_g = either(leads_row, left_g, either(same_place, reaching_g, drift_g))
        left_g = either(same_place, left_g, drift_g)
        trout.food_g = min(trout.catch_share * reaching_g, min(left_g, trout.appetite_g))
        left_g -= trout.food_g
        if p.territory_lengths > 0:
            contest(trout, claims, today)


@sweep
def feed_fish(fish: Records, today: Record, p: Record) -> None:
    """Forage makes up what the drift does not give."""
    for trout in fish:
        trout.food_g = min(trout.food_g + forage_g(trout, today, p), trout.appetite_g)


@sweep
def take_sites(fish: Records, order: np.ndarray, claims: Records, today: Record, p: Record) -> None:
    """Each fish, longest first, takes the free site nearest the front and then the mid-line.

    Sites lie in rows across the water that is deeper than the margins. A fish keeps shorter ones out of
    those beside it within five body lengths. It would keep them out of those ahead too, but rows fill
    from the front, so none there is free. Each fish also claims its territory as it goes.
    """
    per_site_m = 1 / p.site_m
    excluded_per_mm = p.exclusion_lengths * per_site_m / 1000
    for trout in fish:
        half_deep_m = (trout.width_m * today.width_scale - trout.margins_m) / 2
        trout.outermost = either(half_deep_m > 0, np.int32(half_deep_m * per_site_m), NO_SITE)
        trout.span = 1 + np.int32(excluded_per_mm * trout.length_mm)  # its own site and those it guards
    here = -1
    site_row = near = far = 0  # the next free column on each side of the mid-line, the nearer first
    for trout in in_order(fish, order):
        same_cell, here = trout.cell == here, trout.cell
        same_row = near <= either(same_cell, trout.outermost, NO_SITE)
        site_row, column = either(same_cell, site_row + (not same_row), 0), either(same_row, near, 0)
        beyond = column + trout.span
        other_side = either(same_row, far, beyond)
        near, far = min(beyond, other_side), max(beyond, other_side)
        trout.site_row, trout.column = site_row, column
        if p.territory_lengths > 0:
            claim(trout, claims)
    for trout in fish:
        has_site = (trout.site_row < trout.site_rows) & (trout.outermost != NO_SITE)
        trout.column = either(has_site, trout.column, NO_SITE)


@sweep
def watch_drift(fish: Records, today: Record, p: Record) -> None:
    """The share of the prey reaching it that each fish could catch."""
    for trout in fish:
        from_bank_m = trout.width_m * today.width_scale / 2 - max(trout.column, np.int32(0)) * p.site_m
        trout.from_bank_m = from_bank_m * (WIDTH_M / trout.shape_m)  # in the paper's cross-section
        sustained_ms = sustained_speed_ms(trout, today, p)
        trout.holding_ms = holding_ms(trout, sustained_ms, today, p)
        trout.effort = trout.holding_ms / sustained_ms
    read_curves(fish, p)
    per_m3s = 1 / (today.flow_m3s * p.drift_share)
    for trout in fish:
        passing = window_m2(trout, trout.site_depth_m, p) * trout.holding_ms * per_m3s
        hindrance = either(trout.column == NO_SITE, p.siteless_share, 1.0)
        trout.catch_share = passing * trout.capture * hindrance
        trout.appetite_g = appetite_g(trout, today)


@step
def read_curves(fish: Records, p: Record) -> None:
    for trout in fish:
        trout.site_depth_m = look_up(p.site_depth_m, trout.from_bank_m)
        trout.capture = look_up(p.capture, trout.effort)


@step
def window_m2(trout: Record, depth_m: float, p: Record) -> float:
    """The cross-section within two body lengths of a fish on the bed, and within its site."""
    attack_m = p.attack_lengths * trout.length_mm * 0.001
    return min(2 * attack_m, p.site_m) * min(attack_m, depth_m)


@step
def appetite_g(trout: Record, today: Record) -> float:
    """Cmax."""
    return trout.cmax_g * of_species(today.cmax_factor, trout)
