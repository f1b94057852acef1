"""Solvers, phases and stacks."""

import abc
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar, get_args

import attrs

from sureopt._candidates import Candidate, Claim
from sureopt._errors import OptionError, PluginError, ProblemError
from sureopt._simulator import Simulator
from sureopt._space import Space
from sureopt._types import Kind, Setting

_KIND_NAMES = {"integer": "integer", "real": "continuous", "choice": "Choice"}


@attrs.frozen
class Capabilities:
    """What a solver or phase handles: kinds of variable, constraints, unbounded regions."""

    variables: tuple[Kind, ...] = get_args(Kind)
    constraints: bool = True
    unbounded: bool = False


class _Method:
    __slots__ = ()

    handles: ClassVar[Capabilities] = Capabilities()

    @property
    def name(self) -> str:
        """What results call it."""
        return type(self).__name__.lower()

    @property
    def promises(self) -> tuple[Claim, ...]:
        """The guarantees that it earns when it runs to its end."""
        return ()

    def unfit(self, space: Space) -> str | None:
        """Why it cannot work on this region, or None if it can."""
        widths = space.upper - space.lower
        for label, kind, width in zip(space.labels, space.kinds, widths, strict=True):
            if width == math.inf and kind in self.handles.variables and not self.handles.unbounded:
                return f"{self.name} does not handle the unbounded variable {label}"
            if width and kind not in self.handles.variables:
                gridded = kind == "real" and "integer" in self.handles.variables
                hint = " (a step would make it a grid)" if gridded else ""
                return f"{self.name} does not handle the {_KIND_NAMES[kind]} variable {label}{hint}"
        if len(space.constraints) and not self.handles.constraints:
            return f"{self.name} does not handle constraints"
        return None


class Solver(_Method, abc.ABC):
    """A whole method. Subclass it as a frozen attrs class, whose fields are the options."""

    __slots__ = ()

    priority: ClassVar[int] = 0
    """When the user names no solver, the fitting one with the highest priority runs."""

    @abc.abstractmethod
    def solve(self, sim: Simulator) -> None:
        """Searches, calling `sim.recommend` whenever the best point changes."""


class Phase(_Method, abc.ABC):
    """One stage of a stack. Subclass it as a frozen attrs class, whose fields are the options."""

    __slots__ = ()

    @abc.abstractmethod
    def run(self, sim: Simulator, candidates: Sequence[Candidate]) -> Sequence[Candidate]:
        """Returns at least one candidate, the best first. The first phase may be given none."""


def _phases(phases: Iterable[Phase]) -> tuple[Phase, ...]:
    listed = tuple(phases) if isinstance(phases, Iterable) else ()
    if not listed or not all(isinstance(phase, Phase) for phase in listed):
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

    The first phase gets `starts`, which are known good settings, and the problem's start.
    """

    phases: tuple[Phase, ...] = attrs.field(converter=_phases)
    starts: tuple[Setting, ...] = attrs.field(default=(), converter=_settings, kw_only=True)

    @property
    def name(self) -> str:
        return "+".join(phase.name for phase in self.phases)

    @property
    def promises(self) -> tuple[Claim, ...]:
        return tuple(dict.fromkeys(claim for phase in self.phases for claim in phase.promises))

    def unfit(self, space: Space) -> str | None:
        return next(filter(None, (phase.unfit(space) for phase in self.phases)), None)

    def solve(self, sim: Simulator) -> None:
        try:
            points = [sim.space.encode(x) for x in self.starts]
        except ProblemError as error:
            raise ProblemError(f"One of the starts is not feasible: {error}") from None
        points += [sim.space.start] if sim.space.start else []

        candidates: Sequence[Candidate] = [Candidate(point) for point in dict.fromkeys(points)]
        if candidates:
            sim.recommend(candidates[0])
        for phase in self.phases:
            sim.begin_phase(phase.name)
            candidates = phase.run(sim, candidates)
            if not candidates or not all(isinstance(each, Candidate) for each in candidates):
                raise PluginError(f"The phase {phase.name} must return a list of Candidates.")
            sim.recommend(candidates[0])
