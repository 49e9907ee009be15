"""`wec campaign`."""

import contextlib
import csv
import dataclasses
import os
import signal
import socket
import subprocess
import sys
import time

import numpy as np
import pytest
import yaml

from wec_estimation._errors import InputError
from wec_estimation._scores import gof
from wec_estimation.campaign import _workers
from wec_estimation.campaign._grid import read_campaign
from wec_estimation.campaign._plots import box_plots
from wec_estimation.campaign._store import Store
from wec_estimation.campaign._table import table_rows
from wec_estimation.io._config import config_folder
from wec_estimation.io._csv_writer import write_csv
from wec_estimation.io._device_file import load_device
from wec_estimation.io._logs import read_log
from wec_estimation.io._params_file import params_text
from wec_estimation.model._waves import Sea
from wec_estimation.simulation._tank import simulate

SEA = {"height": 0.05, "period": [1.2, 1.6], "duration": 12, "settle": 6}
GRID = {"devices": ["wavestar"], "methods": ["stochastic"], "seas": [SEA]}


@pytest.fixture
def grid(tmp_path):
    def write(**changes):
        (tmp_path / "grid.yaml").write_text(yaml.safe_dump({**GRID, **changes}))
        return tmp_path / "grid.yaml"

    return write


@pytest.fixture
def campaign(wec, grid, tmp_path):
    """Run a grid, and return the outcome and the rows of its table."""

    def run(*options, **changes):
        outcome = wec(
            "campaign", grid(**changes), "-o", tmp_path / "out", *options or ["--jobs", 1]
        )
        table = tmp_path / "out" / "results.csv"
        lines = table.read_text().splitlines() if table.exists() else []
        return outcome, list(csv.DictReader(lines))

    return run


def record(folder, name, seed=0):
    sea = Sea(height=0.05, period=1.4)
    log, truth = simulate(load_device("wavestar"), sea, 12, seed=seed)
    for kind, table in (("log", log), ("truth", truth)):
        write_csv(folder / f"{name}.{kind}.csv", {"time": table.time, **table.columns})


def test_lists_are_crossed(grid):
    seas = [{**SEA, "kind": ["jonswap", "regular"], "gamma": [1, 3.3], "seed": [1, 2]}]
    seas.append({"height": 1, "period": 8, "devices": "cylinder"})
    methods = ["auto", {"method": "auto", "radiation_order": 0}]
    cases = read_campaign(grid(seas=seas, methods=methods, devices=["wavestar", "cylinder"]))
    assert len(cases) == ((2 + 1) * 2 * 2 * 2 + 1) * 2
    assert str(cases[1]) == "wavestar, jonswap H=0.05 T=1.2 gamma=1 seed=1, auto radiation_order=0"
    assert len(cases[1].model.radiation.A) == 0 < len(cases[1].plant.radiation.A)
    assert len(read_campaign(config_folder() / "campaigns" / "example.yaml")) == 48


def test_scores_equal_wec_estimates_and_a_failure_stops_nothing(campaign, wec, tmp_path):
    record(tmp_path, "good")
    (tmp_path / "=bad.log.csv").write_text("time,elevation\n0,1\n1,2\n")
    logs = [{"log": "*.log.csv", "truth": "*.truth.csv", "settle": 6}, "good.truth.csv", "no.csv"]
    outcome, rows = campaign(logs=logs, forecast={"horizon": 0.4, "step": 0.1})
    rows = {row["input"]: row for row in rows}
    assert outcome.status == 1
    assert "2 of 6 cases failed" in outcome.err
    assert "no.csv" in rows["no.csv"]["error"]
    assert rows["'=bad.log.csv"]["error"]
    assert (rows["good.truth.csv"]["gof"], rows["good.truth.csv"]["error"]) == ("", "")
    simulated = rows["jonswap H=0.05 T=1.6"]
    assert float(simulated["gof"]) > 0.8
    assert 100 > float(simulated["forecast_fit_25"]) > float(simulated["forecast_fit_100"])
    assert (tmp_path / "out" / "box_plots.png").read_bytes().startswith(b"\x89PNG")

    options = "--device", "wavestar", "--method", "stochastic", "-o", tmp_path / "e.csv"
    assert wec("estimate", tmp_path / "good.log.csv", *options).status == 0
    forces = [read_log(tmp_path / n)["pitch.excitation"][600:] for n in ("good.truth.csv", "e.csv")]
    assert float(rows["good.log.csv"]["gof"]) == pytest.approx(gof(*forces))


