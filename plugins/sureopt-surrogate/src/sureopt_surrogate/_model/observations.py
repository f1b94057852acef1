"""What a model is fitted to, and the scale on which it sees the values."""

import attrs
import numpy as np

from sureopt_surrogate._arrays import TINY, Floats, Ints


@attrs.frozen(eq=False)
class Observations:
    """Each is the mean of some replications at one point.

    Attributes:
        variances: Of those replications, or 0 for a single one.
        batches: Those with the same number had the same seeds, and so the same count.
    """

    rows: Floats
    means: Floats
    variances: Floats
    counts: Floats
    batches: Ints

    def __len__(self) -> int:
        return len(self.means)

    def __getitem__(self, chosen: Ints | slice) -> "Observations":
        return Observations(*(each[chosen] for each in attrs.astuple(self, recurse=False)))

    def __add__(self, other: "Observations") -> "Observations":
        pairs = zip(*(attrs.astuple(each, recurse=False) for each in (self, other)), strict=True)
        return Observations(*map(np.concatenate, pairs))


@attrs.frozen
class Warp:
    """Leaves values alone up to a knee, and bends towards their logarithm above it.

    So a cliff does not swamp the differences near the optimum. The knee lies above the noise there,
    since the mean of a skewed response's logarithm is least at another setting than its own mean.
    """

    knee: float
    bend: float
    shift: float = 0.0
    unit: float = 1.0

    @classmethod
    def of(cls, values: Floats, knee: float, straightness: float) -> "Warp":
        """Standardises these values. It bends at e ** straightness times their usual excess."""
        excess = values[values > knee] - knee
        usual = float(np.median(excess)) if len(excess) else float(np.ptp(values)) or 1.0
        bend = max(usual * np.exp(straightness), TINY)
        bent = cls(knee, bend)(values)
        largest = float(abs(bent).max()) or 1.0
        return cls(knee, bend, float(bent.mean()), largest * float((bent / largest).std()) or bend)

    def __call__(self, values: Floats) -> Floats:
        excess = values - self.knee
        bent = excess.clip(max=0) + self.bend * np.log1p(excess.clip(min=0) / self.bend)
        return np.asarray((bent - self.shift) / self.unit)

    def slopes(self, values: Floats) -> Floats:
        return np.asarray(1 / (1 + (values - self.knee).clip(min=0) / self.bend) / self.unit)

    def heights(self, warped: Floats) -> Floats:
        """How far warped values lie above the knee."""
        return np.asarray((warped + self.shift / self.unit).clip(min=0))

    def inverse(self, warped: Floats) -> Floats:
        bent = warped * self.unit + self.shift
        rise = self.bend * np.expm1((bent / self.bend).clip(0, 300))
        return np.asarray(self.knee + bent.clip(max=0) + rise)
