"""Deterministic constraints that are given as functions."""

import contextlib
import math
import numbers
import reprlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from typing import Any

import attrs
import numpy as np

from sureopt._base.errors import ProblemError, described, warn
from sureopt._base.options import takes
from sureopt._base.plain import plain
from sureopt._problem.axes import Axis
from sureopt._problem.constraints import ROUNDING_SLACK, Row

_X = dict[str, Any]
_LOG_ROUNDING = 1e-11
"""A value on a log scale has twelve digits."""


@attrs.define(eq=False)
class Nonlinear:
    """A function of the setting that is true, or not negative, where the setting is feasible."""

    text: str
    function: Callable[[_X], Any]
    _has_warned: bool = False

    @classmethod
    def of(cls, given: Any, position: int) -> "Nonlinear":
        """From a function or a `scipy.optimize.NonlinearConstraint`."""
        function = given if callable(given) else _Limited(given.fun, given.lb, given.ub)
        name = getattr(getattr(given, "fun", given), "__name__", "<lambda>")
        text = f"constraint {position} (a function)" if name == "<lambda>" else f"{name}(x)"
        if not takes(function, 1):
            raise ProblemError(f"{text} must take the setting x alone.")
        return cls(text, function)

    @classmethod
    def of_row(cls, row: Row, columns: Sequence[Axis]) -> "Nonlinear":
        """From a constraint that is linear in the values, but not in their coordinates."""
        terms = [
            (columns[at].name, at - columns[at].first, float(row.side.weights[at]))
            for at in row.columns
        ]
        return cls(repr(row.text), _Weighted(row, terms))

    def holds(self, x: _X, nearby: Callable[[], Iterable[_X]]) -> bool:
        """`nearby` gives settings a little way off, which show the scale of its numbers."""
        levels = self._levels(x)
        if all(level >= 0 for level in levels):
            return True
        if any(level != level for level in levels) and not self._has_warned:
            self._has_warned = True
            warn(f"{self.text} returned NaN at {plain(x)}. Such settings count as infeasible.")
        if not all(level >= -ROUNDING_SLACK for level in levels):
            return False
        # So small a miss is mere rounding, unless the constraint is in small units.
        missed = {place for place, level in enumerate(levels) if level < 0}
        for other in nearby():
            with contextlib.suppress(ProblemError):
                for place, (here, there) in enumerate(
                    zip(levels, self._levels(other), strict=False)
                ):
                    if -here <= ROUNDING_SLACK * abs(there - here) < np.inf:
                        missed.discard(place)
            if not missed:
                return True
        return False

    def check_for_flags(self, settings: Iterable[_X]) -> None:
        """Warns of a function that answers 0 for "no", since 0 is not negative."""
        seen = set()
        for x in settings:
            with contextlib.suppress(ProblemError):
                seen.update(self._levels(x))
            if not seen <= {0, 1}:
                return
        if seen == {0, 1}:
            warn(
                f"{self.text} seems to return only 0 and 1, and both mean feasible, as neither is "
                "negative. If 0 means infeasible, return False and True, as with bool(...)."
            )

    def _levels(self, x: _X) -> list[float]:
        try:
            returned = self.function(x)
        except Exception as error:
            raise ProblemError(f"{self.text} raised {described(error)} at {plain(x)}.") from error
        try:
            return _as_levels(returned)
        except (TypeError, OverflowError):
            raise ProblemError(
                f"{self.text} returned {reprlib.repr(returned)} at {plain(x)}. It must return "
                "true or false, or a number that is not negative where x is feasible."
            ) from None


def _as_levels(returned: Any) -> list[float]:
    """Each entry is read on its own. In one array with numbers, False would become a feasible 0."""
    if isinstance(returned, bool | np.bool_):
        return [np.inf if returned else -np.inf]
    if isinstance(returned, float | int | numbers.Real | Decimal):
        return [float(returned)]
    if isinstance(returned, list | tuple | Iterator):
        return [level for each in returned for level in _as_levels(each)]
    if not hasattr(returned, "__array__") or isinstance(returned, np.generic):
        raise TypeError
    entries = np.asanyarray(returned).ravel().tolist()  # A masked one becomes None.
    return _as_levels([np.nan if each is None else each for each in entries])


def refuse_late_binding(constraints: Sequence[Nonlinear]) -> None:
    """Functions that one loop makes all see its variable's last value, so all but one are lost."""
    first: dict[Any, Nonlinear] = {}
    for each in constraints:
        function: Any = each.function
        if not hasattr(function, "__closure__") or hasattr(function, "__self__"):
            continue
        defaults = [*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values()]
        parts = (function.__code__, function.__globals__, *(function.__closure__ or ()), *defaults)
        twin = first.setdefault(tuple(map(id, parts)), each)
        if twin.function is not function:
            raise ProblemError(
                f"{twin.text} and {each.text} are one and the same: functions made in a loop all "
                "see the last value of its variable. Bind it, as in `lambda x, i=i: ...`."
            )


@attrs.frozen(eq=False)
class _Weighted:
    row: Row
    terms: list[tuple[str, int, float]]
    """A variable's name, which of its elements, and the weight."""

    def __call__(self, x: _X) -> bool:
        parts = [weight * float(np.ravel(x[name])[at]) for name, at, weight in self.terms]
        parts.append(float(self.row.side.constant))
        level, blur = math.fsum(parts), _LOG_ROUNDING * max(map(abs, parts))
        blur = -blur if self.row.is_strict else blur
        above = self.row.lower is None or level >= self.row.lower - blur
        return above and (self.row.upper is None or level <= self.row.upper + blur)


@attrs.frozen(eq=False)
class _Limited:
    """SciPy's form: limits on a function of all the values in one vector."""

    function: Callable[[Any], Any]
    low: Any
    high: Any

    def __call__(self, x: dict[str, Any]) -> Any:
        levels = np.atleast_1d(self.function(np.hstack(list(x.values()))))
        low, high, levels = np.broadcast_arrays(self.low, self.high, levels * 1.0)
        above, below = np.isfinite(low), np.isfinite(high)
        return [levels[above] - low[above], high[below] - levels[below]]
