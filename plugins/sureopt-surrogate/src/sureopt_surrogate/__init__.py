"""Model-based search for sureopt, for replications that are few and slow."""

from sureopt_surrogate._limits.solver import LimitProof, LimitSearch, WithinLimits

__all__ = ["LimitProof", "LimitSearch", "WithinLimits"]
