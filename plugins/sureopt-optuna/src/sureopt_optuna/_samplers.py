"""Makes a new Optuna sampler for each run, which follows that run's seed."""

import copy
import importlib.util
import threading
import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

import sureopt as so

if TYPE_CHECKING:
    from optuna.samplers import BaseSampler

_QUIET = {"warn_independent_sampling": False}
_NAMED: dict[str, tuple[str, dict[str, Any]]] = {
    "tpe": ("TPESampler", {"multivariate": True}),
    "gp": ("GPSampler", _QUIET),
    # The margin keeps the search alive once its steps are shorter than a whole number.
    "cmaes": ("CmaEsSampler", {"with_margin": True, **_QUIET}),
    "qmc": ("QMCSampler", {"scramble": True, **_QUIET}),
}


def check_sampler(sampler: Any) -> None:
    is_named = isinstance(sampler, str) and sampler in _NAMED
    if not (is_named or callable(sampler) or hasattr(sampler, "sample_relative")):
        raise so.OptionError(
            f"sampler must be {', '.join(map(repr, _NAMED))}, an Optuna sampler, or a function "
            f"that makes one from a seed, not {sampler!r}."
        )
    if sampler == "gp" and importlib.util.find_spec("torch") is None:
        raise so.OptionError(
            "Optuna's GP sampler needs PyTorch. Install it with `pip install torch`, "
            "or use the sampler 'tpe'."
        )


def new_sampler(sampler: Any, seed: int) -> "BaseSampler":
    import optuna

    if isinstance(sampler, optuna.samplers.BaseSampler):
        # A sampler keeps state, and a solver may not. Its locks cannot be copied.
        kinds = type(threading.Lock()), type(threading.RLock())
        locks = {id(part): part for part in vars(sampler).values() if isinstance(part, kinds)}
        twin = copy.deepcopy(sampler, locks)
        _reseed(twin, np.random.default_rng(seed))
        return twin
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
        if isinstance(sampler, str):
            name, options = _NAMED[sampler]
            made = getattr(optuna.samplers, name)(seed=seed, **options)
        else:
            made = sampler(seed=seed) if isinstance(sampler, type) else sampler(seed)
    if not isinstance(made, optuna.samplers.BaseSampler):
        raise so.OptionError(f"The function given as sampler returned {made!r}, not a sampler.")
    return made


def _reseed(sampler: "BaseSampler", seeds: np.random.Generator) -> None:
    """Optuna can reseed a sampler only from entropy, so this looks for its generators."""
    import optuna

    for part in vars(sampler).values():
        if isinstance(part, optuna.samplers.BaseSampler):
            _reseed(part, seeds)
        elif isinstance(generator := getattr(part, "rng", part), np.random.RandomState):
            generator.seed(int(seeds.integers(2**32)))
