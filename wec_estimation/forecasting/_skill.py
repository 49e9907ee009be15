"""How good the forecasts have been: their standard deviation, FIT and trusted horizon."""

import numpy as np

from wec_estimation._types import Array, Mask
from wec_estimation.forecasting._clock import Tick
from wec_estimation.forecasting._forecast import Forecast

LONG_MEMORY = 8  # in units of the short one
_TINY = 1e-100


class Ledger:
    """Keeps `width` numbers for each lead of each forecast until its time comes."""

    def __init__(self, leads: int, width: int = 1) -> None:
        self._entries = np.zeros((leads + 1, leads, width))
        self._numbers = np.full(leads + 1, -leads - 1)
        self._places = np.arange(leads)

    def enter(self, number: int, *columns: Array | float) -> None:
        """Keep the numbers of the forecast made at tick `number`."""
        row = number % len(self._numbers)
        self._numbers[row] = number
        for index, column in enumerate(columns):
            self._entries[row, :, index] = column

    def due(self, number: int) -> tuple[Array, Mask]:
        """Return, for each lead, the entry meant for tick `number` and whether there is one."""
        made = (number - 1) - self._places
        rows = made % len(self._numbers)
        return self._entries[rows, self._places], self._numbers[rows] == made


class Skill:
    """Scores each forecast when its time comes, against the unfiltered signal.

    The variance at a lead is the running mean square of its errors over a long memory, held within
    a factor of two of that over a short one, so that it is steady and yet follows a change of sea.
    """

    _PRIOR = 2.0  # errors' worth of weight on the signal's own spread, at the start
    _ENOUGH = 20.0  # errors scored before a lead can be trusted

    def __init__(self, step: float, leads: int, trusted_fit: float) -> None:
        self._step, self._leads = step, leads
        self._trusted_share = (1 - trusted_fit / 100) ** 2
        self._ledger = Ledger(leads)
        self._sums = np.zeros((2, 2, leads))  # (long, short) memory of (weight, error²)
        self._prior = np.full((2, 1), self._PRIOR)
        self._weight = self._level = self._spread = self._recent_spread = 0.0
        self.errors: Array = np.zeros(leads)  # the latest; zero where not `known`
        self.known: Mask = np.zeros(leads, dtype=bool)

    def score(self, number: int, truth: float, memory: float) -> None:
        """Take the signal's value at tick `number`. `memory` is the short one, in ticks."""
        entries, self.known = self._ledger.due(number)
        self.errors = (truth - entries[:, 0]) * self.known
        keep = 1 - 1 / (LONG_MEMORY * memory)
        forgetting = np.array([[keep], [1 - 1 / memory]])
        self._prior *= forgetting
        self._sums *= forgetting[:, :, None]
        self._sums[:, 0] += self.known
        self._sums[:, 1] += self.errors**2
        self._weight = keep * self._weight + 1
        share, deviation = 1 / self._weight, truth - self._level
        self._level += share * deviation
        self._spread = (1 - share) * (self._spread + share * deviation**2)
        self._recent_spread += max(share, 1 / memory) * (deviation**2 - self._recent_spread)

    def issue(self, tick: Tick, mean: Array, age: int) -> Forecast:
        """Complete a forecast whose newest data is `age` steps older than usual."""
        weight, squares = self._sums[:, 0], self._sums[:, 1]
        spread = self._spread if self._weight > 3 else float(mean[0]) ** 2 + self._spread
        long, short = (squares + self._prior * 2 * spread) / (weight + self._prior + _TINY)
        variance = np.minimum(np.maximum(long, short / 2), 2 * short)
        allowed = self._trusted_share * min(
            max(spread, self._recent_spread / 2), 2 * self._recent_spread
        )
        useful = (variance < allowed) & (weight[0] >= self._ENOUGH)
        trusted = self._leads if useful.all() else int(useful.argmin())
        power = self._spread + self._level**2
        fit = 100 * (1 - np.sqrt((squares[0] + _TINY) / (weight[0] * power + _TINY)))
        if age:
            beyond = np.full(min(age, self._leads), max(variance[-1], spread))
            variance = np.maximum(variance, np.concatenate([variance[age:], beyond]))
        else:
            self._ledger.enter(tick.number, mean)
        horizon = max(0, trusted - age) * self._step
        return Forecast(
            tick.time, self._step, mean, np.sqrt(variance + _TINY), np.maximum(fit, -100), horizon
        )
