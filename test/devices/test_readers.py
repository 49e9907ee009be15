"""Seeded properties of the BEM readers: they undo each format, and damage never passes unseen."""

import os
from functools import partial

import h5py
import numpy as np
import pytest
from devices import bem_writers as write
from numpy.testing import assert_allclose

from wec_estimation._errors import InputError
from wec_estimation.io.bem._coefficients import Selection
from wec_estimation.io.bem._read import read_bem
from wec_estimation.io.bem._text import MAX_BYTES, numbers

TEXT = {
    "wamit_out": write.wamit_out,
    "wamit_numeric": write.wamit_numeric,
    "nemoh2": write.nemoh,
    "aqwa": write.aqwa,
}
WRITERS = TEXT | {
    "wamit_haskind": partial(write.wamit_out, forces="HASKIND", length=0.3),
    "wamit_by_frequency": partial(write.wamit_numeric, by_frequency=True),
    "nemoh3_hertz": partial(write.nemoh, version=3, unit="f (Hz)"),
    "nemoh3_periods": partial(write.nemoh, version=3, unit="T (s)"),
    "aqwa_before_18": partial(write.aqwa, has_index=False),
    "bemio": write.bemio,
}
TABLES = ("omega", "added_mass", "damping", "excitation")


@pytest.fixture
def run():
    return write.random_run(np.random.default_rng(5), bodies=1)


def files_in(folder):
    return sorted(path for path in folder.rglob("*") if path.is_file())


def assert_same_tables(found, expected):
    for name in TABLES:
        assert_allclose(getattr(found, name), getattr(expected, name), rtol=2e-3, err_msg=name)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("layout", WRITERS)
def test_any_body_and_heading_reads_back(layout, seed, tmp_path):
    rng = np.random.default_rng(seed)
    run = write.random_run(rng)
    WRITERS[layout](run, tmp_path)
    body, heading = rng.integers(len(run.volumes)), rng.integers(len(run.headings))
    bem = read_bem(tmp_path, Selection(str(body + 1), run.headings[heading]))
    own, water = slice(6 * body, 6 * body + 6), bem.density / run.density
    is_numeric = bem.files[0].suffix == ".1"  # these state no density and no position
    assert water == 1 or is_numeric
    assert_allclose(bem.omega, run.omega, rtol=1e-5)
    assert_allclose(bem.added_mass, water * run.added_mass[:, own, own], rtol=1e-5)
    assert_allclose(bem.damping, water * run.damping[:, own, own], rtol=1e-5)
    assert_allclose(bem.excitation, water * run.force[:, heading, own], rtol=2e-3)
    assert_allclose(bem.stiffness, water * run.stiffness[body], rtol=1e-5, atol=1e-6)
    if "nemoh" not in layout:
        assert_allclose(bem.infinite_added_mass, water * run.limit[own, own], rtol=1e-5)
    if not is_numeric:
        assert_allclose([*bem.origin, bem.volume], [*run.centres[body], run.volumes[body]])
    if bem.files[0].suffix in (".out", ".AH1"):
        assert_allclose(bem.mass, run.mass[body], rtol=1e-5)


@pytest.mark.parametrize("layout", TEXT)
@pytest.mark.parametrize(
    ("encoding", "ending"),
    [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("ascii", "  \n\n"), ("utf-8", "\xa0\r")],
)
def test_files_saved_by_an_editor_read_the_same(layout, encoding, ending, run, tmp_path):
    TEXT[layout](run, tmp_path)
    clean = read_bem(tmp_path)
    for path in files_in(tmp_path):
        path.write_bytes(path.read_text().replace("\n", ending).encode(encoding))
        path.rename(path.with_name(path.name.upper()))
    assert_same_tables(read_bem(tmp_path), clean)


