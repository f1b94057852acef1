"""Theorems 4 to 6 of Plumlee and Nelson as printed, in cvxpy, with the candidate as a parameter."""

import cvxpy as cp
import numpy as np

DESIGN = [
    *[(35, 73), (12, 30), (75, 97), (46, 78), (13, 97), (30, 49), (13, 52), (12, 64), (39, 87)],
    *[(54, 88), (13, 75), (13, 86), (47, 66), (57, 75), (35, 97), (25, 70), (62, 98), (38, 59)],
    *[(12, 41), (24, 97), (22, 41), (67, 86), (26, 83), (48, 98), (24, 58)],
]
"""The authors' design for `discrete-inventory`."""

PRECISE = {"tol_gap_abs": 1e-9, "tol_gap_rel": 1e-9, "tol_feas": 1e-9}


def printed_discrepancies(
    data, candidates, *, c=None, exponent=1, modulus=None, norm=None, **settings
):
    """With neither `c` (Theorem 5) nor `modulus` (0 for Theorem 6), it is Theorem 4."""
    points, size = data.points, len(data.means)
    m, m0 = cp.Variable(size), cp.Variable()
    first, second = np.nonzero(~np.eye(size, dtype=bool))
    steps = points[first] - points[second]
    offsets, reach = cp.Parameter(points.shape), cp.Parameter(size)
    conditions = [m0 <= m]
    if c is not None:
        between = c * np.linalg.norm(steps, axis=1) ** exponent
        conditions += [m[first] - m[second] <= between, m - m0 <= reach]
    if modulus is not None:
        xi, bend = cp.Variable(points.shape), cp.Parameter(size)
        curved = modulus / 2 * (steps**2).sum(axis=1)
        conditions.append(
            m[first] - m[second] + curved <= cp.sum(cp.multiply(xi[first], steps), axis=1)
        )
        conditions.append(m - m0 + bend <= cp.sum(cp.multiply(xi, offsets), axis=1))
        if modulus:
            conditions.append(m0 - m + bend <= -offsets @ cp.Variable(points.shape[1]))
    if c is None and modulus is None:
        conditions.append(m - m0 <= reach)

    free = data.variances > 0
    if not free.all():
        conditions.append(m[~free] == data.means[~free])
    errors = cp.multiply(m[free] - data.means[free], 1 / data.stderrs[free])
    if data.covariance is not None:
        errors = np.linalg.inv(np.linalg.cholesky(data.covariance / data.counts[0])) @ (
            m - data.means
        )
    program = cp.Problem(
        cp.Minimize(cp.norm(errors, norm) if norm else cp.sum_squares(errors)), conditions
    )

    values = []
    for candidate in np.reshape(candidates, (-1, points.shape[1])):
        distances = np.linalg.norm(points - candidate, axis=1)
        offsets.value = points - candidate
        reach.value = 1e3 * (distances > 0) if c is None else c * distances**exponent
        if modulus is not None:
            bend.value = modulus / 2 * distances**2
        values.append(program.solve(cp.CLARABEL, **settings))
    return np.array(values)
