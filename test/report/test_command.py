"""What `wec report` takes, and what it refuses."""

import numpy as np
import pytest
from bench_bag import write_bag

TIME = np.arange(100) / 10


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def page(folder):
    return (folder / "report.html").read_text(encoding="utf-8").partition("<script")[0]


def test_a_folder_stands_for_its_files_and_the_map_is_for_raw_logs(wec, table, tmp_path):
    table("raw.csv", time=TIME, Z=np.sin(TIME))
    table("force.csv", time=TIME, heave_excitation=np.sin(TIME), heave_excitation_std=1)
    table("raw.truth.csv", time=TIME, heave_excitation=np.sin(TIME))
    (tmp_path / "tuning.yaml").write_text("method: mhe\n")
    assert wec("report", tmp_path, "--channel", "heave.position=Z").status == 0
    for text in ("GOF, heave</span><b>1.000", "method: mhe", "heave.position: Z"):
        assert text in page(tmp_path)


def test_a_folder_stands_for_its_bag_even_if_that_was_not_closed(wec, tmp_path):
    write_bag(tmp_path / "run 7" / "bag", duration=10, close=False)
    outcome = wec("report", "run 7", "--settle", 2)
    assert outcome.status == 0 and "not closed" in outcome.err
    assert "<h1>run 7</h1>" in page(tmp_path) and "<b>0.990</b>" in page(tmp_path)


def test_tethers_become_motion_with_a_device(wec, shared, tmp_path):
    case = shared / "cases" / "tethered"
    assert wec("report", case / "log.csv", "--device", case / "device.yaml").status == 0
    assert "<td>surge.position</td>" in page(tmp_path) and "anchor" in page(tmp_path)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("absent.csv", "absent.csv: no such file"),
        ("empty", "holds no bag and no log"),
        ("a.yaml", "no samples to show"),
        ("a.csv -o a.csv", "is no HTML page"),
        ("a.csv -o absent/a.html", "folder does not exist"),
        ("a.csv --truth a.csv", "no column DOF.excitation among elevation"),
        ("a.csv --settle 60", "settle: 60 s is outside the run"),
        ("a.csv later.csv", "a.csv: it ends at 9.9 s, before later.csv starts at 100 s"),
    ],
)
def test_bad_input_gets_its_cause_and_leaves_no_file(wec, table, tmp_path, words, cause):
    table("a.csv", time=TIME, elevation=1)
    table("later.csv", time=TIME + 100, elevation=1)
    (tmp_path / "empty").mkdir()
    (tmp_path / "a.yaml").write_text("mass: 1\n")
    before = set(tmp_path.iterdir())
    outcome = wec("report", *words.split())
    assert outcome.status == 2 and cause in outcome.err
    assert set(tmp_path.iterdir()) == before
