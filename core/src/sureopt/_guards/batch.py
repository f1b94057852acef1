"""Runs an oracle at one point, and refuses whatever is not a true number."""

import math
import numbers
import reprlib
import sys
import warnings
from typing import Any

import attrs
import numpy as np

import sureopt as so
from sureopt._base.errors import ModelError, SureoptError, nearest_match, warn
from sureopt._base.types import Floats, Point, Responses, Seeds
from sureopt._guards.ambient import Ambient
from sureopt._guards.gradients import missing_derivative, with_vectors_split
from sureopt._problem.oracles import UNNAMED

MAX_RESPONSE = 1e140
"""Sums of squares of anything larger could overflow."""

_MAY_HAVE_WRAPPED = 2.0**53
"""Of 1,000 overflows of a 64-bit integer, 999 end up larger than this."""
_FLOAT = np.dtype(np.float64)
_USE_FLOATS = "NumPy's integers wrap around past 9.2e18, so compute with floats"


class Guard:
    def __init__(self, oracle: so.Oracle) -> None:
        self.oracle, self._ambient = oracle, Ambient(oracle)

    def prepare(self) -> None:
        self._ambient.find_sources()

    def replicate(self, space: so.Space, objective: str, point: Point, seeds: Seeds) -> Responses:
        return _Batch(self._ambient, space, objective, point).run(seeds)

    def replicate_if_quick(
        self, space: so.Space, objective: str, batches: list[tuple[Point, Seeds]]
    ) -> list[Responses] | None:
        """Guards several batches as one, since a compiled model takes less time than its guards.

        At anything unusual it gives None, and `replicate` then repeats each and explains it.
        """
        ambient = self._ambient

        def simulate_all() -> list[Responses]:
            with _catching_overflow():
                return [_Batch(ambient, space, objective, at).call(seeds) for at, seeds in batches]

        needed = [*_needed(space, objective), *filter(None, space.gradient)]
        count = sum([len(seeds) for _, seeds in batches])
        try:
            if not (done := ambient.run_if_quick(simulate_all, len(batches), count)):
                return None
            values = np.concatenate([responses[name] for responses in done for name in needed])
        except Exception:
            return None
        return done if abs(values[np.abs(values).argmax()]) < _MAY_HAVE_WRAPPED else None


@attrs.define
class _Batch:
    ambient: Ambient
    space: so.Space
    objective: str
    point: Point

    def run(self, seeds: Seeds) -> Responses:
        pieces = self.ambient.run(self._simulate, seeds)
        responses = pieces[0] if len(pieces) == 1 else self._joined(pieces, seeds)
        if self.objective not in responses:
            raise self._failure(_missing_objective(self.objective, list(responses)), seeds[0])
        for name in _needed(self.space, self.objective):
            if name not in responses:
                hint = nearest_match(name, map(str, responses))
                cause = f"returned no response {name!r}, which a constraint limits. {hint}"
                raise self._failure(cause, seeds[0])
            worst = int(np.abs(responses[name]).argmax())  # The first NaN, if there is one.
            if not abs(responses[name][worst]) < _MAY_HAVE_WRAPPED:
                self._check_extreme(name, responses[name], worst, seeds)
        if self.space.gradient:
            self._check_derivatives(responses, seeds)
        return responses

    def _check_derivatives(self, responses: Responses, seeds: Seeds) -> None:
        names = [name for name in self.space.gradient if name]
        for name in names:
            if name not in responses:
                raise self._failure(missing_derivative(name, self.space, [*responses]), seeds[0])
        table = np.array([responses[name] for name in names])
        for index, row in np.argwhere(~(abs(table.T) <= MAX_RESPONSE))[:1]:
            rule = f"which must be finite and within ±{MAX_RESPONSE:g}"
            cause = f"returned {table[row, index]} for the derivative {names[row]!r}, {rule}"
            raise self._failure(cause, seeds[index])

    def _simulate(self, seeds: Seeds, x: dict[str, Any] | None = None) -> Responses:
        with _catching_overflow():
            return self.call(seeds, x)

    def call(self, seeds: Seeds, x: dict[str, Any] | None = None) -> Responses:
        """What the oracle returns, as columns of numbers."""
        x = x or self.space.decode(self.point, arrays=True)
        returned = self.ambient.oracle.simulate(x, seeds)
        if derivatives := self.space.gradient:
            returned = with_vectors_split(
                returned, self.space, len(seeds), lambda cause, at: self._failure(cause, seeds[at])
            )
        responses = {}
        for name, values in returned.items():
            column = _as_column(values, len(seeds))
            if column is None and name in (
                *_needed(self.space, self.objective),
                UNNAMED,
                *derivatives,
            ):
                cause, index = _fault_in(values, len(seeds), name)
                raise self._failure(cause, seeds[index])
            responses[name] = _numbers_among(values, len(seeds)) if column is None else column
        return responses

    def _joined(self, pieces: list[Responses], seeds: Seeds) -> Responses:
        names = pieces[0].keys()
        for piece, seed in zip(pieces, seeds, strict=False):
            if piece.keys() != names:
                cause = f"returned the responses {[*piece]}, but before them {[*names]}"
                raise self._failure(cause, seed)
        return {name: np.concatenate([piece[name] for piece in pieces]) for name in names}

    def _check_extreme(self, name: str, values: Floats, worst: int, seeds: Seeds) -> None:
        value = float(values[worst])
        what = "the objective" if name == self.objective else f"the response {name!r}"
        if not abs(value) <= MAX_RESPONSE:
            shown = "NaN or a masked value" if np.isnan(value) else value
            cause = f"returned {shown}; {what} must be finite and within ±{MAX_RESPONSE:g}"
            raise self._failure(cause, seeds[worst])
        is_penalty = value == float(f"{value:.4g}") or abs(value) == 2.0**63
        if is_penalty or abs(value) > 2.0**64 * 1.001:
            return
        if math.isclose(value, 2.0**64):
            cause = f"returned {value:.6g} for {what}: an unsigned integer has gone below zero"
            raise self._failure(f"{cause}. Compute with floats", seeds[worst])
        if isinstance(self.ambient.oracle, so.SerialOracle):
            return
        alone = self.ambient.oracle.divisible
        again = self._with_floats(name, seeds[worst : worst + 1] if alone else seeds)
        if again is None:
            warn(f"The model may have overflowed, as {what} passes 9e15. {_USE_FLOATS}.")
        elif abs((exact := again[0 if alone else worst]) - value) > max(abs(exact), abs(value)) / 2:
            cause = f"returned {value:.6g} for {what}, an overflow of {exact:.6g}. {_USE_FLOATS}"
            raise self._failure(cause, seeds[worst])

    def _with_floats(self, name: str, seeds: Seeds) -> Floats | None:
        """The response if the model is given its integers as floats, or else just its vectors."""
        x = self.space.decode(self.point, arrays=True)
        whole = [key for key, each in self.space.variables.items() if isinstance(each, so.Integer)]
        for keys in (whole, [key for key in whole if np.ndim(x[key])]):
            floats = x | {key: x[key] * 1.0 for key in keys}
            try:
                (again,) = self.ambient.run(lambda part, x=floats: self._simulate(part, x), seeds)  # type: ignore[misc]
            except SureoptError:
                continue
            return again.get(name) if keys or not whole else None
        return None

    def _failure(self, cause: str, seed: int) -> ModelError:
        seen = self.ambient.oracle.seed_as_seen(int(seed))
        return ModelError(cause, self.space.decode(self.point), seen)


