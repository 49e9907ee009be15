"""From the model's grid back to true times."""

import numpy as np

from wec_estimation._types import Array
from wec_estimation.forecasting._resampler import Resampler
from wec_estimation.forecasting._skill import Ledger

PAST = 5  # known values that `Readout` needs before the first predicted one
_TAPS = np.arange(-3, 5)
_FRACTIONS = 128


class Readout:
    """Reads the raw signal at any time from the series that the model continues.

    That series holds means over `stride` ticks of the resampler, so it is late and smoothed. An
    eight-tap interpolator, fitted to the known frequency response, undoes both.
    """

    def __init__(self, resampler: Resampler, stride: int, prefilter_delay: float) -> None:
        self.stride = stride
        self.step = stride * resampler.period
        self.is_late = resampler.averages or stride > 1 or prefilter_delay > 0
        cycles = np.linspace(0, 0.4, 41)  # per model step
        if resampler.averages:
            width = self.step
            response = np.sinc(cycles) * np.sinc(cycles * resampler.interval / self.step) ** 2
        else:
            width = self.step - resampler.period
            response = np.sinc(cycles) / np.sinc(cycles / stride)
        self._delay = width / 2 + prefilter_delay
        weight = np.exp(-((cycles / 0.18) ** 2))[:, None]  # waves lie near 0.1 cycles a step
        weight[0] = 1e3  # a steady level must pass unchanged
        turn = 2j * np.pi * cycles[:, None]
        basis = weight * response[:, None] * np.exp(turn * _TAPS)
        wanted = weight * np.exp(turn * np.linspace(0, 1, _FRACTIONS + 1))
        table = np.linalg.lstsq(
            np.vstack([basis.real, basis.imag]), np.vstack([wanted.real, wanted.imag]), rcond=None
        )[0].T
        self._table, self._change = table, np.diff(table, axis=0)
        self._offsets: Array = np.empty(0)

    def steps_for(self, offset: float) -> int:
        """Return how many predicted values it takes to read `offset` s after the last tick."""
        return int((offset + self._delay) / self.step) + PAST + 1

    def __call__(self, series: Array, offsets: Array) -> Array:
        """Read `series`, `PAST` known values and then predicted ones, at seconds after its tick."""
        if len(offsets) != len(self._offsets) or abs(offsets - self._offsets).max() > 1e-11:
            position = (offsets + self._delay) / self.step + (PAST - 1)
            whole = np.floor(position + 1e-5)
            fraction = (position - whole) * _FRACTIONS
            row = fraction.astype(int)
            self._weights = self._table[row] + (fraction - row)[:, None] * self._change[row]
            self._places = whole.astype(int)[:, None] + _TAPS
            self._offsets = offsets
        return np.einsum("ij,ij->i", series[self._places], self._weights)


class Nowcast:
    """Wins back what averaging hides: the newest samples, which the model has barely seen.

    Their surprise, measured minus predicted, is regressed on the errors that follow at each lead.
    The gains are large for a clean signal and fall to zero for a noisy one.
    """

    SURPRISES = 2
    _USUAL_GAIN = 5.0  # the prior's standard deviation

    def __init__(self, leads: int) -> None:
        self._ledger = Ledger(leads, 1 + self.SURPRISES)
        self._moments = np.zeros((leads, self.SURPRISES, 1 + self.SURPRISES))
        self._scored = np.zeros(leads)
        self._recent = np.zeros(leads)  # mean square error
        self._usual = np.zeros(self.SURPRISES)  # mean square surprise
        self._ridge = np.eye(self.SURPRISES)

    def correct(self, number: int, mean: Array, surprises: Array) -> Array:
        """Return the corrected forecast of tick `number`."""
        self._usual += 0.02 * (surprises**2 - self._usual)
        limit = 4 * np.sqrt(self._usual)  # the gains were not learned from anything larger
        surprises = np.minimum(np.maximum(surprises, -limit), limit)
        self._ledger.enter(number, mean, *surprises)
        gram, cross = self._moments[:, :, 1:], self._moments[:, :, :1]
        ridge = 1e-4 * np.einsum("ijj->i", gram) + self._USUAL_GAIN**-2
        gains = np.linalg.solve(gram + ridge[:, None, None] * self._ridge, cross)[:, :, 0]
        return mean + gains @ surprises * (self._scored / (self._scored + 20)) ** 2

    def learn(self, number: int, truth: float, forgetting: float) -> None:
        """Take the value that the signal had at tick `number`."""
        entries, known = self._ledger.due(number)
        entries[:, 0] = truth - entries[:, 0]
        entries[~known] = 0
        # Weighting by the recent errors keeps the start, or a rougher sea, from ruling for long.
        self._recent += 0.03 * (entries[:, 0] ** 2 - self._recent) * known
        weighted = entries / (self._recent[:, None] + 1e-100)
        self._moments *= forgetting
        self._moments += entries[:, 1:, None] * weighted[:, None, :]
        self._scored = forgetting * self._scored + known
