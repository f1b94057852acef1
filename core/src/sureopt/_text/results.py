"""How a result reads: its facts, what is guaranteed, and what is not."""

import textwrap
from collections.abc import Iterator

import sureopt as so
from sureopt._text import findings, notebook
from sureopt._text.failures import failure_lines
from sureopt._text.wording import aligned, mean_with_interval, rounded, setting_text

_STATUS_TEXT = {
    "certified": "it stopped by itself, with the guarantees below",
    "finished": "it stopped by itself, but is not certified",
    "budget": "the replications ran out before the solver was done",
    "interrupted": "the run was stopped before the solver was done",
}
_CLAIM_TEXT = {
    "global": "global optimality",
    "local": "local optimality",
    "selection": "being the best of the candidates found",
    "precision": "a precise mean",
}
NOT_GUARANTEED = "Not guaranteed:"
_MOST_RESPONSES, _MOST_STEPS = 12, 40

_Page = tuple[dict[str, str], dict[str, list[str]]]
"""Facts by their names, and lists by their titles."""


def as_text(result: so.Result | so.Evaluation) -> str:
    facts, sections = _page(result)
    lines, wrapper = aligned(facts), textwrap.TextWrapper(79, "- ", "  ", break_on_hyphens=False)
    for title, items in sections.items():
        lines += ["", title, *map(wrapper.fill, items)] if items else []
    return "\n".join(lines)


def as_html(result: so.Result | so.Evaluation) -> str:
    facts, sections = _page(result)
    lists = (notebook.section(title, items) for title, items in sections.items())
    return notebook.table(facts.items()) + "".join(lists)


def _page(result: so.Result | so.Evaluation) -> _Page:
    return run_page(result) if isinstance(result, so.Result) else _evaluation_page(result)


def _evaluation_page(result: so.Evaluation) -> _Page:
    facts = {
        "Setting": setting_text(result.x),
        "Mean": _mean(result, is_in_doubt=bool(result.doubt)),
        "Replications": f"{result.replications:,} (seed {result.seed})",
    }
    caveats = [result.doubt, _rare_events(result.replications, result.confidence)]
    limits = [
        f"{each.constraint}: {findings.estimate_text(each, result.confidence)}: "
        f"{findings.verdict_text(each)}"
        for each in findings.tightest_first(result.constraints)
    ]
    responses = result.estimates if len(result.estimates) > 1 else {}
    return facts, {
        "Responses:": findings.other_responses(responses, (), result.confidence),
        "Stochastic constraints, the tightest first:": limits,
        "Failures:": failure_lines(result.failures, "retry"),
        NOT_GUARANTEED: list(filter(None, caveats)),
    }


def run_page(result: so.Result) -> _Page:
    phases = ", ".join(f"{name} {spent:,}" for name, spent in result.phases.items() if spent)
    facts = {
        "Best setting": setting_text(result.x),
        "Mean": _mean(result, is_in_doubt=bool(result.doubt) and not result.interval_is_valid),
        "Status": _status(result),
        "Replications": f"{result.replications:,}" + (f" ({phases})" if phases else ""),
        "Run": f"{result.sense} {result.problem} with {result.solver}, seed {result.seed}",
    }
    others = dict(list(result.responses.items())[1:])
    responses = findings.other_responses(others, result.constraints, result.confidence)
    return facts, {
        "Stochastic constraints, the tightest first:": findings.first_few(_constraints(result)),
        "Other responses:": findings.first_few(responses, _MOST_RESPONSES),
        "Gain over the baseline:": findings.gain_lines(result),
        "Guaranteed:": [guarantee.statement for guarantee in result.guarantees],
        NOT_GUARANTEED: list(_caveats(result)),
        "Failures:": failure_lines(result.failures, result.on_failure),
        "Notes on the search:": list(result.notes),
        "Other local optima:": findings.first_few(_other_optima(result)),
        "Runners-up, not shown to be worse:": findings.runner_up_lines(result),
        "One step away, the mean changes by:": findings.first_few(
            findings.step_lines(result), _MOST_STEPS
        ),
        "Next:": list(findings.advice(result)),
    }


