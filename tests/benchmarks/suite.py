"""Twenty-six noisy problems, in a half for tuning and a half for reporting.

It needs coco-experiment and sureopt-simopt. No function of COCO or SimOpt is in both halves.
"""

import contextlib
import functools
import itertools
import math
import tempfile
from pathlib import Path

import numpy as np
import scipy

import sureopt as so

SIMOPT_REPLICATIONS = 500


def own(seed, x):
    """A generator that no other setting shares, so that common random numbers cancel nothing."""
    return np.random.default_rng([seed, *np.asarray(x, float).view(np.uint64).tolist()])


def flat(x):
    return np.hstack(list(x.values())).astype(float)


def coco(function, variables, optimum, noise):
    """`noise` is COCO's factor exp(N(0, 1)), or a share of the typical gap, normal or skewed."""
    best = function(optimum)

    def gap(x):
        return max(function(flat(x)) - best, 0.0)

    space = so.Space(variables)
    points = space.sample(500, np.random.default_rng(0))
    typical = np.median([gap(space.decode(point)) for point in points])
    kind, share = noise

    def model(x, seed):
        rng = own(seed, flat(x))
        if kind == "factor":
            return gap(x) * rng.lognormal(-(share**2) / 2, share)
        error = rng.normal() if kind == "normal" else rng.exponential() - 1
        return gap(x) + share * typical * error

    return so.Problem(model, variables, exact_mean=gap), 0.0


def continuous(number, size, *noise):
    import cocoex

    function = cocoex.BareProblem("bbob", number, size, 1)
    # The middle of COCO's own box is a very good setting of some functions.
    return coco(function, {"x": so.Real(-5, 7, size=size)}, function.best_parameter(), noise)


def mixed(number, size, *noise):
    import cocoex

    suite = cocoex.Suite("bbob-mixint", "instances:1", f"dimensions:{size}")
    function = suite.get_problem_by_function_dimension_instance(number, size, 1)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        function._best_parameter("print")
        optimum = np.loadtxt(next(Path().iterdir()))
    whole = function.number_of_integer_variables
    variables = {f"n{i}": so.Integer(0, int(function.upper_bounds[i])) for i in range(whole)}
    variables["x"] = so.Real(-5, 5, size=size - whole)
    return coco(lambda x, keep=suite: function(x), variables, optimum, noise)


def delay(servers, load, shift=30):
    """Erlang's mean wait in service times, levelled off as in a shift of finite length."""
    if servers <= load:
        return shift * load / servers
    loss = scipy.stats.poisson.pmf(servers, load) / scipy.stats.poisson.cdf(servers, load)
    wait = loss / (1 - load / servers * (1 - loss)) / (servers - load)
    return wait / (1 + wait / shift)


def desks(size, instance, common):
    """Wages plus the cost of waiting at several desks. The waits have gamma noise."""
    rng = np.random.default_rng(instance)
    loads, wages = rng.uniform(1.5, 11, size), rng.uniform(5, 30, size)
    staff = np.arange(1, 26)
    waits = np.array([[delay(n, load) for n in staff] for load in loads])
    waits *= rng.uniform(5, 40, (size, 1)) * loads[:, None]

    def cost(x, luck=1.0):
        return float(wages @ x["staff"] + (luck * waits[range(size), x["staff"] - 1]).sum())

    def model(x, seed):
        luck = own(seed, x["staff"]).gamma(4, 1 / 4, size)
        if common:
            luck = 0.7 * np.random.default_rng(seed).gamma(2, 1 / 2, size) + 0.3 * luck
        return cost(x, luck)

    best = (wages[:, None] * staff + waits).min(axis=1).sum()
    return so.Problem(model, {"staff": so.Integer(1, 25, size=size)}, exact_mean=cost), best


def rates(size, instance):
    """The price of service rates plus the waits at single servers, which soar near saturation."""
    rng = np.random.default_rng(instance)
    arrivals, prices = rng.uniform(1, 5, size), rng.uniform(1, 6, size)

    def costs(rate, luck=1.0):
        spare = rate - arrivals
        return prices * rate + luck * 2 * arrivals / (spare + np.sqrt(spare**2 + 0.1))

    def model(x, seed):
        return costs(x["rate"], own(seed, x["rate"]).lognormal(-0.125, 0.5, size)).sum()

    best = costs(np.linspace(0.5, 12, 200_001)[:, None]).min(axis=0).sum()
    variables = {"rate": so.Real(0.5, 12, size=size)}
    return so.Problem(model, variables, exact_mean=lambda x: costs(x["rate"]).sum()), best


