"""What the methods share: keeping a model up to date, and continuing the series with it."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from wec_estimation._types import Array
from wec_estimation.forecasting._autoregression import Autoregression, Job
from wec_estimation.forecasting._history import History
from wec_estimation.forecasting._readout import PAST


class Predictor(ABC):
    """A method. Its model's step is `stride` values of `history`."""

    def __init__(self, capacity: int) -> None:
        self.history = History(capacity)
        self.stride = 1
        self.models: list[tuple[float, Autoregression]] = []  # with weights that sum to one
        self._job: Job[None] | None = None
        self._refit_due = 0

    def append(self, value: float, repeat: int = 1) -> None:
        """Take the next value, and run one slice of the refit that is under way."""
        self.history.append(value, repeat)
        if value != value:
            return
        self._learn()
        if self._job is None and self.history.count >= self._refit_due:
            self._job = self._refit()
            self._refit_due = self.history.count + self._refit_interval()
        if self._job is not None and next(self._job, True):
            self._job = None

    def continued(self, count: int) -> Array | None:
        """Return the last `PAST` values and `count` predicted ones, or None without a model."""
        if not self.models or self.history.count < PAST * self.stride:
            return None
        total = np.zeros(PAST + count)
        for weight, model in self._present_mix():
            past = self._past(model)
            total[:PAST] += weight * past[-PAST:]
            total[PAST:] += weight * model.predict(past, count)
        return total

    def _past(self, model: Autoregression) -> Array:
        """Return the last `PAST` values and those that the model needs to explain them."""
        past = self.history.series(model.order + PAST, self.stride)
        if np.isnan(past.sum()):
            return model.complete(self.history.series(2 * model.order + 16, self.stride))
        return past

    def _present_mix(self) -> list[tuple[float, Autoregression]]:
        return self.models

    def _refit_interval(self) -> int:
        """Return the values between refits: few at first, while each one adds much."""
        return min(max(4, self.history.count // 10), 32 * self.stride)

    def _learn(self) -> None:  # noqa: B027
        """Learn from the newest value, for a method that does so between refits."""

    @abstractmethod
    def _refit(self) -> Job[None]:
        """Fit to the history as it is now, and put the result in place at the end."""


class Refitted(Predictor):
    """One model, fitted again and again to the last `window` values."""

    def __init__(self, fit: Callable[[Array], Job[Autoregression | None]], window: int) -> None:
        super().__init__(window)
        self._fit, self._window = fit, window

    def _refit(self) -> Job[None]:
        model = yield from self._fit(self.history.series(self._window))
        if model is not None:
            self.models = [(1.0, model)]