def _needed(space: so.Space, objective: str) -> list[str]:
    return [objective, *(each.response for each in space.stochastic_constraints)]


class _OverflowLog:
    """NumPy reports the overflow of a single integer here. That of an array passes unseen."""

    def write(self, message: str) -> None:
        message = message.removeprefix("Warning: ").strip()
        if message.endswith(("scalar add", "scalar subtract", "scalar multiply")):
            raise OverflowError(f"{message}. {_USE_FLOATS}")
        warnings.warn(message, RuntimeWarning, stacklevel=2)


def _catching_overflow() -> np.errstate:
    """Leaves it to a user who has told NumPy what to do."""
    is_default = np.geterr()["over"] == "warn"
    return np.errstate(over="log", call=_OverflowLog()) if is_default else np.errstate()


def _as_column(values: Any, length: int) -> Floats | None:
    """A copy, in case the model reuses its buffer."""
    if type(values) is np.ndarray and values.dtype == _FLOAT and values.shape == (length,):
        return values.copy()
    try:
        column = np.asarray(values)
    except ValueError:
        return None
    if column.dtype.kind not in "fiub" or column.shape not in ((length,), (length, 1)):
        return None
    column = column.astype(np.float64).ravel()
    if hasattr(values, "mask") and np.ma.is_masked(values):
        column[values.mask.ravel()] = np.nan
    return column


def _numbers_among(values: Any, length: int) -> Floats:
    """Of a field that the problem does not use: NaN wherever it is text, None or the like."""
    listed = values.tolist() if hasattr(values, "tolist") else values
    if not (isinstance(listed, list | tuple) and len(listed) == length):
        return np.full(length, np.nan)
    return np.array([float(each) if _is_float(each) else np.nan for each in listed])


def _is_float(value: Any) -> bool:
    is_real = isinstance(value, numbers.Real | np.bool_)
    return is_real and not (isinstance(value, int) and abs(value) > sys.float_info.max)


def _fault_in(values: Any, length: int, name: str) -> tuple[str, int]:
    """Why these are not a column of numbers, and which replication is to blame."""
    listed = values.tolist() if isinstance(values, np.ndarray) else values
    if isinstance(listed, list | tuple) and len(listed) == length:
        for index, value in enumerate(listed):
            if _as_column([value], 1) is None:
                of = "" if name == UNNAMED else f" for {name!r}"
                return f"returned {reprlib.repr(value)}{of}, which is not a number", index
    shown = reprlib.repr(values)
    return f"returned {shown} for {length} seeds, not an array with one number a seed", 0


def _missing_objective(objective: str, names: list[str]) -> str:
    if objective == UNNAMED:
        return f"returned the responses {names}; say which to optimize with Problem(objective=...)"
    if names == [UNNAMED]:
        return f"returned a bare number, but the problem has objective={objective!r}"
    return f"returned no response {objective!r}. {nearest_match(objective, map(str, names))}"
