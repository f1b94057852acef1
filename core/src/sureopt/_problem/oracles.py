"""Oracles, and the three forms of Python model that become one."""

import abc
import functools
import inspect
import reprlib
from array import array
from collections.abc import Callable, Iterable, Mapping
from typing import Any, ClassVar

import numpy as np

from sureopt._base.errors import ModelError, ProblemError, SureoptError, described
from sureopt._base.plain import fresh
from sureopt._base.sockets import Socket
from sureopt._base.types import Floats, Seeds
from sureopt._problem.randomness import generators, short_seeds

UNNAMED = "objective"
"""The name of the response of a model that returns a bare number."""

code_digest: Socket[[list[Any]], str | None] = Socket()
state_digest: Socket[[Any], str] = Socket()
one_replication: Socket[[Any], Any] = Socket()
fields_of: Socket[[Any], Mapping[Any, Any] | None] = Socket()


class Oracle(abc.ABC):
    """Runs replications in batches. Pass one to `Problem` in place of a function."""

    divisible: ClassVar[bool] = False
    """Whether a value depends on its own seed alone, so that batches may be cut by the clock.

    A very quick one may also be asked for a batch ahead of time, and again if that batch fails.
    """

    @abc.abstractmethod
    def simulate(self, x: dict[str, Any], seeds: Seeds) -> Mapping[str, Floats]:
        """For each named response, one value a seed. A failure raises `ModelError`."""

    def seed_as_seen(self, seed: int) -> int:
        """The seed to report for a replication. It must give the same replication."""
        return seed

    def identity(self) -> str | None:
        """Text that changes when the model does, so that stored results are not mixed with new."""
        return code_digest([type(self)])

    def state(self) -> str:
        """Text that changes when the model may have. A journal then repeats a few replications."""
        return state_digest([type(self), vars(self)])

    def close(self) -> None:  # noqa: B027
        """Frees what it holds, at the end of a run. It may be asked to simulate again later."""


class NoModel(Oracle):
    """Stands for a simulation that the user runs elsewhere."""

    divisible = True

    def simulate(self, x: dict[str, Any], seeds: Seeds) -> Mapping[str, Floats]:
        raise ProblemError(
            "This problem has no model, so sureopt cannot simulate it. Give it one (in a TOML "
            "file, a table that says how to simulate, such as [command]), or run the simulations "
            "yourself and report them with so.AskTell."
        )

    def identity(self) -> None:
        return None

    def state(self) -> str:
        return "no model"


def as_oracle(model: Callable[..., Any] | Oracle | None) -> Oracle:
    """Tells the forms of model apart by their second parameter's name."""
    if model is None:
        return NoModel()
    if isinstance(model, Oracle):
        return model
    forms = "model(x, rng), model(x, seed) or model(x, seeds)"
    try:
        signature = inspect.signature(model)
    except (TypeError, ValueError):
        raise ProblemError(f"The model must be a function: {forms}; got {model!r}.") from None

    parameters = list(signature.parameters.values())
    second = parameters[1].name if len(parameters) > 1 else ""
    shown = f"{getattr(model, '__name__', 'model')}({', '.join(signature.parameters)})"
    if second not in _FORMS:
        raise ProblemError(
            f"The model's signature is {shown}, but it must be {forms}. The second parameter's "
            "name says whether it gets a NumPy Generator, an integer seed or an array of seeds."
        )
    by_keyword = parameters[1].kind is inspect.Parameter.KEYWORD_ONLY
    try:
        signature.bind(None, **{second: None}) if by_keyword else signature.bind(None, None)
    except TypeError as error:
        raise ProblemError(
            f"The model's signature is {shown}, but it is called with two arguments: {error}. "
            "Give the others defaults, or set them with functools.partial."
        ) from None
    return _FORMS[second](model, second if by_keyword else None)


def _by_keyword(model: Callable[..., Any], name: str, x: dict[str, Any], randomness: Any) -> Any:
    return model(x, **{name: randomness})


def raised(error: BaseException) -> str:
    return f"failed: {error}" if isinstance(error, SureoptError) else f"raised {described(error)}"


class _FunctionOracle(Oracle):
    def __init__(self, model: Callable[..., Any], keyword: str | None) -> None:
        self._written = model
        self._model = functools.partial(_by_keyword, model, keyword) if keyword else model

    def identity(self) -> str | None:
        return code_digest([self._written])

    def state(self) -> str:
        return state_digest(self._written)


