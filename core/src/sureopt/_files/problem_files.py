"""Reads a `problem.toml`, whose model is a registered oracle with a table of its own."""

import inspect
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import sureopt as so
from sureopt._base.errors import nearest_match
from sureopt._base.options import build, check_keys
from sureopt._files.model_files import problem_in_python
from sureopt._files.toml import read_toml
from sureopt._plugins.catalogue import default_name
from sureopt._problem.variables import Variable

_KEYS = (
    *("constraints", "sense", "start", "objective", "tolerance", "name", "optimum", "bad_value"),
    *("on_failure", "baseline", "gradient"),
)
_TYPES: dict[str, type[Variable]] = {"integer": so.Integer, "real": so.Real, "choice": so.Choice}


def read_problem(name: str, registry: so.Registry, options: dict[str, Any]) -> so.Problem:
    if not name.lower().endswith(".toml"):
        return problem_in_python(name, options)
    if options:
        raise so.OptionError(f"A problem file takes no options; set them in {name}.")
    return _problem_in_toml(Path(name), registry)


def _problem_in_toml(path: Path, registry: so.Registry) -> so.Problem:
    table = read_toml(path)
    try:
        oracles = [each.name for each in registry.components("oracle")]
        usual = default_name("oracle")
        check_keys(table, [*_KEYS, "variables", usual, *oracles])
        variables = _variables(table.get("variables"))
        models = [key for key in table if key not in (*_KEYS, "variables")]
        if len(models) > 1 or not all(isinstance(table[key], Mapping) for key in models):
            raise so.OptionError(
                f"It needs one table that says how to simulate, such as [{usual}]."
            )

        oracle = None  # With no such table, the simulations are asked for and told.
        if models:
            component = registry.find(models[0], "oracle")
            context = {"folder": path.resolve().parent, "variables": variables}
            context["has_gradient"] = "gradient" in table
            accepted = inspect.signature(component.factory()).parameters
            given = {key: value for key, value in context.items() if key in accepted}
            oracle = component.build(table[models[0]] | given)
        details: dict[str, Any] = {"name": path.stem} | {
            key: table[key] for key in _KEYS if key in table
        }
        if isinstance(constraints := details.get("constraints"), list):
            details["constraints"] = [
                build("A constraint", so.StochasticConstraint, each)
                if isinstance(each, Mapping)
                else each
                for each in constraints
            ]
        return so.Problem(oracle, variables, **details)
    except so.SureoptError as error:
        raise type(error)(f"{path}: {error}") from error


def _variables(tables: Any) -> dict[str, Variable]:
    example = 'servers = { type = "integer", low = 1, high = 20 }'
    if not isinstance(tables, Mapping) or not tables:
        raise so.OptionError(f"It needs a [variables] table, with lines such as {example}.")
    variables: dict[str, Any] = {}
    for name, table in tables.items():
        if not isinstance(table, Mapping) or "type" not in table:
            raise so.OptionError(f"variables.{name} needs a type, as in {example}.")
        kind = str(table["type"]).lower()
        if kind not in _TYPES:
            raise so.OptionError(
                f"variables.{name} has the type {kind!r}. {nearest_match(kind, _TYPES)}"
            )
        try:
            variables[name] = build(
                kind, _TYPES[kind], {k: v for k, v in table.items() if k != "type"}
            )
        except so.SureoptError as error:
            raise so.OptionError(f"In variables.{name}: {error}") from None
    return variables
