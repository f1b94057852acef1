"""Optuna's samplers as sureopt solvers, and the best trial of a noisy study."""

from sureopt_optuna._best_trial import BestTrial, best_trial
from sureopt_optuna._solvers import OptunaPhase, OptunaSolver

__all__ = ["BestTrial", "OptunaPhase", "OptunaSolver", "best_trial"]
