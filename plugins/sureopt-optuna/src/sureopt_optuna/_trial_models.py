"""A user's model, as an oracle whose one variable is the number of a trial."""

import inspect
import numbers
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

import sureopt as so

Settings = dict[int, dict[str, Any]]
"""Each trial's parameters, by its number."""


def takes_a_trial(model: Any) -> bool:
    """Whether it is an Optuna objective: it can be called with one argument, and takes no seed."""
    try:
        signature = inspect.signature(model)
        signature.bind(None)
    except (TypeError, ValueError):
        return False
    return not {"rng", "seed", "seeds"} & {*list(signature.parameters)[1:2]}


class Objective(so.SerialOracle):
    """Calls `objective(trial)`. Its constraints and numeric user attributes become responses."""

    def __init__(self, objective: Callable[..., Any], settings: Settings) -> None:
        self._objective, self._settings = objective, settings

    def replicate(self, x: dict[str, Any], seed: int) -> dict[str, Any]:
        import optuna

        # An objective that seeds itself with the trial's number then varies as it should.
        trial = optuna.trial.FixedTrial(self._settings[x["trial"]], number=seed)
        value = self._objective(trial)
        if isinstance(value, list | tuple) and len(value) == 1:
            (value,) = value
        noted = {name: v for name, v in trial.user_attrs.items() if isinstance(v, numbers.Real)}
        return {**noted, **trial.constraints, "objective": value}

    def identity(self) -> str | None:
        return str(self._settings)

    def state(self) -> str:
        """After an edit of the objective, a journal repeats a few replications to compare."""
        try:
            return super().state() + inspect.getsource(self._objective)
        except (OSError, TypeError):
            return super().state()


class ByNumber(so.Oracle):
    """Gives a model of our own form the parameters of the trial."""

    def __init__(self, oracle: so.Oracle, settings: Settings) -> None:
        self._oracle, self._settings = oracle, settings

    @property
    def divisible(self) -> bool:  # type: ignore[override]
        return self._oracle.divisible

    def simulate(
        self, x: dict[str, Any], seeds: NDArray[np.uint64]
    ) -> Mapping[str, NDArray[np.float64]]:
        return self._oracle.simulate(dict(self._settings[x["trial"]]), seeds)

    def seed_as_seen(self, seed: int) -> int:
        return self._oracle.seed_as_seen(seed)

    def identity(self) -> str | None:
        return f"{self._oracle.identity()} {self._settings}"

    def close(self) -> None:
        self._oracle.close()
