"""Finds a problem in a user's Python file."""

import importlib.machinery
import importlib.util
import inspect
import re
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import sureopt as so
from sureopt._base.errors import where_it_failed
from sureopt._base.options import build
from sureopt._files.text import decode_text

MODEL_FILE_MARK = "__sureopt_model_file__"


def problem_in_python(reference: str, options: Mapping[str, Any]) -> so.Problem:
    """The problem that `model.py` or `model.py:name` refers to."""
    path, name = (reference, "") if reference.lower().endswith(".py") else reference.rsplit(":", 1)
    namespace = _run_file(Path(path))
    if inspect.isfunction(maker := namespace.get(name)) and (options or not _is_a_model(maker)):
        return problem_made_by(maker, options)
    if options:
        raise so.OptionError(
            f"{reference} takes no options. Write a function that takes them and returns a "
            f"Problem, and name it as {path}:FUNCTION."
        )
    problems = {key: value for key, value in namespace.items() if isinstance(value, so.Problem)}
    if name in problems:
        return problems[name]
    if not problems:
        raise so.ProblemError(
            f"{path} defines no problem. Add `problem = so.Problem(model, variables)` at its top "
            "level, outside any `if __name__ == '__main__':`."
        )
    if not name and len(set(problems.values())) == 1:
        return next(iter(problems.values()))
    cause = f"has no problem called {name!r}" if name else "defines several problems"
    choices = " or ".join(f"{path}:{key}" for key in problems)
    raise so.ProblemError(f"{path} {cause}. Write {choices}.")


def problem_made_by(maker: Callable[..., Any], options: Mapping[str, Any]) -> so.Problem:
    name = getattr(maker, "__name__", "The function")
    try:
        problem = build(name, maker, options)
    except so.SureoptError:
        raise
    except (Exception, SystemExit) as error:
        place = where_it_failed(error) or name
        raise so.ProblemError(f"{place}: {type(error).__name__}: {error}") from error
    if not isinstance(problem, so.Problem):
        raise so.ProblemError(f"{name} must return a Problem, not a {type(problem).__name__}.")
    return problem


def _is_a_model(function: Callable[..., Any]) -> bool:
    return [*inspect.signature(function).parameters][1:] in (["rng"], ["seed"], ["seeds"])


class _UncachedLoader(importlib.machinery.SourceFileLoader):
    """Like a script, a model is read afresh: bytecode can miss an edit within the same second."""

    def path_stats(self, path: str) -> Mapping[str, Any]:
        raise OSError


def _run_file(path: Path) -> dict[str, Any]:
    """Imports the file as a module that can, like a script, import the files beside it."""
    if not path.is_file():
        raise so.ProblemError(f"There is no file {path}.")
    taken = path.stem in sys.modules or path.stem in sys.stdlib_module_names or "." in path.stem
    name = f"model_{len(sys.modules)}" if taken else path.stem
    loader = _UncachedLoader(name, str(path))
    module = importlib.util.module_from_spec(importlib.machinery.ModuleSpec(name, loader))
    module.__file__ = str(path)
    setattr(module, MODEL_FILE_MARK, True)
    sys.modules[name] = module
    sys.path.append(str(path.resolve().parent))  # Last, so that it cannot shadow what we import.
    try:
        loader.exec_module(module)
    except (Exception, SystemExit) as error:
        cause = error if isinstance(error, so.SureoptError) else f"{type(error).__name__}: {error}"
        if isinstance(error, SyntaxError | ValueError):
            cause = _encoding_fault(path.read_bytes()) or cause
        raise so.ProblemError(f"{where_it_failed(error) or path}: {cause}") from error
    return vars(module)


def _encoding_fault(source: bytes) -> str | None:
    if source.startswith((b"\xff\xfe", b"\xfe\xff")):
        return "Python cannot read UTF-16. Save the file as UTF-8."
    try:
        if not re.match(rb"(.*\n)?#.*coding[:=]", source):
            decode_text(source)
    except so.OptionError as error:
        return str(error)
    return None
