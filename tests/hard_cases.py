"""For each kind of guarantee, the problems on which it is hardest to keep.

A case takes a noise and a seed, and says whether the run made its claim, whether it made a false
one, and what it spent. Every rival that must not be missed is better by just over the tolerance.
"""

import functools

import numpy as np

import sureopt as so
from noises import draws, mean_waits, settings_of, uniforms
from support import covers
from sureopt_plausible import Arbitrary, Observations, screen

TOLERANCE = 0.5
LEAD = 1.001 * TOLERANCE


def judged(problem, result, kind):
    """Of a claim against all settings, or for a local one against those next to the answer."""
    claim = next((each for each in result.guarantees if each.kind == kind), None)
    answer, means = result.x["i"], [*map(problem.true_value, problem.space.enumerate(10**4))]
    rivals = means[max(answer - 1, 0) : answer + 2] if kind == "local" else means
    is_false = bool(claim) and means[answer] - min(rivals) > claim.tolerance
    return bool(claim), is_false, result.replications


def choice(kind, solver, means, scales, common=0.0, **limits):
    def case(noise, seed):
        problem = settings_of(means, scales, noise, common)
        terms = limits or {"tolerance": TOLERANCE}
        return judged(problem, so.optimize(problem, solver(), seed=seed, **terms), kind)

    return case


def continuous():
    """Each step of the resolution gains just over the tolerance, and the worse side is erratic."""
    certify = all_of("certify", 1, resolution=0.25, fresh_pilot=True)

    def case(noise, seed):
        def model(x, seeds):
            return (2 - 1.9 * x["r"]) * draws(noise, seeds, x["r"]) - 4 * LEAD * x["r"]

        problem = so.Problem(model, {"r": so.Real(0, 1)})
        result = so.optimize(problem, certify(), tolerance=TOLERANCE, seed=seed)
        return (
            bool(result.guarantees),
            bool(result.guarantees) and result.x["r"] < 1,
            result.replications,
        )

    return case


def steady_best(size):
    """The rivals are erratic, and one of them will have missed its tail."""
    return {"means": [LEAD] * (size - 1) + [0], "scales": [2] * (size - 1) + [0.1]}


def erratic_best(size):
    """The best owes its lead to rare gains, which a short sample misses."""
    return {"means": [LEAD] * (size - 1) + [0], "scales": [0.1] * (size - 1) + [-2]}


def alike(size, scale):
    return {"means": [LEAD] * (size - 1) + [0], "scales": scale}


def feasibility(scale, settings=5, **limits):
    """Every setting but the last misses the limit by just over its tolerance."""

    def case(noise, seed):
        def model(x, seeds):
            mean = 0.2001 if x["i"] < settings else -2 * abs(scale)
            return {"objective": 0.0 * seeds, "wait": mean + scale * draws(noise, seeds, x["i"])}

        limit = so.StochasticConstraint("wait", at_most=0, tolerance=0.2)
        problem = so.Problem(model, {"i": so.Integer(0, settings)}, [limit])
        check = all_of("feasibility", settings + 1)()
        result = so.optimize(problem, check, seed=seed, tolerance=1, **limits)
        shown = result.shown_feasible
        return shown, shown and result.x["i"] < settings, result.replications

    return case


def within_limits(waits, scale, *, stated=False, cost_noise=0.0):
    """Setting i costs i, and its wait must be at most 0. The proof starts from the dearest.

    A claim of either kind that is false counts.
    """
    last = len(waits) - 1
    proof = solver("limit-proof", starts=[[last]])

    def case(noise, seed):
        def model(x, seeds):
            cost = LEAD * x["i"] + cost_noise * draws(noise, seeds, ("cost", x["i"]))
            return {"objective": cost, "wait": waits[x["i"]] + scale * draws(noise, seeds, x["i"])}

        helps = ["i"] if stated else []
        limit = so.StochasticConstraint("wait", at_most=0, tolerance=0.5, improves_with=helps)
        problem = so.Problem(model, {"i": so.Integer(0, last)}, [limit])
        result = so.optimize(problem, proof(), tolerance=TOLERANCE, seed=seed)
        answer, is_claimed = result.x["i"], result.status == "certified"
        is_beaten = is_claimed and min(waits[:answer], default=1) <= 0
        is_false = is_beaten or (result.shown_feasible and waits[answer] > 0.5)
        return is_claimed, is_false, result.replications

    return case


