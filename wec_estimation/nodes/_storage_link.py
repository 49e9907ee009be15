"""What the storage controller and the two converter nodes share."""

import dataclasses
import time
from typing import Any

from wec_estimation._params import Parameters, param
from wec_estimation.io._samples import NS, set_stamps
from wec_estimation.io._storage_file import load_store
from wec_estimation.msg import StorageCommand, StorageState
from wec_estimation.nodes._base import WecNode
from wec_estimation.nodes._interface import Publishes, Subscribes
from wec_estimation.storage._converter import ConverterState
from wec_estimation.storage._store import Store

IDLE_PERIOD = 0.05  # s between messages while no power samples arrive
CONVERTER_TOPICS = (
    Subscribes("storage/command", StorageCommand, "The setpoint"),
    Publishes("storage/state", StorageState, "The store's state"),
)


@dataclasses.dataclass(frozen=True)
class StorageParameters(Parameters):
    storage: str = param("ciemat_simulation", "Storage file, or the name of a preset")
    timeout: float = param(
        0.5, "Silence of an input after which the ramp to zero begins", unit="s", low=0.01, high=60
    )


def carried_store(node: WecNode) -> Store:
    """Load the store that the `storage` parameter names, and have bags carry it."""
    store = load_store(node.settings(StorageParameters).storage)
    node.carry("storage", dataclasses.asdict(store))
    return store


def state_message(stamp: int, state: ConverterState) -> Any:
    message = StorageState(**state._asdict())
    set_stamps(message, stamp)
    return message


class SampleClock:
    """The time of a node that steps on its input's stamps, but must go on when they stop."""

    def __init__(self) -> None:
        self._stamp = self._issued = 0
        self._arrival: float | None = None

    @property
    def silence(self) -> float:
        """Seconds since the last sample arrived; 0 before the first."""
        return 0.0 if self._arrival is None else time.monotonic() - self._arrival

    def heard(self, stamp: int) -> None:
        self._stamp, self._arrival = stamp, time.monotonic()

    def issue(self, stamp: int) -> int:
        """Return the stamp for an output: `stamp`, unless the outputs are already past it."""
        self._issued = max(stamp, self._issued + 1)
        return self._issued

    def present(self, now: int) -> int:
        """Return `now` if the samples were on that clock, and else, as in a replay, their time."""
        expected = self._stamp + self.silence * NS
        return now if abs(now - expected) < NS else self._stamp
