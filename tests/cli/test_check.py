"""`sureopt check`: what it says of limits, its advice, and its forecast."""

import json
from pathlib import Path

import numpy as np
import pytest

import sureopt as so
from sureopt_cli._surface import Surfaces

QUEUE = """
import sureopt as so
def model(x, rng):
    return {"objective": 3 * x["n"], "wait": rng.lognormal(0, 1) * 50 / x["n"] ** 2}
limit = so.StochasticConstraint("wait", at_most=4, tolerance=0.5)
problem = so.Problem(model, {"n": so.Integer(1, 9)}, [limit], start={"n": 2})
"""
CONGESTED = """
import numpy as np, sureopt as so
def model(x, seed):
    noise = np.random.default_rng([seed, x["n"]]).normal()
    return -(abs(x["n"] - 7) + noise * (1 if x["n"] > 2 else 3) + 500 * (x["n"] <= 2))
problem = so.Problem(model, {"n": so.Integer(1, 12)}, start={"n": 1}, sense="maximize")
"""


def test_a_limited_response_is_examined(run):
    Path("queue_model.py").write_text(QUEUE)
    (wait,) = json.loads(run("check queue_model.py -n 2000 --seed 1 --json")[1])["constraints"]
    error = wait["standard_deviation"] / np.sqrt(2000)
    assert wait["mean"] == pytest.approx(np.exp(0.5) * 50 / 4, abs=4 * error)
    assert (wait["seems_met"], wait["far_from_normal"]) == (False, True)
    out = run("check queue_model.py --seed 1")[1]
    assert "seems missed" in out
    assert "pass the seed on" not in out


def test_crn_is_advised_only_where_it_can_be_switched_on(run):
    Path("shifted.py").write_text(
        "import sureopt as so\n"
        "problem = so.Problem(lambda x, rng: rng.normal(x['n']), {'n': so.Integer(0, 9)})"
    )
    assert "Try" not in run("check shifted.py --solver adaptive-isc")[1]
    assert "Try" not in run("check shifted.py --solver kn -o crn=true")[1]
    assert "Try -o crn=true" in run("check shifted.py --solver kn")[1]
    assert "the budget that you give" in run("check shifted.py --solver random-search")[1]


@pytest.mark.parametrize("tolerance", [1, 0.1])
def test_the_forecast_is_not_put_off_by_a_congested_start(run, tolerance):
    Path("congested.py").write_text(CONGESTED)
    facts = json.loads(
        run(f"check congested.py --solver kn --tolerance {tolerance} --seed 1 --json")[1]
    )
    real = so.optimize("congested.py", "kn", tolerance=tolerance, seed=2).replications
    assert facts["x"] == {"n": 7}
    assert real / 3 < facts["likely_replications"] < 3 * real


def test_a_hopeless_tolerance_gives_a_floor(run):
    Path("congested.py").write_text(CONGESTED)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("sureopt_cli._forecast._MOST_REPLICATIONS", 2000)
        out = run("check congested.py --solver kn --tolerance 0.003 --seed 1")[1]
    assert "more than" in out


def test_a_surface_passes_near_exact_means():
    points = np.linspace(0, 1, 15)[:, None]
    means = np.exp(6 * points[:, 0])
    surface = Surfaces(points, means, np.zeros(15), True).draw(np.random.default_rng(1))
    assert surface(np.array([0.25])) == pytest.approx(np.exp(1.5), rel=0.1)


def test_options_go_to_the_default_solver(run):
    Path("congested.py").write_text(CONGESTED)
    default = so.optimize("congested.py", tolerance=1, seed=1).solver
    status, _, err = run("solve congested.py --tolerance 1 -o nonsense=1")
    assert (status, f"{default} has no option 'nonsense'" in err) == (2, True)


@pytest.mark.parametrize("tolerance", ["", "--tolerance 1"])
def test_a_model_that_fails_at_its_start_is_checked_where_it_works(run, tolerance):
    Path("fragile.py").write_text(
        "import sureopt as so\n"
        "def model(x, rng): return rng.normal(x['n']) if x['n'] > 2 else float('nan')\n"
        "problem = so.Problem(model, {'n': so.Integer(0, 9)}, start={'n': 0})"
    )
    line = f"check fragile.py {tolerance} --solver kn --seed 1 --json"
    assert run(line)[0] == 2
    assert json.loads(run(f"{line} --on-failure infeasible")[1])["x"]["n"] > 2
