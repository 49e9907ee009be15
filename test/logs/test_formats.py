"""What MATLAB, LabVIEW, Excel and QTM write, and files that are none of it."""

import datetime
import gzip
import os
import random
import zipfile

import h5py
import nptdms
import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat
from scipy.spatial.transform import Rotation

from wec_estimation import InputError
from wec_estimation.io._logs import read_log
from wec_estimation.io.formats import _xlsx

TIME = np.arange(50) / 10
Z = np.sin(TIME)
CHOICE = {"channels": {"heave.position": "z"}}


def records(*rows):
    """Return what MATLAB calls an array of structs."""
    return np.array([tuple(row.values()) for row in rows], [(name, object) for name in rows[0]])


MATLAB = {
    "vectors": ({"t": TIME, "z": Z, "gain": 2.0, "note": "calm"}, CHOICE),
    "standard names": ({"run": {"time": TIME, "heave": {"position": Z}}}, {}),
    "matrix": (
        {"data": np.column_stack([TIME, Z])},
        {"time": "data.1", "channels": {"heave.position": "data.2"}},
    ),
    "simulink": ({"out": {"time": TIME, "signals": {"values": Z, "label": "z"}}}, CHOICE),
    "dspace with two rasters": (
        {
            "rec": {
                "X": records({"Data": TIME[::5]}, {"Data": TIME}),
                "Y": records(
                    {"Name": "slow", "Data": Z[::5], "Unit": "", "XIndex": 1},
                    {"Name": "z", "Data": 1000 * Z, "Unit": "mm", "XIndex": 2},
                ),
            }
        },
        CHOICE,
    ),
}


def write_mat(path):
    savemat(path, {"t": TIME, "z": Z}, do_compression=True)


def write_mat_73(path):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, values in {"t": TIME, "z": Z}.items():
            file.create_dataset(name, data=values[None]).attrs["MATLAB_class"] = np.bytes_("double")


def write_tdms(path):
    properties = {"wf_increment": 0.1, "unit_string": "mm"}
    with nptdms.TdmsWriter(path) as writer:
        for part in np.split(1000 * Z, 2):
            slow = nptdms.ChannelObject("slow", "power", part[::5], {"wf_increment": 0.5})
            writer.write_segment([nptdms.ChannelObject("fast", "z", part, properties), slow])


def write_xlsx(path):
    book, start = openpyxl.Workbook(), datetime.datetime(2024, 5, 31, 23, 59, 58)
    book.active.append(["Notes on the day"])
    sheet = book.create_sheet("Run 7")
    for row in (["Tank test"], [], ["Time", "Z"], [None, "mm"]):
        sheet.append(row)
    for time, z in zip(TIME, Z, strict=True):
        sheet.append([start + datetime.timedelta(seconds=time), 1000 * z])
    book.save(path)


WRITERS = {"v5.mat": write_mat, "v73.mat": write_mat_73, "a.tdms": write_tdms, "a.xlsx": write_xlsx}


@pytest.fixture(params=WRITERS)
def binary(request, tmp_path):
    WRITERS[request.param](tmp_path / request.param)
    return tmp_path / request.param


def assert_heave(log):
    assert_allclose(log.time, TIME, atol=1e-9)
    assert_allclose(log["heave.position"], Z, atol=1e-12)


def test_a_format_is_known_by_its_content(binary):
    assert_heave(read_log(binary.rename(binary.with_name("log.dat")), CHOICE))


@pytest.mark.parametrize("name", MATLAB)
def test_matlab_layouts(tmp_path, name):
    savemat(tmp_path / "a.mat", MATLAB[name][0])
    assert_heave(read_log(tmp_path / "a.mat", MATLAB[name][1]))


def test_matlab_version_4(tmp_path):
    savemat(tmp_path / "a.mat", {"t": TIME, "z": Z}, format="4")
    assert_heave(read_log(tmp_path / "a.mat", CHOICE))


def test_a_slower_channel_is_not_measured_between_its_samples(tmp_path):
    write_tdms(tmp_path / "a.tdms")
    power = read_log(tmp_path / "a.tdms", CHOICE)["power"]
    assert_allclose(power, np.where(np.arange(50) % 5, np.nan, 1000 * Z))


def test_a_matlab_table_gets_advice(tmp_path, refusal):
    with h5py.File(tmp_path / "a.mat", "w", userblock_size=512) as file:
        file.create_dataset("T", data=[1, 2]).attrs["MATLAB_class"] = np.bytes_("table")
    assert "writetable" in refusal(tmp_path / "a.mat")