def test_a_recorded_sea_drives_the_simulated_device(campaign, tmp_path):
    t = np.arange(140) / 10
    write_csv(tmp_path / "gauge1.csv", {"time": 500 + t, "mm": 20 * np.sin(t * np.pi / 0.7)})
    channels = {"channels": {"elevation": "mm / 1000"}}
    outcome, (row,) = campaign(seas=[{"elevation": "gauge*.csv", "map": channels}])
    assert (outcome.status, row["input"], row["sea"]) == (0, "gauge1.csv", "record")
    assert float(row["height"]) == pytest.approx(4 * 0.02 / np.sqrt(2), rel=0.01)
    assert float(row["period"]) == pytest.approx(1.4, rel=0.03)
    assert float(row["gof"]) > 0.8


def test_a_parameter_file_is_read_and_checked(grid, tmp_path):
    def method(**stored):
        (tmp_path / "p.yaml").write_text(params_text("estimator", stored, ""))
        return read_campaign(grid(methods=[{"params_file": "p.yaml", "gate": 5}]))[0].method

    stored = {"method": "mhe", "gate": 9.0, "use_sim_time": True}
    assert method(**stored).parameters == {"method": "mhe", "gate": 5}
    with pytest.raises(InputError, match=r"p\.yaml.*did you mean 'force_noise'"):
        method(force_nose=[1.0])


@pytest.mark.parametrize("how", ["Ctrl-C", "kill"])
def test_an_interrupted_campaign_ends_its_workers_and_resumes(campaign, grid, tmp_path, how):
    endless = {**SEA, "name": "endless", "duration": 5000}
    words = "campaign", grid(seas=[SEA, endless]), "-o", tmp_path / "out", "--jobs", "2"
    command = [sys.executable, "-m", "wec_estimation", *words]
    with subprocess.Popen(command, stderr=subprocess.PIPE, start_new_session=True) as process:
        try:
            deadline = time.monotonic() + 240
            while len(list(tmp_path.glob("out/*/[!.]*.json"))) < 2:
                assert process.poll() is None
                assert time.monotonic() < deadline
                time.sleep(0.05)
            if how == "kill":
                process.kill()
            else:
                os.killpg(process.pid, signal.SIGINT)
            errors = process.communicate(timeout=60)[1]  # the workers hold this pipe open too
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
    if how == "Ctrl-C":
        assert (process.returncode, b"resume" in errors) == (130, True)
    outcome, rows = campaign(seas=[{**SEA, "period": [1.2, 1.6, 2.0]}])
    assert "2 already done, 1 to run" in outcome.out
    assert (outcome.status, len(rows)) == (0, 3)


def test_only_what_decides_a_result_makes_a_case_run_again(grid, tmp_path):
    def keys(**changes):
        store = Store(tmp_path / "out")
        return [store.key(case) for case in read_campaign(grid(**changes))]

    first = keys()
    assert keys(methods=[{"method": "stochastic", "name": "other"}]) == first
    assert keys(seas=[{**SEA, "period": [1.6, 2.0]}])[0] == first[1]
    for changes in (
        {"seas": [{**SEA, "seed": 1}]},
        {"seas": [{**SEA, "simulation": {"noise_scale": 2}}]},
        {"methods": ["auto"]},
        {"forecast": {"horizon": 1}},
    ):
        assert not set(keys(**changes)) & set(first)

    recorded, seen = {"devices": ["d.yaml"], "seas": [], "logs": ["a.csv"]}, set()
    for mass, value in ((1, 1), (1, 2), (2, 2)):
        (tmp_path / "d.yaml").write_text(f"dofs: [heave]\nmass: {mass}\n")
        (tmp_path / "a.csv").write_text(f"time,heave.position\n0,{value}\n")
        seen.update(keys(**recorded))
    assert len(seen) == 3


def test_a_damaged_record_is_run_again(tmp_path):
    store = Store(tmp_path)
    outcome = {"scores": [], "seconds": 1.0, "notices": [], "error": ""}
    store.write("a", outcome)
    assert store.read("a") == outcome
    next(tmp_path.rglob("a.json")).write_text('{"scores": [')
    assert store.read("a") is None


