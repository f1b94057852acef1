"""Find the best settings of a noisy simulation, with a statistical guarantee."""

from sureopt._candidates import Candidate, Claim, Estimate, Guarantee
from sureopt._errors import (
    BudgetExhaustedError,
    ModelError,
    OptionError,
    PluginError,
    ProblemError,
    SureoptError,
    SureoptWarning,
    UnfitSolverError,
)
from sureopt._evaluate import Evaluation, evaluate
from sureopt._events import Event
from sureopt._hooks import Factories, hookimpl, hookspec
from sureopt._loading import load_phase, load_problem, load_solver
from sureopt._optimize import optimize
from sureopt._options import option
from sureopt._oracles import Oracle
from sureopt._problem import Problem
from sureopt._registry import Component, Registry
from sureopt._result import Result
from sureopt._sample import Sample
from sureopt._simulator import Simulator
from sureopt._solvers import Capabilities, Phase, Solver, Stack
from sureopt._space import Space
from sureopt._types import Point, Setting
from sureopt._variables import Choice, Integer, Real

__version__ = "0.1.0"

__all__ = [
    "BudgetExhaustedError",
    "Candidate",
    "Capabilities",
    "Choice",
    "Claim",
    "Component",
    "Estimate",
    "Evaluation",
    "Event",
    "Factories",
    "Guarantee",
    "Integer",
    "ModelError",
    "OptionError",
    "Oracle",
    "Phase",
    "PluginError",
    "Point",
    "Problem",
    "ProblemError",
    "Real",
    "Registry",
    "Result",
    "Sample",
    "Setting",
    "Simulator",
    "Solver",
    "Space",
    "Stack",
    "SureoptError",
    "SureoptWarning",
    "UnfitSolverError",
    "evaluate",
    "hookimpl",
    "hookspec",
    "load_phase",
    "load_problem",
    "load_solver",
    "optimize",
    "option",
]

# Tracebacks then show the names by which users catch these.
for _error in (SureoptError, SureoptWarning, *SureoptError.__subclasses__()):
    _error.__module__ = __name__
