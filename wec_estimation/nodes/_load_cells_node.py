"""The load-cell node."""

from wec_estimation._types import Array
from wec_estimation.drivers._acquisition import LoadCells
from wec_estimation.drivers._parameters import LoadCellParameters
from wec_estimation.nodes._driver_base import ChannelOutput, DriverNode, channel_topics
from wec_estimation.nodes._interface import DeviceParameters, Serves

_TENSION, _SIGNALS = "tethers/tension", "waves/signals"


class LoadCellsNode(DriverNode):
    """Reads load cells, a wave gauge and the wavemaker's trigger from NI cards and Modbus."""

    PARAMETERS = (DeviceParameters, LoadCellParameters)
    INTERFACE = (
        *channel_topics(_TENSION, "Each tether's tension in N, as `effort`"),
        *channel_topics(_SIGNALS, "`elevation` in m and `trigger` as 0 or 1, as `position`"),
        Serves("~/tare", "Take the present load as `tare_tension`, and save that"),
        Serves("~/zero_wave_gauge", "Take the present level as still water, and save that"),
    )

    def setup(self) -> None:
        settings = self.settings(LoadCellParameters)
        tethers = [tether.name for tether in self.load_device().tethers]
        cells = LoadCells(settings, tethers, self.site(settings))
        count, channels, rate = cells.tether_count, cells.channels, settings.rate
        self._parts = [
            (ChannelOutput(self, _TENSION, "effort", channels[:count], rate), slice(count))
        ]
        if extras := channels[count:]:
            output = ChannelOutput(self, _SIGNALS, "position", extras, rate)
            self._parts.append((output, slice(count, None)))
        self.serve("~/tare", cells.tare)
        self.serve("~/zero_wave_gauge", cells.zero_wave_gauge)
        self.drive(cells)

    def deliver(self, times: Array, values: Array) -> None:
        for output, columns in self._parts:
            output.publish(times, values[:, columns])
