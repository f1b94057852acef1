"""Loads the problem of a command that simulates it."""

import contextlib
import shlex
from collections.abc import Iterator, Sequence

import sureopt as so
from sureopt_cli._arguments import parse_options
from sureopt_cli._output import model_output_to_stderr


@contextlib.contextmanager
def simulating(problem: str, options: Sequence[str] | None) -> Iterator[so.Problem]:
    """Within it, the model prints to standard error, and its failure says how to repeat it."""
    try:
        with model_output_to_stderr():
            yield so.load_problem(problem, **parse_options(options))
    except so.ModelError as error:
        command = _replay_command(error, problem, options)
        explained = so.SureoptError(f"{error}\nTo repeat it: {command}")
        explained.result = error.result
        raise explained from None


def _replay_command(error: so.ModelError, problem: str, options: Sequence[str] | None) -> str:
    words = ["sureopt", "evaluate", problem]
    for name, value in error.x.items():
        words.append(f"{name}={','.join(map(str, value)) if isinstance(value, list) else value}")
    words += [word for option in options or () for word in ("-p", option)]
    return shlex.join([*words, "--replay", str(error.seed)])
