"""The results of an experiment, as data that need no plugin."""

import functools
import json
import os
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from sureopt._base.types import Floats, Sense, as_floats
from sureopt._files.csv_files import write_csv
from sureopt._text import notebook

_HEADER = (
    "problem solver macroreplication replications budget_share x mean stderr post_replications"
)


@attrs.frozen(eq=False)
class PostReplications:
    """Fresh replications at one setting, in the objective's own sign.

    Attributes:
        x: The setting, or None where only a value was given.
        values: The objective in each replication. A single value is exact.
        stream: Which random numbers they used. Equal streams mean common random numbers.
        slacks: A row for each stochastic constraint. Positive is feasible.
    """

    x: dict[str, Any] | None
    values: Floats = attrs.field(converter=as_floats)
    stream: int = 0
    slacks: Floats = attrs.field(default=(), converter=as_floats)

    @property
    def mean(self) -> float:
        return float(self.values.mean())

    @property
    def stderr(self) -> float:
        count = len(self.values)
        return float(self.values.std(ddof=1) / np.sqrt(count)) if count > 1 else 0.0


@attrs.frozen(eq=False)
class Macroreplication:
    """One run of a solver on a problem.

    Attributes:
        steps: Each change of recommendation after the start, as the replications spent by then
            and the post-replications there. A return to the start has None.
        error: Why it failed, if it did. Metrics leave such a run out, and say so.
    """

    problem: str
    solver: str
    index: int
    steps: Sequence[tuple[int, PostReplications | None]]
    replications: int = 0
    seconds: float = 0.0
    error: str | None = None


@attrs.frozen(eq=False)
class ProblemReference:
    """What a problem's progress is measured between.

    Attributes:
        start, best: The post-replications at x₀ and x*. `best` is None until it has been found.
        start_source, best_source: Where each came from, in words.
        bad_value: What an infeasible recommendation scores.
        constraint_tolerance: How far below zero each slack's mean may be, and still be feasible.
        effort, effort_unit, levels: As in the problem's `Specification`.
        starts: With random starts, the post-replications at each macroreplication's own x₀, by
            its index. `start` is then their mean, and has no setting.
    """

    sense: Sense
    budget: int
    start: PostReplications
    best: PostReplications | None
    start_source: str = "given"
    best_source: str = "given"
    bad_value: float | None = None
    constraint_tolerance: Floats = attrs.field(default=0.0, converter=as_floats)
    effort: float = 1.0
    effort_unit: str = "replications"
    levels: Sequence[float] = ()
    starts: Mapping[int, PostReplications] = attrs.field(factory=dict, repr=False)


@attrs.frozen(eq=False, slots=False)
class Comparison:
    """All that an experiment found. Metrics take this, and simulate nothing.

    Attributes:
        problems: By label.
        solvers: Their labels.
        skipped: Why each unfit (problem, solver) pair did not run.
        crn_across_solvers, crn_across_macroreplications, crn_across_problems: What the bootstrap
            must keep together.
        specification: The experiment's settings as plain data, its seed too.
        packages: The versions that made the runs.
    """

    problems: Mapping[str, ProblemReference] = attrs.field(repr=lambda each: f"<{len(each)}>")
    solvers: Sequence[str]
    runs: Sequence[Macroreplication] = attrs.field(repr=lambda r: f"<{len(r)}>")
    skipped: Mapping[tuple[str, str], str] = attrs.field(factory=dict, repr=False)
    crn_across_solvers: bool = attrs.field(default=True, repr=False)
    crn_across_macroreplications: bool = attrs.field(default=False, repr=False)
    specification: Mapping[str, Any] = attrs.field(factory=dict, repr=False)
    packages: Mapping[str, str] = attrs.field(factory=dict, repr=False)
    crn_across_problems: bool = attrs.field(default=False, repr=False)

    @property
    def failed(self) -> list[Macroreplication]:
        """The runs that ended in an error."""
        return [run for run in self.runs if run.error is not None]

    def runs_of(self, problem: str, solver: str) -> list[Macroreplication]:
        """A pair's macroreplications that did not fail, in order."""
        return list(self._by_pair.get((problem, solver), ()))

    def start_of(self, run: Macroreplication) -> PostReplications:
        """The post-replications at a run's x₀: its own random one, or else its problem's."""
        reference = self.problems[run.problem]
        return reference.starts.get(run.index, reference.start)

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """One row for each recommendation of each run, with the setting as JSON."""
        write_csv(path, [*_HEADER.split(), "error"], self._records())

    def _repr_html_(self) -> str:
        header = ("Problem", "Solver", "Runs", "Mean value at the start", "At the end")
        rows = []
        for (problem, solver), runs in self._by_pair.items():
            start = np.mean([self.start_of(run).mean for run in runs])
            ends = [(run.steps[-1][1] if run.steps else None) or self.start_of(run) for run in runs]
            end = np.mean([at.mean for at in ends])
            rows.append((problem, solver, len(runs), f"{start:.6g}", f"{end:.6g}"))
        failures = [f"{run.solver} on {run.problem}: {run.error}" for run in self.failed]
        return (
            notebook.table(rows, header)
            + notebook.section("Skipped:", list(dict.fromkeys(self.skipped.values())))
            + notebook.section("Failed:", list(dict.fromkeys(failures))[:10])
        )

    @functools.cached_property
    def _by_pair(self) -> dict[tuple[str, str], list[Macroreplication]]:
        pairs: dict[tuple[str, str], list[Macroreplication]] = {}
        for run in sorted(self.runs, key=lambda run: run.index):
            if run.error is None:
                pairs.setdefault((run.problem, run.solver), []).append(run)
        return pairs

    def _records(self) -> Iterator[tuple[Any, ...]]:
        for run in self.runs:
            reference, which = self.problems[run.problem], (run.problem, run.solver, run.index)
            if run.error is not None:
                yield *which, run.replications, None, None, None, None, None, run.error
                continue
            for spent, observed in ((0, None), *run.steps):
                at = observed or self.start_of(run)
                x, share = json.dumps(at.x, ensure_ascii=False), spent / reference.budget
                yield *which, spent, share, x, at.mean, at.stderr, len(at.values), None
