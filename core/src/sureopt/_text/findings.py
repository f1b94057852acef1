"""How the other responses, the gain, the runners-up and the steps read, in print and on a page."""

import math
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

import sureopt as so
from sureopt._run.findings import ConstraintEstimate, Gain, Measured, Neighbour, RunnerUp
from sureopt._text.wording import (
    mean_with_interval,
    percent,
    rounded,
    setting_text,
    signed,
    value_text,
)

MOST_SHOWN = 5
_VERDICTS = {"met": "met", "broken": "broken", "unclear": "too close to call"}


def first_few(items: list[str], most: int = MOST_SHOWN) -> list[str]:
    hidden = len(items) - most
    return items[:most] + [f"and {hidden:,} more"] * (hidden > 0)


def estimate_text(found: Measured | ConstraintEstimate, confidence: float) -> str:
    if found.doubt and not math.isfinite(found.interval[1] - found.interval[0]):
        return "unknown: some of its values are missing or too extreme"
    text = mean_with_interval(found.mean, found.interval, confidence)
    return f"{text}, which may not hold" if found.doubt else text


def other_responses(
    responses: Mapping[str, Measured], limits: Iterable[ConstraintEstimate], confidence: float
) -> list[str]:
    """Those that no constraint's line shows."""
    limited = {each.constraint.response for each in limits}
    others = ((name, found) for name, found in responses.items() if name not in limited)
    return [f"{name}: {estimate_text(found, confidence)}" for name, found in others]


def tightest_first(limits: Iterable[ConstraintEstimate]) -> list[ConstraintEstimate]:
    def room(each: ConstraintEstimate) -> float:
        return float(
            each.constraint.slack(np.array(each.interval)).min() + each.constraint.tolerance
        )

    return sorted(limits, key=room)


def verdict_text(limit: ConstraintEstimate) -> str:
    return "in doubt" if limit.doubt else _VERDICTS[limit.verdict]


def gain_lines(result: so.Result) -> list[str]:
    gain = result.gain
    if gain is None:
        was_asked = result._findings is not None and result._findings.baseline is not None
        cause = "the model failed there, or " * bool(result.failures)
        return [f"Unknown: {cause}the run ended before it could compare them."] * was_asked
    if gain.baseline == result.x:
        return ["None: the baseline is the best setting found."]
    lines = [
        f"{estimate_text(gain, result.confidence)} against {setting_text(gain.baseline)}, from "
        f"{gain.replications:,} fresh pairs of replications.",
        gain_verdict(gain),
    ]
    return lines + [
        f"The baseline breaks {each.constraint}: {estimate_text(each, result.confidence)}."
        for each in gain.constraints
        if each.verdict == "broken"
    ]


def rare_differences(result: so.Result) -> str:
    """Comparisons have fewer replications than the answer, and so can miss a commoner event."""
    steps = result.sensitivity if "sensitivity" in result.phases else ()
    compared = [each for each in (result.gain, *(step.effect for step in steps)) if each]
    if not compared:
        return ""
    fewest = min(each.replications for each in compared)
    chance = 1 - ((1 - result.confidence) / 2) ** (1 / fewest)
    return (
        f"The effect on a comparison of an event that the run never saw: {fewest:,} pairs of "
        f"replications could miss one with a chance of {100 * chance:.2g}%."
    )


def gain_verdict(gain: Gain) -> str:
    low, high = gain.interval
    if low <= 0 <= high or gain.doubt:
        return "On the objective, the answer cannot be told from the baseline."
    return f"On the objective, the answer is {'better' if low > 0 else 'worse'} than the baseline."


def runner_up_lines(result: so.Result) -> list[str]:
    lines = [
        f"{setting_text(each.x)}: about {difference_text(each, result)} "
        f"({each.replications:,} replications)"
        for each in result.runners_up[:MOST_SHOWN]
    ]
    return lines + unlisted_runners_up(result)


def unlisted_runners_up(result: so.Result) -> list[str]:
    hidden = len(result.runners_up) - MOST_SHOWN
    brief = result._findings.briefly_tried() if result._findings else 0
    lines = [f"{hidden:,} more could not be shown to be worse either."] * (hidden > 0)
    settings = f"{brief:,} other setting{'s' * (brief > 1)}"
    return lines + [f"{settings} did as well, but in too few replications to judge."] * bool(brief)


def difference_text(runner_up: RunnerUp, result: so.Result) -> str:
    half_width = (result.interval[1] - result.interval[0]) / 2
    if 0 < half_width < math.inf:
        return signed(rounded(runner_up.difference, half_width))
    return signed(f"{runner_up.difference:.3g}")


def step_lines(result: so.Result) -> list[str]:
    if "sensitivity" not in result.phases:
        return []
    lines = []
    for each in result.sensitivity:
        if each.value is not None:  # A bound has its own line.
            parts = filter(None, [effect_text(each, result), *step_remarks(each)])
            lines.append(f"{each.variable} = {value_text(each.value)}: {'; '.join(parts)}")
    return lines


def effect_text(neighbour: Neighbour, result: so.Result) -> str:
    effect = neighbour.effect
    if effect is None:
        return "" if neighbour.barred else "too few replications to tell"
    mean, ends = signed_estimate(effect)
    interval = f" ({percent(result.confidence)} interval {ends})" if ends else ""
    return f"{mean}{interval}{', which may not hold' * bool(effect.doubt)}"


def signed_estimate(effect: Measured) -> tuple[str, str]:
    """The mean, and the interval if it has any width."""
    half = (effect.interval[1] - effect.interval[0]) / 2
    if not half:
        return signed(f"{effect.mean:.6g}"), ""
    mean, low, high = (signed(rounded(each, half)) for each in (effect.mean, *effect.interval))
    return mean, f"{low} to {high}"


def step_remarks(neighbour: Neighbour) -> list[str]:
    unclear = (each.constraint for each in neighbour.constraints if each.verdict == "unclear")
    remarks = [f"breaks {each}" for each in neighbour.breaks]
    return remarks + [f"may break the limit on {each.response}" for each in unclear]


def advice(result: so.Result) -> Iterator[str]:
    """What the user might do next."""
    if result.on_bounds and result.visited.best is not None:
        places = [f"{label} at its {side} bound" for label, side in result.on_bounds.items()]
        yield (
            f"The answer has {', '.join(first_few(places))}. If you could go further, "
            "a wider range may hold a better setting."
        )
    if more := result.to_finish:
        whole = 1.15 * (result.replications + more)
        longer = f"a budget of {int(float(f'{whole:.2g}')):,}"
        if result.time_limit and result.replications != result.budget:
            longer = f"{whole / result.replications:.1f} times the time"
        yield (
            f"Finishing would take roughly {more:,} more replications, or more if the search has "
            f"far to go: try {longer}, or a looser tolerance."
        )
