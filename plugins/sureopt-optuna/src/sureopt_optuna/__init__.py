"""Optuna's samplers as sureopt solvers, and the best trial of a noisy study."""

from sureopt_optuna._solvers import OptunaPhase, OptunaSolver

__all__ = ["OptunaPhase", "OptunaSolver"]
