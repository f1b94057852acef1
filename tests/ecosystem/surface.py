"""Everything that programs may rely on, as one fact a line.

python tests/ecosystem/surface.py > tests/ecosystem/surface.txt
"""

import importlib
import inspect
import typing

import typer

import sureopt as so
from sureopt._base.options import Option
from sureopt._plugins import hooks as _hooks
from sureopt._problem.constraints import Constraints
from sureopt._run.candidates import Recommendation
from sureopt._run.findings import Gain, Measured, Neighbour, RunnerUp
from sureopt._run.result import ConstraintEstimate, LocalOptimum, Step, Visited
from sureopt_cli import _hooks as cli_hooks
from sureopt_cli._app import _application
from sureopt_tables import Table

PLUGINS = (
    "cli command dask isc matplotlib metrics optuna parallel plausible plotly reproduce selection "
    "solvers surrogate tables testbed"
)
PACKAGES = ["sureopt", "sureopt.testing", *(f"sureopt_{name}" for name in PLUGINS.split())]
KINDS = ("problem", "solver", "phase", "oracle", "metric", "plotter", "executor")
# These have no public name, but public attributes return them.
RETURNED = (ConstraintEstimate, Constraints, LocalOptimum, Option, Recommendation, Step, Visited)
RETURNED += (Gain, Measured, Neighbour, RunnerUp)


def parameters(name, function):
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        if each.name != "self":
            by_place = each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD)
            yield (
                f"{name}({each.name}{'=' * (each.default is not each.empty)}) "
                f"{each.kind.description}{f' {place}' * by_place}"
            )


def instances():
    """Attributes that are set in `__init__` show only on an object."""
    problem = so.Problem(lambda x, rng: 0, {"n": so.Integer(0, 1)})
    experiment = so.Experiment([problem], ["kn"], budget=9)
    made = [problem, problem.space, so.Simulator(problem), so.Registry(), experiment]
    return {type(each): vars(each) for each in [*made, so.ModelError("", {}, 1)]}


def members(name, kind, attributes):
    ours = [base for base in kind.__mro__ if base.__module__.startswith("sureopt")]
    declared = [
        each for base in ours for each in (*vars(base), *vars(base).get("__annotations__", ()))
    ]
    if any("__init__" in vars(base) for base in ours) and kind not in (*RETURNED, Table):
        yield from parameters(name, kind)
    for member in {*declared, *attributes.get(kind, ())}:
        if not member.startswith("_"):
            yield f"{name}.{member}"
            if inspect.isroutine(method := getattr(kind, member, None)) and callable(method):
                yield from parameters(f"{name}.{member}", method)


def names():
    attributes = instances()
    for package in map(importlib.import_module, PACKAGES):
        for public in getattr(package, "__all__", ()):
            name, value = f"{package.__name__}.{public}", getattr(package, public)
            yield name
            if inspect.isclass(value) and not typing.get_origin(value):
                yield from members(name, value, attributes)
            elif inspect.isfunction(value):
                yield from parameters(name, value)
    for kind in RETURNED:
        yield from members(f"returned {kind.__name__}", kind, attributes)


def hooks():
    for module in (_hooks, cli_hooks):
        for name, hook in vars(module).items():
            if name.startswith("sureopt_"):
                yield f"hook {name}"
                yield from parameters(f"hook {name}", hook)


def components():
    registry = so.Registry()
    for each in (each for kind in KINDS for each in registry.components(kind)):
        if each.plugin.removeprefix("sureopt-") in PLUGINS.split():
            yield f"{each.kind} {each.name}"
            own = (option.name for option in each.options() if "." not in option.name)
            yield from (f"{each.kind} {each.name}: {option}" for option in own)


def flags():
    for name, command in typer.main.get_command(_application()).commands.items():
        yield f"command {name}"
        for place, parameter in enumerate(command.params):
            if parameter.param_type_name == "argument":
                yield f"command {name}: argument {place}"
            else:
                yield from (f"command {name}: {flag}" for flag in parameter.opts)


def surface():
    return sorted({*names(), *hooks(), *components(), *flags()})


if __name__ == "__main__":
    print(*surface(), sep="\n")
