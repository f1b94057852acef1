"""One run as a page for a reader who has never seen the model: the answer first."""

import math
import os
from collections.abc import Iterator, Mapping
from pathlib import Path

import sureopt as so
from sureopt._plugins.catalogue import default_name
from sureopt._report.markup import Cell, bullets, element, paragraphs, section, table
from sureopt._report.style import STYLE
from sureopt._run.findings import ConstraintEstimate, Measured, Neighbour
from sureopt._text import findings
from sureopt._text.results import NOT_GUARANTEED, run_page
from sureopt._text.wording import percent, rounded, setting_text, value_text

_HEAD = (
    '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
    '<meta name="generator" content="sureopt run report">'
    '<meta name="viewport" content="width=device-width, initial-scale=1">'
    '<link rel="icon" href="data:,">'
)
_SHOWN_ELSEWHERE = (
    *("Stochastic constraints", "Other responses", "Gain", "Guaranteed", NOT_GUARANTEED),
    *("Runners-up", "One step", "Next"),
)
"""The titles of the printed result's lists that the page lays out in its own way."""
_FIGURE_INCHES = 4.0
"""So narrow that its text can be read on a phone."""
_LONG_VALUE = 16


def write_page(result: so.Result, path: str | os.PathLike[str], command: str | None) -> None:
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise so.OptionError(f"The report is a web page, so {path} must end in .html.")
    so.write_file(path, [page(result, command).encode(errors="replace")])


def page(result: so.Result, command: str | None) -> str:
    facts, lists = run_page(result)
    title = f"{result.problem}: the best setting found"
    rest = {name: items for name, items in lists.items() if not name.startswith(_SHOWN_ELSEWHERE)}
    preamble, figures = _figures(result)
    parts = [
        element("h1", title),
        _verdict(result),
        _setting(result),
        paragraphs([*_summary(result), *findings.advice(result)]),
        section("What to expect", _responses(result)),
        section(
            "How sure this is",
            bullets(lists["Guaranteed:"] or ["Nothing."], "Guaranteed"),
            bullets(lists[NOT_GUARANTEED], "Not guaranteed"),
            *(bullets(items, name.removesuffix(":")) for name, items in rest.items()),
        ),
        section("One step less or more", _steps(result)),
        section("Runners-up", _runners_up(result)),
        section("How the search went", figures),
        section("To repeat the run", _repetition(result, facts, command)),
    ]
    head = f"{_HEAD}{element('title', title)}<style>{STYLE}</style>{preamble}</head>"
    body = "\n".join(filter(None, parts))
    return f"{head}<body><main>\n{body}\n</main></body></html>\n"


def _verdict(result: so.Result) -> str:
    if result.visited.best is None:
        text = "The run stopped before it had simulated this setting. Do not act on it."
    elif not result.shown_feasible:
        text = "This setting was not shown to meet the limits. Do not act on it yet."
    elif result.status == "certified":
        text = "The run finished, and earned the guarantees below."
    elif result.status == "finished":
        text = "The run finished, but this setting is not certified."
    else:
        text = "The run stopped before it was done. This is the best setting so far."
    return element("p", text, "verdict sure" if result.status == "certified" else "verdict")


def _setting(result: so.Result) -> str:
    tiles = []
    for name, value in result.x.items():
        text = value if isinstance(value, str) else value_text(value)
        style = "long" * (len(text) > _LONG_VALUE)
        tiles.append(f"<div>{element('dt', name)}{element('dd', text, style)}</div>")
    return f'<dl class="setting">{"".join(tiles)}</dl>'


def _objective(result: so.Result) -> str:
    return str(next(iter(result.responses), "objective"))


def _summary(result: so.Result) -> Iterator[str]:
    name, gain = _objective(result), result.gain
    if result.responses:
        estimate = findings.estimate_text(next(iter(result.responses.values())), result.confidence)
        yield f"The goal was to {result.sense} the mean {name}. Here it is {estimate}."
    if gain is None or gain.baseline == result.x:
        yield from (f"Gain over the baseline. {line}" for line in findings.gain_lines(result))
        return
    yield (
        f"The gain over the baseline ({setting_text(gain.baseline)}) is "
        f"{findings.estimate_text(gain, result.confidence)}. {findings.gain_verdict(gain)}"
    )
    for each in gain.constraints:
        if each.verdict == "broken":
            yield f"The baseline {_miss(each).replace('Breaks', 'breaks', 1)}"


def _responses(result: so.Result) -> str:
    gain = result.gain if result.gain and result.gain.baseline != result.x else None
    at_baseline = gain.responses if gain else {}
    rows: list[list[Cell]] = [
        [str(name), _estimate(found), _estimate(at_baseline.get(name)), _limits(result, name)]
        for name, found in result.responses.items()
    ]
    note = (
        f"Each number is a long-run mean, with its {percent(result.confidence)} interval under "
        "it. Single days or runs vary more."
    )
    if gain:
        note += f" The gain comes from {gain.replications:,} fresh pairs of replications."
    header = ("Response", "This setting", "Baseline", "Limit")
    return table(header, rows) and table(header, rows) + element("p", note, "aside")


def _estimate(found: Measured | ConstraintEstimate | None) -> Cell:
    if found is None:
        return ""
    half = (found.interval[1] - found.interval[0]) / 2
    if not 0 < half < math.inf:
        text = "unknown" if math.isnan(found.mean) else f"{found.mean:.6g}"
        return text, "no interval" if half else "never varied"
    low, high = (rounded(end, half) for end in found.interval)
    return rounded(found.mean, half), f"{low} to {high}{', in doubt' * bool(found.doubt)}"


