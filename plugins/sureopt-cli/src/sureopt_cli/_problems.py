"""Finds the problem that a command names: a registered one, or one in a Python file."""

import importlib.machinery
import importlib.util
import sys
import traceback
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import sureopt as so


def names_a_file(reference: str) -> bool:
    return _split(reference)[0].lower().endswith(".py")


def find_problem(reference: str, options: Mapping[str, Any]) -> so.Problem:
    if not names_a_file(reference):
        return so.load_problem(reference, **options)
    path, name = _split(reference)
    if options:
        raise so.OptionError(f"Only a registered problem takes options; set them in {path}.")

    namespace = _run_file(Path(path))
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


def where_it_failed(error: BaseException) -> str | None:
    """The innermost line of the user's own code in an error's traceback."""
    ours = ("sureopt", "importlib", "_frozen_importlib")
    for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))):
        file, module = frame.f_code.co_filename, frame.f_globals.get("__name__", "")
        top = module.partition(".")[0]
        installed = "site-packages" in file or top in sys.stdlib_module_names
        if not (installed or module.startswith(ours) or file.startswith("<")):
            return f"{file}, line {line}"
    return None


def _split(reference: str) -> tuple[str, str]:
    path, colon, name = reference.rpartition(":")
    return (path, name) if colon and path.lower().endswith(".py") else (reference, "")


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
    sys.modules[name] = module
    sys.path.append(str(path.resolve().parent))  # Last, so that it cannot shadow what we import.
    try:
        if path.read_bytes().startswith((b"\xff\xfe", b"\xfe\xff")):
            raise so.ProblemError("Python cannot read UTF-16. Save the file as UTF-8.")
        loader.exec_module(module)
    except (Exception, SystemExit) as error:
        cause = error if isinstance(error, so.SureoptError) else f"{type(error).__name__}: {error}"
        raise so.ProblemError(f"{where_it_failed(error) or path}: {cause}") from error
    return vars(module)
