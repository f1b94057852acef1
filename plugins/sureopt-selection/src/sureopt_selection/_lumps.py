"""Guards a first stage against outputs that are nearly always the same, such as 0 or 1."""

from collections.abc import Sequence

import numpy as np

import sureopt as so
from sureopt_selection._constants import Floats

_ENOUGH_EXCEPTIONS = 10


def too_lumpy(sim: so.Simulator, stages: Sequence[Floats], tolerance: float) -> Sequence[bool]:
    """Which stages have too few exceptions to their usual value to tell their variance.

    Twenty zeros look deterministic, though one in twenty may be a one. A stage is long enough once
    it has seen 10 exceptions, or once 10 of them would move its mean by less than the tolerance.
    """
    exceptions = [int((v != np.partition(v, len(v) // 2)[len(v) // 2]).sum()) for v in stages]
    lumpy = [
        n < min(_ENOUGH_EXCEPTIONS, len(v) / 2) for n, v in zip(exceptions, stages, strict=True)
    ]
    if not any(lumpy):
        return lumpy
    jumps = [np.ptp(values) for values in stages if np.ptp(values)]
    jumps = jumps or [np.ptp(each.values) for each in sim.samples.values() if each.variance]
    jump = float(np.median(jumps)) if jumps else 0.0
    return [
        is_lumpy and len(values) * tolerance < _ENOUGH_EXCEPTIONS * float(np.ptp(values) or jump)
        for is_lumpy, values in zip(lumpy, stages, strict=True)
    ]
