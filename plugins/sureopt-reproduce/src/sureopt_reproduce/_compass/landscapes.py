"""What section 5.1 says of its problems, checked on their true values."""

import itertools
from collections.abc import Iterable, Mapping

import numpy as np

import sureopt as so
from sureopt_reproduce._frame import Check, Claim, Exhibit, Value, Work

_PEAKS = {10: 1.0, 30: 0.917, 50: 0.7071, 70: 0.4585, 90: 0.25}


def figure_2(work: Work) -> Exhibit:
    problem, axis = so.load_problem("multimodal"), np.arange(101, dtype=np.float64)
    values = _values(problem, itertools.product(range(101), repeat=2))
    minima = local_minima(values, np.eye(2, dtype=int))
    heights = np.reshape(list(values.values()), (101, 101)).T
    figure = so.Figure(
        "surface",
        "The multimodal function",
        "x₁",
        "x₂",
        surface=so.Surface("g₁", axis, axis, heights),
        shade_label="True mean",
        problem=problem.name,
        reading="Each dark spot is a local minimum, and the darkest is the global one.",
    )
    peaks = [
        Check(f"F₂({x})", Value.within(peak, 5e-5, ".4g"), Value(-values[x, 0], form=".4g"))
        for x, peak in _PEAKS.items()
    ]
    checks: list[Check | Claim] = [
        Check("Local minima", Value(25), Value(len(minima))),
        Claim("The global minimum", "(10, 10)", str(minima[0]), minima[0] == (10, 10)),
        Check("Its value", Value(-2), Value(values[minima[0]])),
        Check("The next best", Value.within(-1.917, 5e-4), Value(values[minima[1]])),
    ]
    method = "The true mean at all 10,201 points."
    return Exhibit("Figure 2", "the multimodal function", method, [*checks, *peaks], [figure])


def other_problems(work: Work) -> Exhibit:
    reach = work.sized(trial=2, quick=5, full=8)
    least_rate = work.sized(trial=6, quick=1, full=1)
    return Exhibit(
        "Section 5.1",
        "The optima of the other problems",
        f"True means: of the singular function within ±{reach} of the origin, and of the flow "
        "line, by its Markov chain, wherever the rates add up to 20. A faster station raises the "
        "throughput, so no other setting can be a local optimum.",
        [*_singular(reach), *_flow_line(least_rate)],
    )


def local_minima(
    values: Mapping[so.Point, float], moves: Iterable[Iterable[int]]
) -> list[so.Point]:
    """The points that no move, taken either way, improves on. The best comes first."""
    steps = np.array([list(move) for move in moves])
    steps = np.concatenate([steps, -steps])
    minima = [
        point
        for point, value in values.items()
        if all(value <= values.get(tuple(near), value) + 1e-12 for near in (steps + point).tolist())
    ]
    return sorted(minima, key=values.__getitem__)


def _values(problem: so.Problem, points: Iterable[so.Point]) -> dict[so.Point, float]:
    sign = -1 if problem.sense == "maximize" else 1
    return {point: sign * problem.true_value(point) for point in points}


def _singular(reach: int) -> list[Check | Claim]:
    box = itertools.product(range(-reach, reach + 1), repeat=4)
    values = _values(so.load_problem("singular"), box)
    found = {point: values[point] for point in local_minima(values, np.eye(4, dtype=int))}
    published: dict[so.Point, float] = {(0, 0, 0, 0): 1, (-1, 0, 0, -1): 7, (1, 0, 0, 1): 7}
    texts = ("; ".join(f"{v:g} at {x}" for x, v in each.items()) for each in (published, found))
    return [Claim("Singular: the local minima", next(texts), next(texts), found == published)]


def _flow_line(least_rate: int) -> list[Check | Claim]:
    problem = so.load_problem("flow-line")
    points = problem.space.enumerate(10**5) or []
    values = _values(problem, (x for x in points if sum(x[:3]) == 20 and min(x[:3]) >= least_rate))
    optima = local_minima(values, [(0, 0, 0, 1, -1)])
    best = sorted(x for x in optima if values[x] < values[optima[0]] + 1e-9)
    return [
        Check("Flow line: feasible settings", Value(21_660), Value(len(points))),
        Check("Its best throughput", Value.within(5.776, 5e-4), Value(-values[best[0]])),
        Claim(
            "Where that is",
            "(6, 7, 7, 12, 8) and (7, 7, 6, 8, 12)",
            " and ".join(map(str, best)),
            best == [(6, 7, 7, 12, 8), (7, 7, 6, 8, 12)],
        ),
        Claim(
            "Its local optima",
            "Only those two",
            # Where one rate is far the slowest, many buffers tie within rounding.
            f"At least {len({x[:3] for x in optima})}",
            sorted(optima) == best,
            "The paper says that each local optimum is global. But its neighbours differ in one "
            "variable, so once the rates add up to 20, none is faster. We also let a neighbour "
            "move a buffer place, and still each way to share out the rates has an optimum of its "
            "own. Only a trade between two rates leads on, which isc's default allows.",
        ),
    ]
