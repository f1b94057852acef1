"""What the four papers share: the parts of a page, and the means to run their experiments."""

from sureopt_reproduce._frame.exhibits import Check, Claim, Exhibit, Paper, Table
from sureopt_reproduce._frame.values import Value, mean_of, share_of
from sureopt_reproduce._frame.work import Work, figure

__all__ = [
    "Check",
    "Claim",
    "Exhibit",
    "Paper",
    "Table",
    "Value",
    "Work",
    "figure",
    "mean_of",
    "share_of",
]
