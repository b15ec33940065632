"""The places of each scenario in strata, and the reaches that are simulated for each."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import product

import numpy as np
import pandas as pd

from trout_assess.config.communities import ALL
from trout_assess.config.projections import Climate, Family
from trout_assess.config.scenarios import Action, Shade
from trout_assess.model.forecast.possible import RUNS_A_COMMUNITY
from trout_assess.model.forecast.prior import possible_communities
from trout_assess.model.regional.climate_trials import warmer
from trout_assess.model.regional.likeness import spanning
from trout_assess.pipeline.planning.places import Places
from trout_assess.pipeline.planning.run_specs import (
    interventions,
)
from trout_assess.pipeline.planning.strata import FEWEST_SMOOTHED, LIKE_REACHES, NOWHERE, Design, Stratum
from trout_assess.pipeline.project import Project


class Stratified(Places):
    def __init__(self, project: Project, reaches: pd.DataFrame | None = None) -> None:
        super().__init__(project, reaches)
        self._designs: dict[tuple[str, bool], Design] = {}
        self._possible_designs: dict[tuple[str, str], np.ndarray] = {}
        self._taken: dict[str, tuple[np.ndarray, list[tuple[int, ...]]]] = {}
        self._strata: dict[tuple[str, str], list[Stratum]] = {}

    def strata(self, scenario: str, community: str) -> list[Stratum]:
        if (scenario, community) not in self._strata:
            own = list(self._make_strata(scenario, community))
            self._strata[scenario, community] = own + list(self._arrivals(scenario, community, own))
        return self._strata[scenario, community]

    def todays_strata(self, scenario: str, community: str) -> tuple[str, Climate | None, list[Stratum]]:
        """Those against which the evidence is weighed, with their scenario and climate."""
        while baseline := self.settings.scenario(scenario).baseline:
            scenario = baseline
        strata = [one for one in self.strata(scenario, community) if one.species and not one.restored]
        if self.settings.scenario(scenario).is_today:
            return scenario, None, strata
        return scenario, warmer(0), [one for one in strata if one.reference]

    def by_actions(self, name: str, among: np.ndarray) -> dict[tuple[int, ...], np.ndarray]:
        """The places `among` these, by the scenario's actions that are taken there."""
        if name not in self._taken:
            scenario = self.settings.scenario(name)
            kinds: dict[tuple[int, ...], int] = {}
            codes = self._by_kind(lambda row: kinds.setdefault(self.maker.actions(scenario, row), len(kinds)))
            self._taken[name] = codes, list(kinds)
        codes_of, takens = self._taken[name]
        return {
            takens[code]: np.flatnonzero(among & (codes_of == code))
            for code in np.flatnonzero(np.bincount(codes_of[among]))
        }

    def acting(
        self, name: str, start: str, taken: tuple[int, ...]
    ) -> tuple[tuple[int, ...], tuple[str, ...]]:
        """Those of the actions that touch this community, and its species with any that are stocked."""
        actions = self.settings.scenario(name).actions
        species = self._present(start, [actions[number] for number in taken])
        return tuple(number for number in taken if _acts_on(actions[number], species)), species

    def _may_start(self, community: str) -> dict[str, np.ndarray]:
        if self.averaged:
            known = self.knowledge(community)
            return {self.start_of(one): known.may_have(one) for one in known.communities}
        return {str(start): self.starts(community) == start for start in np.unique(self.starts(community))}

    def _make_strata(self, name: str, community: str) -> Iterator[Stratum]:
        scenario, starts = self.settings.scenario(name), self._may_start(community)
        # Where places are not taken as known, a user's figures only narrow what they may be.
        apart = self.own & (not self.averaged)
        groups: dict[tuple[str, tuple[int, ...], bool, tuple[str, ...]], list[np.ndarray]] = defaultdict(list)
        for (start, among), own in product(starts.items(), (False, True)):
            for taken, members in self.by_actions(name, among & (apart == own)).items():
                acting, species = self.acting(name, start, taken)
                groups[start, acting, own, species].append(members)
        for (start, acting, own, species), parts in sorted(groups.items()):
            places = np.sort(np.concatenate(parts))
            smoothed, simulated = (
                self._simulated(community, start, places, own, not acting) if species else (False, NOWHERE)
            )
            yield Stratum(start, acting, own, False, species, smoothed, places, simulated)
        if community == ALL and not (scenario.actions or isinstance(scenario, Family)):
            for own in (False, True):
                if len(places := np.flatnonzero(self._restorable & (apart == own))):
                    smoothed, simulated = self._simulated(community, self.native, places, own, False)
                    yield Stratum(self.native, (), own, True, (self.native,), smoothed, places, simulated)
        if self.averaged and not (scenario.baseline or scenario.is_today):
            for start, among in starts.items():
                if species := self.species_in(start):
                    design = self._possible_design(community, start)
                    yield Stratum(start, (), False, False, species, True, np.flatnonzero(among), design, True)

    def companies(self, name: str, community: str) -> list[tuple[str, ...]]:
        """The communities whose runs the patches' fates need. Invaders alone are used if they were run."""
        actions = self.settings.scenario(name).actions
        held = {one for start in self._may_start(community) for one in self._present(start, actions)}
        held |= {self.native} if community == ALL else set()
        every = possible_communities([s for s in self.species if s in held], held & {self.native})
        return list(filter(None, every))

    def _arrivals(self, name: str, community: str, strata: Sequence[Stratum]) -> Iterator[Stratum]:
        """Those of the `companies` that too few places have, with no action."""
        scenario = self.settings.scenario(name)
        plain = community == ALL and not (scenario.actions or isinstance(scenario, Family))
        if not (self.by_stream and (scenario.alters_barriers or (plain and self.settings.inputs.barriers))):
            return
        idle = [one for one in strata if not (one.actions or one.reference)]
        for species in self.companies(name, community):
            start, same = self.start_of(species), [one for one in idle if one.species == species]
            covered = sum(len(one.places) for one in same) >= len(self.ids)
            if covered or any(self.averaged or len(one.simulated) >= FEWEST_SMOOTHED for one in same):
                continue
            own = bool(self.own.all()) and not self.averaged
            if self.averaged:
                reaches = self._possible_design(community, start)
            else:
                among = np.flatnonzero(self.own == own)
                chosen = spanning(self.traits[among], self.km[among], min(len(among), LIKE_REACHES))
                reaches = np.sort(among[chosen])
            yield Stratum(start, (), own, True, species, True, NOWHERE, reaches, arrival=True)

    @cached_property
    def _restorable(self) -> np.ndarray:
        if not self.by_stream:
            return np.zeros(len(self.ids), bool)
        return self.places["above_barrier"].to_numpy(bool) & self.holding(self.invaders)

    def _possible_design(self, community: str, start: str) -> np.ndarray:
        """It depends on no scenario or seed, so all meet the same channels and weather."""
        if (community, start) not in self._possible_designs:
            starts = self._may_start(community)
            among = starts.get(start, False) | self._restorable & (start == self.native and community == ALL)
            among = among if among.any() else ~among  # a community that may yet arrive, anywhere
            shared = self.settings.run.spanning_reaches
            count = max(shared // (sum(map(bool, map(self.species_in, starts))) or 1), 20) if shared else None
            limits_c = [
                self.project.species[key].thermal_limit_c for key in self.species_in(start) or self.species
            ]
            design = self.possible.design(np.flatnonzero(among), count or RUNS_A_COMMUNITY, max(limits_c))
            self._possible_designs[community, start] = len(self.ids) + design
        return self._possible_designs[community, start]

    def _present(self, start: str, actions: Sequence[Action]) -> tuple[str, ...]:
        stocked = {one.species for one in interventions(actions, self.species) if one.kind == "stocking"}
        return tuple(name for name in self.species if name in (*self.species_in(start), *stocked))

    def _simulated(
        self, community: str, start: str, places: np.ndarray, own: bool, whole: bool
    ) -> tuple[bool, np.ndarray]:
        """Whether the places are smoothed, and the reaches to run for them.

        With `whole`, those are all their community's spanning reaches, as in the same climate with no action.
        """
        if self.averaged:
            return True, self._possible_design(community, start)
        if not self.by_stream:
            return not own and len(places) >= FEWEST_SMOOTHED, places
        starts, design = self.starts(community), self._design(community, own)
        if not design.shares_runs(places):
            return False, places
        if not self.species_in(starts[places[0]]):  # fishless water that is stocked
            return True, design.spanning(places)
        reaches = np.unique(
            np.concatenate([design.by_community[start] for start in np.unique(starts[places])])
        )
        return True, reaches if whole else design.like(places, reaches)

    def _design(self, community: str, own: bool) -> Design:
        if (community, own) not in self._designs:
            starts = self.starts(community)
            among = {
                start: np.flatnonzero((starts == start) & (self.own == own)) for start in np.unique(starts)
            }
            with_trout = {
                start: places for start, places in among.items() if len(places) and self.species_in(start)
            }
            self._designs[community, own] = Design(self.traits, self.km, with_trout, own, self.settings.run)
        return self._designs[community, own]


def _acts_on(action: Action, species: Sequence[str]) -> bool:
    if isinstance(action, Shade):
        return action.summer_cooling_c > 0
    return any(one.species in species for one in interventions([action], species))
