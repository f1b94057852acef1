"""The paper's two problems, and what their exhibits share."""

from collections.abc import Iterator, Sequence

import attrs
import numpy as np
from numpy.typing import NDArray

import sureopt as so
from sureopt_cli import counting
from sureopt_plausible import Convex, FunctionSpace, Lipschitz, Observations
from sureopt_reproduce._frame import Check, Claim, Value, Work, mean_of, share_of

Floats = NDArray[np.float64]
Masks = NDArray[np.bool_]

CONFIDENCE = 0.95
PROCEDURES = {"as published": True, "allowing for skew": False}
"""Each one's value of `published`."""

_PAPERS_RUNS = 100
_INVENTORY_DESIGN = {
    12: (30, 41, 64),
    13: (52, 75, 86, 97),
    22: (41,),
    24: (58, 97),
    25: (70,),
    26: (83,),
    30: (49,),
    35: (73, 97),
    38: (59,),
    39: (87,),
    46: (78,),
    47: (66,),
    48: (98,),
    54: (88,),
    57: (75,),
    62: (98,),
    67: (86,),
    75: (97,),
}
"""The authors' 25 settings, as the values of S for each s."""


@attrs.frozen(eq=False)
class Example:
    """
    Attributes:
        spaces: What the paper assumes of the mean, by name.
        truth: The exact mean at each candidate.
    """

    problem: so.Problem
    design: Floats
    candidates: Floats
    spaces: dict[str, FunctionSpace]
    truth: Floats = attrs.field(init=False)

    @truth.default
    def _exact_means(self) -> Floats:
        return np.array([self.problem.true_value(x) for x in self.candidates.tolist()])

    def true_mean(self, x: Floats) -> float:
        return float(self.truth[(self.candidates == x).all(axis=1)][0])

    def observed(self, replications: Sequence[Floats]) -> Observations:
        return Observations.from_replications(self.design, replications)

    def macroreplications(self, work: Work) -> Iterator[so.Simulator]:
        """The same simulator each time, as it never repeats a replication."""
        runs = work.sized(trial=2, quick=40, full=_PAPERS_RUNS)
        with (
            so.Simulator(self.problem, seed=work.seed, workers=work.workers) as sim,
            counting(self.problem.name, "runs") as advance,
        ):
            for run in range(runs):
                yield sim
                advance(run + 1, runs)

    def optimum_kept(self, masks: Masks) -> Value:
        return share_of(int(masks[:, self.truth.argmin()].sum()), len(masks))

    def confidence_claim(self, what: str, cases: Sequence[Masks]) -> Claim:
        least = min(map(self.optimum_kept, cases), key=lambda share: share.estimate)
        return Claim(
            what,
            "In at least 95% of the runs",
            f"In {least}" + ", where that is least" * (len(cases) > 1),
            least.estimate >= CONFIDENCE or least.agrees_with(Value(CONFIDENCE)),
            "The guarantee is exact only for normal noise, and this noise is not.",
        )

    def constant_claim(self, constant: float) -> Claim:
        steepest = max(
            (
                abs(self.truth[:row] - value) / np.linalg.norm(self.candidates[:row] - x, axis=1)
            ).max()
            for row, (x, value) in enumerate(zip(self.candidates, self.truth, strict=True))
            if row
        )
        return Claim(
            "The Lipschitz constant bounds the mean's slope",
            f"c = {constant:g}",
            f"The exact mean's steepest slope is {steepest:.3g}",
            steepest <= constant,
            "The paper's constant is a little too small for the exact mean. Screening meets the "
            "mean only at the design and the optimum, so a slope elsewhere does it no harm.",
        )


def staffing_example() -> Example:
    servers = np.arange(1020, 1120, dtype=np.float64)[:, None]
    spaces: dict[str, FunctionSpace] = {"Lipschitz": Lipschitz(0.03), "convex": Convex()}
    return Example(so.load_problem("staffing"), servers[::5], servers, spaces)


def inventory_example(work: Work) -> Example:
    problem = so.load_problem("discrete-inventory")
    design = [(low, high) for low, highs in _INVENTORY_DESIGN.items() for high in highs]
    feasible = problem.space.enumerate(10_000) or []
    some = {*feasible[:: work.sized(trial=20, quick=1, full=1)], *design, (17, 53)}
    candidates = np.array(sorted(some), dtype=float)
    return Example(problem, np.array(design, dtype=float), candidates, {"Lipschitz": Lipschitz(3)})


def size_of(masks: Masks) -> Value:
    return mean_of(masks.sum(axis=1), ",.1f")


def size_check(what: str, authors: float, masks: Masks) -> Check:
    """Their figure is a mean of 100 runs, whose spread is taken to be that of ours."""
    margin = 1.96 * masks.sum(axis=1).std(ddof=1) / _PAPERS_RUNS**0.5
    return Check(
        f"{what} (the authors' code)",
        Value.within(authors, float(margin), ",.1f"),
        size_of(masks),
        if_lower="The authors' code raises small sample variances to a floor, which keeps more "
        "settings. Chance also parts one such pair in twenty.",
    )
