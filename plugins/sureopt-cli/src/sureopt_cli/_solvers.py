"""The solver that `--solver` and `--option` ask for."""

from collections.abc import Sequence

import sureopt as so
from sureopt_cli._arguments import parse_options


def solver_for(
    problem: so.Problem,
    name: str | None,
    options: Sequence[str] | None,
    budget: float | None,
    registry: so.Registry,
) -> so.Solver | None:
    """Options with no name are for the default solver. With neither, the run itself chooses."""
    if name is None and options:
        name = default_solver(problem, budget, registry)
    if name is None:
        return None
    return so.load_solver(name, registry=registry, **parse_options(options))


def default_solver(problem: so.Problem, budget: float | None, registry: so.Registry) -> str | None:
    """The name of the one that `optimize` would choose, if any fits."""
    priorities = {}
    components = registry.components("solver")
    for component in components:
        try:
            solver = component.build({})
        except Exception:  # It needs options or is broken, which the run itself reports.
            continue
        if not solver.unfit(problem.space) and (budget or not solver.needs_budget):
            is_unique = sum(each.name == component.name for each in components) == 1
            name = component.name if is_unique else component.qualified_name
            priorities[name] = solver.priority(problem.space, budget)
    return max(priorities, key=priorities.__getitem__, default=None)
