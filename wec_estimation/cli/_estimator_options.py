"""What `wec estimate` and `wec tune` share: the device, the parameters, and a log or a bag."""

import argparse
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from wec_estimation._errors import InputError
from wec_estimation._log import Log
from wec_estimation._params import Parameters, declarations
from wec_estimation.cli._log_options import add_log_options, channel_map_from
from wec_estimation.cli._options import add_options, given_options
from wec_estimation.estimation._parameters import EstimatorParameters
from wec_estimation.io._device_file import load_device
from wec_estimation.io._logs import read_log_chunks
from wec_estimation.io._params_file import read_params_file
from wec_estimation.io.channels._map import ChannelMap
from wec_estimation.model._device import Device
from wec_estimation.model._transform import TransformParameters

# What a parameter file may hold for a node, and an offline command has no use for.
_NODE_ONLY = ("device", "radiation_order", "use_sim_time", "best_effort", "actions")


def add_estimator_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--device", metavar="D", help="a device file or a preset's name; a bag carries its own"
    )
    parser.add_argument(
        "--params", metavar="FILE", help="a parameter file, as from `wec tune`; options override it"
    )
    parser.add_argument(
        "--radiation-order", type=int, metavar="N", help="refit the radiation, N states a DOF"
    )
    parser.add_argument("--namespace", default="", help="which device, in a bag of several")
    add_options(parser, EstimatorParameters, "estimator (lists: one value, or one for each DOF)")
    add_options(parser, TransformParameters, "tethers")
    add_log_options(parser)


class Source:
    """A log or a bag, with the device and the parameters that apply to it.

    A bag's own parameters hold unless a parameter file or another method is given.
    """

    def __init__(self, path: str, args: argparse.Namespace) -> None:
        self.path, self._map, self._namespace = path, channel_map_from(args), args.namespace
        self._actions: list[tuple[float, str]] = []
        recorded: dict[str, dict[str, Any]] = {"estimator": {}, "transform": {}}
        device: Device | None = None
        self._is_bag = self._map == ChannelMap() and _is_bag(path)
        if self._is_bag:
            with self._recording() as bag:
                device = None if args.device else bag.device
                for kind in recorded:
                    for node in bag.of_kind(kind)[:1]:
                        recorded[kind] = node.parameters
                        self._actions += [((at - bag.origin) / 1e9, do) for at, do in node.actions]
        if args.params or args.method not in (None, recorded["estimator"].get("method")):
            recorded["estimator"] = {}
        if args.device:
            device = load_device(args.device, args.radiation_order)
        elif device is None:
            raise InputError("no device is given", "add --device FILE", file=path)
        elif args.radiation_order is not None:
            raise InputError("it refits a device file", "add --device", place="--radiation-order")
        self.device = device
        self.parameters = _merged(EstimatorParameters, "estimator", recorded, args)
        self.transform = _merged(TransformParameters, "transform", recorded, args)
        self.inputs = [path, device.source, args.params, args.map]

    def parts(self, act: Callable[[str], None] | None = None) -> Iterator[Log]:
        """Yield the samples, calling `act` between them with a bag's `reset` or `tare`."""
        if not self._is_bag:
            yield from read_log_chunks(self.path, self._map)
            return
        actions = sorted(self._actions) if act else []
        with self._recording() as bag:
            for restarts, log in bag.estimator_input():
                if restarts and act:
                    act("reset")
                while act and actions and len(log) and actions[0][0] < log.time[-1]:
                    time, action = actions.pop(0)
                    if count := int(np.searchsorted(log.time, time + 1e-9)):
                        yield log.rows(slice(count))
                    log = log.rows(slice(count, None))
                    act(action)
                if len(log):
                    yield log

    def elevation(self) -> Log:
        """Return the wave gauge's whole record."""
        gauge = None
        if self._is_bag:
            with self._recording() as bag:
                gauge = bag.log("waves/signals")
        pairs = [(part.time, part["elevation"]) for part in ([gauge] if gauge else self.parts())]
        time, elevation = (np.concatenate(column) for column in zip(*pairs, strict=True))
        return Log(time, {"elevation": elevation}, self.path).rising()

    def recorded_truth(self) -> Log | None:
        """Return the true force, if this is a bag of a simulated run."""
        if not self._is_bag:
            return None
        with self._recording() as bag:
            return bag.log("truth/excitation")

    def _recording(self) -> Any:
        from wec_estimation.io._recording import Recording

        return Recording(self.path, self._namespace)


def _is_bag(path: str) -> bool:
    if Path(path).suffix.lower() == ".csv":  # which saves the time that importing rosbags takes
        return False
    from wec_estimation.io._bag_reader import is_bag

    return is_bag(path)


def _merged(
    kind: type[Parameters], node: str, recorded: dict[str, dict[str, Any]], args: argparse.Namespace
) -> dict[str, Any]:
    """Return the parameters that differ from their defaults."""
    defaults = {item.name: item.default for item in declarations(kind)}
    values = {name: value for name, value in recorded[node].items() if name in defaults}
    if args.params:
        everyones = read_params_file(args.params, "_")
        stored = {
            name: value
            for name, value in read_params_file(args.params, node).items()
            if name in defaults or (node == "estimator" and name not in (*_NODE_ONLY, *everyones))
        }
        kind.from_mapping(stored, args.params)
        values |= stored
    checked = kind.from_mapping(values | given_options(args, kind))
    return {name: value for name, value in vars(checked).items() if value != defaults[name]}
