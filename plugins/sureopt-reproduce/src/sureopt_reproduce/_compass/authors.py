"""Runs of the authors' C++ code, with random starts and the clean-up counted."""

from collections.abc import Sequence

import attrs
import numpy as np

from sureopt_reproduce._frame import Check, Value, mean_of, share_of

SPREAD_NOTE = (
    "The spread of the authors' code's replications was not recorded, so its interval takes ours."
)
_CHEAPER_TEST = (
    "The authors' code has a cheaper local test than the one that the paper cites. It counts the "
    "search's observations, and ends once a neighbour's sample mean leads, which voids its error "
    "rates. Ours is Kim's test on fresh replications. On the multimodal function, the manual's "
    "page on methods measures how much that explains. The searches also differ in details that "
    "the paper leaves open."
)
_OPEN_DETAILS = (
    "The searches differ in details that the paper leaves open, and the local tests differ too. "
    "We do not know which of those matters here."
)


@attrs.frozen
class AuthorsRuns:
    runs: int
    replications: int
    at_optimum: int
    cause: str = _CHEAPER_TEST
    """Why our replications may differ from theirs."""

    def beside(self, what: str, replications: Sequence[int], found: Sequence[bool]) -> list[Check]:
        """`found` says whether each of our runs ended at the optimum."""
        margin = 1.96 * float(np.std(replications, ddof=1)) / self.runs**0.5
        return [
            Check(
                f"{what}: mean replications, beside the authors' code",
                Value.within(self.replications, margin, ",.0f"),
                mean_of(replications, ",.0f"),
                self.cause,
            ),
            Check(
                f"{what}: trials that end at the optimum, beside the authors' code",
                share_of(self.at_optimum, self.runs),
                share_of(sum(found), len(found)),
                _OPEN_DETAILS,
            ),
        ]


MULTIMODAL = AuthorsRuns(50, 12_900, 45)
SINGULAR = AuthorsRuns(20, 24_300, 13)
SINGULAR_SQRT = AuthorsRuns(20, 8_200, 10)
FLOW_LINE = AuthorsRuns(16, 1_320, 7)
TEN_DIMENSIONS = AuthorsRuns(
    20, 31_400, 10, f"Our trials that end on the plateau stop early. {_OPEN_DETAILS}"
)
HYPERBOX = AuthorsRuns(10, 6_500, 10)
