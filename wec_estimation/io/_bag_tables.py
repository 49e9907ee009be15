"""Messages from a bag as columns, named as in a log file."""

import dataclasses
import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wec_estimation._errors import InputError
from wec_estimation._types import Array
from wec_estimation.io._samples import stamp_of, stamps_of
from wec_estimation.model._device import INFERRED, MOTION_QUANTITIES

Columns = dict[str, Array]
Table = tuple[NDArray[np.int64], Columns]  # stamps in nanoseconds, and a row for each

_QUANTITIES = {"tethers/extension": ".extension", "tethers/tension": ".tension"}


def _field(messages: Sequence[Any], field: str, names: Sequence[str]) -> Columns:
    """Return a sample-major field as named columns, with NaN where it is absent or not valid."""
    flag_field, parts, present = "valid" if field == "values" else f"{field}_valid", [], False
    for message in messages:
        values, flags = getattr(message, field), getattr(message, flag_field, ())
        size = (len(getattr(message, "offsets", ())) or 1) * len(names)
        if len(values) != size or len(flags) not in (0, size):
            parts.append(np.full(size, np.nan))
        else:
            parts.append(np.where(flags, values, np.nan) if len(flags) else values)
            present = True
    if not (present and names):
        return {}
    table = np.concatenate(parts).reshape(-1, len(names)).astype(float)
    return dict(zip(names, table.T, strict=True))


def _by_dof(messages: Sequence[Any], fields: Sequence[str]) -> Columns:
    columns = {}
    for field in fields:
        columns.update(_field(messages, field, [f"{dof}.{field}" for dof in messages[0].dofs]))
    return columns


def _body_state(messages: Sequence[Any], _topic: str) -> Columns:
    fields = [*MOTION_QUANTITIES, "pto_force"]
    if not messages[0].velocity_measured:
        fields.remove("velocity")
    columns = _by_dof(messages, fields)
    return columns | {
        k: np.nan_to_num(v) for k, v in _field(messages, INFERRED, [INFERRED]).items()
    }


def _estimate(messages: Sequence[Any], _topic: str) -> Columns:
    names = [f"{dof}.{kind}_innovation" for kind in MOTION_QUANTITIES for dof in messages[0].dofs]
    return {
        **_by_dof(messages, ("excitation", "excitation_std", "position", "velocity")),
        **_field(messages, "innovation", names),
        **_field(messages, "status", ["status"]),
    }


def _suffix(topic: str) -> str:
    return _QUANTITIES.get(topic.removesuffix("_block"), "")


def _block(messages: Sequence[Any], topic: str) -> Columns:
    return _field(messages, "values", [name + _suffix(topic) for name in messages[0].names])


def _joints(messages: Sequence[Any], topic: str) -> Columns:
    field = "effort" if topic == "tethers/tension" else "position"
    return _field(messages, field, [name + _suffix(topic) for name in messages[0].name])


def _pose(messages: Sequence[Any], _topic: str) -> Columns:
    from wec_estimation.model._device import DOF_NAMES
    from wec_estimation.model._kinematics import angles_from_quaternion

    rows = []
    for message in messages:
        at, turn = message.pose.position, message.pose.orientation
        rows.append((at.x, at.y, at.z, *angles_from_quaternion(turn.x, turn.y, turn.z, turn.w)))
    return dict(zip((f"{dof}.position" for dof in DOF_NAMES), np.array(rows).T, strict=True))


def _forecast(messages: Sequence[Any], _topic: str) -> Columns:
    names, leads = messages[0].names, range(1, messages[0].leads + 1)
    columns = {"step": np.array([message.step for message in messages])}
    for field, end in (("mean", ""), ("std", "_std")):
        columns.update(
            _field(messages, field, [f"{n}.lead_{k}{end}" for n in names for k in leads])
        )
    trusted = [f"{name}.trusted_horizon" for name in names]
    return {**columns, **_field(messages, "trusted_horizon", trusted)}


def _scalars(messages: Sequence[Any], _topic: str) -> Columns:
    first = messages[0]
    names = [item.name for item in dataclasses.fields(first) if not item.name.isupper()]
    numbers = [name for name in names if isinstance(getattr(first, name), int | float)]
    return {name: np.array([getattr(m, name) for m in messages], dtype=float) for name in numbers}


_CONVERTERS: dict[str, Callable[[Sequence[Any], str], Columns]] = {
    "wec_estimation/msg/BodyState": _body_state,
    "wec_estimation/msg/ExcitationEstimate": _estimate,
    "wec_estimation/msg/Forecast": _forecast,
    "wec_estimation/msg/SampleBlock": _block,
    "sensor_msgs/msg/JointState": _joints,
    "geometry_msgs/msg/PoseStamped": _pose,
}


def has_table(type_name: str) -> bool:
    """Return whether `table` understands a type of message."""
    return type_name in _CONVERTERS or type_name.startswith("wec_estimation/")


def _layout(message: Any) -> tuple[object, ...]:
    fields = ("dofs", "names", "name", "leads", "velocity_measured")
    return tuple(getattr(message, field, None) for field in fields)


def table(messages: Sequence[Any], type_name: str, topic: str) -> Table:
    """Return messages of one topic, whose name is relative, with a row for each sample."""
    if not has_table(type_name):
        raise InputError(f"{topic} has the unexpected type {type_name}", "choose another topic")
    convert = _CONVERTERS.get(type_name, _scalars)

    def parts() -> Iterator[Table]:
        for _, run in itertools.groupby(messages, _layout):
            alike = list(run)
            if any(len(getattr(message, "offsets", ())) for message in alike):
                stamps = np.concatenate([stamps_of(message) for message in alike])
            else:
                stamps = np.array([stamp_of(message) for message in alike], dtype=np.int64)
            yield stamps, convert(alike, topic)

    return joined(list(parts()))


def joined(tables: Sequence[Table]) -> Table:
    """Return tables one after the other, with NaN where one lacks a column."""
    names = dict.fromkeys(name for _, columns in tables for name in columns)
    return np.concatenate([stamps for stamps, _ in tables]), {
        name: np.concatenate([part.get(name, np.full(len(rows), np.nan)) for rows, part in tables])
        for name in names
    }
