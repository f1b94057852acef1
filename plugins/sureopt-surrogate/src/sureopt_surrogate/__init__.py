"""Model-based search for sureopt, for replications that are few and slow."""

from sureopt_surrogate._limits.solver import LimitProof, LimitSearch, WithinLimits
from sureopt_surrogate._search.cma import CMAES
from sureopt_surrogate._search.solver import Surrogate, SurrogateISC
from sureopt_surrogate._tradeoff.sweep import tradeoff
from sureopt_surrogate._tradeoff.table import TradeOff, TradeOffRow

__all__ = [
    "CMAES",
    "LimitProof",
    "LimitSearch",
    "Surrogate",
    "SurrogateISC",
    "TradeOff",
    "TradeOffRow",
    "WithinLimits",
    "tradeoff",
]
