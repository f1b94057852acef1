"""The two-level bootstrap: Appendix B of Eckman, Henderson and Shashaani.

The outer level resamples macroreplications and the inner one their post-replications. Values that
were simulated on the same random numbers are resampled with the same weights.
"""

import hashlib
import math
import weakref
from collections.abc import Hashable

import attrs
import numpy as np
import scipy

import sureopt as so
from sureopt_metrics._curves import Curves, Floats, Indices

_CLEAR_GAP = 0.995
_BEYOND_DOUBT = 10
"""Standard errors that are clear with two degrees of freedom, so SciPy need not load to say so."""
_CACHED_BYTES = 200e6
_WEIGHTS_AT_ONCE = 2_000_000

_cache: weakref.WeakKeyDictionary[so.Comparison, dict[Hashable, "Resampled"]]
_cache = weakref.WeakKeyDictionary()


@attrs.frozen(eq=False)
class Resampled:
    """One problem's curves by solver, and the values at its x₀ and x* in each row.

    With random starts, `start` is their mean, and `gapless` has the indices of the runs whose own
    start is not clearly worse than x*.
    """

    problem: str
    reference: so.ProblemReference
    raw: dict[str, Curves]
    start: Floats
    best: Floats | None
    indices: dict[str, list[int]]
    gapless: list[int]
    _solve_times: dict[float, dict[str, Floats]] = attrs.field(factory=dict, init=False)

    @property
    def notes(self) -> list[str]:
        if not self.gapless:
            return []
        return [
            f"On {self.problem}, there is no clear gap to x* from {len(self.gapless)} of the "
            f"{len(self.reference.starts)} random starts. A run from such a start is measured "
            "against the mean gap of all starts."
        ]

    def normalized(self) -> dict[str, Curves]:
        """The share of each run's first optimality gap that is left."""
        best = self._best_if_clear()[:, None, None]
        common = self.start[:, None, None] - best
        common = _kept_open(common, common[:1])
        normalized = {}
        for solver, each in self.raw.items():
            gaps = common
            if self.reference.starts:
                own = each.values[:, :, :1] - best
                gapless = np.isin(self.indices[solver], self.gapless)[each.picks, None]
                gaps = np.where(gapless, common, _kept_open(own, own[0, each.picks]))
            normalized[solver] = attrs.evolve(each, values=(each.values - best) / gaps)
        return normalized

    def solve_times(self, alpha: float) -> dict[str, Floats]:
        """[row, slot] for each solver. They are kept, as several profiles rest on the same."""
        if alpha not in self._solve_times:
            curves = self.normalized().items()
            self._solve_times[alpha] = {solver: each.solve_times(alpha) for solver, each in curves}
        return self._solve_times[alpha]

    def _best_if_clear(self) -> Floats:
        reference, cannot = self.reference, f"Progress on {self.problem} cannot be normalized"
        if self.best is None or reference.best is None:
            raise so.MetricError(f"{cannot}: it has no x* yet. Run the experiment to its end.")
        sign = -1 if reference.sense == "maximize" else 1
        gap, error = (
            sign * (self.start[0] - self.best[0]),
            _error_of_gap(reference.start, reference.best),
        )
        if len(reference.start.values) > 2 and gap > _BEYOND_DOUBT * error:
            return self.best
        values = (
            f"x* ({reference.best_source}) has {self.best[0]:.6g} and the start {self.start[0]:.6g}"
        )
        noise = _noise_in_gap(reference.start, reference.best)
        if gap < -noise:
            raise so.MetricError(
                f"{cannot}: {values}, so the start is clearly the better of the two. Check that "
                f"the problem is to {reference.sense}, or use another start or x*."
            )
        if not error and not gap:
            raise so.MetricError(
                f"{cannot}: {values}, so there is no gap. Use another start or x*."
            )
        if gap <= noise:
            raise so.MetricError(
                f"{cannot}: {values}, and with a standard error of {error:.2g} any gap is lost in "
                "the noise. Raise reference_replications, or use another start or x*."
            )
        return self.best


