"""Which of a noisy study's top trials is really best."""

import statistics
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import attrs

import sureopt as so
from sureopt_optuna._trial_models import ByNumber, Objective, Settings, takes_a_trial
from sureopt_selection import Cleanup, Feasibility

if TYPE_CHECKING:
    from optuna import Study
    from optuna.trial import FrozenTrial

_MOST_FOR_A_CHECK = 2_000
"""A trial that lies on a limit could never be decided, and a search puts its top trials there."""


@attrs.frozen
class BestTrial:
    """What `best_trial` found.

    Attributes:
        trial: Optuna's record of the winner. Its `value` is the study's own, flattered by luck.
        compared: The trials that competed, in the study's order of merit.
        result: The mean, interval and guarantees, from fresh replications. Its one variable,
            `trial`, is a trial's number.
    """

    trial: "FrozenTrial" = attrs.field(repr=lambda trial: f"<trial {trial.number}>")
    compared: tuple["FrozenTrial", ...] = attrs.field(repr=False)
    result: so.Result

    def __str__(self) -> str:
        setting = ", ".join(f"{name} = {value}" for name, value in self.trial.params.items())
        return (
            f"Trial {self.trial.number}: {setting}\n"
            f"The study ranked it {self.compared.index(self.trial) + 1} of these "
            f"{len(self.compared)}, with the value {self.trial.value:.6g}.\n\n{self.result}"
        )


def best_trial(
    study: "Study",
    model: Any,
    *,
    top: int = 10,
    constraints: Iterable[so.StochasticConstraint] | None = None,
    objective: str | None = None,
    **terms: Any,
) -> BestTrial:
    """Simulates a finished study's top trials afresh, and selects the best with a guarantee.

    The study's values only choose who competes, and the study is left as it was.

    Args:
        model: The study's `objective(trial)`, a model such as `model(x, rng)` whose `x` is a
            trial's parameters, or a `Problem` whose variables are those parameters.
        top: How many distinct settings compete.
        constraints: Limits on mean responses. By default those of the `Problem`, or else that
            each of the study's constraints has a mean of at most 0.
        objective: Which named response the study optimized, if the model returns several.
        terms: As for `optimize`. Give a `tolerance`, a `budget` or both.

    >>> import optuna, random
    >>> optuna.logging.set_verbosity(optuna.logging.WARNING)
    >>> def objective(trial):
    ...     return random.gauss(trial.suggest_int("n", 0, 4), 2)
    >>> study = optuna.create_study(sampler=optuna.samplers.RandomSampler(seed=1))
    >>> study.optimize(objective, n_trials=30)
    >>> best_trial(study, objective, tolerance=0.5, seed=1).trial.params
    {'n': 0}
    """
    for name in {"solver", "baseline", "starts"} & terms.keys():
        raise so.OptionError(
            f"best_trial takes no {name}, as it compares the study's trials and nothing else."
        )
    trials = _top_trials(study, top)
    problem = _problem_of(study, trials, model, constraints, objective)
    phases = [_EachFeasible(), Cleanup()] if problem.space.stochastic_constraints else [Cleanup()]
    stack = so.Stack(phases, starts=[{"trial": each.number} for each in trials])
    result = so.optimize(problem, stack, **terms)
    winner = next(each for each in trials if each.number == result.x["trial"])
    return BestTrial(winner, tuple(trials), result)


def _top_trials(study: "Study", top: int) -> list["FrozenTrial"]:
    """One trial for each setting: the feasible first, and by the mean of a setting's trials."""
    import optuna

    if not isinstance(study, optuna.Study):
        raise so.OptionError(f"The first argument must be an Optuna study, not {study!r}.")
    if not isinstance(top, int) or top < 1:
        raise so.OptionError(f"top must be a whole number of at least 1, not {top!r}.")
    if len(study.directions) > 1:
        raise so.OptionError(
            "The study has several objectives, so no one trial is best. Optimize one of them, "
            "and make the others constraints."
        )
    alike: dict[str, list[FrozenTrial]] = {}
    for trial in study.get_trials(deepcopy=False, states=[optuna.trial.TrialState.COMPLETE]):
        alike.setdefault(repr(sorted(trial.params.items())), []).append(trial)
    if not alike:
        raise so.OptionError("The study has no completed trial. Run study.optimize first.")
    sign = -1 if _sense(study) == "maximize" else 1

    def standing(trials: list["FrozenTrial"]) -> tuple[float, float]:
        excesses = [max(each.constraints.values(), default=0) for each in trials]
        values = [sign * each.values[0] for each in trials]
        return max(statistics.mean(excesses), 0), statistics.mean(values)

    return [trials[0] for trials in sorted(alike.values(), key=standing)[:top]]


