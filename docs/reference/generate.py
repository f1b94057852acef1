"""Writes the pages beside it from the code. A test fails if they are out of date."""

import importlib
import inspect
import re
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import attrs
import typer

import sureopt as so
from sureopt._experiments import entries, experiment, store
from sureopt._files import toml as _toml
from sureopt._guards import batch as _batch
from sureopt._plugins import hooks as _hooks
from sureopt._problem import constraints as _constraints
from sureopt._problem import space as _space
from sureopt._problem.variables import MAX_WHOLE
from sureopt._regions import drawing
from sureopt._run import resources as _resources
from sureopt._storage import journal_rows as _journal
from sureopt._text import parser as _parser
from sureopt_cli import _facts
from sureopt_cli import _hooks as cli_hooks
from sureopt_cli._app import _application
from sureopt_plausible import _arrays, _effort
from sureopt_tables import _cells

FOLDER = Path(__file__).parent
Blocks = Iterator[str]

_REGISTRY = so.Registry(disable=["sureopt-simopt"])
_PACKAGES = ("", ".testing", "_plausible", "_selection", "_tables", "_parallel", "_dask", "_cli")


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(
        "| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines
    )


def prose(docstring: str | None) -> Blocks:
    """Markdown from a docstring, with its lists of arguments as tables."""
    text, _, example = inspect.cleandoc(docstring or "").partition(">>> ")
    for paragraph in filter(None, text.strip().split("\n\n")):
        title, _, body = paragraph.partition(":\n")
        if title in ("Args", "Attributes"):
            items = re.split(r"\n(?=\S)", textwrap.dedent(body))
            pairs = (" ".join(item.split()).split(": ", 1) for item in items)
            header = "Argument" if title == "Args" else "Attribute"
            yield table((header, "Meaning"), ((f"`{name}`", meaning) for name, meaning in pairs))
        else:
            yield paragraph
    if example:
        yield f"```pycon\n>>> {example}\n```"


def signature(name: str, function: Callable[..., Any]) -> str:
    """Without annotations, whose text changes with Python's and NumPy's versions."""
    parameters = [
        each.replace(annotation=each.empty)
        for each in inspect.signature(function).parameters.values()
        if each.name != "self"
    ]
    return name + str(inspect.Signature(parameters)).replace("NOTHING", "...")


def members(kind: type) -> Blocks:
    rows, fields = [], attrs.fields_dict(kind) if attrs.has(kind) else {}
    for name, value in inspect.getmembers(kind):
        inherited = not any(name in vars(base) for base in kind.__mro__[:1]) and kind not in (
            so.Solver,
            so.Phase,
        )
        if name.startswith("_") or inherited:
            continue
        if name in fields:
            rows += [(f"`{name}`", text) for text in [fields[name].metadata.get("help")] if text]
        elif isinstance(value, property) or inspect.isroutine(value):
            summary = (inspect.getdoc(value) or "").partition(">>>")[0].partition("\nArgs:")[0]
            shown = signature(name, value) if callable(value) else name
            rows.append((f"`{shown}`", " ".join(summary.split())))
    if rows:
        yield table(("Member", "Meaning"), rows)


def api() -> Blocks:
    yield "# API"
    yield (
        "These names are public, and keep working in later releases. The classes of the solvers "
        "and phases are public too, in the packages that [their page](solvers.md) names."
    )
    for package in (importlib.import_module(f"sureopt{ending}") for ending in _PACKAGES):
        yield f"## {package.__name__}"
        yield from prose(package.__doc__)
        aliases = []
        for name in sorted(package.__all__, key=str.lower):
            value = getattr(package, name)
            if not getattr(value, "__module__", "").startswith("sureopt"):
                aliases.append(f"`{name}`")
                continue
            yield f"### {name}"
            is_class = isinstance(value, type)
            if not is_class or ("__init__" in vars(value) and not issubclass(value, Exception)):
                call = textwrap.fill(signature(name, value), 96, subsequent_indent="    ")
                yield f"```text\n{call}\n```"
            yield from prose(value.__doc__)
            if is_class:
                yield from members(value)
        if aliases:
            yield "### Markers and type aliases"
            yield ", ".join(aliases)


def hooks() -> Blocks:
    yield "# Hooks"
    yield from prose(_hooks.__doc__)
    for name, hook in (*vars(_hooks).items(), *vars(cli_hooks).items()):
        if name.startswith("sureopt_"):
            yield f"## {signature(name, hook)}"
            yield from prose(hook.__doc__)


def commands() -> Blocks:
    yield "# Commands"
    yield from prose(importlib.import_module("sureopt_cli._app").__doc__.partition("\n")[2])  # type: ignore[union-attr]
    group: Any = typer.main.get_command(_application())
    for name, command in sorted(group.commands.items()):
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        yield f"## {name}"
        usage = " ".join(["sureopt", name, *(each.metavar.strip("[]") for each in arguments)])
        yield f"```text\n{usage}\n```"
        yield from prose(command.help)
        rows = []
        for each in command.params:
            flags = [] if each in arguments else [", ".join(each.opts)]
            default = each.default if type(each.default) in (int, float, str) else ""
            shown = " ".join([*flags, *filter(None, [each.metavar])])
            rows.append((f"`{shown}`", str(default), each.help or ""))
        yield table(("Argument", "Default", "Meaning"), rows)


def described(kinds: Sequence[str]) -> Blocks:
    for kind in kinds:
        yield f"## {kind.title()}s"
        for each in _REGISTRY.components(kind):
            yield f"### {each.name}"
            yield from prose(_facts.explanation(each))
            built = each.factory()
            exported = getattr(
                importlib.import_module(each.plugin.replace("-", "_")), "__all__", ()
            )
            where = f", as the class `{built.__name__}`" * (built.__name__ in exported)
            yield " ".join([f"In {each.plugin}{where}.", *_facts.handled(each)])
            if rows := [row for row in _facts.option_rows(each) if "." not in row[0]]:
                cells = ((f"`{n}`", d.replace("(below)", "That phase"), h) for n, d, h in rows)
                yield table(("Option", "Default", "Meaning"), cells)


