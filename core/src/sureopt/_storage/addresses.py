"""Finds a setting in a journal whose variables have had other bounds, steps or options."""

import json
import re
from collections.abc import Iterable
from typing import Any

import sureopt as so
from sureopt._run.seeds import branch
from sureopt._storage.journal_rows import to_json, unpacked


def identity(x: str) -> str:
    """Of a setting or an option as JSON, without the addresses of objects in memory."""
    return re.sub(r" at 0x[0-9a-fA-F]+", "", x)


def look_alikes(space: so.Space) -> list[str]:
    """The choices with options that a journal can tell apart only by their positions."""
    return [
        name
        for name, each in space.variables.items()
        if isinstance(each, so.Choice)
        and len({identity(to_json(option)) for option in each.options}) < len(each.options)
    ]


class Addresses:
    """A setting keeps the coordinates that it first had, and so its seeds and its replications.

    `known` has each stored point with its setting. With None, the variables have never changed.
    """

    def __init__(self, space: so.Space, known: Iterable[tuple[bytes, str]] | None) -> None:
        self._space, self._is_reshaped = space, known is not None
        self._owners = {unpacked(point): identity(x) for point, x in known or ()}
        self._homes = {x: point for point, x in self._owners.items()}
        self._options = {
            name: {identity(to_json(option)): option for option in each.options}
            for name, each in space.variables.items()
            if self._is_reshaped and isinstance(each, so.Choice)
        }

    def of(self, point: so.Point) -> so.Point:
        if not self._is_reshaped:
            return point
        x = identity(to_json(self._space.decode(point)))
        if self._owners.get(point) == x:
            return point
        if x in self._homes:
            return self._homes[x]
        return (*point, float(branch(0, x) >> 12)) if point in self._owners else point

    def point_of(self, address: bytes, x: str) -> so.Point | None:
        """Where a stored setting lies now, or None if it is no longer feasible."""
        try:
            if not self._is_reshaped:
                return self._space.check(unpacked(address))
            setting: dict[str, Any] = json.loads(x)
            for name, options in self._options.items():
                setting[name] = options[identity(to_json(setting[name]))]
            point = self._space.encode(setting)
        except (so.ProblemError, KeyError):
            return None
        # A model may well treat 3 and 3.0 differently.
        return point if identity(to_json(self._space.decode(point))) == identity(x) else None
