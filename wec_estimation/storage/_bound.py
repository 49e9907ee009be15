"""The best smooth index that perfect foresight allows: a bound, not a controller."""

import numpy as np

from wec_estimation._errors import InputError, require
from wec_estimation._types import Array, Mask
from wec_estimation.storage._converter import Converter
from wec_estimation.storage._smoother import Smoothed
from wec_estimation.storage._store import Store

_MOST_SAMPLES = 200_000
_UNSCORED_WEIGHT = 0.01  # only makes the plan unique before the scored span


def perfect_foresight(store: Store, time: Array, power: Array, settle: float = 0.0) -> Smoothed:
    """Return the run with the highest smooth index from `settle` seconds after the start.

    It is NOT CAUSAL: it reads the whole record. The store is taken to be lossless, since an
    optimiser would burn power in the losses to flatten the grid's.
    """
    time, power = np.asarray(time, dtype=float), np.asarray(power, dtype=float)
    dt = np.diff(time)
    if len(time) > _MOST_SAMPLES:
        cause = f"{len(time)} samples are too many for perfect foresight"
        raise InputError(cause, f"cut or decimate the log to {_MOST_SAMPLES}")
    if not (np.isfinite(power).all() and (dt > 0).all()):
        cause = "perfect foresight needs rising times and the power at each of them"
        raise InputError(cause, "cut the log to a span with no missing or repeated samples")
    scored = time[1:] - time[0] >= settle
    if not scored.any() or power[1:][scored].sum() <= 0:
        raise InputError("no net power is generated in the scored span", "check the power's sign")

    store = store.lossless()
    energy = _plan(store, dt, power[1:], scored)
    converter = Converter(store)
    states = [converter.step(0.0, power[0], 0.0)]
    for interval, inflow, target in zip(dt, power[1:], energy, strict=True):
        setpoint = (store.energy(converter.voltage) - target) / interval
        states.append(converter.step(interval, inflow, setpoint))
    return Smoothed.of(time, power, states)


def _plan(store: Store, dt: Array, power: Array, scored: Mask) -> Array:
    """Return the stored energy after each interval.

    The index is 1 - std/mean. Dividing every variable by the unknown mean (the Charnes-Cooper
    transformation) makes its maximisation convex: least variance at a mean of one.
    """
    cp = require("cvxpy", "bound", "the perfect-foresight bound")
    unit, step = float(power[scored].mean()), float(dt.mean())
    joule = 1 / (unit * step)
    scale, energy = cp.Variable(nonneg=True), cp.Variable(len(dt) + 1)
    discharge = cp.multiply(step / dt, energy[:-1] - energy[1:])
    grid = scale * (power / unit) + discharge
    rules = [
        energy[0] == scale * joule * store.energy(store.initial_voltage),
        energy >= 0,
        energy <= scale * joule * store.capacity,
        scored / scored.mean() @ grid == len(dt),
    ]
    cost = cp.Minimize(cp.sum_squares(cp.multiply(np.where(scored, 1, _UNSCORED_WEIGHT), grid - 1)))

    def solve(constraints: list[object]) -> Array:
        problem = cp.Problem(cost, constraints)
        try:
            problem.solve(solver=cp.CLARABEL)
        except cp.SolverError as error:
            raise InputError("the bound's solver failed", "try a shorter log") from error
        if energy.value is None or not scale.value > 0:
            raise InputError(f"the bound's problem is {problem.status}", "try a shorter log")
        return np.asarray(energy.value / (scale.value * joule))

    plan = solve(rules)
    voltage = np.sqrt(np.maximum(store.min_voltage**2 + 2 * plan / store.capacitance, 0))
    if (store.capacitance * np.abs(np.diff(voltage)) > store.max_current * dt).any():
        # The current limit is the cone power² ≤ max_current²·voltage², which is slower to solve.
        stored = (energy[:-1] + energy[1:]) / (store.capacitance * joule)
        square = (scale * store.min_voltage**2 + stored) / store.max_voltage**2
        share = discharge * unit / (store.max_current * store.max_voltage)
        cone = cp.SOC(square + scale, cp.vstack([2 * share, square - scale]), axis=0)
        plan = solve([*rules, cone])
    return plan[1:]
