"""A paper's page as plain data."""

from collections.abc import Callable, Iterator, Sequence

import attrs

import sureopt as so
from sureopt_reproduce._frame.values import Value
from sureopt_reproduce._frame.work import Work

_NO_KNOWN_CAUSE = "We know of no cause but chance, which parts one such pair in twenty."


@attrs.frozen
class Check:
    """A published number beside ours.

    Attributes:
        cause: Why the two may differ. The page shows it if they do.
        if_lower: Takes its place if ours is the lower, for a cause that works only that way.
        if_higher: The same, if ours is the higher.
    """

    what: str
    published: Value
    ours: Value
    cause: str = _NO_KNOWN_CAUSE
    if_lower: str = ""
    if_higher: str = ""

    @property
    def note(self) -> str:
        is_lower = self.ours.estimate < self.published.estimate
        return (self.if_lower if is_lower else self.if_higher) or self.cause

    @property
    def agrees(self) -> bool:
        return self.ours.agrees_with(self.published)


@attrs.frozen
class Claim:
    """What a paper says in words, beside what this run found.

    Attributes:
        agrees: Worked out from the run.
        note: Why the two may differ. The page shows it if they do.
    """

    what: str
    published: str
    ours: str
    agrees: bool = attrs.field(converter=bool)
    note: str = "We know of no cause but chance."


@attrs.frozen
class Table:
    """Results of ours that the paper has no single number for."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str | Value]]


@attrs.frozen
class Exhibit:
    """One figure, table or result of a paper.

    Attributes:
        name: As in the paper, such as "Figure 2".
        method: What was run, and at what size.
        notes: How our setting differs from the paper's, and what else a reader should know.
    """

    name: str
    title: str
    method: str
    checks: Sequence[Check | Claim] = ()
    figures: Sequence[so.Figure] = ()
    tables: Sequence[Table] = ()
    notes: Sequence[str] = ()


@attrs.frozen
class Paper:
    """
    Attributes:
        exhibits: Does the work, and yields each exhibit in the paper's order.
        eased: How the quick form differs from the full one.
        left_out: The figures and tables that rest on no computation.
    """

    title: str
    authors: str
    exhibits: Callable[[Work], Iterator[Exhibit]]
    eased: str
    left_out: str = ""
