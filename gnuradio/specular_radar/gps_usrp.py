"""A USRP whose oscillator and time follow GPS, as one source of all its channels."""

from __future__ import annotations

import threading
import time

from gnuradio import blocks, gr, uhd

from .messages import Throttle, say

REFERENCES = ("gpsdo", "external")
POLL_S = 0.05
LOCK_CHECK_S = 10
# A pulse a second that has not come in this time is not connected.
PPS_TIMEOUT_S = 3
# Time for a timed command to reach every board.
COMMAND_LEAD_S = 0.2
# Reading a GPS sensor can hold up Python for over a second, and the samples wait in a buffer meanwhile.
BUFFER_S = 2


class GpsUsrpSource(gr.hier_block2):
    """Its output is a vector of one complex sample for each channel, with rx_time tags in UTC.

    With the reference "gpsdo", the USRP's own GPS module gives the frequency and the time. With "external", a GPS clock
    gives 10 MHz and a pulse a second, and this computer's clock, which must be right to 0.3 s, names the second.
    """

    def __init__(
        self,
        *,
        device: str = "",
        subdevices: str = "",
        antenna: str = "",
        reference: str = "gpsdo",
        channels: int,
        sample_rate_hz: float,
        frequency_hz: float,
        gain_db: float = 0.0,
    ) -> None:
        if reference not in REFERENCES:
            raise ValueError(f"reference: expected gpsdo or external, but found {reference!r}")
        output = gr.io_signature(1, 1, channels * gr.sizeof_gr_complex)
        gr.hier_block2.__init__(self, "GPS-locked USRP Source", gr.io_signature(0, 0, 0), output)
        self._reference = reference
        self.usrp = usrp = uhd.usrp_source(device, uhd.stream_args(cpu_format="fc32", channels=list(range(channels))))
        self._boards = range(usrp.get_num_mboards())
        for board in self._boards:
            if subdevices:
                usrp.set_subdev_spec(subdevices, board)
            usrp.set_clock_source(reference, board)
            usrp.set_time_source(reference, board)
        usrp.set_samp_rate(sample_rate_hz)
        # UHD takes the nearest rate that it has, and every range would be wrong at any other than the one asked for.
        if abs(usrp.get_samp_rate() / sample_rate_hz - 1) > 1e-9:
            raise ValueError(
                f"this USRP cannot sample at {sample_rate_hz:g} Hz, but offers {usrp.get_samp_rate():.9g} Hz; "
                "choose a number of samples per gate that gives a rate which it has"
            )
        for channel in range(channels):
            usrp.set_gain(gain_db, channel)
            if antenna:
                usrp.set_antenna(antenna, channel)

        self._locked = False
        self._wait_for_lock()
        self._set_time()
        self._tune(frequency_hz, channels)
        threading.Thread(target=self._watch_lock, name="specular GPS", daemon=True).start()

        usrp.set_min_output_buffer(int(BUFFER_S * sample_rate_hz))
        joined = blocks.streams_to_vector(gr.sizeof_gr_complex, channels)
        for channel in range(channels):
            self.connect((usrp, channel), (joined, channel))
        self.connect(joined, self)

    def gps_locked(self) -> bool | None:
        """None where an external clock is followed, since the USRP cannot tell whether that one has GPS."""
        return None if self._locked and self._reference == "external" else self._locked

    def _read_lock(self) -> bool:
        wanted = ("ref_locked", "gps_locked") if self._reference == "gpsdo" else ("ref_locked",)
        return all(
            self.usrp.get_mboard_sensor(name, board).to_bool()
            for board in self._boards
            for name in wanted
            if name in self.usrp.get_mboard_sensor_names(board)
        )

    def _wait_for_lock(self) -> None:
        if self._reference == "gpsdo" and "gps_time" not in self.usrp.get_mboard_sensor_names(0):
            raise ValueError("this USRP has no GPS module; with a GPS clock beside it, choose the reference external")
        messages = Throttle()
        while not self._read_lock():
            messages.say("lock", f"waiting for the USRP to lock to its {self._reference} reference")
            time.sleep(1)
        self._locked = True

    def _watch_lock(self) -> None:
        while True:
            time.sleep(LOCK_CHECK_S)
            try:
                locked = self._read_lock()
            except RuntimeError:
                locked = False
            if locked != self._locked:
                say(f"the USRP has {'regained' if locked else 'lost'} its lock")
            self._locked = locked

    def _second_after_pps(self) -> int:
        """Waits for the next pulse a second, and returns the UTC second that it began."""
        last = self.usrp.get_time_last_pps().get_real_secs()
        deadline = time.monotonic() + PPS_TIMEOUT_S
        while self.usrp.get_time_last_pps().get_real_secs() == last:
            if time.monotonic() > deadline:
                raise RuntimeError("the USRP gets no pulse a second; check the PPS cable and the reference")
            time.sleep(POLL_S)
        if self._reference == "gpsdo":
            return self.usrp.get_mboard_sensor("gps_time", 0).to_int()
        return round(time.time())

    def _set_time(self) -> None:
        second = self._second_after_pps()
        self.usrp.set_time_next_pps(uhd.time_spec(second + 1))
        # Some boards show the new time only from the second pulse on.
        self._second_after_pps()
        second = self._second_after_pps()
        for board in self._boards:
            error_s = self.usrp.get_time_last_pps(board).get_real_secs() - second
            if abs(error_s) > 1e-6:
                raise RuntimeError(f"board {board} of the USRP is {error_s:g} s off UTC after its time was set")

    def _tune(self, frequency_hz: float, channels: int) -> None:
        """On boards that allow it, tuning at one instant gives the channels the same phases in every run."""
        instant = self.usrp.get_time_now() + uhd.time_spec(COMMAND_LEAD_S)
        for board in self._boards:
            self.usrp.set_command_time(instant, board)
        for channel in range(channels):
            self.usrp.set_center_freq(frequency_hz, channel)
        for board in self._boards:
            self.usrp.clear_command_time(board)
        time.sleep(2 * COMMAND_LEAD_S)
        # The boards start together, on a whole second, so that samples lie on the multiples of their period.
        self.usrp.set_start_time(uhd.time_spec(self.usrp.get_time_now().get_full_secs() + 2))
