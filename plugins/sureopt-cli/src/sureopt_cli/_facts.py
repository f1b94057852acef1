"""What there is to say of a component, as rows of text."""

import inspect
from collections.abc import Iterable

import sureopt as so

Rows = list[tuple[str, ...]]

_SUPPLIED = ("folder", "variables", "has_gradient")  # To an oracle, by its problem's file.
_MOST_COUNTED = 100_000


def explanation(component: so.Component) -> str:
    """Its docstring, without the example."""
    return (inspect.getdoc(component.factory()) or "").partition(">>>")[0].strip()


def handled(component: so.Component) -> list[str]:
    """A sentence on what a solver or phase handles, or nothing."""
    handles = getattr(component.factory(), "handles", None)
    if not isinstance(handles, so.Capabilities):
        return []
    variables = [*handles.variables, *["unbounded"] * handles.unbounded]
    kinds = {
        "linear": handles.constraints,
        "nonlinear": handles.nonlinear,
        "stochastic": handles.stochastic,
    }
    constraints = ", ".join(kind for kind, is_handled in kinds.items() if is_handled) or "no"
    gradient = {
        "ignored": "",
        "used": " Uses the model's gradient if there is one.",
        "needed": " Needs the model's gradient.",
    }[handles.gradient]
    return [f"Handles {', '.join(variables)} variables, with {constraints} constraints.{gradient}"]


def option_rows(component: so.Component) -> Rows:
    options = (each for each in component.options() if each.name not in _SUPPLIED)
    return [(each.name, _shown(each.default), each.help) for each in options]


def problem_sections(problem: so.Problem) -> dict[str, Rows]:
    """With the statement, these are the seven parts of its specification."""
    space, stated = problem.space, problem.specification
    constraints = [
        *dict.fromkeys(space.constraints.texts),
        *space.nonlinear_constraints,
        *map(str, space.stochastic_constraints),
    ]
    tolerances = sorted({each.tolerance for each in space.stochastic_constraints})
    settings = {
        **{name: str(value) for name, value in stated.settings.items()},
        "default tolerance": _numbers([problem.tolerance]),
        "score if infeasible (z_bad)": _numbers([problem.bad_value]),
        "constraint tolerance": _numbers(tolerances) if tolerances else "0",
    }
    points = space.enumerate(_MOST_COUNTED)
    size = "too many to list" if points is None else f"{len(points):,}"
    facts = {
        "goal": f"{problem.sense} the mean of the {problem.objective}",
        "class": ", ".join(problem.taxonomy),
        "feasible settings": "a continuum" if "real" in space.kinds else size,
        "effort": f"{stated.effort_unit}, {stated.effort:,.10g} a replication",
        "budgets": _numbers(stated.budgets),
        "start": "none" if space.start is None else str(space.decode(space.start)),
        "random starts": stated.random_starts,
        "optimum": stated.optimum,
        "true mean": "known" if problem.has_true_value else "not known",
        "gradient": _gradient(space),
        "structure": stated.structure,
        "levels to reach (r values)": _numbers(stated.levels),
        "source": stated.source,
    }
    sections: dict[str, Rows] = {
        "Variables": [(name, _range(variable)) for name, variable in space.variables.items()],
        "Constraints": [(text,) for text in constraints],
        "Settings": list(settings.items()),
        "Facts": [row for row in facts.items() if row[1]],
    }
    return {title: rows for title, rows in sections.items() if rows}


def _gradient(space: so.Space) -> str:
    labels = [label for label, name in zip(space.labels, space.gradient, strict=False) if name]
    which = "every variable" if len(labels) == space.dimension else ", ".join(labels)
    return f"estimated in {which}" if labels else ""


def _numbers(values: Iterable[float | None]) -> str:
    return "; ".join(f"{value:,.8g}" for value in values if value is not None) or "none"


def _range(variable: so.Integer | so.Real | so.Choice) -> str:
    if isinstance(variable, so.Choice):
        return f"one of {', '.join(map(repr, variable.options))}{', in order' * variable.ordered}"
    whole = isinstance(variable, so.Integer)
    kind = "integer" if whole else "number"
    count = f"{variable.size} {kind}s" if variable.size else kind
    step = f" in steps of {variable.step}" if variable.step != (1 if whole else None) else ""
    scale = " on a log scale" if variable.log else ""
    return f"{count} from {variable.low} to {variable.high}{step}{scale}"


def _shown(default: object) -> str:
    if default is inspect.Parameter.empty:
        return "(required)"
    if isinstance(default, so.Phase):
        return "(below)"
    if default is None or isinstance(default, bool):
        return str(default).lower()
    return "[]" if default == () else str(default)
