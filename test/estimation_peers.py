"""The estimators' problems in filterpy and in cvxpy, for the tests and the benchmarks."""

import numpy as np


def readings_of(device, log):
    """Return the arguments of `Estimator.run` for a log."""
    from wec_estimation.estimation._offline import samples

    (found,) = samples(device, [log])
    return found


class FilterpyPeer:
    """Goes on from an estimator's present state, with the same matrices."""

    def __init__(self, estimator):
        from filterpy.kalman import KalmanFilter

        tracker = estimator._tracker
        self.system, self.channels = tracker.filter.system, np.flatnonzero(tracker.gate.active)
        state, move = tracker.settled or tracker.filter, self.system.transition()
        self.peer = peer = KalmanFilter(len(move.F), len(self.channels))
        peer.x, self.force = state.x.copy(), state.u.copy()
        peer.P = (tracker.settled.gain if tracker.settled else tracker.filter).P.copy()
        peer.F, peer.Q, peer.B = move.F, move.Q, np.hstack([move.G0, move.G1])
        peer.H, peer.R = self.system.H[self.channels], np.diag(self.system.R[self.channels])

    def predict(self, force):
        self.peer.predict(np.concatenate([self.force, force]))
        self.force = force

    def update(self, motion):
        """Take positions, velocities and accelerations; return the force and its deviation."""
        z = motion[self.channels]
        self.peer.update(None if np.isnan(z).all() else z)
        c = self.system.C[: len(self.force)]
        return c @ self.peer.x, np.sqrt(np.diag(c @ self.peer.P @ c.T))


class CvxpyPeer:
    """The moving-horizon problem as paper C writes it: states and noises over the whole window.

    `limits` has a row each for force, position and velocity, and `rate` bounds the force's change.
    """

    def __init__(self, system, channels, horizon, limits, rate):
        import cvxpy as cp

        move, size, n = system.transition(), len(system.scale), len(rate)
        sigma = np.sqrt(system.intensity / system.dt)
        # The arrival state is mean + root·a, since its covariance may be singular.
        self.mean, self.root = cp.Parameter(size), cp.Parameter((size, size))
        self.y = cp.Parameter((len(channels), horizon + 1))
        self.u = cp.Parameter((n, horizon + 1))
        x, w = cp.Variable((size, horizon + 1)), cp.Variable((len(sigma), horizon))
        a, r = cp.Variable(size), np.sqrt(system.R[channels])[:, None]
        misfit = cp.multiply(self.y - system.H[channels] @ x, 1 / r)
        cost = cp.sum_squares(a) + cp.sum_squares(w) + cp.sum_squares(misfit)
        known = move.G0 @ self.u[:, :-1] + move.G1 @ self.u[:, 1:]
        rules = [
            x[:, 0] == self.mean + self.root @ a,
            x[:, 1:] == move.F @ x[:, :-1] + known + (move.W * sigma) @ w,
        ]
        bounded = [(system.C @ x, np.ravel(limits))]
        bounded.append((cp.diff(system.C[:n] @ x, axis=1), rate * system.dt))
        for values, bounds in bounded:
            for row in np.flatnonzero(np.isfinite(bounds)):
                rules += [values[row] / bounds[row] <= 1, values[row] / bounds[row] >= -1]
        self.problem, self._newest = cp.Problem(cp.Minimize(cost), rules), system.C @ x[:, -1]

    def solve(self, mean, covariance, measured, known, **options):
        """Take the prior of the window's first state and its rows; return the newest outputs."""
        values, vectors = np.linalg.eigh(covariance)
        self.mean.value, self.root.value = mean, vectors * np.sqrt(values.clip(0))
        self.y.value, self.u.value = measured.T, known.T
        self.problem.solve(**options)
        return self._newest.value
