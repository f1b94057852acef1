"""The local phase of Xu, Nelson and Hong, Industrial Strength COMPASS."""

import math
from collections.abc import Sequence
from typing import ClassVar, Literal

import attrs

import sureopt as so
from sureopt_isc._compass.area import BoxArea, PromisingArea
from sureopt_isc._compass.optima import LocalOptima
from sureopt_isc._compass.options import CompassOptions
from sureopt_isc._compass.search import LocalSearch
from sureopt_isc._geometry.region import Region
from sureopt_isc._geometry.sampling import Sampler, random_starts

_STEPS_TO_A_RANDOM_START = 1000


@attrs.frozen
class Compass(CompassOptions, so.Phase):
    """A local search from each candidate, which ends in a test of local optimality.

    It samples from the points nearer to the best so far than to any other visited point. When
    no other point is left there, a test compares the best with its neighbours. With no
    candidates it starts at random. If its own budget runs out, it also hands on the best points of
    the unfinished searches, which claim nothing.
    """

    handles = so.Capabilities(variables=("integer",))
    _shape: ClassVar[type[PromisingArea]] = PromisingArea

    @property
    def promises(self) -> tuple[so.Claim, ...]:
        return ("local",)

    def run(self, sim: so.Simulator, candidates: Sequence[so.Candidate]) -> list[so.Candidate]:
        region = Region(sim.space)
        if not candidates:
            start = random_starts(region, self.sampler, 1, _STEPS_TO_A_RANDOM_START, sim.rng)
            candidates = [so.Candidate(start[0].tolist())]

        optima = LocalOptima(sim, region, waiting=list(candidates))
        with sim.allowance(self.budget or math.inf):
            while optima.waiting:
                niche = optima.waiting.pop(0)
                optima.unfinished = niche.point
                LocalSearch.starting_at(niche, self, sim, optima, self._shape).run()
            return optima.best_first()
        sim.notes.append(
            f"{self.name} stopped at its budget of {self.budget:,} replications, with "
            f"{len(optima.waiting) + 1} of its {len(candidates)} local searches unfinished."
        )
        return optima.with_the_untested()


@attrs.frozen(kw_only=True)
class Hyperbox(Compass):
    """COMPASS with a box for its area, which needs no linear program and suits many variables.

    The box reaches the nearest visited value on each side of the best point, in each variable. The
    method is that of Xu, Nelson and Hong, An Adaptive Hyperbox Algorithm for High-Dimensional
    Discrete Optimization via Simulation Problems. The options for planes and pruning do nothing.
    """

    _shape = BoxArea

    sampler: Sampler = so.option("coordinate", "Draws from the box: coordinate, rmd or mix-d.")
    allocation: Literal["auto", "ocba", "fixed"] = so.option("fixed", "ocba adds to the schedule.")
