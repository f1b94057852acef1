"""What simoptlib holds. Importing it takes seconds, so listing its names must not."""

import importlib
from typing import Any

# For each name, its module in simopt.models or simopt.solvers, and what it is.
PROBLEMS = {
    "AMBULANCE-1": ("ambulance", "Place ambulance bases."),
    "AMUSEMENTPARK-1": ("amusementpark", "Share out queue places in an amusement park."),
    "CHESS-1": ("chessmm", "Match chess players closely, within a mean wait."),
    "CNTNEWS-1": ("cntnv", "A continuous newsvendor."),
    "CONTAM-1": ("contam", "Choose the stages at which to prevent contamination."),
    "CONTAM-2": ("contam", "Choose how much to prevent contamination at each stage."),
    "DUALSOURCING-1": ("dualsourcing", "Order from a regular and an expedited supplier."),
    "DYNAMNEWS-1": ("dynamnews", "A newsvendor whose customers substitute."),
    "ERM-EXAMPLE-1": ("ermexample", "Fit a line to a data file that simoptlib does not ship."),
    "EXAMPLE-1": ("example", "A continuous bowl with noise."),
    "EXAMPLE-2": ("example", "An integer bowl with noise."),
    "FACSIZE-1": ("facilitysizing", "Size facilities cheaply, within a risk of stockout."),
    "FACSIZE-2": ("facilitysizing", "Size facilities for service, within a budget."),
    "FIXEDSAN-1": ("fixedsan", "Speed up a fixed activity network."),
    "HOTEL-1": ("hotel", "Set a hotel's booking limits."),
    "IRONORE-1": ("ironore", "Set prices and a stock level at which to mine and sell ore."),
    "IRONORECONT-1": ("ironore", "Set prices at which to mine and sell ore."),
    "MM1-1": ("mm1queue", "Choose a queue's service rate."),
    "NETWORK-1": ("network", "Route messages over several networks."),
    "PARAMESTI-1": ("paramesti", "Estimate two gamma parameters."),
    "RMITD-1": ("rmitd", "Buy and reserve stock for three periods of demand."),
    "SAN-1": ("san", "Speed up a stochastic activity network."),
    "SAN-2": ("san", "Speed up an activity network cheaply, within mean deadlines."),
    "SSCONT-1": ("sscont", "An (s, S) inventory."),
    "TABLEALLOCATION-1": ("tableallocation", "Choose a restaurant's tables."),
}
SOLVERS = {
    "ADAM": ("adam", "Adam, on the gradient or finite differences."),
    "ALOE": ("aloe", "A line search, on the gradient or finite differences."),
    "ASTRODF": ("astrodf", "ASTRO-DF."),
    "DASSO": ("dasso", "Dice and slice, for integers."),
    "FCSA": ("fcsa", "Stochastic approximation under stochastic constraints."),
    "NELDMD": ("neldmd", "Nelder-Mead."),
    "RNDSRCH": ("randomsearch", "Random search."),
    "SPSA": ("spsa", "SPSA."),
    "STRONG": ("strong", "A trust-region method on response surfaces."),
}


def their_class(name: str) -> Any:
    folder, (module, _) = (
        ("models", PROBLEMS[name]) if name in PROBLEMS else ("solvers", SOLVERS[name])
    )
    members = vars(importlib.import_module(f"simopt.{folder}.{module}")).values()
    return next(
        each
        for each in members
        if isinstance(each, type) and getattr(each, "class_name_abbr", None) == name
    )
