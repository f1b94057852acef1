"""`sureopt ask`"""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import sureopt as so
from sureopt_cli import _arguments
from sureopt_cli._output import print_json
from sureopt_cli._past_runs import past_runs_in
from sureopt_cli._problems import simulating
from sureopt_cli._sheet import Sheet
from sureopt_cli._solve import _baseline
from sureopt_cli._solvers import solver_for
from sureopt_tables import read_table


def ask(
    problem: _arguments.ProblemName,
    table: Annotated[
        Path, typer.Argument(metavar="TABLE", help="The CSV file to fill in.", show_default=False)
    ],
    solver: _arguments.Solver = None,
    tolerance: _arguments.Tolerance = None,
    confidence: _arguments.Confidence = 0.95,
    budget: _arguments.Budget = None,
    seed: _arguments.Seed = None,
    journal: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Keeps the answers. By default TABLE's, as .journal."),
    ] = None,
    option: _arguments.SolverOptions = None,
    problem_option: _arguments.ProblemOptions = None,
    baseline: Annotated[
        list[str] | None, typer.Option(metavar="SETTING", help="Measure the gain over this.")
    ] = None,
    sensitivity: Annotated[
        bool, typer.Option("--sensitivity", help="Ask for one step less and more in each variable.")
    ] = False,
    start: _arguments.Starts = None,
    past_runs: _arguments.PastRuns = None,
    on_failure: _arguments.OnFailure = None,
    answers: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="A filled-in copy, as text or .xlsx. Repeatable."),
    ] = None,
    response: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="One more to report. Repeatable.")
    ] = None,
    decimal: Annotated[
        str | None, typer.Option(metavar="MARK", help="The decimal mark, if a table is in doubt.")
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE", help="At the end, write the result as HTML.")
    ] = None,
    as_json: _arguments.AsJson = False,
) -> None:
    """Optimize a simulation that you run: fill in the table, and repeat the command."""
    table = table.absolute()
    journal = (journal or table.with_name(f"{table.stem}.journal")).absolute()
    copies = [path.absolute() for path in answers or ()]
    if table.suffix.lower() in (".xlsx", ".xls", ".ods"):
        raise so.OptionError("The table is written as CSV. Give a workbook with --answers.")
    files = [path.resolve() for path in (table, journal, report, past_runs) if path]
    if len(set(files)) < len(files):
        raise so.OptionError("The table, journal, report and past runs need different names.")
    exists = table.is_file() and table.stat().st_size
    filled = [read_table(path, decimal=decimal) for path in [table] * bool(exists) + copies]
    if filled and not journal.exists() and seed is None:
        raise so.StorageError(
            f"There is a table, but no journal {journal} of the run that wrote it. Name that with "
            "--journal, or to start a new run, give a table that does not exist yet."
        )

    registry = so.Registry()
    with simulating(problem, problem_option) as found:
        found.on_failure = on_failure or found.on_failure  # type: ignore[assignment]
        limited = [each.response for each in found.space.stochastic_constraints]
        needed = [found.objective, *limited, *filter(None, found.space.gradient)]
        sheet = Sheet(found, list(dict.fromkeys([*needed, *(response or ())])))
        terms: dict[str, Any] = {"tolerance": tolerance, "confidence": confidence, "seed": seed}
        terms |= {
            "budget": budget,
            "sensitivity": sensitivity,
            "journal": journal,
            "registry": registry,
        }
        terms |= {"baseline": _baseline(baseline, found.space)} if baseline else {}
        terms |= {"starts": [_baseline([each], found.space) for each in start]} if start else {}
        terms |= {"past_runs": past_runs_in(past_runs, found)} if past_runs else {}
        chosen = solver_for(found, solver, option, budget, registry)
        with so.AskTell(found, chosen, **terms) as study:
            taken = 0
            for each in filled:
                for note in each.notes:
                    print(note, file=sys.stderr)
                for name, answer in sheet.read(each, study.ask(), study.told).items():
                    try:
                        study.tell(name, answer)
                    except so.ModelError as error:
                        fault = f"{error}\nThe request {name} is still open, and nothing is lost."
                        raise each.error(fault) from None
                    taken += 1
            requests, result = study.ask(), study.result()
            told = sum(each is not None for each in study.told.values())

    if requests:
        sheet.write(table, requests)
    elif report:
        result.write_report(report)
    if as_json:
        print_json({"taken": taken, "waiting": len(requests), "result": result.to_dict()})
    elif not requests:
        print(result)
    else:
        print(f"Took {taken:,} new answers, which makes {told:,}.")
        if result.visited.best is not None:
            print("Best so far:", *_arguments.setting_words(result.x, found.space))
        print(
            f"{table} has {len(requests):,} replications to run. Fill in "
            f"{', '.join(sheet.responses)}, and repeat this command."
        )
