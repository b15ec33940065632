"""From the segments' results to the patches' fates, and back to the segments."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import compress

import numpy as np

from trout_assess.model.forecast.prior import Community
from trout_assess.model.patches.fates import Fates, at_start, fates, gains
from trout_assess.model.patches.network import (
    Choice,
    Holdings,
    Network,
    Works,
    chance_of_companies,
    companies,
)
from trout_assess.model.patches.rates import Rates
from trout_assess.pipeline.estimates.beliefs import Beliefs
from trout_assess.pipeline.estimates.by_company import Runs, if_let_in, open_chances
from trout_assess.pipeline.estimates.estimator import Estimator, Question
from trout_assess.pipeline.planning.barriers import PatchTree


def runs_by_company(
    estimator: Estimator, scenario: str, community: str, replicates: int
) -> dict[Community, Runs]:
    """Empty if a company that the patches may come to have was not run, as by an earlier release."""
    plan = estimator.plan
    found: dict[Community, Runs] = {}
    for stratum in sorted(plan.strata(scenario, community), key=lambda one: one.restored):
        if not (stratum.actions or stratum.reference) and estimator.trials.has(scenario, stratum):
            trial = estimator.trials.of(scenario, stratum, None, replicates)
            found[stratum.species] = [*found.get(stratum.species, ()), (stratum, trial)]
    return found if set(plan.companies(scenario, community)) <= set(found) else {}


class PatchLife:
    """The patches of one set of runs, in its climate and before any of its actions."""

    def __init__(
        self,
        estimator: Estimator,
        pair: tuple[str, str],
        runs: dict[Community, Runs],
        replicates: int,
        beliefs: Beliefs | None,
    ) -> None:
        self.plan = plan = estimator.plan
        scenario = plan.settings.scenario(pair[0])
        self.tree = PatchTree(plan.project, plan.places, scenario.actions)
        self.years = plan.settings.patches.horizon_years
        self.p = plan.settings.patches.parameters.numbers()
        self.km, native = plan.km, plan.species.index(plan.native)
        let_in = {
            (company, name): if_let_in(estimator, own, Question(name, replicates), beliefs)
            for company, own in runs.items()
            for name in company
        }
        figures = np.zeros((2, 2 ** len(plan.species), len(plan.species), len(self.km)))
        for number, members in enumerate(companies(len(plan.species))):
            company = tuple(compress(plan.species, members))
            # Invaders that were never run without the native are taken to do as they do beside it.
            run = (
                company if company in runs else tuple(s for s in plan.species if s in (*company, plan.native))
            )
            for name in company if run in runs else ():
                figures[:, number, plan.species.index(name)] = let_in[run, name]
        # A species that is in a patch is most surely in its likeliest segment, and so the rest follow.
        chances = open_chances(estimator, pair[1], beliefs)
        there = self.most(chances)
        within = np.divide(chances, x := there[:, self.tree.part_of], out=np.ones(x.shape), where=x > 0)
        everywhere = np.where(np.arange(len(within))[:, None] == native, 1.0, within)
        # Density and presence, by the patch's company, species and segment: as it is, and restocked.
        self.figures = [_by_patch_company(figures, shares) for shares in (within, everywhere)]
        held, restocked = (
            Holdings(
                self.summed(1000 * self.km * density), self.most(presence), self.summed(self.km * presence)
            )
            for density, presence in self.figures
        )
        foot, storms = self.tree.parts["foot"].to_numpy(str), scenario.storm_size * scenario.storm_frequency
        self.network = Network(
            self.tree.below, foot, self.summed(self.km), there, held, restocked, native, storms
        )

    def summed(self, values: np.ndarray) -> np.ndarray:
        return self._by_part(np.add, values)

    def most(self, values: np.ndarray) -> np.ndarray:
        return self._by_part(np.maximum, values)

    def _by_part(self, combine: np.ufunc, values: np.ndarray) -> np.ndarray:
        found = np.zeros((*values.shape[:-1], len(self.tree.parts)))
        combine.at(found.T, self.tree.part_of, values.T)
        return found

    def fates(self, plan: Iterable[Choice] = (), p: Rates | None = None) -> Fates:
        """Those of one plan, without that axis."""
        works = Works.of(self.network, [plan], (p or self.p)["removal_success"])
        return Fates(*(part[0] for part in fates(self.network, works, self.years, p or self.p)))

    @cached_property
    def left_alone(self) -> Fates:
        return self.fates()

    def gains(self, plans: Sequence[Iterable[Choice]], p: Rates | None = None) -> np.ndarray:
        return gains(self.network, plans, self.years, p or self.p)

    @cached_property
    def today_per_m(self) -> np.ndarray:
        """The native by segment, before any is lost."""
        return self.by_segment(Works.of(self.network, [()]), None)[0, self.network.native]

    def kept_share(self, fish: np.ndarray, p: Rates | None = None) -> np.ndarray:
        """By segment, the share of its native `fish` that outlasts loss and invasion until the horizon."""
        network, native = self.network, self.network.native
        now = (chance_of_companies(network.there) * network.held.fish[:, native]).sum(axis=0)
        then = (self.fates((), p) if p else self.left_alone).kept_fish[native]
        if (stocked := (now <= 0) & (self.most(fish) > 0)).any():
            works = Works.of(network, [()])
            works.stocked[0, native] = stocked
            at_once = self.summed(1000 * self.km * self.by_segment(works, None)[0, native])
            lasting = fates(network, works, self.years, p or self.p).kept_fish[0, native]
            now, then = np.where(stocked, at_once, now), np.where(stocked, lasting, then)
        return np.divide(then, now, out=np.ones(len(now)), where=now > 0).clip(max=1)[self.tree.part_of]

    def other_rates(self) -> Iterator[tuple[str, Rates]]:
        """Each rate at the low and then the high end of its range, with the rest as they are."""
        for name, parameter in self.plan.settings.patches.parameters.items():
            yield from ((name, self.p | {name: end}) for end in parameter.range)

    def by_segment(self, works: Works, p: Rates | None) -> np.ndarray:
        """Density and presence by species and segment, at the horizon of one plan. With no `p`, at once."""
        if p:
            shares = fates(self.network, works, self.years, p).shares[0]
        else:
            shares = chance_of_companies(at_start(self.network, works)[0])[:, None]
        part = self.tree.part_of
        figures = np.where(works.stocked[0, self.network.native, part], *self.figures[::-1])
        return (figures * shares[..., part]).sum(axis=1)


def _by_patch_company(figures: np.ndarray, within: np.ndarray) -> np.ndarray:
    """`figures` are by a segment's own company. `within` is its chance of each species that its patch has."""
    chances = (chance_of_companies(within * members[:, None]) for members in companies(len(within)))
    return np.stack([np.einsum("cn,fcsn->fsn", own, figures) for own in chances], axis=1)
