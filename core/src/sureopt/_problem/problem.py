"""A model with its variables and constraints."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal, Protocol, get_args

import numpy as np

from sureopt._base.errors import ProblemError, nearest_match
from sureopt._base.options import check_seed, check_tolerance, check_value, suggests_keywords
from sureopt._base.sockets import Socket
from sureopt._base.types import Floats, Point, Responses, Seeds, Sense, Setting
from sureopt._problem.formulas import FormulaOracle, Noise
from sureopt._problem.oracles import UNNAMED, Oracle, as_oracle
from sureopt._problem.space import Space, with_start
from sureopt._problem.specification import Specification, classify
from sureopt._problem.variables import Variable


class Guard(Protocol):
    """Runs an oracle so that it follows its seeds, and refuses whatever is not a true number."""

    oracle: Oracle

    def prepare(self) -> None: ...

    def replicate(self, space: Space, objective: str, point: Point, seeds: Seeds) -> Responses: ...

    def replicate_if_quick(
        self, space: Space, objective: str, batches: list[tuple[Point, Seeds]]
    ) -> list[Responses] | None: ...


guard_for: Socket[[Oracle], Guard] = Socket()
derivative_names: Socket[[Space, Any, str], tuple[str | None, ...]] = Socket()

OnFailure = Literal["stop", "retry", "infeasible"]


class Problem:
    """What to optimize: the mean of a noisy model over a feasible region.

    Args:
        model: `model(x, rng)`, `model(x, seed)`, `model(x, seeds)` or an `Oracle`. It returns a
            number, or named responses as a mapping, dataclass, named tuple or row of a data frame.
            With None, the simulations are run elsewhere and told to an `AskTell`.
        variables: `Integer`, `Real` and `Choice` variables by name.
        constraints: Linear ones as text; nonlinear ones as functions of `x` that are true or not
            negative where it is feasible; `StochasticConstraint`s; or SciPy's constraint objects.
        sense: `"minimize"` or `"maximize"`.
        start: A feasible setting from which to search, or a list of several.
        objective: Which named response to optimize.
        tolerance: The tolerance to use when a run gives none.
        name: What results and listings call the problem.
        sampler: A function of a NumPy `Generator` that draws a feasible setting, for solvers that
            want random ones. By default they are uniform.
        optimum: The best setting, where that is known. No solver sees it.
        bad_value: A poor value of the objective, which comparisons give to an infeasible answer.
        exact_mean: A function of `x` that gives the true mean, where that is known. It judges
            solvers, and no solver sees it.
        specification: What a testbed says of the problem, with its unit of effort.
        on_failure: What to do when the model raises, times out or returns no number: `"stop"` the
            run, `"retry"` with other seeds, or take the setting for `"infeasible"`.
        baseline: The baseline to use when a run gives none.
        gradient: For some or all variables, the response that estimates the objective's derivative
            in it, as in `{"price": "d_price"}`. One name alone is a vector of all derivatives.

    >>> import sureopt as so
    >>> def cost(x, rng):
    ...     return abs(x["stock"] - rng.poisson(20))
    >>> so.Problem(cost, {"stock": so.Integer(0, 50)})
    <Problem 'cost': minimize over stock>
    """

    @suggests_keywords
    def __init__(
        self,
        model: Callable[..., Any] | Oracle | None,
        variables: Mapping[str, Variable],
        constraints: Any = (),
        *,
        sense: Sense = "minimize",
        start: Setting | Sequence[Setting] | None = None,
        objective: str | None = None,
        tolerance: float | None = None,
        name: str | None = None,
        sampler: Callable[[np.random.Generator], Setting] | None = None,
        optimum: Setting | None = None,
        bad_value: float | None = None,
        exact_mean: Callable[[dict[str, Any]], float] | None = None,
        specification: Specification | None = None,
        on_failure: OnFailure = "stop",
        baseline: Setting | None = None,
        gradient: str | Mapping[str, str | Sequence[str]] | None = None,
    ) -> None:
        if sense not in get_args(Sense):
            hint = nearest_match(sense, get_args(Sense))
            raise ProblemError(f"sense cannot be {sense!r}. {hint}")
        if objective is not None and not isinstance(objective, str):
            raise ProblemError(f"objective must be the name of a response, not {objective!r}.")
        self.oracle = as_oracle(model)
        self.space = Space(variables, constraints, start, sampler)
        self.optimum = None if optimum is None else self._checked(optimum)
        check_value("bad_value", bad_value, float | None)
        self.bad_value = bad_value
        self.on_failure = on_failure
        try:
            self.baseline = baseline if baseline is None else self._checked(baseline)
        except ProblemError as error:
            raise ProblemError(f"The baseline is not feasible: {error}") from None
        self.sense = sense
        self.objective = UNNAMED if objective is None else objective
        if gradient is not None:
            self.space.gradient = derivative_names(self.space, gradient, self.objective)
        self.tolerance = check_tolerance(tolerance)
        unnamed = "problem" if model is None else type(model).__name__
        self.name: str = name or getattr(model, "__name__", None) or unnamed
        check_value("specification", specification, Specification | None)
        self.specification = specification or Specification(
            random_starts="From its sampler." if sampler else "Uniform over the feasible region.",
            optimum="Not known." if self.optimum is None else f"At {self.optimum}.",
        )
        self._exact_mean = exact_mean
        self._guard = guard_for(self.oracle)
        self._rebuild: Callable[[], Problem] | None = None

    @classmethod
    def from_formula(
        cls,
        mean: Callable[[dict[str, Any]], float],
        variables: Mapping[str, Variable],
        constraints: Any = (),
        *,
        noise: Noise,
        **details: Any,
    ) -> "Problem":
        """A problem in closed form. Its noise is independent between settings, even under CRN.

        Args:
            mean: The objective, as a function of `x`. It is also the `true_value`.
            noise: The standard deviation of a normal error, a function of `x` that gives it, or a
                function of `(x, rng)` that draws an error with mean zero.
            details: The other arguments of `Problem`.

        >>> import sureopt as so
        >>> problem = so.Problem.from_formula(
        ...     lambda x: 2 * x["a"] ** 2 + x["b"] ** 2,
        ...     {"a": so.Real(0, 5), "b": so.Real(0, 5)},
        ...     [lambda x: x["a"] * x["b"] >= 2],
        ...     noise=lambda x: (x["a"] ** 2 + x["b"] ** 2) ** 0.5,
        ... )
        >>> problem.true_value({"a": 1, "b": 2})
        6.0
        """
        name = getattr(mean, "__name__", "<lambda>").replace("<lambda>", "formula")
        details = {"name": name, "exact_mean": mean} | details
        return cls(FormulaOracle(mean, noise), variables, constraints, **details)

    def _checked(self, x: Setting) -> dict[str, Any]:
        return self.space.decode(self.space.encode(x))

    @property
    def on_failure(self) -> OnFailure:
        """What a run does when the model fails."""
        return self._on_failure

    @on_failure.setter
    def on_failure(self, policy: OnFailure) -> None:
        if policy not in get_args(OnFailure):
            hint = nearest_match(policy, get_args(OnFailure))
            raise ProblemError(f"on_failure cannot be {policy!r}. {hint}")
        self._on_failure = policy

    @property
    def taxonomy(self) -> tuple[str, ...]:
        """Its class, such as `("continuous", "constrained", "smooth")`."""
        return classify(self.space, self.specification.smooth)

    def __reduce_ex__(self, protocol: Any) -> Any:
        """A registered problem travels to workers by name, so it need not be picklable."""
        if self._rebuild is None:
            return super().__reduce_ex__(protocol)
        return _rebuilt, (self._rebuild, self.space.starts, self.on_failure)

    def __repr__(self) -> str:
        return f"<Problem {self.name!r}: {self.sense} over {', '.join(self.space.variables)}>"

    @property
    def has_true_value(self) -> bool:
        """Whether the mean is known exactly."""
        return self._exact_mean is not None

    def true_value(self, x: Setting) -> float:
        """The exact mean at a setting, where `has_true_value`."""
        if self._exact_mean is None:
            raise ProblemError(f"The mean of {self.name} is not known exactly. Use so.evaluate.")
        return float(self._exact_mean(self.space.decode(self.space.encode(x), arrays=True)))

    def simulate(self, x: Setting, seeds: Iterable[int]) -> dict[str, Floats]:
        """The responses for these replication seeds, such as the one in a `ModelError`."""
        if not isinstance(seeds, Iterable) or not (checked := [check_seed(s) for s in seeds]):
            raise ProblemError(f"seeds must be a list of at least one seed, not {seeds!r}.")
        return replicate(self, self.space.encode(x), np.array(checked, dtype=np.uint64))


def starting_at(problem: Problem, *starts: Point) -> Problem:
    twin = object.__new__(type(problem))
    vars(twin).update(vars(problem), space=with_start(problem.space, *starts))
    return twin


def _rebuilt(
    rebuild: Callable[[], Problem], starts: tuple[Point, ...], on_failure: OnFailure
) -> Problem:
    problem = starting_at(rebuild(), *starts) if starts else rebuild()
    problem.on_failure = on_failure
    return problem


def prepare(problem: Problem) -> None:
    """Looks for the model's generators, so that the search is not timed as a replication."""
    problem._guard.prepare()


def replicate(problem: Problem, point: Point, seeds: Seeds) -> Responses:
    """Runs one batch, and checks what the oracle returned."""
    if problem._guard.oracle is not problem.oracle:  # The attribute is public.
        problem._guard = guard_for(problem.oracle)
    return problem._guard.replicate(problem.space, problem.objective, point, seeds)


def replicate_if_quick(
    problem: Problem, batches: list[tuple[Point, Seeds]]
) -> list[Responses] | None:
    """Runs all of these, if the model has proved quick and nothing about them is unusual."""
    if problem._guard.oracle is not problem.oracle:
        return None
    return problem._guard.replicate_if_quick(problem.space, problem.objective, batches)
