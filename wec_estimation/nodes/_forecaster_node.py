"""The forecaster node."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from sensor_msgs.msg import JointState

from wec_estimation._errors import InputError
from wec_estimation._params import Parameters, param
from wec_estimation._types import Array
from wec_estimation.forecasting._forecast import Forecast
from wec_estimation.forecasting._forecaster import Forecaster
from wec_estimation.forecasting._parameters import ForecasterParameters, ProductParameters
from wec_estimation.forecasting._product import ProductForecaster
from wec_estimation.io._samples import NS, floats, set_stamps, stamps_of, unpack
from wec_estimation.msg import BodyState, ExcitationEstimate, Power, SampleBlock
from wec_estimation.msg import Forecast as ForecastMessage
from wec_estimation.nodes._base import WecNode
from wec_estimation.nodes._interface import Publishes, Serves, Subscribes


@dataclass(frozen=True)
class SignalParameters(Parameters):
    signal: str = param(
        "excitation",
        "what to forecast; the forecast goes to SIGNAL/forecast",
        choices=("excitation", "velocity", "elevation", "power"),
    )


class ForecasterNode(WecNode):
    """Forecasts the force or velocity in each DOF, the wave elevation, or the power.

    It reads and publishes only the topics of its `signal`; run one node for each signal. Changing
    a parameter starts the learning afresh.
    """

    PARAMETERS = (SignalParameters, ForecasterParameters, ProductParameters)
    INTERFACE = (
        Subscribes("excitation/estimate", ExcitationEstimate, "for excitation and velocity"),
        Subscribes("waves/signals", JointState, "for elevation: the position named elevation"),
        Subscribes("waves/signals_block", SampleBlock, "the same, in blocks"),
        Subscribes("power/wec", Power, "for power"),
        Subscribes("body/state", BodyState, "for power as a product: PTO force and velocity"),
        Publishes("excitation/forecast", ForecastMessage, "the force in each DOF"),
        Publishes("velocity/forecast", ForecastMessage, "the velocity in each DOF"),
        Publishes("elevation/forecast", ForecastMessage, "the wave elevation"),
        Publishes("power/forecast", ForecastMessage, "the power"),
        Serves("~/reset", "forget what has been learned"),
    )
    CHANGEABLE = tuple(ForecasterParameters.__dataclass_fields__)

    def configure(self) -> None:
        self._signal = self.settings(SignalParameters).signal
        self._product = self.settings(ProductParameters).product
        if self._product != "none" and self._signal != "power":
            cause = f"it does not apply to the {self._signal}"
            raise InputError(cause, "leave it out, or set signal to power", place="product")
        self.restart()

    def setup(self) -> None:
        self._output = self.publisher(f"{self._signal}/forecast")
        if self._product != "none":
            self.subscribe("body/state", self._on_body_state)
        elif self._signal == "power":
            self.subscribe("power/wec", self._on_power)
        elif self._signal == "elevation":
            self.subscribe("waves/signals", self._on_wave)
            self.subscribe("waves/signals_block", self._on_wave_block)
        else:
            self.subscribe("excitation/estimate", self._on_estimate)
        self.serve("~/reset", self._reset)

    def restart(self) -> None:
        self._forecasters: dict[str, Forecaster | ProductForecaster] = {}
        self._latest: dict[str, Forecast] = {}
        self._sources: list[str] = []
        self._origin = 0

    def health(self) -> Mapping[str, object]:
        figures: dict[str, object] = {}
        for name, forecaster in self._forecasters.items():
            figures |= {f"{name} {key}": value for key, value in forecaster.health().items()}
            if forecast := self._latest.get(name):
                figures[f"{name} trusted_horizon"] = forecast.trusted_horizon
                figures[f"{name} fit_first_lead"] = float(forecast.fit[0])
                figures[f"{name} fit_last_lead"] = float(forecast.fit[-1])
        return figures

    def _reset(self) -> str:
        self.restart()
        return "the forecaster starts afresh"

    def _on_estimate(self, message: Any) -> None:
        values = _required(message, self._signal)
        names = [f"{dof}.{self._signal}" for dof in message.dofs]
        self._take(message, names, values[:, :, None])

    def _on_power(self, message: Any) -> None:
        self._take(message, ["power"], np.array([[[message.power]]]))

    def _on_wave(self, message: Any) -> None:
        value = dict(zip(message.name, message.position, strict=False)).get("elevation", math.nan)
        self._take(message, ["elevation"], np.array([[[value]]]))

    def _on_wave_block(self, message: Any) -> None:
        names, values = list(message.names), unpack(message, "values", len(message.names))
        column = np.full(len(message.offsets) or 1, np.nan)
        if "elevation" in names and values is not None:
            column = values[:, names.index("elevation")]
        self._take(message, ["elevation"], column[:, None, None])

    def _on_body_state(self, message: Any) -> None:
        factors = np.stack([_required(message, "pto_force"), _required(message, "velocity")], 1)
        self._take(message, ["power"], factors[:, None], sources=list(message.dofs))

    def _take(
        self, message: Any, names: list[str], values: Array, sources: Sequence[str] = ()
    ) -> None:
        """Feed `values[sample, name]`, the arguments of that forecaster's step after the time."""
        stamps = stamps_of(message).tolist()
        if [*names, *sources] != self._sources:
            if self._sources:
                self.problem("names", "the DOF of the input changed; starting afresh")
            self.restart()
            self._forecasters = {name: self._make() for name in names}
            self._sources, self._origin = [*names, *sources], stamps[0]
        if not np.isfinite(values).all():
            self.problem("missing", f"some {self._signal} input is not measured")
        for stamp, row in zip(stamps, values.tolist(), strict=True):
            time = (stamp - self._origin) / NS
            made = {
                name: forecast
                for (name, forecaster), value in zip(self._forecasters.items(), row, strict=True)
                if (forecast := forecaster.step(time, *value))
            }
            if made:
                self._publish(made)

    def _make(self) -> Forecaster | ProductForecaster:
        parameters = self.settings(ForecasterParameters)
        if self._product == "none":
            return Forecaster(parameters)
        return ProductForecaster(parameters, corrected=self._product == "corrected")

    def _publish(self, made: dict[str, Forecast]) -> None:
        self._latest = made
        forecasts = list(made.values())
        message = ForecastMessage(
            step=forecasts[0].step,
            leads=len(forecasts[0].mean),
            names=list(made),
            mean=floats([forecast.mean for forecast in forecasts]),
            std=floats([forecast.std for forecast in forecasts]),
            fit=floats([forecast.fit for forecast in forecasts]),
            trusted_horizon=floats([forecast.trusted_horizon for forecast in forecasts]),
        )
        set_stamps(message, self._origin + round(forecasts[0].time * NS))
        self._output.publish(message)


def _required(message: Any, field: str) -> Array:
    values = unpack(message, field, len(message.dofs))
    if values is None:
        raise InputError(
            "the field is empty", "publish it, or forecast another signal", place=field
        )
    return values
