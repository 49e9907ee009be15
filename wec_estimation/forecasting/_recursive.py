"""AR by recursive least squares with forgetting, as in paper A."""

import math

import numpy as np
from scipy.linalg import blas

from wec_estimation._types import Array
from wec_estimation.forecasting._autoregression import Autoregression, Job
from wec_estimation.forecasting._least_squares import choose_order
from wec_estimation.forecasting._predictor import Predictor

_CEILING = 1e4  # of the covariance's diagonal, times the signal's mean square
_WINDOW = 2048  # values from which an order is chosen
_MIRROR_INTERVAL = 8  # least steps between two searches for unstable roots


class RecursiveLeastSquares:
    """β += P·x·(y - xᵀβ) / (λ + xᵀ·P·x) and P = (P - P·x·xᵀ·P / (λ + xᵀ·P·x)) / λ.

    In directions that the data does not excite, which are nearly all in a regular wave, P would
    grow as 1/λ at each step. A ceiling holds it: the coefficient with the largest variance is
    "measured" at its present value. While the ceiling is not reached the update is the plain one.
    """

    def __init__(self, order: int, forgetting: float) -> None:
        self.coefficients: Array = np.eye(1, order)[0]  # persistence
        self.covariance: Array = np.zeros((order, order), order="F")  # its upper triangle
        self._forgetting = forgetting
        self._power = 0.0

    def update(self, regressor: Array, target: float) -> None:
        """Learn that `target` followed `regressor`, the values before it, newest first."""
        order = len(regressor)
        power = (float(regressor @ regressor) + target**2) / (order + 1)
        if not power > 1e-12 * self._power + 1e-100:  # calm water says nothing; NaN neither
            return
        self._power = max(power, self._forgetting * self._power)
        ceiling = _CEILING / self._power
        worst = int(self.covariance.diagonal().argmax())
        largest = self.covariance[worst, worst]
        if not 0 < largest < 1e3 * ceiling:  # the start, or waves after near calm
            self.covariance = np.eye(order, order="F") * (ceiling / 10)
        elif largest > ceiling:
            self._measure(np.eye(1, order, worst)[0], ceiling / 10)
        self.coefficients = self.coefficients + self._measure(regressor, self._forgetting) * (
            target - float(regressor @ self.coefficients)
        )
        self.covariance /= self._forgetting

    def _measure(self, regressor: Array, variance: float) -> Array:
        """Lower the covariance by one measurement, and return its gain."""
        spread = blas.dsymv(1.0, self.covariance, regressor)
        total = variance + abs(float(regressor @ spread))
        self.covariance = blas.dsyr(-1 / total, spread, a=self.covariance, overwrite_a=1)
        return spread / total


class Recursive(Predictor):
    """The recursive fit about a running mean. Forecasts use its latest stable model."""

    def __init__(self, order: int, forgetting: float) -> None:
        super().__init__(_WINDOW)
        self._chooses_order = not order
        self._forgetting = forgetting
        self._fit = RecursiveLeastSquares(order or 2, forgetting)
        self._level = self._weight = 0.0
        self._mirrored_at = -math.inf

    def _learn(self) -> None:
        order = len(self._fit.coefficients)
        recent = self.history.series(order + 1)[::-1]
        # The mean forgets slowly whatever the factor, or it would follow the waves.
        self._weight = max(self._forgetting, 0.999) * self._weight + 1
        self._level += (recent[0] - self._level) / self._weight
        if len(recent) <= order:
            return
        recent -= self._level
        self._fit.update(recent[1:], float(recent[0]))
        if self.history.count < 2.5 * order:  # about as many unknowns as equations
            return
        model = Autoregression(self._fit.coefficients, self._level)
        if model.is_surely_stable():
            self.models = [(1.0, model)]
        elif self.history.count >= self._mirrored_at + _MIRROR_INTERVAL:
            self.models = [(1.0, model.stabilised())]
            self._mirrored_at = self.history.count

    def _refit_interval(self) -> int:
        return min(max(16, self.history.count // 2), 512)

    def _refit(self) -> Job[None]:
        """Choose the order again and, if it has moved, replay the history to a new fit."""
        if not self._chooses_order:
            return
        memory = int(min(_WINDOW, 2 / (1 - self._forgetting + 1e-9)))
        order = yield from choose_order(self.history.series(memory))
        order += 1  # in place of the constant, for what the running mean gets wrong
        if 0.8 < order / len(self._fit.coefficients) < 1.2:
            return
        fit = RecursiveLeastSquares(order, self._forgetting)
        done = max(order, self.history.count - memory + order)
        while True:
            pending = self.history.series(self.history.count - done + order) - self._level
            for start in range(min(48, len(pending) - order)):
                fit.update(pending[start : start + order][::-1], float(pending[start + order]))
            if len(pending) - order <= 48:
                break
            done = self.history.count - (len(pending) - order) + 48
            yield
        self._fit = fit