@pytest.mark.parametrize("layout", [*TEXT, "bemio", "capytaine"])
def test_a_cut_file_is_refused_unless_nothing_was_lost(layout, run, data, tmp_path):
    if layout == "capytaine":
        (tmp_path / "run.nc").write_bytes((data / "box.nc").read_bytes())
    else:
        WRITERS[layout](run, tmp_path)
    clean, rng, refused = read_bem(tmp_path), np.random.default_rng(0), 0
    for path in files_in(tmp_path):
        whole = path.read_bytes()
        ends = [i + 1 for i, byte in enumerate(whole) if byte == 10] or [0]
        if path.suffix in (".mmx", ".wam"):
            continue
        for size in [0, len(whole) - 4, *rng.integers(len(whole), size=12), *rng.choice(ends, 12)]:
            path.write_bytes(whole[:size])
            try:
                found = read_bem(tmp_path)
            except InputError as error:
                assert error.file and error.remedy
                refused += 1
            else:
                assert_same_tables(found, clean)
                assert_allclose(found.stiffness, clean.stiffness, err_msg=f"{path} at {size}")
                assert found.volume == clean.volume, f"{path} at {size}"
        path.write_bytes(whole)
    assert refused > 20


@pytest.mark.parametrize("layout", TEXT)
def test_random_damage_gives_a_result_or_one_line(layout, run, tmp_path):
    folder, rng = tmp_path / "run", np.random.default_rng(1)
    folder.mkdir()
    TEXT[layout](run, folder)
    words = [b"", b"NaN", b"*****", b"-1", b"0", b"1e308", b"99999999999", b"x", b"\xff", b"\n"]
    refused = 0
    for _ in range(60):
        path = rng.choice(files_in(folder))
        whole = path.read_bytes()
        parts = whole.split(b" ")
        filled = [i for i, part in enumerate(parts) if part]
        parts[rng.choice(filled[: rng.choice([60, 10**6])])] = words[rng.integers(len(words))]
        path.write_bytes(b" ".join(parts))
        try:
            assert read_bem(folder).added_mass.shape[1:] == (6, 6)
        except InputError as error:
            assert error.file and "\n" not in str(error)
            refused += 1
        path.write_bytes(whole)
    assert refused > 5


def test_fortran_numbers():
    found = numbers(" 0.5D+02 0.1234567-100 0.10E+01-0.20E+01 ******** NaN")
    assert_allclose(found, [50, 0.1234567e-100, 1, -2, np.nan, np.nan])


def test_second_order_results_are_skipped(run, tmp_path):
    path = write.wamit_out(run, tmp_path)
    clean, text = read_bem(path), path.read_text()
    first_order = text[: text.rindex("    RESPONSE")]
    path.write_text(f"{first_order} 2nd-order period (sec) =  3.1\n     1   0.5   90   1   2\n")
    assert_same_tables(read_bem(path), clean)


def test_wamit_6_gives_the_mass_by_radii_or_in_the_force_file(run, tmp_path):
    path = write.wamit_out(run, tmp_path)
    text = path.read_text()
    start, end = text.index(" Center of Gravity"), text.index(" Wave period")
    centres = (
        " Center of Buoyancy (Xb,Yb,Zb): 0.5 0.0 -3.0\n Center of Gravity  (Xg,Yg,Zg):  -1.0\n"
    )
    radii = " Radii of gyration: 2.0 0.0 0.0\n 0.0 3.0 0.0\n 0.0 0.0 4.0\n"
    path.write_text(text[:start] + centres + radii + text[end:])
    bem = read_bem(path)
    assert_allclose(bem.centre_of_gravity - bem.origin, [0.5, 0, -1])
    assert_allclose(bem.mass[4] / run.density / run.volumes[0], [-1, 0, -0.5, 0, 9, 0])
    path.write_text(text[:start] + centres + text[end:])
    lines = ["Title", "1 0 1 1 0 0 0 0 1", f"{run.density} RHO", "0.5 0 -1", "1 IMASS"]
    path.with_suffix(".frc").write_text("\n".join([*lines, *map(write.row, run.mass[0]), "0", "0"]))
    assert_allclose(read_bem(path).mass, run.mass[0], rtol=1e-6)


