"""The answer of a run, or of an evaluation."""

import functools
import os
from typing import Any, Literal

import attrs

from sureopt._base.errors import OptionError
from sureopt._base.plain import plain
from sureopt._base.sockets import Socket
from sureopt._base.types import Floats, Sense
from sureopt._problem.stochastic import StochasticConstraint
from sureopt._run.candidates import Claim, Guarantee
from sureopt._run.findings import ConstraintEstimate, Findings, Gain, Measured, Neighbour, RunnerUp
from sureopt._run.runner import Failure

Status = Literal["certified", "finished", "budget", "interrupted"]

as_text: Socket[["Result | Evaluation"], str] = Socket()
as_html: Socket[["Result | Evaluation"], str] = Socket()
write_page: Socket[["Result", str | os.PathLike[str], str | None], None] = Socket()
estimates_of: Socket[["Evaluation"], dict[str, Measured]] = Socket()


@attrs.frozen
class Step:
    """From `replications` on, the solver recommended `x`, whose sample mean was then `mean`."""

    replications: int
    x: dict[str, Any]
    mean: float
    phase: str


@attrs.frozen
class LocalOptimum:
    """A setting that passed a test of local optimality, with its sample's statistics."""

    x: dict[str, Any]
    mean: float
    stderr: float
    replications: int


@attrs.frozen(eq=False)
class Visited:
    """One row of `points` for each, with a column a label. A `Choice` shows as its position.

    Attributes:
        best: The answer's row.
        recommended: The row of each step of the trajectory, or None if it was never simulated.
    """

    labels: tuple[str, ...]
    points: Floats
    means: Floats
    replications: Floats
    best: int | None
    recommended: tuple[int | None, ...] = ()


