"""Writes int16 pulses as Digital RF with h5py, as the format's documentation lays it out.

Usage: write-digital-rf.py PULSES FOLDER OPTIONS, where OPTIONS is JSON; see `options` below.
"""
import json
import sys
import time
from pathlib import Path

import h5py
import numpy as np

options = {
    "rate": 100_000, "period": 160, "gates": 32, "delay": 70, "antennas": 5, "startS": 0,
    "dtype": "<i2", "siblings": False, "gzip": False, "fileMs": 700, "folderS": 7, "properties": "drf_properties.h5",
    # Samples counted from the start: those before `skip` and in `gap` were not recorded.
    "skip": 0, "gap": [0, 0], "continuous": True,
} | json.loads(sys.argv[3])
rate, period, gates, delay, antennas = (options[key] for key in ("rate", "period", "gates", "delay", "antennas"))

pulses = np.fromfile(sys.argv[1], "<i2").reshape(-1, gates, antennas, 2)
stream = np.full((len(pulses), period, antennas, 2), 77, options["dtype"])
stream[:, delay : delay + gates] = pulses
stream = stream.reshape(-1, antennas, 2)
recorded = np.ones(len(stream), bool)
recorded[: options["skip"]] = recorded[slice(*options["gap"])] = False

part = np.dtype(options["dtype"])
pair = np.dtype([("r", part), ("i", part)])
padding = np.nan if part.kind == "f" else np.iinfo(part).min
start = options["startS"] * rate
per_file = rate * options["fileMs"] // 1000


def write_channel(folder, samples):
    folder.mkdir(parents=True)
    with h5py.File(folder / options["properties"], "w") as file:
        file.attrs.update(
            sample_rate_numerator=np.uint64(3 * rate), sample_rate_denominator=np.uint64(3),
            subdir_cadence_secs=np.uint64(options["folderS"]), file_cadence_millisecs=np.uint64(options["fileMs"]),
            is_complex=np.int32(1), num_subchannels=np.int32(samples.shape[1]), is_continuous=np.int32(options["continuous"]),
        )
    for first in range(start - start % per_file, start + len(samples), per_file):
        numbers = np.arange(first, first + per_file) - start
        inside = numbers.clip(0, len(samples) - 1)
        present = (numbers == inside) & recorded[inside]
        if not present.any():
            continue
        rows = samples[inside]
        if options["continuous"]:
            rows[~present] = padding
        else:
            rows, numbers = rows[present], numbers[present]
        breaks = np.flatnonzero(np.diff(numbers, prepend=numbers[0] - 2) > 1)
        seconds, millis = divmod(first * 1000 // rate, 1000)
        subfolder = folder / time.strftime("%Y-%m-%dT%H-%M-%S", time.gmtime(seconds - seconds % options["folderS"]))
        subfolder.mkdir(exist_ok=True)
        with h5py.File(subfolder / f"rf@{seconds}.{millis:03}.h5", "w") as file:
            filters = {"compression": "gzip", "compression_opts": 1, "fletcher32": True} if options["gzip"] else {}
            file.create_dataset("rf_data", data=np.ascontiguousarray(rows).view(pair)[..., 0], **filters)
            file["rf_data_index"] = np.column_stack([numbers[breaks] + start, breaks]).astype(np.uint64)


if options["siblings"]:
    for antenna in range(antennas):
        write_channel(Path(sys.argv[2], f"ch{8 + antenna}"), stream[:, antenna : antenna + 1])
else:
    write_channel(Path(sys.argv[2], "ch0"), stream)
