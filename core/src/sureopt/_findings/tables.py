"""Tidy tables: a mapping from each column's name to its values, all of one type."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

import sureopt as so
from sureopt._findings.observations import Observations, plain_mean
from sureopt._findings.steps import values_by_label
from sureopt._run.findings import Neighbour

Table = dict[str, Any]


def settings(
    seen: Observations, space: so.Space, answer: so.Point, differences: list[float]
) -> Table:
    points = list(seen.samples)
    means = [
        (name, np.array([plain_mean(seen.values(point, name)) for point in points]))
        for name in seen.names(*points)
    ]
    ours = {
        "replications": np.array([*map(seen.count, points)], int),
        "difference": np.array(differences, float),
        "seems_feasible": np.array([*map(seen.seems_feasible, points)], bool),
        "is_answer": np.array([point == answer for point in points], bool),
    }
    return _named([*_variables(space, points), *means, *ours.items()])


def replications(seen: Observations, space: so.Space) -> Table:
    points = list(seen.samples)
    counts = np.array([*map(seen.count, points)], int)
    variables = [(label, column.repeat(counts)) for label, column in _variables(space, points)]
    responses = [
        (name, np.concatenate([np.empty(0), *(seen.values(point, name) for point in points)]))
        for name in seen.names(*points)
    ]
    seeds = np.concatenate([np.empty(0, np.uint64), *map(seen.seeds, points)])
    return _named([*variables, *responses, ("seed", seeds)])


def sensitivity(neighbours: Sequence[Neighbour]) -> Table:
    effects = [each.effect for each in neighbours]
    ends = [each.interval if each else (math.nan, math.nan) for each in effects]
    return {
        "variable": [each.variable for each in neighbours],
        "value": _column([math.nan if each.value is None else each.value for each in neighbours]),
        "effect": np.array([each.mean if each else math.nan for each in effects]),
        "low": np.array([low for low, _ in ends]),
        "high": np.array([high for _, high in ends]),
        "replications": np.array([each.replications if each else 0 for each in effects], int),
        "breaks": ["; ".join(each.breaks) for each in neighbours],
    }


def _variables(space: so.Space, points: list[so.Point]) -> list[tuple[str, Any]]:
    rows = [values_by_label(space, point) for point in points]
    return [(label, _column([row[label] for row in rows])) for label in space.labels]


def _column(values: list[Any]) -> Any:
    """Options of mixed types become text, since a column of polars has one type."""
    kinds = set(map(type, values))
    if kinds <= {int, float} or kinds == {bool}:
        return np.array(values)
    return np.array([str(value) for value in values], str)


def _named(columns: Iterable[tuple[object, Any]]) -> Table:
    """A name that is taken gets an underscore, so that no column is lost."""
    table: Table = {}
    for given, values in columns:
        name = str(given)
        while name in table:
            name += "_"
        table[name] = values
    return table
