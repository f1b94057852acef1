"""The smallest standardized change `u` of the sample means that meets linear conditions."""

import math

import attrs
import numpy as np
import scipy

from sureopt_plausible._arrays import Floats
from sureopt_plausible._null import Norm

_DUST = 1e-13  # Left where common noise cancels; DAQP would scale it up into a real condition.
_OPTIMAL = 1
_LP_INFEASIBLE = 2
# Unknowns that cost nothing make the Hessian singular, which needs DAQP's proximal mode. Its best
# weight depends on the conditioning, so a failure is tried again with another.
_PROXIMAL = [{"eps_prox": weight} for weight in (1e-6, 1e-4, 1e-8, 1e-2)]
# Standard errors of very different sizes leave conditions nearly parallel, but not dependent.
_DEFINITE = [{"eps_prox": 0.0}, {"eps_prox": 0.0, "sing_tol": 1e-15, "zero_tol": 1e-16}]


@attrs.frozen(eq=False)
class Solution:
    """`value` is infinite if nothing meets the conditions, and NaN if the solver failed."""

    value: float
    point: Floats | None = None


def minimize(
    matrix: Floats,
    upper: Floats,
    size: int,
    norm: Norm = "squares",
    lower: Floats | None = None,
) -> Solution:
    """Minimises the first `size` unknowns' norm, with `lower <= matrix @ unknowns <= upper`."""
    matrix = np.where(np.abs(matrix) < _DUST, 0, matrix)
    lower = np.full(len(upper), -math.inf) if lower is None else lower
    if upper.min(initial=0) >= 0 >= lower.max(initial=0):
        return Solution(0.0, np.zeros(matrix.shape[1]))
    # The solver's tolerances are absolute, so a move of millions is found in larger units.
    largest = max(1.0, -upper.min(), lower.max())
    for scale in dict.fromkeys([1.0, largest]) if norm == "squares" else ():
        if (point := _quadratic(matrix, lower / scale, upper / scale, size)) is not None:
            return Solution(float(scale**2 * point[:size] @ point[:size]), scale * point)
    # For squares, a second solver must confirm infeasibility before it rules anything out.
    linear = _linear(np.vstack([matrix, -matrix]), np.append(upper, -lower), size, norm)
    return linear if norm != "squares" or linear.value == math.inf else Solution(math.nan)


def _quadratic(matrix: Floats, lower: Floats, upper: Floats, size: int) -> Floats | None:
    import daqp

    unknowns = matrix.shape[1]
    hessian = np.diag((np.arange(unknowns) < size).astype(float))
    bounds = np.minimum(upper, 1e30), np.maximum(lower, -1e30)
    for settings in _PROXIMAL if unknowns > size else _DEFINITE:
        point, _, status, details = daqp.solve(
            hessian,
            np.zeros(unknowns),
            np.ascontiguousarray(matrix),
            *bounds,
            eta_prox=1e-9,
            primal_tol=1e-9,
            iter_limit=20_000,
            **settings,
        )
        if status != _OPTIMAL:
            continue
        point, multipliers = np.asarray(point), np.asarray(details["lam"])
        level, slack = matrix @ point, 1e-6 + 1e-9 * np.abs(point).max()
        unbalanced = np.abs(hessian @ point + multipliers @ matrix).max()
        feasible = (lower - slack <= level).all() and (level <= upper + slack).all()
        if feasible and unbalanced <= 1e-7 * (1 + np.abs(multipliers).max()):
            return np.asarray(point)
    return None


def _linear(matrix: Floats, upper: Floats, size: int, norm: Norm) -> Solution:
    """With a bound on each |u|, or for the maximum one bound on all."""
    matrix, upper = matrix[np.isfinite(upper)], upper[np.isfinite(upper)]
    # HiGHS drops tiny weights and refuses huge ones, and SciPy reports either as infeasibility.
    largest = np.abs(matrix).max(axis=1, initial=0)
    largest[largest == 0] = 1
    matrix, upper = matrix / largest[:, None], upper / largest
    caps = np.eye(size) if norm == "sum" else np.ones((size, 1))
    changes = np.eye(size, matrix.shape[1])
    result = scipy.optimize.linprog(
        np.append(np.zeros(matrix.shape[1]), np.ones(caps.shape[1])),
        np.block(
            [[matrix, np.zeros((len(matrix), caps.shape[1]))], [changes, -caps], [-changes, -caps]]
        ),
        np.append(upper, np.zeros(2 * size)),
        bounds=(None, None),
    )
    if result.success and result.fun is not None:
        return Solution(float(result.fun), np.asarray(result.x)[: matrix.shape[1]])
    return Solution(math.inf if result.status == _LP_INFEASIBLE else math.nan)
