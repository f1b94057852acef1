"""Problems with known answers, and checks of rates, that several test files use."""

import itertools
import math

import attrs
import numpy as np
from hypothesis import strategies as st

import sureopt as so


def noisy(mean, variables, constraints=(), *, sd=1.0, **details):
    """A problem with this mean function, and normal noise whose sd is a number or a function."""

    def model(x, seeds):
        noise = np.random.default_rng(seeds[0]).standard_normal(len(seeds))
        return mean(x) + (sd(x) if callable(sd) else sd) * noise

    return so.Problem(model, variables, constraints, exact_mean=mean, **details)


def bowl(centre, low=0, high=100, constraints=(), **details):
    """The squared distance from `centre`, over an integer vector x."""

    def mean(x):
        return float(((x["x"] - np.array(centre)) ** 2).sum())

    return noisy(mean, {"x": so.Integer(low, high, size=len(centre))}, constraints, **details)


def systems(means, sd=1.0, **details):
    """One variable i, which picks among these means."""
    variables = {"i": so.Integer(0, len(means) - 1)}
    return noisy(lambda x: means[x["i"]], variables, sd=sd, **details)


def covers(problem, result):
    return result.interval[0] <= problem.true_value(result.x) <= result.interval[1]


def assert_rate_at_least(outcomes, promised):
    """Fails if the rate is three standard errors short of the promise."""
    slack = 3 * math.sqrt(promised * (1 - promised) / len(outcomes))
    assert np.mean(outcomes) >= promised - slack


def assert_rate_near(outcomes, expected):
    slack = 4 * math.sqrt(expected * (1 - expected) / len(outcomes))
    assert abs(np.mean(outcomes) - expected) <= slack


@st.composite
def small_regions(draw):
    """A non-empty region of x as (high, size, constraint texts, its points by brute force)."""
    size, high = draw(st.integers(1, 4)), draw(st.integers(1, 5))
    vector = lambda values: st.lists(values, min_size=size, max_size=size)  # noqa: E731
    inside = draw(vector(st.integers(0, high)))
    points = np.array(list(itertools.product(range(high + 1), repeat=size)))
    texts = []
    for weights in draw(st.lists(vector(st.integers(-3, 3)), max_size=3)):
        relation = draw(st.sampled_from(["<=", ">=", "=="]))
        room = {"<=": 1, ">=": -1, "==": 0}[relation] * draw(st.integers(0, 3))
        limit = int(np.dot(weights, inside)) + room
        side = " + ".join(f"{weight}*x[{column}]" for column, weight in enumerate(weights))
        texts.append(f"{side} {relation} {limit}")
        compare = {"<=": np.less_equal, ">=": np.greater_equal, "==": np.equal}[relation]
        points = points[compare(points @ weights, limit)]
    return high, size, texts, [tuple(point) for point in points.tolist()]


def space_of(region):
    high, size, texts, _ = region
    return so.Space({"x": so.Integer(0, high, size=size)}, texts)


@attrs.frozen
class Jump(so.Solver):
    """Waits for half the budget, and then recommends a uniform point."""

    def solve(self, sim):
        sim.simulate([sim.space.start], sim.budget // 2)
        sim.recommend(sim.space.sample(1, sim.rng)[0])


def jump_experiment(seed, solvers=None, **settings):
    """The objective is r on [0, 1] with noise of sd 0.5, so the final gap is uniform."""
    problem = noisy(lambda x: x["r"], {"r": so.Real(0, 1)}, sd=0.5, start=[1], optimum=[0])
    return so.Experiment([problem], solvers or [Jump()], budget=2, seed=seed, **settings).run()


MODEL = """
import sureopt as so

def cost(x, rng):
    print("chatter")
    {body}
    return abs(x["a"] - 7) + abs(x["v"] - 2).sum() + rng.normal(0, 0.3)

problem = so.Problem(cost, {{"a": so.Integer(0, 20), "v": so.Integer(0, 5, size=2)}})
"""