def misses_a_limit(reference: so.ProblemReference, observed: so.PostReplications) -> bool:
    """Whether it scores the bad value."""
    if not len(observed.slacks) or reference.bad_value is None:
        return False
    return bool((observed.slacks.mean(axis=-1) < -reference.constraint_tolerance).any())


def _kept_open(gaps: Floats, observed: Floats) -> Floats:
    """A rare resample can close a clear gap, and must not divide by zero."""
    return np.where(gaps * observed > 1e-3 * observed**2, gaps, 1e-3 * observed)


def _noise_in_gap(start: so.PostReplications, best: so.PostReplications) -> float:
    t = scipy.special.stdtrit(max(len(start.values) - 1, 1), _CLEAR_GAP)
    return float(t * _error_of_gap(start, best))


def _error_of_gap(start: so.PostReplications, best: so.PostReplications) -> float:
    if start.stream == best.stream and len(start.values) == len(best.values):
        return so.PostReplications(None, start.values - best.values).stderr
    return math.hypot(start.stderr, best.stderr)


def resample(comparison: so.Comparison, problem: str, resamples: int, seed: int) -> Resampled:
    """Every metric gets the same resamples, which are kept while they fit in memory."""
    kept, key = _cache.setdefault(comparison, {}), (problem, resamples, seed)
    if key in kept:
        return kept[key]
    resampled = _Bootstrap(comparison, problem, resamples, seed).run()
    if sum(c.values.nbytes for each in kept.values() for c in each.raw.values()) < _CACHED_BYTES:
        kept[key] = resampled
    return resampled


