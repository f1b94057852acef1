import numpy as np
import pytest

from printed_programs import DESIGN
from sureopt_reproduce._frame import Work
from sureopt_reproduce._plausible import PAPER
from sureopt_reproduce._plausible.examples import inventory_example, size_check, staffing_example


@pytest.mark.slow
def test_the_page_has_each_exhibit_and_its_exact_results(tmp_path):
    exhibits = {each.name: each for each in PAPER.exhibits(Work(tmp_path, "trial"))}
    assert [*exhibits] == ["Figure 1", "Section 5", "Figure 2", "Figure 3", "Section 8"]
    assert all(
        check.agrees for name in ("Figure 1", "Section 5") for check in exhibits[name].checks
    )
    assert exhibits["Section 5"].tables[0].rows[1] == ["staffing, convex", "7 of 100", "0.007321"]

    staffing = {check.what: check for check in exhibits["Figure 2"].checks}
    assert staffing["The optimal number of servers"].agrees
    assert not staffing["The Lipschitz constant bounds the mean's slope"].agrees
    # Wider standard errors never rule out more, and the curves add up to the table's sizes.
    rows = exhibits["Figure 2"].tables[0].rows
    assert all(published.estimate <= widened.estimate for _, _, published, widened, *_ in rows)
    convex = exhibits["Figure 2"].figures[2].series[2]
    assert (convex.label, convex.y.sum()) == ("convex", pytest.approx(rows[-1][2].estimate))

    kept = [row[1].estimate for row in exhibits["Section 8"].tables[0].rows]
    assert kept == sorted(set(kept))
    assert sorted(inventory_example(Work(tmp_path, "trial")).design.tolist()) == sorted(
        map(list, DESIGN)
    )


def test_the_checks_notice_a_lost_optimum_and_a_wrong_size():
    example, masks = staffing_example(), np.random.default_rng(1).random((100, 100)) < 0.5
    assert not example.confidence_claim("kept", [masks | True, masks]).agrees
    masks[3:, 1036 - 1020] = True
    assert example.confidence_claim("kept", [masks]).agrees
    assert [size_check("size", size, masks).agrees for size in (50.5, 54)] == [True, False]
