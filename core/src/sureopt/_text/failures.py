"""How a result tells of the replications that failed."""

import collections
import textwrap
from collections.abc import Sequence

import sureopt as so
from sureopt._text.wording import setting_text

_MOST_PLACES = 5
_MEANING = {
    "retry": (
        "Each was run again with another seed. So every mean here is that of the replications "
        "that do not fail, which misleads if the worst ones are those that do."
    ),
    "infeasible": "Each of these settings counts as infeasible, and is in no mean here.",
    "stop": "",
}


def failure_lines(failures: Sequence[so.Failure], on_failure: str) -> list[str]:
    """How many, what that means, and the settings with the most."""
    if not failures:
        return []
    places = collections.defaultdict(list)
    for failure in failures:
        places[setting_text(failure.x)].append(failure)
    lines = [
        f"{_counted(len(failures), 'replication')} failed, at {_counted(len(places), 'setting')}. "
        f"{_MEANING[on_failure]}"
    ]
    for place, there in sorted(places.items(), key=lambda item: -len(item[1]))[:_MOST_PLACES]:
        cause = textwrap.shorten(there[0].cause.partition("\n")[0], 160)
        lines.append(f"{len(there):,} at {place}: the model {cause} (seed {there[0].seed})")
    more = len(places) - _MOST_PLACES
    return lines + [f"And at {_counted(more, 'other setting')}."] * (more > 0)


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
