"""Expands an experiment's lists of problems and solvers, with their grids, into labelled ones."""

import contextlib
import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs

import sureopt as so
from sureopt._base.errors import nearest_match
from sureopt._base.options import check_count, check_tolerance, check_value
from sureopt._front_door import names_a_file

MAX_ENTRIES = 1_000

_PROBLEM_KEYS = ("budget", "tolerance", "start", "best", "best_value", "bad_value")


@attrs.frozen(eq=False)
class ProblemEntry:
    label: str
    problem: so.Problem
    options: dict[str, Any]
    budget: int
    tolerance: float | None
    start: so.Point | None
    random_starts: bool
    best: so.Point | None
    best_value: float | None
    bad_value: float | None


@attrs.frozen(eq=False)
class _Variant:
    """One cell of an entry's grid."""

    where: str
    name: Any
    label: str | None
    suffix: str
    options: dict[str, Any]
    settings: dict[str, Any]

    def labelled(self, default: str) -> str:
        return (self.label or default) + self.suffix


def read_problems(
    given: Any, budget: int | None, folder: Path, registry: so.Registry
) -> dict[str, ProblemEntry]:
    entries: dict[str, ProblemEntry] = {}
    for variant in _variants("problems", given, _PROBLEM_KEYS):
        with _blaming(variant):
            entry = _problem_entry(variant, budget, folder, registry)
            _add(entries, entry.label, entry)
    return entries


def read_solvers(given: Any, registry: so.Registry) -> dict[str, so.Solver]:
    solvers: dict[str, so.Solver] = {}
    for variant in _variants("solvers", given, ()):
        with _blaming(variant):
            solver = variant.name
            if isinstance(solver, str):
                solver = so.load_solver(solver, registry=registry, **variant.options)
            elif variant.options or not isinstance(solver, so.Solver | so.Phase):
                raise so.OptionError(
                    f"Give a solver's name and options, or a Solver, not {solver!r}."
                )
            solver = so.Stack([solver]) if isinstance(solver, so.Phase) else solver
            name = variant.name if isinstance(variant.name, str) else solver.name
            _add(solvers, variant.labelled(name), solver)
    return solvers


def _problem_entry(
    variant: _Variant, budget: int | None, folder: Path, registry: so.Registry
) -> ProblemEntry:
    problem, settings = variant.name, variant.settings
    if isinstance(problem, str):
        name = str(folder / problem) if names_a_file(problem) else problem
        problem = so.load_problem(name, registry=registry, **variant.options)
    elif variant.options or not isinstance(problem, so.Problem):
        raise so.OptionError(f"Give a problem's name and options, or a Problem, not {problem!r}.")

    if (budget := settings.get("budget", budget)) is None:
        recommended = problem.specification
        if not recommended.budgets:
            raise so.OptionError(
                "It has no budget. Set budget for it, or for the whole experiment."
            )
        budget = math.ceil(max(recommended.budgets) / recommended.effort)
    if "best" in settings and "best_value" in settings:
        raise so.OptionError("Give best or best_value, not both.")
    for key in ("best_value", "bad_value"):
        check_value(key, settings.get(key), float | None)
    bad_value = settings.get("bad_value", problem.bad_value)
    if problem.space.stochastic_constraints and bad_value is None:
        raise so.OptionError(
            "It has stochastic constraints, so set a bad_value for an infeasible answer to score."
        )
    random_starts = _asks_for_random_starts(settings.get("start"), problem.space)

    def point(key: str) -> so.Point | None:
        try:
            return problem.space.encode(settings[key]) if key in settings else None
        except so.SureoptError as error:
            raise so.OptionError(f"{key} is not feasible: {error}") from None

    return ProblemEntry(
        label=variant.labelled(variant.name if isinstance(variant.name, str) else problem.name),
        problem=problem,
        options=variant.options,
        budget=check_count("budget", budget),
        tolerance=check_tolerance(settings.get("tolerance", problem.tolerance)),
        start=None if random_starts else point("start"),
        random_starts=random_starts,
        best=point("best"),
        best_value=settings.get("best_value"),
        bad_value=bad_value,
    )


