"""What a user chooses when starting a bench: the launch arguments and the options of `wec run`."""

from dataclasses import dataclass

from wec_estimation._params import Parameters, param


@dataclass(frozen=True)
class Choices(Parameters):
    device: str = param("", "Device file or preset, in place of the bench's or the bag's")
    method: tuple[str, ...] = param(
        (),
        "Estimator, or several to run side by side; on a bench without one, the storage controller",
    )
    storage: str = param(
        "", "Storage file or preset, or true for the bench's own; starts the optional storage nodes"
    )
    simulate: bool = param(False, "Use simulated instruments")
    record: bool = param(False, "Record a bag")
    output: str = param("", "Folder of the new bag, which implies recording; else one under runs/")
    namespace: str = param("", "ROS namespace of every node and topic")
    params_file: str = param("", "ROS parameter file, such as `wec tune` writes")
    set: tuple[str, ...] = param((), "Single parameters, each as NODE.PARAMETER=VALUE")
    use_sim_time: bool = param(False, "Take the time from /clock; a replay then publishes it")
    log_level: str = param(
        "info", "Least severe ROS log message", choices=("debug", "info", "warn", "error", "fatal")
    )


@dataclass(frozen=True)
class ReplayChoices(Parameters):
    speed: float = param(1.0, "Speed relative to the recording", low=0.01, high=1000)
    loops: int = param(1, "Passes through the bag; 0 for no end", low=0)


@dataclass(frozen=True)
class LaunchChoices(Parameters):
    bench: str = param("", "Bench file, in place of the launch file's own or the bag's")
    rviz: bool = param(False, "Open rviz")
