"""A Kalman filter on real data: samples that are missing, wrong or late, and a model that moves."""

import math
from collections.abc import Callable

import numpy as np

from wec_estimation._types import Array, Mask
from wec_estimation.estimation._accelerometer import error_components
from wec_estimation.estimation._estimate import Status
from wec_estimation.estimation._force_model import ForceModel
from wec_estimation.estimation._gate import Gate
from wec_estimation.estimation._history import History
from wec_estimation.estimation._hold import Hold
from wec_estimation.estimation._kalman import Gain, KalmanFilter, distance, settled_gain
from wec_estimation.estimation._learner import SHORT_PERIODS, Learner
from wec_estimation.estimation._pto import PtoInput
from wec_estimation.estimation._scales import Scales
from wec_estimation.estimation._settled import SettledStep
from wec_estimation.estimation._system import System
from wec_estimation.model._device import Device

_ABSURD = 1e6  # a reading of this many times its typical size is no reading
_ALARM, _MISFIT = 3.0, 9.0  # mean squares of innovations that prompt learning, and that degrade
_MOST_ROWS = 1 << 16
_FASTEST = 20.0  # times the typical velocity
LOOSE_TOLERANCE = 0.02  # how near to its limit a covariance counts as settled


class Tracker:
    """Turns a row of readings (4n,) into a row that starts with the 7n values of an estimate.

    While every sensor delivers and the covariance has settled, that is one matrix-vector product.
    Any other row takes the full update. Now and then it reviews what it has learned.
    """

    def __init__(self, device: Device, scales: Scales, model: ForceModel) -> None:
        self._device, self._scales, self.model = device, scales, model
        self._n = len(device.dofs)
        self._drag = device.quadratic_drag * model.parameters.drag
        self._has_drag = bool(self._drag.any())
        self._largest = _ABSURD * scales.channels
        self._inertia = np.diag(device.mass + device.added_mass)
        self._top_speed = np.zeros(self._n)
        self.learner = Learner(device, scales, model, self._drag)
        # Only a filter tuned by its user is worth following to the last digit.
        self.tolerance = 1e-9 if self.learner.is_tuned_by_user else LOOSE_TOLERANCE
        self.listener: Callable[[Gain, Array], None] | None = None
        self.reset()

    def reset(self) -> None:
        n = self._n
        self.learner.reset()
        self.gate, self.pto = Gate(3 * n, self.model.parameters.gate), PtoInput(n)
        self.zero, self.status, self.jumps = np.zeros(n), Status.WARMING_UP, 0
        self.dt, self.history = 0.0, History(n, 64)
        self.filter: KalmanFilter | None = None
        self.settled: SettledStep | None = None
        self._target: Gain | None = None
        self._has_offsets = self._is_started = False
        self._pto_force: Array = np.zeros(n)
        self._square: Array = np.zeros(n)
        self._motion = np.zeros(2 * n)
        self._due = self._interval = 12
        self._elapsed, self._degraded_rows, self._unsettled_rows = 0.0, 0, 0
        self._next_look, self._next_search = 8, 32  # for a settled covariance, and for its limit
        self._hold, self._held = Hold(), -1  # rows left of a hold; below zero when there is none
        self._least_rows = 2  # of history, to learn from while the tuning fits

    @property
    def period_rows(self) -> float:
        return max(4.0, self.learner.period / self.dt)

    @property
    def is_settled(self) -> bool:
        return self.settled is not None and self._held < 0

    def set_interval(self, dt: float) -> None:
        """Go on with another sample interval."""
        is_new_rate, self.dt = not 0.8 < self.dt / dt < 1.25, dt
        # Drag that is reckoned from a wild estimate must not make the next one wilder.
        stopping = self._inertia / (2 * dt * self._drag + 1e-300)
        self._top_speed = np.minimum(
            stopping, _FASTEST * self._scales.position * self._scales.omega
        )
        if is_new_rate:
            rows = 3 * self.model.parameters.memory * self._scales.period / dt
            self.history = History(self._n, round(min(max(rows, 512), _MOST_ROWS)))
            self._due = self._interval = 12
        self._rebuild()

    def step(self, readings: Array, steps: float = 1.0) -> Array:
        """Take a row that lies `steps` intervals after the last, or inf for an unknown time."""
        settled = self.settled
        if settled and steps == 1 and np.isfinite(readings).tobytes() == settled.pattern:
            readings.take(settled.taken, None, settled.readings, "clip")
            row, gate = settled.matrix.dot(settled.vector), self.gate
            checked = row[settled.checked].tolist()
            size = math.hypot(*checked)
            limit = gate.threshold * gate.level**0.5 if gate.level > 1 else gate.threshold
            if size < limit or all(abs(value) < limit for value in checked):
                settled.state[...] = row[settled.carried]
                if self._has_drag:
                    velocity = row[settled.ahead]
                    np.multiply(
                        velocity, np.minimum(abs(velocity), self._top_speed), settled.square
                    )
                history = self.history
                history.raw[history.index] = readings
                history.estimates[history.index] = row[: len(readings)]
                history.index += 1
                gate.level += gate.rate * (size * size / settled.width - gate.level)
                if self.listener:
                    self.listener(settled.gain, row)
                self._due -= 1
                self._held -= 1
                if not self._held:
                    self._unsettle()
                if self._due <= 0 or gate.level > _ALARM:
                    self._review()
                return row
        if steps > 2 * self.period_rows:
            self._is_started, steps = False, 1.0
            self._forget()
        while steps >= 2:
            self._full_step(np.full(len(readings), np.nan), 1.0)
            steps -= 1
        return self._full_step(np.where(np.abs(readings) < self._largest, readings, np.nan), steps)

    def tare(self) -> None:
        """Take the mean force of the last few periods as zero."""
        forces = self.history.recent(round(8 * self.period_rows)).estimates[:, : self._n]
        if len(forces):
            weights = np.hanning(len(forces) + 2)[1:-1]
            shift = weights @ forces / weights.sum()
            self.history.estimates[: self.history.index, : self._n] -= shift
            self.zero = self.zero + shift
            if self.settled:
                self.settled.set_zero(self.zero)

    def _forget(self) -> None:
        """Learn nothing across a break in the data. For a while, the tuning before it stands."""
        self.history.keep(0)
        if self.learner.has_spectrum:
            self._least_rows = round(SHORT_PERIODS * self.period_rows)

    def _full_step(self, readings: Array, steps: float) -> Array:
        n, gate = self._n, self.gate
        self._unsettle()
        measured = readings[: 3 * n]
        is_measured = measured == measured
        if (is_measured > gate.active).any():
            gate.active = gate.active | is_measured
            self._rebuild()
        pto, is_pto_spike = self.pto.clean(
            readings[3 * n :], self._pto_force, self._motion, self.history, self.period_rows
        )
        kalman, self._pto_force = self.filter, pto
        assert kalman is not None
        known = pto - self._drag * self._square
        is_spike = None
        if self._is_started:
            kalman.predict(known, steps)
            expected, sigma = kalman.expected()
            if kalman.is_sound():
                is_spike = gate.spikes_in((measured - expected) / sigma)
            if is_spike is None:
                self.jumps += 1
                self._degraded_rows = round(self.period_rows / 2)
                self._due = min(self._due, 12)
                if self.history.index > 2 * SHORT_PERIODS * self.period_rows:
                    self._forget()
        if is_spike is None:
            self._start(kalman, measured, known)
            expected, sigma = kalman.expected()
            is_spike = np.zeros(3 * n, dtype=bool)
        used = is_measured & ~is_spike
        channels = np.flatnonzero(used)
        innovation = (measured - expected)[channels]
        gain = kalman.update(channels, innovation)
        whitened = innovation / gain.sigma
        if self.status == Status.COASTING and gate.ends_outage(used, 2 * self.period_rows):
            self._forget()
        gate.note(used, whitened)

        row, outputs = np.full(7 * n, np.nan), gain.C @ kalman.x
        variance = gain.variance()
        row[:n], row[n : 2 * n] = outputs[:n] - self.zero, np.sqrt(variance + self.pto.doubt**2)
        row[2 * n : 4 * n], row[4 * n + channels] = outputs[n:], whitened
        self._motion = outputs[n:]
        if self._has_drag:
            self._square = self._next_square(kalman)
        spikes = np.concatenate([is_spike, is_pto_spike])
        self.history.add(readings, spikes, np.concatenate([expected, pto]), row[: 4 * n], steps)
        if self.listener:
            self.listener(gain, row)
        self._degraded_rows = max(0, self._degraded_rows - 1)
        self._due -= 1
        self._unsettled_rows += 1
        if self._due <= 0 or gate.level > _ALARM:
            self._review()
        self._judge(kalman)
        if steps == 1 and kalman is self.filter and kalman.can_settle and not self.settled:
            self._try_to_settle(kalman, gain, used)
        return row

    def _start(self, kalman: KalmanFilter, measured: Array, known: Array) -> None:
        """Start from a prior wide enough for these readings, wherever their zero is."""
        n, system, device = self._n, kalman.system, self._device
        size = np.abs(np.nan_to_num(measured)).reshape(3, n)
        x, variance = np.zeros(len(system.scale)), np.ones(len(system.scale))
        variance[: 2 * n] += (size[:2].ravel() / system.scale[: 2 * n]) ** 2
        holding = np.abs(device.stiffness + device.mooring) @ size[0] + np.abs(known)
        typical = np.append(self._scales.force, self._scales.channels[2 * n : 3 * n])
        variance += (np.append(holding, size[2]) / typical) ** 2 @ system.steady
        kalman.start(x, np.diag(variance), known)
        self._is_started = bool((measured == measured).any())

    def _next_square(self, kalman: KalmanFilter) -> Array:
        """Return the drag's |v|·v for the next row."""
        move, n = kalman.system.transition(), self._n
        x = move.F[n : 2 * n] @ kalman.x[: len(move.F)] + (move.G0 + move.G1)[n : 2 * n] @ kalman.u
        velocity = x * kalman.system.scale[n : 2 * n]
        return np.asarray(velocity * np.minimum(np.abs(velocity), self._top_speed))

    def _judge(self, kalman: KalmanFilter) -> None:
        is_pto_lost = self.pto.age.max() > max(3.0, self.period_rows / 16)
        if self.gate.is_coasting():
            self.status = Status.COASTING
        elif not self.learner.has_spectrum or self._elapsed < 3 * min(
            self.learner.period, self._scales.period
        ):
            self.status = Status.WARMING_UP
        elif is_pto_lost or self._degraded_rows or self.gate.level > _MISFIT:
            self.status = Status.DEGRADED
        else:
            self.status = Status.OK

    def _review(self) -> None:
        done, rows = self._interval - self._due, self.period_rows
        if self._due > 0 and done < max(12, rows / 4):
            return
        n, learner, history = self._n, self.learner, self.history
        self._elapsed += done * self.dt
        recent = history.recent(round(self.model.parameters.memory * rows))
        has_changed = False
        if len(recent.raw) > (2 if self.gate.level > _ALARM else self._least_rows):
            self._least_rows = 2
            has_changed, is_new_sea = learner.learn(recent, self.dt)
            has_changed |= self.gate.review(recent.used[:, : 3 * n], 2 * rows)
            self.pto.review(recent, 0.1 * self._scales.force)
            if is_new_sea:
                history.keep(round(SHORT_PERIODS * rows))
        self.gate.set_period(self.period_rows)
        if has_changed:
            self._rebuild()
        elif self.settled:
            self.settled.set_jump_weights(self._jump_weights())
        wait = rows / 2 if learner.is_changing else min(history.index / 5, 5 * rows)
        wait = max(12, min(wait, history.index / 2))
        self._due = self._interval = min(round(wait), history.make_room())
        assert self.filter is not None
        self._judge(self.filter)

    def _jump_weights(self) -> Array:
        return np.asarray(min(self.gate.threshold, 1e3) / self.pto.limit / 2)

    def _rebuild(self) -> None:
        """Make the system of the present tuning, and carry the filter over to it."""
        n, learner, active = self._n, self.learner, self.gate.active
        needs_offsets = self._has_offsets or bool(active[2 * n :].any())
        tuning = learner.tuning
        forces = [self.model.components(tuning, dof) for dof in range(n)]
        errors = [error_components(tuning, dof) for dof in range(n) if needs_offsets]
        system = System(self._device, self._scales, forces, errors, learner.noise, active, self.dt)
        was_settled, old = self.is_settled, self._target
        self._unsettle()
        if self.filter is None or needs_offsets != self._has_offsets:
            self.filter, self._has_offsets = self.model.new_filter(system), needs_offsets
            self._is_started, self._target = False, None
            return
        kalman, channels = self.filter, np.flatnonzero(active)
        kalman.set_system(system)
        self._target = None
        if kalman.can_settle and self._elapsed and active.reshape(3, n).any(axis=0).all():
            self._target = settled_gain(system, channels)
        if not (self._target and old and np.array_equal(old.channels, channels)):
            return
        # Keep what the filter is short of settling, so that a new tuning does not delay that. A
        # much surer filter, though, has to earn its certainty.
        target = self._target.P
        is_surer = (old.variance() > 6 * self._target.variance()).any()
        if was_settled and not is_surer:
            self._settle(kalman, self._target)
        else:
            values, vectors = np.linalg.eigh(kalman.P - (target if is_surer else old.P))
            kalman.P = target + (vectors * values.clip(0)) @ vectors.T

    def _try_to_settle(self, kalman: KalmanFilter, gain: Gain, used: Mask) -> None:
        """Take the one-product step from here on, or else for some rows."""
        if self.pto.age.any():
            return
        if self._unsettled_rows >= self._next_look and (used == self.gate.active).all():
            self._next_look = self._unsettled_rows + 8
            if self._target is None and self._unsettled_rows >= self._next_search:
                self._next_search = self._unsettled_rows + max(256, round(self.period_rows))
                self._rebuild()
            target = None if self._degraded_rows else self._target
            if target and distance(kalman.P, target.P) < self.tolerance:
                self._settle(kalman, target)
                return
        may_hold = self.tolerance >= LOOSE_TOLERANCE and kalman.P is gain.P
        if may_hold and gain.C is kalman.system.C and self._hold.begin(gain, self.period_rows):
            self._settle(kalman, gain)
            self._held = self._hold.rows

    def _settle(self, kalman: KalmanFilter, gain: Gain) -> None:
        present: Mask = np.concatenate([np.zeros(3 * self._n, dtype=bool), self.pto.seen])
        present[gain.channels], self._held = True, -1
        self.settled = SettledStep(kalman.system, gain, present, self._drag, kalman.x, kalman.u)
        self.settled.square[:] = self._square
        self.settled.set_zero(self.zero)
        self.settled.set_jump_weights(self._jump_weights())

    def _unsettle(self) -> None:
        settled, kalman = self.settled, self.filter
        if settled is None or kalman is None:
            return
        kalman.x, kalman.u, kalman.P = settled.x.copy(), settled.u.copy(), settled.gain.P
        self._square, self._motion = settled.square.copy(), settled.gain.C[self._n :] @ kalman.x
        if self.history.index:
            self._pto_force = np.nan_to_num(self.history.raw[self.history.index - 1, -self._n :])
        if self._held < 0:
            self._unsettled_rows, self._next_look, self._next_search = 0, 8, 32
        else:
            rows = self._hold.rows - self._held
            self._unsettled_rows += rows
            self._degraded_rows = max(0, self._degraded_rows - rows)
            self.gate.age[self.gate.age > 0] += rows
            if not self._held:
                kalman.P = self._hold.covariance(kalman.system, settled.gain)
        self.settled, self._held = None, -1
