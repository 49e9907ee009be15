"""`wec estimate` and `wec tune`."""

import json

import numpy as np
import pytest
import yaml
from estimation_cases import scores
from estimation_peers import FilterpyPeer, readings_of

from wec_estimation import Sea, estimate_log, load_device, make_estimator, read_log, simulate
from wec_estimation.estimation._trial import run_trial
from wec_estimation.io._csv_writer import write_csv
from wec_estimation.io._params_file import read_params_file

DEVICE = "dofs: [heave]\nmass: 10\nstiffness: 100\n"
LOG = "time,heave.position\n0,0\n0.1,0.01\n"


def save(log, path):
    write_csv(path, {"time": log.time, **log.columns})
    return path


@pytest.fixture
def files(cylinder, tmp_path):
    _, log, truth = cylinder
    return save(log.rows(slice(1500)), tmp_path / "log.csv"), save(truth, tmp_path / "truth.csv")


def test_estimate_writes_a_row_for_each_row_and_scores_it(wec, cylinder, files, tmp_path):
    log, truth = files
    outcome = wec(
        "estimate", log, "--device", "cylinder", "--truth", truth, "-o", tmp_path / "o.csv"
    )
    written, expected = read_log(tmp_path / "o.csv"), estimate_log(cylinder[0], read_log(log))
    assert written.time.tolist() == expected.time.tolist()
    assert written["heave.excitation"] == pytest.approx(expected.excitation[:, 0])
    assert written["heave.excitation_std"] == pytest.approx(expected.excitation_std[:, 0])
    assert (written.text["status"][0], written.text["status"][-1]) == ("warming_up", "ok")
    assert "heave: GOF 0.9" in outcome.out


def test_what_reads_the_future_is_labelled(wec, cylinder, files, tmp_path):
    options = ("--noncausal-smoother", "--theoretical", "-o", tmp_path / "o.csv")
    assert "non-causal" in wec("estimate", files[0], "--device", "cylinder", *options).out
    written, force = read_log(tmp_path / "o.csv"), cylinder[2]["heave.excitation"][500:1200]
    assert written["noncausal"].all()
    for name in ("heave.excitation", "heave.theoretical_excitation"):
        assert written[name][500:1200] == pytest.approx(force, abs=0.1 * force.std())


@pytest.mark.parametrize("command", ["estimate", "tune"])
@pytest.mark.parametrize(
    ("device", "log", "reason"),
    [
        (DEVICE, None, "log.csv"),
        (None, LOG, "device.yaml"),
        (DEVICE, LOG.replace("heave", "surge"), "no column 'heave.position'"),
        (DEVICE, "time,heave.position\n0,\n0.1,\n", "heave.position"),
        (DEVICE.replace("stiffness", "stifness"), LOG, "did you mean 'stiffness'"),
        (DEVICE.replace("100", "[[1, 2], [3, 4]]"), LOG, "stiffness"),
        (DEVICE.replace("10\n", "-10\n"), LOG, "mass"),
    ],
)
def test_bad_input_gives_one_line_and_no_output(wec, tmp_path, command, device, log, reason):
    given = {"device.yaml": device, "log.csv": log, "out": "earlier"}
    given = {name: text for name, text in given.items() if text}
    for name, text in given.items():
        (tmp_path / name).write_text(text)
    words = (tmp_path / "log.csv", "--device", tmp_path / "device.yaml", "-o", tmp_path / "out")
    outcome = wec(command, *words)
    (line,) = outcome.err.splitlines()
    assert outcome.status == 2 and line.startswith("error: ") and reason in line
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == given


def test_likelihood_finds_the_sensors_noise_and_the_command_loads_the_file(wec, tmp_path):
    device, tuned = load_device("cylinder"), tmp_path / "tuned.yaml"
    noise = {"position": 0.05, "velocity": 0.02}  # the device states 0.01 for both
    log, truth = simulate(device, Sea("jonswap", 2, 8), 150, noise=noise)
    path = save(log, tmp_path / "log.csv")
    outcome = wec("tune", path, "--device", "cylinder", "--trials", 25, "-o", tuned)
    assert outcome.status == 0 and outcome.out.count(": white") == 2
    values = read_params_file(tuned, "estimator")
    assert values["position_noise"] + values["velocity_noise"] == pytest.approx([0.05, 0.02], 0.15)
    assert scores(device, log, truth, 50, **values)["heave"].gof > 0.97
    wec("estimate", path, "--device", "cylinder", "--params", tuned, "-o", tmp_path / "o.csv")
    expected = estimate_log(device, read_log(path), **values).excitation[:, 0]
    assert read_log(tmp_path / "o.csv")["heave.excitation"] == pytest.approx(expected)


def test_the_likelihood_is_filterpys(cylinder):
    device, log, _ = cylinder
    noises = {f"{name}_noise": 0.01 for name in ("position", "velocity", "pto_force")}
    estimator = make_estimator(device, "stochastic", force_noise=1e5, drag=False, **noises)
    readings = readings_of(device, log.rows(slice(25)))
    estimator.run(*(values[:5] for values in readings))
    peer, expected = FilterpyPeer(estimator), []
    for _, *motion, force in list(zip(*readings, strict=True))[5:]:
        peer.predict(force)
        peer.update(np.concatenate(motion))
        expected.append(-peer.peer.log_likelihood - np.log(2 * np.pi))
    trial = run_trial(estimator, [values[5:] for values in readings])
    assert trial.cost == pytest.approx(expected, abs=1e-3)


def test_a_model_that_does_not_fit_fails_the_whiteness_check(wec, files, tmp_path):
    options = ("--method", "stochastic", "--force-noise", 1e3, "--gate", "inf", "--trials", 3)
    outcome = wec("tune", files[0], "--device", "cylinder", *options, "-o", tmp_path / "t.yaml")
    assert "NOT white" in outcome.out and "not white" in outcome.err


@pytest.mark.parametrize("method", ["mhe", "periodic", "adaptive"])
def test_a_known_force_tunes_and_what_is_given_stays(wec, cylinder, files, tmp_path, method):
    log, truth = files
    given = ("--max-force", 1e8) if method == "mhe" else ("--steady-noise", 100)
    words = (log, "--truth", truth, "--device", "cylinder", "--method", method, *given)
    outcome = wec(
        "tune", *words, "--trials", 2 if method == "adaptive" else 40, "-o", tmp_path / "t"
    )
    assert outcome.status == 0 and (method == "adaptive" or "limit" not in outcome.out)
    values = yaml.safe_load((tmp_path / "t").read_text())["/**/estimator"]["ros__parameters"]
    assert values[given[0][2:].replace("-", "_")] == [given[1]]
    before, after = (scores(*cylinder, 150, **v)["heave"].gof for v in ({"method": method}, values))
    assert 1 - after < 1.2 * (1 - before)  # on rows that the search never saw


def test_the_node_loads_a_tuned_file(ros, wec, files, tmp_path):
    from std_msgs.msg import String

    tuned = tmp_path / "tuned.yaml"
    wec(
        "tune", files[0], "--device", "cylinder", "--method", "periodic", "--trials", 1, "-o", tuned
    )
    ros.run(*ros.command("estimator", namespace="rig", device="cylinder"), "--params-file", tuned)
    said = ros.listen("rig/estimator/configuration", String, latched=True)
    running = json.loads(ros.wait_until(lambda: said)[0].data)["parameters"]
    assert read_params_file(tuned, "estimator").items() <= running.items()
