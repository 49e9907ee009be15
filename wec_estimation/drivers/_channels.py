"""From a node's parameters to its channels, and from channels to instruments."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from wec_estimation._errors import InputError, suggest
from wec_estimation.drivers._amplifier import Amplifiers
from wec_estimation.drivers._counter import Counter
from wec_estimation.drivers._e201 import E201
from wec_estimation.drivers._ni import NiAnalog, NiCounters
from wec_estimation.drivers._parameters import (
    ChannelParameters,
    EncoderParameters,
    LoadCellParameters,
)
from wec_estimation.drivers._site import Site
from wec_estimation.drivers._source import Source
from wec_estimation.drivers._wiring import COUNTING, MEASURING, Channel, Input, parse_input

FASTEST_POLL = 200.0  # Hz


def encoder_channels(settings: EncoderParameters, tethers: Sequence[str]) -> list[Channel]:
    names = _names(settings, tethers)
    if settings.simulate and not settings.inputs:
        form = "ni Dev1/ctr{}" if settings.rate > FASTEST_POLL else "e201 /dev/ttyACM{}"
        settings = dataclasses.replace(
            settings,
            inputs=tuple(form.format(index) for index in range(len(names))),
            drum_radius=settings.drum_radius or (0.025,),
            counts_per_turn=settings.counts_per_turn or (16384,),
        )
    inputs = _inputs(settings, names, COUNTING)
    lists = [
        for_each(settings, key, len(names))
        for key in ("sign", "drum_radius", "counts_per_turn", "offset")
    ]
    return [
        Channel(name, "extension", wired, sign * 2 * math.pi * radius / counts, offset)
        for name, wired, sign, radius, counts, offset in zip(names, inputs, *lists, strict=True)
    ]


def load_cell_channels(settings: LoadCellParameters, tethers: Sequence[str]) -> list[Channel]:
    """Return the tensions, then the wave gauge and the trigger if they are wired."""
    names = _names(settings, tethers)
    if settings.simulate and not settings.inputs:
        count = len(names) + 2
        if settings.rate > FASTEST_POLL:
            wiring, gain = [f"ni Dev1/ai{at}" for at in range(count)], 200.0
        else:
            wiring = [f"modbus 127.0.0.1 register={2 * at} type=float32" for at in range(count)]
            gain = 1.0
        settings = dataclasses.replace(
            settings,
            inputs=tuple(wiring[:-2]),
            gain=settings.gain or (gain,),
            wave_gauge=settings.wave_gauge or wiring[-2],
            trigger=settings.trigger or wiring[-1],
        )
    inputs = _inputs(settings, names, MEASURING)
    lists = [for_each(settings, key, len(names)) for key in ("sign", "gain", "offset")]
    channels = [
        Channel(name, "tension", wired, sign * gain, offset)
        for name, wired, sign, gain, offset in zip(names, inputs, *lists, strict=True)
    ]
    if settings.wave_gauge:
        wired = _parsed(settings.wave_gauge, MEASURING, "wave_gauge")
        channels.append(Channel("elevation", "elevation", wired, settings.wave_gauge_gain))
    if settings.trigger:  # so scaled that it is on above one half
        wired = _parsed(settings.trigger, MEASURING, "trigger")
        scale = 0.5 / (abs(settings.trigger_level) or 1.0)
        offset = 0.5 - scale * settings.trigger_level
        channels.append(Channel("trigger", "trigger", wired, scale, offset))
    return channels


def for_each(settings: ChannelParameters, key: str, count: int) -> tuple[float, ...]:
    """Return a value for each tether, from a list with one for each or one for all."""
    values: tuple[float, ...] = getattr(settings, key)
    if len(values) not in (1, count):
        cause = f"{len(values)} values are given" if values else "it is not set"
        raise InputError(cause, f"give one value, or one for each of {count} tethers", place=key)
    return values * (count // len(values))


def group(channels: Sequence[Channel], settings: ChannelParameters) -> list[list[int]]:
    """Return the channels of each instrument, by index, and refuse wiring that cannot work."""
    groups: dict[tuple[str, str], list[int]] = {}
    taken: dict[str, str] = {}
    for index, channel in enumerate(channels):
        wired = channel.input
        if (other := taken.setdefault(wired.terminal, channel.name)) != channel.name:
            cause = f"{other} and {channel.name} are both on '{wired.text}'"
            raise InputError(cause, "give each its own input", place="inputs")
        members = groups.setdefault((wired.back_end, wired.instrument), [])
        members.append(index)
        first = channels[members[0]].input
        for option in ("clock", "baud", "parity"):
            if getattr(wired.options, option, None) != getattr(first.options, option, None):
                cause = f"'{first.text}' and '{wired.text}' differ in {option}"
                raise InputError(cause, "give all on one instrument the same", place="inputs")
    has_card = any(back_end == "ni" for back_end, _ in groups)
    if has_card and settings.sample_rate < settings.rate:
        cause = f"{settings.sample_rate:g} Hz is below `rate`"
        raise InputError(cause, f"give at least {settings.rate:g}", place="sample_rate")
    if not has_card and settings.rate > FASTEST_POLL:
        cause = f"serial and Modbus instruments cannot be polled at {settings.rate:g} Hz"
        raise InputError(cause, f"give at most {FASTEST_POLL:g}, or use an NI card", place="rate")
    return list(groups.values())


def make_source(
    channels: Sequence[Channel],
    settings: ChannelParameters,
    site: Site,
    counters: Sequence[Counter],
) -> Source:
    """Return the instrument that these channels share. `counters` is empty unless it counts."""
    inputs = [channel.input for channel in channels]
    back_end, address = inputs[0].back_end, inputs[0].instrument
    label = f"{back_end} {address}"
    wiring = [_describe(channel) for channel in channels]
    locate = partial(site.locate, back_end, address, wiring)
    interval = 1 / min(settings.rate, FASTEST_POLL)
    if back_end == "e201":
        return E201(label, locate, counters[0], interval)
    if back_end == "modbus":
        return Amplifiers(label, locate, [wired.options for wired in inputs], interval)
    make_task = partial(site.make_task, address, wiring)
    if counters:
        return NiCounters(label, make_task, inputs, settings.sample_rate, counters)
    return NiAnalog(label, make_task, inputs, settings.sample_rate)


def _describe(channel: Channel) -> dict[str, Any]:
    is_tether = channel.quantity in ("extension", "tension")
    return {
        "signal": f"{channel.name}.{channel.quantity}" if is_tether else channel.name,
        "scale": channel.scale,
        "offset": channel.offset,
        "address": channel.input.address,
        "options": dataclasses.asdict(channel.input.options),
    }


def _names(settings: ChannelParameters, tethers: Sequence[str]) -> Sequence[str]:
    if not tethers:
        raise InputError("the device has no tethers", "add `tethers` to its file", place="device")
    for index, name in enumerate(settings.names):
        if name not in tethers:
            cause = f"the device has no tether '{name}'"
            raise InputError(cause, suggest(name, tethers), place="names")
        if name in settings.names[:index]:
            raise InputError(f"'{name}' is there twice", "name each tether once", place="names")
    return settings.names or tethers


def _inputs(settings: ChannelParameters, names: Sequence[str], back_ends: Any) -> list[Input]:
    if not settings.inputs:
        remedy = "list the wiring as docs/tank-day.md shows, or rehearse with simulate"
        raise InputError("no instrument is wired", remedy, place="inputs")
    if len(settings.inputs) != len(names):
        cause = f"{len(settings.inputs)} are given for the tethers {', '.join(names)}"
        raise InputError(cause, "give one for each, or list theirs in `names`", place="inputs")
    return [_parsed(text, back_ends, "inputs") for text in settings.inputs]


def _parsed(text: str, back_ends: Mapping[str, Any], key: str) -> Input:
    try:
        return parse_input(text, back_ends)
    except InputError as error:
        raise error.at(place=key) from None
