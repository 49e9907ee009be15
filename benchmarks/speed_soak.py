"""The memory of each node of the whole bench over a long run: `[MINUTES]`, by default 20."""

import sys

from live_chain import Scorer, wait

from benchmarks._common import print_table, resident_megabytes
from benchmarks._live import bench_domain, has_ros


def main(minutes=20.0):
    if not has_ros():
        return
    with bench_domain() as ros:
        options = {"simulate": True, "storage": "true", "output": ros.folder / "bag"}
        processes = ros.start_bench("wave_tank", **options)
        marks, memory = [minutes * share for share in (0.1, 0.25, 0.5, 0.75, 1.0)], []
        for last, mark in zip([0.0, *marks], marks, strict=False):
            wait(ros, 60 * (mark - last))
            memory.append([f"{resident_megabytes(p.pid):.1f}" for p in processes.values()])
        said = {name: ros.diagnostic(name).values for name in processes}
        fits = ", ".join(f"{value:.3f}" for value in Scorer(ros).score(30))
    rows = [
        [
            name,
            *sizes,
            sum(int(v) for k, v in said[name].items() if k.endswith(" lost")),
            said[name]["errors"],
        ]
        for name, *sizes in zip(processes, *memory, strict=True)
    ]
    header = ["Node", *(f"{mark:g} min" for mark in marks), "Gaps in its input, samples", "Errors"]
    print_table("Resident memory in MB (< 200)", header, rows)
    print(f"\nGOF in surge, heave and pitch afterwards: {fits}")


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
