"""Constraints on the means of responses, which only simulation can check."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import attrs

from sureopt._base.errors import OptionError, ProblemError, nearest_match
from sureopt._base.options import check_value
from sureopt._base.types import Floats
from sureopt._problem.axes import Axis


def _names(given: str | Iterable[str]) -> tuple[str, ...]:
    several = isinstance(given, Iterable) and not isinstance(given, str | Mapping)
    names: list[Any] = list(given) if several else [given]
    if not all(isinstance(name, str) for name in names):
        raise ProblemError(f"improves_with must be a list of variables' names, not {given!r}.")
    return tuple(sorted(set(names)))


@attrs.frozen
class StochasticConstraint:
    """A limit on the mean of a named response. Give it among a problem's `constraints`.

    Attributes:
        response: The name under which the model returns it.
        at_least, at_most: The limit. Give one of them; a range takes two constraints.
        tolerance: A mean that misses the limit by no more than this still counts as feasible.
        improves_with: Variables, or elements such as `"staff[0]"`, of which more never moves the
            mean the wrong way. One setting that misses the limit then rules out all with less.

    >>> print(StochasticConstraint("wait", at_most=5, tolerance=0.1))
    mean of wait <= 5 (tolerance 0.1)
    """

    response: str
    at_least: float | None = attrs.field(default=None, kw_only=True)
    at_most: float | None = attrs.field(default=None, kw_only=True)
    tolerance: float = attrs.field(default=0.0, kw_only=True)
    improves_with: tuple[str, ...] = attrs.field(default=(), converter=_names, kw_only=True)

    def __attrs_post_init__(self) -> None:
        try:
            check_value("response", self.response, str)
            check_value("at_least", self.at_least, float | None)
            check_value("at_most", self.at_most, float | None)
            check_value("tolerance", self.tolerance, float, at_least=0)
        except OptionError as error:
            raise ProblemError(f"In a stochastic constraint, {error}") from None
        if (self.at_least is None) == (self.at_most is None):
            raise ProblemError(
                f"The constraint on {self.response!r} needs either at_least or at_most. "
                "For a range, give two constraints."
            )

    def __str__(self) -> str:
        limit = f"<= {self.at_most:.10g}" if self.at_least is None else f">= {self.at_least:.10g}"
        forgiven = f" (tolerance {self.tolerance:g})" if self.tolerance else ""
        return f"mean of {self.response} {limit}{forgiven}"

    def slack(self, values: Floats) -> Floats:
        """How far each value of the response lies on the right side of the limit."""
        return (self.at_most or 0) - values if self.at_least is None else values - self.at_least

    def _unslack(self, slacks: Floats) -> Floats:
        return (self.at_most or 0) - slacks if self.at_least is None else slacks + self.at_least


def check_improving(constraints: Sequence[StochasticConstraint], axes: Mapping[str, Axis]) -> None:
    """Refuses an `improves_with` that names no ordered variable."""
    known = {label: axis for name, axis in axes.items() for label in (name, *axis.labels)}
    for each in constraints:
        for name in each.improves_with:
            says = f"The constraint on {each.response!r} improves with {name!r}"
            if name not in known:
                raise ProblemError(f"{says}, which is not a variable. {nearest_match(name, known)}")
            if known[name].kind == "choice":
                raise ProblemError(f"{says}, but a Choice has no order. Make it an Integer.")
