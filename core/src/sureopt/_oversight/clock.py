"""Turns a time limit into a budget, since a solver reads no clock.

A pilot measures the pace and sets the budget. Between requests, the budget and every allowance
within it follow the pace, the solver's own time included. A request that would still run late is
cut. A journal keeps each of these decisions under the number of its request, so a replay takes
them from there, and reads the clock again only where the journal ends.
"""

import datetime
import math
import re
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import sureopt as so
from sureopt._base.options import is_number
from sureopt._run.runner import Request
from sureopt._run.seeds import branch

now = time.monotonic

_UNITS = {
    "ms": 0.001,
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 1),
    **dict.fromkeys(["m", "min", "mins", "minute", "minutes"], 60),
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], 3600),
    **dict.fromkeys(["d", "day", "days"], 86400),
}
_PART = r"(\d+(?:\.\d*)?|\.\d+)\s*([a-z]+)\s*"
_PILOT, _PILOT_SHARE, _TOO_SMALL_FOR_PILOT = 6, 0.02, 50
_USABLE = 0.97
"""Of the limit. The rest is for working out the result."""
_PLANNED = 0.9
"""Of the time left. A plan that takes a little longer than foreseen is then not cut."""
_WORTH_REVISING = 0.1
_REVIEWS = 200
_PRIOR_WEIGHT = 4
"""How many replications the pace so far counts for, beside those just measured."""
_FEWEST_FRESH = 5
_LARGEST_BUDGET = 30_000_000
"""A run keeps every value in memory."""


def seconds_of(limit: Any) -> float:
    """Of a time limit as users give it."""
    seconds = limit.total_seconds() if isinstance(limit, datetime.timedelta) else limit
    if isinstance(limit, str):
        text = limit.strip().lower()
        text += "s" * bool(re.fullmatch(r"[\d.]+", text))
        parts = re.findall(_PART, text) if re.fullmatch(f"(?:{_PART})+", text) else []
        seconds = sum(float(number) * _UNITS.get(unit, math.nan) for number, unit in parts)
    if not (is_number(seconds) and 0 < seconds < 1e12):
        raise so.OptionError(
            'time_limit must be a positive time, such as "90s", "1h30m", "2d" or a number of '
            f"seconds, not {limit!r}."
        )
    return float(seconds)


class _Mark(NamedTuple):
    """Running totals at one moment."""

    seconds: float
    spent: int
    waited: float
    """The seconds within requests. The others are the solver's own."""
    simulated: int
    """The replications that no journal had."""


