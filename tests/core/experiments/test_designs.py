import collections

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sureopt as so
from sureopt._experiments.designs import Design


def solvers_of(design, **options):
    entry = {"name": "random-search", "label": "rs", **options}
    return so.Experiment(["multimodal"], [entry], budget=9, design=design).solvers


@settings(max_examples=8, derandomize=True, deadline=None)
@given(st.integers(2, 30), st.integers(0, 99))
def test_a_hypercube_has_each_level_once(points, seed):
    factors = {"a": so.Real(-1, 1), "b": so.Real(1e-6, 1, log=True), "c": [True, False]}
    design = Design(kind="latin-hypercube", points=points, seed=seed)
    cells = design.cells(factors)
    a, b, c = ([cell[name] for cell in cells] for name in factors)
    assert sorted(a) == pytest.approx(np.linspace(-1, 1, points), abs=0.1 / (points - 1))
    assert sorted(b) == pytest.approx(np.geomspace(1e-6, 1, points), rel=0.5)
    assert sorted(collections.Counter(c).values()) == [points // 2, points - points // 2]
    assert cells == design.cells(factors)


def test_a_hypercubes_options_are_nearly_uncorrelated():
    cells = Design(kind="latin-hypercube").cells(dict.fromkeys("abcd", so.Real(0, 1)))
    correlations = np.corrcoef([[*cell.values()] for cell in cells], rowvar=False)
    assert len(cells) == 24
    assert abs(correlations - np.eye(4)).max() < 0.1


@pytest.mark.parametrize(
    ("span", "values"),
    [
        ({"low": 1, "high": 100, "log": True}, [1, 10, 100]),
        ({"low": 1, "high": 2}, [1, 2]),
        (so.Integer(1, 12, step=5), [1, 6, 11]),
        ([7, 3], [7, 3]),
    ],
)
def test_a_factorial_design_spreads_its_levels(span, values):
    labels = solvers_of("factorial", replications=span)
    assert labels == tuple(f"rs (replications={value})" for value in values)


def test_a_hypercube_of_few_values_repeats_no_point():
    assert len(solvers_of("latin-hypercube", replications=[1, 2], crn=[True, False])) <= 4


@pytest.mark.parametrize(
    ("design", "span", "cause"),
    [
        ("latin", [1], "In design: kind must be 'factorial' or 'latin-hypercube'"),
        (3, [1], "design must be"),
        ({"points": 9}, [1], "takes levels, not points"),
        ({"kind": "latin-hypercube", "pionts": 9}, [1], "Did you mean 'points'"),
        ({"kind": "latin-hypercube", "points": 2}, [1, 2, 3], "replications needs 1 to 2 values"),
        ("factorial", {"low": 5}, "range of replications needs one finite low"),
        ("factorial", {"low": 5, "high": 1}, "range of replications is wrong"),
        ("factorial", {"low": "a", "high": 9}, "must be numbers"),
        ("factorial", {"low": 0, "high": 9, "log": True}, "above zero"),
        ("factorial", {"low": 1, "high": 9, "lgo": True}, "no key 'lgo'"),
        ("factorial", {"low": 1.0, "high": 9.0}, "must be a whole number"),
        (None, {"low": 1, "high": 9}, "needs a design"),
        (None, so.Integer(1, 9), "needs a design"),
    ],
)
def test_a_mistake_is_named(design, span, cause):
    with pytest.raises(so.OptionError, match=cause):
        solvers_of(design, replications=span)


def test_a_design_is_stored_with_its_runs(tmp_path):
    entry = {"name": "random-search", "replications": so.Integer(1, 9)}
    so.Experiment(["multimodal"], [entry], budget=9, design={"levels": 2}).run(tmp_path / "r.db")
    (stored,) = so.open_comparison(tmp_path / "r.db").specification["design"]
    assert (stored["kind"], stored["name"]) == ("solver", "random-search")
    assert [*stored["cells"].values()] == [{"replications": 1}, {"replications": 9}]
