"""A trade-off as a table, as plain data and as a figure."""

import math
import os
import textwrap
from typing import Any

import attrs
import numpy as np

import sureopt as so

HEADER = ("limit", "mean", "low", "high", "response_mean", "response_low", "response_high", "shown")
_SHOWN = {
    "global": "best of all",
    "local": "best nearby",
    "feasible": "feasible",
}
_MEANINGS = {
    "best of all": "it meets the limits, and every other setting misses one or is no better",
    "best nearby": "it meets the limits, and each setting a step or an exchange away misses one or "
    "is no better",
    "feasible": "it meets the limits, but a better setting may exist",
    "not shown": "it is the best guess, and was not shown to meet the limits",
    "none found": "no setting was found that meets the limits, and this one came closest",
}


@attrs.frozen
class TradeOffRow:
    """The best setting found under one limit.

    Attributes:
        mean, interval: Of the objective there, from fresh replications.
        response_mean, response_interval: The same for the limited response.
        guarantees: What was shown of the setting under this limit. Each row's hold on their own.
        doubt: Why nothing could be shown, such as that no setting meets the limits.
    """

    limit: float
    x: dict[str, Any]
    mean: float
    interval: tuple[float, float]
    response_mean: float
    response_interval: tuple[float, float]
    guarantees: tuple[so.Guarantee, ...] = attrs.field(repr=False)
    doubt: str | None = attrs.field(repr=False)

    @property
    def shown(self) -> str:
        """`"best of all"`, `"best nearby"`, `"feasible"`, `"not shown"` or `"none found"`."""
        kinds = {each.kind for each in self.guarantees}
        has_none = (self.doubt or "").startswith("Feasibility: no setting")
        otherwise = "none found" if has_none else "not shown"
        return next((text for kind, text in _SHOWN.items() if kind in kinds), otherwise)


@attrs.frozen
class TradeOff:
    """What `tradeoff` found. Print it for the table, and draw it with `sureopt.plot(t.figure())`.

    Attributes:
        rows: One for each limit, in rising order.
        constraint: The one whose limit was varied, as the problem has it.
        is_complete: False if the run was stopped before every limit had its row.
    """

    rows: tuple[TradeOffRow, ...]
    constraint: so.StochasticConstraint
    problem: str
    objective: str
    confidence: float
    replications: int
    seed: int
    is_complete: bool

    def __str__(self) -> str:
        name, sure = self.constraint.response, f"{100 * self.confidence:.10g}%"
        cells = [[f"{name} {self._side}", self.objective, f"Mean {name}", "Shown", "Setting"]]
        cells += [
            [
                f"{row.limit:g}",
                _estimate_text(row.mean, row.interval),
                _estimate_text(row.response_mean, row.response_interval),
                row.shown,
                ", ".join(f"{key} = {_value_text(value)}" for key, value in row.x.items()),
            ]
            for row in self.rows
        ]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        lines = ["  ".join(map(str.ljust, line, widths)).rstrip() for line in cells]
        notes = [f"{text.capitalize()}: {_MEANINGS[text]}." for text in self._kinds_shown]
        notes += [
            f"Each claim and each interval has {sure} confidence on its own, to within the "
            f"tolerances. {self.replications:,} replications, seed {self.seed}."
        ]
        claims = (each.statement for row in self.rows for each in row.guarantees)
        conditions = (text.partition("confidence, if ")[2] for text in claims)
        if condition := max(conditions, key=len, default=""):
            notes += [f"A claim to be best holds if {condition}"]
        notes += [row.doubt for row in self.rows if row.doubt and row.shown != "none found"]
        notes += ["The run was stopped before it reached the other limits."] * (
            not self.is_complete
        )
        return "\n".join([*lines, "", *(textwrap.fill(note, 79) for note in notes)])

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain data for JSON, with None for a number that is not finite."""
        fields = attrs.asdict(self, value_serializer=lambda _, __, value: _plain(value))
        for plain, row in zip(fields["rows"], self.rows, strict=True):
            plain["shown"] = row.shown
        return fields

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """A row for each limit, with a column for each variable or element."""
        settings = [_elements(row.x) for row in self.rows]
        records = [
            [
                row.limit,
                row.mean,
                *row.interval,
                row.response_mean,
                *row.response_interval,
                row.shown,
                *setting.values(),
            ]
            for row, setting in zip(self.rows, settings, strict=True)
        ]
        so.write_csv(path, [*HEADER, *(settings[0] if settings else ())], records)

    def figure(self) -> so.Figure:
        """The best objective at each limit, and each setting at its own mean, with intervals."""
        name = self.constraint.response
        found = [row for row in self.rows if row.shown != "none found"]
        series = [self._steps(found)] if found else []
        for style, is_shown in enumerate((True, False), start=1):
            if rows := [row for row in found if bool(row.guarantees) == is_shown]:
                label = "shown to meet its limit" if is_shown else "not shown to meet its limit"
                ends = np.array([(*row.response_interval, *row.interval) for row in rows]).T
                series += [
                    so.Series(
                        f"a setting's own mean, {label}",
                        [row.response_mean for row in rows],
                        [row.mean for row in rows],
                        "points",
                        style,
                        x_interval=(ends[0], ends[1]),
                        y_interval=(ends[2], ends[3]),
                        items=tuple(str(row.x) for row in rows),
                    )
                ]
        notes = [f"Bars are {100 * self.confidence:.10g}% intervals."] * bool(found)
        if missed := [f"{row.limit:g}" for row in self.rows if row.shown == "none found"]:
            notes += [f"No setting was found with {name} {self._side} {', '.join(missed)}."]
        title = f"{self.problem}: {self.objective} against the limit on {name}"
        labels = f"mean {name}, {self._side}", self.objective
        return so.Figure(
            "tradeoff", title, *labels, series, problem=self.problem, notes=tuple(notes)
        )

    def _steps(self, rows: list[TradeOffRow]) -> so.Series:
        """A setting serves every looser limit too, so each step runs that way."""
        limits, means = [row.limit for row in rows], [row.mean for row in rows]
        if self.constraint.at_most is None:
            limits, means = [limits[0], *limits], [*means, means[-1]]
        return so.Series("best found within the limit", limits, means)

    @property
    def _side(self) -> str:
        return "at least" if self.constraint.at_most is None else "at most"

    @property
    def _kinds_shown(self) -> list[str]:
        return [text for text in _MEANINGS if any(row.shown == text for row in self.rows)]


def _estimate_text(mean: float, interval: tuple[float, float]) -> str:
    """To the second digit of the interval's width."""
    width = interval[1] - interval[0]
    if not 1e-9 * abs(mean) < width < math.inf:
        return f"{mean:.10g}"
    digits = max(1 - math.floor(math.log10(width)), 0)
    return "{:.{d}f} ({:.{d}f} to {:.{d}f})".format(mean, *interval, d=digits)


def _value_text(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_value_text, value))}]"
    return f"{value:.6g}" if isinstance(value, float) else repr(value)


def _elements(x: dict[str, Any]) -> dict[str, Any]:
    return {
        f"{name}[{index}]" if isinstance(value, list) else name: element
        for name, value in x.items()
        for index, element in enumerate(value if isinstance(value, list) else [value])
    }


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    is_plain = isinstance(value, int | str | list | tuple | dict | None) or attrs.has(type(value))
    return value if is_plain else str(value)