def chain(holding, shortage, demand, most):
    """Base stocks in a serial supply chain with Poisson demand, over 30 cycles of a lead time."""
    size, chances = len(holding), scipy.stats.poisson.pmf(range(12 * demand), demand)

    def model(x, rng):
        owed, total = 0, 0.0
        for stock, price in zip(x["stock"], holding, strict=True):
            net = stock - owed - rng.poisson(demand, 30)
            total, owed = total + price * net.clip(min=0).mean(), (-net).clip(min=0)
        return total + shortage * owed.mean()

    def mean(x):
        owed, total = np.ones(1), 0.0
        for stock, price in zip(x["stock"], holding, strict=True):
            due = np.convolve(owed, chances)
            total += price * due[:stock] @ (stock - np.arange(stock))
            owed = np.append(due[: stock + 1].sum(), due[stock + 1 :])
        return total + shortage * owed @ np.arange(len(owed))

    best, moves = np.full(size, demand), np.array([*itertools.product((0, -1, 1), repeat=size)])
    while True:  # The cost is L-natural convex in the echelon stocks, so these moves suffice.
        rows = (best + moves).clip(0, most)
        if not (lowest := np.argmin([mean({"stock": row}) for row in rows])):
            break
        best = rows[lowest]
    variables = {"stock": so.Integer(0, most, size=size)}
    return so.Problem(model, variables, exact_mean=mean), mean({"stock": best})


def inventory():
    """The testbed's (s, S) policy, as a reorder level and a gap, since PyBADS needs a box."""
    problem = so.load_problem("discrete-inventory")

    def policy(x):
        return {"s": x["level"], "S": x["level"] + x["gap"]}

    def model(x, seeds):
        return problem.oracle.simulate(policy(x), seeds)

    variables = {"level": so.Integer(10, 40), "gap": so.Integer(15, 60)}
    boxed = so.Problem(model, variables, exact_mean=lambda x: problem.true_value(policy(x)))
    return boxed, problem.true_value(problem.optimum)


def simopt(name, low, high):
    """In a box, as the peers need one. Its truth is an average on fixed seeds."""
    problem = so.load_problem(f"simopt:{name}")
    sign = -1 if problem.sense == "maximize" else 1

    def model(x, seeds):
        return sign * problem.oracle.simulate(x, seeds)[problem.objective]

    @functools.cache
    def mean(*x):
        return sign * so.evaluate(problem, x, SIMOPT_REPLICATIONS, seed=0).mean

    variables = {"x": so.Real(low, high, size=problem.space.dimension)}
    return so.Problem(model, variables, exact_mean=lambda x: mean(*x["x"])), -math.inf


HALVES = {
    "tuning": {
        "Sphere, 5 reals": (continuous, 1, 5, "normal", 0.1),
        "Rosenbrock, 4 reals": (continuous, 8, 4, "skewed", 0.003),
        "Ellipsoid, 6 reals": (continuous, 10, 6, "factor", 1.0),
        "Schaffer, 3 reals": (continuous, 17, 3, "normal", 0.03),
        "Gallagher 101, 3 reals": (continuous, 21, 3, "normal", 0.05),
        "Rastrigin, 5 mixed": (mixed, 15, 5, "skewed", 0.03),
        "Attractive sector, 10 mixed": (mixed, 6, 10, "factor", 0.3),
        "Desks, 4 integers": (desks, 4, 0, False),
        "Desks, 8 integers": (desks, 8, 2, True),
        "Service rates, 5 reals": (rates, 5, 0),
        "Supply chain, 3 integers": (chain, (1, 2, 4), 30, 8, 40),
        "SSCONT-1, 2 reals": (simopt, "SSCONT-1", 0, 2000),
        "FIXEDSAN-1, 13 reals": (simopt, "FIXEDSAN-1", 0.05, 10),
    },
    "reporting": {
        "Rotated Rosenbrock, 3 reals": (continuous, 9, 3, "factor", 1.0),
        "Different powers, 8 reals": (continuous, 14, 8, "skewed", 0.05),
        "Sharp ridge, 5 reals": (continuous, 13, 5, "normal", 0.03),
        "Griewank-Rosenbrock, 4 reals": (continuous, 19, 4, "factor", 0.3),
        "Gallagher 21, 2 reals": (continuous, 22, 2, "skewed", 0.05),
        "Step ellipsoid, 5 mixed": (mixed, 7, 5, "normal", 0.03),
        "Ill-conditioned Schaffer, 10 mixed": (mixed, 18, 10, "skewed", 0.02),
        "Desks, 6 integers": (desks, 6, 1, False),
        "Service rates, 3 reals": (rates, 3, 1),
        "Supply chain, 5 integers": (chain, (0.5, 1, 1.5, 3, 4), 60, 12, 60),
        "discrete-inventory, 2 integers": (inventory,),
        "DYNAMNEWS-1, 10 reals": (simopt, "DYNAMNEWS-1", 0.01, 10),
        "IRONORECONT-1, 3 reals": (simopt, "IRONORECONT-1", 0, 200),
    },
}


@functools.cache
def load(label):
    """The problem, its least mean (minus infinity if unknown), and a random setting's median."""
    make, *arguments = (HALVES["tuning"] | HALVES["reporting"])[label]
    problem, best = make(*arguments)
    points = problem.space.sample(301, np.random.default_rng(0))
    settings = [*map(problem.space.decode, points)]
    if best == -math.inf:
        means = [so.evaluate(problem, x, 10, seed=0).mean for x in settings]
    else:
        means = [*map(problem.true_value, settings)]
    return problem, best, float(np.median(means))
