"""Runs a solver on a problem, and reports honestly however the run ends."""

import contextlib
from collections.abc import Callable, Mapping
from typing import Protocol

import attrs
import numpy as np

from sureopt._base.errors import BudgetExhaustedError, InconclusiveError, ModelError, SureoptError
from sureopt._base.sockets import Socket
from sureopt._base.types import Floats, Point, Setting
from sureopt._problem.problem import Problem
from sureopt._run.candidates import Candidate, Claim, Guarantee
from sureopt._run.findings import ConstraintEstimate, Findings
from sureopt._run.noise import Interval, interval_of
from sureopt._run.result import LocalOptimum, Result, Status, Step, Visited
from sureopt._run.sample import Sample
from sureopt._run.simulator import Simulator
from sureopt._run.solvers import Solver

_ESTIMATE_WITHOUT_BUDGET, _LEAST_ESTIMATE = 50, 5
_COVERAGE = {
    "retry": "Each mean is that of the replications that do not fail.",
    "infeasible": "Settings at which the model failed are left out.",
}


class Comparisons(Protocol):
    """Compares the answer with a baseline and with its neighbours, once the solver is done."""

    baseline: Point | None

    def reserve(self, estimate: int) -> int: ...

    def run(self, sim: Simulator, answer: Point, estimate: int) -> None: ...


comparisons_for: Socket[[Problem, int | None, Setting | None, bool], Comparisons] = Socket()
findings_of: Socket[
    [Problem, Simulator, Point, Point | None, Mapping[Point, int] | None], Findings
] = Socket()


