"""Signals and scoring for the forecasting tests."""

import numpy as np
import pytest

from wec_estimation._scores import coverage, fit
from wec_estimation.forecasting._factory import make_forecaster
from wec_estimation.model._waves import Sea, spectrum


class Run:
    """Every forecast that a forecaster makes of a record."""

    def __init__(self, time, *signals, forecaster=None, **parameters):
        self.forecaster = forecaster or make_forecaster(**parameters)
        samples = zip(time, *signals, strict=True)
        self.made = [made for sample in samples if (made := self.forecaster.step(*sample))]
        self.time = np.array([forecast.time for forecast in self.made])
        self.times = np.array([forecast.times for forecast in self.made])
        self.mean = np.array([forecast.mean for forecast in self.made])
        self.std = np.array([forecast.std for forecast in self.made])

    def _truth(self, time, truth, lead, after):
        values = np.interp(self.times[:, lead - 1], time, truth, right=np.nan)
        return np.where(self.time >= after, values, np.nan)

    def fit(self, time, truth, lead, after):
        return fit(self._truth(time, truth, lead, after), self.mean[:, lead - 1])

    def coverage(self, time, truth, lead, after):
        values = self._truth(time, truth, lead, after)
        return coverage(values, self.mean[:, lead - 1], self.std[:, lead - 1])


@pytest.fixture(scope="session")
def forecasts():
    return Run


@pytest.fixture(scope="session")
def waves():
    """Return times and a JONSWAP record of unit variance, with white noise added."""

    def make(duration, dt, period=2.0, noise=0.02, seed=0):
        random, count = np.random.default_rng(seed), round(duration / dt)
        omega = 2 * np.pi * np.fft.rfftfreq(2 * count, dt)[1:]
        amplitudes = np.sqrt(spectrum(Sea(height=1.0, period=period), omega))
        lines = amplitudes * np.exp(2j * np.pi * random.random(count))
        values = np.fft.irfft(np.r_[0, lines])[:count]
        return dt * np.arange(count), values / values.std() + noise * random.normal(size=count)

    return make
