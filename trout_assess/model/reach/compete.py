"""The contest for space, within and between the species, and how it turns with temperature.

1. Each fish claims a square territory whose side grows with its length (Grant and Kramer 1990).
2. Its rivals are the fish of its arena. A cell has two: the shallows for small fish, and the deeps.
3. Within a species, the claims of longer fish count against it, and those of shorter fish do not.
4. Between species, warmth gives one the edge: its shorter fish begin to count, and the other's longer fish
   cease to. Brook trout dominate rainbow trout of their own length at 8 and 13 °C, and no longer do at
   19 °C (Cunjak and Green 1986).
5. Claims fall anywhere in the arena, so where those that count add up to c times its area, a fish holds
   exp(-c) of its territory. For the rest of the day it is displaced: it finds less food, is likelier to die,
   and in the end moves on.
6. Fry have one arena, the margins of the whole reach, and rank by who emerged first.

tests/model/reach/test_plain_rules.py has these rules fish against fish. Here the claims are running totals.
"""

import math

import numpy as np

from trout_assess.model.compiler.branchless import either
from trout_assess.model.compiler.by_column import in_order
from trout_assess.model.compiler.jit import step, sweep
from trout_assess.model.reach.curves import look_up, of_species
from trout_assess.model.reach.state import LONGER, RIFFLE, SHORTER, Record, Records


@step
def compete(fish: Records, order: np.ndarray, claims: Records, today: Record, p: Record) -> None:
    """Set the share of today for which each juvenile and adult is displaced."""
    stake_territories(fish, p)
    if p.territory_lengths == 0:
        displace_none(fish)
        return
    total_claims(fish, order, claims)
    face_rivals(fish, order, claims, today)
    displace(fish, today, p)
    total_shallows(claims, today)


@step
def territory_m2(trout: Record, p: Record) -> float:
    side_m = p.territory_lengths * trout.length_mm * 0.001
    return side_m * side_m


@sweep
def stake_territories(fish: Records, p: Record) -> None:
    """Rules 1 and 2. Arenas are numbered down the reach: each cell's deeps, and then its shallows."""
    for trout in fish:
        trout.territory_m2 = territory_m2(trout, p)
        trout.arena = 2 * trout.cell + (trout.length_mm < p.shallows_mm)


@step
def match_species(today: Record, species: Records, p: Record) -> None:
    """Rules 3 and 4: the share of a rival's claim that counts today, by their species and who is longer."""
    for own in range(len(species)):
        for other in range(len(species)):
            lead = (species[other].dominance_per_c - species[own].dominance_per_c) * (
                today.water_c - p.dominance_turn_c
            )
            edge = math.tanh(lead / 2)  # from -1, where the other species always loses, to 1
            shared = min(species[own].overlap_share, species[other].overlap_share)
            overlap = 1.0 if other == own else p.species_overlap * shared
            today.claim_weight[own, LONGER, other] = overlap * min(1.0, 1 + edge)
            today.claim_weight[own, SHORTER, other] = overlap * max(0.0, edge)


@sweep
def total_claims(fish: Records, order: np.ndarray, claims: Records) -> None:
    """Add up each species' claims in each arena. Until the ranks are gone down, all count as shorter."""
    for arena in claims:
        for other in range(arena.m2.shape[1]):
            arena.m2[LONGER, other] = arena.m2[SHORTER, other] = 0.0
    for trout in in_order(fish, order):
        claims[np.uint32(trout.arena)].m2[SHORTER, trout.species] += trout.territory_m2


@sweep
def face_rivals(fish: Records, order: np.ndarray, claims: Records, today: Record) -> None:
    """Going down the ranks, each fish leaves the shorter, weighs both totals, and joins the longer."""
    for trout in in_order(fish, order):
        arena, own, own_m2 = claims[np.uint32(trout.arena)], trout.species, trout.territory_m2
        arena.m2[SHORTER, own] -= own_m2
        rivals_m2 = -0.0  # unlike 0.0, adding it costs nothing
        for other in range(arena.m2.shape[1]):
            rivals_m2 += today.claim_weight[own, LONGER, other] * arena.m2[LONGER, other]
            rivals_m2 += today.claim_weight[own, SHORTER, other] * arena.m2[SHORTER, other]
        arena.m2[LONGER, own] += own_m2
        trout.rivals_m2 = rivals_m2


@sweep
def displace(fish: Records, today: Record, p: Record) -> None:
    """Rule 5."""
    for trout in fish:
        shallows = p.shallows_share * today.nursery * (1 - of_species(today.room_lost, trout))
        share = either(trout.length_mm < p.shallows_mm, shallows, p.deeps_share)
        arena_m2 = share * trout.cell_length_m * trout.width_m * today.width_scale
        trout.crowding = max(trout.rivals_m2, 0.0) / arena_m2
    read_displacement(fish, p)


@step
def read_displacement(fish: Records, p: Record) -> None:
    for trout in fish:
        trout.displaced_share = look_up(p.displacement, trout.crowding)


@sweep
def displace_none(fish: Records) -> None:
    """The paper has no contest."""
    for trout in fish:
        trout.displaced_share = 0.0


@sweep
def total_shallows(claims: Records, today: Record) -> None:
    """What each species claims in the shallows of the whole reach. Every fish has now joined the longer."""
    for other in range(len(today.shallows_claimed_m2)):
        claimed_m2 = 0.0
        for shallows in range(1, len(claims), 2):
            claimed_m2 += claims[np.uint64(shallows)].m2[LONGER, other]
        today.shallows_claimed_m2[other] = claimed_m2


@step
def compete_as_fry(fry: Records, today: Record, rules: Record, p: Record) -> None:
    """Rule 6. Against a fry count the earlier broods, half of its own, and the small fish of the shallows.

    The margins are part of the shallows, and are as crowded with those fish as the rest. This is the limit
    that the species share, though they emerge months apart. `compete` must come first.
    """
    if p.territory_lengths == 0:
        displace_none(fry)
        return
    area_m2 = rules.area_m2 * today.width_scale * today.nursery
    earlier = today.margin_crowding  # by species: claims over the area that they fall in
    for other in range(len(earlier)):
        earlier[other] = today.shallows_claimed_m2[other] / (p.shallows_share * area_m2)
    for brood in fry:
        own = brood.number * territory_m2(brood, p) / (p.margins_share * area_m2)
        crowding = own / 2
        for other in range(len(earlier)):
            crowding += today.claim_weight[brood.species, LONGER, other] * earlier[other]
        brood.displaced_share = look_up(p.displacement, crowding / (1 - today.room_lost[brood.species]))
        earlier[brood.species] += own


@step
def disperse(juveniles: Records, cells: Records, p: Record, rng: np.random.Generator) -> None:
    """Having spread as fry, each new juvenile makes its home in a pool or run anywhere in the reach."""
    if p.territory_lengths == 0:
        return
    for trout in juveniles:
        index = int(rng.random() * len(cells))
        while cells[index].kind == RIFFLE:
            index = int(rng.random() * len(cells))
        trout.cell = trout.natal_cell = index


@step
def displacement_hazard(trout: Record, p: Record) -> float:
    """The smaller a fish, the less it can do without a territory: the risk falls with its length squared."""
    return p.displaced_mortality_d * trout.displaced_share * 100.0**2 / (trout.length_mm * trout.length_mm)