def test_joblib_processes_give_the_same_scores_and_survive_a_dying_worker(grid):
    class Fatal:
        def load(self, device):
            os._exit(1)

    first, second = read_campaign(grid())
    cases = {"fatal": dataclasses.replace(first, input=Fatal()), "a": first, "b": second}
    outcomes = dict(_workers.run_locally(cases, jobs=2))
    assert "died" in outcomes["fatal"]["error"]
    assert not outcomes["a"]["error"]
    assert outcomes["b"]["scores"] == [pytest.approx(_workers.run_case(second)["scores"][0])]


def test_a_dask_cluster_gives_the_same_scores(campaign, grid):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    ) as cluster:
        outcome, rows = campaign("--scheduler", cluster.scheduler_address, logs=["no.csv"])
        assert sum(w.state.executed_count for w in cluster.workers.values()) == 3
    assert outcome.status == 1
    expected = [_workers.run_case(case)["scores"][0]["gof"] for case in read_campaign(grid())]
    assert [float(row["gof"]) for row in rows[:2]] == pytest.approx(expected)


def test_an_absent_scheduler_is_explained(campaign, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(_workers, "CONNECT_TIMEOUT", 0.2)
    with socket.socket() as reserved:  # ours, and not listening
        reserved.bind(("127.0.0.1", 0))
        outcome, _ = campaign("--scheduler", f"tcp://127.0.0.1:{reserved.getsockname()[1]}")
    assert outcome.status == 2
    assert "cannot reach a Dask scheduler" in outcome.err


def test_a_folder_of_other_files_is_left_alone(campaign, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "results.csv").write_text("mine\n1\n")
    outcome, rows = campaign()
    assert (outcome.status, rows) == (2, [{"mine": "1"}])


def test_the_plot_has_a_box_for_each_method_and_takes_names_as_text(grid):
    cases = read_campaign(grid(methods=[{"name": r"$\oops$"}, "stochastic"]))
    outcome = {"seconds": 1.0, "notices": [], "error": ""}
    results = [
        (case, {**outcome, "scores": [{"dof": "pitch", "gof": index / 10}]})
        for index, case in enumerate(cases)
    ]
    figure = box_plots(list(table_rows(results)))
    figure.draw_without_rendering()
    (axes,) = figure.axes
    assert [label.get_text() for label in axes.get_yticklabels()] == [
        r"$\oops$ (2)",
        "stochastic (2)",
    ]
    assert [box.get_path().get_extents().x0 for box in axes.patches] == pytest.approx([0.05, 0.15])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"sea": []}, "did you mean 'seas'"),
        ({"format_version": 2}, "newer"),
        ({"devices": []}, "no device"),
        ({"devices": ["no.yaml"]}, "no such device file"),
        ({"seas": None}, "nothing to run"),
        ({"seas": [{"height": 1}]}, "seas, item 1: no period"),
        ({"seas": [{**SEA, "height": [1, -1]}]}, "seas, item 1, height: -1 is out of range"),
        ({"seas": [{**SEA, "settle": 12}]}, "leaves nothing"),
        ({"seas": [{**SEA, "simulation": {"nois": 1}}]}, "did you mean 'noise'"),
        ({"seas": [{**SEA, "devices": ["wavstar"]}]}, "did you mean 'wavestar'"),
        ({"seas": [SEA, SEA]}, "listed 2 times"),
        ({"seas": [{**SEA, "height": [*range(99)], "seed": [*range(999)]}]}, "more than 100000"),
        ({"methods": ["stocastic"]}, "methods, item 1, method: .*did you mean 'stochastic'"),
        ({"logs": ["runs/*.csv"]}, "no file matches"),
        ({"logs": [{"log": "a.csv", "map": {"chanels": {}}}]}, "logs, item 1, map"),
        ({"seas": [{"elevation": "a.csv", "height": 1}]}, "seas, item 1.*height"),
        ({"logs": [{"truth": "a.csv"}]}, "no log is named"),
        ({"forecast": {"horizon": 0}}, "forecast, horizon"),
    ],
)
def test_a_bad_file_is_refused_before_any_work(grid, changes, words):
    with pytest.raises(InputError, match=words):
        read_campaign(grid(**changes))
