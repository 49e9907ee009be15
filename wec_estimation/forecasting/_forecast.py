"""The result of a forecaster's step."""

from dataclasses import dataclass

import numpy as np

from wec_estimation._types import Array


@dataclass(frozen=True, eq=False)
class Forecast:
    """A forecast made at `time`, from no later sample. Every value is finite.

    Item K - 1 of `mean`, `std` and `fit` belongs to `time + K * step`. `fit` is the running FIT of
    earlier forecasts in per cent, and `trusted_horizon` how many seconds ahead they were useful.
    """

    time: float
    step: float
    mean: Array
    std: Array
    fit: Array
    trusted_horizon: float

    @property
    def times(self) -> Array:
        """The times that the leads belong to."""
        return self.time + self.step * np.arange(1, len(self.mean) + 1)
