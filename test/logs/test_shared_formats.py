"""Real files from instruments, each against a plain reading by another route."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from rosbags.rosbag2 import Reader
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from scipy.spatial.transform import Rotation

from wec_estimation.io._logs import read_log


@pytest.fixture
def formats(shared):
    return shared / "formats"


def test_datawell_has_no_header_and_no_time(formats):
    path = next(formats.glob("datawell/*.raw"))
    mapping = {"rate": 1.28, "units": {"column2": "cm"}, "channels": {"elevation": "column2"}}
    log, plain = read_log(path, mapping), np.loadtxt(path, delimiter=",")
    assert_array_equal(log["elevation"], plain[:, 1] / 100)
    assert_allclose(log.time, np.arange(len(plain)) / 1.28)


def test_flume_has_units_in_brackets(formats):
    path = next(formats.glob("flume/*.csv"))
    channels = {"heave.position": "Heave", "heave.acceleration": "(ACC_Heave_SB + acc_heave_ps)/2"}
    log, plain = read_log(path, {"channels": channels}), np.loadtxt(path, delimiter=",", skiprows=1)
    assert_array_equal(log.time, plain[:, 0])
    assert_array_equal(log["heave.position"], plain[:, 8])
    assert_allclose(log["heave.acceleration"], plain[:, 13:15].mean(axis=1))


def test_searev_has_latin_1_titles(formats):
    path = next(formats.glob("searev/*.txt"))
    log = read_log(path, {"channels": {"power": "C * Omega", "elevation": "Eta"}})
    plain = np.loadtxt(path, skiprows=4, encoding="latin-1")
    assert_array_equal(log.time, plain[:, 0])
    assert_array_equal(log["elevation"], plain[:, 1])
    assert_allclose(log["power"], plain[:, 3] * plain[:, 4])


def test_spotter_has_millimetres_flags_and_a_cut_row(formats):
    path = next(formats.glob("spotter/*.csv"))
    log = read_log(path, {"channels": {"elevation": "outz"}})
    plain = np.loadtxt(path.read_text().splitlines()[1:-1], delimiter=",", usecols=(1, 4))
    assert_array_equal(log.time, plain[:, 0])
    assert_array_equal(log["elevation"], plain[:, 1] / 1000)


def test_supercap_has_keys_and_values_above_its_table(formats):
    path = next(formats.glob("supercap/*.csv"))
    table = path.read_text().partition("time,value,derivative")[2]
    log, plain = read_log(path), np.loadtxt(table.split(), delimiter=",")
    assert_array_equal(np.column_stack([log.time, log.stack(["value", "derivative"])]), plain)


def test_qualisys_agrees_with_the_exported_angles(formats):
    path = next(formats.glob("qualisys/*.tsv"))
    log, plain = read_log(path), np.loadtxt(path, skiprows=11).reshape(-1, 3, 16)
    assert_allclose(log.time, np.arange(904) / 256)
    for index, name in enumerate(["Upper Leg IMU", "Foot IMU", "Lower Leg IMU"]):
        pose = log.stack(f"{name}.{part}" for part in ("x", "y", "z", "yaw", "pitch", "roll"))
        seen = plain[:, index, :3].any(axis=1)
        assert np.isnan(pose[~seen]).all()
        assert_array_equal(pose[seen, :3], plain[seen, index, :3] / 1000)
        exported = Rotation.from_euler("ZYX", plain[seen, index, 3:6], degrees=True)
        difference = Rotation.from_euler("ZYX", pose[seen, 3:]) * exported.inv()
        assert difference.magnitude().max() < 1e-3


def test_dspace_agrees_with_h5py(formats):
    path = next(formats.glob("dspace/*.mat"))
    log = read_log(path)
    with pytest.importorskip("h5py").File(path) as file:
        run = file[path.stem]
        assert_array_equal(log.time, run["X/Data"][()].ravel())
        signals = [file[reference][()].ravel() for reference in run["Y/Data"][()].ravel()]
        name = file[run["Y/Name"][()].ravel()[2]][()].tobytes().decode("utf-16-le")
    assert_array_equal(list(log.columns.values()), signals)
    assert_array_equal(log[name.strip('"')], signals[2])


@pytest.mark.parametrize("name", ["raw1.tdms", "big_endian.tdms"])
def test_tdms_agrees_with_nptdms(formats, name):
    log = read_log(formats / "tdms" / name)
    (group,) = pytest.importorskip("nptdms").TdmsFile.read(formats / "tdms" / name).groups()
    assert_array_equal(list(log.columns.values()), [channel[:] for channel in group.channels()])
    assert_allclose(log.time, group.channels()[0].time_track(), atol=1e-12)


@pytest.mark.parametrize("name", ["rosbag", "rosbag/rosbag2_0.mcap", "rosbag/metadata.yaml"])
def test_a_bag_of_foreign_types_agrees_with_rosbags(formats, name):
    log = read_log(formats / name, {"channels": {"heave.pto_force": "spring_data.load_cell"}})
    with Reader(formats / "rosbag") as reader:
        (topic,) = (c for c in reader.connections if c.topic == "/spring_data")
        store = get_typestore(Stores.EMPTY)
        store.register(get_types_from_msg(topic.msgdef.data.replace("\r", ""), topic.msgtype))
        messages = [store.deserialize_cdr(raw, c.msgtype) for c, _, raw in reader.messages([topic])]
    assert_array_equal(log["heave.pto_force"], [message.load_cell for message in messages])
    assert_allclose(log.time, [m.header.stamp.sec + m.header.stamp.nanosec / 1e9 for m in messages])


@pytest.mark.parametrize("name", ["dspace/*.mat", "tdms/raw1.tdms", "qualisys/*.tsv"])
@pytest.mark.parametrize("share", [0.01, 0.5, 0.99])
def test_a_truncated_file_is_refused(formats, saved, refusal, name, share):
    source = next(formats.glob(name))
    data = source.read_bytes()
    assert "cut short" in refusal(saved(data[: int(share * len(data))], source.name))
