"""The forecaster's parameters."""

import math
from dataclasses import dataclass

from wec_estimation._errors import InputError
from wec_estimation._params import Parameters, param

METHODS = ("auto", "ar", "lrpi", "rls")
MAX_ORDER = 256
MAX_LEADS = 1000


@dataclass(frozen=True)
class ForecasterParameters(Parameters):
    """What to forecast with, and how far."""

    method: str = param(
        "auto",
        "self-tuning AR, least-squares AR, long-range predictive identification, or recursive AR",
        choices=METHODS,
    )
    horizon: float = param(10.0, "how far ahead to forecast", unit="s", low=1e-3, high=1e6)
    step: float = param(
        0.0,
        "time between forecasts, and between leads; 0 for about 1/40 of the horizon",
        unit="s",
        low=0,
    )
    order: int = param(0, "AR order; 0 to choose it from the data", low=0, high=MAX_ORDER)
    window: int = param(
        4096,
        "most model steps that a fit uses; not for rls, which forgets instead",
        low=64,
        high=16384,
    )
    forgetting: float = param(0.999, "forgetting factor per step, for rls only", low=0.9, high=1)
    prefilter: float = param(
        0.0, "cut-off of a causal low-pass filter before the model; 0 for none", unit="Hz", low=0
    )
    trusted_fit: float = param(
        50.0,
        "least running FIT, about the signal's mean, of a lead within the trusted horizon",
        unit="%",
        low=0,
        high=100,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.step > self.horizon:
            cause = f"{self.step:g} s is longer than the horizon, {self.horizon:g} s"
            raise InputError(cause, "shorten the step or lengthen the horizon", place="step")
        if self.step and count_leads(self.horizon, self.step) > MAX_LEADS:
            cause = f"{self.step:g} s gives more than {MAX_LEADS} leads in {self.horizon:g} s"
            raise InputError(cause, "lengthen the step or shorten the horizon", place="step")
        unused = "window" if self.method == "rls" else "forgetting"
        if getattr(self, unused) != getattr(ForecasterParameters, unused):
            raise InputError(f"method {self.method} does not use it", "leave it out", place=unused)
        if self.method != "rls" and self.window < 4 * self.order:
            cause = f"{self.window} steps are too few to fit order {self.order}"
            raise InputError(cause, f"give at least {4 * self.order}", place="window")


@dataclass(frozen=True)
class ProductParameters(Parameters):
    """How power is forecast."""

    product: str = param(
        "none",
        "forecast power as PTO force times velocity, plain or corrected by the covariance of "
        "their errors; none forecasts the power itself",
        choices=("none", "plain", "corrected"),
    )


def count_leads(horizon: float, step: float) -> int:
    """Return the number of steps that cover the horizon."""
    return max(1, math.ceil(min(horizon / step, 1e9) - 1e-3))
