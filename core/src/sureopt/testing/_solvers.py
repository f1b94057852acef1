"""The checks of solvers and phases."""

import contextlib
import itertools
import math
import tempfile
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import attrs

import sureopt as so
from sureopt._base.types import Floats
from sureopt.testing._checklist import Breach, Checklist, require
from sureopt.testing._probes import GOOD, LOAD_LIMIT, START, Probe, distance, probes_for

_TOLERANCE = 0.5
_BOOLS = (False, True)
_PATIENCE = 200
_MOST_REFUSALS = 100
_MOST_IDLE_REQUESTS = 20_000


def check_solver(solver: so.Solver | str, *, budget: int = 600) -> None:
    """Runs a solver on small problems with two variables, each within this budget.

    It must keep to any budget and to the feasible region, repeat under a seed, replay from a
    journal, and bear a model with no noise. It must improve on a poor start in both senses, and
    with each capability that it declares, such as using a gradient. Unless it needs a budget, it
    must stop within 200 times this one.
    """
    found = so.load_solver(solver) if isinstance(solver, str) else solver
    parts = found.phases if isinstance(found, so.Stack) else [found]
    _Suite(found, _common([each.handles for each in parts]), budget).run(Checklist(found.name))


def check_phase(phase: so.Phase | str, *, budget: int = 600) -> None:
    """The checks of a solver, on a stack of this phase alone.

    It is given a good and a poor candidate, and must do better than the poor one. It must also run
    when it is given none.
    """
    found = so.load_phase(phase) if isinstance(phase, str) else phase
    checklist = Checklist(found.name)
    suite = _Suite(so.Stack([found], starts=[GOOD]), found.handles, budget)
    for probe in list(suite.probes.values())[:1]:
        with checklist.check("no candidates"):
            sim = _Watched(probe.problem(), seed=1, budget=budget, tolerance=_TOLERANCE)
            with contextlib.suppress(so.BudgetExhaustedError):
                require(found.run(sim, []), "it returned no candidate")
    suite.run(checklist)


def _common(handles: list[so.Capabilities]) -> so.Capabilities:
    kinds = [kind for kind in handles[0].variables if all(kind in h.variables for h in handles)]
    switches = [field.name for field in attrs.fields(so.Capabilities) if field.default in _BOOLS]
    shared = {name: all(getattr(each, name) for each in handles) for name in switches}
    gradient = max((each.gradient for each in handles), key=("ignored", "used", "needed").index)
    return so.Capabilities(variables=tuple(kinds), gradient=gradient, **shared)


class _Watched(so.Simulator):
    """Ends a solver that would otherwise never stop."""

    _refusals = _idle = 0

    def __init__(self, problem: so.Problem, most: float = math.inf, **terms: Any) -> None:
        super().__init__(problem, **terms)
        self._most = most

    def simulate(
        self, points: Iterable[Sequence[float]], replications: Any, *, crn: bool = False
    ) -> list[Floats]:
        before = self.spent
        require(before < self._most, f"with no budget it is still going at {before:,} replications")
        try:
            return super().simulate(points, replications, crn=crn)
        except so.BudgetExhaustedError:
            self._refusals += 1
            require(self._refusals < _MOST_REFUSALS, "it goes on after BudgetExhaustedError")
            raise
        finally:
            self._idle = 0 if self.spent > before else self._idle + 1
            require(self._idle < _MOST_IDLE_REQUESTS, "it loops without simulating anything")


class _Suite:
    def __init__(self, solver: so.Solver, handles: so.Capabilities, budget: int) -> None:
        self._solver, self._budget = solver, budget
        self.probes = {
            name: probe
            for name, probe in probes_for(handles).items()
            if not solver.unfit(probe.problem().space)
        }

    def run(self, checklist: Checklist) -> None:
        with checklist.check("capabilities"):
            require(self.probes, "it refuses every problem that its `handles` allow")
        for plain in list(self.probes.values())[:1]:
            self._check_basics(checklist, plain)
        if (sloped := self.probes.get("gradient")) is not None:
            self._check_basics(checklist, sloped)
        for name, probe in self.probes.items():
            with checklist.check(name):
                self._improves(probe)
        checklist.finish()

    def _check_basics(self, checklist: Checklist, plain: Probe) -> None:
        for budget, tolerance in itertools.product((1, 7, 60), (None, _TOLERANCE)):
            with checklist.check("budget", f"With a budget of {budget}, "):
                self._solve(plain, budget=budget, tolerance=tolerance)
        if not self._solver.needs_budget:
            with checklist.check("stopping"), contextlib.suppress(so.OptionError):
                self._solve(plain, budget=None, most=_PATIENCE * self._budget)
        with checklist.check("feasibility", "With the optimum in a corner, "):
            self._solve(attrs.evolve(plain, slope=-1))
        with checklist.check("reproducibility"):
            first, second = (_course(self._solve(plain)) for _ in range(2))
            require(first == second, "one seed gave two runs. Draw from sim.rng, and keep no state")
        with checklist.check("replay"):
            self._replays(plain)
        for sense in ("minimize", "maximize"):
            with checklist.check("senses", f"Asked to {sense}, "):
                self._improves(attrs.evolve(plain, sense=sense))
        for slope, tolerance in ((1, _TOLERANCE), (0, None)):
            with checklist.check("zero variance", "With no noise, "):
                self._solve(attrs.evolve(plain, noise=0, slope=slope), tolerance=tolerance)

    def _solve(self, probe: Probe, **terms: Any) -> so.Simulator:
        calls = itertools.count()

        def on_call() -> None:
            next(calls)
            probe.on_call()

        terms = {"seed": 1, "budget": self._budget, "tolerance": _TOLERANCE} | terms
        problem = attrs.evolve(probe, on_call=on_call).problem()
        with _Watched(problem, **terms) as sim, contextlib.suppress(so.BudgetExhaustedError):
            self._solver.solve(sim)
        most = terms["budget"] or math.inf
        require(next(calls) <= most, "it ran the model more often than the budget")
        return sim

    def _improves(self, probe: Probe) -> None:
        sim = self._solve(probe)
        if sim.recommended is None:
            raise Breach("it never called sim.recommend")
        x = sim.space.decode(sim.recommended.point)
        require(distance(x) < distance(START), f"it ended at {x}, no better than its start")
        if sim.space.stochastic_constraints:
            require(x["a"] + x["b"] < LOAD_LIMIT + 1.5, f"it ended at {x}, which is far infeasible")

    def _replays(self, plain: Probe) -> None:
        """A slow run is cut off halfway. Its replay is fast, which must change nothing."""
        calls, half = itertools.count(1), self._solve(plain).spent // 2 + 1

        def slow(stop: int) -> None:
            call = next(calls)
            time.sleep(0.002 * (call <= 20))
            if call == stop:
                raise KeyboardInterrupt

        whole = _course(self._solve(attrs.evolve(plain, on_call=lambda: slow(0))))
        with tempfile.TemporaryDirectory() as folder:
            calls, journal = itertools.count(1), Path(folder) / "journal"
            with contextlib.suppress(KeyboardInterrupt):
                self._solve(attrs.evolve(plain, on_call=lambda: slow(half)), journal=journal)
            resumed = _course(self._solve(plain, journal=journal))
        require(resumed == whole, "a resumed run took another course. Do not steer by the clock")


def _course(sim: so.Simulator) -> list[Any]:
    visits = [(point, sample.count) for point, sample in sim.samples.items()]
    return [visits, sim.recommended and sim.recommended.point]
