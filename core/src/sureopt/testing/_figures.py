"""The checks of metrics and plotters."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import attrs
import numpy as np

import sureopt as so
from sureopt.testing._checklist import Checklist, require
from sureopt.testing._probes import Probe

_MARKUP = '<script>alert("x")</script> $a_b$ &amp; é'


@attrs.frozen
class _Guess(so.Solver):
    replications: int

    def solve(self, sim: so.Simulator) -> None:
        while True:
            sim.top_up(sim.space.sample(1, sim.rng), self.replications)
            sim.recommend(min(sim.samples.values(), key=lambda sample: sample.mean).point)


def check_metric(metric: so.Metric | str) -> None:
    """Gives a metric ordinary results, and then results with failed and missing runs.

    It must return well-formed figures that repeat and export. Where it is undefined, it must
    return an empty figure with a note, and not raise.
    """
    found = so.load_metric(metric) if isinstance(metric, str) else metric
    checklist = Checklist(type(found).__name__)
    for name, results in _results(found.subject):
        with checklist.check(name):
            figures = list(found.figures(results))
            require(figures, "it returned no figure")
            for figure in figures:
                _check_figure(figure)
            if name == "ordinary results":
                require(any(not figure.is_empty for figure in figures), "its figures are empty")
                again = [*map(_table, found.figures(results))]
                require(again == [*map(_table, figures)], "the same results gave other figures")
    checklist.finish()


def check_plotter(plotter: so.Plotter | str) -> None:
    """Has a plotter draw every kind of figure, and write each of its formats.

    It must bear infinite values and an empty figure, and text must stay text in its HTML.
    """
    found = so.load_plotter(plotter) if isinstance(plotter, str) else plotter
    checklist, figures = Checklist(type(found).__name__), _samples()
    for name, figure in figures.items():
        with checklist.check(name):
            require(found.draw(figure) is not None, "draw returned nothing")
            require("<script>alert" not in found.embed(figure), "embed lets a label become markup")
    with checklist.check("formats"):
        require(found.formats, "it has none")
        for format in found.formats:
            contents = [found.render(figures[name], format) for name in ("curves", "points")]
            require(all(isinstance(each, bytes) for each in contents), "render must return bytes")
            require(contents[0] != contents[1], f"two figures gave the same {format} file")
    checklist.finish()


def _results(subject: type) -> Iterator[tuple[str, Any]]:
    probe, registry = Probe(dict.fromkeys("ab", so.Integer(0, 9))), so.Registry(installed=False)
    if subject is not so.Comparison:
        for name, budget in (("ordinary results", 100), ("a run of one replication", 1)):
            yield (
                name,
                so.optimize(probe.problem(), _Guess(3), budget=budget, seed=1, registry=registry),
            )
        return
    problems = {"low": probe.problem(), "high": attrs.evolve(probe, sense="maximize").problem()}
    entries = {
        label: {"name": each, "bad_value": 200 * (label == "low")}
        for label, each in problems.items()
    }
    solvers = {"few": _Guess(2), "many": _Guess(9)}
    comparison = so.Experiment(
        entries,
        solvers,
        budget=60,
        macroreplications=4,
        post_replications=5,
        seed=1,
        registry=registry,
    ).run()
    cells = {label: attrs.asdict(solver) for label, solver in solvers.items()}
    design = [{"kind": "solver", "name": "guess", "cells": cells}]
    specification = {**comparison.specification, "design": design}
    comparison = attrs.evolve(comparison, specification=specification)
    yield "ordinary results", comparison
    failed = [attrs.evolve(run, steps=[], error="lost") for run in comparison.runs[1:]]
    yield "failed runs", attrs.evolve(comparison, runs=[comparison.runs[0], *failed])
    unsettled = {
        label: attrs.evolve(each, best=None) for label, each in comparison.problems.items()
    }
    yield "no best setting yet", attrs.evolve(comparison, problems=unsettled)


def _check_figure(figure: so.Figure) -> None:
    require(isinstance(figure, so.Figure), f"it returned a {type(figure).__name__}, not a Figure")
    require(figure.notes or not figure.is_empty, "an empty figure must say why in its notes")
    for series in figure.series:
        columns = [series.x, series.y, *(series.x_interval or ()), *(series.y_interval or ())]
        shapes = {each.shape for each in columns}
        require(shapes == {(len(series.x),)}, f"the arrays of {series.label!r} differ in length")
    _table(figure)


def _table(figure: so.Figure) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        figure.to_csv(Path(folder) / "figure.csv")
        return (Path(folder) / "figure.csv").read_bytes()


def _samples() -> dict[str, so.Figure]:
    x, y = np.array([0.0, 1.0, 2.0]), np.array([3.0, 1.0, 2.0])
    curve = so.Series(_MARKUP, x, y, y_interval=(y - 1, y + 1))
    dots = so.Series("dots", y, x, "points", 1, x_interval=(y - 1, y + 1), items=(_MARKUP,) * 3)
    endless = so.Series("endless", [1, np.inf, 2], [0, 1, np.nan], "points")
    heights = so.Surface(_MARKUP, x, x, np.outer(x, y))

    def figure(**parts: Any) -> so.Figure:
        return so.Figure("sample", _MARKUP, _MARKUP, _MARKUP, **parts)

    return {
        "curves": figure(series=[curve, attrs.evolve(curve, faint=True)]),
        "points": figure(series=[dots], rows=("a", "b", _MARKUP)),
        "shades": figure(series=[attrs.evolve(dots, shades=y)], shade_label=_MARKUP),
        "a surface": figure(surface=heights),
        "infinite values": figure(series=[endless]),
        "an empty figure": figure(notes=(_MARKUP,)),
    }
