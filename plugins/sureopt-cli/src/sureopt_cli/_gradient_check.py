"""Compares a model's derivatives with finite differences under common random numbers."""

import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy

import sureopt as so
from sureopt_cli._pilot import Floats, Pilot, widths_of

_STEP = 1 / 25
"""Of a variable's range."""
_FALSE_ALARM = 0.001
_FORGIVEN = 0.1
"""A derivative that is off by this share steers as well as an exact one."""
_FEWEST, _SECONDS = 8, 60
_MOST_SPARE, _SPARE_SECONDS = 6000, 3
_MOST_NAMED = 5


def gradient_facts(trial: Pilot) -> list[dict[str, Any]]:
    """For each declared derivative, the most telling of its comparisons.

    They are made at the start, at the setting examined and at a random one, since a wrong sign does
    not show where the slope is level.
    """
    space, rng = trial.sim.space, trial.sim.rng
    columns = [at for at, name in enumerate(space.gradient) if name]
    columns = [at for at in columns if space.upper[at] > space.lower[at]]
    drawn = space.sample(1, rng) if space.can_sample else []
    points = list(dict.fromkeys([*space.starts[:1], *drawn, trial.point]))
    pace, asked = trial.seconds_each + 1e-9, trial.here.shape[1]
    affordable = int(_SECONDS / pace)
    points = points[: max(affordable // (_FEWEST * (len(columns) + 1)), 1)]
    settings = len(points) * (len(columns) + 1)
    # A quick model gets more, since a jump that the derivative misses may be rare.
    spare = min(_MOST_SPARE, int(_SPARE_SECONDS / pace)) // settings
    count = max(min(affordable // settings, asked), min(spare, 20 * asked), _FEWEST)
    found: dict[int, list[dict[str, Any]]] = {at: [] for at in columns}
    with so.Simulator(trial.problem, seed=int(rng.integers(2**31))) as sim:
        for point in points:
            ends = {at: end for at in columns if (end := next(_beside(space, point, at), None))}
            here, *there = sim.simulate([point, *ends.values()], count, crn=True)
            for (at, end), values in zip(ends.items(), there, strict=True):
                if point not in sim.failed and end not in sim.failed:
                    slopes = np.array([sim.gradients(each)[at, -count:] for each in (point, end)])
                    level = _FALSE_ALARM / (len(points) * len(columns))
                    step = end[at] - point[at]
                    verdict = _verdict(here, values, slopes, step, level)
                    sign = -1 if trial.problem.sense == "maximize" else 1
                    unit = sign * float(np.diff(space.as_values([point, end])[:, at])[0])
                    found[at].append(
                        {
                            "verdict": verdict,
                            "x": space.decode(point),
                            "declared": float(slopes.mean()) * step / unit,
                            "finite_difference": float((values - here).mean()) / unit,
                        }
                    )
    order = ["wrong sign", "wrong scale", "agrees", "unclear"]
    return [
        {"variable": space.labels[at], "response": space.gradient[at]}
        | min(each, key=lambda one: order.index(one["verdict"]), default={"verdict": "unclear"})
        for at, each in found.items()
    ]


def _beside(space: so.Space, point: so.Point, at: int) -> Iterator[so.Point]:
    step = _STEP * widths_of(space, point)[at]
    step = step if space.kinds[at] == "real" else math.ceil(step)
    for moved in (point[at] + step, point[at] - step):
        if not space.violation(end := (*point[:at], moved, *point[at + 1 :])):
            yield space.check(end)


def _verdict(here: Floats, there: Floats, slopes: Floats, step: float, level: float) -> str:
    """A difference is the mean slope over its step, so it lies between those at its two ends."""
    differences, declared, count = (there - here) / step, slopes.mean(axis=0), len(here)
    errors = declared - differences
    noise = -scipy.special.stdtrit(count - 1, level / 2) * errors.std(ddof=1) / math.sqrt(count)
    # An estimator that does not follow each path also counts jumps, which few paths may have shown.
    together = abs(np.cov(declared, differences)[0, 1]) > declared.std() * differences.std() / 2
    follows_paths = together or not np.ptp(declared)
    unseen = 3 * (np.ptp(errors) / 2 if follows_paths else np.ptp(here) / abs(step)) / count
    bend = abs((slopes[1] - slopes[0]).mean()) / 2
    rounding = 1e-12 * abs(here).max() / abs(step)
    margin = noise + unseen + bend + rounding
    size = max(abs(declared.mean()), abs(differences.mean()))
    if abs(errors.mean()) > margin + _FORGIVEN * size:
        return "wrong sign" if declared.mean() * differences.mean() < 0 else "wrong scale"
    return "agrees" if margin <= size / 2 or not size else "unclear"


def _rounded(x: dict[str, Any]) -> str:
    return re.sub(r"\d+\.\d{5,}", lambda number: f"{float(number[0]):.4g}", str(x))


def gradient_rows(facts: list[dict[str, Any]]) -> list[tuple[str, str]]:
    wrong = [each for each in facts if each["verdict"].startswith("wrong")]
    lines = [
        f"{each['verdict'].upper()} in {each['variable']}: {each['response']} has the mean "
        f"{each['declared']:.3g} near {_rounded(each['x'])}, but finite differences give "
        f"{each['finite_difference']:.3g}"
        for each in wrong[:_MOST_NAMED]
    ]
    for words, group in [
        ("also wrong in", wrong[_MOST_NAMED:]),
        ("agrees with finite differences in", [f for f in facts if f["verdict"] == "agrees"]),
        ("could not be judged in", [f for f in facts if f["verdict"] == "unclear"]),
    ]:
        names = ", ".join(each["variable"] for each in group[:_MOST_NAMED])
        more = f" and {len(group) - _MOST_NAMED} more" * (len(group) > _MOST_NAMED)
        lines += [f"{words} {names}{more}"] * bool(group)
    return [("Gradient", line) for line in lines]
