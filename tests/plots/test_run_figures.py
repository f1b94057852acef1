"""The figures of one run."""

import numpy as np
import pytest

import sureopt as so


@pytest.mark.parametrize("sign", [1, -1])
def test_progress_is_steady_and_every_variable_and_colour_shows(sign):
    problem = so.Problem(
        lambda x, rng: sign * (10.0 ** sum(x.values()) + rng.normal(0, 30)),
        {name: so.Integer(0, 3) for name in "abc"},
        sense="minimize" if sign > 0 else "maximize",
    )
    result = so.optimize(problem, "random-search", budget=600, seed=1)
    *phases, _ = so.load_metric("phases").figure(result).series
    curve = np.concatenate([each.y for each in phases])
    assert (sign * np.diff(curve) <= 0).all()
    assert curve[-1] == result.mean != curve[0]
    figure = so.load_metric("visited").figure(result)
    assert [row.split()[0] for row in figure.rows] == ["a", "b", "c"]
    shades = figure.series[0].shades
    assert 0.3 < np.median(shades) / shades.max() < 0.7
