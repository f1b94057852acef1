import numpy as np
import pytest

from sureopt_reproduce._frame import Work
from sureopt_reproduce._testbed import PAPER


@pytest.mark.slow
def test_the_page_draws_each_kind_of_plot_and_its_table_of_r_is_the_profiles(tmp_path):
    exhibits = {each.name: each for each in PAPER.exhibits(Work(tmp_path, "trial"))}
    assert not any(figure.is_empty for each in exhibits.values() for figure in each.figures)
    for name in ("Figure 1", "Section 7.1"):
        assert all(check.agrees for check in exhibits[name].checks)
    assert exhibits["Figure 3"].figures[0].surface.z[-1, -1] == 1
    levels = [each.label for each in exhibits["Figure 4"].figures[0].series]
    assert levels == [f"r = {400 * tenths}" for tenths in range(1, 11)]

    section = exhibits["Section 6"]
    assert section.checks[1].agrees
    ratios = np.array([row[1:] for row in section.tables[0].rows], dtype=float)
    for curve, column in zip(section.figures[0].series, ratios.T, strict=True):
        shares = np.arange(1, len(column) + 1) / len(column)
        assert curve.x[np.searchsorted(curve.y, shares - 1e-9)] == pytest.approx(
            np.sort(column), abs=1e-4
        )