class Clock:
    """`log` is the run's entry in its journal, if it has one."""

    def __init__(self, sim: so.Simulator, seconds: float, began: float, log: Any) -> None:
        self.seconds, self.budget = seconds, sim.budget
        self.hold_back: Callable[[int], int] | None = None
        self._sim, self._began, self._log = sim, began, log
        self._decisions: dict[int, dict[str, Any]] = log.decisions() if log else {}
        progress: tuple[int, float] = log.progress() if log else (-1, 0.0)
        self._horizon, self._used = progress
        self._step, self._is_live = 0, False
        self._marks: list[_Mark] = []
        self._waited = self._next_review = self._next_note = 0.0
        self._model_pace, self._solver_pace = 1e-9, 0.0
        self._before, self._asked = _Mark(0, 0, 0, 0), 0

    def start(self) -> None:
        """Measures the pace at one setting, and sets the first budget."""
        sim = self._sim
        rng = np.random.default_rng(branch(sim.seed, "pilot"))
        point = sim.space.start or sim.space.sample(1, rng)[0]
        phase, first = sim._phase, self._decisions.get(0)
        sim._phase, times, count = "pilot", list[float](), 0
        while count < first["pilot"] if first else self._needs_pilot(times):
            began, simulated = now(), self._simulated
            sim.simulate([next(iter(sim.samples), point)], 1)
            times += [now() - began] * (self._simulated > simulated)
            count += 1
        sim._phase = phase
        if not first:
            self._go_live()
            first = {"pilot": count, "limits": [self.budget], "pace": self._model_pace}
            if times:  # The first may have compiled or loaded something.
                pace = first["pace"] = max(float(np.mean(times[1:] or times)), 1e-9)
                first["limits"] = [self._capped(_PLANNED * self._left / pace, _FEWEST_FRESH + 1)]
            self._note(first)
        sim._limits[:], self._model_pace = first["limits"], first["pace"]
        sim._clock = self
        sim._resources.callback(lambda: self._note() if self._is_live else None)

    def begin(self, requests: list[Request]) -> list[Request]:
        """The requests, cut as they were before if this is a replay."""
        if self._step < self._horizon:
            counts = self._decisions.get(self._step + 1, {}).get("cut", ())
            if len(counts) != len(requests):
                return requests
            return [(*each[:3], count) for each, count in zip(requests, counts, strict=True)]
        self._go_live()
        if now() - self._began >= self._next_note:
            self._note()
        self._before, self._asked = self._mark(), sum(each[3] for each in requests)
        return requests

    def is_up(self) -> bool:
        """Whether to leave the rest of a request undone."""
        if not self._is_live:
            return False
        mark, before = self._mark(), self._before
        if mark.seconds >= self._next_note:
            self._note()
        pace, done = self._model_pace, mark.spent - before.spent
        if (simulated := mark.simulated - before.simulated) >= _FEWEST_FRESH:
            pace = max(pace, (mark.seconds - before.seconds) / simulated)
        if done >= self._asked or (not self.hold_back and done < _FEWEST_FRESH):
            return False
        return self._left < (self._held(self._sim._limits[0] or 0) + 1) * pace

    def end(self, counts: list[int], was_cut: bool) -> bool:
        """Revises the budget after a request, and says whether that was cut."""
        self._step += 1
        limits = self._sim._limits
        if not self._is_live:
            decision = self._decisions.get(self._step, {})
            if len(decision.get("limits", ())) == len(limits):
                limits[:], self._model_pace = decision["limits"], decision["pace"]
            return "cut" in decision
        self._waited += now() - self._began - self._before.seconds
        revised = self._revised(was_cut) if self.hold_back else limits
        if was_cut or revised != limits:
            limits[:] = revised
            cut = {"cut": counts} if was_cut else {}
            self._note({"limits": revised, "pace": self._model_pace} | cut)
        return was_cut

    def _revised(self, was_cut: bool) -> list[Any]:
        """The whole budget, the solver's, and the allowances within that."""
        limits: list[Any] = self._sim._limits
        mark = self._mark()
        if not was_cut and mark.seconds < self._next_review:
            return limits
        self._next_review = mark.seconds + min(self.seconds / _REVIEWS, mark.seconds / 20)
        self._measure(mark)
        spent, pace = mark.spent, self._model_pace + self._solver_pace
        held = self._held(self._capped(self._left / pace, 0))
        spare = 0 if was_cut else _PLANNED * (self._left - held * self._model_pace) / pace
        if self._left > self.seconds / 2 and not was_cut:  # A solver that has stopped stays so.
            spare = max(spare, (limits[1] - spent) / 2, 1)
        held = max(min(held, int(self._left / self._model_pace)), min(held, _FEWEST_FRESH))
        whole = self._capped(max(spare, 0) + held, 0)
        solvers = max(whole - (self._held(whole) if spare >= 1 else held), spent)
        before, after = limits[1] - spent, solvers - spent
        if before <= 0 or (after and abs(after - before) <= _WORTH_REVISING * before):
            return limits
        within = [spent + math.ceil((each - spent) * after / before) for each in limits[2:]]
        return [whole, solvers, *(min(each, solvers) for each in within)]

    def _measure(self, mark: _Mark) -> None:
        """Over the latest third of the run, since settings and phases differ in their pace."""
        while len(self._marks) > 1 and self._marks[1].seconds < mark.seconds * 2 / 3:
            del self._marks[0]
        seconds, spent, waited, simulated = np.subtract(mark, self._marks[0]).tolist()
        # Starting workers or loading a library costs once, and must not pass for the pace.
        prior = _PRIOR_WEIGHT
        if simulated:
            self._model_pace = max((waited + prior * self._model_pace) / (simulated + prior), 1e-9)
        self._solver_pace = (max(seconds - waited, 0) + prior * self._solver_pace) / (spent + prior)
        self._marks.append(mark)

    def _needs_pilot(self, times: list[float]) -> bool:
        if self.budget is not None and (self.budget < _TOO_SMALL_FOR_PILOT or self._sim.spent > 9):
            return False
        return not times or (len(times) < _PILOT and sum(times) < _PILOT_SHARE * self.seconds)

    def _held(self, budget: int) -> int:
        return self.hold_back(max(budget, _FEWEST_FRESH)) if self.hold_back else 0

    def _capped(self, more: float, least: int) -> int:
        return min(self._sim.spent + max(int(more), least), self.budget or _LARGEST_BUDGET)

    @property
    def _left(self) -> float:
        return _USABLE * self.seconds - (now() - self._began)

    @property
    def _simulated(self) -> int:
        return self._sim._runner.dispatcher._units

    def _mark(self) -> _Mark:
        return _Mark(now() - self._began, self._sim.spent, self._waited, self._simulated)

    def _go_live(self) -> None:
        """A resumed run has the time that its earlier parts left."""
        if not self._is_live:
            self._is_live, self._began = True, min(self._began, now() - self._used)
            self._marks = [self._mark()]

    def _note(self, decision: dict[str, Any] | None = None) -> None:
        seconds = now() - self._began
        self._next_note = seconds + 1
        if self._log:
            self._log.note(self._step, seconds, decision)
