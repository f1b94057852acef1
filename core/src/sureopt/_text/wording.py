"""How settings and estimates are written for people."""

import math
from collections.abc import Mapping
from typing import Any


def setting_text(x: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} = {value_text(value)}" for name, value in x.items())


def value_text(value: Any) -> str:
    """A grid's value is shown whole, and a continuous one to six digits."""
    if isinstance(value, list):
        return f"[{', '.join(map(value_text, value))}]"
    return f"{value:.6g}" if isinstance(value, float) and len(repr(value)) > 14 else repr(value)


def aligned(facts: Mapping[str, str]) -> list[str]:
    return [f"{name + ':':<15}{text}" for name, text in facts.items()]


def percent(share: float) -> str:
    return f"{100 * share:.10g}%"


def rounded(value: float, uncertainty: float) -> str:
    """A number with as many digits as show the first two of its uncertainty."""
    if not (math.isfinite(value) and 0 < uncertainty < math.inf):
        return f"{value:.12g}"
    last_place = math.floor(math.log10(uncertainty)) - 1
    largest = max(abs(value), uncertainty)
    if 1e-4 <= largest < 1e15:
        return f"{value:.{max(-last_place, 0)}f}"
    return f"{value:.{min(math.floor(math.log10(largest)) - last_place, 16)}e}"


def mean_with_interval(mean: float, interval: tuple[float, float], confidence: float) -> str:
    if math.isnan(mean):
        return "unknown: no replication was completed"
    half = (interval[1] - interval[0]) / 2
    if half == math.inf:
        return f"{mean:.6g} (one replication gives no interval)"
    if not half:
        return f"{mean:.12g} (the same in every replication)"
    low, high = (rounded(end, half) for end in interval)
    return f"{rounded(mean, half)} ({percent(confidence)} interval {low} to {high})"


def signed(number: str) -> str:
    if not float(number):
        return number.removeprefix("-")
    return number if number.startswith("-") else f"+{number}"
