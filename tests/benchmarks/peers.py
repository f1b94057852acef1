"""PyBADS as a sureopt solver. Optuna's samplers and CMA-ES are solvers already."""

import logging
import warnings

import attrs
import numpy as np

import sureopt as so


@attrs.frozen
class BADS(so.Solver):
    """With its noise handling, on the unit box. It has no integers, so they are rounded."""

    handles = so.Capabilities(variables=("integer", "real"), constraints=False)

    replications: int = so.option(1, "Averaged in each evaluation.")

    def solve(self, sim):
        import pybads

        space, whole = sim.space, np.array(sim.space.kinds) == "integer"
        low, high = space.lower - whole / 2, space.upper + whole / 2

        def point(place):
            row = low + (high - low) * np.ravel(place)
            return np.where(whole, np.rint(row), row).clip(space.lower, space.upper).tolist()

        def mean(place):
            return sim.simulate([point(place)], self.replications)[0].mean()

        start, ends = (space.start - low) / (high - low), np.ones(space.dimension)
        # Its noise_size is a first guess in the objective's unit, which a user would give it.
        noise = sim.simulate([space.start], 3)[0].std(ddof=1) / np.sqrt(self.replications)
        options = {
            "display": "off",
            "show_tips": False,
            "uncertainty_handling": True,
            "noise_size": noise or 1.0,
            "noise_final_samples": 0,
            "max_fun_evals": int(sim.remaining) // self.replications - 1,
            "random_seed": int(sim.rng.integers(2**31)),
        }
        logging.disable(logging.WARNING)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            bounds = 0 * ends, ends, 0.05 * ends, 0.95 * ends
            found = pybads.BADS(mean, start, *bounds, options=options).optimize()
        sim.recommend(point(found["x"]))