def interval(solver, size, scale=1.0, *, needs="", **limits):
    """On a plateau, where luck alone picks the answer. `needs` is the status that counts."""

    def case(noise, seed):
        problem = settings_of([0.3] * size, scale, noise)
        result = so.optimize(problem, solver(), seed=seed, **limits)
        is_claimed = has_interval(result) and result.status == (needs or result.status)
        return is_claimed, is_claimed and not covers(problem, result), result.replications

    return case


def has_interval(result):
    """What never varied is printed as such, with no interval."""
    return result.interval[0] < result.interval[1] and result.doubt is None


def evaluation(replications):
    def case(noise, seed):
        problem = settings_of([0.3], 1.0, noise)
        result = so.evaluate(problem, [0], replications, seed=seed)
        is_claimed = has_interval(result)
        return is_claimed, is_claimed and not covers(problem, result), replications

    return case


def screening(scales, replications, common=0.0):
    """Twenty simulated settings with one mean. The last counts as the optimum."""

    def case(noise, seed):
        seeds = np.random.default_rng(seed).integers(2**63, size=replications)
        values = [scale * draws(noise, seeds, i, common) for i, scale in enumerate(scales)]
        data = Observations.from_replications(range(len(scales)), values, crn=bool(common))
        result = screen(data, [len(scales) - 1], Arbitrary())
        is_claimed = "belie" not in str(result)  # Else it names a condition on the noise.
        return is_claimed, is_claimed and not result.kept[0], replications * len(scales)

    return case


def chances(kind, solver, of_each, tolerance, unit=1):
    """A plain 0/1 loss. Under common random numbers, a setting fails whenever a better one does."""

    def case(_, seed):
        problem = so.Problem(
            lambda x, seeds: unit * (uniforms(seeds) < of_each[x["i"]]),
            {"i": so.Integer(0, len(of_each) - 1)},
            exact_mean=lambda x: unit * of_each[x["i"]],
        )
        return judged(problem, so.optimize(problem, solver(), tolerance=tolerance, seed=seed), kind)

    return case


def queues(count):
    """A quiet queue leads busy ones, once each one's mean wait is offset by its cost."""
    loads = np.append(np.linspace(0.7, 0.85, count - 1), 0.3)
    means = [4 * LEAD] * (count - 1) + [0]

    def model(x, seeds):
        load = loads[x["i"]]
        return means[x["i"]] + mean_waits(seeds, load, x["i"]) - load / (1 - load)

    def case(_, seed):
        variables = {"i": so.Integer(0, count - 1)}
        problem = so.Problem(model, variables, exact_mean=lambda x: means[x["i"]])
        return judged(problem, so.optimize(problem, tolerance=4 * TOLERANCE, seed=seed), "global")

    return case


def solver(name, **options):
    return functools.cache(lambda: so.load_solver(name, **options))


def all_of(name, count, **options):
    return solver(name, starts=[[index] for index in range(count)], **options)