def solvers() -> Blocks:
    yield "# Solvers and phases"
    yield "A phase's options go under its name, as in `-o explore.patience=5`."
    yield from described(("solver", "phase"))


def components() -> Blocks:
    yield "# Metrics, plotters, oracles and executors"
    yield from described(("metric", "plotter", "oracle", "executor"))


def problems() -> Blocks:
    yield "# Problems"
    yield (
        "Each is shown with its default options. Budgets are in its unit of effort. The first use "
        "of each compiles it, which takes a few seconds. [Methods](../methods.md#the-testbed) says "
        "where they depart from their papers."
    )
    built = {each: each.build({}) for each in _REGISTRY.components("problem")}
    yield table(
        ("Problem", "Variables", "Class"),
        (
            (f"[{each.name}](#{each.name})", str(found.space.dimension), ", ".join(found.taxonomy))
            for each, found in built.items()
        ),
    )
    for each, found in built.items():
        yield f"## {each.name}"
        yield from prose(found.specification.statement)
        sections = _facts.problem_sections(found)
        constraints = [f"`{row[0]}`" for row in sections.get("Constraints", [])]
        shown = constraints if len(constraints) < 4 else [constraints[0], "…", constraints[-1]]
        options = [f"`{name}={default}`" for name, default, _ in _facts.option_rows(each)]
        lists = [("constraints", ", ".join(shown)), ("options", ", ".join(options))]
        rows = [(f"`{name}`", text) for name, text in sections["Variables"]]
        parts = (*rows, *lists, *sections["Settings"], *sections["Facts"])
        yield table(("Part", "Value"), (row for row in parts if row[1]))


def formats() -> Blocks:
    yield "# File formats"
    yield (
        "Both files are SQLite, with their format's version in `user_version`. Every later release "
        "opens them. One process at a time may write a file, and none can read it meanwhile. After "
        "a crash a `-wal` file holds the latest rows: keep it beside the file until that has been "
        "opened again."
    )
    for format in (_journal.FORMAT, store.FORMAT):
        yield f"## The {format.noun}"
        yield f"Version {format.version}. Its `application_id` is `{format.application.decode()}`."
        yield f"```sql\n{textwrap.dedent(format.tables).strip()}\n```"
        yield from prose(format.meaning)
    yield "## Other files"
    yield (
        "[Problem files](../how-to/programs.md) and [experiment files](../how-to/experiments.md) "
        "are TOML, in UTF-8 or UTF-16. [Screening](../how-to/screening.md) reads spreadsheets. In "
        "a CSV file that sureopt writes, text that begins with `=`, `+`, `-` or `@` gets a leading "
        "apostrophe, so that a spreadsheet does not run it."
    )


def limits() -> Blocks:
    yield "# Limits"
    numbers = {
        "Variables, counting each element": _space.MAX_COORDINATES,
        "An integer's bounds, or a grid's steps": MAX_WHOLE,
        "Linear constraints": _constraints.MAX_ROWS,
        "Characters in one constraint": _parser.MAX_LENGTH,
        "Depth of its brackets": _parser.MAX_NESTING,
        "Size of its numbers, and of their reciprocals": _parser.MAX_MAGNITUDE,
        "Random settings in a row that nonlinear constraints refuse": drawing._MOST_REJECTED,
        "Size of the objective, or of a constrained response": _batch.MAX_RESPONSE,
        "Workers": _resources.MAX_WORKERS,
        "Bytes in a TOML file": _toml.MAX_BYTES,
        "Problems or solvers in an experiment": entries.MAX_ENTRIES,
        "Runs in an experiment": experiment.MAX_RUNS,
        "Rows in a table": _cells.MAX_ROWS,
        "Its columns": _cells.MAX_COLUMNS,
        "Its bytes": _cells.MAX_BYTES,
        "Screening: simulated settings": _arrays.MAX_DESIGN_POINTS,
        "Screening: variables": _arrays.MAX_VARIABLES,
        "Screening: candidates": _arrays.MAX_CANDIDATES,
        "Screening: their coordinates in all, or a program's entries": _arrays.MAX_CELLS,
        "`screen`: settings, for a convex mean with `--modulus`, `--lipschitz` or `--norm`": (
            _effort.LARGE_DESIGN
        ),
        **{
            f"`--convex` with more settings: those times the candidates, for {variables}": most
            for variables, most in zip(
                ("1 or 2 variables", "3", "more"), _effort.MOST_PAIRS.values(), strict=True
            )
        },
        "The same, for `--out` to hold each L": _effort.MOST_PAIRS_WITH_L,
    }
    rows = (
        (what, f"{most:,.0f}" if most < 1e9 else f"{most:.0e}") for what, most in numbers.items()
    )
    yield table(("What", "At most"), rows)
    yield (
        "Past a limit, the error names it. The search for a feasible point stops after 30 seconds, "
        "and then asks for a `start`. An experiment scores a setting by at most 1,000,000 "
        "replications. `isc` is practical up to about 20 variables, and `adaptive-isc` and "
        "`multistart` up to about 200."
    )


def pages() -> dict[Path, str]:
    notice = "<!-- Written by docs/reference/generate.py. Edit the code, and run that. -->"
    makers = (api, hooks, commands, solvers, components, problems, formats, limits)
    return {
        FOLDER / f"{make.__name__}.md": "\n\n".join([notice, *make()]) + "\n" for make in makers
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
