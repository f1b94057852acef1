"""The files that `sureopt solve` writes beside its printed result."""

from collections.abc import Iterator
from pathlib import Path

import attrs
import numpy as np

import sureopt as so
from sureopt_cli._destinations import check_output, first_rows
from sureopt_cli._plots import plotter_for

_LAST_COLUMNS = {"settings": "is_answer", "replications": "seed", "sensitivity": "breaks"}
"""Of each table. An earlier one is known by it."""
_REPORT_MARK = b'<meta name="generator" content="sureopt run report">'
_METRICS = "phases", "visited"


@attrs.frozen
class RunFiles:
    plot: Path | None
    report: Path | None
    tables: Path | None
    registry: so.Registry

    def check(self, journal: Path | None) -> None:
        """Before the run, so that no mistake shows only after hours."""
        plots = [path.resolve() for path in self._plots()]
        if journal and journal.resolve() in plots:
            raise so.OptionError(f"The plot would overwrite the journal {journal}.")
        for name, path in zip(_METRICS, self._plots(), strict=False):
            so.load_metric(name, registry=self.registry)
            plotter_for(path)
        if self.report:
            if self.report.suffix.lower() not in (".html", ".htm"):
                raise so.OptionError(f"The report is a web page: {self.report} must end in .html.")
            if self.report.resolve() in [*plots, journal and journal.resolve()]:
                raise so.OptionError(f"The report needs a file of its own, not {self.report}.")
            check_output(self.report, lambda contents: _REPORT_MARK in contents[:500])
        for name, path in self._tables():
            if journal and journal.resolve() == path.resolve():
                raise so.OptionError(f"A table would overwrite the journal {journal}.")
            _make_folder(path.parent)
            _check_table(name, path)

    def write(self, result: so.Result, command: str) -> None:
        if self.report:
            result.write_report(self.report, command=command)
        for name, path in self._tables():
            table = result.table(name)
            columns = (np.asarray(column).tolist() for column in table.values())
            so.write_csv(path, list(table), zip(*columns, strict=True))
        for name, path in zip(_METRICS, self._plots(), strict=False):
            figure = so.load_metric(name, registry=self.registry).figure(result)
            plotter_for(path).save(figure, path)

    def _plots(self) -> list[Path]:
        plot = self.plot
        return [plot, plot.parent / f"{plot.stem}-visited{plot.suffix}"] if plot else []

    def _tables(self) -> Iterator[tuple[str, Path]]:
        if self.tables:
            yield from ((name, self.tables / f"{name}.csv") for name in _LAST_COLUMNS)


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise so.StorageError(f"Cannot make the folder {folder}: {error.strerror}.") from error


def _check_table(name: str, path: Path) -> None:
    def is_ours(contents: bytes) -> bool:
        header = next(iter(first_rows(contents)), [])
        return bool(header) and header[-1].rstrip("_") == _LAST_COLUMNS[name]

    check_output(path, is_ours)
