import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import sureopt as so
from sureopt.testing import ConformanceError, check_problem, check_solver

catalogue = pytest.importorskip("sureopt_simopt._catalogue")
WORKING = [name for name in catalogue.PROBLEMS if name != "ERM-EXAMPLE-1"]


def test_the_catalogue_is_simopts_own_directory():
    from simopt.directory import problem_directory, solver_directory

    single = {name for name, each in problem_directory.items() if each.n_objectives == 1}
    assert (set(catalogue.PROBLEMS), set(catalogue.SOLVERS)) == (single, set(solver_directory))


def test_listing_and_choosing_a_default_do_not_import_simopt():
    program = (
        "import sys, sureopt as so; so.optimize('multimodal', budget=20);"
        "print([c.summary for c in so.Registry().components('problem')], 'simopt' in sys.modules)"
    )
    shown = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout
    assert ("An (s, S) inventory." in shown, shown.split()[-1]) == (True, "False")


@pytest.mark.filterwarnings("always::sureopt.SureoptWarning")
def test_the_problem_that_simopt_cannot_build_breaks_only_itself(run):
    status, _, err = run("solve simopt:ERM-EXAMPLE-1 --budget 9")
    assert (status, "SimOpt cannot build ERM-EXAMPLE-1" in err) == (2, True)
    status, out, err = run("list --class continuous")
    assert (status, "simopt:SAN-1" in out, "ERM-EXAMPLE-1 is left out" in err) == (0, True, True)


@pytest.mark.parametrize("name", WORKING)
def test_each_problem_conforms_and_keeps_to_simopts_own_constraints(name):
    problem, theirs = so.load_problem(f"simopt:{name}"), catalogue.their_class(name)()
    check_problem(problem, replications=20)
    rng, space = np.random.default_rng(1), problem.space
    assert all(map(theirs.check_deterministic_constraints, space.sample(10, rng)))
    if len(space.constraints):
        tries = np.array(space.sample(40, rng)) + rng.integers(0, 9, (40, space.dimension))
        allowed = [bool(theirs.check_deterministic_constraints(tuple(row))) for row in tries]
        assert allowed == [not space.violation(row) for row in tries.tolist()]


@pytest.mark.parametrize("name", WORKING)
def test_no_bound_lets_in_what_simopt_refuses(name):
    space, theirs = so.load_problem(f"simopt:{name}").space, catalogue.their_class(name)()
    for column in range(space.dimension):
        for value in filter(np.isfinite, (0, space.lower[column], space.upper[column])):
            point = (*space.start[:column], value, *space.start[column + 1 :])
            assert space.violation(point) or theirs.check_deterministic_constraints(point)


def test_a_seed_is_one_of_simopts_streams():
    from mrg32k3a.mrg32k3a import MRG32k3a
    from simopt.base import Solution

    theirs = catalogue.their_class("SSCONT-1")(model_fixed_factors={"demand_mean": 25})
    solution = Solution((40.0, 50.0), theirs)
    solution.attach_rngs([MRG32k3a(s_ss_sss_index=[77, source, 0]) for source in range(2)])
    theirs.simulate(solution)
    ours = so.load_problem("simopt:SSCONT-1", demand_mean=25).simulate((40, 50), [77])
    assert ours["objective"] == pytest.approx(solution.objectives[0], rel=1e-9)


def test_common_random_numbers_carry_over_and_threads_change_nothing():
    def values(x, **how):
        return so.evaluate("simopt:SAN-1", [x] * 13, 300, seed=1, **how).values

    assert np.corrcoef(values(2), values(3))[0, 1] > 0.99
    assert abs(np.corrcoef(values(2, crn=False), values(3, crn=False))[0, 1]) < 4 / np.sqrt(300)
    with ThreadPoolExecutor(3) as pool:
        assert values(2, executor=pool).tolist() == values(2).tolist()


def test_a_stochastic_constraint_keeps_its_direction():
    result = so.optimize("simopt:FACSIZE-1", budget=10_000, seed=1)
    stockouts = so.evaluate("simopt:FACSIZE-1", result.x, 2000, seed=1).responses["constraint_1"]
    assert (result.shown_feasible, result.mean < 750, stockouts.mean() < 0) == (True,) * 3


def slopes_and_differences(problem, x, count):
    sim = so.Simulator(problem, seed=1, crn=True)
    here, *beside = sim.simulate([x, *(x + 1e-7 * np.eye(len(x)))], count)
    return sim.gradients(x), (beside - here) / 1e-7


@pytest.mark.parametrize("name", ["CNTNEWS-1", "CONTAM-2", "EXAMPLE-1", "FIXEDSAN-1", "SAN-1"])
def test_a_gradient_is_the_slope_of_each_replication(name):
    problem = so.load_problem(f"simopt:{name}")
    x = np.linspace(0.2, 0.9, problem.space.dimension)
    slopes, differences = slopes_and_differences(problem, x, 5)
    assert slopes == pytest.approx(differences, abs=1e-3)


@pytest.mark.parametrize(("name", "is_right"), [("constraint_1", False), ("constraint_2", True)])
def test_constraints_gradients_arrive_and_simopt_mixes_up_two_nodes_in_one(name, is_right):
    x = np.linspace(0.5, 2, 13)
    here, *beside = (
        so.evaluate("simopt:SAN-2", point, 5, seed=1).responses
        for point in [x, *(x + 1e-7 * np.eye(13))]
    )
    slopes = np.array([here[f"{name}_gradient_{column}"] for column in range(13)])
    differences = np.array([each[name] - here[name] for each in beside]) / 1e-7
    assert np.allclose(slopes, differences, atol=1e-3) == is_right


