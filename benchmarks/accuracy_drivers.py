"""The simulated bench from instrument bytes to estimate, with each instrument pulled for 2 s."""

import time
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from live_chain import Scorer, wait

from benchmarks._common import print_table
from benchmarks._live import bench_domain, has_ros
from wec_estimation.io._samples import NS, stamp_of

WARM_UP, SCORED, PULL, SETTLING = 15.0, 8.0, 2.0, 3.0  # s
HEADER = ("Fault", "Diagnostic after (s)", "Data after its end (s)", "GOF then: surge, heave")


def score(scorer: Scorer) -> str:
    return ", ".join(f"{value:.3f}" for value in scorer.score(SCORED)[:2])


def rows(ros: Any, in_blocks: bool) -> Iterator[Sequence[str]]:
    from diagnostic_msgs.msg import DiagnosticArray
    from geometry_msgs.msg import PoseStamped
    from sensor_msgs.msg import JointState

    from wec_estimation.msg import SampleBlock

    suffix, channels = ("_block", SampleBlock) if in_blocks else ("", JointState)
    scorer = Scorer(ros)
    reports = ros.listen("/diagnostics", DiagnosticArray)
    wait(ros, WARM_UP)
    yield "None", "", "", score(scorer)
    for service, node, level, topic, kind in [
        ("pull_qualisys", "/qualisys", 2, "mocap/pose", PoseStamped),
        ("hide_markers", "/qualisys", 1, "mocap/pose", PoseStamped),
        ("pull_load_cells", "/load_cells", 2, f"tethers/tension{suffix}", channels),
        ("pull_encoders", "/encoders", 2, f"tethers/extension{suffix}", channels),
    ]:
        data: list[Any] = []
        subscription = ros.node.create_subscription(kind, topic, data.append, 1000)
        pulled = time.time_ns()  # a little early, so both delays are upper bounds
        ros.call(f"instruments/{service}")
        wait(ros, PULL + SETTLING)
        ros.node.destroy_subscription(subscription)
        reported = [
            stamp_of(report) - pulled
            for report in reports
            if report.status[0].name == node and report.status[0].level[0] >= level
        ]
        resumed = [stamp_of(message) - pulled - PULL * NS for message in data]
        delays = [min((x for x in each if x > 0), default=np.inf) for each in (reported, resumed)]
        yield f"`{service}`", *(f"{delay / NS:.2f}" for delay in delays), score(scorer)


def main() -> None:
    if not has_ros():
        return
    with bench_domain() as ros:
        ros.wec("run", "wave_tank", "--simulate")
        print_table("E201 and Modbus at 100 Hz, in `wec run`", HEADER, rows(ros, False))
    with bench_domain() as ros:
        ros.start_bench(
            "wave_tank", simulate=True, set=("encoders.rate=2000", "load_cells.rate=2000")
        )
        print_table("One NI card at 2 kHz, a process for each node", HEADER, rows(ros, True))


if __name__ == "__main__":
    main()
