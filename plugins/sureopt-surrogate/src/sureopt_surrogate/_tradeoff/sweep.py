"""Solves one problem under each of several limits, with all observations shared."""

import math
import numbers
import os
from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np

import sureopt as so
from sureopt_surrogate._arrays import Floats
from sureopt_surrogate._limits.beliefs import Beliefs
from sureopt_surrogate._limits.proof import Proof
from sureopt_surrogate._limits.search import Search
from sureopt_surrogate._limits.solver import WithinLimits
from sureopt_surrogate._tradeoff.table import TradeOff, TradeOffRow

MOST_LIMITS, _LEAST_EACH = 100, 20
_ESTIMATE_SHARE, _ESTIMATE = 0.15, (5, 200)
"""Of each limit's budget, and the fewest and the most replications, for its fresh estimates."""
_FIRST_SHARES = 2
"""The first limit gets so many shares of a budget, as it has no observations to start from."""


def tradeoff(
    problem: so.Problem | str,
    response: str,
    limits: Iterable[float],
    *,
    tolerance: float | None = None,
    confidence: float = 0.95,
    budget: int | None = None,
    seed: int | None = None,
    workers: int = 1,
    executor: Any = None,
    journal: str | os.PathLike[str] | None = None,
    registry: so.Registry | None = None,
) -> TradeOff:
    """The best setting under each of several limits on one response.

    Args:
        response: That of one of the problem's stochastic constraints, whose tolerance stays as it
            is. So do the other constraints.
        limits: The values to put in place of its limit.
        budget: For all limits together. The other arguments are as for `sureopt.optimize`.

    Ctrl-C returns the rows so far.

    >>> import sureopt as so
    >>> def model(x, rng):
    ...     return {"objective": 10 * x["n"], "wait": rng.normal(60 / x["n"], 0.1)}
    >>> limit = so.StochasticConstraint("wait", at_most=5, tolerance=0.05)
    >>> problem = so.Problem(model, {"n": so.Integer(1, 40)}, [limit])
    >>> [row.x["n"] for row in tradeoff(problem, "wait", [3.1, 6.3, 13], tolerance=1, seed=1).rows]
    [20, 10, 5]
    """
    if isinstance(problem, str):
        problem = so.load_problem(problem, registry=registry)
    if not isinstance(problem, so.Problem):
        raise so.OptionError(f"Give a Problem or the name of one, not {problem!r}.")
    sweep = _Sweep(_position(problem, response), _levels(limits), problem.sense == "maximize")
    if isinstance(budget, numbers.Real) and 0 < budget < (least := _LEAST_EACH * len(sweep.levels)):
        raise so.OptionError(f"Give a budget of at least {least}, or fewer limits.")
    result = so.optimize(
        problem,
        sweep,
        tolerance=tolerance,
        confidence=confidence,
        budget=budget,
        seed=seed,
        workers=workers,
        executor=executor,
        journal=journal,
        registry=registry,
    )
    return TradeOff(
        rows=tuple(sorted(sweep.rows, key=lambda row: row.limit)),
        constraint=problem.space.stochastic_constraints[sweep.position],
        problem=problem.name,
        objective=problem.objective,
        confidence=confidence,
        replications=result.replications,
        seed=result.seed,
        is_complete=len(sweep.rows) == len(sweep.levels),
    )


def _position(problem: so.Problem, response: str) -> int:
    names = [each.response for each in problem.space.stochastic_constraints]
    if names.count(response) > 1:
        raise so.OptionError(f"{response!r} has several limits. Keep just the one that is to vary.")
    if response not in names:
        known = f"It has limits on {', '.join(dict.fromkeys(names))}." if names else "Add one."
        raise so.OptionError(f"The problem has no StochasticConstraint on {response!r}. {known}")
    return names.index(response)


def _levels(limits: Iterable[float]) -> list[float]:
    given = list(limits) if isinstance(limits, Iterable) else []
    are_numbers = (isinstance(each, numbers.Real) and math.isfinite(each) for each in given)
    if not (0 < len(given) <= MOST_LIMITS and all(are_numbers)):
        raise so.OptionError(
            f"limits must be a list of 1 to {MOST_LIMITS} finite numbers, not {limits!r}."
        )
    return sorted(set(map(float, given)))


