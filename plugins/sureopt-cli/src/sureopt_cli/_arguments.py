"""Arguments that several commands take, and how their text is read."""

import contextlib
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

import sureopt as so

ProblemName = Annotated[
    str,
    typer.Argument(
        metavar="PROBLEM",
        help="A registered name, model.py[:name] or problem.toml.",
        show_default=False,
    ),
]
ProblemOptions = Annotated[
    list[str] | None,
    typer.Option(
        "--problem-option", "-p", metavar="NAME=VALUE", help="Such as dimension=20. Repeatable."
    ),
]
Solver = Annotated[
    str | None,
    typer.Option(
        metavar="S", help="A solver, or a stack such as nga+cleanup. By default the best fit."
    ),
]
SolverOptions = Annotated[
    list[str] | None,
    typer.Option(
        "--option",
        "-o",
        metavar="NAME=VALUE",
        help="For the solver, such as nga.population=30. Repeatable.",
    ),
]
Tolerance = Annotated[
    float | None,
    typer.Option(metavar="D", help="The smallest difference in the mean that matters."),
]
Budget = Annotated[float | None, typer.Option(metavar="N", help="The most replications to spend.")]
OnFailure = Annotated[
    str | None,
    typer.Option(metavar="POLICY", help="stop, retry or infeasible. By default the problem's."),
]
Starts = Annotated[
    list[str] | None,
    typer.Option(metavar="SETTING", help="A good setting, as nurses=4,beds=9. Repeatable."),
]
PastRuns = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="A table of earlier replications, to steer the search."),
]
Confidence = Annotated[float, typer.Option(metavar="P", help="Of intervals and guarantees.")]
Seed = Annotated[
    int | None, typer.Option(metavar="N", help="Repeats a run. By default one is drawn and shown.")
]
Workers = Annotated[int, typer.Option(metavar="N", help="Processes that simulate at once.")]
Executor = Annotated[
    str | None, typer.Option(metavar="NAME", help="dask, or a scheduler such as tcp://node:8786.")
]
Journal = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Keeps every replication, and resumes from it.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print only JSON on standard output.")]

_WORDS = {"none": None, "true": True, "false": False}


def parse_value(text: str) -> Any:
    """A number, true, false, none, a JSON list or mapping, or else the text itself."""
    text = text.strip()
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    for read in (int, float, json.loads):
        try:
            return read(text)
        except (ValueError, RecursionError):
            continue
    return text


def split_assignments(texts: Sequence[str] | None) -> dict[str, str]:
    assignments: dict[str, str] = {}
    for text in texts or ():
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals):
            raise so.OptionError(f"Write {text!r} as NAME=VALUE.")
        if name in assignments:
            raise so.OptionError(f"{name} is given twice.")
        assignments[name] = value
    return assignments


def parse_options(texts: Sequence[str] | None) -> dict[str, Any]:
    options = {name: parse_value(value) for name, value in split_assignments(texts).items()}
    if "registry" in options:
        raise so.OptionError("There is no option 'registry'.")
    return options


def parse_setting(texts: Sequence[str], space: so.Space) -> so.Setting:
    """Either NAME=VALUE for each variable, with commas in a vector, or all the values in order."""
    if len(texts) == 1 and isinstance(whole := parse_value(texts[0]), dict):
        return whole
    if not any("=" in text for text in texts):
        parts = [part for text in texts for part in _elements(text)]
        owners = [each for each in space.variables.values() for _ in range(_size(each) or 1)]
        owners += owners[-1:] * (len(parts) - len(owners))
        return [_value_of(variable, part) for variable, part in zip(owners, parts, strict=False)]

    setting = {}
    for name, text in split_assignments(texts).items():
        variable = space.variables.get(name)
        vector = _size(variable) is not None
        setting[name] = (
            [*map(parse_value, _elements(text))] if vector else _value_of(variable, text)
        )
    return setting


def setting_words(x: Mapping[str, Any], space: so.Space) -> list[str]:
    """What `parse_setting` reads as this setting: JSON, if plain words would be read otherwise."""
    words = [
        f"{name}={','.join(map(str, value)) if _size(space.variables.get(name)) else value}"
        for name, value in x.items()
    ]
    with contextlib.suppress(ValueError):
        if parse_setting(words, space) == x and not any(word[0] == "-" for word in words):
            return words
    return [json.dumps(x, default=str)]


def _size(variable: object) -> int | None:
    return getattr(variable, "size", None)


def _elements(text: str) -> list[str]:
    """A comma at either end is harmless, but a gap would move every later value."""
    parts = text.strip("[](), ").split(",")
    if len(parts) > 1 and not all(map(str.strip, parts)):
        raise so.OptionError(f"A value is missing between two commas of {text.strip()!r}.")
    return [part for part in parts if part.strip()]


def _value_of(variable: object, text: str) -> Any:
    """A Choice's option is matched as text first, so that "1" and "none" can be options."""
    options = variable.options if isinstance(variable, so.Choice) else ()
    return next((each for each in options if str(each) == text.strip()), parse_value(text))
