"""SimOpt's problems as ours."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

import sureopt as so
from sureopt_simopt._catalogue import PROBLEMS, their_class
from sureopt_simopt._factors import explained, names_of, refuse_unknown
from sureopt_simopt._responses import constraint_names, derivative_names
from sureopt_simopt._streams import generators

_CAP = 10
_MOST_DRAWS = 1000
# SimOpt gives these a lower bound of 0, but its own check demands x > 0.
_POSITIVE = ("CHESS-1", "CNTNEWS-1", "DYNAMNEWS-1")
_LEAST_POSITIVE = 1e-6
_WHOLE_IN_MIXED = {"IRONORE-1": (1,)}
# Its derivative counts only the customers in the queue, and not all those of the busy period.
_WRONG_GRADIENT = ("MM1-1",)
_CONSTRAINT_GRADIENTS = ("SAN-2",)


def _weighted(weights: Any) -> str:
    return " + ".join(f"{weight}*x[{column}]" for column, weight in enumerate(weights))


# SimOpt has these only as a yes-or-no function, which no solver could follow along a face.
_LINEAR: dict[str, Callable[[dict[str, Any]], str]] = {
    "AMUSEMENTPARK-1": lambda f: f"sum(x) <= {f['park_capacity']}",
    "FACSIZE-2": lambda f: f"{_weighted(f['installation_costs'])} <= {f['installation_budget']}",
    "NETWORK-1": lambda f: "sum(x) == 1",
    "RMITD-1": lambda f: "x[0] >= x[1] >= x[2]",
    "TABLEALLOCATION-1": lambda f: f"{_weighted(f['table_cap'])} <= {f['capacity']}",
}


def factory(name: str) -> Callable[..., so.Problem]:
    def build(
        integer_cap: int | None = None, gradient: bool | None = None, **factors: Any
    ) -> so.Problem:
        theirs = _built(name, factors)
        if gradient and not theirs.gradient_available:
            raise so.OptionError(f"SimOpt has no gradient of {name}, so leave that option out.")
        if gradient is None:
            gradient = theirs.gradient_available and name not in _WRONG_GRADIENT
        derivatives = derivative_names(theirs.dim) if gradient else []
        return _bridged(name, theirs, integer_cap, factors, derivatives)

    build.__doc__ = f"""{PROBLEMS[name][1]}

    Its options are the factors of SimOpt's problem and model. An integer that SimOpt leaves
    unbounded is capped at `integer_cap`, by default {_CAP} times the start's largest value.
    `gradient` says whether to pass on SimOpt's gradient. By default, unless it is wrong.
    """
    return build


def _built(name: str, factors: dict[str, Any]) -> Any:
    kind = their_class(name)
    own = names_of(kind)
    refuse_unknown(f"simopt:{name}", factors, [*own, *names_of(kind.model_class)])
    try:
        return kind(
            fixed_factors={key: value for key, value in factors.items() if key in own},
            model_fixed_factors={key: value for key, value in factors.items() if key not in own},
        )
    except Exception as error:
        raise so.ProblemError(f"SimOpt cannot build {name}: {explained(error)}.") from error


def _bridged(
    name: str, theirs: Any, cap: int | None, factors: dict[str, Any], derivatives: list[str]
) -> so.Problem:
    start = _start(name, theirs)
    linear = [_LINEAR[name](theirs.model.factors | theirs.factors)] if name in _LINEAR else []
    limits = [
        so.StochasticConstraint(response, at_most=0)
        for response in constraint_names(theirs.n_stochastic_constraints)
    ]

    def draw(rng: np.random.Generator) -> Any:
        (generator,) = generators(int(rng.integers(2**63)), 1)
        for _ in range(_MOST_DRAWS):
            pairs = zip(problem.space.kinds, theirs.get_random_solution(generator), strict=True)
            drawn = [value if kind == "real" else round(value) for kind, value in pairs]
            if not problem.space.violation(drawn):
                return drawn
        raise so.ProblemError(f"SimOpt's random solutions of {name} are not feasible.")

    variables = _variables(name, theirs, cap or _CAP * max(math.ceil(max(start)), 1))
    by_variable = [derivatives] if "x" in variables else derivatives
    problem: so.Problem = so.Problem(
        _Model(name, theirs, factors, derivatives),
        variables,
        [*linear, *limits],
        sense="maximize" if theirs.minmax[0] > 0 else "minimize",
        start=start,
        name=f"simopt:{name}",
        sampler=draw,
        gradient=dict(zip(variables, by_variable, strict=True)) if derivatives else None,
        optimum=theirs.optimal_solution,
        specification=so.Specification(
            statement=f"{PROBLEMS[name][1]} SimOpt calls it {theirs.class_name}.",
            source="simoptlib",
            settings=factors,
            budgets=[theirs.factors["budget"]],
            random_starts="SimOpt's own.",
            optimum=f"At {theirs.optimal_solution}." if theirs.optimal_solution else "Not known.",
        ),
    )
    return problem


def _start(name: str, theirs: Any) -> list[Any]:
    """CNTNEWS-1 starts at 0, which its own check refuses."""
    start = theirs.factors["initial_solution"]
    return [value or _LEAST_POSITIVE for value in start] if name in _POSITIVE else list(start)


class _Positive(so.Real):
    """Its repr has SimOpt's stated bounds, as journals and results files know a problem by it."""

    def __str__(self) -> str:
        return repr(so.Real(self.low, self.high, size=self.size))

    def __repr__(self) -> str:
        return repr(so.Real(0, self.high, size=self.size))


