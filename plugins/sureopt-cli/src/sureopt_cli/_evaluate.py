"""`sureopt evaluate`"""

import math
from typing import Annotated, Any

import typer

import sureopt as so
from sureopt_cli import _arguments
from sureopt_cli._output import print_columns, print_json
from sureopt_cli._problems import simulating


def evaluate(
    problem: _arguments.ProblemName,
    setting: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="SETTING",
            help="Such as s=20 rate=6,7,7, or the values in order. By default the problem's start.",
            show_default=False,
        ),
    ] = None,
    replications: Annotated[
        int, typer.Option("--replications", "-n", metavar="N", help="How many to run.")
    ] = 100,
    confidence: _arguments.Confidence = 0.95,
    seed: _arguments.Seed = None,
    workers: _arguments.Workers = 1,
    executor: _arguments.Executor = None,
    journal: _arguments.Journal = None,
    replay: Annotated[
        int | None,
        typer.Option(metavar="SEED", help="Run just the replication that an error named."),
    ] = None,
    problem_option: _arguments.ProblemOptions = None,
    as_json: _arguments.AsJson = False,
) -> None:
    """Estimate every response at one setting, and judge each limit."""
    with simulating(problem, problem_option) as found:
        x = _setting(setting, found)
        if replay is None:
            evaluation = so.evaluate(
                found,
                x,
                replications,
                seed=seed,
                confidence=confidence,
                workers=workers,
                executor=executor,
                journal=journal,
            )
        responses = evaluation.responses if replay is None else found.simulate(x, [replay])

    means = {name: float(values.mean()) for name, values in responses.items()}
    truth = found.true_value(x) if found.has_true_value else None
    if as_json:
        fields = _fields(evaluation) | {"true_value": truth} if replay is None else {}
        print_json(fields | {"responses": {name: _finite(mean) for name, mean in means.items()}})
        return
    facts, _, caveats = (str(evaluation) if replay is None else "").partition("\n\n")
    if facts:
        print(facts, *([] if truth is None else [f"True mean:     {truth:.7g}"]), sep="\n")
    if replay is not None:
        print("Responses:")
        print_columns((str(name), f"{mean:.7g}") for name, mean in means.items())
    if caveats:
        print(f"\n{caveats}")


def _setting(texts: list[str] | None, problem: so.Problem) -> so.Setting:
    if texts:
        return _arguments.parse_setting(texts, problem.space)
    if problem.space.start is None:
        example = " ".join(f"{name}=..." for name in problem.space.variables)
        raise so.OptionError(f"{problem.name} has no start, so give a setting: {example}")
    return problem.space.decode(problem.space.start)


def _fields(evaluation: so.Evaluation) -> dict[str, Any]:
    return {
        "x": evaluation.x,
        "mean": evaluation.mean,
        "stderr": _finite(evaluation.stderr),
        "interval": [*map(_finite, evaluation.interval)],
        "confidence": evaluation.confidence,
        "replications": evaluation.replications,
        "seed": evaluation.seed,
        "doubt": evaluation.doubt,
        "intervals": {
            str(name): [*map(_finite, each.interval)] for name, each in evaluation.estimates.items()
        },
        "constraints": [
            {"constraint": str(each.constraint), "verdict": each.verdict}
            for each in evaluation.constraints
        ],
    }


def _finite(number: float) -> float | None:
    return number if math.isfinite(number) else None
