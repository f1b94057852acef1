import attrs
import numpy as np
import pytest

import sureopt as so
from sureopt_reproduce._comparing import PAPER, across, instances, inventory, theorem
from sureopt_reproduce._frame import Work


def test_the_theorems_formula_matches_a_direct_simulation():
    rng, repeats, runs = np.random.default_rng(1), 20_000, 5
    for common in (False, True):
        ends = rng.random((repeats, runs)) + rng.normal(
            0, 0.5 / 10**0.5, (repeats, 1 if common else runs)
        )
        estimates = ends.mean(axis=1) - rng.normal(0, 0.5 / (20 * runs) ** 0.5, repeats)
        assert estimates.std() == pytest.approx(theorem._predicted(runs, common), rel=0.02)


@pytest.mark.slow
def test_the_page_has_the_papers_13_figures_and_its_verdicts_follow_the_runs(tmp_path):
    work = Work(tmp_path, "trial")
    exhibits = {each.name: each for each in PAPER.exhibits(work)}
    figures = [exhibits[f"Figure {number}"].figures for number in (1, 2, 3, 4)]
    assert [sum(not each.is_empty for each in panels) for panels in figures] == [4, 4, 1, 4]
    assert all(check.agrees for check in exhibits["Figure 2"].checks[3:])
    assert len(exhibits["Theorem 1"].checks) == len(exhibits["Appendix B"].checks) == 4

    comparison = inventory.run(work, "inventory")
    names = dict(zip(comparison.solvers, reversed(comparison.solvers), strict=True))
    swapped = [attrs.evolve(run, solver=names[run.solver]) for run in comparison.runs]
    swapped = so.Comparison(
        comparison.problems, comparison.solvers, swapped, specification=comparison.specification
    )
    assert not instances.hard(swapped).checks[3].agrees
    assert [check.agrees for check in across.profiles(swapped).checks[1:3]] == [False, False]
