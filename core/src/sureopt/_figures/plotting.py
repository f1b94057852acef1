"""Metrics, which make figures, and plotters, which draw them."""

import abc
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, ClassVar

import sureopt as so
from sureopt._experiments.comparison import Comparison
from sureopt._figures.figures import Figure
from sureopt._plugins.catalogue import default_name
from sureopt._plugins.loading import built
from sureopt._plugins.registry import default_registry

_USUAL_PLOTTER = default_name("plotter")


class Metric(abc.ABC):
    """Turns results into figures. Subclass it as a frozen attrs class of options."""

    __slots__ = ()

    subject: ClassVar[type] = Comparison
    """What it takes: an experiment's `Comparison`, or one run's `Result`."""

    report_order: ClassVar[int | None] = None
    """Its place in every report. With None it appears only when all metrics are asked for."""

    @abc.abstractmethod
    def figures(self, results: Any) -> Iterator[Figure]:
        """Its figures. Where it is undefined, the figure is empty and its notes say why."""

    def table(self, results: Any) -> list[dict[str, Any]]:
        """Tidy rows that lie behind its figures, if it has any. A report writes them as CSV."""
        return []

    def figure(self, results: Comparison | so.Result) -> Figure:
        """Its one figure. Raises `MetricError` if it is undefined, or there are several."""
        if not isinstance(results, self.subject):
            raise so.MetricError(
                f"{type(self).__name__} takes a {self.subject.__name__}, "
                f"not a {type(results).__name__}."
            )
        figures = self.figures(results)
        first, second = next(figures), next(figures, None)
        if second is not None:
            option = "solver" if first.problem == second.problem else "problem"
            raise so.MetricError(
                f"{first.name} has several figures, such as {first.title!r}. Pick one with the "
                f"option {option}, or take them all with .figures()."
            )
        if first.is_empty:
            raise so.MetricError(" ".join(first.notes))
        return first


class Plotter(abc.ABC):
    """Draws figures with some library."""

    __slots__ = ()

    formats: ClassVar[tuple[str, ...]]
    """The file endings that it can write, its favourite first."""

    @abc.abstractmethod
    def draw(self, figure: Figure, ax: Any = None) -> Any:
        """The library's own figure. With `ax`, it draws into that."""

    @abc.abstractmethod
    def render(self, figure: Figure, format: str) -> bytes:
        """The contents of a file in one of its `formats`."""

    @abc.abstractmethod
    def embed(self, figure: Figure, rendered: bytes | None = None) -> str:
        """HTML that shows the figure offline. `rendered` is its favourite format, if at hand."""

    def preamble(self) -> str:
        """HTML that a page needs once, before any embedded figure."""
        return ""

    def save(self, figure: Figure, path: str | os.PathLike[str]) -> None:
        """Writes the figure in the format that the path's ending names."""
        format = Path(path).suffix.lower().removeprefix(".")
        if format not in self.formats:
            raise so.OptionError(f"{path} must end in .{' or .'.join(self.formats)}.")
        so.write_file(path, [self.render(figure, format)])

    def recognizes(self, contents: bytes) -> bool:
        """Whether it may have drawn this file. The commands replace no other with a figure."""
        return True


def load_metric(name: str, /, *, registry: so.Registry | None = None, **options: Any) -> Metric:
    """A registered metric, such as `load_metric("cdf-solvability", alpha=0.05)`."""
    return built((registry or default_registry()).find(name, "metric"), Metric, options)


def load_plotter(name: str, /, *, registry: so.Registry | None = None, **options: Any) -> Plotter:
    """A registered plotter: `"matplotlib"` or `"plotly"`."""
    return built((registry or default_registry()).find(name, "plotter"), Plotter, options)


def plot(
    results: Comparison | so.Result | Figure,
    metric: str | None = None,
    *,
    plotter: Plotter | str = _USUAL_PLOTTER,
    ax: Any = None,
    to: str | os.PathLike[str] | None = None,
    registry: so.Registry | None = None,
    **options: Any,
) -> Any:
    """Draws a metric of an experiment or of one run, and returns the plotting library's figure.

    Args:
        metric: By default `"ranking"` for an experiment, and `"phases"` for one run.
        ax: Where to draw: Matplotlib axes, or a Plotly figure.
        to: A file to write as well, such as `"progress.pdf"`.
        options: The metric's, such as `problem` or `alpha`.
    """
    if isinstance(results, Figure):
        figure = results
    else:
        role = "metric-of-a-run" if isinstance(results, so.Result) else "metric-of-an-experiment"
        name = metric or default_name(role)
        figure = load_metric(name, registry=registry, **options).figure(results)
    if isinstance(plotter, str):
        plotter = load_plotter(plotter, registry=registry)
    if to is not None:
        plotter.save(figure, to)
    return plotter.draw(figure, ax)
