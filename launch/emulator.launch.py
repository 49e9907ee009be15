"""The power-smoothing bench. `--show-args` lists the arguments; config/benches/ has the nodes."""

from wec_estimation.nodes._launch import bench_launch


def generate_launch_description():
    return bench_launch("emulator")
