"""The answer of a run, and how it reads."""

import textwrap
from typing import Any, Literal

import attrs

from sureopt._candidates import Claim, Guarantee
from sureopt._plain import plain
from sureopt._types import Floats, Sense
from sureopt._wording import mean_with_interval, rounded, setting_text

Status = Literal["certified", "finished", "budget", "interrupted"]

_STATUS_TEXT = {
    "certified": "certified: it stopped by itself, with the guarantees below",
    "finished": "finished: it stopped by itself, and claims no guarantee",
    "budget": "budget: the replications ran out before the solver was done",
    "interrupted": "interrupted: the run was stopped before the solver was done",
}
_CLAIM_TEXT = {
    "global": "global optimality",
    "local": "local optimality",
    "selection": "being the best of the candidates found",
    "precision": "a mean within the tolerance",
}
_OPTIMA_SHOWN = 5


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
    """One row of `points` for each, with a column a label. A `Choice` shows as its position."""

    labels: tuple[str, ...]
    points: Floats
    means: Floats
    replications: Floats
    best: int | None


@attrs.frozen
class Result:
    """What `optimize` found. Printing it says what is and is not guaranteed.

    Attributes:
        x: The best setting found, by name. Vectors are lists.
        mean: The estimate of the objective there.
        interval: `(low, high)` around it, at `confidence`.
        interval_is_valid: False if the interval had to reuse the observations that picked `x`.
        replications: All that the run spent.
        status: `"certified"` (stopped by itself with its guarantee), `"finished"` (stopped, and
            claims none), `"budget"` or `"interrupted"`.
        guarantees: What the run showed of `x`.
        not_earned: The kinds of guarantee that the solver gives, but that this run did not reach.
        phases: The replications that each phase spent.
        local_optima: Every local optimum found, the best first.
        trajectory: Each change of the recommended setting.
        visited: Every point simulated, for plots. `to_dict` leaves it out.
        seed: The root seed, which repeats the run.
    """

    x: dict[str, Any]
    mean: float
    interval: tuple[float, float]
    replications: int
    status: Status
    interval_is_valid: bool = attrs.field(repr=False)
    guarantees: tuple[Guarantee, ...] = attrs.field(repr=False)
    not_earned: tuple[Claim, ...] = attrs.field(repr=False)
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
    seed: int

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain data for JSON, with None for a number that is not finite."""
        fields = [field for field in attrs.fields(Result) if field.name != "visited"]
        return {field.name: plain(getattr(self, field.name)) for field in fields}

    def __str__(self) -> str:
        phases = ", ".join(f"{name} {spent:,}" for name, spent in self.phases.items())
        lines = [
            f"Best setting:  {setting_text(self.x)}",
            f"Mean:          {mean_with_interval(self.mean, self.interval, self.confidence)}",
            f"Status:        {_STATUS_TEXT[self.status]}",
            f"Replications:  {self.replications:,}" + (f" ({phases})" if phases else ""),
            f"Run:           {self.sense} {self.problem} with {self.solver}, seed {self.seed}",
        ]
        statements = [guarantee.statement for guarantee in self.guarantees]
        lines += _section("Guaranteed, if the noise is roughly normal:", statements)
        lines += _section("Not guaranteed:", self._caveats())
        lines += _section("Other local optima:", self._other_optima())
        return "\n".join(lines)

    def _caveats(self) -> list[str]:
        caveats = []
        if self.not_earned:
            missing = "; ".join(_CLAIM_TEXT[claim] for claim in self.not_earned)
            caveats.append(f"This run did not earn: {missing}.")
        if all(guarantee.kind != "global" for guarantee in self.guarantees):
            caveats.append("That this is the global optimum: a better setting may lie elsewhere.")
        if not self.interval_is_valid:
            caveats.append(
                "The interval: it reuses the observations that picked this setting, so it may "
                "flatter it. Evaluate the setting afresh for a fair one."
            )
        return caveats

    def _other_optima(self) -> list[str]:
        others = [optimum for optimum in self.local_optima if optimum.x != self.x]
        shown = [
            f"{setting_text(optimum.x)}: about {rounded(optimum.mean, 2 * optimum.stderr)}"
            for optimum in others[:_OPTIMA_SHOWN]
        ]
        return shown + [f"and {len(others) - len(shown)} more"] * (len(others) > len(shown))


def _section(title: str, items: list[str]) -> list[str]:
    wrapper = textwrap.TextWrapper(79, "- ", "  ", break_on_hyphens=False)
    return ["", title, *map(wrapper.fill, items)] if items else []
