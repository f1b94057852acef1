import csv
import html

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import sureopt as so
from sureopt_reproduce._frame import (
    Check,
    Claim,
    Exhibit,
    Paper,
    Table,
    Value,
    Work,
    mean_of,
    share_of,
)
from sureopt_reproduce._writing import write_paper

HOSTILE = "=1+1 <script>"


def exhibits(work):
    comparison = work.run("tiny", ["multimodal"], ["random-search"], budget=50, macroreplications=2)
    yield Exhibit(
        "Figure 1",
        HOSTILE,
        "Two runs.",
        checks=[
            Check("near", Value(1.0), Value.within(1.1, 0.2), "Not to be shown."),
            Check("far", Value(1.0), Value.within(1.3, 0.2), "The noise is another."),
            Claim(HOSTILE, HOSTILE, HOSTILE, agrees=False),
        ],
        figures=[so.load_metric("mean-progress").figure(comparison)],
        tables=[Table(HOSTILE, [HOSTILE], [[HOSTILE]])],
    )


def written(folder):
    paper = Paper("A paper", "its authors", exhibits, "It has fewer runs.")
    return write_paper(paper, Work(folder / "paper", "quick"), lambda exhibit: None)


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.integers(1, 300), st.floats(0, 1))
def test_a_share_has_the_exact_binomial_interval(total, share):
    count = round(share * total)
    expected = stats.binomtest(count, total).proportion_ci()
    assert share_of(count, total).interval == pytest.approx(tuple(expected), abs=1e-9)


def test_a_mean_has_students_interval():
    sample = [3, 1, 4, 1, 5]
    expected = stats.ttest_1samp(sample, 0).confidence_interval()
    assert mean_of(sample).interval == pytest.approx(tuple(expected))


def test_two_samples_of_one_mean_differ_once_in_twenty():
    samples, rng = 1500, np.random.default_rng(1)
    differing = [
        not mean_of(rng.normal(size=80)).agrees_with(mean_of(rng.normal(0, 2, size=200)))
        for _ in range(samples)
    ]
    assert np.mean(differing) == pytest.approx(0.05, abs=3 * np.sqrt(0.05 * 0.95 / samples))


def test_a_cause_that_works_one_way_is_not_given_for_the_other():
    def note(ours, **causes):
        return Check("", Value(1), Value(ours), "either", **causes).note

    assert [note(ours, if_lower="lower") for ours in (0, 2)] == ["lower", "either"]
    assert [note(ours, if_higher="higher") for ours in (0, 2)] == ["either", "higher"]


def test_the_page_explains_each_difference_and_no_agreement(tmp_path):
    text = written(tmp_path).read_text("utf-8")
    assert "1 of 3 agree" in text
    assert "The noise is another." in text
    assert "Not to be shown." not in text
    assert "It has fewer runs." in text
    assert "<script>" not in text
    assert html.escape(HOSTILE) in text
    assert (tmp_path / "paper/figure-1--1.svg").is_file()
    with (tmp_path / "paper/checks.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [row["agrees"] for row in rows] == ["yes", "no", "no"]
    assert rows[2]["what"] == f"'{HOSTILE}"
    assert written(tmp_path).read_text("utf-8") == text


@pytest.mark.parametrize(
    "name", ["paper.html", "paper/checks.csv", "paper/figure-1--1.csv", "paper"]
)
def test_a_file_of_the_users_is_left_alone(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    with pytest.raises(so.StorageError, match="paper"):
        written(tmp_path)
    assert (tmp_path / name).read_text() == "mine"
