"""Optuna's samplers as sureopt solvers, and the best trial of a noisy study."""
