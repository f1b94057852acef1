"""The report as one HTML page. Every name in it passes through `escape`."""

import collections
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

import attrs

import sureopt as so

_MOST_STARTS = 10
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1a1a1a; background: #fff;
  max-width: 1180px; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere; }
h2 { margin-top: 2.2rem; border-bottom: 1px solid #ddd; }
table { border-collapse: collapse; margin: .8rem 0; font-variant-numeric: tabular-nums; }
th, td { text-align: left; padding: .25rem 1.2rem .25rem 0; vertical-align: top; }
th { border-bottom: 1px solid #888; overflow-wrap: normal; }
td:first-child { min-width: 3em; }
@media (max-width: 480px) { table { font-size: 13px; } th, td { padding-right: .5rem; } }
.figures { display: grid; gap: 1.6rem 2.4rem; margin-bottom: 1rem;
  grid-template-columns: repeat(auto-fill, minmax(min(480px, 100%), 1fr)); }
figure { margin: 0; min-width: 0; } img { width: 100%; }
figcaption, .aside { color: #555; font-size: 13px; }
figcaption p { margin: .2rem 0; } figcaption p:not(.aside) { color: #1a1a1a; font-size: 14px; }
body > p, dl { max-width: 50rem; } dt { font-weight: 600; } dd { margin: 0 0 .5rem; }
summary { cursor: pointer; padding: .3rem 0; font-weight: 600; }
"""
_TERMS = {
    "Run": "One try of a solver on a problem, with a fixed budget of simulation. As it goes, it "
    "keeps recommending the best setting that it has found.",
    "Start (x₀) and target (x*)": "Progress is measured from the setting where runs begin to the "
    "best setting known. If the true optimum is unknown, that is the best that any run found.",
    "Gap": "How much worse a setting's objective is than the target's. The share of the starting "
    "gap that is left is 1 at the start and 0 at the target, so problems of any scale compare. "
    "Noise can take it a little below 0.",
    "Area": "That share, averaged over the whole budget: the area under a run's progress curve. "
    "Lower is better, and rewards both getting far and getting there early.",
    "Solved": "A run has solved its problem once it has closed most of the starting gap. Each "
    "figure says how much.",
}


@attrs.frozen
class Panel:
    """A figure, its HTML, and the files that were written for it."""

    figure: so.Figure
    html: str
    files: list[str]


def ranking_rows(ranking: so.Figure) -> list[tuple[str, ...]]:
    rows: list[tuple[str, ...]] = []
    for place, series in enumerate(ranking.series, start=1):
        low, high = series.x_interval or (series.x, series.x)
        rows.append(
            (str(place), series.label, f"{series.x[0]:.3f}", f"{low[0]:.3f} to {high[0]:.3f}")
        )
    return rows


def is_a_farm(comparison: so.Comparison) -> bool:
    """With one solver, or one entry's variants, the question is what the options do."""
    entries = comparison.specification.get("design", ())
    variants = [len(each["cells"]) for each in entries if each["kind"] == "solver"]
    return bool(entries) and len(comparison.solvers) in (1, *variants)


def remarks(comparison: so.Comparison) -> list[str]:
    """What did not run, and why, and whether too little did."""
    skipped: dict[tuple[str, str], list[str]] = {}
    for (problem, solver), reason in comparison.skipped.items():
        skipped.setdefault((solver, reason), []).append(problem)
    lines = []
    for (solver, reason), problems in skipped.items():
        where = problems[0] if len(problems) == 1 else f"{len(problems)} problems"
        lines.append(f"Skipped {solver} on {where}: {reason}.")
    failed: dict[tuple[str, str], list[so.Macroreplication]] = {}
    for run in comparison.failed:
        failed.setdefault((run.problem, run.solver), []).append(run)
    for (problem, solver), runs in failed.items():
        example = f"Run {runs[0].index}: {runs[0].error}"
        lines.append(f"{solver} failed on {problem} in {len(runs)} of its runs. {example}")
    if comparison.specification.get("macroreplications") == 1:
        lines.append("With one run of each solver, the intervals leave out how much runs differ.")
    return lines


def page(
    comparison: so.Comparison, panels: list[Panel], options: Mapping[str, Any], preamble: str
) -> str:
    title = escape(comparison.specification.get("title", ""))
    overall = [panel for panel in panels if panel.figure.problem is None]
    effects = [panel for panel in overall if panel.figure.name == "effects"]
    overall = [panel for panel in overall if panel.figure.name != "effects"]
    farming = ["<h2>What the options do</h2>", _figures(effects)] if effects else []
    first, later = (farming, []) if is_a_farm(comparison) else ([], farming)
    parts = [f"<h1>{title}</h1>"]
    for ranking in (panel.figure for panel in overall if panel.figure.name == "ranking"):
        if not ranking.is_empty and comparison.solvers[1:]:
            header = "Rank", "Solver", "Mean area", f"{_level(options)} interval"
            parts += [_paragraphs([_verdict(ranking)]), _table(header, ranking_rows(ranking))]
    terms = "".join(f"<dt>{term}</dt><dd>{escape(text)}</dd>" for term, text in _TERMS.items())
    parts += [
        _paragraphs(remarks(comparison)),
        *first,
        f"<h2>How to read this</h2><dl>{terms}</dl>",
        _paragraphs([_method(comparison, options)]),
        "<h2>All problems</h2>",
        _figures(overall),
        *later,
        "<h2>Each problem</h2>",
    ]

    by_problem: dict[str | None, list[Panel]] = {}
    for panel in panels:
        by_problem.setdefault(panel.figure.problem, []).append(panel)
    for position, (label, reference) in enumerate(comparison.problems.items()):
        own, goal = by_problem.get(label, []), f"The goal is to {reference.sense} the objective"
        parts += [
            f"<details{' open' * (position == 0)}><summary>{escape(label)}</summary>",
            _paragraphs([f"{goal}, within {reference.budget:,} replications."]),
            _table(("", "Setting", "Objective", "Source"), _reference_rows(reference)),
            _paragraphs(_scoring(reference)),
            _figures(own),
            "</details>",
        ]

    crn = comparison.specification.get("crn", {})
    facts = [("seed", comparison.specification.get("seed"))]
    facts += [
        (f"common random numbers {name.replace('_', ' ')}", "yes" if on else "no")
        for name, on in crn.items()
    ]
    parts += [
        "<h2>To repeat it</h2>",
        _table(("Setting", "Value"), [*facts, *comparison.packages.items()]),
    ]
    head = (
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<link rel="icon" href="data:,"><title>{title}</title><style>{_STYLE}</style>{preamble}'
    )
    body = "\n".join(parts)
    return f'<!doctype html>\n<html lang="en"><head>{head}</head><body>\n{body}\n</body></html>\n'


def is_page(contents: bytes) -> bool:
    signs = (b'<link rel="icon" href="data:,">', b"figcaption, .aside {")
    return contents.startswith(b"<!doctype html>") and all(sign in contents for sign in signs)


def _verdict(ranking: so.Figure) -> str:
    return (
        f"{ranking.series[0].label} has the lowest mean area: over a run, it leaves the least of "
        "the gap between the start and the best setting known. Where intervals overlap, the order "
        "may be luck."
    )


def _level(options: Mapping[str, Any]) -> str:
    return f"{100 * options.get('confidence', 0.95):g}%"


def _method(comparison: so.Comparison, options: Mapping[str, Any]) -> str:
    given = comparison.specification
    exact = ", or by its exact value where the problem has one" * bool(given.get("exact"))
    times = "once" if (count := given.get("macroreplications")) == 1 else f"{count} times"
    return (
        f"Each solver ran {times} on each problem. Each "
        f"recommendation was scored by {given.get('post_replications')} fresh replications, and "
        f"the start and the target by {given.get('reference_replications')}{exact}. Bands and bars "
        f"show how far chance could move each point: they are pointwise {_level(options)} "
        f"{options.get('interval', 'percentile')} intervals from a two-level bootstrap. They are "
        "approximate, and too narrow with few runs."
    )


def _scoring(reference: so.ProblemReference) -> Iterable[str]:
    start = next(iter(reference.starts.values()), reference.start)
    if reference.bad_value is not None and len(start.slacks):
        yield (
            "A start or a recommendation that misses a stochastic constraint scores "
            f"{reference.bad_value:g}, the bad_value, in place of its objective."
        )


def _reference_rows(reference: so.ProblemReference) -> Iterable[Sequence[str]]:
    starts = list(reference.starts.items())
    drawn = "random" + "; runs.csv has them all" * (len(starts) > _MOST_STARTS)
    for name, at, source in (
        ("Start (x₀)", reference.start, reference.start_source),
        *((f"Start of run {index}", at, drawn) for index, at in starts[:_MOST_STARTS]),
        ("Target (x*)", reference.best, reference.best_source),
    ):
        if at is not None:
            shown = {
                key: f"{v:.5g}" if isinstance(v, float) else v for key, v in (at.x or {}).items()
            }
            setting = ", ".join(f"{key} = {value}" for key, value in shown.items())
            error = f" (standard error {at.stderr:.2g})" if len(at.values) > 1 else ""
            yield name, setting, f"{at.mean:.6g}{error}", source


def _figures(panels: list[Panel]) -> str:
    """A note on one figure stands under it, and any other before them all."""
    counts = collections.Counter(note for panel in panels for note in set(panel.figure.notes))
    cells, general = [], dict.fromkeys(note for panel in panels for note in panel.figure.notes)
    for panel in panels:
        if not panel.figure.is_empty:
            links = " · ".join(
                f'<a href="{escape(file)}">{escape(file.rpartition(".")[2].upper())}</a>'
                for file in panel.files
            )
            own = [note for note in dict.fromkeys(panel.figure.notes) if counts[note] == 1]
            general = {note: None for note in general if note not in own}
            caption = _paragraphs(filter(None, [panel.figure.reading])) + _paragraphs(own, "aside")
            cells.append(f"<figure>{panel.html}<figcaption>{caption}{links}</figcaption></figure>")
    return f'{_paragraphs(general)}<div class="figures">{"".join(cells)}</div>'


def _table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    def line(tag: str, cells: Sequence[Any]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(str(cell))}</{tag}>" for cell in cells) + "</tr>"

    return f"<table>{line('th', header)}{''.join(line('td', row) for row in rows)}</table>"


def _paragraphs(texts: Iterable[str], style: str = "") -> str:
    return "".join(f'<p class="{style}">{escape(text)}</p>' for text in texts)
