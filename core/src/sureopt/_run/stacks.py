"""Stacks of phases, in which any solver can be the search."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import attrs

from sureopt._base.errors import OptionError, PluginError, ProblemError
from sureopt._base.options import option
from sureopt._base.types import Setting
from sureopt._problem.space import Space, with_start
from sureopt._run.candidates import Candidate, Claim
from sureopt._run.simulator import Simulator
from sureopt._run.solvers import Phase, Solver

_HANDED_ON = 5


def _stages(phases: Iterable[Phase | Solver]) -> tuple[Phase | Solver, ...]:
    listed = tuple(phases) if isinstance(phases, Iterable) else ()
    if not listed or not all(isinstance(phase, Phase | Solver) for phase in listed):
        raise OptionError(
            f"A Stack takes a list of phases, such as [so.load_phase('nga')], not {phases!r}."
        )
    return listed


def _settings(starts: Any) -> tuple[Setting, ...]:
    if isinstance(starts, Mapping | str) or not isinstance(starts, Iterable):
        raise OptionError(f"starts must be a list of settings, not {starts!r}.")
    return tuple(starts)


@attrs.frozen
class Stack(Solver):
    """Phases that run in turn, each on the candidates of the one before.

    A solver can stand in for a phase. It starts from the best candidate so far, and hands on its
    last five recommendations.

    Attributes:
        starts: Known good settings. The first phase gets these, and the problem's starts.
        search_share: The share of the remaining budget that such a solver may spend, if a phase
            comes after it.

    >>> import sureopt as so
    >>> so.Stack([so.load_solver("astro-df"), so.load_phase("cleanup")]).name
    'astro-df+cleanup'
    """

    phases: tuple[Phase | Solver, ...] = attrs.field(converter=_stages)
    starts: tuple[Setting, ...] = attrs.field(default=(), converter=_settings, kw_only=True)
    search_share: float = option(0.8, "Of the budget, for a solver.", above=0, at_most=1)

    @property
    def name(self) -> str:
        return "+".join(phase.name for phase in self.phases)

    @property
    def promises(self) -> tuple[Claim, ...]:
        return tuple(dict.fromkeys(claim for phase in self.phases for claim in phase.promises))

    @property
    def needs_budget(self) -> bool:
        return any(isinstance(phase, Solver) and phase.needs_budget for phase in self.phases)

    def unfit(self, space: Space) -> str | None:
        return next(filter(None, (phase.unfit(space) for phase in self.phases)), None)

    def solve(self, sim: Simulator) -> None:
        try:
            points = [sim.space.encode(x) for x in self.starts]
        except ProblemError as error:
            raise ProblemError(f"One of the starts is not feasible: {error}") from None
        points += sim.space.starts
        candidates: Sequence[Candidate] = [Candidate(point) for point in dict.fromkeys(points)]
        if candidates:
            sim.recommend(candidates[0])
        for position, phase in enumerate(self.phases, start=1):
            sim.begin_phase(phase.name)
            if isinstance(phase, Solver):
                candidates = self._search(phase, sim, candidates, position == len(self.phases))
            else:
                candidates = phase.run(sim, candidates)
            if not candidates or not all(isinstance(each, Candidate) for each in candidates):
                raise PluginError(f"The phase {phase.name} must return a list of Candidates.")
            sim.recommend(candidates[0])

    def _search(
        self, solver: Solver, sim: Simulator, candidates: Sequence[Candidate], is_last: bool
    ) -> list[Candidate]:
        space, earlier = sim.space, len(sim.trajectory)
        sim.space = with_start(space, candidates[0].point, *space.starts) if candidates else space
        try:
            with sim.allowance(math.inf if is_last else self.search_share * sim.remaining):
                solver.solve(sim)
        finally:
            sim.space = space
        best = sim.recommended or Candidate(space.feasible_point)
        others = [step.point for step in reversed(sim.trajectory[earlier:])]
        points = list(dict.fromkeys([best.point, *others]))
        # One that has earned a guarantee has already been chosen with care.
        return [best, *map(Candidate, points[1 : 1 if best.guarantees else _HANDED_ON])]
