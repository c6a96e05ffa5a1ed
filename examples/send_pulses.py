#!/usr/bin/env python3
"""Sends pulses to Specular over TCP, one frame a pulse. docs/ingest.md describes the frame.

    send_pulses.py HOST PORT LINK CHANNELS GATES PRF_HZ START_UNIX_S < samples

Standard input stands for the receiver: little-endian int16 as [pulse][gate][channel][I, Q].
"""
import socket
import struct
import sys
import zlib

INT16, GPS_LOCKED = 0, 1


def frame(link, channels, gates, counter, time_ns, samples):
    header = struct.pack("<4sBBHHHHHQq", b"SPEC", 1, INT16, GPS_LOCKED, link, channels, 0, gates, counter, time_ns)
    return header + samples + struct.pack("<I", zlib.crc32(header + samples))


def main():
    if len(sys.argv) != 8:
        sys.exit(__doc__)
    host, port, link, channels, gates = sys.argv[1], *map(int, sys.argv[2:6])
    prf_hz, start_ns = float(sys.argv[6]), int(sys.argv[7]) * 10**9
    pulse_bytes = gates * channels * 4
    counter = 0
    with socket.create_connection((host, port)) as daemon:
        while len(samples := sys.stdin.buffer.read(pulse_bytes)) == pulse_bytes:
            daemon.sendall(frame(link, channels, gates, counter, start_ns + round(counter * 1e9 / prf_hz), samples))
            counter += 1


if __name__ == "__main__":
    main()