@pytest.mark.parametrize(("sign", "side"), [(1, "at_most"), (-1, "at_least")])
def test_fcsa_follows_a_constraints_gradient_to_its_limit(sign, side):
    def model(x, rng):
        return {"objective": -x["r"], "d": -1, "load": sign * x["r"], "load_gradient_0": sign}

    limit = so.StochasticConstraint("load", **{side: sign * 2})
    problem = so.Problem(model, {"r": so.Real(0, 9)}, [limit], start=[3], gradient="d")
    sim = so.Simulator(problem, seed=1, budget=60)
    so.load_solver("simopt:FCSA", r=2, search_direction="CSA", report_all_solns=True).solve(sim)
    assert sim.recommended.point == pytest.approx([2], abs=0.2)  # Its steps are 0.1 long.


def test_astrodf_leaves_the_newsvendors_start_as_it_does_at_home():
    problem = so.load_problem("simopt:CNTNEWS-1", gradient=False)
    assert not so.evaluate(problem, problem.space.start, 5, seed=1).values.any()
    (order,) = so.optimize(problem, "simopt:ASTRODF", budget=300, seed=1).x["x"]
    assert order > 0.05


def test_the_queues_gradient_is_withheld_as_it_has_the_wrong_sign_near_the_optimum():
    assert not so.load_problem("simopt:MM1-1").space.gradient
    forced = so.load_problem("simopt:MM1-1", gradient=True)
    slopes, differences = slopes_and_differences(forced, np.array([2.7]), 30)
    assert differences.mean() < 0 < slopes.mean()


def test_a_journal_that_has_no_gradients_is_replayed_as_it_was_written(tmp_path, monkeypatch):
    terms = {"solver": "astro-df", "budget": 150, "seed": 1, "journal": tmp_path / "journal"}
    first = so.optimize(so.load_problem("simopt:CNTNEWS-1", gradient=False), **terms)
    problem = so.load_problem("simopt:CNTNEWS-1")
    monkeypatch.setattr(problem.oracle, "simulate", None)
    with pytest.warns(so.SureoptWarning, match="begin a new journal"):
        again = so.optimize(problem, **terms)
    assert (again.x, again.mean) == (first.x, first.mean)


@pytest.mark.parametrize(("gradient", "each"), [(True, 1), (False, 3)])
def test_simopts_solver_climbs_a_gradient_of_ours(gradient, each):
    def model(x, rng):
        return {"objective": -((x["r"] - 3) ** 2), "d": -2 * (x["r"] - 3)}

    problem = so.Problem(model, {"r": so.Real(-9, 9)}, sense="maximize", start=[1], gradient="d")
    sim = so.Simulator(problem, seed=1, budget=2 * each + 2)
    so.load_solver("simopt:ADAM", r=2, gradient=gradient).solve(sim)
    # Adam's first step has the length alpha, and a difference takes two more settings.
    assert sim.recommended.point == pytest.approx([1.5])


@pytest.mark.parametrize("gradient", [False, True])
def test_a_solver_takes_the_same_course_through_the_bridge_as_at_home(gradient):
    from simopt.experiment.run_solver import _run_mrep

    theirs = catalogue.their_class("EXAMPLE-1")()
    theirs.gradient_available = gradient
    at_home = _run_mrep(catalogue.their_class("ADAM")(name="ADAM"), theirs, 0)[0]
    sim = so.Simulator(so.load_problem("simopt:EXAMPLE-1", gradient=gradient), seed=1, budget=1000)
    so.load_solver("simopt:ADAM").solve(sim)
    # The noise is additive, so under common random numbers it cancels whatever the seeds.
    bridged = [step.point for step in sim.trajectory]
    assert len(bridged) > 3
    assert np.array(bridged) == pytest.approx(
        np.array([*dict.fromkeys(at_home.solution)]), abs=1e-5
    )


# These failures arise within SimOpt's solvers. docs/how-to/simopt.md explains each.
@pytest.mark.parametrize(
    ("name", "failures"),
    [
        ("ADAM", {"feasibility"}),
        ("ALOE", set()),
        ("ASTRODF", set()),
        ("DASSO", {"zero variance"}),
        ("FCSA", {"senses", "stochastic constraints on real variables"}),
        ("NELDMD", {"budget"}),
        ("RNDSRCH", set()),
        ("SPSA", {"unbounded variables"}),
        ("STRONG", {"feasibility"}),
    ],
)
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.slow
def test_each_solver_conforms_but_for_its_own_defects(name, failures):
    try:
        # ASTRODF is slow, and ADAM and ALOE already show that the gradient arrives.
        check_solver(so.load_solver(f"simopt:{name}", gradient=name != "ASTRODF"))
    except ConformanceError as error:
        failures = failures ^ set(error.failures)
    assert not failures


@pytest.mark.parametrize(
    ("load", "cause"),
    [
        (lambda: so.load_problem("simopt:MM1-1", lamda=1), "no option 'lamda'.*lambda"),
        (lambda: so.load_problem("simopt:SSCONT-1", demand_mean=-1), "demand_mean: .*greater than"),
        (lambda: so.load_problem("simopt:SSCONT-1", gradient=True), "no gradient of SSCONT-1"),
        (lambda: so.load_solver("simopt:NELDMD", r=0), "r: .*greater than"),
        (lambda: so.load_problem("simopt:SSCONT1"), "Did you mean 'simopt:SSCONT-1'"),
        (lambda: so.optimize("flow-line", "simopt:ASTRODF", budget=9), "integer variable"),
        (lambda: so.optimize("inventory", "simopt:NELDMD", tolerance=9), "give it a budget"),
    ],
)
def test_mistakes_name_their_cause(load, cause):
    with pytest.raises(so.SureoptError, match=cause):
        load()
