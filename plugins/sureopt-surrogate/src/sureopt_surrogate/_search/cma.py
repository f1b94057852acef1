"""CMA-ES, by the library cmaes, on any region."""

import math
from typing import Any

import attrs
import numpy as np

import sureopt as so
from sureopt_surrogate._arrays import Floats
from sureopt_surrogate._model.domain import Domain

_MOST_LEVELS = 1_000  # An integer with more is as good as continuous.
_UNBOUNDED = 1e6  # Typical sizes from the start.


@attrs.frozen(kw_only=True)
class CMAES(so.Solver):
    """The covariance matrix adaptation evolution strategy of Hansen and Ostermeier.

    It runs the library `cmaes`, in its form with a margin for integers and choices (Hamano and
    others). A generation shares its random numbers. A setting outside the constraints is moved
    inside, and ranked lower for it. When the strategy has converged, it restarts with twice the
    population.

    >>> import sureopt as so
    >>> def cost(x, rng):
    ...     return (x["r"] - 3) ** 2 + abs(x["n"] - 7) + rng.normal(0, 0.1)
    >>> problem = so.Problem(cost, {"r": so.Real(0, 9), "n": so.Integer(0, 99)})
    >>> x = so.optimize(problem, CMAES(), budget=1000, seed=1).x
    >>> round(x["r"]), x["n"]
    (3, 7)
    """

    handles = so.Capabilities(nonlinear=True, unbounded=True)

    population: int | None = so.option(None, "By default 4 + 3 ln d, for d variables.", at_least=4)
    replications: int = so.option(1, "At each setting.", at_least=1)
    step: float = so.option(0.25, "The first step size, as a share of the ranges.", above=0)
    adapt_rates: bool = so.option(
        False, "Slow the learning where noise calls for it (Nomura and others). For reals alone."
    )
    crn: bool = so.option(True, "Give a generation common random numbers.")

    @property
    def name(self) -> str:
        return "cma-es"

    def solve(self, sim: so.Simulator) -> None:
        domain = Domain(sim.space, sim.rng)
        start = sim.space.start or (domain.moves.scatter(1) or [sim.space.feasible_point])[0]
        sim.recommend(start)
        size = int((domain.ordered | domain.choices).sum())
        population = self.population or 4 + int(3 * math.log(max(size, 1)))
        finals: list[so.Point] = []
        while size and sim.remaining > population * self.replications:
            strategy = _Strategy(self, domain, np.array(start, float), population, sim.rng)
            finals.append(self._evolve(sim, domain, strategy, population, leads=not finals))
            sim.recommend(min(finals, key=lambda point: sim.sample(point).mean))
            start, population = (domain.moves.scatter(1) or [start])[0], 2 * population

    def _evolve(
        self, sim: so.Simulator, domain: Domain, strategy: "_Strategy", population: int, leads: bool
    ) -> so.Point:
        """Until it converges or the budget ends. Its answer is the last generation's centre."""
        while sim.remaining > population * self.replications and not strategy.has_converged():
            asked = strategy.ask()
            rows = np.array([_nearest(domain, row, strategy.centre) for row in asked])
            means = np.mean(sim.simulate(domain.points(rows), self.replications, crn=self.crn), 1)
            moved = ((domain.places(asked) - domain.places(rows)) ** 2).sum(axis=1)
            variance = domain.places(asked).var(axis=0).sum() or 1.0
            strategy.tell(means + (np.median(means) - means.min()) * moved / variance, rows)
            if leads:
                sim.recommend(rows[means.argmin()].tolist())
        (centre,) = domain.points(strategy.centre[None])
        sim.simulate([centre], min(population * self.replications, int(sim.remaining)))
        return centre


def _nearest(domain: Domain, row: Floats, anchor: Floats) -> Floats:
    return np.asarray(np.vstack([domain.repaired(row[None], anchor), anchor])[0])


class _Strategy:
    """The library's optimizer, in rows.

    Attributes:
        centre: A feasible row at the weighted mean of the last generation's better half.
    """

    def __init__(
        self,
        options: CMAES,
        domain: Domain,
        start: Floats,
        population: int,
        rng: np.random.Generator,
    ) -> None:
        import cmaes

        self._domain, self.centre, self._population = domain, start, population
        self._asked: list[Any] = []
        space = domain.space
        self._whole = domain.ordered & (np.array(space.kinds) == "integer")
        self._whole &= space.upper - space.lower < _MOST_LEVELS
        self._real = domain.ordered & ~self._whole
        self._origin, self._scale = start, domain.moves.scale
        bounds = ((np.array([space.lower, space.upper]) - start) / self._scale).T
        bounds = bounds.clip(-_UNBOUNDED, _UNBOUNDED)
        seed, size = int(rng.integers(2**31)), int(domain.ordered.sum())
        self._is_plain = size > 1 and not (self._whole | domain.choices).any()
        self._optimizer: Any
        if self._is_plain:
            self._optimizer = cmaes.CMA(
                np.zeros(size),
                options.step,
                bounds[self._real],
                seed=seed,
                population_size=population,
                lr_adapt=options.adapt_rates,
            )
            return
        levels = (space.upper - space.lower + 1)[self._whole].astype(int)
        self._optimizer = cmaes.CatCMAwM(
            bounds[self._real].tolist() or None,
            [np.linspace(a, b, n) for (a, b), n in zip(bounds[self._whole], levels, strict=True)]
            or None,
            (space.upper[domain.choices] + 1).astype(int).tolist() or None,
            population,
            mean=np.zeros(size) if size else None,
            sigma=options.step,
            cov=np.eye(size) if size else None,
            seed=seed,
        )

    def has_converged(self) -> bool:
        return bool(self._domain.ordered.any() and self._optimizer.should_stop())

    def ask(self) -> Floats:
        self._asked = [self._optimizer.ask() for _ in range(self._population)]
        offsets = np.zeros((self._population, len(self._origin)))
        if self._is_plain:
            offsets[:, self._real] = self._asked
        for columns, part in ((self._real, "x"), (self._whole, "z")):
            if columns.any() and not self._is_plain:
                offsets[:, columns] = [getattr(each, part) for each in self._asked]
        rows = self._origin + offsets * self._scale
        if self._domain.choices.any():
            rows[:, self._domain.choices] = [each.c.argmax(axis=1) for each in self._asked]
        return rows

    def tell(self, values: Floats, rows: Floats) -> None:
        self._optimizer.tell(list(zip(self._asked, values.tolist(), strict=True)))
        better = rows[np.argsort(values, kind="stable")[: len(rows) // 2]]
        weights = np.log((len(rows) + 1) / 2 / np.arange(1, len(better) + 1))
        centre = np.where(self._domain.choices, better[0], weights @ better / weights.sum())
        self.centre = _nearest(self._domain, centre, better[0])
