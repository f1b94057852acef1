"""`sureopt list`"""

import warnings
from typing import Annotated

import typer

import sureopt as so
from sureopt_cli import _arguments
from sureopt_cli._output import print_columns, print_json

KINDS = ("problem", "solver", "phase", "oracle", "metric", "plotter", "executor")


def list_components(
    kind: Annotated[
        str | None, typer.Argument(metavar="[KIND]", help="Only problems, solvers, phases, ...")
    ] = None,
    as_json: _arguments.AsJson = False,
) -> None:
    """List the installed problems, solvers and phases, with the plugin of each."""
    wanted = KINDS if kind is None else (kind.lower().removesuffix("s"),)
    if wanted[0] not in KINDS:
        raise so.OptionError(f"There are no {kind}. Choose from {'s, '.join(KINDS)}s.")
    registry = so.Registry()
    groups = {f"{each}s": registry.components(each) for each in wanted}

    if as_json:
        print_json({title: [*map(_fields, group)] for title, group in groups.items()})
    else:
        for title, group in groups.items():
            if group:
                print(title.capitalize())
                print_columns((c.name, f"{c.plugin} {c.version}", c.summary) for c in group)
            elif kind:
                print(f"No {title} are installed.")
    for plugin, reason in registry.broken.items():
        warnings.warn(f"The plugin {plugin} is broken: {reason}", so.SureoptWarning, stacklevel=1)


def _fields(component: so.Component) -> dict[str, str]:
    return {field: getattr(component, field) for field in ("name", "plugin", "version", "summary")}
