"""The parameters of the storage controllers."""

from dataclasses import dataclass

from wec_estimation._errors import InputError
from wec_estimation._params import Parameters, param

METHODS = ("auto", "moving_average", "forecast_average")


@dataclass(frozen=True)
class RampParameters(Parameters):
    ramp_time: float = param(
        1.0, "Time in which the setpoint falls to zero after a fault", unit="s", low=0, high=2.5
    )


@dataclass(frozen=True)
class ControllerParameters(RampParameters):
    """The default controller needs none of these."""

    method: str = param(
        "auto",
        "Constrained predictive control, or paper D's average of past or past and forecast power",
        choices=METHODS,
    )
    window: float = param(
        0.0,
        "Averages only: span of past power; 0 for paper D's 104 s, or its 30 s with a forecast",
        unit="s",
        low=0,
        high=3600,
    )
    reserve: float = param(
        0.25,
        "Averages only: state of charge below which the compensator recharges; 0 turns it off",
        low=0,
        high=1,
    )
    recharge_time: float = param(
        300.0, "Averages only: time constant of the compensator", unit="s", low=0.1
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("window", "reserve", "recharge_time") if self.method == "auto" else ():
            if getattr(self, name) != getattr(ControllerParameters, name):
                remedy = "leave it out, or choose moving_average or forecast_average"
                raise InputError("method auto does not use it", remedy, place=name)


@dataclass(frozen=True)
class OfflineParameters(Parameters):
    """What the forecaster node settles on a live bench."""

    horizon: float = param(
        0.0,
        "Span of the forecast; 0 to suit the waves, or for paper D's 10 s with forecast_average",
        unit="s",
        low=0,
        high=1000,
    )
