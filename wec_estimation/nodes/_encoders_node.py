"""The encoder node."""

from wec_estimation._types import Array
from wec_estimation.drivers._acquisition import Encoders
from wec_estimation.drivers._parameters import EncoderParameters
from wec_estimation.nodes._driver_base import ChannelOutput, DriverNode, channel_topics
from wec_estimation.nodes._interface import DeviceParameters, Serves

_TOPIC = "tethers/extension"


class EncodersNode(DriverNode):
    """Reads the tethers' drum encoders from NI counters and RLS E201 interfaces."""

    PARAMETERS = (DeviceParameters, EncoderParameters)
    INTERFACE = (
        *channel_topics(_TOPIC, "Each tether's extension in m, as `position`"),
        Serves("~/zero", "Take the present position as no extension, and save that"),
    )

    def setup(self) -> None:
        settings = self.settings(EncoderParameters)
        tethers = [tether.name for tether in self.load_device().tethers]
        encoders = Encoders(settings, tethers, self.site(settings))
        self._extension = ChannelOutput(self, _TOPIC, "position", encoders.channels, settings.rate)
        self.serve("~/zero", encoders.zero)
        self.every(0.5, encoders.keep_position)
        self.drive(encoders)

    def deliver(self, times: Array, values: Array) -> None:
        self._extension.publish(times, values)
