"""A bench's bag with known contents, written with no need of ROS."""

import dataclasses
import json

import numpy as np

from wec_estimation.io._bag_reader import known_types
from wec_estimation.io._bag_writer import BagWriter

START = 1_750_000_000 * 10**9
STEP, BLOCK = 0.02, 10
LOST = (20.0, 22.0)  # the span in which the position is not measured
OURS = "wec_estimation/msg/"


def force(time):
    return 100 * np.sin(np.pi * time)


def message(type_name, time=0.0, **fields):
    """Return a message in which each field that is not given is empty or zero."""
    store = known_types()
    for name, (kind, detail) in store.fielddefs[type_name][1]:
        if kind.name == "SEQUENCE":
            item = detail[0][1]
            is_numbers = isinstance(item, tuple) and item[0] != "string"
            given = fields.get(name, [])
            fields[name] = np.array(given, dtype=item[0]) if is_numbers else given
        elif kind.name == "NAME":
            fields.setdefault(name, message(detail, time))
        else:
            fields.setdefault(name, "" if detail[0] == "string" else 0)
    built = store.types[type_name](**fields)
    if type_name == "builtin_interfaces/msg/Time":
        sec, nanosec = divmod(START + round(time * 1e9), 10**9)
        return dataclasses.replace(built, sec=sec, nanosec=nanosec)
    return built


def _block(start, note):
    """Yield topic, type and fields of what the nodes publish in one block of samples."""
    time = start + STEP * np.arange(BLOCK)
    rows = {"offsets": np.round(1e9 * STEP * np.arange(BLOCK)), "dofs": ["heave"]}
    seen = not LOST[0] <= round(start, 6) < LOST[1]
    motion = {"position": seen * force(time) / 1000, "position_valid": [seen] * BLOCK}
    yield "body/state", OURS + "BodyState", rows | motion | {"pto_force": -force(time) / 2}
    for topic, gain in (("truth/excitation", 1), ("excitation/estimate", 0.9)):
        status = [0 if start < 5 else 1 if seen else 2] * BLOCK
        estimate = {"excitation": gain * force(time), "excitation_std": [6] * BLOCK}
        yield topic, OURS + "ExcitationEstimate", rows | estimate | {"status": status}
    leads = 0.2 * np.arange(1, 6)  # each is a fifth too small for every second ahead
    mean = 0.9 * force(start + leads) * (1 - 0.2 * leads)
    forecast = {"step": 0.2, "leads": 5, "names": ["heave.excitation"], "mean": mean}
    yield "excitation/forecast", OURS + "Forecast", forecast | {"std": [9] * 5}
    yield "power/wec", OURS + "Power", {"power": 10 + force(start) / 10}
    state = {"voltage": 12.0, "power": -0.09 * force(start), "grid_power": 10 + force(start) / 100}
    yield "storage/state", OURS + "StorageState", state
    problem = {} if seen else {"level": 2, "message": f"{note} for {start - LOST[0]:.1f} s"}
    status = message("diagnostic_msgs/msg/DiagnosticStatus", name="/estimator", **problem)
    yield "diagnostics", "diagnostic_msgs/msg/DiagnosticArray", {"status": [status]}
    yield "gauge", "std_msgs/msg/Float64", {"data": start}


def write_bag(path, duration=40.0, note="no motion", close=True):
    """Write a run in which the estimate is 0.9 of the truth, so that its GOF is 0.99."""
    record = {"kind": "estimator", "name": "estimator", "namespace": "/", "source": False}
    record |= {"parameters": {"method": "periodic", "note": note}, "files": {}, "actions": []}
    record |= {"topics": {}, "publishes": ["/excitation/estimate"]}
    writer, store = BagWriter(path), known_types()

    def row(topic, type_name, fields, time):
        data = store.serialize_cdr(message(type_name, time, **fields), type_name)
        return f"/{topic}", type_name, START + round(time * 1e9), bytes(data)

    text = {"data": json.dumps(record)}
    writer.write([row("estimator/configuration", "std_msgs/msg/String", text, 0)])
    for starts in np.array_split(np.arange(0, duration, STEP * BLOCK), 10):
        writer.write([row(*item, start) for start in starts for item in _block(start, note)])
    writer.close() if close else writer.abandon()
    return path