class _Sweep(so.Solver):
    """Goes from the tightest limit to the loosest, so each answer is a safe start for the next."""

    handles = WithinLimits.handles

    def __init__(self, position: int, levels: list[float], maximizes: bool) -> None:
        self.position, self.levels, self._sign = position, levels, -1 if maximizes else 1
        self.rows: list[TradeOffRow] = []
        self._options = WithinLimits()

    def __repr__(self) -> str:
        return f"tradeoff({self.position}, {self.levels})"

    @property
    def name(self) -> str:
        return "tradeoff"

    @property
    def needs_budget(self) -> bool:
        return False

    def solve(self, sim: so.Simulator) -> None:
        limits = list(sim.space.stochastic_constraints)
        side = "at_least" if limits[self.position].at_most is None else "at_most"
        last: so.Candidate | None = None
        sim.past_runs()  # Their cost comes off the budget before that is shared out.
        for done, level in enumerate(self.levels[:: 1 if side == "at_most" else -1]):
            change: dict[str, Any] = {side: level}
            limits[self.position] = attrs.evolve(limits[self.position], **change)
            sim.begin_phase(f"limit {level:g}")
            shares = 1 if done else _FIRST_SHARES
            own = sim.remaining * shares / (len(self.levels) - done - 1 + shares)
            fresh = int(np.clip(_ESTIMATE_SHARE * own, *_ESTIMATE))
            last, doubt = self._solve_one(sim, limits, last, own - fresh)
            self.rows.append(self._row(sim, level, last, fresh, doubt))
        # The run ends with an estimate of its own, which is in proportion to the sample there.
        sim.recommend(min(sim.samples.values(), key=lambda each: each.count).point)

    def _solve_one(
        self,
        sim: so.Simulator,
        limits: list[so.StochasticConstraint],
        last: so.Candidate | None,
        replications: float,
    ) -> tuple[so.Candidate, str | None]:
        starts = [last.point] if last else sim.space.starts
        search = Search(Beliefs(sim, limits), starts)
        proof, doubt = Proof(search, self._options.proof.most_rivals), None
        with sim.allowance(replications):
            with sim.allowance(self._options.search.share * sim.remaining):
                if not (last and last.guarantees):
                    search.open()
                search.run()
            try:
                proof.run()
            except so.InconclusiveError as error:
                doubt = str(error)
        answer = proof.answer
        # What met a tighter limit meets this one, so the curve need never turn back.
        is_behind = last and search.cost_of(answer.point) > search.cost_of(last.point)
        if last and last.guarantees and (is_behind or proof.verdict):
            return so.Candidate(last.point, guarantees=last.guarantees[:1]), None
        return answer, proof.verdict or doubt

    def _row(
        self, sim: so.Simulator, level: float, answer: so.Candidate, fresh: int, doubt: str | None
    ) -> TradeOffRow:
        fresh = len(sim.simulate([answer.point], fresh)[0])
        own = sim.space.stochastic_constraints[self.position]
        at_zero, at_one = own.slack(np.array([0.0, 1.0]))
        direction = np.sign(at_one - at_zero) or (1 if own.at_most is None else -1)
        samples = [sim.sample(answer.point), *sorted(sim.samples.values(), key=lambda s: -s.count)]
        objective = [self._sign * each.values for each in samples]
        response = [direction * (each.slacks[self.position] - at_zero) for each in samples]
        return TradeOffRow(
            level,
            sim.space.decode(answer.point),
            *_estimate(objective, fresh, sim.confidence),
            *_estimate(response, fresh, sim.confidence),
            guarantees=answer.guarantees,
            doubt=doubt,
        )


def _estimate(
    samples: list[Floats], fresh: int, confidence: float
) -> tuple[float, tuple[float, float]]:
    """From the first sample's last values, which played no part in choosing the setting."""
    tails = so.Tails(samples[1:])
    spread = tails.spread(samples[0][-fresh:], samples[0])
    below, above = spread.margins((1 - confidence) / 2)
    least = 0.0 if tails.is_binary and samples[0].min() >= 0 <= spread.mean else -math.inf
    return spread.mean + 0.0, (max(spread.mean - below, least), spread.mean + above)