@attrs.define
class Run:
    problem: Problem
    solver: Solver
    sim: Simulator
    comparisons: Comparisons | None = None
    searched: dict[Point, int] | None = None
    """Each point's replications when the solver stopped. Later ones are fresh."""
    doubt: str | None = None

    @property
    def baseline(self) -> Point | None:
        return self.comparisons.baseline if self.comparisons else None

    @property
    def fresh(self) -> int:
        """How many of the answer's last replications played no part in choosing it."""
        if self.searched is None:
            return 0
        answer = self._answer().point
        return self.sim.sample(answer).count - self.searched.get(answer, 0)

    def outcome(self) -> Result:
        self.sim._runner.dispatcher.attend(self)
        try:
            return self.result(self.complete())
        except KeyboardInterrupt:
            return self.result("interrupted")
        except SureoptError as error:
            if self.sim.samples:
                error.result = self.result("interrupted")
            if isinstance(error, ModelError):
                error.add_note(
                    "problem.simulate(error.x, [error.seed]) repeats this replication"
                    + (", and error.result holds the best found so far." if error.result else ".")
                )
            raise

    def complete(self) -> Status:
        sim, quarantine, clock = self.sim, self.sim._quarantine, self.sim._clock
        if clock:
            clock.hold_back = self._held_back
        with sim.allowance(max(sim.remaining - self._held_back(sim.budget), 0)):
            status: Status = quarantine.search(self._solve) if quarantine else self._solve()
        if clock:
            clock.hold_back = None
        with contextlib.suppress(BudgetExhaustedError):  # The time is up.
            quarantine.finish(self._estimate) if quarantine else self._estimate()
        if quarantine and status == "certified" and not self._answer().guarantees:
            return "finished"
        return status

    def _held_back(self, budget: int | None) -> int:
        reserve = _reserve(budget)
        held = reserve + (self.comparisons.reserve(reserve) if self.comparisons else 0)
        return min(held, max(budget // 2, reserve)) if budget and self.sim._clock else held

    def _estimate(self, halvings: int = 0) -> None:
        """Spends what was held back, on the answer and on what it is compared with."""
        sim, answer, reserve = self.sim, self._answer(), _reserve(self.sim.budget)
        self.searched = {point: sample.count for point, sample in sim.samples.items()}
        limited = sim.space.stochastic_constraints
        if sim.budget is None and (limited or self.baseline):
            # A far smaller sample than the solver's would seem to contradict it.
            reserve = max(reserve, sim.sample(answer.point).count // 2)
        reserve = max(reserve >> halvings, min(reserve, _LEAST_ESTIMATE))
        reserve = int(min(reserve, sim.remaining / (2 if self.baseline else 1)))
        if not self.baseline and (limited or not self._has_estimate(answer)):
            sim.begin_phase("estimate")
            sim.recommend(answer)
            sim.simulate([answer.point], reserve)
        if self.comparisons and answer.point not in sim.failed:
            sim.recommend(answer)
            self.comparisons.run(sim, answer.point, reserve)

    def _solve(self) -> Status:
        try:
            self.solver.solve(self.sim)
        except InconclusiveError as error:
            self.doubt, answer = str(error), self._answer()
            # Earlier claims on the objective rested on samples that had missed this tail.
            sound = tuple(each for each in answer.guarantees if each.kind == "feasible")
            self.sim.recommend(Candidate(answer.point, guarantees=sound))
            return "finished"
        except BudgetExhaustedError:
            return "budget"
        earned = {guarantee.kind for guarantee in self._answer().guarantees}
        in_doubt = self.sim.space.stochastic_constraints and "feasible" not in earned
        return "certified" if earned and not (in_doubt or self._not_earned()) else "finished"

    def result(self, status: Status) -> Result:
        sim, answer, decode = self.sim, self._answer(), self.sim.space.decode
        sign = -1 if self.problem.sense == "maximize" else 1
        if answer.estimate and (self._has_estimate(answer) or not self.fresh):
            mean, half_width = sign * answer.estimate.mean + 0.0, answer.estimate.half_width
            objective = Interval(mean, (mean - half_width, mean + half_width))
        else:
            objective = self._interval(lambda sample: sign * sample.values)
        limits = sim.space.stochastic_constraints if answer.point in sim.samples else ()
        responses = [self._response(row) for row in range(len(limits))]
        doubts = [self.doubt, objective.doubt, *(each.doubt for each in responses)]
        doubts.append(sim._quarantine.doubt if sim._quarantine else None)

        optima = sorted(map(sim.sample, dict.fromkeys(sim.local_optima)), key=lambda s: s.mean)
        optima = [each for each in optima if each.point not in sim.failed]
        rows = {point: row for row, point in enumerate(sim.samples)}
        return Result(
            x=decode(answer.point),
            mean=objective.mean,
            interval=objective.ends,
            interval_is_valid=bool(self.fresh or answer.estimate) and not objective.doubt,
            seems_deterministic=self._seems_deterministic(),
            replications=sim.spent,
            status=status,
            guarantees=tuple(map(self._qualified, answer.guarantees)),
            not_earned=self._not_earned(),
            constraints=tuple(
                ConstraintEstimate(limit, each.mean, each.ends, each.doubt)
                for limit, each in zip(limits, responses, strict=True)
            ),
            phases=dict(sim.phases),
            local_optima=tuple(
                LocalOptimum(decode(each.point), sign * each.mean, each.stderr, each.count)
                for each in optima
            ),
            trajectory=tuple(
                Step(step.replications, decode(step.point), sign * step.mean, step.phase)
                for step in sim.trajectory
            ),
            visited=Visited(
                sim.space.labels,
                sim.space.as_values(list(sim.samples)),
                sign * np.array([sample.mean for sample in sim.samples.values()]),
                np.array([sample.count for sample in sim.samples.values()], float),
                rows.get(answer.point),
                tuple(rows.get(step.point) for step in sim.trajectory),
            ),
            problem=self.problem.name,
            sense=self.problem.sense,
            solver=self.solver.name,
            tolerance=sim.tolerance,
            confidence=sim.confidence,
            budget=sim._clock.budget if sim._clock else sim.budget,
            time_limit=sim._clock.seconds if sim._clock else None,
            failures=tuple(sim._runner.failures),
            on_failure=self.problem.on_failure,
            effort=sim.spent * self.problem.specification.effort,
            effort_unit=self.problem.specification.effort_unit,
            seed=sim.seed,
            doubt=next(filter(None, doubts), None),
            notes=tuple(dict.fromkeys(sim.notes)),
            findings=findings_of(self.problem, sim, answer.point, self.baseline, self.searched),
        )

    def _qualified(self, guarantee: Guarantee) -> Guarantee:
        """After a failure, it says what it then covers."""
        covers = _COVERAGE.get(self.problem.on_failure) if self.sim._runner.failures else None
        statement = f"{guarantee.statement} {covers}" if covers else guarantee.statement
        return attrs.evolve(guarantee, statement=statement)

    def _not_earned(self) -> tuple[Claim, ...]:
        settled = {guarantee.kind for guarantee in self._answer().guarantees}
        if "global" in settled:
            settled.add("local")
        if "precision" in settled:
            settled.add("selection")  # With one candidate there was nothing to select.
        if not self.sim.space.stochastic_constraints:
            settled.add("feasible")
        return tuple(claim for claim in self.solver.promises if claim not in settled)

    def _seems_deterministic(self) -> bool:
        repeated = [each for each in self.sim.samples.values() if each.count > 1]
        varied = (each.variance or np.ptp(each.slacks, axis=1).any() for each in repeated)
        return bool(repeated) and not any(varied)

    def _has_estimate(self, answer: Candidate) -> bool:
        return answer.estimate is not None and answer.estimate.confidence >= self.sim.confidence

    def _response(self, row: int) -> Interval:
        constraint = self.sim.space.stochastic_constraints[row]
        return self._interval(lambda sample: constraint._unslack(sample.slacks[row]))

    def _interval(self, values_of: Callable[[Sample], Floats]) -> Interval:
        """Of one response at the answer, from the fresh replications if there are any."""
        history = values_of(self.sim.sample(self._answer().point))
        everyone = sorted(map(values_of, self.sim.samples.values()), key=len, reverse=True)
        return interval_of(history[-self.fresh :], history, everyone, self.sim.confidence)

    def _answer(self) -> Candidate:
        """The recommendation, unless the solver got to simulate nothing but other points."""
        best, samples = self.sim.recommended, list(self.sim.samples.values())
        if best and (best.point in self.sim.samples or not samples):
            return best
        if not samples:
            return Candidate(self.sim.space.feasible_point)
        return Candidate(samples[int(np.argmin([sample.mean for sample in samples]))].point)


def _reserve(budget: int | None) -> int:
    """The replications for the answer's own estimate."""
    if not budget:
        return _ESTIMATE_WITHOUT_BUDGET
    return min(budget, max(_LEAST_ESTIMATE, min(budget // 10, 200)))
