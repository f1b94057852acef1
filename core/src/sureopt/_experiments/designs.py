"""Data farming: the combinations of an entry's options that an experiment tries."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import attrs
import numpy as np

import sureopt as so
from sureopt._base.options import build, check_keys

MAX_CELLS = 1_000

_RANGE_KEYS = ("low", "high", "log")
_POINTS_AN_OPTION = 6
_USUAL_LEVELS = 3

Span = so.Integer | so.Real
Factors = Mapping[str, Sequence[Any] | Span]


@attrs.frozen(kw_only=True)
class Design:
    """How to combine the options that vary. Each is a list of values, or a range."""

    kind: Literal["factorial", "latin-hypercube"] = so.option("factorial", "Which combinations.")
    levels: int | None = so.option(None, "Values from each range.", at_least=2, at_most=MAX_CELLS)
    points: int | None = so.option(None, "Combinations to try.", at_least=2, at_most=MAX_CELLS)
    # Not the experiment's seed, so that repeating an experiment keeps its design.
    seed: int = so.option(0, "Picks the hypercube.", at_least=0)

    def __attrs_post_init__(self) -> None:
        own, other = ("levels", "points") if self.kind == "factorial" else ("points", "levels")
        if getattr(self, other) is not None:
            raise so.OptionError(f"A {self.kind} design takes {own}, not {other}.")

    def cells(self, factors: Factors) -> list[dict[str, Any]]:
        spread = self._factorial if self.kind == "factorial" else self._latin_hypercube
        return [dict(zip(factors, cell, strict=True)) for cell in spread(factors)]

    def _factorial(self, factors: Factors) -> list[tuple[Any, ...]]:
        count = self.levels or _USUAL_LEVELS
        levels = {
            name: list(dict.fromkeys(_steps(each, count))) if isinstance(each, Span) else each
            for name, each in factors.items()
        }
        if not 0 < math.prod(map(len, levels.values())) <= MAX_CELLS:
            sizes = ", ".join(f"{name} has {len(values)}" for name, values in levels.items())
            raise so.OptionError(f"a grid needs 1 to {MAX_CELLS:,} cells, but {sizes}.")
        return list(itertools.product(*levels.values()))

    def _latin_hypercube(self, factors: Factors) -> list[tuple[Any, ...]]:
        """Each range gets evenly spaced values, and each list's values take equal turns."""
        from scipy.stats import qmc

        if not factors:
            return [()]
        count = self.points or min(_POINTS_AN_OPTION * len(factors), MAX_CELLS)
        columns = []
        for name, each in factors.items():
            if isinstance(each, Span):
                columns.append(_steps(each, count))
            elif 0 < len(each) <= count:
                columns.append([each[turn * len(each) // count] for turn in range(count)])
            else:
                raise so.OptionError(f"{name} needs 1 to {count} values, one for a point at most.")
        # Evening out the design keeps the options' effects apart.
        evening: Any = "random-cd" if len(factors) > 1 and count > 2 else None
        cube = qmc.LatinHypercube(len(factors), scramble=False, optimization=evening, rng=self.seed)
        places = sorted((cube.random(count) * count).astype(int).tolist())
        cells = [tuple(map(list.__getitem__, columns, place)) for place in places]
        return list({repr(cell): cell for cell in cells}.values())


def read_design(given: Any) -> Design | None:
    if given is None:
        return None
    if not isinstance(given, str | Mapping):
        raise so.OptionError(f"design must be a kind of design or a table, not {given!r}.")
    try:
        return build("The design", Design, {"kind": given} if isinstance(given, str) else given)
    except so.OptionError as error:
        raise so.OptionError(f"In design: {error}") from None


def is_span(value: Any) -> bool:
    is_table = isinstance(value, Mapping) and ("low" in value or "high" in value)
    return is_table or isinstance(value, Span)


def as_span(name: str, value: Mapping[str, Any] | Span) -> Span:
    """A table with whole numbers for its ends has whole values."""
    if isinstance(value, Mapping):
        ends = value.get("low"), value.get("high")
        kind: Any = so.Integer if all(type(end) is int for end in ends) else so.Real
        try:
            check_keys(value, _RANGE_KEYS)
            span: Span = kind(*ends, log=value.get("log", False))
        except so.SureoptError as error:
            raise so.OptionError(f"the range of {name} is wrong. {error}") from None
    else:
        span = value
    if span.size or not -math.inf < span.low < span.high < math.inf:
        raise so.OptionError(f"the range of {name} needs one finite low, below one finite high.")
    return span


def _steps(span: Span, count: int) -> list[Any]:
    """From one end to the other. Reals are rounded as far as keeps them apart, for the labels."""
    exact = (np.geomspace if span.log else np.linspace)(span.low, span.high, count)
    if span.step:
        last = math.floor((span.high - span.low) / span.step + 1e-9)
        exact = span.low + span.step * np.round((exact - span.low) / span.step).clip(0, last)
    if isinstance(span, so.Integer):
        return [int(each) for each in exact]
    if span.step:
        return [float(f"{each:.12g}") for each in exact]
    gaps = np.diff(exact).tolist()
    inner = [
        round(each, 1 - math.floor(math.log10(gap))) + 0.0 if gap else each
        for each, gap in zip(exact[1:-1].tolist(), gaps, strict=False)
    ]
    return [float(span.low), *inner, float(span.high)]
