import csv
import html
import json
import re
from xml.etree import ElementTree

import matplotlib.figure
import pytest

import sureopt as so
from support import bowl, systems

NASTY = '_$\\frac$ <script>alert("x")</script> &'
METRICS = {each.name: each.build({}) for each in so.Registry().components("metric")}


@pytest.fixture(scope="module")
def subjects():
    solvers = {NASTY: {"name": "random-search", "replications": [2, 4]}, "=2+2": "random-search"}
    problem = {"name": "multimodal", "label": f"p {NASTY}"}
    return {
        so.Comparison: so.Experiment(
            [problem], solvers, budget=100, macroreplications=3, seed=1
        ).run(),
        so.Result: so.optimize(bowl([3, 4], name=NASTY), tolerance=1, seed=1),
    }


@pytest.mark.parametrize("name", METRICS)
def test_every_metric_draws_on_both_back_ends_and_exports_with_names_as_text(
    name, subjects, tmp_path
):
    figure = next(METRICS[name].figures(subjects[METRICS[name].subject]))
    assert not figure.is_empty
    assert figure.reading.endswith(".")
    assert not re.search(
        "Z_t|[Cc]df|alpha|quantile", figure.title + figure.x_label + figure.y_label
    )

    svg = ElementTree.fromstring(so.load_plotter("matplotlib").render(figure, "svg"))
    assert not [node for node in svg.iter() if "script" in node.tag]
    shown = "".join("".join(svg.itertext()).split())
    for text in (*figure.rows, *(series.label for series in figure.series), figure.title):
        assert "".join(text.split()) in shown

    plotly = so.load_plotter("plotly")
    assert len(plotly.draw(figure).data) >= max(len(figure.series), 1)
    chart = json.loads(
        html.unescape(
            re.fullmatch('<div [^<>]*data-chart="([^"<>]*)"></div>', plotly.embed(figure))[1]
        )
    )
    assert "<script" not in json.dumps(
        [chart["layout"], [trace.get("name") for trace in chart["data"]]]
    )

    figure.to_csv(tmp_path / "figure.csv")
    with (tmp_path / "figure.csv").open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert not [row for row in rows if row["series"].startswith("=")]
    heights = [y for series in figure.series for y in series.y]
    assert [float(row["y" if heights else "z"]) for row in rows] == (
        heights or figure.surface.z.ravel().tolist()
    )


def test_a_solver_looks_the_same_in_every_plot(subjects):
    looks = set()
    for name in ("ranking", "mean-progress", "cdf-difference", "area-scatter", "terminal-values"):
        figure = METRICS[name].figure(subjects[so.Comparison])
        looks |= {(each.label, each.colour, each.dash, each.marker) for each in figure.series}
    assert len(looks) == len({look[1] for look in looks}) == 3


@pytest.mark.parametrize(
    ("ending", "magic"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")]
)
def test_plot_writes_a_file_and_draws_into_given_axes(subjects, tmp_path, ending, magic):
    canvas = matplotlib.figure.Figure()
    ax, path = canvas.add_subplot(), tmp_path / f"plot.{ending}"
    assert so.plot(subjects[so.Comparison], "mean-progress", ax=ax, to=path) is canvas
    assert (len(ax.lines), path.read_bytes().startswith(magic)) == (3, True)


def test_plotly_files_need_no_network(subjects, tmp_path):
    so.plot(subjects[so.Result], plotter="plotly", to=tmp_path / "plot.html")
    page = (tmp_path / "plot.html").read_text(encoding="utf-8")
    assert "plotly.js v" in page
    assert not re.search(r"<script[^>]*\bsrc=", page[:2000] + page[-20_000:])


def test_a_single_runs_plots_show_its_phases_and_points(subjects):
    result = subjects[so.Result]
    *phases, answer = METRICS["phases"].figure(result).series
    assert [each.label for each in phases] == [
        name for name, spent in result.phases.items() if spent
    ]
    assert (answer.y[0], phases[0].x[-1]) == (result.mean, result.phases["surrogate"])
    visited, answer = METRICS["visited"].figure(result).series
    assert (len(visited.x), [*answer.x, *answer.y]) == (len(result.visited.means), [3, 4])
    assert (
        so.plot(so.optimize(systems([3, 1, 2]), tolerance=1, seed=1), "visited")
        .axes[0]
        .get_ylabel()
        == "Sample mean"
    )


def test_mistakes_are_named(subjects, tmp_path):
    with pytest.raises(so.OptionError, match=r"must end in \.svg"):
        so.plot(subjects[so.Result], to=tmp_path / "plot.docx")
    with pytest.raises(so.MetricError, match="takes a Comparison, not a Result"):
        so.plot(subjects[so.Result], "ranking")
