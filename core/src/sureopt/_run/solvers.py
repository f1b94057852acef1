"""Solvers and phases, and what they handle."""

import abc
import math
from collections.abc import Sequence
from typing import ClassVar, Literal, get_args

import attrs

from sureopt._base.types import Kind
from sureopt._problem.space import Space
from sureopt._run.candidates import Candidate, Claim
from sureopt._run.simulator import Simulator

_KIND_NAMES = {"integer": "integer", "real": "continuous", "choice": "Choice"}


@attrs.frozen(kw_only=True)
class Capabilities:
    """What a solver or phase handles.

    Attributes:
        variables: Any of `"integer"` (grids too), `"real"` and `"choice"`.
        constraints: Linear constraints.
        nonlinear: Constraints that are functions, which `space.violation` checks.
        stochastic: Constraints on means, whose observations are in `sample.slacks`.
        unbounded: Continuous variables with an infinite bound.
        gradient: Whether the model's gradient is `"ignored"`, `"used"` where there is one, or
            `"needed"` in every variable.
    """

    variables: tuple[Kind, ...] = get_args(Kind)
    constraints: bool = True
    nonlinear: bool = False
    stochastic: bool = False
    unbounded: bool = False
    gradient: Literal["ignored", "used", "needed"] = "ignored"


class _Method:
    __slots__ = ()

    handles: ClassVar[Capabilities] = Capabilities()

    @property
    def name(self) -> str:
        """What results call it."""
        return type(self).__name__.lower()

    @property
    def promises(self) -> tuple[Claim, ...]:
        """The guarantees that it earns when it runs to its end."""
        return ()

    def unfit(self, space: Space) -> str | None:
        """Why it cannot work on this region, or None if it can."""
        widths = space.upper - space.lower
        for label, kind, width in zip(space.labels, space.kinds, widths, strict=True):
            if width == math.inf and kind in self.handles.variables and not self.handles.unbounded:
                return f"{self.name} does not handle the unbounded variable {label}"
            if width and kind not in self.handles.variables:
                gridded = kind == "real" and "integer" in self.handles.variables
                hint = " (a step would make it a grid)" if gridded else ""
                return f"{self.name} does not handle the {_KIND_NAMES[kind]} variable {label}{hint}"
        if len(space.constraints) and not self.handles.constraints:
            return f"{self.name} does not handle constraints"
        if space.nonlinear_constraints and not self.handles.nonlinear:
            need = "needs linear" if self.handles.constraints else "does not handle"
            first = space.nonlinear_constraints[0]
            return f"{self.name} {need} constraints, and {first} is not known to be linear"
        if space.stochastic_constraints and not self.handles.stochastic:
            limit = space.stochastic_constraints[0]
            return f"{self.name} does not handle stochastic constraints, such as the {limit}"
        if self.handles.gradient == "needed":
            for at, label in enumerate(space.labels):
                if widths[at] and not (space.gradient and space.gradient[at]):
                    return f"{self.name} needs a gradient, and none is declared in {label}"
        return None


class Solver(_Method, abc.ABC):
    """A whole method. Subclass it as a frozen attrs class, whose fields are the options."""

    __slots__ = ()

    @property
    def needs_budget(self) -> bool:
        """Set it to False if the solver stops by itself, given only a tolerance."""
        return True

    def priority(self, space: Space, budget: int | None) -> int:
        """When the user names no solver, the fitting one with the highest priority runs."""
        return 0

    @abc.abstractmethod
    def solve(self, sim: Simulator) -> None:
        """Searches, calling `sim.recommend` whenever the best point changes."""


class Phase(_Method, abc.ABC):
    """One stage of a stack. Subclass it as a frozen attrs class, whose fields are the options."""

    __slots__ = ()

    @abc.abstractmethod
    def run(self, sim: Simulator, candidates: Sequence[Candidate]) -> Sequence[Candidate]:
        """Returns at least one candidate, the best first. The first phase may be given none."""