def _limits(result: so.Result, name: str) -> Cell:
    own = [each for each in result.constraints if each.constraint.response == name]
    # The run's own check has the last word: it may have had far more replications.
    verdicts = [
        "met" if result.shown_feasible and each.verdict != "broken" else findings.verdict_text(each)
        for each in own
    ]
    limits = [_limit_text(each.constraint) for each in own]
    return (" and ".join(limits), " and ".join(verdicts)) if own else ""


def _limit_text(limit: so.StochasticConstraint) -> str:
    is_upper = limit.at_least is None
    text = f"at most {limit.at_most:.10g}" if is_upper else f"at least {limit.at_least:.10g}"
    return text + f", give or take {limit.tolerance:g}" * bool(limit.tolerance)


def _steps(result: so.Result) -> str:
    if result.visited.best is None:
        return ""
    rows = [_step(each, result) for each in result.sensitivity]
    note = (
        f"The change in the mean {_objective(result)} when one variable moves and the others "
        f"stay, with its {percent(result.confidence)} interval."
    )
    if any(not (each.effect or each.barred) for each in result.sensitivity):
        was_asked = "sensitivity" in result.phases
        note += f" {'A longer run' if was_asked else 'A run with sensitivity=True'} fills the gaps."
    shown = table(("Step", "Change", "Limits"), rows)
    return shown and element("p", note, "aside") + shown


def _step(neighbour: Neighbour, result: so.Result) -> list[Cell]:
    if neighbour.value is None:
        way = "less" if result.on_bounds[neighbour.variable] == "lower" else "more"
        return [f"{neighbour.variable}: {way}", "", f"It is at {neighbour.barred}."]
    effect: Cell = "" if neighbour.barred else "not measured"
    if found := neighbour.effect:
        mean, ends = findings.signed_estimate(found)
        low, high = found.interval
        is_better = (high < 0) == (result.sense == "minimize")
        verdict = "no clear change" if low <= 0 <= high else "better" if is_better else "worse"
        effect = f"{mean}, {'in doubt' if found.doubt else verdict}", ends
    remarks = [_miss(each) for each in neighbour.constraints if each.verdict != "met"]
    limits = " ".join(remarks) or "Met." * bool(neighbour.constraints)
    step = f"{neighbour.variable} = {value_text(neighbour.value)}"
    return [step, effect, f"Breaks {neighbour.barred}." if neighbour.barred else limits]


def _miss(found: ConstraintEstimate) -> str:
    limit = found.constraint
    verdict = "Breaks" if found.verdict == "broken" else "Not shown to meet"
    bound = _limit_text(limit).partition(",")[0]
    return f"{verdict} the limit on {limit.response} ({bound}), with about {_estimate(found)[0]}."


def _runners_up(result: so.Result) -> str:
    if len(result.visited.means) < 2:
        return ""
    rows = [
        [
            setting_text(_changed(each.x, result.x)),
            f"about {findings.difference_text(each, result)}",
            f"{each.replications:,}",
        ]
        for each in result.runners_up[: findings.MOST_SHOWN]
    ]
    note = (
        "The run could not show these to be worse, so other reasons may decide among them. Each "
        "names only what differs from the answer."
        + " They seem to meet the limits, but that was not checked."
        * bool(result.constraints)
        if rows
        else "Every other setting that the run studied was worse, or seemed to break a limit."
    )
    shown = table(("Setting", "Change", "Replications"), rows)
    unlisted = paragraphs(findings.unlisted_runners_up(result), "aside")
    return element("p", note, "aside") + shown + unlisted


def _changed(x: Mapping[str, object], answer: Mapping[str, object]) -> dict[str, object]:
    return {name: value for name, value in x.items() if repr(value) != repr(answer[name])}


def _figures(result: so.Result) -> tuple[str, str]:
    """What the page's head needs, and the figures. The page can do without their plugins."""
    try:
        plotter = so.load_plotter(default_name("plotter"), width=_FIGURE_INCHES, height=3.2)
        metrics = [so.load_metric(default_name(f"metric-of-{of}")) for of in ("a-run", "visits")]
    except so.SureoptError as error:
        return "", element("p", f"The figures are left out. {error}", "aside")
    figures = [figure for each in metrics for figure in each.figures(result) if not figure.is_empty]
    cells = "".join(
        f"<figure>{plotter.embed(figure)}"
        f"{element('figcaption', ' '.join([figure.reading, *figure.notes]).strip())}</figure>"
        for figure in figures
    )
    return plotter.preamble(), cells and f'<div class="figures">{cells}</div>'


def _repetition(result: so.Result, facts: Mapping[str, str], command: str | None) -> str:
    shown = [f"{name}: {facts[name]}" for name in facts if name not in ("Best setting", "Mean")]
    shown.append(f"Software: sureopt {so.__version__}")
    if result.time_limit:
        shown.append("The run had a time limit, so it repeats exactly only from its journal.")
    return element("pre", command or _call(result)) + bullets(shown)


def _call(result: so.Result) -> str:
    given = {
        "tolerance": result.tolerance,
        "confidence": result.confidence,
        "budget": result.budget,
        "time_limit": result.time_limit,
        "baseline": result.gain and result.gain.baseline,
        "sensitivity": "sensitivity" in result.phases or None,
        "seed": result.seed,
    }
    words = ", ".join(f"{name}={value!r}" for name, value in given.items() if value is not None)
    return (
        f"so.optimize(problem, {result.solver!r}, {words})\n"
        "# Add any options of the solver, starts, past runs and journal that the run had."
    )
