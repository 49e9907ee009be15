"""The running chain, a process for each node: latency against bare relays, and 2 kHz in blocks."""

import sys
import time

import numpy as np
from live_chain import Scorer, sensor_messages, sensor_publishers, wait

from benchmarks._common import print_table
from benchmarks._live import Arrivals, bench_domain, cpu_seconds, has_ros
from wec_estimation import load_device, simulate
from wec_estimation.io._samples import NS, set_stamps

HOPS = ("transform", "estimator")
WARM_UP, SCORED = 2000, 4000  # samples at 100 Hz


def latency(ros):
    from wec_estimation.msg import ExcitationEstimate

    device, count = load_device("wavesub"), WARM_UP + SCORED
    log, _ = simulate(device, None, count / 100)
    rows = [sensor_messages(device, log, row) for row in range(count)]
    for hop in HOPS:
        ros.start(hop, namespace="ours")
        ros.run(sys.executable, "-m", "benchmarks._relay", hop, "bare")
    names = ("ours", "bare")
    arrivals = {n: Arrivals(ros, f"{n}/excitation/estimate", ExcitationEstimate) for n in names}
    publishers = {name: sensor_publishers(ros, name) for name in names}
    ages, lost = {name: [] for name in names}, dict.fromkeys(names, 0)
    wait(ros, 2)

    def send(name, row):
        stamp = time.time_ns()
        for publisher, message in zip(publishers[name], row, strict=True):
            set_stamps(message, stamp)
            publisher.publish(message)

    # Both chains get every sample, half a period apart, so that both meet the same load.
    due, start = time.monotonic(), 0
    for number, row in enumerate(rows):
        start = time.time_ns() if number == WARM_UP else start
        for name in names:
            due += 0.005
            while (left := due - time.monotonic()) > 0:
                ros.executor.spin_once(timeout_sec=left)
            send(name, row)
    wait(ros, 1)
    for name in names:
        ages[name], received = arrivals[name].between(start, time.time_ns())
        lost[name] = SCORED - received
    bare = np.median(ages["bare"])
    labels = {"ours": "transform and estimator", "bare": "Two bare rclpy relays"}
    table = [
        [
            labels[n],
            *(f"{x:.2f}" for x in np.percentile(ages[n], [50, 99])),
            f"{np.median(ages[n]) / bare:.2f}",
            lost[n],
        ]
        for n in names
    ]
    header = ["Chain", "Median, ms", "99th percentile, ms", "Median ratio (≤ 1.5)", "Lost"]
    print_table(f"Sensor stamp to estimate, {SCORED} samples at 100 Hz", header, table)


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
    ages, count = estimated.between(start, end)
    early, late = (estimated.between(at, at + 10 * NS)[0] for at in (start, end - 10 * NS))
    return [
        rate,
        f"{count} of {sensed.between(start, end)[1]}",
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
