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


FARM = """
import sureopt as so

def make(fee=0, floor=0):
    def model(x, rng):
        return {"cost": x["n"] + fee if fee >= 0 else None, "n": x["n"]}

    limit = so.StochasticConstraint("n", at_least=floor)
    return so.Problem(model, {"n": so.Integer(0, 3)}, [limit], objective="cost", start=[3])
"""


def farm(run, options, runs=2):
    Path("farm.py").write_text(FARM)
    Path("e.toml").write_text(
        f"budget = 60\nmacroreplications = {runs}\npost_replications = 2\nseed = 1\n"
        'solvers = [{name = "random-search", replications = 2}]\n'
        f'[[problems]]\nname = "farm.py:make"\nbad_value = 99\n{options}'
    )
    status, out, _ = run("compare e.toml --out out")
    assert status == 0
    return " ".join(out.split()), Path("out/report.html").read_text(encoding="utf-8")


def test_a_farm_leads_with_its_effects_and_ranks_no_lone_solver(run):
    out, page = farm(run, "fee = [10, 20]", runs=1)
    assert re.findall(r"fee = (\d+) (\d+)\.0+ ", out) == [("10", "10"), ("20", "20")]
    assert "intervals leave out how much runs differ" in out
    assert re.findall("<h2>(.*?)<", page)[0] == "What the options do"
    assert "Ranking" not in out
    assert not re.search("lowest mean area|two solvers", page)
    assert not Path("out/figures/performance-profile.csv").exists()


@pytest.mark.filterwarnings("default:.*fails at its start")
def test_a_farm_owns_up_to_lost_points_and_to_runs_that_miss_a_limit(run):
    out, page = farm(run, "fee = [-1, 10]\nfloor = [1, 5]")
    assert re.findall(r"floor = (\d+) (\d+)\.0+ ", out) == [("1", "11"), ("5", "99")]
    caption = re.search("<figcaption>.*?</figcaption>", page)[0]
    for note in ("leave out 2 of its 4 points", "4 runs of farm.py:make, 2 ended at a setting"):
        assert (note in out, note in caption) == (True, True)
    assert "misses a stochastic constraint scores 99" in page
