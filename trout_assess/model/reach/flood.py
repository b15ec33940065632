"""Floods, judged against the channel that the stream's own flow has made.

A bed moves when the flow is several times the mean, in a rill as in a river, whereas one fixed velocity
spares every small stream and empties every large one. Young brook trout in the Great Smoky Mountains are
fewest after the largest winter and spring floods.
"""

import math

import numpy as np

from trout_assess.model.compiler.by_column import in_order
from trout_assess.model.compiler.jit import step
from trout_assess.model.reach.die import kill
from trout_assess.model.reach.state import SCOUR, Record, Records

MOST_EMPTIED = 0.99  # the last brood still has somewhere to live


@step
def flood(today: Record, rules: Record, p: Record) -> None:
    """The day's hazard to redds and fry. Each doubling of the flow above that which moves the bed adds
    the same, because depth, and so the drag on the bed, rises far more slowly than flow.
    """
    excess = today.flow_m3s / (rules.mean_flow_m3s * p.flood_mean_flows)
    today.flood_hazard = p.flood_mortality_d * math.log2(excess) if excess > 1 else 0.0


@step
def juvenile_flood_share(trout: Record, p: Record) -> float:
    """A flood's hazard to a fish, against that to a redd. It falls from a fry's to none as the fish grows."""
    if trout.length_mm >= p.flood_safe_mm:
        return 0.0
    span_mm = max(p.flood_safe_mm - p.juvenile_mm, 1.0)
    return p.fry_flood_share * min((p.flood_safe_mm - trout.length_mm) / span_mm, 1.0)


@step
def sweep_away(
    fish: Records, order: np.ndarray, today: Record, p: Record, tally: Records, rng: np.random.Generator
) -> None:
    """The smallest juveniles, which cannot yet hold against a flood."""
    if today.flood_hazard == 0:
        return
    for trout in in_order(fish, order):
        hazard = today.flood_hazard * juvenile_flood_share(trout, p)
        if hazard > 0 and rng.standard_exponential() < hazard:
            kill(trout, SCOUR, tally)


@step
def empty_nurseries(
    redds: Records, fry: Records, fish: Records, species: Records, today: Record, p: Record
) -> None:
    """The young stay near their redd, so the room of those that a flood takes stands empty that year.

    If the survivors had the whole reach to share, they would make up for all but the greatest floods. Real
    year classes fall as much for each day of flood beside a calm gauge as beside a flashy one.
    """
    for brood in fry:
        today.emerged[brood.species] = 1.0
    for index, sp in enumerate(species):
        if today.day_of_year == int(sp.spawn_first_day):
            today.broods_lost[index] = today.emerged[index] = 0.0
        if today.flood_hazard > 0:
            exposed = _laid_share(sp, today) * _exposure(redds, fry, fish, index, today, p)
            risk = -math.expm1(-p.emptied_room_share * exposed * today.flood_hazard)
            today.broods_lost[index] += risk * (MOST_EMPTIED - today.broods_lost[index])
        if today.emerged[index]:  # until then, the room is that of last year's young
            today.room_lost[index] = today.broods_lost[index]


@step
def _laid_share(sp: Record, today: Record) -> float:
    """Eggs that are still to be laid are safe. They are taken to come evenly through the season."""
    if sp.spawn_first_day <= today.day_of_year < sp.spawn_last_day:
        return (today.day_of_year - sp.spawn_first_day + 1) / (sp.spawn_last_day - sp.spawn_first_day + 1)
    return 1.0


@step
def _exposure(redds: Records, fry: Records, fish: Records, species: int, today: Record, p: Record) -> float:
    """The mean, over a species' year class, of a flood's hazard against that to a redd."""
    buried, swimming = _living(redds, species), _living(fry, species)
    count, exposed = buried + swimming, buried + p.fry_flood_share * swimming
    for trout in fish:
        if today.emerged[species] and trout.species == species and trout.born_year == today.year:
            count += trout.number
            exposed += trout.number * juvenile_flood_share(trout, p)
    return exposed / max(count, 1)


@step
def _living(broods: Records, species: int) -> int:
    count = 0
    for brood in broods:
        count += brood.number * (brood.species == species)
    return count
