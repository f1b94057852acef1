"""Does an experiment's missing runs, and settles each problem's references around them."""

from collections.abc import Callable

import attrs

import sureopt as so
from sureopt._experiments import references
from sureopt._experiments.comparison import Macroreplication
from sureopt._experiments.store import Store
from sureopt._experiments.trials import Trials
from sureopt._run.dispatch import Dispatch, Job


def _macroreplicate(
    plan: tuple[dict[str, Trials], dict[str, so.Solver]], job: Job
) -> Macroreplication:
    (problems, solvers), (problem, solver) = plan, job.task
    return problems[problem].macroreplicate(solver, solvers[solver], job.first)


@attrs.frozen
class Schedule:
    store: Store
    solvers: dict[str, so.Solver]
    macroreplications: int
    dispatch: Dispatch

    def run(
        self,
        pending: dict[Trials, list[tuple[str, int]]],
        progress: Callable[[int, int], None] | None,
    ) -> None:
        """`pending` has each problem's missing runs, as their solver and index."""
        report = progress or (lambda done, total: None)
        report(0, sum(map(len, pending.values())))
        possible = {trials: self._settle_starts(trials, runs) for trials, runs in pending.items()}
        pending = {trials: runs for trials, runs in possible.items() if runs is not None}
        problems = {trials.entry.label: trials for trials in pending}
        left = {label: len(pending[trials]) for label, trials in problems.items()}
        for label, trials in problems.items():
            if not left[label]:
                self._settle_best(trials)

        jobs = [
            Job((label, solver), index, 1)
            for label, trials in problems.items()
            for solver, index in pending[trials]
        ]
        dispatcher = self.dispatch(_macroreplicate, (problems, self.solvers), False)
        for done, (_, run) in enumerate(dispatcher.run(jobs), start=1):
            self.store.put_run(run, problems[run.problem].seed_of(run.solver))
            left[run.problem] -= 1
            if not left[run.problem]:
                self._settle_best(problems[run.problem])
            report(done, len(jobs))

    def _settle_starts(
        self, trials: Trials, pending: list[tuple[str, int]]
    ) -> list[tuple[str, int]] | None:
        """The pending runs at whose start the model works, or None if it works at no start."""
        if not trials.entry.random_starts:
            return pending if references.settle_start(trials, self.store, self.dispatch) else None
        count = self.macroreplications
        failures = references.settle_random_starts(trials, self.store, count, self.dispatch)
        if len(failures) == count:
            return None
        for solver, index in pending:
            if index in failures:
                run = Macroreplication(trials.entry.label, solver, index, [], error=failures[index])
                self.store.put_run(run, trials.seed_of(solver))
        return [(solver, index) for solver, index in pending if index not in failures]

    def _settle_best(self, trials: Trials) -> None:
        label, count = trials.entry.label, self.macroreplications
        runs = [r for r in self.store.runs(label) if r.solver in self.solvers and r.index < count]
        found = [at for index, at in self.store.random_starts(label).items() if index < count]
        found += [at for run in runs for _, at in run.steps if at]
        references.settle_best(trials, self.store, found, self.dispatch)
