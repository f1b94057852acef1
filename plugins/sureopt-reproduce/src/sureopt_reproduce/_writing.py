"""Runs a paper's exhibits, and writes its page with the figures and numbers beside it."""

import collections
from collections.abc import Callable, Sequence
from pathlib import Path

import sureopt as so
from sureopt_cli import check_output
from sureopt_reproduce._frame import Exhibit, Paper, Value, Work
from sureopt_reproduce._page import is_page, page, slug

_CHECK_COLUMNS = ("exhibit", "what", "published", "ours", "ours_low", "ours_high", "agrees", "note")
_FIGURE_COLUMNS = ("figure", "problem", "series")


def write_paper(paper: Paper, work: Work, when_done: Callable[[Exhibit], None]) -> Path:
    """The page takes the name of the work's folder, and lies beside it."""
    path, table = work.folder.with_suffix(".html"), work.folder / "checks.csv"
    try:
        work.folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise so.StorageError(f"Cannot make the folder {work.folder}: {error.strerror}.") from error
    check_output(path, is_page)
    check_output(table, _has_columns(_CHECK_COLUMNS))

    exhibits = []
    for exhibit in paper.exhibits(work):
        exhibits.append(exhibit)
        when_done(exhibit)
    so.write_file(path, [page(paper, exhibits, work, _Drawer(work.folder)).encode()])
    so.write_csv(table, _CHECK_COLUMNS, _check_rows(exhibits))
    return path


class _Drawer:
    def __init__(self, folder: Path) -> None:
        self._folder, self._plotter = folder, so.load_plotter("matplotlib")
        self._drawn: collections.Counter[str] = collections.Counter()

    def __call__(self, exhibit: Exhibit, figure: so.Figure) -> tuple[str, list[str]]:
        self._drawn[stem := slug(exhibit.name)] += 1
        image, data = (
            self._folder / f"{stem}--{self._drawn[stem]}.{end}" for end in ("svg", "csv")
        )
        check_output(image, self._plotter.recognizes)
        check_output(data, _has_columns(_FIGURE_COLUMNS))
        rendered = self._plotter.render(figure, "svg")
        so.write_file(image, [rendered])
        figure.to_csv(data)
        addresses = [f"{self._folder.name}/{each.name}" for each in (image, data)]
        return self._plotter.embed(figure, rendered), addresses


def _check_rows(exhibits: Sequence[Exhibit]) -> list[tuple[object, ...]]:
    rows: list[tuple[object, ...]] = []
    for exhibit in exhibits:
        for check in exhibit.checks:
            published, ours = (
                each.estimate if isinstance(each, Value) else each
                for each in (check.published, check.ours)
            )
            ends = (isinstance(check.ours, Value) and check.ours.interval) or (None, None)
            verdict = ("yes", None) if check.agrees else ("no", check.note)
            rows.append((exhibit.name, check.what, published, ours, *ends, *verdict))
    return rows


def _has_columns(columns: Sequence[str]) -> Callable[[bytes], bool]:
    header = ",".join(columns).encode()
    return lambda contents: header in contents[: len(header) + 3]  # After any byte-order mark.
