"""`wec estimate`: the excitation force for each row of a log, as the node would have given it."""

import argparse
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from wec_estimation._errors import InputError, notice
from wec_estimation._log import Log
from wec_estimation._types import Array
from wec_estimation.cli._estimator_options import Source, add_estimator_options
from wec_estimation.estimation._comparison import Comparison
from wec_estimation.estimation._estimate import Estimate, Status
from wec_estimation.estimation._factory import make_estimator
from wec_estimation.estimation._offline import estimates
from wec_estimation.io._csv_writer import csv_output
from wec_estimation.io._logs import read_log
from wec_estimation.model._device import MOTION_QUANTITIES, Device

_STATUS_NAMES = np.array([status.name.lower() for status in Status], dtype=object)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("log", metavar="LOG", help="a log or a bag")
    parser.add_argument("-o", "--output", required=True, metavar="OUT.csv", help="file to write")
    parser.add_argument("--truth", metavar="T", help="a log of the true force, to score against")
    add_estimator_options(parser)
    group = parser.add_argument_group("post-processing that reads the future")
    group.add_argument(
        "--noncausal-smoother",
        action="store_true",
        help="also use later samples for each estimate: the best force, but no live result",
    )
    group.add_argument(
        "--theoretical",
        action="store_true",
        help="add DOF.theoretical_excitation, from the log's elevation and the device's excitation",
    )
    group.add_argument(
        "--gauge-x", type=float, default=0.0, metavar="M", help="the gauge's place, down-wave"
    )
    group.add_argument(
        "--water-depth", type=float, default=math.inf, metavar="M", help="for the way from there"
    )


def run(args: argparse.Namespace) -> int:
    source = Source(args.log, args)
    device, estimator = source.device, make_estimator(source.device, **source.parameters)
    truth = read_log(args.truth) if args.truth else source.recorded_truth()
    comparison = Comparison(device, truth) if truth else None
    theory = _theory(source, args) if args.theoretical else None
    counts, quantities = np.zeros(len(Status), dtype=int), set[str]()

    def parts() -> Iterator[Log]:
        for part in source.parts(lambda action: getattr(estimator, action)()):
            quantities.update(part.columns)
            yield part

    with csv_output(args.output, [*source.inputs, args.truth]) as out:
        shown: list[str] | None = None
        noncausal = args.noncausal_smoother
        for estimate in estimates(estimator, device, parts(), noncausal, **source.transform):
            shown = _innovations(device, quantities) if shown is None else shown
            columns = _columns(device, estimate, shown)
            if theory:
                names = device.columns("theoretical_excitation")
                columns |= dict(zip(names, theory(estimate.time).T, strict=True))
            if noncausal:
                columns["noncausal"] = np.ones(len(estimate.time), dtype=int)
            out.write(columns | {"status": _STATUS_NAMES[estimate.status].tolist()})
            counts += np.bincount(estimate.status, minlength=len(Status))
            if comparison:
                comparison.add(estimate)
        if not counts.any():
            raise InputError(
                "there are no samples", "check that it is the right bag", file=args.log
            )
        scores = comparison.scores() if comparison else {}
    _summarise(args, counts, estimator.health())
    for dof, score in scores.items():
        print(
            f"{dof}: GOF {score.gof:.4f}, delay {score.delay:.3f} s, "
            f"{score.coverage:.1f} % within the 95 % band"
        )
    return 0


def _innovations(device: Device, logged: set[str]) -> list[str]:
    """Return the channels that the log can have an innovation for."""
    names = [name for quantity in MOTION_QUANTITIES for name in device.columns(quantity)]
    from_tethers = device.columns("position") if device.tethers else []
    return [name for name in names if name in logged or name in from_tethers]


def _columns(device: Device, estimate: Estimate, innovations: list[str]) -> dict[str, Any]:
    columns, n = {"time": estimate.time}, len(device.dofs)
    for index, dof in enumerate(device.dofs):
        for field in ("excitation", "excitation_std", "position", "velocity"):
            columns[f"{dof}.{field}"] = getattr(estimate, field)[:, index]
        for order, quantity in enumerate(MOTION_QUANTITIES):
            if f"{dof}.{quantity}" in innovations:
                columns[f"{dof}.{quantity}_innovation"] = estimate.innovation[:, order * n + index]
    return columns


def _theory(source: Source, args: argparse.Namespace) -> Callable[[Array], Array]:
    """Return paper B's theoretical force, at any times, from the wave gauge's record."""
    from wec_estimation.model._wave_force import RecordedElevation, WaveForce

    if source.device.excitation is None:
        remedy = "make the device with `wec device`, or leave out --theoretical"
        raise InputError("the device has no `excitation`", remedy, file=source.device.source)
    if not (args.water_depth > 0 and math.isfinite(args.gauge_x)):
        raise InputError("no such gauge", "give a finite --gauge-x and a --water-depth over 0")
    record = source.elevation()
    force = WaveForce(source.device, RecordedElevation(record), args.gauge_x, args.water_depth)
    return lambda time: force.at(time - record.time[0])[1]


def _summarise(args: argparse.Namespace, counts: np.ndarray, health: dict[str, Any]) -> None:
    remarks = {
        "ignored": "rows repeat the estimate before them, since their time does not rise",
        "spikes": "readings were left out as spikes",
        "jumps": "times the readings jumped and stayed, and the filter started again from them",
        "failed_solves": "solves failed; those rows are clipped to the bounds and degraded",
    }
    for name, remark in remarks.items():
        if health.get(name):
            notice(f"{args.log}: {health[name]} {remark}")
    if counts[Status.DEGRADED] > 0.2 * counts.sum():
        notice("much of the run is degraded; check the sensors, the device, units and signs")
    shares = zip(_STATUS_NAMES, 100 * counts / counts.sum(), strict=True)
    statuses = ", ".join(
        f"{share:.3g} % {name.replace('_', ' ')}" for name, share in shares if share
    )
    kind = "non-causal estimates" if args.noncausal_smoother else "estimates"
    print(f"Wrote {counts.sum()} {kind} to {args.output}: {statuses}")