def test_wamit_length_scale_can_be_given(run, tmp_path, caplog):
    write.wamit_numeric(run, tmp_path, length=4.0)
    clean = read_bem(tmp_path)
    (tmp_path / "run.mmx").unlink()
    assert_allclose(read_bem(tmp_path, Selection(length=4.0)).added_mass, clean.added_mass)
    assert not caplog.text
    read_bem(tmp_path)
    assert "--wamit-length" in caplog.text


def test_nemoh_3_mechanics_are_used(run, tmp_path, caplog):
    write.nemoh(run, tmp_path, version=3)
    (tmp_path / "Mesh" / "KH.dat").unlink()
    (tmp_path / "Mechanics").mkdir()
    for name, matrix in {"Inertia": run.mass, "Kh": run.stiffness, "Km": run.mass}.items():
        np.savetxt(tmp_path / "Mechanics" / f"{name}.dat", matrix[0])
    bem = read_bem(tmp_path)
    assert_allclose([bem.mass, bem.stiffness], [run.mass[0], run.stiffness[0]])
    assert "Km.dat is not imported" in caplog.text


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.out", b"", "empty"),
        ("a.out", b"job 17 finished\n", "not BEM output"),
        ("a.nc", b"time,x\n0,1\n", "not BEM output"),
        ("a.AH1", bytes(range(256)), "not BEM output"),
        ("a.nc", b"CDF\x01" + b"\x7f" * 64, "not a readable NetCDF"),
        ("a.nc", b"CDF\x05" + bytes(64), "not supported"),
        ("a.h5", b"\x89HDF\r\n\x1a\n" + bytes(64), "not a readable HDF5"),
        ("a.3", b"1.0 0.0 3 1.0 0.0 1.0 0.0\n", "no a.1"),
        ("a.tec", b'VARIABLES="w"\n', "no Nemoh.cal"),
        ("a.1", b"".join(b"%d 3 3 1 1\n" % i for i in range(1, 5002)), "limit of 5000"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_wrong_files_get_one_line(name, content, words, wec, tmp_path):
    (tmp_path / name).write_bytes(content)
    status, _, error = wec("device", tmp_path / name, "-o", tmp_path / "d.yaml")
    assert status == 2 and error.count("\n") == 1
    assert name in error and words in error
    assert os.listdir(tmp_path) == [name]


def test_oversized_files_are_refused_unread(tmp_path):
    with open(tmp_path / "big.out", "wb") as stream:
        stream.truncate(MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit of 256 MiB"):
        read_bem(tmp_path / "big.out")
    with h5py.File(tmp_path / "big.h5", "w") as file:
        file.create_group("body1")
        file.create_dataset("simulation_parameters/w", (10**12,), float, chunks=(1000,))
    with pytest.raises(InputError, match="limit of 256 MiB"):
        read_bem(tmp_path / "big.h5")


def test_a_folder_must_hold_one_run_near_its_top(run, tmp_path):
    deep = tmp_path / "a" / "b" / "c"
    deep.mkdir(parents=True)
    write.aqwa(run, deep)
    with pytest.raises(InputError, match="no BEM output"):
        read_bem(tmp_path)
    write.bemio(run, deep)
    assert read_bem(tmp_path / "a").program == "AQWA"
    write.wamit_out(run, deep)
    with pytest.raises(InputError, match=r"3 runs \(run.AH1, run.h5, run.out\)"):
        read_bem(deep)


def test_unknown_body_and_heading_list_the_choices(tmp_path):
    path = write.wamit_out(write.random_run(np.random.default_rng(0), bodies=2), tmp_path)
    assert read_bem(path, Selection("HULL2")).body == "hull2"
    with pytest.raises(InputError, match=r"1 \(hull1\), 2 \(hull2\)"):
        read_bem(path, Selection("3"))
    with pytest.raises(InputError, match=r"one of 0, 22\.5"):
        read_bem(path, Selection("1", heading=10))
