"""`sureopt describe`"""

import inspect
import re
from typing import Annotated

import typer

import sureopt as so
from sureopt_cli import _arguments
from sureopt_cli._list import KINDS
from sureopt_cli._output import model_output_to_stderr, print_columns

_SUPPLIED = ("folder", "variables")  # To an oracle, by its problem's file.
_MOST_COUNTED = 100_000


def describe(
    name: Annotated[
        str,
        typer.Argument(
            metavar="NAME", help="A problem, solver, phase, stack or model.py.", show_default=False
        ),
    ],
    problem_option: _arguments.ProblemOptions = None,
) -> None:
    """Explain a problem, solver or phase, with its options."""
    options = _arguments.parse_options(problem_option)
    if re.search(r"\.(py(:\w+)?|toml)$", name, re.IGNORECASE):
        with model_output_to_stderr():
            problem = so.load_problem(name, **options)
        print(f"{problem.name}: a problem in {name}")
        _print_problem(problem)
        return

    registry = so.Registry()
    kinds = ("phase",) if "+" in name else KINDS
    for position, component in enumerate([registry.find(each, *kinds) for each in name.split("+")]):
        print("\n" * bool(position), end="")
        print(f"{component.name}: a {component.kind} of {component.plugin} {component.version}")
        text = (inspect.getdoc(component.factory()) or "").partition(">>>")[0].strip()
        if text:
            print(f"\n{text}")
        if component.kind == "problem":
            _print_problem(so.load_problem(component.qualified_name, **options))
        elif handles := getattr(component.factory(), "handles", None):
            limit = "with" if handles.constraints else "without"
            print(
                f"\nHandles {', '.join(handles.variables)} variables, {limit} linear constraints."
            )
        options_shown = [o for o in component.options() if o.name not in _SUPPLIED]
        if options_shown:
            print("\nOptions")
            print_columns((each.name, _shown(each.default), each.help) for each in options_shown)


def _print_problem(problem: so.Problem) -> None:
    space = problem.space
    print("\nVariables")
    print_columns((name, _range(variable)) for name, variable in space.variables.items())
    if len(space.constraints):
        print("\nConstraints")
        print_columns([text] for text in dict.fromkeys(space.constraints.texts))

    points = space.enumerate(_MOST_COUNTED)
    size = "too many to list" if points is None else f"{len(points):,}"
    facts = {
        "goal": f"{problem.sense} the mean of the {problem.objective}",
        "feasible settings": "a continuum" if "real" in space.kinds else size,
        "start": "none" if space.start is None else str(space.decode(space.start)),
        "default tolerance": "none" if problem.tolerance is None else f"{problem.tolerance:g}",
        "true mean": "known" if problem.has_true_value else "not known",
    }
    print("\nFacts")
    print_columns(facts.items())


def _range(variable: so.Integer | so.Real | so.Choice) -> str:
    if isinstance(variable, so.Choice):
        return f"one of {', '.join(map(repr, variable.options))}"
    whole = isinstance(variable, so.Integer)
    kind = "integer" if whole else "number"
    count = f"{variable.size} {kind}s" if variable.size else kind
    step = f" in steps of {variable.step}" if variable.step != (1 if whole else None) else ""
    return f"{count} from {variable.low} to {variable.high}{step}"


def _shown(default: object) -> str:
    if default is inspect.Parameter.empty:
        return "(required)"
    if isinstance(default, so.Phase):
        return "(below)"
    if default is None or isinstance(default, bool):
        return str(default).lower()
    return "[]" if default == () else str(default)
