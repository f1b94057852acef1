"""Estimates the mean at one setting."""

from typing import Any

import attrs
import numpy as np

from sureopt._errors import ModelError
from sureopt._loading import as_problem
from sureopt._options import check_confidence, check_count, suggests_keywords
from sureopt._problem import Problem
from sureopt._registry import Registry
from sureopt._runner import Runner
from sureopt._sample import Sample
from sureopt._seeds import Purpose, Streams, root_seed, seeds_of
from sureopt._types import Floats, Setting
from sureopt._wording import mean_with_interval, setting_text


@attrs.frozen(eq=False)
class Evaluation:
    """Replications at one setting.

    Attributes:
        values: The objective in each replication.
        responses: Every named response in each replication, the objective too.
    """

    x: dict[str, Any]
    mean: float
    stderr: float
    interval: tuple[float, float]
    confidence: float
    seed: int
    values: Floats = attrs.field(repr=False)
    responses: dict[str, Floats] = attrs.field(repr=False)

    @property
    def replications(self) -> int:
        return len(self.values)

    def __str__(self) -> str:
        return (
            f"Setting:       {setting_text(self.x)}\n"
            f"Mean:          {mean_with_interval(self.mean, self.interval, self.confidence)}\n"
            f"Replications:  {self.replications:,} (seed {self.seed})"
        )


@suggests_keywords
def evaluate(
    problem: Problem | str,
    x: Setting,
    replications: int = 100,
    *,
    seed: int | None = None,
    confidence: float = 0.95,
    crn: bool = True,
    registry: Registry | None = None,
) -> Evaluation:
    """Simulates one setting, independently of any search that used the same seed.

    With `crn`, two settings evaluated under one seed get the same random numbers, which sharpens
    the difference of their `values`.

    >>> import sureopt as so
    >>> problem = so.Problem(lambda x, rng: rng.poisson(x["n"]), {"n": so.Integer(0, 9)})
    >>> round(so.evaluate(problem, {"n": 4}, replications=10_000, seed=1).mean)
    4
    """
    problem = as_problem(problem, registry)
    point = problem.space.encode(x)
    replications = check_count("replications", replications)
    confidence, seed = check_confidence(confidence), root_seed(seed)

    key = Streams(seed, Purpose.POST_REPLICATION).key(None if crn else point)
    pieces: list[dict[str, Floats]] = []
    for piece in Runner(problem).run(point, key, 0, replications):
        if pieces and piece.keys() != pieces[0].keys():
            done = sum(len(earlier[problem.objective]) for earlier in pieces)
            cause = f"returned the responses {[*piece]}, but before them {[*pieces[0]]}"
            culprit = problem.oracle.seed_as_seen(int(seeds_of(key, done, 1)[0]))
            raise ModelError(cause, problem.space.decode(point), culprit)
        pieces.append(piece)
    responses = {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}

    sample = Sample(point)
    sample._extend(responses[problem.objective])
    return Evaluation(
        x=problem.space.decode(point),
        mean=sample.mean,
        stderr=sample.stderr,
        interval=sample.interval(confidence),
        confidence=confidence,
        seed=seed,
        values=responses[problem.objective],
        responses=responses,
    )
