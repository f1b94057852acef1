"""The failure policies, with solvers that know nothing of them."""

import concurrent.futures
import sys

import attrs
import numpy as np
import pytest

import sureopt as so

WHOLE = {"a": so.Integer(0, 30), "b": so.Integer(0, 30)}
REAL = {"a": so.Real(0, 30), "b": so.Real(0, 30)}


class Calls:
    made = []  # noqa: RUF012


def mean(x):
    return (x["a"] - 8) ** 2 / 4 + (x["b"] - 12) ** 2 / 4


def cliff(x, rng):
    """Its best setting, (10, 12), lies on the edge of a region where it fails."""
    if x["a"] < 10:
        raise RuntimeError("unstable")
    return mean(x) + rng.normal(0, 0.3)


def flaky(x, seed):
    Calls.made.append((x["a"], x["b"], seed))
    rng = np.random.default_rng(seed)
    return np.nan if rng.random() < 0.02 else mean(x) + rng.normal(0, 0.5)


@pytest.mark.parametrize(
    ("solver", "variables"),
    [
        *((name, WHOLE) for name in ("adaptive-isc", "isc", "r-spline", "random-search")),
        *((name, REAL) for name in ("multistart", "nelder-mead", "astro-df", "spsa")),
    ],
)
def test_a_failing_region_and_start_are_left_out_of_the_answer_and_its_means(solver, variables):
    problem = so.Problem(cliff, variables, start=[2, 2], on_failure="infeasible")
    result = so.optimize(problem, solver, budget=1200, seed=1)
    assert result.x["a"] >= 10
    assert mean(result.x) < (1.1 if "isc" in solver else 30)
    assert result.interval_is_valid
    assert abs(result.mean - mean(result.x)) < 0.15
    assert result.replications <= 1200
    assert result.visited.points[:, 0].min() >= 10
    truth = [mean({"a": a, "b": b}) for a, b in result.visited.points]
    assert np.abs(result.visited.means - truth).max() < 1.6
    assert result.failures
    assert all(each.x["a"] < 10 and "unstable" in each.cause for each in result.failures)
    assert len({str(each.x) for each in result.failures}) == len(result.failures)


@attrs.frozen
class Stubborn(so.Solver):
    def solve(self, sim):
        sim.simulate([(1,), (2,), (3,)], 10)
        sim.recommend((1,))


def test_an_answer_that_fails_in_its_estimate_gives_way_to_the_next_best():
    seen = []

    def model(x, rng):
        seen.append(x["n"])
        return None if x["n"] == 1 and seen.count(1) > 14 else x["n"] + rng.normal(0, 0.1)

    problem = so.Problem(model, {"n": so.Integer(0, 5)}, on_failure="infeasible")
    result = so.optimize(problem, Stubborn(), budget=200, seed=1)
    assert (result.x, result.interval_is_valid) == ({"n": 2}, True)
    assert result.interval[0] < 2 < result.interval[1]
    assert result.replications == len(seen)


def test_chance_failures_end_a_run_that_takes_them_for_infeasible_and_advise_retrying():
    problem = so.Problem(flaky, WHOLE, on_failure="infeasible")
    result = so.optimize(problem, "adaptive-isc", tolerance=0.05, seed=1)
    assert result.x not in [each.x for each in result.failures]
    assert 'on_failure="retry"' in result.doubt


@pytest.mark.parametrize("policy", ["retry", "infeasible"])
def test_a_model_that_never_works_is_an_error(policy):
    problem = so.Problem(lambda x, rng: x["typo"], WHOLE, on_failure=policy)
    with pytest.raises(so.ModelError, match=r"(?s)KeyError.*(in a row|at all \d+ settings)"):
        so.optimize(problem, "adaptive-isc", tolerance=1, seed=1)


def test_retries_are_counted_and_qualify_the_guarantee():
    Calls.made.clear()
    problem = so.Problem(flaky, WHOLE, on_failure="retry")
    result = so.optimize(problem, "adaptive-isc", tolerance=0.05, seed=1)
    failed = [seed for *_, seed in Calls.made if np.random.default_rng(seed).random() < 0.02]
    assert (result.x, result.status) == ({"a": 8, "b": 12}, "certified")
    assert sorted(each.seed for each in result.failures) == sorted(failed) != []
    assert result.replications == len(Calls.made) - len(failed)
    assert all("do not fail" in each.statement for each in result.guarantees)
    assert f"{len(failed)} replications failed" in str(result)


@pytest.mark.parametrize("batched", [False, True])
def test_retrying_gives_the_mean_given_no_failure_and_keeps_pairs(batched):
    def one(x, seed):
        value = np.random.default_rng(seed).random()
        return value if value < x["limit"] else np.nan

    model = (lambda x, seeds: [one(x, each) for each in seeds]) if batched else one
    problem = so.Problem(model, {"limit": so.Real(0, 1)}, on_failure="retry")
    cut, whole = (so.evaluate(problem, [limit], 400, seed=1) for limit in (0.7, 1))
    assert abs(cut.mean - 0.35) < 4 * 0.7 / np.sqrt(12 * 400)
    assert ((cut.values == whole.values) == (whole.values < 0.7)).all()
    assert len(cut.failures) >= (whole.values >= 0.7).sum()


@pytest.mark.parametrize("policy", ["retry", "infeasible"])
def test_workers_and_a_journal_change_nothing_and_no_failure_is_repeated(policy, tmp_path):
    problem = so.Problem(flaky, WHOLE, on_failure=policy)

    def solve(**options):
        return so.optimize(problem, "adaptive-isc", budget=500, seed=2, **options).to_dict()

    alone = solve()
    with concurrent.futures.ThreadPoolExecutor(3) as pool:
        assert solve(executor=pool, journal=tmp_path / "run.db") == alone
    Calls.made.clear()
    assert solve(journal=tmp_path / "run.db") == alone
    assert alone["failures"]
    assert len(Calls.made) <= 3  # The list of calls has changed, so a few values are checked.


def test_a_program_that_hangs_at_a_setting_is_waited_for_once(tmp_path):
    (tmp_path / "model.py").write_text(
        "import sys, time\nn = int(sys.argv[1])\ntime.sleep(60 * (n == 1))\nprint(n)"
    )
    (tmp_path / "problem.toml").write_text(f"""on_failure = "infeasible"
        [variables]
        n = {{ type = "integer", low = 1, high = 3 }}
        [command]
        arguments = ['{sys.executable}', "-S", "model.py", "{{n}}", "{{seed}}"]
        timeout = 1""")
    result = so.optimize(str(tmp_path / "problem.toml"), Stubborn(), budget=40, seed=1)
    assert result.x == {"n": 2}
    assert ["longer than 1 s" in each.cause for each in result.failures] == [True]


def test_an_unknown_policy_is_refused():
    with pytest.raises(so.ProblemError, match="Did you mean 'retry'"):
        so.Problem(cliff, WHOLE, on_failure="retries")
