"""`wec check`: a pre-flight of a bench. It commands nothing, and saves only what is asked."""

import argparse
import contextlib
import dataclasses
import itertools
import math
import os
import uuid
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from wec_estimation._errors import InputError, require
from wec_estimation._log import Log
from wec_estimation._types import Array
from wec_estimation.cli._options import add_options, given_options
from wec_estimation.drivers._acquisition import Encoders, LoadCells
from wec_estimation.drivers._driver import Driver
from wec_estimation.drivers._mocap import Mocap
from wec_estimation.drivers._parameters import (
    DriverParameters,
    EncoderParameters,
    LoadCellParameters,
    QualisysParameters,
)
from wec_estimation.drivers._preflight import (
    ERROR,
    OK,
    WARNING,
    Finding,
    check_cards,
    check_coverage,
    check_readings,
)
from wec_estimation.drivers._rehearsal import Rehearsal, site_for
from wec_estimation.drivers._site import Site
from wec_estimation.io._bench import bench_names, load_bench
from wec_estimation.io._device_file import load_device
from wec_estimation.io._domain import private_domain
from wec_estimation.model._device import Device
from wec_estimation.model._kinematics import Kinematics
from wec_estimation.nodes._choices import Choices
from wec_estimation.simulation.instruments._rack import Rack
from wec_estimation.simulation.instruments._signals import Signals

if TYPE_CHECKING:
    from wec_estimation.nodes._plan import PlannedNode

_DRIVERS: dict[str, type[DriverParameters]] = {
    "encoders": EncoderParameters,
    "load_cells": LoadCellParameters,
    "qualisys": QualisysParameters,
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "bench", metavar="BENCH", help=f"bench file, or one of: {', '.join(bench_names())}"
    )
    parser.add_argument(
        "--set", action="append", metavar="NODE.PARAMETER=VALUE", help="may be given several times"
    )
    parser.add_argument(
        "--tare", action="store_true", help="tare the load cells and save that; lines must be slack"
    )
    parser.add_argument(
        "--zero",
        action="store_true",
        help="zero the encoders, cameras and wave gauge and save that; the water must be still",
    )
    skip = ("record", "output", "set", "use_sim_time", "log_level")
    add_options(parser, Choices, "bench", skip=skip)


def run(args: argparse.Namespace) -> int:
    choices, bench = Choices(**given_options(args, Choices)), load_bench(args.bench)
    require("rclpy", "ros", "wec check")
    from wec_estimation.nodes._plan import plan

    nodes = plan(bench, choices)
    wanted = [node for node in nodes if node.kind in _DRIVERS]
    if (args.tare or args.zero) and not wanted:
        raise InputError("the bench has no driver to tare or zero", "leave out --tare and --zero")
    findings = _check_chain(nodes, choices)
    if wanted:
        device = _device(sorted(nodes, key=lambda node: node not in wanted))
        readings = _check_instruments(wanted, device, choices.namespace, args.tare, args.zero)
        findings = itertools.chain(findings, readings)
    counts: Counter[str] = Counter()
    width = max(len(name) for name in ("bench", *(node.name for node in nodes)))
    for level, node, text in findings:
        counts[level] += 1
        print(f"{level:<8} {node:<{width}}  {text}", flush=True)
    verdict = "Not ready" if counts[ERROR] else "Ready"
    print(f"{verdict}. Errors: {counts[ERROR]}. Warnings: {counts[WARNING]}.")
    return 1 if counts[ERROR] else 0


def _check_chain(nodes: Sequence["PlannedNode"], choices: Choices) -> Iterator[Finding]:
    kinds = {node.kind for node in nodes}
    if "instruments" not in kinds and any(node.parameters.get("simulate") for node in nodes):
        text = "its drivers would find nothing to read; add `instruments: {when: simulate}`"
        yield Finding(ERROR, "bench", text)
    for node in nodes:
        if node.kind not in _DRIVERS:
            try:
                yield Finding(OK, node.name, _try_node(node, choices))
            except InputError as error:
                yield Finding(ERROR, node.name, str(error).removeprefix(f"node {node.name}: "))


def _try_node(node: "PlannedNode", choices: Choices) -> str:
    """Create a node in a ROS domain where nobody hears it."""
    from wec_estimation.nodes._modbus_bridge_node import read_once
    from wec_estimation.nodes._session import session

    if node.kind == "modbus_bridge":  # creating it would command the converter
        return read_once(node.parameters)
    with _unheard(), session([node], dataclasses.replace(choices, log_level="error")):
        return "starts"


@contextlib.contextmanager
def _unheard() -> Iterator[None]:
    before = dict(os.environ)
    with private_domain() as environment:
        os.environ.update(environment)
        try:
            yield
        finally:
            for name in environment:
                del os.environ[name]
            os.environ.update({name: before[name] for name in environment if name in before})


def _device(nodes: Sequence["PlannedNode"]) -> Device:
    """Return the device of the first node that names one."""
    from wec_estimation.nodes._interface import DeviceParameters

    named = (node.parameters["device"] for node in nodes if "device" in node.parameters)
    return load_device(next(named, DeviceParameters().device))


def _check_instruments(
    wanted: Sequence["PlannedNode"], device: Device, namespace: str, tare: bool, zero: bool
) -> Iterator[Finding]:
    rack = uuid.uuid4().hex
    drivers: dict[str, Driver] = {}
    is_simulated = False
    for node in wanted:
        given = {name: value for name, value in node.parameters.items() if name != "device"}
        settings = _DRIVERS[node.kind].from_mapping(given)
        is_simulated |= settings.simulate
        site = site_for(settings, namespace, node.name)
        try:
            drivers[node.name] = _driver(
                settings, device, Rehearsal(rack, node.name) if settings.simulate else site
            )
        except InputError as error:
            yield Finding(ERROR, node.name, str(error))
    if len(drivers) == len(wanted):
        yield from check_coverage(drivers, device)
        if conflicts := list(check_cards(drivers)):
            yield from conflicts
            return
    with _still_tank(rack, device) if is_simulated else contextlib.nullcontext():
        yield from check_readings(drivers, device, tare, zero)


def _driver(settings: Any, device: Device, site: Site) -> Driver:
    tethers = [tether.name for tether in device.tethers]
    if isinstance(settings, EncoderParameters):
        return Encoders(settings, tethers, site)
    if isinstance(settings, LoadCellParameters):
        return LoadCells(settings, tethers, site)
    return Mocap(settings, site)


def _still_tank(name: str, device: Device) -> Rack:
    rest = {"elevation": 0.0}
    for tether, tension in zip(device.tethers, Kinematics(device).pretension(), strict=True):
        rest.update({f"{tether.name}.extension": 0.0, f"{tether.name}.tension": tension})

    def truth_at(seconds: Array) -> Log:
        return Log(seconds, {column: value + 0 * seconds for column, value in rest.items()})

    return Rack(name, Signals(device, truth_at, trigger_delay=math.inf))
