"""The best of a noisy study's top trials."""

import math
import random

import numpy as np
import optuna
import pytest

import sureopt as so
from sureopt_optuna import best_trial

N = {"n": optuna.distributions.IntDistribution(0, 9)}


def study_of(values, direction="minimize", **details):
    """Trial n has the setting n, and this value."""
    study = optuna.create_study(direction=direction)
    for n, value in enumerate(values):
        trial = optuna.trial.create_trial(params={"n": n}, distributions=N, value=value, **details)
        study.add_trial(trial)
    return study


def objective(trial):
    return random.gauss(trial.suggest_int("n", 0, 9), 1)


def seeded_by_number(trial):
    return np.random.default_rng(trial.number).normal(trial.suggest_int("n", 0, 9))


def model(x, rng):
    return rng.normal(x["n"])


def batched(x, seeds):
    return [np.random.default_rng(seed).normal(x["n"]) for seed in seeds]


FORMS = [objective, seeded_by_number, model, batched, so.Problem(model, {"n": so.Integer(0, 9)})]


@pytest.mark.parametrize("form", FORMS)
def test_a_lucky_trial_loses_to_the_true_best(form):
    study = study_of([1.5, 1.2, -3.0, 2.0, 9.0])
    best = best_trial(study, form, top=4, tolerance=0.3, seed=1)
    assert [each.number for each in best.compared] == [2, 1, 0, 3]
    assert best.trial.params == {"n": 0}
    assert best.result.status == "certified"
    assert best.result.interval[0] < 0 < best.result.interval[1]
    assert not best.result.seems_deterministic
    assert "Trial 0: n = 0\nThe study ranked it 3 of these 4" in str(best)
    assert best_trial(study, form, top=4, tolerance=0.3, seed=1).result.mean == best.result.mean
    assert len(study.trials) == 5


def test_a_study_that_maximizes():
    best = best_trial(study_of([0, 9, 2, 1], "maximize"), objective, top=3, budget=300, seed=1)
    assert (best.trial.number, best.result.replications <= 300) == (3, True)


def test_parameters_may_depend_on_each_other_and_repeats_compete_once():
    def branching(trial):
        if trial.suggest_categorical("kind", ["flat", "steep"]) == "flat":
            return random.gauss(1, 1)
        return random.gauss(2 * trial.suggest_int("k", 0, 1), 1)

    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(seed=1))
    study.optimize(branching, n_trials=20)
    best = best_trial(study, branching, tolerance=0.3, seed=1)
    assert (best.trial.params, len(best.compared)) == ({"kind": "steep", "k": 0}, 3)


def limited(trial):
    n = trial.suggest_int("n", 0, 9)
    wait = random.gauss(6 - n, 1)
    trial.set_user_attr("wait", wait)
    trial.set_constraint("late", wait - 4.5)
    return random.gauss(n, 1)


def test_the_best_feasible_trial_wins_though_others_looked_feasible_and_better():
    study = study_of([0, 1, 5, 3, 4], constraints={"late": -1})
    best = best_trial(study, limited, tolerance=0.3, seed=1)
    assert (best.trial.number, best.result.status) == (2, "certified")
    assert "3 of 5 trials" in best.result.guarantees[0].statement
    tighter = [so.StochasticConstraint("wait", at_most=2.5)]
    assert best_trial(study, limited, constraints=tighter, budget=2000, seed=1).trial.number == 4
    hopeless = [so.StochasticConstraint("wait", at_most=0)]
    best = best_trial(study, limited, constraints=hopeless, tolerance=0.3, seed=1)
    assert (best.trial.number, best.result.shown_feasible) == (4, False)


def test_a_journal_resumes_and_notices_another_objective(tmp_path):
    study, terms = study_of([1, 0]), {"tolerance": 0.5, "journal": tmp_path / "journal"}
    first = best_trial(study, objective, **terms)
    assert best_trial(study, objective, **terms).result.mean == first.result.mean
    with pytest.raises(so.StorageError):
        best_trial(study, seeded_by_number, **terms)


@pytest.mark.slow
def test_the_interval_covers_and_the_choice_is_right_on_skewed_noise():
    def skewed(x, rng):
        return (
            0.51 * (x["n"] > 0) + np.random.default_rng([x["n"], rng.integers(2**32)]).exponential()
        )

    runs, covered, right = 200, 0, 0
    for seed in range(runs):
        rng = np.random.default_rng(seed)
        study = study_of([skewed({"n": n}, rng) for n in range(6)])
        best = best_trial(study, skewed, tolerance=0.5, seed=seed)
        low, high = best.result.interval
        covered += low <= 1 + 0.51 * (best.trial.number > 0) <= high
        right += best.trial.number == 0
    assert min(covered, right) / runs > 0.95 - 2 * math.sqrt(0.95 * 0.05 / runs)


def test_bad_input_is_named():
    study = study_of([1, 2])
    old = study_of([1, 2], system_attrs={"constraints": [0.0]})
    narrow = so.Problem(model, {"n": so.Integer(1, 9)})
    for arguments, options, message in [
        ((objective, study), {}, "must be an Optuna study"),
        ((study_of([]), objective), {}, "no completed trial"),
        ((optuna.create_study(directions=["minimize"] * 2), objective), {}, "several objectives"),
        ((study, objective), {"top": 0}, "top must be"),
        ((study, objective), {"solver": "kn"}, "takes no solver"),
        ((study, 3), {}, "must be a function"),
        ((old, objective), {}, "constraints_func"),
        ((study, narrow), {}, "Trial 0 is not a setting"),
        ((study_of([1], "maximize"), narrow), {}, "study was to maximize"),
    ]:
        with pytest.raises(so.SureoptError, match=message):
            best_trial(*arguments, tolerance=1, **options)
