import csv
import re
from pathlib import Path

import pytest

import sureopt as so

TOML = """
title = "<b>Mine</b>"
budget = 100
macroreplications = 3
post_replications = 10
seed = 1
solvers = ["astro-df", {name = "random-search", label = "<i>../RS", replications = [2, 5]}]
[[problems]]
name = "../model.py"
label = "<img src=x>/../own"
start = [20, 0, 0]
"""


@pytest.fixture
def compared(run):
    Path("specs").mkdir()
    Path("specs/e.toml").write_text(TOML)
    return run("compare specs/e.toml --out out")


def test_compare_prints_a_ranking_and_writes_a_page_that_stands_alone(compared):
    status, out, _ = compared
    assert status == 0
    assert re.search(r"1 +<i>../RS \(replications=\d\) +0\.\d+ +0\.\d+ to 0\.\d+", out)
    assert "Skipped astro-df" in out
    assert "x*, is the best recommendation found" in out
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert not re.search("<b>|<i>|<img src=x|<script|http", page)
    links = re.findall('<a href="(.*?)"', page)
    assert len(links) == 2 * page.count('src="data:image/svg') == 26
    assert len(re.findall("<figcaption><p[^>]*>[A-Z]", page)) == page.count("<figure>")
    assert {Path("out", link) for link in links} == set(Path("out/figures").glob("[!.]*"))
    assert {path.name for path in Path("out").iterdir()} == {
        "effects.csv",
        "figures",
        "report.html",
        "results.sqlite",
        "runs.csv",
    }


def test_report_redraws_with_other_options_and_no_model(run, compared, monkeypatch):
    Path("model.py").unlink()
    Path("out/figures/mine.svg").touch()
    monkeypatch.setattr(so.Simulator, "__init__", None)
    status, out, _ = run(
        "report out --alpha 0.5 --beta 0.7 --benchmark replications=5 --all --plotter plotly"
    )
    assert (status, out) == compared[:2]
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert "closed 50% of the starting gap. Papers call this a 0.7-quantile difference" in page
    with Path("out/figures/cdf-difference.csv").open() as file:
        assert {row["series"] for row in csv.DictReader(file)} == {"<i>../RS (replications=2)"}
    assert [path.name for path in Path("out/figures").glob("*.svg")] == ["mine.svg"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("alpha = 2", "at most 1"),
        ("alpa = 0.1", "no option 'alpa'"),
        ('benchmark = "x"', "does not name one"),
        ('formats = ["doc"]', "formats are"),
    ],
)
def test_a_mistake_in_the_report_options_stops_before_any_run(run, line, cause):
    Path("e.toml").write_text(f"{TOML.replace('../model', 'model')}[report]\n{line}")
    status, _, err = run("compare e.toml --out out")
    assert (status, cause in err, Path("out").exists()) == (2, True, False)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("compare none.toml --out out", "Cannot read none.toml"),
        ("report .", "no results"),
        ("solve flow-line --plot a.doc", "plotters write"),
    ],
)
def test_missing_files_are_named(run, line, cause):
    status, _, err = run(line)
    assert (status, cause in err) == (2, True)


def test_solve_draws_its_run(run):
    assert run("solve multimodal --budget 600 --seed 1 --plot run.png")[0] == 0
    assert sorted(path.name for path in Path().glob("*.png")) == ["run-visited.png", "run.png"]
