"""A whole step of a settled filter as one matrix-vector product."""

import numpy as np

from wec_estimation._types import Array, Mask
from wec_estimation.estimation._kalman import Gain
from wec_estimation.estimation._system import System


class SettledStep:
    """`matrix @ vector` holds the estimate's fields, the values to check, and the next state.

    The vector holds the state, the last known force, the drag's `|v|·v`, a one, and the readings
    that are `present` among the positions, velocities, accelerations and PTO forces.
    """

    def __init__(
        self, system: System, gain: Gain, present: Mask, drag: Array, x: Array, u: Array
    ) -> None:
        size, n, move = len(x), len(u), system.transition()
        self.gain, self.pattern, self.taken = gain, present.tobytes(), np.flatnonzero(present)
        m, self._one = len(gain.channels), size + 2 * n
        pick = np.eye(self._one + 1 + len(self.taken))
        readings = np.zeros((4 * n, len(pick)))
        readings[self.taken] = pick[self._one + 1 :]
        last = pick[size : size + n]
        known = readings[3 * n :] - drag[:, None] * pick[size + n : self._one]
        prior = move.F @ pick[:size] + move.G0 @ last + move.G1 @ known
        innovation = readings[gain.channels] - gain.H @ prior - system.D[gain.channels] @ known
        state = prior + gain.K @ innovation
        outputs, std, shown = (
            system.C @ state,
            np.zeros((n, len(pick))),
            np.zeros_like(readings[n:]),
        )
        std[:, self._one] = np.sqrt(gain.variance())
        shown[:, self._one] = np.nan
        shown[gain.channels] = innovation / gain.sigma[:, None]
        ahead = system.C[2 * n :] @ (move.F @ state + (move.G0 + move.G1) @ known)
        self._jump = known - last
        checked = [shown[gain.channels], self._jump]
        self.matrix = np.vstack(
            [outputs[:n], std, outputs[n:], shown, *checked, state, known, ahead]
        )
        self.checked, self.width = slice(7 * n, 8 * n + m), max(m, 1)
        self.carried, self.ahead = slice(8 * n + m, -n), slice(-n, None)
        self.vector = np.concatenate([x, u, np.zeros(n), [1.0], np.zeros(len(self.taken))])
        self.state, self.x, self.u = (
            self.vector[s] for s in np.s_[: size + n, :size, size : size + n]
        )
        self.square, self.readings = self.vector[size + n : self._one], self.vector[self._one + 1 :]

    def set_zero(self, force: Array) -> None:
        """Take `force` off the estimate."""
        self.matrix[: len(force), self._one] = -force

    def set_jump_weights(self, weights: Array) -> None:
        """Scale the changes of the known force, the last values to check."""
        rows = slice(self.checked.stop - len(weights), self.checked.stop)
        self.matrix[rows] = weights[:, None] * self._jump
