"""`wec forecast`: forecast one column of a log, as the node would have done live."""

import argparse
from collections.abc import Iterator
from typing import Any

import numpy as np

from wec_estimation._errors import InputError, notice
from wec_estimation._log import Log
from wec_estimation.cli._log_options import add_log_options, channel_map_from
from wec_estimation.cli._options import add_options, given_options
from wec_estimation.forecasting._clock import START_SAMPLES
from wec_estimation.forecasting._forecast import Forecast
from wec_estimation.forecasting._forecaster import Forecaster
from wec_estimation.forecasting._noncausal import noncausal_lowpass
from wec_estimation.forecasting._parameters import ForecasterParameters, ProductParameters
from wec_estimation.forecasting._product import ProductForecaster
from wec_estimation.io._csv_writer import CsvWriter, csv_output
from wec_estimation.io._logs import read_log, read_log_chunks

_ROWS_AT_ONCE = 1024


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("log", metavar="LOG", help="a log, or the output of `wec estimate`")
    parser.add_argument(
        "--column", required=True, metavar="NAME", help="what to forecast, such as heave.excitation"
    )
    parser.add_argument("-o", "--output", required=True, metavar="OUT.csv", help="file to write")
    add_options(parser, ForecasterParameters, "forecaster")
    add_options(parser, ProductParameters, "power")
    parser.add_argument_group("offline studies").add_argument(
        "--noncausal-prefilter",
        type=float,
        metavar="HZ",
        help="cut-off of paper E's zero-phase filter, which reads the future: no live forecast "
        "can match the result",
    )
    add_log_options(parser)


def run(args: argparse.Namespace) -> int:
    parameters = ForecasterParameters(**given_options(args, ForecasterParameters))
    product = ProductParameters(**given_options(args, ProductParameters)).product
    is_noncausal = args.noncausal_prefilter is not None
    forecaster: Forecaster | ProductForecaster = Forecaster(parameters)
    if product != "none":
        if args.column != "power" or is_noncausal:
            cause = "--product forecasts power, causally"
            raise InputError(cause, "give it with --column power and no --noncausal-prefilter")
        forecaster = ProductForecaster(parameters, corrected=product == "corrected")

    last, rows = None, 0
    with csv_output(args.output, inputs=[args.log, args.map]) as out:
        pending: list[tuple[float, Forecast]] = []
        for stamp, last in _forecasts(forecaster, args):
            if len(pending) == _ROWS_AT_ONCE:
                _write(out, pending, is_noncausal)
                pending = []
            pending.append((stamp, last))
            rows += 1
        if last is None:
            raise InputError(
                f"too few measured values of '{args.column}' for any forecast",
                f"give at least {START_SAMPLES} with rising times, and one step more",
                file=args.log,
            )
        _write(out, pending, is_noncausal)
    _summarise(args, forecaster.health(), last, rows)
    return 0


def _forecasts(
    forecaster: Forecaster | ProductForecaster, args: argparse.Namespace
) -> Iterator[tuple[float, Forecast]]:
    """Yield each forecast with its time on the log's own clock."""
    channel_map, start = channel_map_from(args), None
    whole = args.noncausal_prefilter is not None
    for log in (
        [read_log(args.log, channel_map)] if whole else read_log_chunks(args.log, channel_map)
    ):
        start = float(log.time[0]) if start is None else start
        for stamp, *values in zip(log.time.tolist(), *_inputs(log, args), strict=True):
            if forecast := forecaster.step(stamp - start, *values):
                yield (stamp if forecast.time == stamp - start else start + forecast.time), forecast


def _inputs(log: Log, args: argparse.Namespace) -> list[Any]:
    """Return the arguments of `step` after the time, as columns."""
    if args.product not in (None, "none"):
        dofs = [name.rpartition(".")[0] for name in log.columns if name.endswith(".pto_force")]
        return [
            np.column_stack([log[f"{dof}.{quantity}"] for dof in dofs or ["DOF"]])
            for quantity in ("pto_force", "velocity")
        ]
    values = log[args.column]
    if args.noncausal_prefilter is None:
        return [values.tolist()]
    try:
        filtered = noncausal_lowpass(log.time - log.time[0], values, args.noncausal_prefilter)
    except InputError as error:
        raise error.at(args.log, "--noncausal-prefilter") from None
    return [filtered.tolist(), values.tolist()]


def _write(out: CsvWriter, rows: list[tuple[float, Forecast]], is_noncausal: bool) -> None:
    columns = {"time": np.array([stamp for stamp, _ in rows])}
    means = np.array([forecast.mean for _, forecast in rows])
    stds = np.array([forecast.std for _, forecast in rows])
    for index in range(means.shape[1]):
        columns[f"lead_{index + 1}"] = means[:, index]
        columns[f"lead_{index + 1}_std"] = stds[:, index]
    columns["trusted_horizon"] = np.array([forecast.trusted_horizon for _, forecast in rows])
    if is_noncausal:
        columns["noncausal"] = np.ones(len(rows), dtype=int)
    out.write(columns)


def _summarise(args: argparse.Namespace, health: dict[str, Any], last: Forecast, rows: int) -> None:
    if args.noncausal_prefilter is not None:
        notice(
            "the zero-phase prefilter read the future, so no live forecast can match this one; "
            "the FIT and the bands are against the unfiltered signal"
        )
    if health["ignored"]:
        notice(f"{args.log}: left out {health['ignored']} rows whose time is out of order")
    if health["spikes"]:
        notice(f"{args.log}: left out {health['spikes']} values of '{args.column}' as spikes")
    leads = len(last.mean)
    print(f"Wrote {rows} forecasts of {leads} leads, {last.step:g} s apart, to {args.output}")
    if not health["order"]:
        notice("the log is too short to fit a model; each forecast repeats the last value")
        return
    shown = sorted({max(1, round(leads * share)) for share in (0, 0.1, 0.25, 0.5, 1)})
    fits = ", ".join(f"{last.fit[k - 1]:.0f} % at {k * last.step:.3g} s" for k in shown)
    print(f"Final model: order {health['order']} at a step of {health['model_step']:g} s")
    print(f"Running FIT: {fits}")
    print(f"Trusted horizon: {last.trusted_horizon:.3g} s")
