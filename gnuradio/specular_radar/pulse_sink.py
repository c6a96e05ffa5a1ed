"""The sink block: timed samples in, pulse frames out."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

import numpy as np
import pmt
from gnuradio import gr

from .frame_sender import FrameSender
from .frames import pulse_frame
from .messages import Throttle, say
from .pulse_cutter import PulseCutter, exact_time

RX_TIME = pmt.intern("rx_time")
# A radio whose time was never set counts from 0. This is the year 2001.
EARLIEST_TIME_S = 10**9
# An error of this many gates in the delay of gate 0 is not worth a message.
DELAY_TOLERANCE_GATES = Fraction(1, 20)
NO_TAG = (
    "the samples have no rx_time tag, so their time is unknown and nothing is sent. "
    "A USRP source gives this tag; a block between it and this sink must pass it on."
)


def expect(name: str, value: float, least: float, most: float, whole: bool = False) -> None:
    if not least <= value <= most or (whole and value != int(value)):
        kind = "a whole number" if whole else "a number"
        raise ValueError(f"{name}: expected {kind} from {least:g} to {most:g}, but found {value}")


def time_of(value: object) -> Fraction | None:
    """The Unix seconds in an rx_time tag, which is a pair of whole seconds and their fraction."""
    try:
        seconds, fraction = pmt.to_python(value)
        return Fraction(seconds) + exact_time(fraction)
    except (TypeError, ValueError, OverflowError):
        return None


class PulseSink(gr.sync_block):
    """Cuts the channels of a receiver into pulses, and sends them to a Specular daemon.

    It has one input for each channel, or with `vector` one input that holds them all. `gps_locked` is True, False,
    None for unknown, or a function that gives one of those. With `as_int16`, a sample of 1.0 is sent as 32767.
    """

    def __init__(
        self,
        *,
        daemon: str = "127.0.0.1:7700",
        link: int = 1,
        channels: int,
        sample_rate_hz: float,
        prf_hz: float,
        gates: int,
        first_gate_delay_s: float = 0.0,
        pulse_offset_s: float = 0.0,
        samples_per_gate: int = 1,
        gps_locked: bool | None | Callable[[], bool | None] = None,
        queue_s: float = 30.0,
        as_int16: bool = False,
        vector: bool = False,
    ) -> None:
        expect("link", link, 0, 65535, whole=True)
        expect("channels", channels, 1, 64, whole=True)
        expect("sample_rate_hz", sample_rate_hz, 100, 1e8)
        expect("prf_hz", prf_hz, 10, 50_000)
        expect("gates", gates, 1, 16384, whole=True)
        expect("first_gate_delay_s", first_gate_delay_s, -0.1, 0.1)
        expect("pulse_offset_s", pulse_offset_s, -0.1, 0.1)
        expect("samples_per_gate", samples_per_gate, 1, 1000, whole=True)
        expect("queue_s", queue_s, 0.1, 3600)
        inputs = [(np.complex64, int(channels))] if vector and channels > 1 else [np.complex64] * int(channels)
        gr.sync_block.__init__(self, name="Specular Pulse Sink", in_sig=inputs, out_sig=None)
        self._cutter = PulseCutter(
            sample_rate_hz, prf_hz, int(gates), first_gate_delay_s, pulse_offset_s, int(samples_per_gate)
        )
        self._sender = FrameSender(daemon, prf_hz, queue_s)
        self._link = int(link)
        self._delay_s = exact_time(first_gate_delay_s)
        self._gate_s = int(samples_per_gate) / self._cutter.rate_hz
        self._gps_locked = gps_locked
        self._as_int16 = as_int16
        self._messages = Throttle()
        # For each input that has had a tag, the time that its item 0 would have had.
        self._origins_s: dict[int, Fraction] = {}
        # The same for the stream that is being cut, or None while the time is in doubt.
        self._origin_s: Fraction | None = None
        self._last_pulse: int | None = None
        self.pulses_missed = 0

    @property
    def pulses_sent(self) -> int:
        return self._sender.sent

    @property
    def pulses_dropped(self) -> int:
        return self._sender.dropped

    def start(self) -> bool:
        self._sender.start()
        return True

    def stop(self) -> bool:
        self._sender.stop()
        if not self._origins_s:
            self._messages.say("tag", NO_TAG)
        say(
            f"{self.pulses_sent} pulses were sent, {self.pulses_missed} were missed by the receiver, "
            f"and {self.pulses_dropped} were dropped for want of the daemon"
        )
        return True

    def work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        samples = np.column_stack(input_items)
        first, count = self.nitems_read(0), len(samples)
        tags: dict[int, list[tuple[int, object]]] = {}
        for port in range(len(input_items)):
            for tag in self.get_tags_in_window(port, 0, count, RX_TIME):
                tags.setdefault(tag.offset - first, []).append((port, tag.value))
        edges = sorted({0, *tags, count})
        for start, end in zip(edges, edges[1:]):
            if start in tags:
                self._follow_tags(first + start, tags[start])
            if self._origin_s is not None:
                self._send(samples[start:end])
            elif self._origins_s:
                self._messages.say("apart", "the channels' rx_time tags disagree, so nothing is sent until they agree")
            elif first + end > self._cutter.rate_hz:
                self._messages.say("tag", NO_TAG)
        return count

    def _follow_tags(self, item: int, tags: list[tuple[int, object]]) -> None:
        """A radio tags its first sample, and the first after each overflow. Some also tag samples that just follow."""
        sample_s = 1 / self._cutter.rate_hz
        for port, value in tags:
            time_s = time_of(value)
            if time_s is None or not 0 <= time_s < 9 * EARLIEST_TIME_S:
                self._messages.say("value", f"an rx_time tag is not (Unix seconds, fraction), and is ignored: {value}")
                continue
            if time_s < EARLIEST_TIME_S:
                self._messages.say("epoch", f"rx_time is {float(time_s):.0f} s after 1970; set the radio's time from GPS")
            self._origins_s[port] = time_s - item * sample_s
        origins_s = list(self._origins_s.values())
        if not origins_s or max(origins_s) - min(origins_s) >= sample_s / 2:
            self._origin_s = None
        elif self._origin_s is None or abs(origins_s[0] - self._origin_s) >= sample_s / 2:
            self._origin_s = origins_s[0]
            self._cutter.start_at(self._origin_s + item * sample_s)
            self._check_delay()

    def _check_delay(self) -> None:
        delay_s = self._cutter.sampled_delay_s()
        if abs(delay_s - self._delay_s) > DELAY_TOLERANCE_GATES * self._gate_s:
            self._messages.say(
                "delay",
                f"gate 0 falls between two samples; for exact ranges, make the first gate's delay {float(delay_s):.9f} s, "
                "here and in the daemon's firstGateDelayS",
            )

    def _send(self, samples: np.ndarray) -> None:
        locked = self._gps_locked() if callable(self._gps_locked) else self._gps_locked
        for pulse, gates in self._cutter.cut(samples):
            if pulse < 0:
                continue
            if self._last_pulse is not None and pulse > self._last_pulse + 1:
                self.pulses_missed += pulse - self._last_pulse - 1
                self._messages.say("gap", f"the receiver lost samples: {self.pulses_missed} pulses are missed so far")
            self._last_pulse = pulse
            self._sender.put(pulse_frame(self._link, pulse, self._cutter.time_ns(pulse), gates, locked, self._as_int16))
