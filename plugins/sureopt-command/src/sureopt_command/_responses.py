"""Finds the response in what a program printed, and refuses to guess."""

import contextlib
import csv
import math
import re
from typing import Any

import sureopt as so
from sureopt_command._literals import number_in, object_in, without_repeats
from sureopt_command._processes import RunError

Answer = float | dict[str, Any]

_MOST_OPENINGS_TRIED = 50
_LABELLED = re.compile(r"([^\W\d][^=:]{0,80}?)\s*[=:]\s*(\S.*)")
_ADVICE = (
    (r"\*{3,}", "Fortran prints stars when a number is too wide for its format"),
    (r"\(\s*[\d.]+\s*\)", "Brackets may or may not mean a negative number: print a minus sign"),
    (
        r"[-+]?\d[\d.]*,[\d,.]*\d([eE][-+]?\d+)?",
        "A comma may mark decimals, thousands or two values: print one number, with a full stop",
    ),
    (r"(\[\d+\])?[-+\d\s.,;eEdD\[\]]+", "For several numbers, print an object that names them"),
    (r"\W?[-+]?[\d.]+\s*[^\d\s]{1,12}", "Print the number without its unit"),
    (r".*\}", "Check the object's quotes and commas"),
    (r".*", "Print the response last, and send logs to standard error"),
)


class Reader:
    """Reads one program's replications. It remembers which of its fields are text."""

    def __init__(self, keeps_lists: bool = False) -> None:
        self._keeps_lists = keeps_lists  # One may be a vector of derivatives.
        self._texts: set[str] = set()
        self._numeric: set[str] = set()
        self._has_warned = False

    def response_in(self, output: str) -> Answer:
        """Of a program that has ended: the number, object or named values that it printed last."""
        lines = [line.strip() for line in output.split("\n")]
        lines = [line for line in lines if line and not line.startswith("```")]
        if not lines:
            raise RunError("it gave no output")
        if (number := _bare_number(lines[-1])) is not None:
            self._check_for_rivals(lines)
            return number
        found = _last_object(lines) or _table(lines) or _labelled(lines) or _only_object(lines)
        if not found:
            raise RunError(not_an_answer(lines[-1]))
        return self.numbers_of(found)

    def numbers_of(self, answer: Answer) -> Answer:
        """Leaves out the fields that are not numbers, and the same ones each time."""
        if not isinstance(answer, dict):
            return answer
        numbers: dict[str, Any] = {}
        for name, value in answer.items():
            if isinstance(value, list) and len(value) == 1:  # R has no scalars.
                value = value[0]
            if isinstance(value, int | float):
                numbers[name] = value
            elif self._keeps_lists and isinstance(value, list) and name not in self._texts:
                numbers[name] = list(map(_as_number, value))
            elif name not in self._texts:
                number = _as_number(value)
                if number is None and name not in self._numeric:
                    self._texts.add(name)
                else:
                    numbers[name] = math.nan if number is None else number
        if not numbers:
            raise RunError(f"it answered {str(answer)[:200]}, which holds no number")
        self._numeric.update(numbers)
        return numbers

    def _check_for_rivals(self, lines: list[str]) -> None:
        rival = next((line for line in lines[-2::-1] if answer_in(line) is not None), None)
        if rival is None:
            return
        doubt = f"printed both {rival[:100]!r} and {lines[-1][:100]!r}"
        advice = "Send all else to standard error, or end with a JSON object"
        try:
            float(lines[-1])
        except ValueError:
            raise RunError(f"it {doubt}, and either could be the response. {advice}") from None
        if not self._has_warned:  # A plain number on the last line is the documented form.
            self._has_warned = True
            so.warn(f"The program {doubt}. The last line is taken as its response. {advice}.")


def answer_in(line: str) -> Answer | None:
    """The number, or the object with numbers, that one line is. A line of a log gives None."""
    if (number := _bare_number(line)) is not None:
        return number
    fields = object_in(line) or {}
    return fields if any(_as_number(value) is not None for value in fields.values()) else None


def not_an_answer(line: str) -> str:
    advice = next(text for form, text in _ADVICE if re.fullmatch(form, line[-100:].strip()))
    return (
        f"its output ends in {line[-100:]!r}, which is neither a number nor a JSON object. {advice}"
    )


def _bare_number(line: str) -> float | None:
    """A stray `None` or `NULL` is what a function with no result leaves, and is no response."""
    return None if line.strip().lower() in ("none", "null", "nil") else number_in(line)


def _as_number(value: Any) -> float | None:
    if isinstance(value, list) and len(value) == 1:
        value = value[0]
    if isinstance(value, str):
        return number_in(f'"{value}"')
    return math.nan if value is None else value if isinstance(value, int | float) else None


def _last_object(lines: list[str]) -> dict[str, Any] | None:
    """It may take several lines, and follow a log."""
    if not lines[-1].rstrip("\"'").endswith(("}", "]")):
        return None
    openings = [at for at, line in enumerate(lines) if line.startswith(("{", "[", '"{'))]
    for at in [*openings[:1], *openings[: -_MOST_OPENINGS_TRIED - 1 : -1]]:
        if found := object_in("\n".join(lines[at:])):
            return found
    return None


def _only_object(lines: list[str]) -> dict[str, Any] | None:
    """One object before a closing remark, with nothing else that could be the response."""
    answers = [answer for answer in map(answer_in, lines) if answer is not None]
    if len(answers) == 1 and isinstance(answers[0], dict) and lines[-1][0].isalpha():
        return answers[0]
    return None


def _table(lines: list[str]) -> dict[str, Any] | None:
    """A row of names over one row of values, as in a CSV file or R's named vector."""
    if len(lines) < 2:
        return None
    for separator in ",;\t ":
        with contextlib.suppress(csv.Error):
            names, cells = (
                next(csv.reader([line.rstrip(",;")], delimiter=separator, skipinitialspace=True))
                for line in lines[-2:]
            )
            values = [number_in(cell) for cell in cells]
            if (
                len(names) == len(cells) > 1
                and all(number_in(name) is None for name in names)
                and any(value is not None for value in values)
                and (separator != " " or None not in values)
            ):
                return without_repeats(
                    [
                        (name.strip(), cell if value is None else value)
                        for name, cell, value in zip(names, cells, values, strict=True)
                        if name  # R's column of row names has none.
                    ]
                )
    return None


def _labelled(lines: list[str]) -> dict[str, Any] | None:
    """The closing lines such as `cost = 3.25`. The problem's objective must name one of them."""
    pairs = []
    for line in reversed(lines):
        if not (pair := _LABELLED.fullmatch(line)):
            break
        number = number_in(pair[2])
        pairs.append((pair[1], pair[2] if number is None else number))
    if any(isinstance(value, float) for _, value in pairs) and not _only_object(lines):
        return without_repeats(pairs[::-1])
    return None
