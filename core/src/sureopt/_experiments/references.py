"""Settles a problem's x₀ and x*, and checks that its model is still the one that was stored."""

from typing import Any

import numpy as np

import sureopt as so
from sureopt._base.plain import plain
from sureopt._experiments.comparison import PostReplications
from sureopt._experiments.store import Store
from sureopt._experiments.trials import Trials
from sureopt._run.dispatch import Dispatch

_POINTS_RECHECKED = 3


def best_source(trials: Trials) -> str:
    entry = trials.entry
    if entry.best_value is not None:
        return "a given value or bound"
    if entry.best is not None:
        return "a given setting"
    return "the known optimum" if entry.problem.optimum else "the best recommendation found"


def settle_start(trials: Trials, store: Store, dispatch: Dispatch) -> bool:
    """Whether the model works at its start."""
    label = trials.entry.label
    try:
        if store.reference(label, "start") is None:
            store.put_reference(label, "start", trials.at_reference(trials.start, dispatch))
    except so.ModelError as error:
        so.warn(f"{label} is left out, as it fails at its start. {error}")
        return False
    return True


def settle_random_starts(
    trials: Trials, store: Store, count: int, dispatch: Dispatch
) -> dict[int, str]:
    """Why the model fails at some macroreplications' starts."""
    label, failures = trials.entry.label, {}
    for index in sorted(set(range(count)) - store.random_starts(label).keys()):
        try:
            observed = trials.at_reference(trials.start_of(index), dispatch)
        except so.ModelError as error:
            failures[index] = f"The model fails at this run's start. {error}"
        else:
            store.put_random_start(label, index, observed)
    if len(failures) == count:
        so.warn(f"{label} is left out, as it fails at every start. {failures[0]}")
    return failures


def settle_best(
    trials: Trials, store: Store, found: list[PostReplications], dispatch: Dispatch
) -> None:
    """`found` has the settings from which to choose x*, where it is not known."""
    entry, space = trials.entry, trials.problem.space
    if entry.best_value is not None:
        store.put_reference(entry.label, "best", PostReplications(None, [entry.best_value]))
        return
    known = entry.problem.optimum
    point = entry.best or (space.encode(known) if known else _best_found(trials, found))
    stored = store.reference(entry.label, "best")
    if stored is None or stored.x != plain(space.decode(point)):
        store.put_reference(entry.label, "best", None)  # No stale x* may outlive a failure here.
        try:
            store.put_reference(entry.label, "best", trials.at_reference(point, dispatch))
        except so.ModelError as error:
            so.warn(f"{entry.label} has no value for its best setting. {error}")


def check_model(trials: Trials, store: Store) -> None:
    """Repeats a few stored replications, which notices a change in data that the model reads."""
    label = trials.entry.label
    last = [run.steps[-1][1] for run in store.runs(label) if run.steps][:_POINTS_RECHECKED]
    starts = store.random_starts(label)
    for index, start in starts.items():
        if start.x != (drawn := plain(trials.problem.space.decode(trials.start_of(index)))):
            raise so.StorageError(
                f"The sampler of {label} has changed since {store.path} was written: run {index} "
                f"started at {start.x}, and now would at {drawn}. Give it a new label, or use "
                "another results file."
            )
    first = next(iter(starts.values()), None) or store.reference(label, "start")
    if first and len(first.values) > 1:
        trials.exact = False  # The file is older than the problem's true values.
    for stored in filter(None, [first, *last]):
        point, count = _point_of(trials, stored.x or {}), len(stored.values)
        # A batch model need not give the same values in a shorter batch.
        count = min(count, 2) if trials.problem.oracle.divisible else count
        again = trials.observe(point, stored.stream, count).values
        if np.allclose(again, stored.values[:count], rtol=1e-9, atol=0):
            continue
        if np.array_equal(again, trials.observe(point, stored.stream, count).values):
            raise so.StorageError(
                f"The model of {label} has changed since {store.path} was written: at {stored.x} "
                "it gives other values. Give it a new label, or use another results file."
            )
        return  # The model ignores its seed, so its values can show nothing.


def _best_found(trials: Trials, found: list[PostReplications]) -> so.Point:
    sign = -1 if trials.problem.sense == "maximize" else 1
    floors = [-each.tolerance for each in trials.problem.space.stochastic_constraints]
    feasible = [
        observed
        for observed in found
        if all(row.mean() >= floor for row, floor in zip(observed.slacks, floors, strict=True))
    ]
    best = min(feasible, key=lambda observed: sign * observed.mean, default=None)
    if best is None and trials.entry.random_starts:
        best = found[0]  # The first start may be one at which the model fails.
    return trials.start if best is None else _point_of(trials, best.x or {})


def _point_of(trials: Trials, stored: dict[str, Any]) -> so.Point:
    """A stored setting is JSON, in which a `Choice`'s option may have become text."""
    space, x = trials.problem.space, dict(stored)
    for name, variable in space.variables.items():
        if isinstance(variable, so.Choice):
            x[name] = next((each for each in variable.options if plain(each) == x[name]), x[name])
    return space.encode(x)