class OneAtATime(_FunctionOracle):
    divisible = True

    @abc.abstractmethod
    def _randomness(self, seeds: Seeds) -> Iterable[Any]: ...

    def simulate(self, x: dict[str, Any], seeds: Seeds) -> Mapping[str, Floats]:
        model = self._model
        # Each replication gets its own copy, so a model may change x.
        is_flat = all(type(value) in (int, float, str) for value in x.values())
        copied: Callable[[], dict[str, Any]] = x.copy if is_flat else lambda: fresh(x)
        rows: list[Any] = []
        try:
            for randomness in self._randomness(seeds):
                row = model(copied(), randomness)
                rows.append(row if isinstance(row, float | int) else one_replication(row))
        except (Exception, SystemExit) as error:
            raise self._failure(raised(error), x, seeds[len(rows)]) from error

        if not isinstance(rows[0], dict):
            return {UNNAMED: self._column(rows, x, seeds)}
        for row, seed in zip(rows, seeds, strict=True):
            if not isinstance(row, dict) or row.keys() != rows[0].keys():
                cause = f"returned {reprlib.repr(row)}, but before it the responses {[*rows[0]]}"
                raise self._failure(cause, x, seed)
        return {name: _field([row[name] for row in rows]) for name in rows[0]}

    def _column(self, values: list[Any], x: dict[str, Any], seeds: Seeds) -> Floats:
        column = array("d")  # Unlike NumPy, it takes neither "3.5" nor None for a number.
        try:
            column.extend(values)
        except (TypeError, ValueError, OverflowError):
            value = values[len(column)]
            cause = f"returned {reprlib.repr(value)}, which is not a number"
            hint = "; is a return statement missing?" if value is None else ""
            raise self._failure(cause + hint, x, seeds[len(column)]) from None
        return np.frombuffer(column)

    def _failure(self, cause: str, x: dict[str, Any], seed: int) -> ModelError:
        return ModelError(cause, x, self.seed_as_seen(int(seed)))


def _field(values: list[Any]) -> Any:
    """One that is not all numbers stays a list, since only the problem knows if it is needed."""
    try:
        return np.frombuffer(array("d", values))
    except (TypeError, ValueError, OverflowError):
        return values


class _GeneratorOracle(OneAtATime):
    def _randomness(self, seeds: Seeds) -> Iterable[np.random.Generator]:
        return generators(seeds)


class _SeedOracle(OneAtATime):
    def _randomness(self, seeds: Seeds) -> Iterable[int]:
        return short_seeds(seeds)

    def seed_as_seen(self, seed: int) -> int:
        return short_seeds(np.array([seed], dtype=np.uint64))[0]


class SerialOracle(_SeedOracle):
    """An oracle that runs one replication at a time, and gets the checks of a `(x, seed)` model."""

    def __init__(self) -> None:
        pass

    @property
    def _model(self) -> Callable[..., Any]:  # type: ignore[override]
        return self.replicate

    _written = _model

    @abc.abstractmethod
    def replicate(self, x: dict[str, Any], seed: int) -> Any:
        """A number or a mapping of them, for a seed from 1 to 2**31 - 1."""


class _BatchOracle(_FunctionOracle):
    def simulate(self, x: dict[str, Any], seeds: Seeds) -> Mapping[str, Floats]:
        try:
            returned = self._model(fresh(x), seeds.copy())
        except (Exception, SystemExit) as error:
            raise ModelError(raised(error), x, self._culprit(x, seeds)) from error
        fields = fields_of(returned)
        return {UNNAMED: returned} if fields is None else fields

    def _culprit(self, x: dict[str, Any], seeds: Seeds) -> int:
        """Halves a batch that raised until one seed is left, which costs under one more batch."""
        while len(seeds) > 1:
            half = len(seeds) // 2
            try:
                self._model(fresh(x), seeds[:half].copy())
                seeds = seeds[half:]
            except (Exception, SystemExit):
                seeds = seeds[:half]
        return int(seeds[0])


_FORMS: dict[str, type[_FunctionOracle]] = {
    "rng": _GeneratorOracle,
    "seed": _SeedOracle,
    "seeds": _BatchOracle,
}
