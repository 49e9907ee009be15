"""The running chain, a process for each node: latency against bare relays, and 2 kHz in blocks."""

import gc
import itertools
import sys
import time

import numpy as np
from live_chain import Scorer, sensor_messages, sensor_publishers, wait

from benchmarks._common import print_table
from benchmarks._live import Arrivals, bench_domain, cpu_seconds, has_ros
from wec_estimation import load_device, simulate
from wec_estimation.io._samples import NS, set_stamps

HOPS = ("transform", "estimator")
CHAINS = {
    "ours": "transform and estimator",
    "bare": "Two bare relays, `rclpy.spin`",
    "events": "Two bare relays, events executor",
}
WARM_UP, SCORED = 2000, 4000  # samples at 100 Hz


def latency(ros):
    from wec_estimation.msg import ExcitationEstimate

    device, count = load_device("wavesub"), WARM_UP + SCORED
    log, _ = simulate(device, None, count / 100)
    rows = [sensor_messages(device, log, row) for row in range(count)]
    for hop in HOPS:
        ros.start(hop, namespace="ours")
        for name in ("bare", "events"):
            ros.run(sys.executable, "-m", "benchmarks._relay", hop, name)
    arrivals = {n: Arrivals(ros, f"{n}/excitation/estimate", ExcitationEstimate) for n in CHAINS}
    publishers = {name: sensor_publishers(ros, name) for name in CHAINS}
    wait(ros, 2)
    gc.disable()

    # Each chain gets every sample, in turn, so that all meet the same load. A stamp is the time
    # that was due, as from an instrument's own clock; how late the sample left does not count.
    start, lateness = time.time_ns(), {}
    for number, (row, name) in enumerate(itertools.product(rows, CHAINS)):
        due = start + number * NS // (100 * len(CHAINS))
        while (left := due - time.time_ns()) > 0:
            ros.executor.spin_once(timeout_sec=left / NS)
        lateness[due] = -left
        for publisher, message in zip(publishers[name], row, strict=True):
            set_stamps(message, due)
            publisher.publish(message)
    wait(ros, 1)
    gc.enable()
    span = start + WARM_UP * NS // 100, time.time_ns()
    ages = {name: arrivals[name].ages(*span, lateness) for name in CHAINS}
    table = [
        [
            label,
            *(f"{value:.2f}" for value in np.percentile(ages[name], [50, 99])),
            f"{np.median(ages['ours']) / np.median(ages[name]):.2f}",
            SCORED - len(ages[name]),
        ]
        for name, label in CHAINS.items()
    ]
    header = ["Chain", "Median, ms", "99th percentile, ms", "Our median over it (≤ 1.5)", "Lost"]
    print_table(f"Sensor to estimate, {SCORED} samples at 100 Hz", header, table)


def bench(ros, rate, duration=60.0):
    """Return a row for the simulated bench, instruments and forecaster included."""
    from sensor_msgs.msg import JointState

    from wec_estimation.msg import ExcitationEstimate, SampleBlock

    rates = (f"encoders.rate={rate}", f"load_cells.rate={rate}")
    processes = ros.start_bench("wave_tank", simulate=True, set=rates)
    source = (
        ("tethers/extension_block", SampleBlock)
        if rate > 200
        else ("tethers/extension", JointState)
    )
    sensed, estimated = (
        Arrivals(ros, *source),
        Arrivals(ros, "excitation/estimate", ExcitationEstimate),
    )
    wait(ros, 20)
    start, used = time.time_ns(), {name: cpu_seconds(p.pid) for name, p in processes.items()}
    wait(ros, duration)
    end, used = (
        time.time_ns(),
        {name: cpu_seconds(p.pid) - used[name] for name, p in processes.items()},
    )
    fits = ", ".join(f"{value:.3f}" for value in Scorer(ros).score(10)[:2])
    ages = estimated.ages(start, end)
    early, late = (estimated.ages(at, at + 10 * NS) for at in (start, end - 10 * NS))
    return [
        rate,
        f"{estimated.count(start, end)} of {sensed.count(start, end)}",
        f"{np.median(early):.1f}, {np.median(late):.1f}",
        f"{np.percentile(ages, 99):.0f}",
        ", ".join(f"{100 * used[name] / duration:.0f}" for name in HOPS),
        f"{100 * sum(used.values()) / duration:.0f}",
        fits,
    ]


def benches():
    def rows():
        for rate in (100, 2000):
            with bench_domain() as ros:
                yield bench(ros, rate)

    header = ["Rate, Hz", "Samples estimated", "Median age in the first, last 10 s, ms"]
    header += ["99th percentile, ms", "transform, estimator, % of a core", "All nodes, %"]
    print_table("The simulated bench for 60 s", [*header, "GOF: surge, heave"], rows())


def main():
    if has_ros():
        if "benches" not in sys.argv:
            with bench_domain() as ros:
                latency(ros)
        if "latency" not in sys.argv:
            benches()


if __name__ == "__main__":
    main()
