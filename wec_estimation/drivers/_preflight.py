"""Judging a bench's wiring, and a few seconds of its readings, against its device."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from wec_estimation._errors import InputError
from wec_estimation._types import Array
from wec_estimation.drivers._acquisition import STILL, UNITS, Acquisition, Encoders, LoadCells
from wec_estimation.drivers._driver import AVERAGING, Driver, movement
from wec_estimation.drivers._mocap import Mocap
from wec_estimation.drivers._reader import Reader
from wec_estimation.drivers._source import Samples
from wec_estimation.model._device import Device
from wec_estimation.model._kinematics import Kinematics
from wec_estimation.model._transform import Transform

OK, WARNING, ERROR = "ok", "warning", "error"
_LONGEST = 15.0  # s of reading
_ZERO_LENGTH, _ZERO_ANGLE = 0.005, 0.02  # m and rad from rest that pass
_ZERO_IT = "run this check with --zero in still water"


class Finding(NamedTuple):
    level: str
    node: str
    text: str


def check_cards(drivers: Mapping[str, Driver]) -> Iterator[Finding]:
    """Find NI wiring that each node accepts, but that cannot work between them."""
    analog: dict[str, tuple[str, float]] = {}
    for node, driver in drivers.items():
        if isinstance(driver, LoadCells):
            for card in _cards(driver):
                if card in analog:
                    text = (
                        f"{card} runs one analog task, and {analog[card][0]} has it; use one node"
                    )
                    yield Finding(ERROR, node, text)
                analog[card] = node, driver.sample_rate
    for node, driver in drivers.items():
        if not isinstance(driver, Encoders):
            continue
        for card, clock in _cards(driver).items():
            other, rate = analog.get(card, ("", driver.sample_rate))
            if clock == "own" and other:
                yield Finding(ERROR, node, f"{other} runs the clock of {card}; remove clock=own")
            elif clock != "own" and not other:
                text = f"no load cell is on {card} to run its clock; add clock=own to its inputs"
                yield Finding(ERROR, node, text)
            elif rate != driver.sample_rate:
                text = f"{card} has one clock, but {other} has another `sample_rate`; give {rate:g}"
                yield Finding(ERROR, node, text)


def check_coverage(drivers: Mapping[str, Driver], device: Device) -> Iterator[Finding]:
    """Find what no driver of the bench measures. Another vendor's driver may, so these warn."""
    tethers = [tether.name for tether in device.tethers]
    channels = [c for d in drivers.values() if isinstance(d, Acquisition) for c in d.channels]
    wired = {(channel.name, channel.quantity) for channel in channels}
    for quantity in ("extension", "tension"):
        if lacking := [name for name in tethers if (name, quantity) not in wired]:
            text = f"no {quantity} of {', '.join(lacking)}, unless another driver publishes it"
            yield Finding(WARNING, "bench", text)
    if not any(isinstance(driver, Mocap) for driver in drivers.values()):
        encoders = [(name, "extension") in wired for name in tethers]
        try:
            Transform(device).check_sensors(
                encoders if any(encoders) else [True] * len(tethers), [False] * len(device.dofs)
            )
        except InputError as error:
            yield Finding(WARNING, "bench", f"without cameras {error}")


def check_readings(
    drivers: Mapping[str, Driver], device: Device, tare: bool = False, zero: bool = False
) -> Iterator[Finding]:
    """Run the drivers together until each has a second of data or a fault, and judge that.

    With `tare` or `zero` that is done first, and the readings after it are judged.
    """
    records: dict[str, list[Samples]] = {node: [] for node in drivers}
    actions = [(node, act) for node, d in drivers.items() for act in _actions(d, tare, zero)]
    try:
        for node, driver in drivers.items():
            driver.start(partial(_keep, records[node]))
        rates = _wait(list(drivers.values()))
        for node, action in actions:
            try:
                yield Finding(OK, node, action())
            except InputError as error:
                yield Finding(ERROR, node, str(error))
        if actions:
            rates = _wait(list(drivers.values()))
        states = {node: (driver.faults(), driver.warnings()) for node, driver in drivers.items()}
    finally:
        for driver in drivers.values():
            driver.stop()
    for node, driver in drivers.items():
        faults, warnings = states[node]
        found = [(ERROR, text) for text in faults.values()]
        found += [(ERROR if key == "saturation" else WARNING, t) for key, t in warnings.items()]
        for reader in driver.readers:
            source, rate = reader.source, rates[reader]
            wanted = source.sample_rate or (source.interval and 1 / source.interval)
            if source.label not in faults and rate < wanted / 2:
                cause = f"{source.label}: {rate:.0f} samples a second instead of {wanted:.0f}"
                found.append((WARNING, f"{cause}; check the link's speed, or lower `rate`"))
        if records[node]:
            times, values = (np.concatenate(part) for part in zip(*records[node], strict=True))
            recent = times > times[-1] - AVERAGING
            if isinstance(driver, Acquisition):
                found += _judge_channels(driver, values[recent], device, tare)
            else:
                found += _judge_pose(values[recent])
        yield from (Finding(level, node, text) for level, text in found)


