"""An Optuna study whose trials are settings, each simulated a few times."""

import math
from collections.abc import Iterable

import numpy as np
import optuna
from optuna import distributions

import sureopt as so
from sureopt_optuna._repair import repaired


class Search:
    """Its parameters are the space's coordinates, under their labels."""

    def __init__(
        self, sim: so.Simulator, sampler: optuna.samplers.BaseSampler, starts: Iterable[so.Point]
    ) -> None:
        self._sim, self._study = sim, _silent_study(sampler)
        self._distributions = _distributions(sim.space)
        self._needs_penalty = isinstance(sampler, optuna.samplers.CmaEsSampler)
        self._standings: dict[so.Point, tuple[float, float]] = {}
        self.is_exhausted = False
        for start in starts:
            self._study.enqueue_trial(dict(zip(sim.space.labels, start, strict=True)))

    def ranked(self) -> list[so.Point]:
        """The points tried: first those that seem feasible by their means, then the near misses."""
        return sorted(self._standings, key=self._standings.__getitem__) or list(self._sim.samples)

    def run_trials(self, count: int, replications: int) -> None:
        sim = self._sim
        trials = [self._study.ask(self._distributions) for _ in range(count)]
        suggested = [tuple(trial.params[label] for label in sim.space.labels) for trial in trials]
        # The sampler learns the repaired point's value as that of its own suggestion.
        points = [repaired(sim.space, point, self._standings) for point in suggested]
        sim.simulate(points, replications)
        samples = [sim.sample(point) for point in points]
        self._standings |= {each.point: (self._shortfall(each), each.mean) for each in samples}
        for point in sim.failed:  # The sampler still hears its poor stand-in value.
            self._standings.pop(point, None)
        for trial, sample in zip(trials, samples, strict=True):
            self._tell(trial, sample)
        if self._standings:
            sim.recommend(min(self._standings, key=self._standings.__getitem__))

    def _shortfall(self, sample: so.Sample) -> float:
        """By how much it fails to clear the limits by a standard error."""
        limits = self._sim.space.stochastic_constraints
        if not limits:
            return 0.0
        cautious = sample.slacks.mean(axis=1) - sample.slacks.std(axis=1) / math.sqrt(sample.count)
        return float(np.maximum(-cautious - [each.tolerance for each in limits], 0).sum())

    def _tell(self, trial: optuna.Trial, sample: so.Sample) -> None:
        value, excesses = sample.mean, -sample.slacks.mean(axis=1)
        if not self._needs_penalty:
            for row, excess in enumerate(excesses.tolist()):
                trial.set_constraint(str(row), excess)
        elif (excesses > 0).any():
            # CMA-ES ignores constraints and uses only ranks, so a miss is ranked behind the rest.
            worst = max([value, *(mean for _, mean in self._standings.values())])
            value = worst + float(excesses.clip(min=0).sum())
        try:
            self._study.tell(trial, value)
        except RuntimeError as error:  # So a grid sampler says that it has tried everything.
            if "Study.stop" not in str(error):
                raise
            self.is_exhausted = True


def _silent_study(sampler: optuna.samplers.BaseSampler) -> optuna.Study:
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    try:
        return optuna.create_study(sampler=sampler, direction="minimize")
    finally:
        optuna.logging.set_verbosity(verbosity)


def _distributions(space: so.Space) -> dict[str, distributions.BaseDistribution]:
    found: dict[str, distributions.BaseDistribution] = {}
    for column, (label, kind) in enumerate(zip(space.labels, space.kinds, strict=True)):
        low, high = float(space.lower[column]), float(space.upper[column])
        log = bool(space.log_scaled[column]) and low > 0  # A grid's steps may count from 0.
        if kind == "choice":
            found[label] = distributions.CategoricalDistribution(range(int(low), int(high) + 1))
        elif kind == "integer":
            found[label] = distributions.IntDistribution(int(low), int(high), log=log)
        else:
            found[label] = distributions.FloatDistribution(low, high, log=log)
    return found
