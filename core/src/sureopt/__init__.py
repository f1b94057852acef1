"""Find the best settings of a noisy simulation, with a statistical guarantee."""

import importlib
from typing import TYPE_CHECKING

from sureopt import _front_door
from sureopt._base.errors import (
    BudgetExhaustedError,
    InconclusiveError,
    MetricError,
    ModelError,
    OptionError,
    PluginError,
    ProblemError,
    StorageError,
    SureoptError,
    SureoptWarning,
    UnfitSolverError,
    WorkerError,
    warn,
)
from sureopt._base.options import option
from sureopt._base.platform import shell_line
from sureopt._base.types import Point, Setting
from sureopt._front_door import evaluate, load_problem, optimize
from sureopt._plugins.hooks import Factories, hookimpl, hookspec
from sureopt._plugins.loading import load_phase, load_solver
from sureopt._plugins.registry import Component, Registry
from sureopt._problem import constraints as _constraints
from sureopt._problem import oracles as _oracles
from sureopt._problem import problem as _problem_module
from sureopt._problem import regions as _region_needs
from sureopt._problem.oracles import Oracle, SerialOracle
from sureopt._problem.problem import Problem
from sureopt._problem.space import Space
from sureopt._problem.specification import Specification
from sureopt._problem.stochastic import StochasticConstraint
from sureopt._problem.variables import Choice, Integer, Real
from sureopt._run import outcome as _outcome
from sureopt._run import oversight as _oversight_needs
from sureopt._run import resources as _resources
from sureopt._run import result as _result
from sureopt._run import simulator as _simulator
from sureopt._run.candidates import Candidate, Claim, Estimate, Guarantee
from sureopt._run.events import Event
from sureopt._run.noise import Spread, Tails
from sureopt._run.result import Evaluation, Result
from sureopt._run.runner import Failure
from sureopt._run.sample import Sample
from sureopt._run.simulator import Simulator
from sureopt._run.solvers import Capabilities, Phase, Solver
from sureopt._run.stacks import Stack

if TYPE_CHECKING:
    from sureopt._asking.answers import Request
    from sureopt._asking.study import AskTell
    from sureopt._experiments.comparison import (
        Comparison,
        Macroreplication,
        PostReplications,
        ProblemReference,
    )
    from sureopt._experiments.experiment import Experiment
    from sureopt._experiments.store import open_comparison
    from sureopt._figures.figures import Figure, Series, Surface
    from sureopt._figures.plotting import Metric, Plotter, load_metric, load_plotter, plot
    from sureopt._files.csv_files import write_csv
    from sureopt._files.text import decode_text
    from sureopt._files.writing import write_file
    from sureopt._storage.journal import export_journal
    from sureopt._workers.executors import Executor

__version__ = "0.2.0"

__all__ = [
    "AskTell",
    "BudgetExhaustedError",
    "Candidate",
    "Capabilities",
    "Choice",
    "Claim",
    "Comparison",
    "Component",
    "Estimate",
    "Evaluation",
    "Event",
    "Executor",
    "Experiment",
    "Factories",
    "Failure",
    "Figure",
    "Guarantee",
    "InconclusiveError",
    "Integer",
    "Macroreplication",
    "Metric",
    "MetricError",
    "ModelError",
    "OptionError",
    "Oracle",
    "Phase",
    "Plotter",
    "PluginError",
    "Point",
    "PostReplications",
    "Problem",
    "ProblemError",
    "ProblemReference",
    "Real",
    "Registry",
    "Request",
    "Result",
    "Sample",
    "SerialOracle",
    "Series",
    "Setting",
    "Simulator",
    "Solver",
    "Space",
    "Specification",
    "Spread",
    "Stack",
    "StochasticConstraint",
    "StorageError",
    "SureoptError",
    "SureoptWarning",
    "Surface",
    "Tails",
    "UnfitSolverError",
    "WorkerError",
    "decode_text",
    "evaluate",
    "export_journal",
    "hookimpl",
    "hookspec",
    "load_metric",
    "load_phase",
    "load_plotter",
    "load_problem",
    "load_solver",
    "open_comparison",
    "optimize",
    "option",
    "plot",
    "shell_line",
    "warn",
    "write_csv",
    "write_file",
]

# Tracebacks then show the names by which users catch these.
for _error in (SureoptError, SureoptWarning, InconclusiveError, *SureoptError.__subclasses__()):
    _error.__module__ = __name__

# The outer rooms load on first use: of one of their names, or of a socket of the kernel.
_OUTER = {
    "_asking.answers": "Request",
    "_asking.study": "AskTell",
    "_experiments.comparison": "Comparison Macroreplication PostReplications ProblemReference",
    "_experiments.experiment": "Experiment",
    "_experiments.store": "open_comparison",
    "_figures.figures": "Figure Series Surface",
    "_figures.plotting": "Metric Plotter load_metric load_plotter plot",
    "_files.csv_files": "write_csv",
    "_files.text": "decode_text",
    "_files.writing": "write_file",
    "_storage.journal": "export_journal",
    "_workers.executors": "Executor",
}
_constraints.reader_for.plug = "sureopt._text.parser:Reader"
_result.as_text.plug = "sureopt._text.results:as_text"
_result.as_html.plug = "sureopt._text.results:as_html"
_result.write_page.plug = "sureopt._report.page:write_page"
_result.estimates_of.plug = "sureopt._findings.observations:estimates_of"
_outcome.findings_of.plug = "sureopt._findings.findings:Findings"
_outcome.comparisons_for.plug = "sureopt._findings.comparisons:Comparisons"
_region_needs.integer_program.plug = "sureopt._regions.feasibility:IntegerProgram"
_region_needs.uniform_sampler.plug = "sureopt._regions.sampling:UniformSampler"
_region_needs.enumerate_points.plug = "sureopt._regions.enumeration:enumerate_points"
_region_needs.drawer_for.plug = "sureopt._regions.drawing:Drawer"
_oracles.one_replication.plug = "sureopt._guards.returns:one_replication"
_oracles.fields_of.plug = "sureopt._guards.returns:fields_of"
_problem_module.guard_for.plug = "sureopt._guards.batch:Guard"
_problem_module.derivative_names.plug = "sureopt._guards.gradients:derivative_names"
_simulator.gradients_of.plug = "sureopt._guards.gradients:gradients_of"
_front_door.read_problem.plug = "sureopt._files.problem_files:read_problem"
_oracles.code_digest.plug = "sureopt._storage.fingerprints:code_digest"
_oracles.state_digest.plug = "sureopt._storage.fingerprints:state_digest"
_oversight_needs.plan_for.plug = "sureopt._oversight.plan:Plan"
_oversight_needs.quarantine_for.plug = "sureopt._oversight.quarantine:Quarantine"
_resources.forgiving_runner.plug = "sureopt._oversight.failures:ForgivingRunner"
_resources.open_journal.plug = "sureopt._storage.journal:open_journal"
_resources.open_workers.plug = "sureopt._workers.choice:open_workers"


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


if not TYPE_CHECKING:  # Else a type checker would pass any misspelt name.

    def __getattr__(name):
        for module, names in _OUTER.items():
            if name in names.split():
                globals()[name] = getattr(importlib.import_module(f"sureopt.{module}"), name)
                return globals()[name]
        raise AttributeError(f"module 'sureopt' has no attribute {name!r}")
