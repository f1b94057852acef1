"""Tests a search's answer, and moves to any better setting that the tests turn up."""

import itertools
import math

import sureopt as so
from sureopt_selection import LimitTest
from sureopt_surrogate._limits.comparison import Comparison, Finding
from sureopt_surrogate._limits.monotone import Monotone
from sureopt_surrogate._limits.planning import to_pass
from sureopt_surrogate._limits.search import Search

_MOST_ATTEMPTS = 12
_FIRST_STAGE = 20
_MOST_FOR_A_CHECK = 100_000
_HOPELESS = math.log(0.02)
"""A setting that seems less likely than this to meet the limits is not worth a check."""


class Proof:
    """Half of the error is for passing a setting, and half for dismissing its rivals.

    Attempt k at either has the share 1/(k(k + 1)) of its half, and fresh replications.

    Attributes:
        answer: The best so far, with what has been shown of it.
        verdict: If no setting seems to meet the limits, that in words.
    """

    def __init__(self, search: Search, most_rivals: int) -> None:
        self._search, self._most_rivals = search, most_rivals
        self._beliefs, self._sim = search.beliefs, search.beliefs.sim
        self._monotone = Monotone(self._beliefs)
        half = (1 - self._sim.confidence) / 2
        self._for_checks, self._for_rivals = (
            (half / (k * (k + 1)) for k in itertools.count(1)) for _ in range(2)
        )
        self._leader: so.Candidate | None = None
        self._sure = f"with {100 * self._sim.confidence:.10g}% confidence"
        self._grounds: tuple[bool, ...] = ()
        self.verdict: str | None = None

    @property
    def answer(self) -> so.Candidate:
        return self._leader or so.Candidate(self._search.best)

    def run(self) -> None:
        search, sim = self._search, self._sim
        search.look()
        if not self._beliefs.samples:  # The model has failed everywhere.
            return
        try:
            self._attempts()
        except so.BudgetExhaustedError:
            if self._leader is None:
                search.look()
                if self._is_hopeless():
                    self._give_up(Finding())
            if not self.verdict:
                raise
        finally:
            sim.recommend(self.answer)

    def _attempts(self) -> None:
        search, standing = self._search, None
        for _ in range(_MOST_ATTEMPTS):
            if self._leader is None and standing is None and self._is_hopeless():
                self._sim.top_up([search.best], _FIRST_STAGE)
                finding = self._compare(None)
                if finding.standing is None:
                    self._give_up(finding)
                    return
                standing = finding.standing
            challenger = self._challenger(standing)
            if challenger is not None:
                self._check(challenger)
            standing = None
            if self._leader is not None:
                if not self._can_compare():
                    return
                finding = self._compare(self._leader.point)
                if self._leader.point in self._sim.failed:
                    self._leader = None
                    search.look()
                    continue
                if finding.is_complete:
                    self._leader = self._leader.claiming(self._optimality(finding))
                    return
                if (standing := finding.standing) is None and not self._has_lost_a_condition(
                    finding
                ):
                    return
            with self._sim.allowance(self._sim.remaining / 2):
                search.run(recommends=self._leader is None)
            search.look()

    def _challenger(self, standing: so.Point | None) -> so.Point | None:
        search = self._search
        if standing is None:
            return None if self._leader else search.best
        is_ahead = search.is_safe and search.cost_of(search.best) < search.cost_of(standing)
        is_new = self._leader is None or search.best != self._leader.point
        return search.best if is_ahead and is_new else standing

    def _check(self, point: so.Point) -> None:
        beliefs, error = self._beliefs, next(self._for_checks)
        planned = to_pass(beliefs, beliefs.outlook(beliefs.domain.rows([point])), error)[0]
        test = LimitTest(beliefs.limits, error, _MOST_FOR_A_CHECK)
        passes = test.passes(self._sim, point, max(int(planned), _FIRST_STAGE))
        if passes and point not in self._sim.failed:
            self._leader = so.Candidate(point, guarantees=(self._feasibility(),))
            self._sim.recommend(self._leader)
        elif passes is None and not self._sim.remaining:
            raise so.BudgetExhaustedError("The budget was too small to check the answer.")
        else:
            self._search.barred.add(point)

    def _can_compare(self) -> bool:
        """With no tolerance, only a plain cost on a lattice tells which rivals count."""
        is_exact = self._beliefs.costs.is_plain and "real" not in self._sim.space.kinds
        return is_exact or self._sim.tolerance is not None

    def _compare(self, leader: so.Point | None) -> Finding:
        if self._monotone.is_usable:
            self._monotone.probe(leader or self._search.best)
            self._monotone.check()
        self._search.look()
        self._grounds = self._state()
        comparison = Comparison(self._beliefs, self._monotone, leader, self._most_rivals)
        return comparison.run(next(self._for_rivals), self._search.contenders)

    def _state(self) -> tuple[bool, ...]:
        costs = self._beliefs.costs
        return costs.is_plain, costs.is_linear, self._monotone.is_usable

    def _has_lost_a_condition(self, finding: Finding) -> bool:
        return bool(finding.conditions) and self._grounds != self._state()

    def _is_hopeless(self) -> bool:
        if not self._sim.sample(self._search.best).count or self._search.best in self._sim.failed:
            return False
        rows = self._beliefs.domain.rows([self._search.best])
        return bool(self._beliefs.outlook(rows).safety[0] < _HOPELESS)

    def _give_up(self, finding: Finding) -> None:
        limits, records = self._beliefs.limits, self._beliefs.ledger.records([self._search.best])
        missed = [
            f"{limit} by about {-record.means[0]:.2g}"
            for limit, record in zip(limits, records, strict=True)
            if record.means[0] < 0
        ]
        if finding.is_complete:
            found = f"no setting meets the limits, {self._sure}{_provided(finding)}"
        else:
            found = "no setting was found that meets the limits, though not all were tried"
        if missed:
            self.verdict = (
                f"Feasibility: {found}. This one came closest, and misses the "
                f"{', and the '.join(missed)}. Relax a limit, or widen the variables' ranges."
            )

    def _feasibility(self) -> so.Guarantee:
        limits = self._beliefs.limits
        tolerance, which = max(each.tolerance for each in limits), "each" if limits[1:] else "the"
        forgiven = " to within its tolerance" * bool(tolerance)
        statement = f"It meets {which} stochastic constraint{forgiven}, {self._sure}."
        return so.Guarantee("feasible", statement, tolerance, self._sim.confidence)

    def _optimality(self, finding: Finding) -> so.Guarantee:
        tolerance = self._sim.tolerance or 0.0
        rivals = f"Each of {finding.scope}" if finding.scope else "Every other setting"
        margin = f" by more than {tolerance:g}" * bool(tolerance)
        statement = (
            f"{rivals} either misses a limit or is not better{margin}, "
            f"{self._sure}{_provided(finding)}."
        )
        statement = " ".join(filter(None, [statement, self._monotone.contradiction]))
        kind: so.Claim = "local" if finding.scope else "global"
        return so.Guarantee(kind, statement, tolerance, self._sim.confidence)


def _provided(finding: Finding) -> str:
    return f", if {', and '.join(finding.conditions)}" * bool(finding.conditions)
