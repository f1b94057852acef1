"""Our plugins pass the conformance suite, and plugins that are broken in each way fail it."""

import contextlib
import itertools
import math
import time
from concurrent.futures import Future

import attrs
import numpy as np
import pytest

import sureopt as so
from sureopt import testing

KINDS = ("solver", "phase", "problem", "metric", "plotter", "executor")
SLOW = {"adam", "cma-es", "limit-proof", "linearize", "optuna", "surrogate", "within-limits"}
SLOW |= {"ambulance", "call-center", "staffing", "substitution"}
OURS = [
    pytest.param(kind, each.name, marks=[pytest.mark.slow] * (each.name in SLOW))
    for kind in KINDS
    for each in so.Registry(disable=["sureopt-simopt"]).components(kind)
]


@pytest.mark.parametrize(("kind", "name"), OURS)
def test_our_plugins_conform(kind, name):
    getattr(testing, f"check_{kind}")(name)


def test_a_stack_and_the_command_oracle_conform(request):
    testing.check_solver("nelder-mead+cleanup")
    clinic = so.load_problem(str(request.config.rootpath / "docs/examples/clinic/problem.toml"))
    testing.check_oracle(clinic.oracle, {"clerks": 2, "nurses": 3, "doctors": 5})


def failures(check, *arguments):
    with pytest.raises(testing.ConformanceError) as caught:
        check(*arguments)
    assert all(f"- {name}: " in str(caught.value) for name in caught.value.failures)
    return set(caught.value.failures)


class Sound(so.Solver):
    """A random search, each of whose steps a subclass can break."""

    handles = so.Capabilities(variables=("integer",), constraints=False)

    def solve(self, sim):
        while True:
            self.observe(sim, self.draw(sim))
            sim.recommend(min(sim.samples.values(), key=self.score).point)

    def draw(self, sim):
        return sim.space.sample(1, sim.rng)[0]

    def observe(self, sim, point):
        sim.simulate([point], 4)

    def score(self, sample):
        return sample.mean


class NeverStops(Sound):
    needs_budget = False

    def observe(self, sim, point):
        sim.simulate([point], 4 if sim.budget else 10_000)


class SwallowsTheEnd(Sound):
    def observe(self, sim, point):
        with contextlib.suppress(Exception):
            sim.simulate([point], 4)


class LiftsItsBudget(Sound):
    def solve(self, sim):
        sim._budget += 1
        super().solve(sim)


