"""Small, easy problems, one for each capability that a solver can declare."""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

import sureopt as so
from sureopt._base.types import Kind, Sense
from sureopt._problem.variables import Variable

START = {"a": 2, "b": 1}
GOOD = {"a": 4, "b": 4}
"""Feasible under every probe's constraint, and better than the start."""
LOAD_LIMIT = 10

_VARIABLES: dict[Kind, Variable] = {
    "integer": so.Integer(0, 9),
    "real": so.Real(0, 9),
    "choice": so.Choice(range(10)),
}


def distance(x: dict[str, Any]) -> float:
    """Squared, from (7, 6), which every probe's constraint cuts off."""
    return float((x["a"] - 7) ** 2 + (x["b"] - 6) ** 2)


@attrs.frozen
class Probe:
    """`on_call` hears of each replication, so that a check can count or disturb them."""

    variables: dict[str, Variable]
    constraints: tuple[Any, ...] = ()
    sense: Sense = "minimize"
    noise: float = 0.3
    slope: float = 1.0
    on_call: Callable[[], None] = lambda: None
    derivatives_in: str = ""

    def problem(self) -> so.Problem:
        sign = -1 if self.sense == "maximize" else 1
        noise, slope, on_call = self.noise, self.slope, self.on_call

        def model(x: dict[str, Any], rng: np.random.Generator) -> dict[str, float]:
            on_call()
            # The noise grows with a, so that common random numbers do not cancel all of it.
            error = rng.normal()
            return {
                "objective": 100 + sign * slope * distance(x) + noise * (1 + x["a"] / 9) * error,
                "load": x["a"] + x["b"] + noise * rng.normal(),
                "da": 2 * sign * slope * (x["a"] - 7) + noise * error / 9,
                "db": 2 * sign * slope * (x["b"] - 6),
            }

        unbounded = any(getattr(each, "high", 0) == np.inf for each in self.variables.values())
        sampler = (lambda rng: rng.uniform(0, 9, 2)) if unbounded else None
        return so.Problem(
            model,
            self.variables,
            self.constraints,
            sense=self.sense,
            start=START,
            sampler=sampler,
            gradient={name: f"d{name}" for name in self.derivatives_in},
        )


def probes_for(handles: so.Capabilities) -> dict[str, Probe]:
    """By the name of the capability. Those of the variables come first."""
    kinds = [kind for kind in _VARIABLES if kind in handles.variables]
    probes = {f"{k} variables": Probe(dict.fromkeys("ab", _VARIABLES[k])) for k in kinds}
    if len(kinds) > 1:
        probes["mixed variables"] = Probe({"a": _VARIABLES[kinds[-1]], "b": _VARIABLES[kinds[-2]]})
    if handles.unbounded and "real" in kinds:
        probes["unbounded variables"] = Probe(dict.fromkeys("ab", so.Real(0, None)))
    constraints = {
        "linear constraints": (handles.constraints, f"a + b <= {LOAD_LIMIT}"),
        "linear equalities": (handles.constraints, "3*a - 2*b == 4"),
        "nonlinear constraints": (handles.nonlinear, lambda x: x["a"] * x["b"] <= 25),
        "stochastic constraints": (
            handles.stochastic,
            so.StochasticConstraint("load", at_most=LOAD_LIMIT, tolerance=0.5),
        ),
    }
    for name, (is_declared, constraint) in constraints.items():
        for kind in (each for each in kinds if is_declared and each != "choice"):
            probes[f"{name} on {kind} variables"] = Probe(
                dict.fromkeys("ab", _VARIABLES[kind]), (constraint,)
            )
    if handles.gradient == "needed":
        return {name: attrs.evolve(each, derivatives_in="ab") for name, each in probes.items()}
    if handles.gradient == "used" and "real" in kinds:
        probes["gradient"] = attrs.evolve(probes["real variables"], derivatives_in="ab")
        probes["partial gradient"] = attrs.evolve(probes["real variables"], derivatives_in="a")
    return probes
