"""A run that asks its user for each simulation."""

import copy
import functools
import os
import weakref
from collections.abc import Mapping
from pathlib import Path
from types import MappingProxyType
from typing import Any, Self

import sureopt as so
from sureopt._asking.answers import Answer, Request
from sureopt._asking.desk import Desk
from sureopt._front_door import as_problem

_YOU_SIMULATE = "you run the simulations, as many at once as you like"
_REFUSED = {
    "workers": (1, _YOU_SIMULATE),
    "executor": (None, _YOU_SIMULATE),
    "time_limit": (None, "the clock is yours. Give a budget, or call result() when time is up"),
}
_holders: "weakref.WeakValueDictionary[Path, AskTell]" = weakref.WeakValueDictionary()
"""The study that has each journal open."""


class AskTell:
    """Optimizes a simulation that you run yourself: ask for a batch, and tell the responses.

    It takes the arguments of `optimize`, but for `workers`, `executor` and `time_limit`, and gives
    the same result. With a `journal`, each answer is kept as it is told, and the same call goes on
    from there after a restart.

    >>> import random, sureopt as so
    >>> study = so.AskTell(so.Problem(None, {"n": so.Integer(0, 9)}), "kn", tolerance=0.5, seed=1)
    >>> while requests := study.ask():
    ...     for request in requests:
    ...         study.tell(request, random.Random(request.seed).gauss(abs(request.x["n"] - 7), 1))
    >>> study.result().x
    {'n': 7}
    """

    def __init__(
        self,
        problem: so.Problem | str,
        solver: so.Solver | so.Phase | str | None = None,
        **terms: Any,
    ) -> None:
        for name, (default, reason) in _REFUSED.items():
            if terms.pop(name, default) != default:
                raise so.OptionError(f"AskTell takes no {name}, as {reason}.")
        self._journal = None
        if isinstance(terms.get("journal"), str | os.PathLike):
            self._journal = terms["journal"] = Path(terms["journal"]).resolve()
        self._problem = as_problem(problem, terms.get("registry"))
        self._optimize = functools.partial(so.optimize, self._problem, solver, **terms)
        self._open()

    def ask(self) -> list[Request]:
        """Every replication that the solver is waiting for, or none once it has finished.

        Until all of these are told, it gives those that are left.
        """
        desk = self._ready()
        desk.advance()
        return copy.deepcopy(list(desk.waiting.values()))

    def tell(self, request: Request | str, responses: Any) -> None:
        """Takes what a model would return for a request, or for its `id`.

        For a replication that failed, tell the exception. That, or a NaN, follows the problem's
        `on_failure`. A tell that is refused changes nothing, so it can be made again.
        """
        desk = self._ready()
        name = request.id if isinstance(request, Request) else request
        if not isinstance(name, str):
            raise so.OptionError(f"Tell a request from ask(), or its id, not {request!r}.")
        if name in desk.told:
            if desk.told[name] is None:
                return
            raise so.OptionError(f"The request {name} has been told already. That answer stands.")
        if name not in desk.waiting:
            raise so.OptionError(
                f"This study has not asked for {name!r}. After a restart, give it the same "
                "problem, arguments and journal as before."
            )
        try:
            answer = desk.echoing.checked(desk.waiting[name], responses)
        except so.ModelError as error:
            error.add_note(f"The request {name} is still open, and nothing is lost.")
            raise error from None
        desk.hand_in(name, answer)

    @property
    def told(self) -> Mapping[str, Answer | None]:
        """By each request's id: its responses, why it failed, or None if it is no longer needed."""
        return MappingProxyType(self._ready().told)

    def result(self) -> so.Result:
        """The result. Until the run ends, the best so far, with the status `"interrupted"`."""
        desk = self._ready()
        desk.advance()
        return desk.ending if isinstance(desk.ending, so.Result) else desk.so_far()

    def close(self) -> None:
        """Frees the journal for other programs. Dropping the study does so too."""
        self._closing()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *failure: object) -> None:
        self.close()

    def __reduce__(self) -> Any:
        raise so.OptionError("A study cannot be pickled. Give it a journal, which keeps it.")

    def _open(self) -> None:
        if self._journal:
            # As when a notebook's cell is run again. The other opens it anew if it is ever used.
            if other := _holders.get(self._journal):
                other.close()
            _holders[self._journal] = self
        self._desk = Desk(self._problem, self._optimize)
        self._closing = weakref.finalize(self, self._desk.close)
        self._desk.settle()

    def _ready(self) -> Desk:
        desk = self._desk
        has_failed = isinstance(desk.ending, BaseException)
        if self._journal and (has_failed or not (self._closing.alive or desk.ending)):
            self._open()  # So a full disk, once cleared, has cost nothing.
        elif not (self._closing.alive or desk.ending):
            raise so.OptionError("This study was closed, and has no journal to go on from.")
        self._desk.settle()
        return self._desk
