"""Builds an experiment's problems and solvers, each under its label."""

import contextlib
import inspect
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import attrs

import sureopt as so
from sureopt._base.errors import nearest_match
from sureopt._base.options import check_count, check_tolerance, check_value
from sureopt._experiments.designs import is_span
from sureopt._experiments.variants import Farm, Variant
from sureopt._files.model_files import problem_made_by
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


def read_problems(
    given: Any, budget: int | None, folder: Path, farm: Farm, registry: so.Registry
) -> dict[str, ProblemEntry]:
    entries: dict[str, ProblemEntry] = {}
    for variant in farm.variants("problems", given, _PROBLEM_KEYS):
        with _blaming(variant):
            entry = _problem_entry(variant, budget, folder, farm, registry)
            _add(entries, entry.label, entry)
    return entries


def read_solvers(given: Any, farm: Farm, registry: so.Registry) -> dict[str, so.Solver]:
    solvers: dict[str, so.Solver] = {}
    for variant in farm.variants("solvers", given, ()):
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
            _add(solvers, farm.label("solver", variant, name), solver)
    return solvers


def _problem_entry(
    variant: Variant, budget: int | None, folder: Path, farm: Farm, registry: so.Registry
) -> ProblemEntry:
    problem, settings = variant.name, variant.settings
    if isinstance(problem, str):
        name, path = problem, str(folder / problem) if names_a_file(problem) else problem
        problem = so.load_problem(path, registry=registry, **variant.options)
    elif inspect.isfunction(problem):
        name, problem = problem.__name__, problem_made_by(problem, variant.options)
    elif variant.options or not isinstance(problem, so.Problem):
        raise so.OptionError(f"Give a problem's name and options, or a Problem, not {problem!r}.")
    else:
        name = problem.name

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
        label=farm.label("problem", variant, name),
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


def _add(entries: dict[str, Any], label: str, entry: Any) -> None:
    if label in entries:
        raise so.OptionError(f"The label {label!r} is taken. Give each entry a label of its own.")
    if len(entries) >= MAX_ENTRIES:
        raise so.OptionError(f"There are too many entries: the limit is {MAX_ENTRIES:,}.")
    entries[label] = entry


@contextlib.contextmanager
def _blaming(variant: Variant) -> Iterator[None]:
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
        if any(key.endswith(".low") or is_span(value) for key, value in variant.options.items()):
            hint += ' A range needs a design, such as design = "factorial".'
        raise type(error)(f"In {variant.where}: {error}{hint}") from error
