"""Ask and tell gives what `optimize` gives, however the answers come."""

import gc
import math
import random
import threading

import numpy as np
import pytest

import sureopt as so
from sureopt._base.blas import one_blas_thread

VARIABLES = {"a": so.Integer(0, 5), "b": so.Integer(0, 3)}
LIMIT = so.StochasticConstraint("wait", at_most=3.5, tolerance=0.2)


def model(x, seed):
    rng = np.random.default_rng([seed, x["a"]])
    return {"objective": rng.normal((x["a"] - 2) ** 2 + x["b"]), "wait": rng.normal(6 - x["a"])}


def study_of(solver="kn", constraints=(), **terms):
    terms = {"tolerance": 0.5, "seed": 1} | terms
    return so.AskTell(so.Problem(None, VARIABLES, constraints, name="model"), solver, **terms)


def answer(study, requests):
    for request in requests:
        study.tell(request, model(request.x, request.seed))


def finished(study):
    while requests := study.ask():
        random.Random(0).shuffle(requests)
        answer(study, requests)
    return study.result()


def gist(result):
    return result.x, result.mean, result.interval, result.replications, result.status


@pytest.mark.parametrize(
    ("solver", "constraints", "terms"),
    [
        ("kn", [], {"baseline": {"a": 5, "b": 3}}),
        ("adaptive-isc", [], {}),
        ("random-search+feasibility", [LIMIT], {"budget": 400}),
    ],
)
def test_any_order_gives_the_result_of_optimize(solver, constraints, terms):
    problem = so.Problem(model, VARIABLES, constraints)
    direct = so.optimize(problem, solver, tolerance=0.5, seed=1, **terms)
    told = finished(study_of(solver, constraints, **terms))
    assert gist(told) == gist(direct)
    assert told.gain == direct.gain


def test_restarts_amid_batches_lose_nothing_and_ask_nothing_twice(tmp_path):
    seen, studies = [], [study_of(journal=tmp_path / "journal")]
    while requests := studies[-1].ask():
        studies.append(study_of(journal=tmp_path / "journal", seed=None))
        some = requests[::2] if len(seen) < 300 else requests
        answer(studies[-1], some)
        seen += [each.id for each in some]
    assert len(set(seen)) == len(seen) == studies[-1].result().replications
    assert gist(studies[0].result()) == gist(finished(study_of()))
    assert set(studies[0].told) == set(seen)


def test_a_bad_tell_is_named_and_loses_nothing():
    study = study_of("random-search", [LIMIT], budget=100)
    first, second, *rest = study.ask()
    answer(study, [first])
    for request, responses, message in [
        (first, model(first.x, 1), "told already"),
        ("r0", 1.0, "has not asked for 'r0'"),
        (second.x, 1.0, "Tell a request"),
        (second, {"objective": math.nan, "wait": 1}, "objective is nan"),
        (second, {"objective": 1}, "no response 'wait'"),
        (second, None, "not a number"),
        (second, TimeoutError("no licence"), "no licence.*on_failure"),
    ]:
        with pytest.raises(so.SureoptError, match=message):
            study.tell(request, responses)
    assert study.ask() == [second, *rest]
    assert gist(finished(study)) == gist(finished(study_of("random-search", [LIMIT], budget=100)))


def test_the_solver_runs_once_and_asks_for_all_that_it_has_promised():
    starts = []

    class Counted(so.Solver):
        def solve(self, sim):
            starts.append(1)
            sim.prepare([(0, 0), (1, 1)], 4)
            for point in [(0, 0), (1, 1), (2, 2)]:
                sim.simulate([point], 4)

    study = study_of(Counted(), budget=50)
    assert len(study.ask()) == 8
    finished(study)
    assert starts == [1]


def test_the_best_so_far_does_not_disturb_the_run():
    study = study_of(budget=2000)
    assert study.result().status == "interrupted"
    answer(study, study.ask())
    assert (study.result().status, study.result().budget) == ("interrupted", 2000)
    assert str(study.result())
    assert gist(finished(study)) == gist(finished(study_of(budget=2000)))


def test_the_users_generators_and_threads_are_left_alone():
    before = set(threading.enumerate())
    study, drawn = study_of(), []
    random.seed(3)
    for request in study.ask():
        drawn.append(random.random())
        study.tell(request, drawn[-1])
    twin = random.Random(3)
    assert drawn == [twin.random() for _ in drawn]
    assert one_blas_thread._blocks == 0
    del study
    gc.collect()
    assert set(threading.enumerate()) <= before


@pytest.mark.parametrize("terms", [{"workers": 2}, {"time_limit": "2h"}, {"tolerence": 1}])
def test_a_senseless_argument_is_refused_at_once(terms):
    with pytest.raises(so.OptionError, match=next(iter(terms))):
        study_of(**terms)


def fragile(x, seed):
    if x["a"] == 2 or (x["a"] == 4 and seed % 7 == 0):
        raise TimeoutError("no licence")
    return model(x, seed)


def flaky(x, seed):
    return math.nan if seed % 5 == 0 else model(x, seed)["objective"]


@pytest.mark.parametrize(("policy", "simulate"), [("infeasible", fragile), ("retry", flaky)])
@pytest.mark.parametrize("restarts", [0, 6])
def test_a_told_failure_follows_the_policy(policy, simulate, restarts, tmp_path):
    terms = {"tolerance": 1, "seed": 1}
    problem = so.Problem(simulate, VARIABLES, on_failure=policy)
    direct = so.optimize(problem, "kn", journal=tmp_path / "direct", **terms)
    blind = so.Problem(None, VARIABLES, on_failure=policy)
    study, seen = so.AskTell(blind, "kn", journal=tmp_path / "told", **terms), set()
    while requests := study.ask():
        random.Random(0).shuffle(requests)
        for request in requests[::2] if restarts else requests:
            try:
                study.tell(request, simulate(request.x, request.seed))
            except TimeoutError as error:
                study.tell(request, error)
            seen.add(request.id)
        if restarts:
            study, restarts = (
                so.AskTell(blind, "kn", journal=tmp_path / "told", **terms),
                restarts - 1,
            )
    result = study.result()
    assert gist(result) == gist(direct)
    assert [each.seed for each in result.failures] == [each.seed for each in direct.failures] != []
    assert seen <= set(study.told)
