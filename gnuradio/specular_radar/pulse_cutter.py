"""Finds the pulses in a continuous stream of samples whose times are known.

Times are exact fractions. A float holds the present time only to 0.2 µs, and a sum of floats drifts.
The daemon's readers have the same rule, in src/formats/recordings/continuous/pulse-grid.ts.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

# A period this near a whole number of gates is that number: the pulse rate was only rounded when it was typed.
WHOLE_PERIOD_GATES = Fraction(1, 100)
NS_PER_S = 10**9


def nearest(value: Fraction) -> int:
    return math.floor(value + Fraction(1, 2))


def exact_rate(rate_hz: float) -> Fraction:
    """The fraction that a float stands for, such as 2144.28 or 1e6 / 12."""
    return Fraction(rate_hz).limit_denominator(10_000)


def exact_time(seconds: float) -> Fraction:
    return Fraction(round(seconds * NS_PER_S), NS_PER_S)


class PulseCutter:
    """Pulse n leaves `pulse_offset_s` after n periods since 1970, and its gate 0 is `first_gate_delay_s` later."""

    def __init__(
        self,
        sample_rate_hz: float,
        prf_hz: float,
        gates: int,
        first_gate_delay_s: float = 0.0,
        pulse_offset_s: float = 0.0,
        samples_per_gate: int = 1,
    ) -> None:
        self.rate_hz = exact_rate(sample_rate_hz)
        period_gates = self.rate_hz / exact_rate(prf_hz) / samples_per_gate
        if abs(period_gates - nearest(period_gates)) < WHOLE_PERIOD_GATES:
            period_gates = Fraction(nearest(period_gates))
        if gates > nearest(period_gates):
            raise ValueError(
                f"gates: at most {nearest(period_gates)} fit in the period of {prf_hz:g} pulses a second, "
                f"at {float(self.rate_hz / samples_per_gate):g} gates a second, but found {gates}"
            )
        self._period_s = period_gates * samples_per_gate / self.rate_hz
        self._offset_s = exact_time(pulse_offset_s)
        self._delay_s = exact_time(first_gate_delay_s)
        self._gates = gates
        self._samples_per_gate = samples_per_gate
        # The samples that are not cut yet, as [sample][channel], and the time of the first.
        self._held: np.ndarray | None = None
        self._held_time_s = Fraction(0)
        self._next_pulse = 0

    def time_ns(self, pulse: int) -> int:
        """When a pulse left the transmitter."""
        return nearest((pulse * self._period_s + self._offset_s) * NS_PER_S)

    def sampled_delay_s(self) -> Fraction:
        """The delay that gate 0 really has, which is that of the nearest sample."""
        if (self._period_s * self.rate_hz).denominator != 1:
            return self._delay_s  # The rounding differs from pulse to pulse, and averages out.
        position = self._position(self._next_pulse)
        return self._delay_s + (nearest(position) - position) / self.rate_hz

    def start_at(self, time_s: Fraction) -> None:
        """The next sample has this time, and does not follow the last. A pulse that was begun is given up."""
        self._held = None
        self._held_time_s = time_s
        earliest_s = time_s - 1 / (2 * self.rate_hz)
        self._next_pulse = math.ceil((earliest_s - self._offset_s - self._delay_s) / self._period_s)

    def cut(self, samples: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
        """Takes [sample][channel], and gives each pulse that is now whole: its number, and [gate][channel]."""
        held = samples if self._held is None else np.concatenate([self._held, samples])
        length = self._gates * self._samples_per_gate
        position, period = self._position(self._next_pulse), self._period_s * self.rate_hz
        while (first := nearest(position)) + length <= len(held):
            gates = held[first : first + length]
            if self._samples_per_gate > 1:
                # The mean over a gate is the matched filter of a chip that is one gate long.
                gates = gates.reshape(self._gates, self._samples_per_gate, -1).mean(axis=1)
            yield self._next_pulse, gates
            self._next_pulse += 1
            position += period
        used = min(first, len(held))
        self._held = held[used:].copy()
        self._held_time_s += used / self.rate_hz

    def _position(self, pulse: int) -> Fraction:
        """Where a pulse's gate 0 lies among the held samples."""
        return (pulse * self._period_s + self._offset_s + self._delay_s - self._held_time_s) * self.rate_hz
