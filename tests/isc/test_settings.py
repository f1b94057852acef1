"""The presets, the phases' budgets, and where the first points come from."""

import pickle

import pytest

import sureopt as so
from support import bowl, covers, noisy
from sureopt_isc import ISC, NGA, Compass, Hyperbox

SQUARE = {"x": so.Integer(0, 999, size=2)}
ADDITIONS_OFF = {"published": True, "confirm": False, "probes": 0, "exchanges": False}


def first_generation(problem, nga, budget):
    """Stops the NGA by its own budget rule, so only its first population is simulated."""
    result = so.optimize(problem, nga, budget=budget, seed=1)
    return len(result.visited.means), result


@pytest.mark.parametrize(
    ("preset", "n0", "grouping", "backtracking", "local", "pruning"),
    [
        ("multimodal", 5, 0.08, 0.08, 0.08, 5),
        ("singular", 5, 1, 1, 1, 5),
        ("flow-line", 5, 0.05, 0.05, 0.05, 5),
        ("substitution", 20, 0.1, 20, 50, 5),
        ("high-dimensional", 5, 10, 10, 10, 50),
    ],
)
def test_a_preset_is_its_column_of_table_iv(preset, n0, grouping, backtracking, local, pruning):
    nga, compass, cleanup = so.load_solver("isc", preset=preset)._stack().phases
    assert nga == NGA(replications=n0, tolerance=grouping, screening=None)
    assert compass == Compass(
        replications=n0,
        tolerance=local,
        confidence=0.95,
        backtracking_tolerance=backtracking,
        prune_every=pruning,
        allocation="fixed" if preset == "high-dimensional" else "ocba",
        **ADDITIONS_OFF,
    )
    assert cleanup.published


def test_a_preset_runs_with_its_tolerances_and_yields_to_a_changed_option():
    def tolerances(**options):
        solver = so.load_solver("isc", preset="substitution", **options)
        result = so.optimize(bowl([3, 40], sd=30), solver, tolerance=20, seed=1)
        assert all("if the noise is normal" in each.statement for each in result.guarantees)
        return {each.kind: each.tolerance for each in result.guarantees if each.kind != "selection"}

    assert tolerances() == {"local": 50, "precision": 20}
    assert tolerances(nga=None, compass={"tolerance": 70}) == {"local": 70, "precision": 20}
    with pytest.raises(so.OptionError, match="preset must be 'paper' or"):
        ISC(preset="inventory")


def test_a_population_that_shrinks_says_so():
    size, result = first_generation(bowl([3, 400], high=999), NGA(budget=60), 1000)
    assert size == 12
    assert "population was 12 and not 50" in " ".join(str(result).split())
    assert result.to_dict()["notes"] == list(result.notes)
    assert "nga's population was 18" in so.optimize(bowl([3, 40]), "isc", budget=250).notes[0]
    assert not so.optimize(bowl([3, 40]), "nga", budget=5000, seed=1).notes


@pytest.mark.parametrize("population", [20, 50, 70])
def test_a_population_that_was_asked_for_is_kept(population):
    nga = pickle.loads(pickle.dumps(so.load_phase("nga", population=population, budget=60)))
    size, result = first_generation(bowl([3, 400], high=999), nga, 1000)
    assert (size, result.notes) == (population, ())


def test_the_default_population_still_gives_way_in_a_worker():
    nga = pickle.loads(pickle.dumps(so.load_solver("isc", nga={"budget": 60}))).nga
    assert first_generation(bowl([3, 400], high=999), nga, 1000)[0] == 12


def test_a_population_beyond_the_whole_budget_gives_the_best_that_it_saw():
    problem = bowl([3, 400], high=999, sd=0)
    sim = so.Simulator(problem, seed=1, budget=100)
    with pytest.raises(so.BudgetExhaustedError):
        NGA(population=50).run(sim, [])
    assert sim.recommended.point == min(sim.samples, key=problem.true_value)
    assert sim.notes == ["nga could simulate only 20 of its first 50 individuals."]


@pytest.mark.parametrize("phase", [NGA(population=50, budget=1), Compass(), Hyperbox()])
def test_the_first_points_come_from_the_problems_sampler(phase):
    problem = noisy(lambda x: x["x"].sum(), SQUARE, sampler=lambda rng: rng.integers(700, 720, 2))
    first = so.optimize(problem, phase, budget=400, seed=1).visited.points
    first = first if phase.name == "nga" else first[:1]
    assert ((first >= 700) & (first < 720)).all()


def test_starts_may_fill_the_population_of_a_problem_with_a_sampler():
    problem = noisy(lambda x: x["x"].sum(), SQUARE, sampler=lambda rng: rng.integers(700, 720, 2))
    stack = so.Stack([NGA(population=4, budget=1)], starts=[[n, n] for n in range(5)])
    assert len(so.optimize(problem, stack, budget=400, seed=1).visited.means) == 5


@pytest.mark.parametrize("budget", [1, 7, 60])
@pytest.mark.parametrize("local", [Compass, Hyperbox])
def test_the_clean_up_follows_a_local_phase_that_spent_its_budget(local, budget):
    problem = bowl([3, 400], high=999)
    result = so.optimize(problem, ISC(compass=local(budget=budget)), tolerance=0.5, seed=1)
    assert result.phases[local().name] == budget
    assert (result.status, result.not_earned) == ("finished", ("local",))
    assert covers(problem, result)
    assert result.interval_is_valid
    assert f"stopped at its budget of {budget} replications" in result.notes[0]


def test_optima_found_within_the_local_budget_keep_their_guarantee():
    def mean(x):
        return 3 * min(abs(x["x"] - 10).sum(), 5 + abs(x["x"] - 900).sum())

    def run(starts, **options):
        solver = ISC(nga=None, compass=Compass(**options), starts=starts)
        return so.optimize(noisy(mean, SQUARE), solver, tolerance=0.5, seed=1)

    first = run([[12, 11]]).phases["compass"]
    result = run([[12, 11], [800, 800], [500, 500]], budget=first + 30)
    assert (result.x, result.status) == ({"x": [10, 10]}, "certified")
    assert "2 of its 3 local searches unfinished" in result.notes[0]
    # A start that the budget never reached still competes, but was never tested.
    result = run([[905, 905], [10, 10]], budget=30)
    assert (result.x, result.not_earned) == ({"x": [10, 10]}, ("local",))
    assert run([[12, 11]], budget=10**6).phases["compass"] == first


@pytest.mark.parametrize(("local", "is_fresh"), [(20, False), (50, True)])
def test_the_published_clean_up_is_fresh_after_a_coarser_test(local, is_fresh):
    def estimate(reuse):
        options = {"compass": {"tolerance": local}, "cleanup": {"reuse": reuse}}
        solver = so.load_solver("isc", preset="paper", nga=None, **options)
        return so.optimize(bowl([3], sd=60), solver, tolerance=20, seed=1).mean

    assert estimate(None) == estimate(not is_fresh) != estimate(is_fresh)
