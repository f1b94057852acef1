"""Runs a paper's experiments, and keeps their results."""

from pathlib import Path
from typing import Any, Literal, TypeVar

import attrs

import sureopt as so
from sureopt_cli import counting

_T = TypeVar("_T")


@attrs.frozen
class Work:
    """How large the experiments are, and where they go.

    Attributes:
        form: `"trial"` is the least that still runs every step, for tests.
    """

    folder: Path
    form: Literal["trial", "quick", "full"]
    seed: int = 1
    workers: int = 1

    def sized(self, *, trial: _T, quick: _T, full: _T) -> _T:
        return {"trial": trial, "quick": quick, "full": full}[self.form]

    def run(self, name: str, problems: Any, solvers: Any, **settings: Any) -> so.Comparison:
        """An `Experiment` with these arguments. It resumes from the file that `name` picks."""
        settings.setdefault("seed", self.seed)
        experiment = so.Experiment(problems, solvers, **settings)
        path = self.folder / f"{name}-{self.form}-seed-{self.seed}.sqlite"
        with counting(name, "runs") as advance:
            comparison = experiment.run(path, workers=self.workers, progress=advance)
        for run in comparison.failed[:1]:
            raise so.SureoptError(f"{run.solver} failed on {run.problem}: {run.error}")
        return comparison


def figure(comparison: so.Comparison, metric: str, **options: Any) -> so.Figure:
    return so.load_metric(metric, **options).figure(comparison)
