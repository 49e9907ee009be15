"""The E201 through pyserial, on a pseudo-terminal."""

import math
import time

import numpy as np
import pytest

from wec_estimation import InputError
from wec_estimation.drivers._acquisition import Encoders
from wec_estimation.drivers._parameters import EncoderParameters
from wec_estimation.drivers._site import Site
from wec_estimation.simulation.instruments._e201 import E201Server
from wec_estimation.simulation.instruments._modbus import ModbusServer

METRES = 2 * math.pi * 0.05 / 10000  # a count


@pytest.fixture
def connect(lab, tmp_path):
    def start(port):
        settings = EncoderParameters(inputs=[f"e201 {port}"], drum_radius=0.05, counts_per_turn=1e4)
        encoders = Encoders(settings, ["t1"], Site(tmp_path / "zeros.yaml"))
        return encoders, lab.start(encoders)

    return start


def steady(lab, count):
    return lab.enter_context(E201Server(lambda: (time.monotonic(), count[0])))


@pytest.mark.parametrize("has_clock", [True, False])
def test_stamps_are_true_through_a_wrap_with_either_firmware(lab, connect, has_clock):
    moment, speed = [math.inf], 1e5

    def sense():
        now = time.monotonic()
        return now, 2**31 - 2e4 + speed * max(0.0, now - moment[0])

    encoders, record = connect(lab.enter_context(E201Server(sense, has_clock)).address)
    record.take(1)
    moment[0] = time.monotonic()
    times, values = record.take(50)
    counts = values[:, 0] / METRES - 2**31
    errors = ((counts + 2e4) / speed - (times - moment[0]))[times > moment[0] + 0.1]
    assert counts[0] < 0 < counts[-1]
    assert np.median(np.abs(errors)) < 0.002
    with pytest.raises(InputError, match="nothing was changed: t1 moved by"):
        encoders.zero()


def test_a_zero_survives_a_restart_and_a_loss_of_power(lab, connect, tmp_path):
    count, port = [-4000], tmp_path / "by-id"
    first = steady(lab, count)
    port.symlink_to(first.address)
    encoders, record = connect(port)
    assert record.take(60)[1][-1] == pytest.approx(-4000 * METRES)
    encoders.zero()
    encoders.stop()

    count[0] += 1000
    encoders, record = connect(port)
    assert record.take(1)[1][-1] == pytest.approx(1000 * METRES)
    count[0] -= 1000
    record.take(5)

    second = steady(lab, [0])
    port.unlink()
    first.close()
    assert "plug it in" in lab.wait_until(encoders.faults)[f"e201 {port}"]
    port.symlink_to(second.address)
    assert record.take(5)[1][-1] == pytest.approx(0)
    encoders.keep_position()
    encoders.stop()
    assert connect(port)[1].take(1)[1][-1] == pytest.approx(0)


def test_a_port_that_is_taken_or_is_no_e201_is_named(lab, connect):
    server = steady(lab, [0])
    connect(server.address)[1].take(1)
    assert "in use" in str(lab.wait_until(connect(server.address)[0].faults))
    other = lab.enter_context(ModbusServer(serial=True))
    assert "is an E201-9Q" in str(lab.wait_until(connect(other.address)[0].faults))
