"""Keeps a changed specification from being mixed with the runs of an earlier one."""

from collections.abc import Iterable
from typing import Any

import attrs

import sureopt as so
from sureopt._base.plain import plain
from sureopt._experiments import references
from sureopt._experiments.entries import ProblemEntry
from sureopt._experiments.store import Store
from sureopt._experiments.trials import Trials
from sureopt._plugins.catalogue import our_packages
from sureopt._storage.fingerprints import (
    Code,
    Default,
    code_digest,
    definition_of,
    differences,
    text_of,
)


def refuse_changes(store: Store, records: dict[tuple[str, str], Any], trials: list[Trials]) -> None:
    """Only what has a finished run is binding, so a mistake that ran nothing can be mended."""
    finished = store.finished()
    in_use = {("problem", problem) for problem, _, _ in finished}
    in_use |= {("solver", solver) for _, solver, _ in finished}
    in_use |= {("experiment", "settings")} if finished else set()
    stored = {kind: store.records(kind) for kind in ("experiment", "problem", "solver")}
    for each in trials:
        key = "problem", each.entry.label
        if key in in_use and "gradient" not in stored["problem"][each.entry.label]:
            # New runs must be comparable with the stored ones, which had no gradient.
            each.withholds_gradient = bool(records[key].pop("gradient", None))
    for (kind, name), current in records.items():
        if (kind, name) in in_use and (changes := differences(stored[kind][name], current)):
            what = "The experiment" if kind == "experiment" else f"The {kind} {name}"
            relabel = "" if kind == "experiment" else "give it a new label, "
            raise so.StorageError(
                f"{what} has changed since {store.path} was written: {'; '.join(changes)}. "
                f"To keep old and new runs apart, {relabel}undo the change or use another file."
            )
    for each in trials:
        if ("problem", each.entry.label) in in_use:
            references.check_model(each, store)
    for each in trials:
        if ("problem", each.entry.label) not in in_use:
            store.forget_references(each.entry.label)


def warn_of_no_gradient(store: Store, trials: list[Trials], solvers: Iterable[so.Solver]) -> None:
    labels = ", ".join(each.entry.label for each in trials if each.withholds_gradient)
    parts = (part for each in solvers for part in _parts_of(each))
    if labels and any(part.handles.gradient != "ignored" for part in parts):
        so.warn(
            f"The runs of {labels} in {store.path} had no gradient, so the new ones get none. "
            "To use it, give the problem a new label, or use another file."
        )


def package_records(store: Store, registry: so.Registry) -> dict[tuple[str, str], list[str]]:
    import importlib_metadata

    versions = {
        name: importlib_metadata.version(name) for name in ("sureopt-core", "numpy", "scipy")
    }
    for kind in ("problem", "solver", "phase"):
        versions |= {each.plugin: each.version for each in registry.components(kind)}
    stored, records = store.records("package"), {}
    for name, version in versions.items():
        used = stored.get(name, [])
        if used and version not in used:
            so.warn(f"{store.path} has runs made with {name} {used[-1]}; this is {version}.")
        records["package", name] = list(dict.fromkeys([*used, version]))
    return records


def problem_definition(entry: ProblemEntry, start: dict[str, Any]) -> dict[str, Any]:
    terms = {
        "options": text_of(entry.options),
        "budget": entry.budget,
        "tolerance": entry.tolerance,
        "start": "random" if entry.random_starts else start,
    } | ({"gradient": gradient} if (gradient := list(entry.problem.space.gradient)) else {})
    return definition_of(entry.problem) | {name: plain(value) for name, value in terms.items()}


def solver_definition(solver: so.Solver) -> dict[str, Any]:
    kind = type(solver)
    names = attrs.fields_dict(kind) if attrs.has(kind) else getattr(solver, "__dict__", {})
    return {
        "class": kind.__qualname__,
        **{f"option {name}": _option_text(solver, name) for name in names},
        "code": _code_of([type(part) for part in _parts_of(solver)]),
    }


def _option_text(solver: so.Solver, name: str) -> str:
    """Only an attrs class says what its defaults are."""
    kind, text = type(solver), text_of(getattr(solver, name))
    field = attrs.fields_dict(kind)[name] if attrs.has(kind) else None
    is_set = field and not hasattr(field.default, "factory") and text != text_of(field.default)
    return text if is_set else Default(text)


def _parts_of(solver: so.Solver) -> Iterable[so.Solver | so.Phase]:
    return solver.phases if isinstance(solver, so.Stack) else [solver]


def _code_of(kinds: list[type]) -> Code | None:
    """Our own methods are known by their packages' versions, so that an upgrade loses no runs."""
    ours = {"sureopt", *(name.replace("-", "_") for name in our_packages())}
    others = [kind for kind in kinds if kind.__module__.partition(".")[0] not in ours]
    code = Code.of(lambda: code_digest(others))
    if code and others != kinds:
        code.is_in_doubt = True  # The first release digested ours too.
    return code