class NeedsALargeBudget(Sound):
    def observe(self, sim, point):
        sim.simulate([point], 40 // (sim.budget // 100))


class Spins(Sound):
    def observe(self, sim, point):
        sim.top_up([point], 1)


class StepsOutside(Sound):
    def draw(self, sim):
        best = sim.recommended.point if sim.recommended else sim.space.start
        return np.add(best, sim.rng.integers(-1, 2, 2))


class DrawsElsewhere(Sound):
    def draw(self, sim):
        return sim.space.sample(1, np.random.default_rng())[0]


class KeepsState(Sound):
    def __init__(self):
        self.runs = itertools.count()

    def solve(self, sim):
        sim.rng.random(next(self.runs))
        super().solve(sim)


class SteersByTheClock(Sound):
    def solve(self, sim):
        sim.simulate([sim.space.start], 1)
        began = time.perf_counter()
        sim.simulate([sim.space.start], 19)
        sim.simulate([sim.space.start], 9 * (time.perf_counter() - began > 0.035))
        super().solve(sim)


class Climbs(Sound):
    def score(self, sample):
        return -sample.mean


class AssumesPositiveValues(Sound):
    def score(self, sample):
        return sample.mean**2


class DividesByTheNoise(Sound):
    def score(self, sample):
        return sample.mean + 1e-9 / math.sqrt(sample.variance)


class Boasts(Sound):
    """Draws whole numbers from the box, and reads only the objective, whatever it declares."""

    def __init__(self, **handles):
        self.handles = attrs.evolve(Sound.handles, **handles)

    def draw(self, sim):
        return sim.rng.integers(sim.space.lower, sim.space.upper, endpoint=True)


class Silent(Sound):
    def solve(self, sim):
        sim.simulate([sim.space.start], 1)


def test_the_solver_that_the_others_break_is_sound():
    testing.check_solver(Sound())


@pytest.mark.parametrize(
    ("solver", "check"),
    [
        (SwallowsTheEnd(), "budget"),
        (LiftsItsBudget(), "budget"),
        (StepsOutside(), "feasibility"),
        (DrawsElsewhere(), "reproducibility"),
        (KeepsState(), "reproducibility"),
        (SteersByTheClock(), "replay"),
        (Climbs(), "senses"),
        (Silent(), "senses"),
        (Boasts(variables=()), "capabilities"),
    ],
    ids=lambda each: type(each).__name__,
)
def test_a_broken_solver_fails(solver, check):
    assert check in failures(testing.check_solver, solver)


@pytest.mark.parametrize(
    ("solver", "check"),
    [
        (NeedsALargeBudget(), "budget"),
        (NeverStops(), "stopping"),
        (AssumesPositiveValues(), "senses"),
        (DividesByTheNoise(), "zero variance"),
        (Boasts(nonlinear=True), "nonlinear constraints on integer variables"),
        (Boasts(stochastic=True), "stochastic constraints on integer variables"),
        (Boasts(variables=("real",), unbounded=True), "unbounded variables"),
    ],
    ids=lambda each: type(each).__name__,
)
def test_a_solver_with_one_flaw_fails_that_check_alone(solver, check):
    assert failures(testing.check_solver, solver) == {check}


def test_a_solver_that_ignores_linear_constraints_fails_on_them():
    expected = {f"linear {kind} on integer variables" for kind in ("constraints", "equalities")}
    assert failures(testing.check_solver, Boasts(constraints=True)) == expected


@pytest.mark.slow
def test_a_solver_that_spins_is_stopped(monkeypatch):
    monkeypatch.setattr("sureopt.testing._solvers._MOST_IDLE_REQUESTS", 500)
    with pytest.raises(testing.ConformanceError, match="loops without simulating"):
        testing.check_solver(Spins())


def test_a_phase_that_needs_candidates_fails():
    class First(so.Phase):
        def run(self, sim, candidates):
            return candidates[:1]

    assert failures(testing.check_phase, First()) == {"no candidates"}


def problem_of(model, **details):
    return so.Problem(model, {"n": so.Integer(0, 9)}, **details)


def bowl(x, rng):
    return (x["n"] - 4) ** 2 + rng.normal()


@pytest.mark.parametrize(
    ("problem", "checks"),
    [
        (problem_of(lambda x, rng: np.random.default_rng().normal()), {"seeds", "batches"}),
        (
            problem_of(lambda x, seeds: np.random.default_rng(seeds[0]).random(len(seeds))),
            {"batches"},
        ),
        (problem_of(bowl, optimum=[5]), {"optimum"}),
        (problem_of(bowl, optimum=[4], sense="maximize"), {"optimum"}),
        (problem_of(bowl, optimum=[3], exact_mean=lambda x: (x["n"] - 4) ** 2), {"optimum"}),
        (problem_of(bowl, exact_mean=lambda x: (x["n"] - 4) ** 2 + 1), {"exact mean"}),
        (problem_of(bowl, sampler=lambda rng: [10]), {"random settings"}),
    ],
)
def test_a_broken_problem_fails(problem, checks):
    testing.check_problem(problem_of(bowl, optimum=[4], exact_mean=lambda x: (x["n"] - 4) ** 2))
    assert failures(testing.check_problem, problem) == checks


def test_a_broken_oracle_fails():
    class Forgetful(so.Oracle):
        level = 0

        def simulate(self, x, seeds):
            return {"objective": seeds % 7 + float(self.level), "short": np.zeros(1)}

        def close(self):
            self.level += 1

        def seed_as_seen(self, seed):
            return 1

    expected = {"responses", "reported seeds", "closing"}
    assert failures(testing.check_oracle, Forgetful(), {"n": 1}) == expected


def test_a_metric_that_needs_every_run_fails():
    class Last(so.Metric):
        def figures(self, results):
            ends = [run.steps[-1][0] for run in results.runs]
            yield so.Figure("last", "Last", series=[so.Series("all", ends, ends)])

    assert failures(testing.check_metric, Last()) == {"failed runs"}


def test_a_plotter_that_lets_text_become_markup_fails():
    class Careless(so.Plotter):
        formats = ("txt",)

        def draw(self, figure, ax=None):
            return figure.title

        def render(self, figure, format):
            return b"the same"

        def embed(self, figure, rendered=None):
            return f"<p>{figure.title}</p>"

    assert {"curves", "formats"} <= failures(testing.check_plotter, Careless())


def test_an_executor_that_loses_errors_fails():
    class Quiet(so.Executor):
        pickler, size = None, 1

        def submit(self, function, /, *arguments):
            future, result = Future(), None
            with contextlib.suppress(ValueError):
                result = function(*arguments)
            future.set_result(result)
            return future

    assert failures(testing.check_executor, Quiet()) == {"errors"}
