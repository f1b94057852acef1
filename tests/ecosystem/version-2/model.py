import sureopt as so


def cost(x, seed):
    if seed % 5 == 0:
        raise RuntimeError("no luck")
    return abs(x["size"] - 20) + (x["rule"] == "a") + seed % 1000 / 1000


class Sweep(so.Solver):
    def solve(self, sim):
        samples = sim.top_up(sim.space.enumerate(99), 2)
        sim.recommend(min(samples, key=lambda sample: sample.mean).point)


def problem(low):
    variables = {"size": so.Integer(low, 30, step=10), "rule": so.Choice(["a", "b"])}
    return so.Problem(cost, variables, on_failure="retry")
