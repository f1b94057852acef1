import sureopt as so


def cost(x, seed):
    return abs(x["n"] - 4) + seed % 1000 / 1000


class StepDown(so.Solver):
    def solve(self, sim):
        sim.simulate([sim.space.start], 2)
        sim.recommend((sim.space.start[0] // 2,))


def experiment(macroreplications):
    problem = so.Problem(cost, {"n": so.Integer(0, 99)})
    return so.Experiment(
        [{"name": problem, "label": label, "start": "random"} for label in ("one", "two")],
        [StepDown()],
        budget=4,
        macroreplications=macroreplications,
        post_replications=3,
        reference_replications=4,
        crn={"across_problems": True},
        seed=1,
    )
