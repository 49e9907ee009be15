"""The tether transform against SciPy's least squares on the same geometry, and the simulator."""

import time

import numpy as np
from scipy.optimize import least_squares

from benchmarks._common import print_table
from wec_estimation.io._device_file import load_device
from wec_estimation.model._kinematics import Kinematics
from wec_estimation.model._log_transform import LogTransform
from wec_estimation.model._transform import Transform
from wec_estimation.simulation._tank import simulate

DURATION, LIVE_ROWS = 120, 2000  # s at 100 Hz; rows


def seconds(function):
    best = np.inf
    for _ in range(3):
        start = time.process_time()
        function()
        best = min(best, time.process_time() - start)
    return best


def row(name):
    device = load_device(name)
    log, _ = simulate(device, None, DURATION)
    tethers = [tether.name for tether in device.tethers]
    extension, tension = (log.stack(f"{t}.{x}" for t in tethers) for x in ("extension", "tension"))
    camera, kinematics = log.stack(device.columns("position")), Kinematics(device)
    rows = [values[-LIVE_ROWS:].tolist() for values in (log.time, extension, tension, camera)]

    def live(block):
        transform = Transform(device)
        for first in range(0, LIVE_ROWS, block):
            transform.stream(*(values[first : first + block] for values in rows))

    def residual(pose, lengths, seen):
        error = (kinematics.geometry(pose[None])[0][0] - lengths) / device.noise["extension"]
        return np.append(error, (pose - seen) / device.noise["position"])

    def peer():
        for lengths, seen in zip(extension[-100:], camera[-100:], strict=True):
            least_squares(residual, seen, args=(lengths, seen), method="lm")

    costs = [
        seconds(peer) / 100,
        seconds(lambda: live(1)) / LIVE_ROWS,
        seconds(lambda: live(20)) / LIVE_ROWS,
        seconds(lambda: LogTransform(device)(log)) / len(log),
        seconds(lambda: simulate(device, None, DURATION)) / len(log),
    ]
    return [name, *(f"{1e6 * cost:.1f}" for cost in costs), f"{costs[0] / costs[1]:.0f}"]


def main():
    header = ["Device", "SciPy", "One live sample", "Blocks of 20", "Log", "Simulator"]
    rows = map(row, ("wavesub", "wavesub_6dof"))
    print_table("Tether transform, µs a sample", [*header, "SciPy / live"], rows)


if __name__ == "__main__":
    main()
