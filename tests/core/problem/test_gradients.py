"""A model's derivatives, from their declaration to the solver."""

import contextlib
import math
import sys
from concurrent.futures import ThreadPoolExecutor

import attrs
import numpy as np
import pytest

import sureopt as so
from sureopt.testing import check_solver

VARIABLES = {"v": so.Real(-5, 5, size=2), "r": so.Real(0, 3)}
DECLARED = {"v": "dv", "r": "dr"}


def bowl(x, rng):
    miss = x["v"] - rng.normal([1, -2], 0.1)
    return {"cost": miss @ miss + 3 * x["r"], "dv": 2 * miss, "dr": 3}


def posed(model=bowl, gradient=DECLARED, **details):
    details = {"objective": "cost", "start": [4, 4, 2], "gradient": gradient} | details
    return so.Problem(model, VARIABLES, **details)


def slopes_at(problem, x, count=3, **how):
    with so.Simulator(problem, seed=1, **how) as sim:
        point = sim.space.encode(x)
        sim.simulate([point], count)
        return sim.gradients(point)


@pytest.mark.parametrize("sense", ["minimize", "maximize"])
def test_a_solver_gets_the_slopes_of_what_it_sees_in_its_own_coordinates(sense):
    def model(x, rng):
        u = rng.random()
        value = u * x["log"] ** 2 + 5 * x["grid"] + 7 * x["n"] + x["other"] + (x["c"] == "b")
        return {"objective": value, "dl": 2 * u * x["log"], "dg": 5, "dn": 7}

    variables = {
        "log": so.Real(0.01, 100, log=True),
        "grid": so.Real(0, 2, step=0.25),
        "n": so.Integer(0, 30, step=3),
        "other": so.Real(0, 1),
        "c": so.Choice(["a", "b"]),
    }
    declared = {"log": "dl", "grid": "dg", "n": "dn"}
    sim = so.Simulator(so.Problem(model, variables, sense=sense, gradient=declared), crn=True)
    point, steps = np.array(sim.space.encode([3, 1, 6, 0.5, "a"])), [1e-6, 1, 1]
    here, *beside = sim.simulate([point, *(point + np.eye(5)[:3] * np.c_[steps])], 4)
    found = sim.gradients(point)
    assert found[:3] == pytest.approx((beside - here) / np.c_[steps], rel=1e-4)
    assert np.isnan(found[3:]).all()


def test_every_way_to_declare_and_return_a_vector_gives_the_same_slopes():
    buffer = np.zeros(3)

    def refilled(x, seed):
        buffer[:] = seed % 7, 2, 3
        return {"cost": 0, "all": buffer}

    def by_element(x, seed):
        return {"cost": 0, "d[0]": seed % 7, "d[1]": 2, "dr": 3}

    def batched(x, seeds):
        return {"cost": 0 * seeds, "dv": np.c_[seeds % 7, 2 + 0 * seeds], "dr": 3 + 0 * seeds}

    for model, gradient in [
        (refilled, "all"),
        (by_element, {"v": "d", "r": "dr"}),
        (by_element, {"v": ["d[0]", "d[1]"], "r": "dr"}),
        (by_element, {"v[1]": "d[1]", "r": "dr", "v[0]": "d[0]"}),
        (batched, DECLARED),
    ]:
        problem = posed(model, gradient)
        responses = problem.simulate([0, 0, 0], [8, 9])
        found = [responses[name].tolist() for name in problem.space.gradient]
        assert found == [[1, 2], [2, 2], [3, 3]]


@pytest.mark.parametrize(
    ("gradient", "cause"),
    [
        ({"rr": "dr"}, "'rr' is not a variable. Did you mean 'r'"),
        ({"v": ["a"]}, "a list of 2 names"),
        ({"r": 3}, "needs the name of a response"),
        ({"v": "dv", "v[0]": "a"}, r"v\[0\] twice"),
        ({"r": "cost"}, "is the objective"),
        (True, "names the responses"),
        (lambda x: 2 * x, "returns them beside the objective"),
    ],
)
def test_a_bad_declaration_is_refused(gradient, cause):
    with pytest.raises(so.ProblemError, match=cause):
        posed(gradient=gradient)


def test_a_choice_has_no_derivative():
    with pytest.raises(so.ProblemError, match="c is a Choice"):
        so.Problem(bowl, {"c": so.Choice([1, 2])}, gradient="d")


@pytest.mark.parametrize(
    ("returned", "cause"),
    [
        ({"dv": [1, 2], "d_r": 1}, "no response 'dr', the declared derivative in r.*'d_r'"),
        ({"dr": 1}, r"no response 'dv' or 'dv\[0\]'"),
        ({"dv": [1, 2, 3], "dr": 1}, "and not 2 derivatives"),
        ({"dv": 1, "dr": 1}, "and not 2 derivatives"),
        ({"dv": [1, math.nan], "dr": 1}, r"nan for the derivative 'dv\[1\]'"),
        ({"dv": [1, 2], "dr": -math.inf}, "-inf for the derivative 'dr'"),
        ({"dv": [None, 2], "dr": 1}, r"None for 'dv\[0\]', which is not a number"),
    ],
)
def test_a_bad_derivative_is_named(returned, cause):
    with pytest.raises(so.ModelError, match=cause):
        so.optimize(posed(lambda x, rng: {"cost": 1} | returned), "adam", budget=50)


def test_a_derivative_that_goes_bad_late_in_a_quick_model_is_caught_too():
    def model(x, seeds):
        slope = np.full(len(seeds), 1 if x["r"] > 0.5 else math.nan)
        return {"objective": x["r"] + 0 * seeds, "d": slope}

    problem = so.Problem(model, {"r": so.Real(0, 1)}, start=[1], gradient="d")
    with pytest.raises(so.ModelError, match="nan for the derivative"):
        so.optimize(problem, so.load_solver("adam", step=0.005), budget=500)


