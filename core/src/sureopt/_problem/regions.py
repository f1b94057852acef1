"""What a `Space` asks of the room `_regions`."""

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from sureopt._base.sockets import Socket
from sureopt._base.types import Floats, Point
from sureopt._problem.constraints import Constraints

_Mask = NDArray[np.bool_]


class Program(Protocol):
    def feasible_point(self) -> Floats: ...

    def implied_bounds(self, start: Sequence[float] | None) -> tuple[Floats, Floats]: ...


class Sampler(Protocol):
    def draw(self, count: int, rng: np.random.Generator) -> Floats: ...


class Drawer(Protocol):
    def sample(self, count: int, rng: np.random.Generator) -> list[Point]: ...


drawer_for: Socket[[Any, Sampler], Drawer] = Socket()
"""Given a `Space`, and a sampler of the region of its linear constraints."""
integer_program: Socket[[Sequence[str], Floats, Floats, _Mask, Constraints, Floats], Program] = (
    Socket()
)
uniform_sampler: Socket[[Floats, Floats, Floats, _Mask, Constraints], Sampler] = Socket()
enumerate_points: Socket[[Floats, Floats, Constraints, int], Floats | None] = Socket()
