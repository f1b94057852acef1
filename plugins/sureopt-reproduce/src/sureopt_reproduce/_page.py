"""A paper's exhibits as one HTML page. All text in it passes through `escape`."""

import re
from collections.abc import Callable, Iterable, Sequence
from html import escape

import sureopt as so
from sureopt_reproduce._frame import Check, Claim, Exhibit, Paper, Work

_MARK = '<meta name="generator" content="sureopt reproduce">'
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1a1a1a; background: #fff;
  max-width: 1100px; margin: 2rem auto; padding: 0 1rem; }
h2 { margin-top: 2.4rem; border-bottom: 1px solid #ddd; }
p, li { max-width: 48rem; }
.wide { overflow-x: auto; }
table { border-collapse: collapse; margin: .8rem 0; font-variant-numeric: tabular-nums; }
caption { text-align: left; font-weight: 600; }
th, td { text-align: left; padding: .25rem 1.2rem .25rem 0; vertical-align: top; }
th { border-bottom: 1px solid #888; } td { border-bottom: 1px solid #eee; }
strong { color: #a33c00; }
.figures { display: grid; gap: 1.2rem;
  grid-template-columns: repeat(auto-fill, minmax(min(460px, 100%), 1fr)); }
figure { margin: 0; min-width: 0; break-inside: avoid; } img { width: 100%; }
figcaption { color: #555; font-size: 13px; }
"""

# Writes a figure's files, and returns its HTML and their addresses.
Drawer = Callable[[Exhibit, so.Figure], tuple[str, list[str]]]


def is_page(contents: bytes) -> bool:
    return _MARK.encode() in contents[:500]


def slug(text: str) -> str:
    return re.sub(r"[^a-z0-9]+", "-", text.lower()).strip("-")


def tally(exhibits: Iterable[Exhibit]) -> str:
    agreeing = [check.agrees for exhibit in exhibits for check in exhibit.checks]
    return f"{sum(agreeing)} of {len(agreeing)} agree" if agreeing else "nothing to compare"


def page(paper: Paper, exhibits: Sequence[Exhibit], work: Work, draw: Drawer) -> str:
    size = "the full form." if work.form == "full" else f"the quick form. {paper.eased}"
    contents = [
        (
            f'<a href="#{slug(each.name)}">{escape(each.name)}</a>',
            escape(each.title),
            tally([each]),
        )
        for each in exhibits
    ]
    parts = [
        f"<h1>{escape(paper.title)}</h1>",
        _paragraph(
            f"By {paper.authors}. Run again by sureopt {so.__version__} with seed {work.seed}, "
            f"in {size}"
        ),
        _paragraph(
            f"Of the published values and statements, {tally(exhibits)} with this run. Brackets "
            "hold a 95% interval, or the rounding of a published value. Two numbers agree if those "
            "can explain their difference, so a wide interval makes agreement easy."
        ),
        _table(("In the paper", "What it shows", "Beside ours"), contents),
        _paragraph(paper.left_out),
        *(_section(exhibit, draw) for exhibit in exhibits),
    ]
    head = (
        f'<meta charset="utf-8">{_MARK}'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<link rel="icon" href="data:,"><title>{escape(paper.title)}</title>'
        f"<style>{_STYLE}</style>"
    )
    body = "\n".join(parts)
    return f'<!doctype html>\n<html lang="en"><head>{head}</head><body>\n{body}\n</body></html>\n'


def _section(exhibit: Exhibit, draw: Drawer) -> str:
    figures = "".join(_figure(each, *draw(exhibit, each)) for each in exhibit.figures)
    parts = [
        f'<h2 id="{slug(exhibit.name)}">{escape(exhibit.name)}: {escape(exhibit.title)}</h2>',
        _paragraph(exhibit.method),
        f'<div class="figures">{figures}</div>',
        _checks(exhibit.checks),
        *(_table(each.header, map(_texts, each.rows), each.title) for each in exhibit.tables),
        *map(_paragraph, exhibit.notes),
    ]
    return "\n".join(parts)


def _checks(checks: Sequence[Check | Claim]) -> str:
    """A cause that several differences share is given once, below the table."""
    causes = list(dict.fromkeys(check.note for check in checks if not check.agrees))
    rows = [
        (
            *_texts((check.what, check.published, check.ours)),
            "Agrees"
            if check.agrees
            else f"<strong>Differs</strong>: note&nbsp;{causes.index(check.note) + 1}",
        )
        for check in checks
    ]
    notes = "".join(f"<li>{escape(cause)}</li>" for cause in causes)
    return _table(("", "Published", "Ours", ""), rows) + f"<ol>{notes}</ol>" if checks else ""


def _figure(figure: so.Figure, html: str, files: list[str]) -> str:
    words = escape(" ".join((figure.reading, *figure.notes)))
    links = " · ".join(
        f'<a href="{escape(file)}">{escape(file.rpartition(".")[2].upper())}</a>' for file in files
    )
    return f"<figure>{html}<figcaption>{words} {links}</figcaption></figure>"


def _table(header: Sequence[str], rows: Iterable[Sequence[str]], title: str = "") -> str:
    """The cells of `rows` are HTML already."""
    lines = ["".join(f"<th>{cell}</th>" for cell in _texts(header))]
    lines += ["".join(f"<td>{cell}</td>" for cell in row) for row in rows]
    caption = f"<caption>{escape(title)}</caption>" if title else ""
    return f'<div class="wide"><table>{caption}<tr>{"</tr><tr>".join(lines)}</tr></table></div>'


def _texts(cells: Iterable[object]) -> list[str]:
    return [escape(str(cell)) for cell in cells]


def _paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>" if text else ""
