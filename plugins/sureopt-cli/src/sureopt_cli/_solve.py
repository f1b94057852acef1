"""`sureopt solve`"""

import contextlib
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

import sureopt as so
from sureopt_cli import _arguments
from sureopt_cli._output import INTERRUPTED, print_json
from sureopt_cli._past_runs import past_runs_in
from sureopt_cli._problems import simulating
from sureopt_cli._progress import live_progress
from sureopt_cli._run_files import RunFiles
from sureopt_cli._solvers import solver_for


def solve(
    context: typer.Context,
    problem: _arguments.ProblemName,
    solver: _arguments.Solver = None,
    tolerance: _arguments.Tolerance = None,
    confidence: _arguments.Confidence = 0.95,
    budget: _arguments.Budget = None,
    time_limit: Annotated[
        str | None, typer.Option(metavar="T", help="When to be done, such as 2h, 1h30m or 90s.")
    ] = None,
    start: _arguments.Starts = None,
    past_runs: _arguments.PastRuns = None,
    on_failure: _arguments.OnFailure = None,
    seed: _arguments.Seed = None,
    workers: _arguments.Workers = 1,
    executor: _arguments.Executor = None,
    journal: _arguments.Journal = None,
    option: _arguments.SolverOptions = None,
    problem_option: _arguments.ProblemOptions = None,
    plot: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Draw the progress there, and the visited points beside it."
        ),
    ] = None,
    baseline: Annotated[
        list[str] | None,
        typer.Option(
            metavar="SETTING", help="Measure the gain over this, such as nurses=4,beds=9, or start."
        ),
    ] = None,
    sensitivity: Annotated[
        bool | None,
        typer.Option(
            "--sensitivity/--no-sensitivity",
            help="Simulate one step less and more in each variable. --report turns it on.",
            show_default=False,
        ),
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write one HTML page for a manager.")
    ] = None,
    tables: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write the settings, replications and steps as CSV."),
    ] = None,
    as_json: _arguments.AsJson = False,
) -> None:
    """Find the best setting of a problem. Ctrl-C prints the best so far."""
    registry = so.Registry()
    files = RunFiles(plot, report, tables, registry)

    def show(result: so.Result) -> None:
        print_json(result.to_dict()) if as_json else print(result)

    try:
        with simulating(problem, problem_option) as found, live_progress(registry):
            files.check(journal)  # Only now, as a model's file may change the working folder.
            found.on_failure = on_failure or found.on_failure  # type: ignore[assignment]
            result = so.optimize(
                found,
                solver_for(found, solver, option, budget or (1 if time_limit else None), registry),
                tolerance=tolerance,
                confidence=confidence,
                budget=budget,  # type: ignore[arg-type]  # 1e6 is a fine budget.
                time_limit=time_limit,
                starts=[_baseline([each], found.space) for each in start] if start else None,
                past_runs=past_runs_in(past_runs, found) if past_runs else None,
                seed=seed,
                workers=workers,
                executor=executor,
                journal=journal,
                registry=registry,
                baseline=_baseline(baseline, found.space) if baseline else None,
                sensitivity=report is not None if sensitivity is None else sensitivity,
            )
    except so.SureoptError as error:
        if error.result is not None:
            show(error.result)
            with contextlib.suppress(so.SureoptError):  # The first error is the one to tell.
                files.write(error.result, _command(context, error.result.seed))
        raise
    show(result)
    files.write(result, _command(context, result.seed))
    if result.status == "interrupted":
        raise typer.Exit(INTERRUPTED)


def _baseline(texts: Sequence[str], space: so.Space) -> so.Setting:
    """As `evaluate` takes a setting, but its words may come as one, with spaces or commas."""
    if list(texts) == ["start"] and "start" not in _options_as_text(space):
        if space.start is None:
            raise so.OptionError("The problem has no start, so give the baseline as NAME=VALUE.")
        return space.decode(space.start)
    if len(texts) == 1 and isinstance(whole := _arguments.parse_value(texts[0]), dict):
        return whole
    known = "|".join(map(re.escape, sorted(space.variables, key=len, reverse=True)))
    assignment = re.compile(rf"(?:^|[,\s]+)({known}|[^=,\s]+)\s*=")
    words: list[str] = []
    for text in texts:
        before, *rest = assignment.split(text.strip())
        words += before.split()
        words += [f"{name}={value}" for name, value in zip(rest[::2], rest[1::2], strict=True)]
    return _arguments.parse_setting(words, space)


def _options_as_text(space: so.Space) -> list[str]:
    choices = (each for each in space.variables.values() if isinstance(each, so.Choice))
    return [str(option) for choice in choices for option in choice.options]


def _command(context: typer.Context, seed: int) -> str:
    """The command that repeats the run, with the seed that it drew."""
    words = ["sureopt", "solve", context.params["problem"]]
    given = context.params | {"seed": seed}
    for parameter in context.command.params:
        value, flag = given.get(parameter.name or ""), parameter.opts[0]
        if not flag.startswith("-") or value is None or value == parameter.default:
            continue
        if isinstance(value, bool):
            words.append(flag if value else parameter.secondary_opts[0])
            continue
        for each in value if isinstance(value, list | tuple) else [value]:
            words += [flag, str(each).removesuffix(".0") if isinstance(each, float) else str(each)]
    return so.shell_line(words)
