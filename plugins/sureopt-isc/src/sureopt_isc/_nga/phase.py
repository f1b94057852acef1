"""The global phase: Algorithm 1 of Xu, Nelson and Hong, Industrial Strength COMPASS."""

import itertools
import math
from collections.abc import Sequence
from typing import Literal

import attrs
import numpy as np

import sureopt as so
from sureopt_isc._arrays import Ints, Statistics, as_points, as_rows
from sureopt_isc._geometry.region import Region
from sureopt_isc._geometry.sampling import Sampler, random_starts
from sureopt_isc._nga import breeding
from sureopt_isc._nga.grouping import Grouping
from sureopt_isc._nga.niches import (
    Niches,
    Sharing,
    Surface,
    dominant_niche,
    identify_niches,
    share_fitness,
)
from sureopt_selection import select_subset

_SHARE_OF_BUDGET = 0.4
_LEAST_MUTATION = 0.005
_LEAST_POPULATION = 4


class _Default(int):
    """A size that the user did not choose, which alone may give way to a budget."""


@attrs.frozen(kw_only=True)
class NGA(so.Phase):
    """A niching genetic algorithm that explores the region and returns its promising spots.

    The first population holds the candidates that it is given, and random points, from the
    problem's sampler if it has one. It stops when one niche is left, one dominates, the best point
    stays the same for `patience` generations, or its budget is spent. It claims nothing.
    """

    handles = so.Capabilities(variables=("integer",))

    population: int = so.option(
        _Default(50),
        "Individuals in a generation. Unless you set it, a small budget makes it smaller.",
        at_least=_LEAST_POPULATION,
        at_most=2000,
    )
    replications: int = so.option(5, "Replications at a new point.", at_least=2)
    pressure: float = so.option(
        1.5, "How many times the average chance the best has to breed.", at_least=1, at_most=2
    )
    suitors: int = so.option(10, "Individuals among which a parent picks its mate.", at_least=1)
    mutation: Literal["non-uniform", "uniform"] = so.option(
        "non-uniform", "Mutations that shrink over time, or uniform ones, which converge globally."
    )
    mutation_rate: float = so.option(0.328, "A child's chance to mutate.", at_least=0, at_most=1)
    mutation_decay: float = so.option(1.5, "How fast non-uniform mutations shrink.", at_least=0)
    mutation_horizon: int = so.option(50, "The generation by which they have shrunk.", at_least=1)
    elitism: bool = so.option(True, "Carry niche centres into the next generation.")
    sharing: Sharing = so.option(
        "published", "Fitness sharing as published, or shift-invariant: blind to an offset."
    )
    groups: int = so.option(3, "Groups of distinct fitness to sample for.", at_least=1)
    tolerance: float | None = so.option(
        None, "A smaller gain or gap does not count. By default, the run's.", above=0
    )
    confidence: float = so.option(0.9, "That two groups differ.", above=0.5, below=1)
    patience: int = so.option(3, "Generations with no new best before it stops.", at_least=1)
    dominance: float | None = so.option(
        0.99,
        "Stop when one niche dominates at this confidence. None never does.",
        above=0.5,
        below=1,
    )
    screening: float | None = so.option(
        0.99,
        "At the end, drop niches whose centres are worse at this confidence. None keeps all.",
        above=0.5,
        below=1,
    )
    budget: int | None = so.option(
        None, "No generation begins past this. By default, 40% of the run's budget.", at_least=1
    )
    sampler: Sampler = so.option(
        "rmd", "Draws the first population in a thin region with no sampler: rmd or mix-d."
    )
    sampler_steps: int = so.option(1000, "The sampler's steps for each individual.", at_least=1)

    def run(self, sim: so.Simulator, candidates: Sequence[so.Candidate]) -> list[so.Candidate]:
        region = Region(sim.space)
        allowance = self.budget or _SHARE_OF_BUDGET * sim.remaining
        spending_limit = sim.spent + allowance
        population = self._first_population(sim, region, candidates, allowance)
        self._evaluate_first(sim, population)

        best, stalled, tolerance = None, 0, self._tolerance(sim)
        for generation in itertools.count(1):
            fitness = Statistics.at(sim, population)
            surface = Surface(as_rows(sim.samples), Statistics.of(sim.samples.values()).means)
            niches = identify_niches(region, population, fitness.means, surface)
            found = _as_candidates(population, niches)
            sim.recommend(found[0])

            improved = best is None or sim.sample(found[0].point).mean < best.mean - tolerance
            best, stalled = (sim.sample(found[0].point), 0) if improved else (best, stalled + 1)
            if len(niches) == 1 or stalled >= self.patience or sim.spent >= spending_limit:
                break
            if self.dominance and generation > 1:
                dominant = dominant_niche(niches, fitness, self.dominance)
                if dominant is not None:
                    found = found[: dominant + 1]  # A sparse niche may still hold a better point.
                    break

            children = self._breed(sim, region, population, niches, generation, spending_limit)
            population = self._replace(sim, population, niches, children, generation)
        if self.screening is None:
            return found
        centres = fitness[niches.centres[: len(found)]]
        kept = select_subset(centres.means, centres.variances, centres.counts, self.screening)
        return list(itertools.compress(found, kept))

    def _tolerance(self, sim: so.Simulator) -> float:
        return self.tolerance or sim.tolerance or 0.0

    def _first_population(
        self, sim: so.Simulator, region: Region, known: Sequence[so.Candidate], allowance: float
    ) -> Ints:
        size = int(self.population)
        if isinstance(self.population, _Default):
            size = int(min(size, max(allowance / self.replications, _LEAST_POPULATION)))
        seeds = [candidate.point for candidate in known]
        if every_point := sim.space.enumerate(size):
            return as_rows(dict.fromkeys(seeds + every_point))
        count = max(size - len(seeds), 0)
        drawn = random_starts(region, self.sampler, count, self.sampler_steps, sim.rng)
        population = as_rows(seeds + as_points(drawn))
        if len(population) < self.population:
            sim.notes.append(
                f"nga's population was {len(population)} and not {self.population}, to fit its "
                f"budget of {int(allowance):,} replications. Set nga.population to keep a size."
            )
        return population

    def _evaluate_first(self, sim: so.Simulator, population: Ints) -> None:
        points = as_points(population)
        try:
            sim.top_up(points, self.replications)
        except so.BudgetExhaustedError:
            seen = [sim.samples[point] for point in points if point in sim.samples]
            sim.notes.append(
                f"nga could simulate only {len(seen)} of its first {len(points)} individuals."
            )
            if seen:
                sim.recommend(min(seen, key=lambda sample: sample.mean).point)
            raise

    def _breed(
        self,
        sim: so.Simulator,
        region: Region,
        population: Ints,
        niches: Niches,
        generation: int,
        spending_limit: float,
    ) -> Ints:
        crowding, rng = niches.crowding(), sim.rng

        def shared_fitness() -> Statistics:
            return share_fitness(Statistics.at(sim, population), crowding, self.sharing)

        groups = Grouping(
            sim, population, shared_fitness, self._tolerance(sim), self.confidence, spending_limit
        ).groups(self.groups)
        probabilities = breeding.selection_probabilities(groups, self.pressure)
        parents = breeding.universal_sample(probabilities, math.ceil(len(population) / 2), rng)
        mates = breeding.choose_mates(parents, niches, shared_fitness().means, self.suitors, rng)
        children = breeding.cross(region, population[parents], population[mates], rng)

        shrink = self._mutation_size(generation)
        for child in np.flatnonzero(rng.random(len(children)) < self.mutation_rate):
            children[child] = breeding.mutate(region, children[child], shrink, rng)
        return children[: len(population)]

    def _mutation_size(self, generation: int) -> float | None:
        if self.mutation == "uniform":
            return None
        youth = max(1 - generation / self.mutation_horizon, 0.0)
        return max(_LEAST_MUTATION, math.pow(youth, self.mutation_decay))

    def _replace(
        self, sim: so.Simulator, parents: Ints, niches: Niches, children: Ints, generation: int
    ) -> Ints:
        """Evaluates the children, and with elitism lets the old centres take places among them."""
        centres = parents[niches.centres] if self.elitism else parents[:0]
        points = as_points(np.concatenate([children, centres]))
        more = math.ceil(math.log10(generation + 1))
        counts = [sim.sample(point).count for point in points]
        totals = [max(count + more if count else 0, self.replications) for count in counts]
        means, centre_means = np.split(
            Statistics.of(sim.top_up(points, totals)).means, [len(children)]
        )
        return breeding.conserve_centres(children, means, centres, centre_means, niches.radius)


def _as_candidates(population: Ints, niches: Niches) -> list[so.Candidate]:
    points = as_points(population)
    candidates = []
    for niche, centre in enumerate(niches.centres):
        members = dict.fromkeys(points[member] for member in niches.members(niche))
        del members[points[centre]]
        candidates.append(so.Candidate(points[centre], nearby=tuple(members)))
    return candidates