def _variables(name: str, theirs: Any, cap: int) -> dict[str, so.Integer | so.Real]:
    discrete = theirs.variable_type.name == "DISCRETE"
    bounds = list(zip(theirs.lower_bounds, theirs.upper_bounds, strict=True))

    def variable(column: int, size: int | None) -> so.Integer | so.Real:
        low, high = bounds[column]
        if discrete or column in _WHOLE_IN_MIXED.get(name, ()):
            return so.Integer(low, cap if high == math.inf else high, size=size)
        if name in _POSITIVE:
            return _Positive(_LEAST_POSITIVE, high, size=size)
        return so.Real(low, high, size=size)

    if len(set(bounds)) == 1 and name not in _WHOLE_IN_MIXED:
        return {"x": variable(0, len(bounds))}
    return {f"x{column}": variable(column, None) for column in range(len(bounds))}


class _Model(so.Oracle):
    """A seed picks a stream, so equal seeds give SimOpt's common random numbers."""

    divisible = True

    def __init__(
        self, name: str, theirs: Any, factors: dict[str, Any], derivatives: list[str]
    ) -> None:
        self._name, self._factors, self._derivatives = name, factors, derivatives
        self._idle = [theirs]  # SimOpt's model holds the setting, so each thread needs its own.

    def simulate(
        self, x: dict[str, Any], seeds: NDArray[np.uint64]
    ) -> Mapping[str, NDArray[np.float64]]:
        from simopt.base import Solution

        try:
            theirs = self._idle.pop()
        except IndexError:
            theirs = _built(self._name, self._factors)
        values = [value for each in x.values() for value in np.atleast_1d(each).tolist()]
        if self._name in _POSITIVE and values == _start(self._name, theirs):
            # ASTRODF scales its samples by the start's value, unless that is exactly 0.
            values = theirs.factors["initial_solution"]
        solution = Solution(tuple(values), theirs)
        for seed in seeds.tolist():
            solution.attach_rngs(generators(seed, theirs.model.n_rngs), copy=False)
            try:
                theirs.simulate(solution, 1)
            except Exception as error:
                raise so.ModelError(f"raised {explained(error)}", x, seed) from error
        self._idle.append(theirs)
        responses = {"objective": solution.objectives[:, 0]}
        limited = constraint_names(theirs.n_stochastic_constraints)
        if limited:
            responses |= dict(zip(limited, solution.stoch_constraints.T, strict=True))
        if self._derivatives:
            responses |= _by_name(self._derivatives, solution.objectives_gradients[:, 0])
            for row, name in enumerate(limited if self._name in _CONSTRAINT_GRADIENTS else ()):
                slopes = solution.stoch_constraints_gradients[:, row]
                responses |= _by_name(derivative_names(theirs.dim, of=name), slopes)
        return responses

    def identity(self) -> str:
        return f"{self._name} {sorted(self._factors.items())}"

    def state(self) -> str:
        from importlib.metadata import version

        return version("simoptlib")


def _by_name(names: list[str], slopes: NDArray[np.float64]) -> dict[str, NDArray[np.float64]]:
    """SimOpt takes an undefined derivative for 0. Nor may an infinite one fail a run."""
    return dict(zip(names, np.nan_to_num(slopes, posinf=0, neginf=0).T, strict=True))
