"""The contest for space, within and between the species, and how it turns with temperature.

Each fish claims a territory that grows with its length (Grant and Kramer 1990). Claims fall anywhere in its
part of the cell, so where those of stronger fish add up to c times that area, it holds exp(-c) of its own.
The rest of the time it is displaced: it finds less food, is likelier to die, and in the end moves on.

The longer fish is the stronger, unless the two are of different species. Brook trout dominate rainbow trout
of their own length at 8 and 13 °C, and no longer do at 19 °C (Cunjak and Green 1986).
"""

import math

import numpy as np

from trout_assess.model.branchless import either
from trout_assess.model.jit import step, sweep
from trout_assess.model.reach.curves import look_up
from trout_assess.model.reach.state import RIFFLE, SPECIES_COUNT, Record, Records, record_type, records

AHEAD, BEHIND = 0, 1


def no_claims(cells: int) -> Records:
    """Working space for the contest: the area claimed by place, side of a fish, and species."""
    return records(2 * cells, record_type(m2=(2, SPECIES_COUNT)))


@step
def match_species(today: Record, species: Records, p: Record) -> None:
    """How much of another fish's claim counts against a fish today, by their species and who is longer.

    An even match goes to the longer fish. As one species gains the edge, its shorter fish win too.
    """
    for own in range(len(species)):
        for other in range(len(species)):
            lead = (species[other].dominance_per_c - species[own].dominance_per_c) * (
                today.water_c - p.dominance_turn_c
            )
            edge = math.tanh(lead / 2)  # from -1, where the other species always loses, to 1
            overlap = 1.0 if other == own else p.species_overlap
            today.yields[own, AHEAD, other] = overlap * min(1.0, 1 + edge)
            today.yields[own, BEHIND, other] = overlap * max(0.0, edge)


@step
def territory_m2(trout: Record, p: Record) -> float:
    side_m = p.territory_lengths * trout.length_mm * 0.001
    return side_m * side_m


@step
def compete_as_fry(fry: Records, today: Record, rules: Record, p: Record) -> None:
    """Fry spread through the margins of the whole reach, where the first to emerge hold on.

    The margins are part of the shallows, so the small fish that already hold those displace fry too. This is
    the limit that the species share, though they emerge months apart. `displace` must come first.
    """
    if p.territory_lengths == 0 or len(fry) == 0:
        return
    area_m2 = rules.area_m2 * today.width_scale
    claims = today.margin_claims  # by species, as a share of the room
    for other in range(SPECIES_COUNT):
        claims[other] = today.shallows_claimed_m2[other] / (p.shallows_share * area_m2)
    for brood in fry:
        own = brood.number * territory_m2(brood, p) / (p.margins_share * area_m2)
        lost = own / 2  # half of the brood is ahead of its middle fry
        for other in range(SPECIES_COUNT):
            lost += today.yields[brood.species, AHEAD, other] * claims[other]
        brood.displaced = look_up(p.displacement, lost)
        claims[brood.species] += own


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


@sweep
def stake(fish: Records, claims: Records, p: Record) -> None:
    """Begin the day's contest. Every fish then has to `claim`, and then to `contest`, in order of rank."""
    for trout in fish:
        trout.place, trout.territory_m2 = place_of(trout, p), territory_m2(trout, p)
    if p.territory_lengths > 0:
        for place in range(len(claims)):
            for other in range(SPECIES_COUNT):
                claims[place].m2[AHEAD, other] = claims[place].m2[BEHIND, other] = 0.0


@step
def claim(trout: Record, claims: Records) -> None:
    claims[np.uint32(trout.place)].m2[BEHIND, trout.species] += trout.territory_m2


@step
def contest(trout: Record, claims: Records, today: Record) -> None:
    """Add up the claims that count against a fish, and move its own from those behind to those ahead."""
    place, own, own_m2 = np.uint32(trout.place), trout.species, trout.territory_m2
    claims[place].m2[BEHIND, own] -= own_m2
    lost_m2 = -0.0  # unlike 0.0, adding it costs nothing
    for other in range(SPECIES_COUNT):
        lost_m2 += today.yields[own, AHEAD, other] * claims[place].m2[AHEAD, other]
        lost_m2 += today.yields[own, BEHIND, other] * claims[place].m2[BEHIND, other]
    claims[place].m2[AHEAD, own] += own_m2
    trout.lost_m2 = lost_m2


@sweep
def displace(fish: Records, claims: Records, today: Record, p: Record) -> None:
    """Set the share of the day for which each fish is displaced."""
    if p.territory_lengths == 0:
        return
    for trout in fish:
        share = either(trout.length_mm < p.shallows_mm, p.shallows_share, p.deeps_share)
        room_m2 = share * trout.cell_length_m * trout.width_m * today.width_scale
        trout.crowding = max(trout.lost_m2, 0.0) / room_m2
    read_displacement(fish, p)
    for other in range(SPECIES_COUNT):
        claimed_m2 = 0.0
        for shallows in range(1, len(claims), 2):
            claimed_m2 += claims[np.uint64(shallows)].m2[AHEAD, other]
        today.shallows_claimed_m2[other] = claimed_m2


@step
def read_displacement(fish: Records, p: Record) -> None:
    for trout in fish:
        trout.displaced = look_up(p.displacement, trout.crowding)


@step
def displacement_hazard(trout: Record, p: Record) -> float:
    """The smaller a fish, the less it can do without a territory: the risk falls with its length squared."""
    return p.displaced_mortality_d * trout.displaced * 100.0**2 / (trout.length_mm * trout.length_mm)


@step
def place_of(trout: Record, p: Record) -> np.uint32:
    """Each cell is two places: its deeps, and then its shallows."""
    return np.uint32(2 * trout.cell + (trout.length_mm < p.shallows_mm))