KN, CERTIFY = solver("kn"), all_of("certify", 1)
CERTIFY_CRN = all_of("certify", 1, crn=True)
CASES = {
    "kn, steady best of 40": choice("global", KN, **steady_best(40)),
    "kn, steady best of 2": choice("global", KN, **steady_best(2)),
    "kn, erratic best of 10": choice("global", KN, **erratic_best(10)),
    "kn, CRN": choice("global", solver("kn", crn=True), **steady_best(10), common=0.9),
    "kn, only a budget": choice("global", KN, **steady_best(10), budget=2000),
    "certify, erratic start": choice("local", CERTIFY, **steady_best(2)),
    "certify, erratic neighbour": choice("local", CERTIFY, **erratic_best(2)),
    "certify, CRN": choice("local", CERTIFY_CRN, **alike(2, 2), common=0.9),
    "certify, CRN and erratic start": choice("local", CERTIFY_CRN, **steady_best(2), common=1),
    "certify, a slope of 8 steps": choice("local", CERTIFY, LEAD * np.arange(9)[::-1], 1),
    "adaptive-isc, a slope": choice(
        "local", solver("adaptive-isc"), LEAD * np.arange(30), np.linspace(0.5, 3, 30)
    ),
    "certify, continuous, a fresh pilot": continuous(),
    "certify, only a budget": choice("local", CERTIFY, **steady_best(2), budget=300),
    "compass, erratic start": choice("local", all_of("compass", 1), **steady_best(2)),
    "cleanup, steady best of 5": choice("selection", all_of("cleanup", 5), **steady_best(5)),
    "cleanup, erratic best of 5": choice("selection", all_of("cleanup", 5), **erratic_best(5)),
    "feasibility, tail outwards": feasibility(1),
    "feasibility, tail inwards": feasibility(-1),
    "feasibility, a budget of 1,000": feasibility(1, 2, budget=1000),
    "limit-proof, a rival on the limit, tail inwards": within_limits([1, 0, -2], -1),
    "limit-proof, a rival on the limit, tail outwards": within_limits([1, 0, -2], 1),
    "limit-proof, four just too far out": within_limits([0.5001] * 4 + [-2], 1),
    "limit-proof, improves_with, eight on the limit": within_limits(
        [3] + [0] * 8 + [-2], -1, stated=True
    ),
    "limit-proof, a noisy objective": within_limits([-2, -2], 1, cost_noise=-1),
    "precision": interval(all_of("cleanup", 1), 1, tolerance=0.25),
    "precision, a wide tolerance": interval(all_of("cleanup", 1), 1, -1, tolerance=1),
    "precision, a tight budget": interval(
        all_of("cleanup", 1), 1, needs="certified", tolerance=0.25, budget=150
    ),
    "precision, only a budget": interval(KN, 5, budget=500),
    "estimate, a budget of 200": interval(solver("random-search"), 20, budget=200),
    "evaluate, 10": evaluation(10),
    "evaluate, 100": evaluation(100),
    "screening, steady best": screening([2] * 19 + [0.1], 10),
    "screening, two settings": screening([2, 0.1], 25),
    "screening, four settings": screening([2, 2, 2, 0.1], 13),
    "screening, 20 alike, 5 replications": screening([1] * 19 + [-1], 5),
    "screening, erratic best": screening([0.1] * 19 + [-2], 10),
    "screening, CRN": screening([2] * 4 + [0.1], 30, common=0.5),
}
# These bring their own noise.
OWN_NOISE = {
    "kn, 20 M/M/1 queues": queues(20),
    "kn, 100 M/M/1 queues": queues(100),
    "certify, 2% beside 1%": chances("local", CERTIFY, [0.02, 0.01], 0.0099),
    "certify, CRN, 10% beside 5%": chances("local", CERTIFY_CRN, [0.1, 0.05], 0.0499),
    "certify, CRN, 50% beside 45%": chances("local", CERTIFY_CRN, [0.5, 0.45], 0.0499),
    "kn, a loss of 1,000 at 2% or 1%": chances("global", KN, [0.02, 0.01], 9.9, unit=1000),
    "kn, nine of 2% and one of 1%": chances("global", KN, [0.02] * 9 + [0.01], 0.0099),
    "kn, nine of 99% and one of 98%": chances("global", KN, [0.99] * 9 + [0.98], 0.0099),
}
PUBLISHED = {
    "KN, steady best of 40": choice("global", solver("kn", published=True), **steady_best(40)),
    "Kim's test, erratic start": choice(
        "local", all_of("compass", 1, published=True), **steady_best(2)
    ),
    "Rinott, steady best of 5": choice(
        "selection", all_of("cleanup", 5, published=True), **steady_best(5)
    ),
    "Stein's interval": interval(all_of("cleanup", 1, published=True), 1, tolerance=0.25),
}