def _asks_for_random_starts(start: Any, space: so.Space) -> bool:
    if not isinstance(start, str):
        return False
    if start != "random":
        raise so.OptionError(f'start must be a setting or "random", not {start!r}.')
    if not space.can_sample:
        raise so.OptionError(
            "Random starts need a bounded region, or else a sampler: Problem(sampler=...)."
        )
    return True


def _variants(section: str, given: Any, setting_keys: tuple[str, ...]) -> Iterator[_Variant]:
    if isinstance(given, Mapping) and "name" not in given:  # Labels mapped to entries.
        given = [{**_as_table(entry), "label": label} for label, entry in given.items()]
    listed = list(given) if isinstance(given, list | tuple) else [given]
    if not listed:
        raise so.OptionError(f"{section} is empty: list at least one.")
    for position, entry in enumerate(listed, start=1):
        table, where = _as_table(entry), f"{section}, entry {position}"
        if "name" not in table:
            raise so.OptionError(f"In {where}, the key name is missing; it has {', '.join(table)}.")
        name, label = table.pop("name"), table.pop("label", None)
        if label is not None and not (isinstance(label, str) and label.strip()):
            raise so.OptionError(f"In {where}, label must be text, not {label!r}.")
        settings = {key: table.pop(key) for key in setting_keys if key in table}
        # `options` is the way to set an option whose name is one of the entry's own keys.
        options = {key.removeprefix("options."): value for key, value in _flattened(table)}

        grids = {k: v for k, v in options.items() if isinstance(v, list) and k != "starts"}
        if not 0 < math.prod(map(len, grids.values())) <= MAX_ENTRIES:
            sizes = ", ".join(f"{key} has {len(values)}" for key, values in grids.items())
            raise so.OptionError(
                f"In {where}, a grid needs 1 to {MAX_ENTRIES:,} cells, but {sizes}."
            )
        for cell in itertools.product(*grids.values()):
            chosen = options | dict(zip(grids, cell, strict=True))
            chosen = {key: None if _is_none(value) else value for key, value in chosen.items()}
            shown = ", ".join(f"{key}={chosen[key]}" for key in (grids if label else chosen))
            yield _Variant(where, name, label, f" ({shown})" if shown else "", chosen, settings)


def _is_none(value: Any) -> bool:
    """TOML has no null."""
    return isinstance(value, str) and value == "none"


def _as_table(entry: Any) -> dict[str, Any]:
    return dict(entry) if isinstance(entry, Mapping) else {"name": entry}


def _flattened(table: Mapping[str, Any], prefix: str = "") -> Iterable[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _add(entries: dict[str, Any], label: str, entry: Any) -> None:
    if label in entries:
        raise so.OptionError(f"The label {label!r} is taken. Give each entry a label of its own.")
    if len(entries) >= MAX_ENTRIES:
        raise so.OptionError(f"There are too many entries: the limit is {MAX_ENTRIES:,}.")
    entries[label] = entry


@contextlib.contextmanager
def _blaming(variant: _Variant) -> Iterator[None]:
    """Says which entry an error is about, and spots a misspelt key that was taken for an option."""
    try:
        if "registry" in variant.options:
            raise so.OptionError("There is no option 'registry'.")
        yield
    except so.SureoptError as error:
        keys = ("label", *_PROBLEM_KEYS) if variant.where.startswith("problems") else ("label",)
        hints = [(key, nearest_match(key, keys)) for key in variant.options]
        hint = "".join(f" For the key {key}: {h}" for key, h in hints if h.startswith("Did"))
        hint = hint if "option" in str(error) and "Did you" not in str(error) else ""
        raise type(error)(f"In {variant.where}: {error}{hint}") from error
