"""Runs the macroreplications and post-replications of one problem."""

import contextlib
import copy
import time

import numpy as np

import sureopt as so
from sureopt._base.errors import described
from sureopt._experiments.comparison import Macroreplication, PostReplications
from sureopt._experiments.entries import ProblemEntry
from sureopt._experiments.settings import Settings
from sureopt._problem.problem import starting_at
from sureopt._run.dispatch import Dispatch, Dispatcher
from sureopt._run.resources import runner_for
from sureopt._run.runner import Runner, slacks_of
from sureopt._run.seeds import Purpose, Streams, branch

_DRAWS_A_START = 10
"""The last one is taken, as draws in a small region are a walk from the problem's own start."""


class Trials:
    """Each result is a function of the seed and the labels alone, whatever else has been run."""

    def __init__(self, entry: ProblemEntry, settings: Settings) -> None:
        self.entry = entry
        self._settings = settings
        self._root = branch(settings.seed, "" if settings.crn.across_problems else entry.label)
        self.start, self.start_source = self._choose_start()
        self.problem = starting_at(entry.problem, self.start)
        self.withholds_gradient = False
        limited = self.problem.space.stochastic_constraints
        self.exact = settings.exact and self.problem.has_true_value and not limited

    def seed_of(self, solver: str) -> int:
        return self._root if self._settings.crn.across_solvers else branch(self._root, solver)

    def start_of(self, index: int) -> so.Point:
        """A random start is the same for all solvers, whatever random numbers they share."""
        if not self.entry.random_starts:
            return self.start
        rng = np.random.default_rng(Streams(self._root, Purpose.REFERENCE, 2 + index).key(None))
        return self.entry.problem.space.sample(_DRAWS_A_START, rng)[-1]

    def macroreplicate(self, label: str, solver: so.Solver, index: int) -> Macroreplication:
        """One run with its post-replications. If anything in it fails, the run says why."""
        began, seed = time.perf_counter(), self.seed_of(label)
        start = self.start_of(index)
        sim = so.Simulator(
            self.problem if start == self.start else starting_at(self.problem, start),
            seed=seed,
            budget=self.entry.budget,
            tolerance=self.entry.tolerance,
            macroreplication=index,
        )
        if self.withholds_gradient:
            sim.space = copy.copy(sim.space)
            sim.space.gradient = ()
        steps, failure = [], None
        try:
            with contextlib.suppress(so.BudgetExhaustedError):
                solver.solve(sim)
            steps = self._post_replicate(sim, start, seed, index)
        except (Exception, SystemExit) as error:
            failure = described(error)
        seconds = time.perf_counter() - began
        return Macroreplication(self.entry.label, label, index, steps, sim.spent, seconds, failure)

    def at_reference(self, point: so.Point, dispatch: Dispatch) -> PostReplications:
        common = self._settings.crn.between_references
        stream = Streams(self._root, Purpose.REFERENCE).key(None if common else point)
        return self.observe(point, stream, self._settings.reference_replications, dispatch)

    def observe(
        self, point: so.Point, stream: int, count: int, dispatch: Dispatch = Dispatcher
    ) -> PostReplications:
        return self._observe(runner_for(self.problem, dispatch), point, stream, count)

    def _observe(
        self, runner: Runner, point: so.Point, stream: int, count: int
    ) -> PostReplications:
        x = self.problem.space.decode(point)
        if self.exact:
            return PostReplications(x, [self.problem.true_value(x)])
        responses = runner.observe(point, stream, count)
        slacks = slacks_of(self.problem.space, responses)
        return PostReplications(x, responses[self.problem.objective], stream, slacks)

    def _choose_start(self) -> tuple[so.Point, str]:
        space = self.entry.problem.space
        if self.entry.random_starts:
            return self.start_of(0), "the mean of random starts, one for each macroreplication"
        if self.entry.start:
            return self.entry.start, "given"
        if space.start:
            return space.start, "the problem's start"
        rng = np.random.default_rng(Streams(self._root, Purpose.REFERENCE, 1).key(None))
        return space.sample(1, rng)[0], "drawn at random, as the problem has no start"

    def _post_replicate(
        self, sim: so.Simulator, start: so.Point, seed: int, index: int
    ) -> list[tuple[int, PostReplications | None]]:
        crn = self._settings.crn
        streams = Streams(
            seed, Purpose.POST_REPLICATION, 0 if crn.across_macroreplications else index
        )
        # Time 0 belongs to the start, and of two recommendations at one time the later stands.
        timeline = {max(step.replications, 1): step.point for step in sim.trajectory}
        count, runner = self._settings.post_replications, runner_for(self.problem, Dispatcher)
        keys = {
            point: streams.key(None if crn.within_macroreplication else point)
            for point in timeline.values()
            if point != start
        }
        if not self.exact:
            runner.make_ready([(point, key, 0, count) for point, key in keys.items()])
        observed = {point: self._observe(runner, point, key, count) for point, key in keys.items()}
        steps, current = [], start
        for spent, point in timeline.items():
            if point != current:
                steps.append((spent, observed.get(current := point)))
        return steps
