"""`sureopt tradeoff`. Only sureopt-cli loads this module, and it brings Typer."""

import json
import math
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

import sureopt as so
from sureopt_cli import check_output, plotter_for, simulating
from sureopt_surrogate._tradeoff.sweep import MOST_LIMITS, tradeoff
from sureopt_surrogate._tradeoff.table import HEADER

_INTERRUPTED = 130
_USUAL_FACTORS = (0.5, 0.7, 1, 1.4, 2)


def tradeoff_command(
    problem: Annotated[
        str,
        typer.Argument(
            metavar="PROBLEM",
            help="A registered name, model.py[:name] or problem.toml.",
            show_default=False,
        ),
    ],
    response: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Whose limit to vary, if the problem has several."),
    ] = None,
    limits: Annotated[
        str | None,
        typer.Option(
            metavar="A,B,C|LOW:HIGH[:STEP]", help="By default five, from half to twice its own."
        ),
    ] = None,
    tolerance: Annotated[
        float | None,
        typer.Option(metavar="D", help="The smallest difference in the objective that matters."),
    ] = None,
    confidence: Annotated[
        float, typer.Option(metavar="P", help="Of intervals and guarantees.")
    ] = 0.95,
    budget: Annotated[
        float | None, typer.Option(metavar="N", help="The most replications for all limits.")
    ] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Repeats a run.")] = None,
    workers: Annotated[int, typer.Option(metavar="N", help="Processes that simulate at once.")] = 1,
    executor: Annotated[
        str | None, typer.Option(metavar="NAME", help="dask, or a scheduler's address.")
    ] = None,
    journal: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Keeps every replication, and resumes from it."),
    ] = None,
    problem_option: Annotated[
        list[str] | None,
        typer.Option("--problem-option", "-p", metavar="NAME=VALUE", help="Repeatable."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the table as CSV.")
    ] = None,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the curve.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print only JSON.")] = False,
) -> None:
    """Find the best setting under each of several limits on one response."""
    levels = None if limits is None else _parse(limits)
    files = [each.resolve() for each in (journal, out, plot) if each]
    if len(set(files)) < len(files):
        raise so.OptionError("Give --journal, --out and --plot different files.")
    if out and out.suffix.lower() != ".csv":
        raise so.OptionError(f"--out must be a .csv file, not {out}.")
    with simulating(problem, problem_option) as found:
        if out:
            check_output(out, lambda contents: ",".join(HEADER).encode() in contents[:100])
        if plot:
            plotter_for(plot)
        response = response or _only_response(found)
        result = tradeoff(
            found,
            response,
            _usual(found, response) if levels is None else levels,
            tolerance=tolerance,
            confidence=confidence,
            budget=budget,  # type: ignore[arg-type]  # 1e4 is a fine budget.
            seed=seed,
            workers=workers,
            executor=executor,
            journal=journal,
        )
    print(json.dumps(result.to_dict(), indent=2) if as_json else result)
    if out:
        result.to_csv(out)
    if plot:
        plotter_for(plot).save(result.figure(), plot)
    if not result.is_complete:
        raise typer.Exit(_INTERRUPTED)


def _only_response(problem: so.Problem) -> str:
    names = list(dict.fromkeys(each.response for each in problem.space.stochastic_constraints))
    if not names:
        raise so.OptionError("A trade-off needs a problem with a StochasticConstraint. Add one.")
    if names[1:]:
        raise so.OptionError(f"Say whose limit to vary, as --response {' or '.join(names)}.")
    return names[0]


def _usual(problem: so.Problem, response: str) -> list[float]:
    """A level that must be reached is often a share, which has no room to double."""
    for each in problem.space.stochastic_constraints:
        if each.response == response and not each.at_most:
            raise so.OptionError(
                f"Give the limits on {response} to try, as --limits LOW:HIGH:STEP."
            )
    own = [
        each.at_most or 0
        for each in problem.space.stochastic_constraints
        if each.response == response
    ]
    return [float(f"{factor * limit:.10g}") for limit in own[:1] for factor in _USUAL_FACTORS]


def _parse(text: str) -> list[float]:
    wrong = so.OptionError(
        f"--limits cannot be {text!r}. Write up to {MOST_LIMITS} limits as 5,10,20, or as "
        "LOW:HIGH:STEP such as 5:20:5."
    )
    try:
        numbers = [float(part) for part in text.split(":" if ":" in text else ",")]
    except ValueError:
        raise wrong from None
    if not all(map(math.isfinite, numbers)):
        raise wrong
    if ":" not in text:
        return numbers
    low, high, *rest = numbers
    step = rest[0] if rest else (high - low) / (len(_USUAL_FACTORS) - 1)
    if rest[1:] or not (step > 0 and 0 <= (high - low) / step < MOST_LIMITS):
        raise wrong
    steps = np.arange(math.floor((high - low) / step + 1e-9) + 1)
    return [float(f"{each:.12g}") for each in low + step * steps]
