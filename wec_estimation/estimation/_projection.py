"""The most likely point of a Gaussian within linear bounds, by OSQP."""

import numpy as np

from wec_estimation._types import Array, Index

_ITERATIONS = 2000
_LEAST_VARIANCE = 1e-9  # of a combination of values, each scaled to unit variance


class Projection:
    """Minimises `dᵀ·Σ⁻¹·d` subject to `low ≤ B·d ≤ high`, for one problem after another.

    With `d = L·v` and `Σ = L·Lᵀ` the cost is `vᵀ·v`, and each bound is scaled to its own standard
    deviation, so the solver sees no units. `shift` says where each bound's multiplier was in the
    problem before, for the warm start.
    """

    def __init__(self, bounded: Array, shift: Index, time_limit: float) -> None:
        import osqp
        from scipy import sparse

        self._bounded, self._shift = bounded, shift
        rows, size = bounded.shape
        self._solver = osqp.OSQP()
        self._solver.setup(
            sparse.identity(size, format="csc"),
            np.zeros(size),
            sparse.csc_matrix(np.ones((rows, size))),
            -np.ones(rows),
            np.ones(rows),
            verbose=False,
            eps_abs=1e-4,
            eps_rel=1e-5,
            scaling=0,
            max_iter=_ITERATIONS,
            check_termination=10,
            adaptive_rho_interval=50,
            time_limit=time_limit or 1e9,
        )
        self._multipliers = np.zeros(rows)

    def set_covariance(self, covariance: Array, cross: Array) -> None:
        """Take Σ, and the covariance with `d` of the quantities that `solve` returns."""
        sigma = np.sqrt(np.abs(covariance.diagonal())) + 1e-300
        values, vectors = np.linalg.eigh(covariance / sigma / sigma[:, None])
        root = np.sqrt(np.maximum(values, _LEAST_VARIANCE))
        matrix = self._bounded @ (sigma[:, None] * vectors * root)
        self._sigma = np.linalg.norm(matrix, axis=1) + 1e-300
        self._matrix = matrix / self._sigma[:, None]
        self._result = (cross / sigma) @ (vectors / root * (values > _LEAST_VARIANCE))
        self._solver.update(Ax=self._matrix.ravel(order="F"))

    def rest(self) -> None:
        """Note that no bound is active."""
        self._multipliers[:] = 0.0

    def solve(self, low: Array, high: Array) -> Array | None:
        """Return the change of the wanted quantities, or None if the solve failed."""
        self._solver.update(
            l=(low / self._sigma).clip(-1e30, 1e30), u=(high / self._sigma).clip(-1e30, 1e30)
        )
        start = self._multipliers[self._shift]
        self._solver.warm_start(x=-self._matrix.T @ start, y=start)
        result = self._solver.solve(raise_error=False)
        if result.info.status != "solved":
            self.rest()
            return None
        self._multipliers = np.array(result.y)
        return np.asarray(self._result @ result.x)
