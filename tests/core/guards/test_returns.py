"""The forms in which models return their responses."""

import collections
import dataclasses
import types

import numpy as np
import pandas as pd
import polars as pl
import pytest

import sureopt as so

N = {"n": so.Integer(0, 9)}
FIELDS = ["cost", "wait", "label", "gap", "log"]
Row, Record = collections.namedtuple("Row", FIELDS), dataclasses.make_dataclass("Record", FIELDS)


def fields(seed):
    gap = None if seed % 2 else 1.0
    return {"cost": seed % 7, "wait": np.float32(2), "label": "ok", "gap": gap, "log": [1, 2]}


@pytest.mark.parametrize(
    "form",
    [
        dict,
        pd.Series,
        lambda row: pd.DataFrame([row], index=[7]),
        lambda row: pl.DataFrame([row]),
        lambda row: Row(**row),
        lambda row: Record(**row),
        lambda row: types.SimpleNamespace(**row),
    ],
)
def test_named_responses_may_come_with_fields_that_are_no_numbers(form):
    problem = so.Problem(lambda x, seed: form(fields(seed)), N, objective="cost")
    responses = problem.simulate([1], [8, 9, 10])
    assert (responses["cost"].tolist(), responses["wait"].tolist()) == ([1, 2, 3], [2, 2, 2])
    np.testing.assert_equal(responses["gap"], [1, np.nan, 1])
    assert [*so.evaluate(problem, [1], 20, seed=1).responses] == ["cost", "wait", "gap"]
    assert "label" not in str(so.optimize(problem, "random-search", budget=30, seed=1))


@pytest.mark.parametrize(
    "form", [list, np.array, pd.Series, pl.Series, pd.DataFrame, np.atleast_2d]
)
def test_one_element_is_a_number(form):
    assert so.Problem(lambda x, seed: form([seed]), N).simulate([1], [4])["objective"] == [4]


@pytest.mark.parametrize("form", [pd.DataFrame, pl.DataFrame])
def test_a_batch_may_be_a_frame(form):
    problem = so.Problem(lambda x, seeds: form([*map(fields, seeds.tolist())]), N, objective="cost")
    assert problem.simulate([1], [8, 9, 10])["cost"].tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    ("returned", "cause"),
    [
        ({"cost": "3", "wait": 1}, "'3' for 'cost', which is not a number"),
        (Row(1, None, "", 1, 1), "None for 'wait'"),
        (pd.DataFrame({"cost": [1, 2], "wait": [1, 2]}), "not a number"),
    ],
)
def test_a_response_that_is_used_must_be_a_number(returned, cause):
    limit = so.StochasticConstraint("wait", at_most=1)
    with pytest.raises(so.ModelError, match=cause):
        so.evaluate(so.Problem(lambda x, rng: returned, N, [limit], objective="cost"), [1], 2)