def qualisys(rate="100", numbered=True, lost="0.000", decimal="."):
    """Return a newer export of two bodies, the second of them lost in the second frame."""
    names = ["X", "Y", "Z", "Roll", "Pitch", "Yaw", "Residual", *(f"Rot[{n}]" for n in range(9))]
    lines = [
        f"FILE_VERSION\t2.0.0\nNO_OF_FRAMES\t3\nNO_OF_CAMERAS\t6\nNO_OF_BODIES\t2\nFREQUENCY\t{rate}",
        "TIME_STAMP\t2024-05-31, 14:03:07.250\t8123.4\nDATA_INCLUDED\t6D\nEVENT\tgo\t1\t0.0",
        "BODY_NAMES\tbase\tfloat\nBODY_FILTERS\tNo filter\tNo filter",
        "TRANSLATION_ORIGIN\tGlobal\tGlobal\nROTATION_ORIGIN\tGlobal\tGlobal\n",
        "\t".join(["Frame", "Time"] * numbered + [*names, "", *names, ""]),
    ]
    for frame in range(3):
        turn = Rotation.from_euler("xyz", [0.1, 0.2 * frame, -0.3])
        values = [1, 2, 30 + frame, *turn.as_euler("XYZ", True), 0.4, *turn.as_matrix().T.ravel()]
        body = [f"{value:.6f}" for value in values]
        cells = [str(frame + 1), f"{frame / 100:.5f}"] * numbered + body + [""]
        row = "\t".join(cells + ([lost] * 16 if frame == 1 else body) + [""])
        lines.append(row.replace(".", decimal))
    return "\r\n".join(lines) + "\r\n"


@pytest.mark.parametrize(
    "options",
    [{}, {"numbered": False}, {"rate": "EXT"}, {"decimal": ","}]
    + [{"lost": word} for word in ("NULL", "NaN", "", "-1.#IND0", "1.#QNAN", "-nan(ind)")],
    ids=str,
)
def test_newer_qualisys_exports(read, options):
    channels = {"heave.position": "float.z - 0.03", "pitch.position": "float.pitch"}
    log = read(qualisys(**options), channels=channels)
    assert_allclose(log.time, [0, 0.01, 0.02])
    assert_allclose(log["heave.position"], [0, np.nan, 0.002], atol=1e-12)
    assert_allclose(log["pitch.position"], [0, np.nan, 0.4], atol=1e-5)
    assert_array_equal(log["base.z"], [0.03, 0.031, 0.032])


def test_a_qualisys_export_of_markers_gets_advice(refusal):
    text = "NO_OF_FRAMES\t1\nDATA_INCLUDED\t3D\nMARKER_NAMES\ta\n1\t2\t3\n"
    assert "export 6D data" in refusal(text)


WRONG = {
    "the file is empty": b"",
    "empty": b"\xef\xbb\xbf \r\n\r\n",
    "no rows of numbers": b"time,power\n",
    "check that this is a log": b'{"name": "run",\n "device": "float"}\n',
    "the format is not known": bytes(range(256)) * 9,
    "compressed; unpack it": gzip.compress(b"time,power\n0,1\n"),
    "a PDF": b"%PDF-1.7\n1 0 obj\n",
    "a ROS 1 bag": b"#ROSBAG V2.0\n",
    "Git LFS pointer": b"version https://git-lfs.github.com/spec/v1\nsize 12\n",
    "cut short or damaged": b"PK\x03\x04" + bytes(40),
    "limit of 1,048,576 characters": b"1," * 2_000_000,
    "limit of 10,000 channels": (b"1," * 20_000 + b"\n") * 3,
    "in the first 1000 lines": b"title\n" * 5000 + b"time,power\n0,1\n",
}


@pytest.mark.parametrize("cause", WRONG)
def test_what_is_no_log_is_refused(refusal, cause):
    assert cause in refusal(WRONG[cause])


def test_what_is_no_file_is_refused(refusal, tmp_path):
    assert "no such file" in refusal(tmp_path / "absent.csv")
    assert "this folder is not a bag" in refusal(tmp_path)
    os.mkfifo(tmp_path / "pipe")
    assert "a pipe or a device" in refusal(tmp_path / "pipe")


@pytest.mark.parametrize("share", [0.1, 0.6, 0.97])
def test_a_truncated_file_is_refused(binary, refusal, share):
    data = binary.read_bytes()
    binary.write_bytes(data[: int(share * len(data))])
    message = refusal(binary)
    assert "cut short" in message or "not a valid" in message


def test_damaged_bytes_give_a_log_or_a_message(binary):
    data, chance, refused = binary.read_bytes(), random.Random(1), 0
    for _ in range(40):
        damaged = bytearray(data)
        for _ in range(3):
            damaged[chance.randrange(len(data))] = chance.randrange(256)
        binary.write_bytes(damaged)
        try:
            assert np.isfinite(read_log(binary, CHOICE).time).all()
        except InputError as error:
            refused += 1
            assert error.file == binary
    assert refused


def test_deep_structs_are_refused(tmp_path, refusal):
    deep = {"z": Z}
    for _ in range(40):
        deep = {"inner": deep}
    savemat(tmp_path / "a.mat", deep)
    with h5py.File(tmp_path / "loop.mat", "w", userblock_size=512) as file:
        group = file.create_group("a")
        group["again"] = group
    assert all("limit of 32 levels" in refusal(tmp_path / name) for name in ("a.mat", "loop.mat"))


def test_a_small_file_that_unpacks_too_far_is_refused(tmp_path, refusal, monkeypatch):
    with h5py.File(tmp_path / "a.mat", "w", userblock_size=512) as file:
        file.create_dataset("z", (1, 10**11), float, chunks=(1, 1000), compression="gzip")
    assert "limit of 250,000,000 values" in refusal(tmp_path / "a.mat")
    monkeypatch.setattr(_xlsx, "MAX_UNPACKED", 10**6)
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", " " * 2 * 10**6)
    assert "unpacks to more than the limit" in refusal(tmp_path / "a.xlsx")
