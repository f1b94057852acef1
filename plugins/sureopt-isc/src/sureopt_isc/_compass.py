"""The local phase of Xu, Nelson and Hong, Industrial Strength COMPASS."""

from collections.abc import Sequence

import attrs

import sureopt as so
from sureopt_isc._compass_options import CompassOptions
from sureopt_isc._optima import LocalOptima
from sureopt_isc._region import Region
from sureopt_isc._sampling import sample_region
from sureopt_isc._search import LocalSearch

_STEPS_TO_A_RANDOM_START = 1000


@attrs.frozen
class Compass(CompassOptions, so.Phase):
    """A local search from each candidate, which ends in a test of local optimality.

    It samples from the points nearer to the best so far than to any other visited point. When
    no other point is left there, Kim's test compares the best with its neighbours. With no
    candidates it starts at random.
    """

    handles = so.Capabilities(variables=("integer",))

    @property
    def promises(self) -> tuple[so.Claim, ...]:
        return ("local",)

    def run(self, sim: so.Simulator, candidates: Sequence[so.Candidate]) -> list[so.Candidate]:
        region = Region(sim.space)
        if not candidates:
            start = sample_region(region, self.sampler, 1, _STEPS_TO_A_RANDOM_START, sim.rng)
            candidates = [so.Candidate(start[0].tolist())]

        optima = LocalOptima(sim, region, waiting=list(candidates))
        while optima.waiting:
            LocalSearch.starting_at(optima.waiting.pop(0), self, sim, optima).run()
        return optima.best_first()
