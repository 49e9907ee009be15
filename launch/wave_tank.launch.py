"""A wave-tank test. `--show-args` lists the arguments; config/benches/wave_tank.yaml the nodes."""

from wec_estimation.nodes._launch import bench_launch


def generate_launch_description():
    return bench_launch("wave_tank")
