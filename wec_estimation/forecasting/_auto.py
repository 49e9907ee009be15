"""The default method: it chooses its step and order, and follows a change of sea."""

from collections import deque

import numpy as np

from wec_estimation._types import Array
from wec_estimation.forecasting._autoregression import Autoregression, Job
from wec_estimation.forecasting._burg import fit_burg
from wec_estimation.forecasting._predictor import Predictor

MAX_STRIDE = 64
_SHORTER_WINDOWS = (640, 128)  # model steps: about 60 and 12 waves
_SCORE_MEMORY = 100  # model steps
_SCORED_LEAD = 6  # model steps: half a wave. Short models flatter themselves at one step.
_MOST_UPSET = 2.0


def ideal_stride(series: Array, calm: float = 1.0) -> float:
    """Return about a tenth of the wave period, in samples of `series`, or `calm` without waves.

    The mean square change over a lag rises like 1 - cos, and is a quarter of the way up at a sixth
    of the period. White noise only lifts that curve, and slow drift only adds to its far end.
    """
    valid = np.isfinite(series)
    lags = min(int(valid.sum()) // 3, 6 * MAX_STRIDE)
    if lags < 6:
        return 1.0
    values = np.where(valid, series - series[valid].mean(), 0.0)
    size = 1 << (len(series) + lags).bit_length()
    plain, squared, mask = np.fft.rfft([values, values**2, valid], size)
    changes = np.fft.irfft((squared * mask.conj()).real - abs(plain) ** 2)[1 : lags + 1]
    rise = changes / np.maximum(np.fft.irfft(abs(mask) ** 2)[1 : lags + 1], 1)
    noise = rise[0]
    rise -= noise
    top = np.maximum.accumulate(rise)
    if top[-1] <= 0.3 * noise + 1e-200:  # white noise, or nothing
        return calm
    nearby_top = top[np.minimum(3 * np.arange(lags) + 2, lags - 1)]
    lag = int(np.argmax((rise >= 0.25 * nearby_top) & (rise >= 0.05 * top[-1]))) + 1
    return min(max(1.0, 0.6 * (lag - 0.5)), MAX_STRIDE)


class Auto(Predictor):
    """Filtered Burg models of a long, a middling and a short past, mixed by their recent errors.

    The long one wins in a steady sea, and the shorter ones take over while it is out of date.
    In calm water the stride is `calm_stride`: the finest would spend the most time on nothing.
    """

    def __init__(self, order: int, window: int, calm_stride: int = 1) -> None:
        super().__init__(window * MAX_STRIDE)
        self._order, self._calm_stride = order, min(calm_stride, MAX_STRIDE)
        self._windows = [window, *(size for size in _SHORTER_WINDOWS if 2 * size <= window)]
        self._bank: list[Autoregression] = []
        self._squares = np.zeros(len(self._windows))
        self._evidence = np.zeros(len(self._windows))  # like a recent log-likelihood of each model
        self._pending: deque[tuple[int, Array]] = deque(maxlen=_SCORED_LEAD)

    def _refit(self) -> Job[None]:
        ideal = ideal_stride(self.history.series(max(1024, 150 * self.stride)), self._calm_stride)
        stride = self.stride if 0.75 * self.stride < ideal < 1.4 * self.stride else int(ideal)
        series = self.history.series(self._windows[0], stride)
        yield
        bank: list[Autoregression] = []
        for window in self._windows:
            model = None
            if not bank or len(series) > 1.5 * window:
                model = yield from fit_burg(series[-window:], self._order)
            if model is None and not bank:
                return
            bank.append(model or bank[-1])
        if stride != self.stride:
            self._squares[:] = self._evidence[:] = 0
        self.stride, self._bank = stride, bank
        self._mix()

    def _learn(self) -> None:
        if self.history.count % self.stride or len(set(self._bank)) < 2:
            return
        count = self.history.count
        made_at, predicted = self._pending[0] if self._pending else (0, np.empty(0))
        self._pending.append(
            (count, np.array([m.predict(self._past(m), _SCORED_LEAD)[-1] for m in self._bank]))
        )
        value = self.history.series(1, self.stride)[0]
        if count - made_at != _SCORED_LEAD * self.stride or np.isnan(value) or not made_at:
            return
        squares = (value - predicted) ** 2
        self._squares += (squares - self._squares) * (0.1 if self._squares.any() else 1)
        # Errors count relative to the best model's present ones, so a quiet sea that follows a
        # loud one is judged as quickly. The logarithm keeps one outlier from deciding.
        self._evidence *= 1 - 1 / _SCORE_MEMORY
        self._evidence -= np.log1p(squares / (5 * self._squares.min() + 1e-200))
        self._mix()

    def _present_mix(self) -> list[tuple[float, Autoregression]]:
        """Set a short model aside while it would magnify a surprise far more than the long one.

        Fitted to a smooth stretch it wins every score, until a PTO saturates or a wave breaks.
        """
        steady = self._bank[0]
        if len(self.models) == 1 and self.models[0][1] is steady:
            return self.models
        allowed = _MOST_UPSET * steady.upset(self._past(steady)) + 1e-100
        mix = [
            (weight / (1 + min(model.upset(self._past(model)) / allowed, 1e9) ** 4), model)
            for weight, model in self.models
            if model is not steady
        ]
        rest = 1 - sum(weight for weight, _ in mix)
        return [*mix, (rest, steady)] if rest > 1e-9 else mix

    def _mix(self) -> None:
        weights = np.exp(self._evidence - self._evidence.max() - np.arange(len(self._bank)))
        weights = np.maximum(weights / weights.sum() - 0.02, 0)  # spares predicting with a loser
        merged: dict[Autoregression, float] = {}
        for weight, model in zip(weights / weights.sum(), self._bank, strict=True):
            if weight:
                merged[model] = merged.get(model, 0.0) + float(weight)
        self.models = [(weight, model) for model, weight in merged.items()]