def _mean(result: so.Result | so.Evaluation, is_in_doubt: bool) -> str:
    text = mean_with_interval(result.mean, result.interval, result.confidence)
    return f"{text}, which may not hold" if is_in_doubt else text


def _optimality(result: so.Result) -> so.Guarantee | None:
    """The widest claim of it that the run earned."""
    earned = {guarantee.kind: guarantee for guarantee in result.guarantees}
    return earned.get("global") or earned.get("local")


def _status(result: so.Result) -> str:
    text = _STATUS_TEXT[result.status]
    if result.status == "budget" and result.time_limit and result.replications != result.budget:
        text = "the time ran out before the solver was done"
    if result.status == "finished" and not result.shown_feasible:
        text = "it stopped with no setting shown feasible"
    if not _optimality(result):
        text = "only as stated below" if result.status == "certified" else text
        text += "; no optimality is claimed"
    return f"{result.status}: {text}"


def _caveats(result: so.Result) -> Iterator[str]:
    if result.doubt:
        yield result.doubt
    if missing := [_CLAIM_TEXT[claim] for claim in result.not_earned if claim != "feasible"]:
        yield f"This run did not earn: {'; '.join(missing)}."
    if not result.shown_feasible:
        hope = " A larger budget may find one that is." * bool(result.budget and not result.doubt)
        yield f"Feasibility: this setting was not shown to meet the stochastic constraints.{hope}"
    yield from _beyond_optimality(result)
    bounds = [each.tolerance for each in result.guarantees if each.kind != "feasible"]
    if result.tolerance is None and any(bounds):
        yield "Any finer bound: these are what the budget allowed."
    if result.seems_deterministic:
        yield (
            "That the model is random: no setting's replications ever differed. If they should, "
            "draw from the rng or seed that the model is given."
        )
    if result.visited.best is not None and result.interval_is_valid:
        yield _rare_events(int(result.visited.replications[result.visited.best]), result.confidence)
    yield from filter(None, [findings.rare_differences(result)])
    if not (result.interval_is_valid or result.doubt):
        yield (
            "The interval: it reuses the observations that picked this setting, so it may flatter "
            "it. Evaluate the setting afresh for a fair one."
        )


def _rare_events(replications: int, confidence: float) -> str:
    """So many replications miss an event of this chance with half of the error rate."""
    chance = 1 - ((1 - confidence) / 2) ** (1 / replications)
    return (
        f"The effect of an event with a chance under {100 * chance:.2g}%: this setting's "
        f"{replications:,} replication{'s' * (replications > 1)} could have missed it."
    )


def _beyond_optimality(result: so.Result) -> Iterator[str]:
    claim = _optimality(result)
    if claim is None:
        yield "That this is an optimum: a better setting may lie nearby or far off."
        return
    near = f"may be better by up to {claim.tolerance:g}"
    if claim.kind == "local":
        nearby = f"a neighbour {near}, and a setting further off by any amount"
        reason = nearby if claim.tolerance else "a better setting may lie further off"
        yield f"That this is the global optimum: {reason}."
    elif claim.tolerance and len(result.visited.means) > 1:
        yield f"That this is the global optimum itself: another setting {near}."


def _other_optima(result: so.Result) -> list[str]:
    return [
        f"{setting_text(optimum.x)}: about {rounded(optimum.mean, 2 * optimum.stderr)}"
        for optimum in result.local_optima
        if optimum.x != result.x
    ]


def _constraints(result: so.Result) -> list[str]:
    lines = []
    for each in findings.tightest_first(result.constraints):
        estimate = mean_with_interval(each.mean, each.interval, result.confidence)
        verdict = ", which is too far out" * (each.verdict == "broken")
        lines.append(f"{each.constraint}: {estimate}{verdict}")
    return lines
