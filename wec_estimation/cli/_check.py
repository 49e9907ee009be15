"""`wec check`: a pre-flight of a bench. It commands nothing and saves nothing."""

import argparse
import contextlib
import dataclasses
import os
import uuid
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from wec_estimation._errors import InputError, require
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
from wec_estimation.nodes._choices import Choices
from wec_estimation.nodes._registry import node_class
from wec_estimation.simulation._tank import Tank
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
    skip = ("record", "output", "set", "use_sim_time", "log_level")
    add_options(parser, Choices, "bench", skip=skip)


def run(args: argparse.Namespace) -> int:
    choices, bench = Choices(**given_options(args, Choices)), load_bench(args.bench)
    require("rclpy", "ros", "wec check")
    from wec_estimation.nodes._plan import plan

    nodes = plan(bench, choices)
    counts: Counter[str] = Counter()
    width = max(len(name) for name in ("bench", *(node.name for node in nodes)))
    for check in (_check_chain, _check_instruments):
        for level, node, text in check(nodes, choices):
            counts[level] += 1
            print(f"{level:<8} {node:<{width}}  {text}", flush=True)
    verdict = "Not ready" if counts[ERROR] else "Ready"
    print(f"{verdict}. Errors: {counts[ERROR]}. Warnings: {counts[WARNING]}.")
    return 1 if counts[ERROR] else 0


def _check_chain(nodes: Sequence["PlannedNode"], choices: Choices) -> Iterator[Finding]:
    """Create each node that touches no hardware, in a ROS domain where nobody hears it."""
    from wec_estimation.nodes._session import session

    for node in nodes:
        if node.kind in (*_DRIVERS, "recorder"):
            continue
        if node.kind == "modbus_bridge":  # starting it would command the converter
            yield Finding(WARNING, node.name, "its parameters are valid, but it was not started")
            continue
        try:
            with _unheard(), session([node], dataclasses.replace(choices, log_level="error")):
                pass
        except InputError as error:
            yield Finding(ERROR, node.name, str(error).removeprefix(f"node {node.name}: "))
        else:
            yield Finding(OK, node.name, "starts")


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


def _check_instruments(nodes: Sequence["PlannedNode"], choices: Choices) -> Iterator[Finding]:
    rack = uuid.uuid4().hex
    drivers: dict[str, Driver] = {}
    wanted = [node for node in nodes if node.kind in _DRIVERS]
    sources = [node for node in (*wanted, *nodes) if "device" in node_class(node.kind).declared()]
    if not (wanted and sources):
        return
    default = node_class(sources[0].kind).declared()["device"].default
    device = load_device(sources[0].parameters.get("device", default))
    is_simulated = False
    for node in wanted:
        given = {name: value for name, value in node.parameters.items() if name != "device"}
        settings = _DRIVERS[node.kind].from_mapping(given)
        is_simulated |= settings.simulate
        site = site_for(settings, choices.namespace, node.name)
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
        yield from check_readings(drivers, device)


def _driver(settings: Any, device: Device, site: Site) -> Driver:
    tethers = [tether.name for tether in device.tethers]
    if isinstance(settings, EncoderParameters):
        return Encoders(settings, tethers, site)
    if isinstance(settings, LoadCellParameters):
        return LoadCells(settings, tethers, site)
    return Mocap(settings, site)


def _still_tank(name: str, device: Device) -> Rack:
    tank = Tank(device)
    return Rack(name, Signals(device, lambda seconds: tank.truth_at(0 * seconds)))