def test_a_retry_keeps_slopes_in_step_with_values():
    def model(x, rng):
        u = rng.random()
        return {"objective": u, "d": u if u < 0.7 else math.nan}

    sim = so.Simulator(so.Problem(model, {"r": so.Real(0, 1)}, gradient="d", on_failure="retry"))
    (values,) = sim.simulate([(0.5,)], 40)
    assert (values.max() < 0.7, sim.gradients((0.5,))[0].tolist()) == (True, values.tolist())


def test_derivatives_stay_out_of_what_is_printed():
    result = so.optimize(posed(), "adam", budget=100, seed=1)
    evaluation = so.evaluate(posed(), [1, 0, 0], 200, seed=1)
    assert (list(result.responses), list(evaluation.estimates)) == (["cost"], ["cost"])
    assert "dv" not in f"{result} {evaluation} {list(result.table())}"
    assert evaluation.responses["dv[1]"].mean() == pytest.approx(4, abs=4 * 0.2 / 200**0.5)


def test_journals_workers_and_ask_and_tell_carry_them(tmp_path):
    calls = []

    def model(x, seed):
        calls.append(seed)
        return bowl(x, np.random.default_rng(seed))

    terms = {"budget": 60, "seed": 1}
    first = so.optimize(posed(model), "adam", journal=tmp_path / "j", **terms)
    calls.clear()
    replayed = so.optimize(posed(model), "adam", journal=tmp_path / "j", **terms)
    assert (replayed.x, calls) == (first.x, [])
    with ThreadPoolExecutor(2) as pool:
        assert so.optimize(posed(model), "adam", executor=pool, **terms).x == first.x
    with so.AskTell(posed(None), "adam", **terms) as study:
        with pytest.raises(so.ModelError, match=r"dv\[0\] is nan"):
            study.tell(study.ask()[0], {"cost": 1, "dv": [math.nan, 1], "dr": 1})
        while requests := study.ask():
            for request in requests:
                study.tell(request, model(request.x, request.seed))
        assert study.result().x == first.x


def test_a_program_may_print_a_list_of_them(tmp_path):
    (tmp_path / "model.py").write_text('print(\'{"cost": 1, "dv": [2.5, -1], "days": [1, 2]}\')')
    (tmp_path / "problem.toml").write_text(
        'objective = "cost"\nsense = "maximize"\ngradient = { v = "dv" }\n'
        '[variables]\nv = { type = "real", low = 0, high = 1, size = 2 }\n'
        f"[command]\narguments = ['{sys.executable}', '-S', 'model.py', '{{v}}', '{{seed}}']\n"
    )
    problem = so.load_problem(str(tmp_path / "problem.toml"))
    assert slopes_at(problem, [0, 1], 1).tolist() == [[-2.5], [1]]


def test_runs_that_were_stored_without_a_gradient_go_on_without_it(tmp_path):
    def run(gradient, budget, **how):
        return so.optimize(posed(gradient=gradient), "astro-df", budget=budget, seed=1, **how).x

    def compare(gradient, runs, path=None):
        entry = {"name": posed(gradient=gradient), "budget": 60}
        experiment = so.Experiment(
            [entry], ["adam"], macroreplications=runs, post_replications=2, seed=1
        )
        found = experiment.run(path)
        return [each.steps[-1][1].x for each in found.runs]

    run(None, 60, journal=tmp_path / "j")
    with pytest.warns(so.SureoptWarning, match="begin a new journal"):
        assert run(DECLARED, 120, journal=tmp_path / "j") == run(None, 120) != run(DECLARED, 120)
    so.evaluate(posed(gradient=None), [0, 0, 0], 3, journal=tmp_path / "j")
    assert so.evaluate(posed(), [0, 0, 0], 6, journal=tmp_path / "j").replications == 6

    compare(None, 1, tmp_path / "r")
    with pytest.warns(so.SureoptWarning, match="had no gradient"):
        assert compare(DECLARED, 2, tmp_path / "r") == compare(None, 2) != compare(DECLARED, 2)
    compare(DECLARED, 1, tmp_path / "with")
    with pytest.raises(so.StorageError, match="gradient was"):
        compare(None, 2, tmp_path / "with")


@attrs.frozen
class Descent(so.Solver):
    handles = so.Capabilities(variables=("real",), constraints=False, gradient="needed")

    def solve(self, sim):
        point = np.array(sim.space.feasible_point)
        with contextlib.suppress(so.BudgetExhaustedError):
            for _ in range(20):
                sim.recommend(point)
                sim.simulate([point], 1)
                point = point - 0.2 * sim.gradients(point)[:, -1]
                point = point.clip(sim.space.lower, sim.space.upper)


def test_a_solver_that_needs_a_gradient_is_given_only_problems_with_one():
    check_solver(Descent())
    with pytest.raises(so.UnfitSolverError, match="needs a gradient, and none is declared in r"):
        so.optimize(posed(gradient={"v": "dv"}), Descent(), budget=50)
    problems = [
        {"name": posed(gradient=gradient, name=name), "budget": 20}
        for name, gradient in [("with", DECLARED), ("without", None)]
    ]
    found = so.Experiment(problems, [Descent()], macroreplications=1, seed=1).run()
    assert "needs a gradient" in found.skipped["without", "descent"]
    assert [each.problem for each in found.runs] == ["with"]
    with pytest.raises(so.ProblemError, match="Declare one"):
        slopes_at(posed(gradient=None), [0, 0, 0])
