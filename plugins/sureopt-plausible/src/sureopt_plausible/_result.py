"""The outcome of a screening."""

import functools
import html
import json
import math
import os
import re
import textwrap
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

import sureopt as so
from sureopt_plausible._arrays import Floats, Mask
from sureopt_plausible._evidence import Sense, fit_for, prepared
from sureopt_plausible._figures import region_figures
from sureopt_plausible._fit import Fit
from sureopt_plausible._functions import Function, best_function
from sureopt_plausible._limit import ScreeningLimit, could_be_optimal
from sureopt_plausible._null import Null
from sureopt_plausible._observations import Observations
from sureopt_plausible._skew import caveats
from sureopt_plausible._spaces import FunctionSpace

_ROWS_AT_ONCE = 10_000
FORMATS = (".csv", ".json")


@attrs.frozen(eq=False, slots=False, repr=False)
class Screening:
    """Which candidates could be optimal. Printing it gives a summary.

    Attributes:
        kept: A mask of the candidates whose L is at most `cutoff`.
        unsolved: How many are kept only because their program could not be solved.
        misfit: The discrepancy of the assumption itself, wherever its optimum lies.
        smallest_constant: If a Lipschitz or Hölder constant is rejected, the least that is not. It
            is a lower confidence bound on the true one, and no safe value to screen with.
        seed: That of the replications, if they came from a problem.
    """

    observations: Observations
    candidates: Floats
    assume: FunctionSpace
    sense: Sense
    confidence: float
    cutoff: float
    kept: Mask
    unsolved: int
    misfit: float
    smallest_constant: float | None
    _solve_all: Callable[[], Floats]
    _null: Null
    seed: int | None = None

    @property
    def rejected(self) -> bool:
        """Whether no function of the assumed space fits. Then `kept` is empty and means nothing."""
        return bool(self.misfit > self.cutoff)

    @functools.cached_property
    def discrepancy(self) -> Floats:
        """Each candidate's L. It is worked out on first use, as `kept` mostly needs only bounds."""
        return self._solve_all()

    @property
    def p_values(self) -> Floats:
        """For each candidate, of the hypothesis that it is optimal."""
        return self._null.p_values(self.discrepancy)

    def best_fit(self, candidate: ArrayLike) -> Function:
        """A function of the assumed shape that has its optimum there, and is nearest the data.

        It attains the candidate's L, as others may too. Call it with one row a point.
        """
        return best_function(self._fit, candidate, 1 if self.sense == "minimize" else -1)

    def limit(self) -> ScreeningLimit:
        """What endless replications at these settings would keep, if the best fit were the truth.

        Only other settings could rule those out. It is a forecast of the set's size, which
        noisy data put too low, and it may miss the optimum.
        """
        if self.rejected:
            raise so.OptionError(f"The data reject the assumption ({self.assume}). Weaken it.")
        fit = self._fit
        data = attrs.evolve(self.observations, means=fit.fitted(fit.base))
        scale = float(np.ptp(fit.means)) + 10 * fit.unit
        kept = could_be_optimal(data, self.candidates, self.assume, scale)
        return ScreeningLimit(self.candidates, kept)

    @functools.cached_property
    def _fit(self) -> Fit:
        return fit_for(prepared(self.observations, self.sense), self.assume, self._null.norm)

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(str(self))}</pre>"

    def figures(self) -> list[so.Figure]:
        """The plausible region, for `sureopt.plot`. Past two variables, one projection a pair."""
        return list(region_figures(self))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes each candidate with its L, p-value and verdict, to `.csv` or `.json`."""
        ending = Path(path).suffix.lower()
        if ending not in FORMATS:
            raise so.OptionError(f"{path} must end in .csv or .json.")
        if ending == ".csv":
            names = self.observations.names
            added = [f"{name}_" if name in names else name for name in ("L", "p_value", "verdict")]
            so.write_csv(path, [*names, *added], self._rows())
            return
        so.write_file(path, map(str.encode, self._json()))

    def __repr__(self) -> str:
        return f"<Screening: {self.kept.sum():,} of {len(self.kept):,} kept, {self.assume}>"

    def __str__(self) -> str:
        data, seed = self.observations, "" if self.seed is None else f", seed {self.seed}"
        turned = self.sense == "maximize" and "convex" in str(self.assume)
        replications = int(data.counts.sum())
        lines = [
            f"Data:        {replications:,} replications at {len(data.means)} settings{seed}",
            f"Assumption:  {self.assume}{' (of the negated mean)' * turned}; {self.sense}",
        ]
        if self.rejected:
            return "\n".join([*lines, textwrap.fill(self._rejection(), 79)])
        kept = self.candidates[self.kept]
        share = f"{len(kept):,} of {len(self.kept):,} candidates"
        lines.append(f"Plausible:   {share}, with L at most {self.cutoff:.4g}")
        for name, values in zip(data.names, kept.T, strict=True) if len(kept) else ():
            lines.append(f"             {name} from {values.min():.10g} to {values.max():.10g}")
        return "\n".join([*lines, textwrap.fill(self._guarantee(), 79)])

    def _rejection(self) -> str:
        text = (
            f"The assumption is rejected at {100 * self.confidence:.10g}% confidence: the function "
            f"that fits best has L = {self.misfit:.4g}, and the cutoff is {self.cutoff:.4g}. "
            "So nothing can be ruled out by it."
        )
        if self.smallest_constant is not None:
            text += (
                f" The smallest constant that fits is {self.smallest_constant:.4g}. That is a "
                "lower bound: the true one may be larger, and one too small can lose the optimum."
            )
        return text

    def _guarantee(self) -> str:
        text = (
            f"If the assumption holds, then with {100 * self.confidence:.10g}% confidence the "
            "optimum has not been ruled out. That a plausible candidate is good is not guaranteed."
        )
        if self.unsolved:
            text += f" {self.unsolved:,} are kept only because their program could not be solved."
        return " ".join([text, *caveats(self.observations)])

    def _rows(self) -> Iterator[list[Any]]:
        table = np.column_stack([self.discrepancy, self.p_values])
        whole = not (self.candidates % 1).any() and np.abs(self.candidates).max() < 2**53
        words = ["assumption rejected"] * 2 if self.rejected else ["ruled out", "plausible"]
        for begin in range(0, len(table), _ROWS_AT_ONCE):
            some = slice(begin, begin + _ROWS_AT_ONCE)
            points = self.candidates[some].astype(np.int64 if whole else float).tolist()
            for x, (value, p), kept in zip(
                points, table[some].tolist(), self.kept[some].tolist(), strict=True
            ):
                yield (
                    [*x, None, None, words[kept]]
                    if math.isnan(value)
                    else [*x, value, round(p, 12), words[kept]]
                )

    def _json(self) -> Iterator[str]:
        names = self.observations.names
        fields = ("sense", "confidence", "cutoff", "rejected", "smallest_constant", "unsolved")
        head = {"format_version": 1, "assumption": str(self.assume), "kept": int(self.kept.sum())}
        yield json.dumps(head | {field: getattr(self, field) for field in fields})[:-1]
        separator = ', "candidates": [\n'
        for *x, value, p, verdict in self._rows():
            finite = None if value == math.inf else value
            row = {
                "x": dict(zip(names, x, strict=True)),
                "L": finite,
                "p_value": p,
                "verdict": verdict,
            }
            yield separator + json.dumps(row)
            separator = ",\n"
        yield "\n]}\n"


def is_saved_screening(contents: bytes) -> bool:
    """Whether `Screening.save` wrote this, in either format."""
    as_json, as_csv = rb'\{"format_version": \d+, "assumption"', rb".*,L_?,p_value_?,verdict_?\r\n"
    return bool(re.match(as_json, contents) or re.match(as_csv, contents))
