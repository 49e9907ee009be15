"""The parameters of the three drivers."""

import math
from dataclasses import dataclass

from wec_estimation._errors import InputError
from wec_estimation._params import Parameters, param

_SAVED_IN = "by default under ROS_HOME, by namespace and node name"


@dataclass(frozen=True)
class DriverParameters(Parameters):
    simulate: bool = param(
        False, "Read the simulated instruments; no hardware and no saved file is touched"
    )
    zero_file: str = param("", f"Where tares and zeros are saved; {_SAVED_IN}")


@dataclass(frozen=True)
class ChannelParameters(DriverParameters):
    """A list with one value holds for every tether."""

    names: tuple[str, ...] = param((), "Tether of each input; by default the device's, in order")
    inputs: tuple[str, ...] = param(
        (), "Wiring of each tether, as `BACK_END ADDRESS [option=value ...]`"
    )
    rate: float = param(
        100.0, "Rate of the output, which comes in blocks above 200", unit="Hz", low=10.0, high=2e4
    )
    sample_rate: float = param(
        2000.0,
        "Sample clock of NI cards, filtered down to `rate`; the same for both nodes on a card",
        unit="Hz",
        low=10.0,
        high=5e4,
    )
    sign: tuple[int, ...] = param((1,), "1, or -1 to reverse a reading", low=-1, high=1)

    def __post_init__(self) -> None:
        super().__post_init__()
        if 0 in self.sign:
            raise InputError("0 is no sign", "give 1 or -1", place="sign")


@dataclass(frozen=True)
class EncoderParameters(ChannelParameters):
    drum_radius: tuple[float, ...] = param(
        (), "Radius of each drum, to the middle of the line", unit="m", low=1e-4, high=10.0
    )
    counts_per_turn: tuple[float, ...] = param(
        (), "Counts in a turn of each drum: four times the encoder's pulses", low=1.0
    )
    offset: tuple[float, ...] = param((0.0,), "Extension at count 0, until zeroed", unit="m")


@dataclass(frozen=True)
class LoadCellParameters(ChannelParameters):
    gain: tuple[float, ...] = param(
        (), "Tension for a volt, or for a unit of a register", unit="N", low=1e-12
    )
    offset: tuple[float, ...] = param((0.0,), "Tension at a reading of 0, until tared", unit="N")
    saturation: tuple[float, ...] = param(
        (math.inf,), "Tension from which a reading is not valid", unit="N", low=1e-6, high=math.inf
    )
    tare_tension: tuple[float, ...] = param(
        (0.0,), "The true tension when `tare` is called: 0 for slack lines", unit="N"
    )
    wave_gauge: str = param("", "Wiring of a wave gauge, like one of `inputs`")
    wave_gauge_gain: float = param(
        1.0, "Elevation for a volt, or for a unit of a register; may be negative", unit="m"
    )
    trigger: str = param("", "Wiring of the wavemaker's trigger, like one of `inputs`")
    trigger_level: float = param(2.5, "Reading above which the trigger is on")

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.wave_gauge_gain:
            raise InputError("0 is no gain", "give its calibration", place="wave_gauge_gain")


@dataclass(frozen=True)
class QualisysParameters(DriverParameters):
    host: str = param("127.0.0.1", "Computer that runs QTM")
    port: int = param(22223, "QTM's little-endian real-time port", low=1, high=65535)
    body: str = param("", "Name of the rigid body in QTM; needed if there are several")
    latency: float = param(
        0.0, "Least time from exposure to arrival, taken off the stamps", unit="s", low=0, high=0.2
    )
    tank_origin: tuple[float, ...] = param(
        (0.0, 0.0, 0.0), "The tank frame's origin in QTM's frame, until zeroed", unit="m"
    )
    tank_rotation: tuple[float, ...] = param(
        (0.0, 0.0, 0.0),
        "Roll, pitch and yaw of the tank frame in QTM's frame",
        unit="rad",
        low=-7.0,
        high=7.0,
    )
    marker_origin: tuple[float, ...] = param(
        (0.0, 0.0, 0.0), "The origin of QTM's rigid body in the body frame", unit="m"
    )
    marker_rotation: tuple[float, ...] = param(
        (0.0, 0.0, 0.0),
        "Roll, pitch and yaw of QTM's rigid body in the body frame, until zeroed",
        unit="rad",
        low=-7.0,
        high=7.0,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("tank_origin", "tank_rotation", "marker_origin", "marker_rotation"):
            if (count := len(getattr(self, name))) != 3:
                raise InputError(f"{count} values are given", "give three", place=name)
        if not self.host:
            raise InputError("it is empty", "give the name or address of QTM's PC", place="host")
