"""Writes a report's page, figures and tables into a folder, and prints a summary."""

import collections
import functools
import itertools
import math
import os
import re
import statistics
import textwrap
from pathlib import Path
from typing import Any

import sureopt as so
from sureopt_cli._counting import counting
from sureopt_cli._destinations import beginning_of, check_output, first_rows
from sureopt_cli._output import print_columns
from sureopt_cli._report_page import Panel, is_a_farm, is_page, page, ranking_rows, remarks
from sureopt_cli._report_plan import ReportPlan

_MOST_NOTES = 6
_RUN_COLUMNS = ["problem", "solver", "macroreplication", "replications", "budget_share"]
_FIGURE_COLUMNS = ["figure", "problem", "series", "item", "x"]


def check_report(folder: Path) -> None:
    """Refuses a folder in which the report would overwrite something of the user's."""
    for each in (folder, folder / "figures"):
        if os.path.lexists(each) and not each.is_dir():
            raise so.OptionError(f"{each} is a file, but the report needs a folder of that name.")
    if folder.is_dir():
        check_output(folder / "report.html", is_page)
        check_output(folder / "runs.csv", functools.partial(_has_columns, _RUN_COLUMNS))


def write_report(comparison: so.Comparison, plan: ReportPlan, folder: Path) -> None:
    check_report(folder)
    try:
        shelf = _Shelf(folder / "figures")
        panels = _write_figures(comparison, plan, shelf)
        html = page(comparison, panels, plan.options, plan.plotter.preamble())
        so.write_file(folder / "report.html", [html.encode()])
        shelf.remove_earlier_figures()
    except OSError as error:
        raise so.StorageError(f"Cannot write {error.filename}: {error.strerror}.") from error
    comparison.to_csv(folder / "runs.csv")
    tables = [_write_table(folder, *each) for each in plan.tables(comparison).items()]

    _print_summary(comparison, [panel.figure for panel in panels], plan)
    print(*(f"Table: {path}" for path in tables), f"Report: {folder / 'report.html'}", sep="\n")


def _print_summary(comparison: so.Comparison, figures: list[so.Figure], plan: ReportPlan) -> None:
    interval = f"{100 * plan.options.get('confidence', 0.95):g}% interval"
    is_farm = is_a_farm(comparison)
    notes = remarks(comparison)
    for figure in figures:
        if figure.name == "ranking" and (comparison.solvers[1:] or not is_farm):
            if not figure.is_empty:
                print(
                    f"{figure.title}, by area: the average share of the gap left (lower is better)"
                )
                print_columns([("", "solver", "area", interval), *ranking_rows(figure)])
            notes = [_target(comparison), *notes, *figure.notes]
        elif figure.name == "effects" and is_farm:
            if not figure.is_empty:
                print(figure.title.replace("\n", " "))
                print_columns([("", figure.x_label, interval), *_effect_rows(figure)])
            notes += figure.notes
    notes = list(dict.fromkeys(notes))
    if len(notes) > _MOST_NOTES + 1:
        notes[_MOST_NOTES:] = [f"The report has {len(notes) - _MOST_NOTES} more notes."]
    for note in notes:
        print(textwrap.fill(note, 100, subsequent_indent="  "))


def _effect_rows(effects: so.Figure) -> list[tuple[str, ...]]:
    dots = [
        dot
        for series in effects.series
        for dot in zip(series.x, *(series.x_interval or (series.x, series.x)), strict=True)
    ]
    # Two digits of a typical interval's width, but no more than about seven of a mean.
    unit = statistics.median(max(high - low, abs(mean) / 1e5) for mean, low, high in dots)
    digits = max(1 - math.floor(math.log10(unit or 1)), 0)
    return [
        (name, f"{mean:.{digits}f}", f"{low:.{digits}f} to {high:.{digits}f}")
        for name, (mean, low, high) in zip(effects.rows, dots, strict=True)
    ]


