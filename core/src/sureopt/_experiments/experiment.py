"""A comparison of solvers on problems, by two-level simulation.

Eckman, Henderson and Shashaani: Evaluating and Comparing Simulation-Optimization Algorithms.
"""

import contextlib
import inspect
import itertools
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import attrs

import sureopt as so
from sureopt._base.options import build, check_count, check_keys, check_value, suggests_keywords
from sureopt._experiments import references, resuming
from sureopt._experiments.comparison import Comparison
from sureopt._experiments.designs import read_design
from sureopt._experiments.entries import read_problems, read_solvers
from sureopt._experiments.schedule import Schedule
from sureopt._experiments.settings import Settings
from sureopt._experiments.store import Store, opened
from sureopt._experiments.trials import Trials
from sureopt._experiments.variants import Farm
from sureopt._files.toml import read_toml
from sureopt._plugins.registry import default_registry
from sureopt._run.resources import dispatching
from sureopt._run.seeds import root_seed

MAX_RUNS = 10**7

_Pair = tuple[str, str]


class Experiment:
    """Runs each solver on each problem many times, and scores its answers afresh.

    Args:
        problems, solvers: Lists of names, objects, or tables with a `name`, an optional `label`
            and options. A list as an option's value is a grid. The manual lists all keys.
        budget: The replications of one run, for each problem that sets none of its own.
            By default, the largest that the problem's specification recommends.
        macroreplications: M, the runs of each pair.
        post_replications: N, at each distinct recommendation.
        reference_replications: L, at the start and at the best setting.
        exact: Use true values in place of post-replications, where a problem has them.
        crn: Switches for common random numbers: `within_macroreplication`, `between_references`
            and `across_solvers` are on, and `across_macroreplications` and `across_problems` off.
        design: How to combine the options that vary: `"factorial"`, `"latin-hypercube"`, or a table
            with that `kind` and its `levels` or `points`. An option may then be a range.
        seed: By default that of the results file, or else a new one.
        title, report: The heading and the default options of the report.
        folder: Where to look for the files that problems name.

    >>> import sureopt as so
    >>> solvers = [{"name": "random-search", "replications": [5, 20]}]
    >>> so.Experiment(["multimodal"], solvers, budget=200, seed=1).run().solvers
    ('random-search (replications=5)', 'random-search (replications=20)')
    """

    @suggests_keywords
    def __init__(
        self,
        problems: Any,
        solvers: Any,
        *,
        budget: int | None = None,
        macroreplications: int = 10,
        post_replications: int = 100,
        reference_replications: int = 200,
        exact: bool = False,
        crn: Mapping[str, bool] | None = None,
        seed: int | None = None,
        title: str = "Comparison of solvers",
        report: Mapping[str, Any] | None = None,
        folder: str | os.PathLike[str] = ".",
        registry: so.Registry | None = None,
        design: str | Mapping[str, Any] | None = None,
    ) -> None:
        check_value("title", title, str)
        for name, table in (("crn", crn), ("report", report)):
            if not isinstance(table, Mapping | None):
                raise so.OptionError(f"{name} must be a table of names and values, not {table!r}.")
        self.title, self.report = title, dict(report or {})
        self._macroreplications = check_count("macroreplications", macroreplications)
        shared = {
            "post_replications": check_count("post_replications", post_replications),
            "reference_replications": check_count("reference_replications", reference_replications),
            "exact": exact,
            "crn": crn or {},
            "seed": None if seed is None else root_seed(seed),
        }
        self._settings = build("The experiment", Settings, shared)
        self._registry = registry or default_registry()
        budget = None if budget is None else check_count("budget", budget)
        farm = Farm(read_design(design))
        self._problems = read_problems(problems, budget, Path(folder), farm, self._registry)
        self._solvers = read_solvers(solvers, farm, self._registry)
        self._design = farm.record()
        if len(self._problems) * len(self._solvers) * self._macroreplications > MAX_RUNS:
            raise so.OptionError(f"The experiment has too many runs: the limit is {MAX_RUNS:,}.")

    @classmethod
    def from_toml(
        cls, path: str | os.PathLike[str], *, registry: so.Registry | None = None
    ) -> "Experiment":
        """Reads a file whose keys are this class's arguments."""
        table = read_toml(Path(path))
        keys = [
            key for key in inspect.signature(cls).parameters if key not in ("folder", "registry")
        ]
        try:
            check_keys(table, keys)
            for key in ("problems", "solvers"):
                if key not in table:
                    raise so.OptionError(f"The key {key} is missing. Add a [[{key}]] table.")
            return cls(**table, folder=Path(path).parent, registry=registry)
        except so.SureoptError as error:
            raise type(error)(f"{path}: {error}") from error

    @property
    def solvers(self) -> tuple[str, ...]:
        """The solvers' labels."""
        return tuple(self._solvers)

    def run(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        workers: int = 1,
        executor: Any = None,
        progress: Callable[[int, int], None] | None = None,
    ) -> Comparison:
        """Does the runs that the results file lacks, and stores each as it ends.

        Args:
            path: The SQLite file. With None, nothing is kept.
            workers, executor: As for `optimize`. Each worker takes whole runs.
            progress: Called with the runs done and the runs to do, first with none done.
        """
        skipped = self._unfit_pairs()
        with contextlib.ExitStack() as stack:
            dispatch = stack.enter_context(dispatching(workers, executor, self._registry))
            store = stack.enter_context(opened(None if path is None else Path(path), writing=True))
            for entry in self._problems.values():
                stack.callback(entry.problem.oracle.close)
            stored = store.records("experiment").get("settings", {})
            seed = stored.get("seed") if self._settings.seed is None else self._settings.seed
            settings = attrs.evolve(self._settings, seed=root_seed(seed))
            trials = [Trials(entry, settings) for entry in self._problems.values()]
            finished = store.finished()
            self._register(store, settings, trials, skipped)

            pending = {each: self._pending(each, skipped, finished) for each in trials}
            Schedule(store, self._solvers, self._macroreplications, dispatch).run(pending, progress)
            return store.comparison()

    def _unfit_pairs(self) -> dict[_Pair, str]:
        skipped = {}
        for (problem, entry), (label, solver) in itertools.product(
            self._problems.items(), self._solvers.items()
        ):
            if reason := solver.unfit(entry.problem.space):
                skipped[problem, label] = reason
        if len(skipped) == len(self._problems) * len(self._solvers):
            reasons = "; ".join(dict.fromkeys(skipped.values()))
            raise so.OptionError(f"No solver fits any of the problems: {reasons}.")
        return skipped

    def _pending(
        self, trials: Trials, skipped: dict[_Pair, str], finished: set[tuple[str, str, int]]
    ) -> list[tuple[str, int]]:
        problem = trials.entry.label
        return [
            (solver, index)
            for index, solver in itertools.product(range(self._macroreplications), self._solvers)
            if (problem, solver) not in skipped and (problem, solver, index) not in finished
        ]

    def _register(
        self, store: Store, settings: Settings, trials: list[Trials], skipped: dict[_Pair, str]
    ) -> None:
        """Stores the specification, unless it contradicts runs that are already there."""
        records: dict[_Pair, Any] = {("experiment", "settings"): attrs.asdict(settings)}
        for each in trials:
            start = each.problem.space.decode(each.start)
            records["problem", each.entry.label] = resuming.problem_definition(each.entry, start)
        for label, solver in self._solvers.items():
            records["solver", label] = resuming.solver_definition(solver)

        resuming.refuse_changes(store, records, trials)
        resuming.warn_of_no_gradient(store, trials, self._solvers.values())
        records["experiment", "plan"] = self._plan(trials, skipped)
        store.put_records(records | resuming.package_records(store, self._registry))

    def _plan(self, trials: list[Trials], skipped: dict[_Pair, str]) -> dict[str, Any]:
        return {
            "title": self.title,
            "report": self.report,
            "design": self._design,
            "macroreplications": self._macroreplications,
            "solvers": list(self._solvers),
            "skipped": [[*pair, reason] for pair, reason in skipped.items()],
            "problems": {
                each.entry.label: {
                    "sense": each.problem.sense,
                    "budget": each.entry.budget,
                    "start_source": each.start_source,
                    "best_source": references.best_source(each),
                    "bad_value": each.entry.bad_value,
                    "constraint_tolerance": [
                        limit.tolerance for limit in each.problem.space.stochastic_constraints
                    ],
                    "effort": each.problem.specification.effort,
                    "effort_unit": each.problem.specification.effort_unit,
                    "levels": each.problem.specification.levels,
                }
                for each in trials
            },
        }