@attrs.frozen
class Result:
    """What `optimize` found. Printing it says what is and is not guaranteed.

    Attributes:
        x: The best setting found, by name. Vectors are lists.
        mean: The estimate of the objective there.
        interval: `(low, high)` around it, at `confidence`.
        interval_is_valid: False if the interval had to reuse the observations that picked `x`, or
            if the noise's tail is too heavy for any.
        seems_deterministic: True if settings were replicated, and no response ever varied.
        replications: All that the run spent.
        status: `"certified"` (stopped by itself with its guarantee), `"finished"` (stopped, and
            claims none), `"budget"` or `"interrupted"`.
        guarantees: What the run showed of `x`.
        not_earned: The kinds of guarantee that the solver gives, but that this run did not reach.
        constraints: An estimate for each stochastic constraint.
        phases: The replications that each phase spent.
        local_optima: Every local optimum found, the best first.
        trajectory: Each change of the recommended setting.
        visited: Every point simulated, for plots. `to_dict` leaves it out.
        effort, effort_unit: The replications in the problem's own unit, such as simulated days.
        seed: The root seed, which repeats the run.
        doubt: If the noise kept the run from a claim, why, and what would help.
        failures: Each replication that failed, with its setting, under the policy `on_failure`.
        time_limit: In seconds, if the run had one.
        notes: Where the solver had to change its plan, as to fit a budget.
    """

    x: dict[str, Any]
    mean: float
    interval: tuple[float, float]
    replications: int
    status: Status
    interval_is_valid: bool = attrs.field(repr=False)
    seems_deterministic: bool = attrs.field(repr=False)
    guarantees: tuple[Guarantee, ...] = attrs.field(repr=False)
    not_earned: tuple[Claim, ...] = attrs.field(repr=False)
    constraints: tuple[ConstraintEstimate, ...] = attrs.field(repr=False)
    phases: dict[str, int] = attrs.field(repr=False)
    local_optima: tuple[LocalOptimum, ...] = attrs.field(repr=False)
    trajectory: tuple[Step, ...] = attrs.field(repr=False)
    visited: Visited = attrs.field(repr=False, eq=False)
    problem: str = attrs.field(repr=False)
    sense: Sense = attrs.field(repr=False)
    solver: str = attrs.field(repr=False)
    tolerance: float | None = attrs.field(repr=False)
    confidence: float = attrs.field(repr=False)
    budget: int | None = attrs.field(repr=False)
    effort: float = attrs.field(repr=False)
    effort_unit: str = attrs.field(repr=False)
    seed: int
    doubt: str | None = attrs.field(default=None, repr=False)
    failures: tuple[Failure, ...] = attrs.field(default=(), repr=False, kw_only=True)
    on_failure: str = attrs.field(default="stop", repr=False, kw_only=True)
    time_limit: float | None = attrs.field(default=None, repr=False, kw_only=True)
    notes: tuple[str, ...] = attrs.field(default=(), repr=False, kw_only=True)
    _findings: Findings | None = attrs.field(default=None, repr=False, eq=False, kw_only=True)

    @functools.cached_property
    def responses(self) -> dict[str, Measured]:
        """The `mean` and `interval` of every response at `x`, the objective first."""
        found = self._findings.responses() if self._findings else {}
        for objective, each in list(found.items())[:1]:
            flattered = "It reuses the observations that picked this setting."
            doubt = None if self.interval_is_valid else self.doubt or flattered
            found[objective] = Measured(self.mean, self.interval, each.replications, doubt)
        return found

    @functools.cached_property
    def gain(self) -> Gain | None:
        """How much better `x` is than the baseline, or None if they were not compared."""
        return self._findings.gain() if self._findings else None

    @functools.cached_property
    def runners_up(self) -> tuple[RunnerUp, ...]:
        """The settings with five replications or more that cannot be told from `x`."""
        return self._findings.runners_up() if self._findings else ()

    @functools.cached_property
    def sensitivity(self) -> tuple[Neighbour, ...]:
        """One step less and more in each variable. `optimize(sensitivity=True)` fills its gaps."""
        return self._findings.sensitivity() if self._findings else ()

    @property
    def on_bounds(self) -> dict[str, str]:
        """`"lower"` or `"upper"` for each variable that lies on a bound, which may hold it back."""
        return self._findings.on_bounds() if self._findings else {}

    @property
    def to_finish(self) -> int | None:
        """After a cut run with a tolerance, roughly how many more replications would finish it."""
        was_cut = self.status not in ("certified", "finished") and self.not_earned
        return self._findings.to_finish() if self._findings and was_cut else None

    @property
    def shown_feasible(self) -> bool:
        """Whether `x` passed a check of the stochastic constraints, or there are none."""
        return not self.constraints or any(each.kind == "feasible" for each in self.guarantees)

    def table(self, name: str = "settings") -> dict[str, Any]:
        """Columns by name, as `pandas.DataFrame` and `polars.DataFrame` take them.

        Args:
            name: `"settings"` has the variables and each response's mean, and ends with
                `replications`, `difference` (from the answer), `seems_feasible` and `is_answer`.
                `"replications"` has the variables, the responses and the `seed` that repeats each.
                `"sensitivity"` has the steps. A name that is taken gets an underscore.
        """
        if self._findings is None:
            raise OptionError("Only a result that a run returned has tables.")
        return self._findings.table(name)

    def write_report(self, path: str | os.PathLike[str], *, command: str | None = None) -> None:
        """Writes one self-contained HTML page. `command` is what it shows to repeat the run."""
        write_page(self, path, command)

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain data for JSON, with None for a number that is not finite."""
        names = [each.name for each in attrs.fields(Result) if each.eq]
        names += ["shown_feasible", "responses", "gain", "runners_up", "sensitivity"]
        return {name: plain(getattr(self, name)) for name in (*names, "on_bounds", "to_finish")}

    def __str__(self) -> str:
        return as_text(self)

    def _repr_html_(self) -> str:
        return as_html(self)


@attrs.frozen(eq=False)
class Evaluation:
    """Replications at one setting.

    Attributes:
        values: The objective in each replication.
        responses: Every named response in each replication, the objective too.
        doubt: If the noise's tail is too heavy for the interval to hold, that and what would help.
        failures: The replications that failed, and were retried with other seeds.
    """

    x: dict[str, Any]
    mean: float
    stderr: float
    interval: tuple[float, float]
    confidence: float
    seed: int
    values: Floats = attrs.field(repr=False)
    responses: dict[str, Floats] = attrs.field(repr=False)
    doubt: str | None = attrs.field(default=None, repr=False)
    failures: tuple[Failure, ...] = attrs.field(default=(), repr=False, kw_only=True)
    _limits: tuple[StochasticConstraint, ...] = attrs.field(default=(), repr=False, kw_only=True)
    _derivatives: tuple[str | None, ...] = attrs.field(default=(), repr=False, kw_only=True)

    @functools.cached_property
    def estimates(self) -> dict[str, Measured]:
        """The `mean` and `interval` of every response but the derivatives."""
        return estimates_of(self)

    @property
    def constraints(self) -> tuple[ConstraintEstimate, ...]:
        """An estimate for each stochastic constraint, with its `verdict`."""
        found = ((limit, self.estimates[limit.response]) for limit in self._limits)
        return tuple(
            ConstraintEstimate(limit, at.mean, at.interval, at.doubt) for limit, at in found
        )

    @property
    def replications(self) -> int:
        return len(self.values)

    def __str__(self) -> str:
        return as_text(self)

    def _repr_html_(self) -> str:
        return as_html(self)