def _target(comparison: so.Comparison) -> str:
    sources = collections.Counter(each.best_source for each in comparison.problems.values())
    counted = ", and ".join(f"{what} for {count}" for what, count in sources.items())
    which = next(iter(sources)) if len(sources) == 1 else f"{counted} of the problems"
    return f"The gap runs from the start to a target. That target, x*, is {which}."


def _write_table(folder: Path, name: str, rows: list[dict[str, Any]]) -> Path:
    """As with a figure, a name that a file of the user's has is numbered."""
    header, stem = list(dict.fromkeys(key for row in rows for key in row)), _slug(name)
    for number in itertools.count(1):
        path = folder / (f"{stem}--{number}.csv" if number > 1 else f"{stem}.csv")
        if not os.path.lexists(path) or (
            path.is_file() and stem != "runs" and _has_columns(header[:3], beginning_of(path))
        ):
            break
    so.write_csv(path, header, ([row.get(key) for key in header] for row in rows))
    return path


def _write_figures(comparison: so.Comparison, plan: ReportPlan, shelf: "_Shelf") -> list[Panel]:
    figures, panels = list(plan.figures(comparison)), []
    with counting("drawing", "figures") as advance:
        for done, figure in enumerate(figures):
            advance(done, len(figures))
            if figure.is_empty:
                panels.append(Panel(figure, "", []))
                continue
            stem = _slug(figure.name) + (f"--{_slug(figure.problem)}" if figure.problem else "")
            contents = {format: plan.plotter.render(figure, format) for format in plan.formats}
            paths = shelf.reserve(stem, [*contents, "csv"])
            for format, data in contents.items():
                so.write_file(paths[format], [data])
            figure.to_csv(paths["csv"])
            html = plan.plotter.embed(figure, contents.get(plan.plotter.formats[0]))
            panels.append(Panel(figure, html, [f"figures/{path.name}" for path in paths.values()]))
    return panels


class _Shelf:
    """The folder of figures, which may hold the user's files too. A manifest lists ours."""

    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._folder, self._manifest = folder, folder / ".written"
        listed = self._manifest.read_bytes() if self._manifest.is_file() else b""
        self._earlier = set(listed.decode(errors="replace").splitlines())
        self._written: set[str] = set()
        self._plotters = [each.build({}) for each in so.Registry().components("plotter")]

    def reserve(self, stem: str, endings: list[str]) -> dict[str, Path]:
        """Names are known only after the runs, so one that is taken is numbered, not refused."""
        for number in itertools.count(1):
            numbered = f"{stem}--{number}" if number > 1 else stem
            paths = {ending: self._folder / f"{numbered}.{ending}" for ending in endings}
            if all(map(self._is_free, paths.values())):
                break
        self._written.update(path.name for path in paths.values())
        self._list(self._earlier | self._written)
        return paths

    def remove_earlier_figures(self) -> None:
        """So that none drawn with other options lingers."""
        for path in self._folder.iterdir():
            if path.name in self._earlier - self._written and self._is_figure(path):
                path.unlink()
        self._list(self._written)

    def _is_free(self, path: Path) -> bool:
        return path.name not in self._written and (not path.exists() or self._is_figure(path))

    def _is_figure(self, path: Path) -> bool:
        if not path.is_file():
            return False
        contents, ending = beginning_of(path), path.suffix.removeprefix(".")
        if ending == "csv":
            return _has_columns(_FIGURE_COLUMNS, contents)
        plotters = [each for each in self._plotters if ending in each.formats]
        if not plotters:  # Its plotter is gone.
            return path.name in self._earlier
        return any(each.recognizes(contents) for each in plotters)

    def _list(self, names: set[str]) -> None:
        so.write_file(self._manifest, ["\n".join(sorted(names)).encode()])


def _has_columns(columns: list[str], contents: bytes) -> bool:
    return any(header[: len(columns)] == columns for header in first_rows(contents)[:1])


def _slug(text: str) -> str:
    return re.sub(r"[^a-z0-9]+", "-", text.lower()).strip("-")[:80].strip("-") or "figure"
