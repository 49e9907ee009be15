"""Modbus amplifiers through pymodbus, on loopback and on a pseudo-terminal."""

import numpy as np
import pytest

from wec_estimation import InputError
from wec_estimation.drivers._acquisition import LoadCells
from wec_estimation.drivers._modbus import ModbusLink, Register
from wec_estimation.drivers._parameters import LoadCellParameters
from wec_estimation.drivers._site import Site
from wec_estimation.simulation.instruments._modbus import ModbusServer

FIRST, SECOND = Register(register=0), Register(register=2, type="int16")


@pytest.mark.parametrize("word_order", ["big", "little"])
@pytest.mark.parametrize("kind", ["int16", "uint16", "int32", "uint32", "float32"])
def test_registers_equal_pymodbuss_conversion(kind, word_order):
    client = pytest.importorskip("pymodbus.client").ModbusTcpClient
    register = Register(type=kind, word_order=word_order)
    low, high = np.clip(register.limits, -(2**40), 2**40)
    for value in np.random.default_rng(0).integers(low, high, 50).tolist():
        words = client.convert_to_registers(value, client.DATATYPE[kind.upper()], word_order)
        assert register.encode(value) == words
        assert register.decode(words) == pytest.approx(value, rel=1e-7)
    assert register.decode(register.encode(-1e60)) == pytest.approx(register.limits[0])


@pytest.mark.parametrize("serial", [False, True])
def test_reading_writing_and_refusal(lab, serial):
    server = lab.enter_context(ModbusServer(serial))
    link = ModbusLink(server.address, timeout=5.0, parity="N")
    lab.callback(link.close)
    apart = Register(register=30011, first=30001, table="input", unit=7, type="float32")
    for register, value in [(FIRST, -70000), (SECOND, -2), (apart, 1.5)]:
        server.set(register, value)
    requests = []
    server.on_read = lambda: requests.append(1)
    assert link.read([apart, SECOND, FIRST]) == [1.5, -2, -70000]
    assert len(requests) == 2
    link.write(FIRST, 123456.6)
    link.write(SECOND, -1e6)
    assert (server.get(FIRST), server.get(SECOND)) == (123457, -32768)
    with pytest.raises(InputError, match=r"register 40 \(illegal address\); check `register`"):
        link.read([Register(register=40)])


@pytest.fixture
def amplifier(lab, tmp_path):
    server = lab.enter_context(ModbusServer())
    server.set(FIRST, 1000)
    server.set(SECOND, -300)

    def connect(second="register=2", **change):
        inputs = [f"modbus {server.address}", f"modbus {server.address} type=int16 {second}"]
        values = {"inputs": inputs, "gain": [0.01, 0.1], "sign": [1, -1], "offset": [2, 0]}
        site = Site(tmp_path / "new" / "zeros.yaml")
        cells = LoadCells(LoadCellParameters(**values | change), ["t1", "t2"], site)
        return cells, lab.start(cells)

    return server, connect


def test_a_tare_survives_a_restart_and_a_new_gain_but_not_new_wiring(amplifier, caplog):
    server, connect = amplifier
    cells, record = connect(tare_tension=[0, 5])
    with pytest.raises(InputError, match="nothing was changed"):
        cells.tare()
    assert record.take(60)[1][-1] == pytest.approx([12, 30])
    assert "t1 from 12 to 0 N, t2 from 30 to 5 N" in cells.tare()
    assert record.take(2)[1][-1] == pytest.approx([0, 5])
    cells.stop()
    server.set(FIRST, 1500)
    assert connect(gain=[0.02, 0.1])[1].take(1)[1][-1] == pytest.approx([10, 5])
    server.set(Register(register=3, type="int16"), -300)
    assert connect("register=3")[1].take(1)[1][-1] == pytest.approx([5, 30])
    assert "t2 was zeroed on other wiring" in caplog.text


@pytest.mark.parametrize(("reading", "limit"), [(-32768, np.inf), (-5000, 400.0)])
def test_a_saturated_cell_is_flagged_and_left_out(lab, amplifier, reading, limit):
    server, connect = amplifier
    server.set(SECOND, reading)
    cells, record = connect(saturation=limit)
    _, values = record.take(5, complete=False)
    assert np.isnan(values[:, 1]).all()
    assert np.nanmean(values[:, 0]) == pytest.approx(12)
    assert "left out: t2" in lab.wait_until(lambda: cells.warnings().get("saturation"))
    assert cells.figures()["t2 saturated"] > 0