class _Bootstrap:
    def __init__(self, comparison: so.Comparison, problem: str, resamples: int, seed: int) -> None:
        self._comparison, self._problem, self._rows = comparison, problem, resamples + 1
        self._reference = comparison.problems[problem]
        self._seed = seed
        # Problems on common random numbers draw from one source, and so are resampled as one.
        self._source = None if comparison.crn_across_problems else problem
        coupled = comparison.problems if comparison.crn_across_problems else [problem]
        self._shares_starts = any(comparison.problems[each].starts for each in coupled)
        self._indices = sorted({run.index for run in comparison.runs if run.problem in coupled})
        self._weights: dict[Hashable, Floats] = {}

    def run(self) -> Resampled:
        reference = self._reference
        starts = {
            index: self._at_start(observed)
            for index, observed in (reference.starts or {0: reference.start}).items()
        }
        start = np.mean(list(starts.values()), axis=0)
        best, gapless = None, []
        if reference.best:
            # x* tends to lie on a limit, where noise alone would turn it into the bad value.
            best = self._objective_at(reference.best)
            sign = -1 if reference.sense == "maximize" else 1
            gapless = [
                index
                for index, observed in reference.starts.items()
                if sign * (starts[index][0] - best[0]) <= _noise_in_gap(observed, reference.best)
            ]
        raw, indices = {}, {}
        for solver in self._comparison.solvers:
            if runs := self._comparison.runs_of(self._problem, solver):
                indices[solver] = [run.index for run in runs]
                own = np.column_stack([starts[r.index if reference.starts else 0] for r in runs])
                raw[solver] = self._curves(solver, runs, own)
        return Resampled(self._problem, reference, raw, start, best, indices, gapless)

    def _at_start(self, observed: so.PostReplications) -> Floats:
        """Its feasibility is judged once: a resample that overturned it could close the gap."""
        if misses_a_limit(self._reference, observed):
            return np.full(self._rows, self._reference.bad_value, dtype=float)
        return self._objective_at(observed)

    def _objective_at(self, observed: so.PostReplications) -> Floats:
        return self._scores([attrs.evolve(observed, slacks=())], "reference", self._rows)[:, 0]

    def _curves(self, solver: str, runs: list[so.Macroreplication], starts: Floats) -> Curves:
        """`starts` is [row, run]."""
        comparison, slots = self._comparison, len(runs)
        group = None if comparison.crn_across_solvers or self._shares_starts else solver
        picks = self._picks(group, [run.index for run in runs])
        times = np.full((slots, 1 + max(len(run.steps) for run in runs)), np.inf)
        values = np.take_along_axis(starts, picks, axis=1)[:, :, None].repeat(times.shape[1], 2)

        by_run = np.argsort(picks, axis=None, kind="stable")
        places = np.split(by_run, np.bincount(picks.ravel()).cumsum()[:-1])
        for position, (run, place) in enumerate(zip(runs, places, strict=True)):
            rows, slot = np.divmod(place, slots)
            times[position, : len(run.steps) + 1] = [0, *(spent for spent, _ in run.steps)]
            # Steps on the same random numbers share their weights, and so one product.
            alike: dict[tuple[int, int], dict[int, so.PostReplications]] = {}
            for step, (_, observed) in enumerate(run.steps, start=1):
                if observed is not None:
                    alike.setdefault((observed.stream, len(observed.values)), {})[step] = observed
            for steps in alike.values():
                each = list(steps.values())
                if comparison.crn_across_macroreplications:  # One draw serves a whole row.
                    scores = self._scores(each, "all runs", self._rows)[rows]
                else:  # Each time that a run is picked, its post-replications are drawn anew.
                    scores = self._scores(each, (group, run.index), len(rows))
                values[rows[:, None], slot[:, None], list(steps)] = scores
        return Curves(times / self._reference.budget, picks, values)

    def _picks(self, group: str | None, indices: list[int]) -> Indices:
        """Runs on common random numbers are picked together, as far as they finished."""
        slots, every = len(indices), self._indices
        picks = self._rng("outer", group, every).integers(len(every), size=(self._rows, len(every)))
        if slots < len(every):
            places = np.where(np.isin(every, indices), np.searchsorted(indices, every), -1)
            spare = self._rng("spare", group, indices).integers(slots, size=(self._rows, slots))
            picks = np.hstack([places[picks], spare])
            finished_first = np.argsort(picks < 0, axis=1, kind="stable")
            picks = np.take_along_axis(picks, finished_first[:, :slots], axis=1)
        picks[0] = np.arange(slots)
        return picks

    def _scores(self, observed: list[so.PostReplications], purpose: Hashable, draws: int) -> Floats:
        """[draw, setting] The observed mean and then resampled ones, or the bad value where
        infeasible. The settings have the same random numbers."""
        table = np.array([row for each in observed for row in (each.values, *each.slacks)]).T
        means = (table.sum(axis=0, keepdims=True) / len(table)).repeat(draws, axis=0)
        if len(table) > 1:
            means[1:] += self._shifts(table - means[0], (purpose, observed[0].stream, draws - 1))
        responses, reference = means.reshape(draws, len(observed), -1), self._reference
        scores: Floats = responses[..., 0]
        if len(observed[0].slacks) and reference.bad_value is not None:
            infeasible = (responses[..., 1:] < -reference.constraint_tolerance).any(axis=-1)
            scores[infeasible] = reference.bad_value
        return scores

    def _shifts(self, centred: Floats, key: tuple[Hashable, int, int]) -> Floats:
        count, draws = len(centred), key[2]
        if (key, count) in self._weights:
            return self._weights[key, count] @ centred
        rng, block = self._rng(key), max(1, _WEIGHTS_AT_ONCE // count)
        shifts = [np.empty((0, centred.shape[1]))]
        for begin in range(0, draws, block):
            size = min(block, draws - begin)
            cells = rng.integers(count, size=(size, count)) + count * np.arange(size)[:, None]
            weights = np.bincount(cells.ravel(), minlength=cells.size).reshape(size, count) / count
            shifts.append(weights @ centred)
            if size == draws and len(self._weights) * weights.nbytes < _CACHED_BYTES / 3:
                self._weights[key, count] = weights
        return np.concatenate(shifts)

    def _rng(self, *address: object) -> np.random.Generator:
        digest = hashlib.blake2b(
            ascii((self._seed, self._source, address)).encode(), digest_size=16
        )
        return np.random.default_rng(int.from_bytes(digest.digest()))
