"""`wec demo`, as a process."""

import json

from rosbags.rosbag2 import Reader

from wec_estimation.io._recording import Recording


def test_it_shows_the_whole_chain_and_after_ctrl_c_leaves_its_results(ros):
    demo = ros.wec("demo", "--duration", 3600, cwd=ros.folder)
    ros.wait_until(lambda: demo.output.count("| forecast") >= 2, "the readout", timeout=180)
    ros.wait_until(lambda: "| grid" in demo.output, "the storage")
    assert not ros.node.count_publishers("storage/command")  # it keeps to a domain of its own
    assert demo.stop() == 0, demo.output

    (folder,) = (ros.folder / "runs").iterdir()
    assert (folder / "estimate.png").read_bytes().startswith(b"\x89PNG")
    assert "Simulated tank test" in (folder / "report.html").read_text()
    scores = json.loads((folder / "scores.json").read_text())
    assert f"heave  GOF {scores['heave']['gof']:.3f}" in demo.output
    with Recording(folder / "bag") as bag:
        chain = {"mocap/pose", "body/state", "excitation/forecast", "power/wec", "storage/command"}
        assert chain <= set(bag.tables)


def test_it_stops_by_itself(ros):
    demo = ros.wec("demo", "--duration", 1, "-o", ros.folder / "out")
    assert ros.finish(demo) == 0, demo.output
    with Reader(ros.folder / "out" / "bag") as reader:
        assert "/estimator/configuration" in reader.topics


def test_it_never_overwrites_earlier_results(wec, tmp_path):
    (tmp_path / "report.html").write_text("earlier")
    outcome = wec("demo", "-o", tmp_path)
    assert (outcome.status, "never overwritten" in outcome.err) == (2, True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]