def _actions(driver: Driver, tare: bool, zero: bool) -> Iterator[Callable[[], str]]:
    if isinstance(driver, LoadCells):
        if tare:
            yield driver.tare
        if zero and any(channel.quantity == "elevation" for channel in driver.channels):
            yield driver.zero_wave_gauge
    elif zero and isinstance(driver, Encoders | Mocap):
        yield driver.zero


def _keep(record: list[Samples], times: Array, values: Array) -> None:
    record.append((times, values))


def _cards(driver: Acquisition) -> dict[str, str]:
    inputs = [channel.input for channel in driver.channels if channel.input.back_end == "ni"]
    return {wired.instrument: getattr(wired.options, "clock", "") for wired in inputs}


def _wait(drivers: Sequence[Driver]) -> dict[Reader, float]:
    """Wait for a second of data, and return the rate at which each instrument gave it."""
    readers = [reader for driver in drivers for reader in driver.readers]
    deadline = time.monotonic() + _LONGEST
    while time.monotonic() < deadline and not all(r.samples or r.fault for r in readers):
        time.sleep(0.02)
    start, before = time.monotonic(), {reader: reader.samples for reader in readers}
    time.sleep(AVERAGING + 0.1)
    elapsed = time.monotonic() - start
    return {reader: (reader.samples - count) / elapsed for reader, count in before.items()}


def _judge_channels(
    driver: Acquisition, rows: Array, device: Device, just_tared: bool
) -> Iterator[tuple[str, str]]:
    tethers = [tether.name for tether in device.tethers]
    pretension = dict(zip(tethers, Kinematics(device).pretension().tolist(), strict=True))
    loads = {}
    for channel, column in zip(driver.channels, rows.T, strict=True):
        known, quantity = column[np.isfinite(column)], channel.quantity
        if not len(known):  # its instrument's fault or its saturation has been reported
            continue
        mean, level, doubt = float(known.mean()), OK, ""
        digits = 2 if quantity == "tension" else 5
        reading = (
            f"{round(mean, digits) + 0:.{digits}f} ± {known.std():.{digits}f} {UNITS[quantity]}"
        )
        if quantity == "trigger":
            reading = "on" if known[-1] else "off"
        elif movement(known[:, None])[0] > STILL[quantity]:
            level, doubt = WARNING, "it is changing; check again in still water"
        elif quantity != "tension":
            if abs(mean) > _ZERO_LENGTH:
                level, doubt = WARNING, f"at rest it should be 0; {_ZERO_IT}"
        elif not just_tared:
            loads[channel.name] = mean
            level, doubt = _judge_tension(mean, pretension[channel.name])
        text = f"{channel.name}: {reading} from {channel.input.terminal}"
        yield level, f"{text}; {doubt}" if doubt else text
    total, expected = sum(loads.values()), sum(pretension.values())
    if len(loads) == len(tethers) and expected and abs(total / expected - 1) > 0.15:
        cause = f"the tensions add up to {total:.4g} N, but the float needs {expected:.4g} N"
        yield WARNING, f"{cause}; check `gain`, the tare and the device's `net_buoyancy`"


def _judge_tension(tension: float, expected: float) -> tuple[str, str]:
    if tension < -max(0.1 * expected, 2 * STILL["tension"]):
        return ERROR, "a tether cannot push: reverse its `sign`, or tare it slack"
    if expected and tension < 0.1 * expected:
        return WARNING, f"about {expected:.3g} N was expected; it is slack, or was tared under load"
    return OK, ""


def _judge_pose(rows: Array) -> Iterator[tuple[str, str]]:
    seen = rows[np.isfinite(rows[:, 0])]
    if not len(seen):
        yield ERROR, "QTM sends frames, but none has the body; check its markers and definition"
        return
    pose = seen.mean(axis=0)
    distance, angle = np.linalg.norm(pose[:3]), np.linalg.norm(pose[3:])
    text = f"body: {distance:.4f} m and {angle:.4f} rad from rest, in {len(seen)} frames a second"
    if len(seen) < 0.9 * len(rows):
        yield WARNING, f"{text}; it is lost in {len(rows) - len(seen)} more; check its markers"
    elif distance > _ZERO_LENGTH or angle > _ZERO_ANGLE:
        yield WARNING, f"{text}; {_ZERO_IT}"
    else:
        yield OK, text
