"""What makes two runs the same problem or solver, so that a change is noticed on resuming."""

import ast
import hashlib
import inspect
import re
import textwrap
from collections.abc import Mapping
from typing import Any

import attrs

from sureopt._experiments.entries import ProblemEntry
from sureopt._plain import plain
from sureopt._solvers import Solver, Stack


def problem_definition(entry: ProblemEntry, start: dict[str, Any]) -> dict[str, Any]:
    problem = entry.problem
    model = getattr(problem.oracle, "_model", type(problem.oracle))
    definition: dict[str, Any] = plain(
        {
            "options": _text(entry.options),
            "variables": _text(dict(problem.space.variables)),
            "constraints": problem.space.constraints.texts,
            "sense": problem.sense,
            "objective": problem.objective,
            "budget": entry.budget,
            "tolerance": entry.tolerance,
            "start": start,
            "nonnegative": entry.nonnegative,
            "code": _code_digest([model]),
        }
    )
    return definition


def solver_definition(solver: Solver) -> dict[str, Any]:
    parts = solver.phases if isinstance(solver, Stack) else [solver]
    kind = type(solver)
    names = attrs.fields_dict(kind) if attrs.has(kind) else getattr(solver, "__dict__", {})
    return {
        "class": kind.__qualname__,
        **{f"option {name}": _text(getattr(solver, name)) for name in names},
        "code": _code_digest([type(part) for part in parts]),
    }


def differences(stored: Mapping[str, Any], current: Mapping[str, Any]) -> list[str]:
    changes = []
    for key in dict.fromkeys([*stored, *current]):
        old, new = stored.get(key), current.get(key)
        if key == "code":
            changes += ["its code has been edited"] * bool(old and new and old != new)
        elif old != new:
            changes.append(f"{key} was {old} and is now {new}")
    return changes


def _text(value: Any) -> str:
    return re.sub(r" at 0x[0-9a-fA-F]+", "", repr(value))


def _code_digest(objects: list[Any]) -> str | None:
    """Blind to comments and layout. None where the source is not at hand, as for a lambda."""
    if any(getattr(each, "__name__", "") == "<lambda>" for each in objects):
        return None
    try:
        sources = [ast.unparse(ast.parse(textwrap.dedent(inspect.getsource(o)))) for o in objects]
    except (OSError, TypeError, SyntaxError):
        return None
    return hashlib.sha256("\n".join(sources).encode()).hexdigest()[:16]
