"""The phase that earns the local guarantee."""

import itertools
from collections.abc import Sequence

import attrs
import numpy as np

import sureopt as so
from sureopt_isc._adaptive import sharing
from sureopt_isc._adaptive.observing import Gap, fresh_gap, gap
from sureopt_isc._adaptive.race import Race
from sureopt_isc._adaptive.terrain import Terrain
from sureopt_isc._claims import local_statement, none_better
from sureopt_selection import RivalTest

_PILOT = 4
"""The fewest replications at a rival from which to plan its test."""
_KNOWN, _AHEAD = 1.5, 4.0
"""Errors in a lag plus the tolerance that end a fresh pilot, and in a lead that spare a test."""
_HELPFUL = 0.75
"""Common random numbers must cut most deviations to this share, to be worth their pairing."""
_BARE_SHARE = 0.6
"""Of a bare budget's remainder. The rest goes to the final estimate."""


@attrs.frozen(kw_only=True)
class Certify(so.Phase):
    """Tests the first candidate against its neighbours and the others, on fresh replications.

    Each rival is sampled only until it is shown not to be better by more than the tolerance. If one
    is better, it takes over and the test begins again. The confidence holds over all such attempts.
    Given only a budget, it takes one look, and reports the tolerance that this supports. In a
    continuous variable, the neighbours lie one `resolution` up and down.
    """

    handles = so.Capabilities(nonlinear=True, unbounded=True)

    first_stage: int = so.option(10, "The fewest replications to decide on.", at_least=2)
    crn: bool | None = so.option(
        None, "Use common random numbers. By default, if they have helped so far."
    )
    resolution: float = so.option(
        0.02, "The step to a continuous neighbour, as a share of the range.", above=0, at_most=1
    )
    fresh_pilot: bool = so.option(
        False, "Plan on new replications, as the search's do not line up seed by seed."
    )

    @property
    def promises(self) -> tuple[so.Claim, ...]:
        return ("local",)

    def run(self, sim: so.Simulator, candidates: Sequence[so.Candidate]) -> list[so.Candidate]:
        sharing.require_a_limit(sim, self.name)
        terrain = Terrain(sim.space, sim.rng)
        field = list(dict.fromkeys(each.point for each in candidates)) or terrain.scatter(1)
        for attempt in itertools.count(1):
            leader, *others = field
            sim.recommend(leader)
            neighbours, move = terrain.neighbours(leader, self.resolution)
            rivals = list(dict.fromkeys([*neighbours, *others]))
            least = (self.first_stage + _PILOT) * (len(rivals) + 1)
            if not sim.tolerance and least > sim.remaining - sharing.FOR_ESTIMATE:
                return [so.Candidate(leader)]
            spare = max(least, _BARE_SHARE * (sim.remaining - sharing.FOR_ESTIMATE))
            winner, tolerance = self._test(sim, leader, rivals, attempt, spare)
            if tolerance is not None:
                sim.report_local_optimum(leader)
                earned = _guarantees(len(neighbours), move, len(field), tolerance, sim.confidence)
                return [so.Candidate(leader).claiming(*earned)]
            steps = terrain.neighbours(winner, self.resolution)[0] * (not terrain.whole.all())
            raced = Race().run(sim, [so.Candidate(winner, nearby=tuple(steps))])[0].point
            # A leader that only a pilot unseated may yet be the best.
            field = list(dict.fromkeys([raced, *(field if self.fresh_pilot else others)]))
        raise AssertionError

    def _test(
        self,
        sim: so.Simulator,
        leader: so.Point,
        rivals: list[so.Point],
        attempt: int,
        spare: float,
    ) -> tuple[so.Point, float | None]:
        """The observations so far are the pilot, which plans the test but is no part of it."""
        before = sim.spent
        gaps = self._pilot(sim, [leader, *rivals])
        if self.fresh_pilot and sim.tolerance and any(map(_is_ahead, gaps)):
            return min(zip(rivals, gaps, strict=True), key=lambda pair: pair[1].mean)[0], None
        helps = 2 * sum(each.together < _HELPFUL * each.apart for each in gaps) > len(gaps)
        crn = helps if self.crn is None else self.crn
        deviations = [each.together if crn else each.apart for each in gaps]
        test = RivalTest(first_stage=self.first_stage, crn=crn, attempt=attempt)
        guesses = [each.mean for each in gaps]
        return test.run(sim, leader, rivals, guesses, deviations, spare - (sim.spent - before))

    def _pilot(self, sim: so.Simulator, points: list[so.Point]) -> list[Gap]:
        if self.fresh_pilot:
            return _fresh_gaps(sim, points, crn=self.crn is not False)
        with sim.common_random_numbers(self.crn is not False):
            standard, *samples = sim.top_up(points, _PILOT)
        return [gap(sample, standard) for sample in samples]


def _fresh_gaps(sim: so.Simulator, points: list[so.Point], crn: bool) -> list[Gap]:
    """Doubles each rival's pilot until its lag is known well enough to plan its test."""
    leader, *vague = points
    differences = {point: np.empty(0) for point in vague}
    gaps: dict[so.Point, Gap] = {}
    while vague:
        count = max(len(differences[vague[0]]), _PILOT)
        first, *others = sim.simulate([leader, *vague], count, crn=crn)
        for point, values in zip(vague, others, strict=True):
            differences[point] = np.append(differences[point], values - first)
            gaps[point] = fresh_gap(sim.sample(point), sim.sample(leader), differences[point])
        if not sim.tolerance or any(_is_ahead(gaps[point]) for point in vague):
            break
        vague = [p for p in vague if _KNOWN * gaps[p].error > max(gaps[p].mean, 0) + sim.tolerance]
    return list(gaps.values())


def _is_ahead(rival: Gap) -> bool:
    return rival.mean < -_AHEAD * rival.error


def _guarantees(
    neighbours: int, move: str, candidates: int, tolerance: float, confidence: float
) -> list[so.Guarantee]:
    statements: dict[so.Claim, str] = {}
    if neighbours:
        statements["local"] = local_statement(neighbours, move, tolerance, confidence)
    if candidates > 1:
        whom = f"None of the {candidates} candidates compared"
        statements["selection"] = f"{none_better(whom, tolerance, confidence)}."
    return [so.Guarantee(kind, text, tolerance, confidence) for kind, text in statements.items()]
