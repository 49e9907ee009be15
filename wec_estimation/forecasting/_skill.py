"""How good the forecasts have been: their standard deviation, FIT and trusted horizon."""

import numpy as np
from numpy.typing import NDArray

from wec_estimation._types import Array, Mask
from wec_estimation.forecasting._clock import Tick
from wec_estimation.forecasting._forecast import Forecast

LONG_MEMORY = 8  # in units of the short one
_STALE = 2.0  # the long memory's mean square error over the short one's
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
    Errors far larger than the recent ones, as from a rougher sea, are forgotten quickly.
    """

    _PRIOR = 2.0  # errors' worth of weight on the signal's own spread, at the start
    _ENOUGH = 20.0  # errors scored before a lead can be trusted

    def __init__(self, step: float, leads: int, trusted_fit: float) -> None:
        self._step, self._leads = step, leads
        self._trusted_share = (1 - trusted_fit / 100) ** 2
        self._ledger = Ledger(leads)
        self._sums = np.zeros((2, 3, leads))  # (long, short) memory of (weight, error², signal²)
        self._prior = np.full((2, 1), self._PRIOR)
        self._weight = self._level = self._spread = self._recent_spread = 0.0
        self._count = 0
        self.skips_ticks = False  # true where samples are further apart than ticks
        self.errors: Array = np.zeros(leads)  # the latest; zero where not `known`
        self.known: Mask = np.zeros(leads, dtype=bool)

    def score(self, number: int, truth: float, memory: float) -> None:
        """Take the signal's value at tick `number`. `memory` is the short one, in ticks."""
        entries, self.known = self._ledger.due(number)
        self.errors = (truth - entries[:, 0]) * self.known
        self._count += 1
        # Both grow from the start, so that the errors of the first models soon weigh nothing.
        grown = max(self._leads, 10) + self._count / 4
        keep, memory = 1 - 1 / min(LONG_MEMORY * memory, grown), min(memory, grown / 2)
        forgetting = np.array([[keep], [1 - 1 / memory]])
        self._prior *= forgetting
        (weight, squares, _), (recent_weight, recent_squares, _) = self._sums
        is_stale = squares * recent_weight > _STALE * recent_squares * weight
        self._sums[0] *= np.where(is_stale, 1 - 2 / memory, keep)
        self._sums[1] *= forgetting[1]
        self._sums += self.known, self.errors**2, truth**2 * self.known
        if not self._weight:
            self._level = truth
        self._weight = keep * self._weight + 1
        share, deviation = 1 / self._weight, truth - self._level
        self._level += share * deviation
        self._spread = (1 - share) * (self._spread + share * deviation**2)
        self._recent_spread += max(share, 1 / memory) * (deviation**2 - self._recent_spread)

    def issue(self, tick: Tick, mean: Array, age: int) -> Forecast:
        """Complete a forecast whose newest data is `age` steps older than usual."""
        sums = self._sums[:, :, self._scored_leads()] if self.skips_ticks else self._sums
        weight, squares = sums[:, 0], sums[:, 1]
        spread = self._spread if self._weight > 3 else float(mean[0]) ** 2 + self._spread
        long, short = (squares + self._prior * 2 * spread) / (weight + self._prior + _TINY)
        variance = np.minimum(np.maximum(long, short / 2), 2 * short)
        allowed = self._trusted_share * min(
            max(spread, self._recent_spread / 2), 2 * self._recent_spread
        )
        useful = (variance < allowed) & (weight[0] >= self._ENOUGH)
        trusted = self._leads if useful.all() else int(useful.argmin())
        fit = 100 * (1 - np.sqrt((squares[0] + _TINY) / (sums[0, 2] + _TINY)))
        if age:
            beyond = np.full(min(age, self._leads), max(variance[-1], spread))
            variance = np.maximum(variance, np.concatenate([variance[age:], beyond]))
        else:
            self._ledger.enter(tick.number, mean)
        horizon = max(0, trusted - age) * self._step
        return Forecast(
            tick.time, self._step, mean, np.sqrt(variance + _TINY), np.maximum(fit, -100), horizon
        )

    def _scored_leads(self) -> NDArray[np.intp]:
        """Return each lead or, for one that falls between samples, the next that does not."""
        weight = self._sums[0, 0, ::-1]
        is_scored = weight >= np.maximum.accumulate(weight) / 4
        return self._leads - 1 - np.maximum.accumulate(np.arange(self._leads) * is_scored)[::-1]