def _sense(study: "Study") -> Any:
    return study.direction.name.lower()


def _problem_of(
    study: "Study",
    trials: list["FrozenTrial"],
    model: Any,
    constraints: Iterable[so.StochasticConstraint] | None,
    objective: str | None,
) -> so.Problem:
    """Trials are the options of one variable, so a study's parameters may depend on each other."""
    variables = {"trial": so.Choice([each.number for each in trials])}
    settings: Settings = {each.number: each.params for each in trials}
    oracle: so.Oracle
    details: dict[str, Any] = {}
    if isinstance(model, so.Problem):
        if model.sense != _sense(study):
            raise so.OptionError(
                f"The study was to {_sense(study)}, but the problem is to {model.sense}."
            )
        settings = {number: _setting(model.space, number, x) for number, x in settings.items()}
        oracle, objective = ByNumber(model.oracle, settings), objective or model.objective
        details = {"tolerance": model.tolerance}
        if constraints is None and model.space.stochastic_constraints:
            constraints = model.space.stochastic_constraints
    elif takes_a_trial(model):
        oracle = Objective(model, settings)
    else:
        oracle = ByNumber(so.Problem(model, variables).oracle, settings)
    return so.Problem(
        oracle,
        variables,
        _limits_of(trials) if constraints is None else constraints,
        sense=_sense(study),
        objective=objective,
        name="the study's top trials",
        **details,
    )


def _setting(space: so.Space, number: int, params: dict[str, Any]) -> dict[str, Any]:
    """The elements of a vector are parameters such as `x[0]`."""
    given = [params[label] for label in space.labels] if {*space.labels} == {*params} else params
    try:
        return space.decode(space.encode(given), arrays=True)
    except so.ProblemError as error:
        raise so.ProblemError(f"Trial {number} is not a setting of the problem: {error}") from None


def _limits_of(trials: list["FrozenTrial"]) -> list[so.StochasticConstraint]:
    if any(each.system_attrs.get("constraints") for each in trials):
        raise so.OptionError(
            "The study's constraints came from its sampler's constraints_func, which a study does "
            "not store. State them as limits on the responses or user attributes, as in "
            "constraints=[so.StochasticConstraint('wait', at_most=10, tolerance=0.5)]."
        )
    names = dict.fromkeys(name for each in trials for name in each.constraints)
    return [so.StochasticConstraint(name, at_most=0) for name in names]


@attrs.frozen
class _EachFeasible(so.Phase):
    """Checks every candidate, since the first that passes need not be the best that would."""

    handles = so.Capabilities(stochastic=True)

    @property
    def name(self) -> str:
        return "feasibility"

    @property
    def promises(self) -> tuple[so.Claim, ...]:
        return ("feasible",)

    def run(self, sim: so.Simulator, candidates: Sequence[so.Candidate]) -> list[so.Candidate]:
        confidence, checked = sim.confidence, []
        for_checks = sim.remaining / 2
        # Each check is a new chance to err, so they share the error among them.
        sim.confidence = 1 - (1 - confidence) / len(candidates)
        try:
            for candidate in candidates:
                with sim.allowance(for_checks / len(candidates)):
                    checked += Feasibility(most=_MOST_FOR_A_CHECK).run(sim, [candidate])
        finally:
            sim.confidence = confidence
        passed = [each for each in checked if each.guarantees]
        statement = (
            f"It is among the {len(passed)} of {len(candidates)} trials that were shown to meet "
            f"every constraint to within its tolerance, with {100 * confidence:.10g}% confidence."
        )
        restated = [
            each.claiming(
                attrs.evolve(each.guarantees[0], statement=statement, confidence=confidence)
            )
            for each in passed
        ]
        return restated or [min(candidates, key=lambda each: _miss(sim.sample(each.point)))]


def _miss(sample: so.Sample) -> float:
    return float(-sample.slacks.mean(axis=1).min()) if sample.count else float("inf")
