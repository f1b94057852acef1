"""Sharp ridges, on which a descent stops short. Each problem is built round its optimum of 0."""

import numpy as np
import pytest
import scipy

import sureopt as so
from sureopt_isc import Multistart
from sureopt_isc._adaptive import polish
from sureopt_isc._adaptive.cloud import Bowl, Cloud
from sureopt_isc._adaptive.terrain import Terrain

TOLERANCE = 0.02


def kinked(kind, size, seed=0, *, walls=False, integers=0):
    rng = np.random.default_rng([seed, size])
    best, turn = rng.integers(-3, 4, size), np.linalg.qr(rng.normal(size=(size, size)))[0]
    faces = rng.normal(size=(2 * size, size))
    faces -= faces.mean(axis=0)  # So no direction descends on all faces.
    shape = {
        "ridge": lambda u: 0.3 * u[0] ** 2 + 40 * np.linalg.norm(u[1:]),
        "l1": lambda u: np.geomspace(0.2, 30, size) @ abs(u),
        "max": lambda u: (faces @ (np.geomspace(0.5, 20, size) * u)).max(),
        "smooth": lambda u: np.geomspace(0.2, 5, size) @ u**2,
    }[kind]
    if walls:
        best[-1] = 5

    def mean(x):
        away = np.append(x.get("n", []), x["w"]) - best
        return shape(turn @ away) - walls * (away.sum() + 2 * away[-1])

    variables = {"n": so.Integer(-5, 5, size=integers)} if integers else {}
    variables["w"] = so.Real(-5, 5, size=size - integers)
    constraints = [f"sum(w) <= {best.sum()}"] * walls
    return so.Problem.from_formula(mean, variables, constraints, noise=0.02, tolerance=TOLERANCE)


def shortfall(problem, result):
    return problem.true_value(result.x) / TOLERANCE


def polished(problem, start, seed=1):
    sim, phase = so.Simulator(problem, seed=seed, tolerance=TOLERANCE), polish.Polish(crn=True)
    (found,) = phase.run(sim, [so.Candidate(start)])
    assert phase.ending == "settled"
    return problem.true_value(problem.space.decode(found.point)) / TOLERANCE


@pytest.mark.parametrize(
    ("kind", "options"),
    [("ridge", {}), ("max", {}), ("l1", {"walls": True}), ("l1", {"integers": 2})],
    ids=str,
)
def test_the_polish_reaches_the_bottom_of_a_kinked_bowl_from_afar(kind, options):
    assert polished(kinked(kind, 4, **options), (-4,) * 4) < 4


@pytest.mark.study
@pytest.mark.parametrize("kind", ["ridge", "l1", "max"])
@pytest.mark.parametrize("size", [2, 6, 10])
def test_certified_answers_are_near_the_optimum(kind, size):
    for seed in range(2):
        problem = kinked(kind, size, seed)
        result = so.optimize(problem, "multistart", seed=seed)
        assert (result.status, shortfall(problem, result) < 5) == ("certified", True)


@pytest.mark.slow
def test_multistart_goes_on_from_where_its_descents_stop():
    problem = kinked("l1", 5)
    rough, results = (
        [so.optimize(problem, Multistart(polish=on), seed=seed) for seed in range(1, 7)]
        for on in (False, True)
    )
    # About one rough run in four ends near by luck. Which ones depends on the processor's rounding.
    assert max(shortfall(problem, result) for result in rough) > 10
    assert max(shortfall(problem, result) for result in results) < 4
    assert {result.status for result in results} == {"certified"}


def test_a_smooth_problem_pays_little_for_it():
    result = so.optimize(kinked("smooth", 4), "multistart", seed=1)
    assert 0 < result.phases["polish"] < result.replications / 4


def test_a_polish_that_the_budget_cuts_short_certifies_nothing():
    problem = kinked("l1", 3)
    whole = so.optimize(problem, "multistart", seed=1)
    budget = whole.phases["explore"] + whole.phases["polish"] // 2
    cut = so.optimize(problem, "multistart", budget=budget, seed=1)
    assert (whole.status, cut.status) == ("certified", "budget")


def test_a_polish_that_is_still_moving_certifies_nothing(monkeypatch):
    monkeypatch.setattr(polish, "_MOST_ROUNDS", 3)
    monkeypatch.setattr(polish, "_MORE_A_DIRECTION", 0)
    result = so.optimize(kinked("l1", 2), "multistart", seed=1)
    assert (result.status, result.guarantees) == ("finished", ())


def test_a_narrow_kinked_well_is_polished_and_not_left_for_a_wide_one():
    def mean(x):
        a, b = x["w"]
        return min(2 * abs(a + b) + 100 * abs(a - b), 1 + ((x["w"] - 3) ** 2).sum() / 100)

    problem = so.Problem.from_formula(mean, {"w": so.Real(-9, 9, size=2)}, noise=0.01)
    assert polished(problem, (0.1, 0.1)) < 4


def test_a_cloud_has_the_density_of_its_energy_within_the_walls():
    rng = np.random.default_rng(1)
    terrain = Terrain(so.Space({"r": so.Real(0, 1)}), rng)
    cloud = Cloud(terrain, np.zeros(1), rng.random((2000, 1)), rng)
    uphill = np.sign(cloud.places(cloud)[cloud.rows.argmax()])
    rows = cloud.moved(cloud, Bowl(3 * uphill, np.eye(1))).rows.ravel()
    width = cloud.rows.std()
    centre = cloud.rows.mean() - 3 * width
    truth = scipy.stats.truncnorm(-centre / width, (1 - centre) / width, centre, width)
    assert scipy.stats.kstest(rows, truth.cdf).pvalue > 1e-3
