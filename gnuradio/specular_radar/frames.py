"""The pulse frame, as docs/ingest.md lays it out."""

from __future__ import annotations

import struct
import zlib

import numpy as np

HEADER = struct.Struct("<4sBBHHHHHQq")
VERSION = 1
INT16, FLOAT32 = 0, 1
GPS_FLAGS = {True: 1, False: 0, None: 1 << 14}
INT16_FULL_SCALE = 32767


def pulse_frame(
    link: int, counter: int, time_ns: int, gates: np.ndarray, gps_locked: bool | None, as_int16: bool
) -> bytes:
    """One whole pulse, from complex samples as [gate][channel]."""
    values = np.ascontiguousarray(gates, "<c8").view("<f4")
    if as_int16:
        values = np.rint(values * INT16_FULL_SCALE).clip(-INT16_FULL_SCALE, INT16_FULL_SCALE).astype("<i2")
    sample_type = INT16 if as_int16 else FLOAT32
    gate_count, channels = gates.shape
    header = HEADER.pack(
        b"SPEC", VERSION, sample_type, GPS_FLAGS[gps_locked], link, channels, 0, gate_count, counter, time_ns
    )
    body = header + values.tobytes()
    return body + struct.pack("<I", zlib.crc32(body))
