"""The predictive controller's quadratic programme."""

from typing import Any

import numpy as np

from wec_estimation._types import Array

_SETTINGS = {"eps_abs": 1e-4, "eps_rel": 1e-5, "max_iter": 2000, "check_termination": 10}


class Planner:
    """Finds the least departures u of the grid power from its reference that keep the limits.

        minimise    Σ uⱼ² + weight·c_N²,  where cⱼ = u₁ + ... + uⱼ
        subject to  lower ≤ (c, u) ≤ upper

    The problem is dimensionless, and u = 0 solves it while no bound is active. OSQP is set up
    once, in the variables c, and warm-started.
    """

    def __init__(self, stages: int) -> None:
        import osqp
        from scipy import sparse

        difference = sparse.eye(stages) - sparse.eye(stages, k=-1)
        cost = sparse.csc_matrix(sparse.triu(difference.T @ difference))
        rows = sparse.csc_matrix(sparse.vstack([sparse.eye(stages), difference]))
        self._stages, self._cost = stages, cost.data.copy()
        self._solved = osqp.SolverStatus.OSQP_SOLVED, osqp.SolverStatus.OSQP_SOLVED_INACCURATE
        self.solver: Any = osqp.OSQP()
        limit = np.ones(2 * stages)
        # A fixed interval for adapting rho, since one by the clock would not be repeatable.
        options = {"verbose": False, "adaptive_rho_interval": 30, **_SETTINGS}
        self.solver.setup(cost, np.zeros(stages), rows, -limit, limit, **options)
        self.solves = 0

    def solve(self, lower: Array, upper: Array, weight: float) -> Array | None:
        """Return u, or None if the problem is not valid or the solver fails."""
        # OSQP keeps a NaN for ever, and keeps its old bounds if the new ones cross.
        if not (np.isfinite(upper - lower + weight).all() and (lower <= upper).all()):
            return None
        if lower.max() <= 0 <= upper.min():
            return np.zeros(self._stages)
        self.solves += 1
        self._cost[-1] = 1 + weight
        self.solver.update(Px=self._cost, l=lower, u=upper)
        result = self.solver.solve(raise_error=False)
        if result.info.status_val in self._solved and np.isfinite(result.x).all():
            return np.diff(result.x, prepend=0.0)
        self.solver.warm_start(x=np.zeros(self._stages), y=np.zeros(2 * self._stages))
        return None
