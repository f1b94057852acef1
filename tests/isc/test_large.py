"""Many variables, and forked processes."""

import os
import subprocess
import sys

import numpy as np
import pytest
import scipy

import sureopt as so


def test_a_walk_among_many_reals_is_uniform_on_a_simplex():
    size = 40
    space = so.Space({"r": so.Real(0, 1, size=size)}, ["sum(r) <= 1"])
    rows = np.array(space.sample(300, np.random.default_rng(1)))
    # A uniform point of the simplex is Dirichlet, so each coordinate and their sum are Beta.
    assert scipy.stats.kstest(rows[:, 7], scipy.stats.beta(1, size).cdf).pvalue > 1e-3
    assert scipy.stats.kstest(rows.sum(axis=1), scipy.stats.beta(size, 1).cdf).pvalue > 1e-3


@pytest.mark.parametrize(
    ("column", "value", "reason"),
    [(3, 10, "n[3] = 10"), (59, 0.5, "not whole"), (60, -1, "r = -1"), (60, np.nan, "r = nan")],
)
def test_a_long_point_is_checked_in_every_coordinate(column, value, reason):
    space = so.Space({"n": so.Integer(0, 9, size=60), "r": so.Real(0, 1)})
    point = [9] * 60 + [0.5]
    assert space.violation(point) is None
    point[column] = value
    assert reason in space.violation(point)


FORKING = """
import os, signal, sys, warnings
import highspy, scipy
import sureopt as so

# These start the workers that HiGHS would have on a machine with many cores.
warnings.simplefilter("ignore")
highs = highspy.Highs()
highs.setOptionValue("output_flag", False)
highs.setOptionValue("threads", 4)
highs.addVar(0, 1)
highs.run()
scipy.optimize.milp([1.0], options={"threads": 4})

def model(x, rng):
    return {"objective": x["n"] @ [1, 2, 3], "wait": (200 / x["n"]).sum() + rng.normal()}

def answers():
    knapsack = "1009*n[0] + 2003*n[1] + 3001*n[2] + 4001*n[3] + 5003*n[4] + 77*n[5] == 90001"
    space = so.Space({"n": so.Integer(0, 30, size=6)}, [knapsack])
    limit = so.StochasticConstraint("wait", at_most=45, tolerance=1)
    problem = so.Problem(model, {"n": so.Integer(1, 99, size=3)}, [limit])
    return space.feasible_point, so.optimize(problem, "constrained-search", budget=400, seed=1).x

expected = answers()
if not os.fork():
    signal.alarm(60)  # Ends a child that hangs.
    os._exit(answers() != expected)
sys.exit(os.waitstatus_to_exitcode(os.wait()[1]))
"""


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "fork"), reason="It needs fork.")
def test_integer_programs_are_solved_in_a_forked_child():
    assert subprocess.run([sys.executable, "-c", FORKING], check=False).returncode == 0
