"""Puts a stand-in for a USRP in the place of UHD's source, in any Python that has this folder on its path.

It plays the int16 samples of the file USRP_SAMPLES in a loop and in real time. They are at 100 kHz, and each is
repeated to give the rate that is asked for. Its clock starts at 0, and is right only once it has been set.
"""
import math
import os
import time

import numpy as np
import pmt
from gnuradio import gr, uhd

REAL = uhd.usrp_source
FILE_RATE_HZ = 100_000


class Sensor:
    def to_bool(self):
        return True

    def to_int(self):
        return int(time.time())


class StandIn(gr.sync_block):
    def __init__(self, device, stream_args):
        channels = len(stream_args.channels)
        gr.sync_block.__init__(self, "stand-in", None, [np.complex64] * channels)
        self.samples = np.memmap(os.environ["USRP_SAMPLES"], "<i2", "r").reshape(-1, channels, 2)
        # What its clock is ahead of UTC: before and from a given second.
        self.lead_before = self.lead = -int(time.time())
        self.set_at = 0

    def lead_now(self):
        return self.lead if time.time() >= self.set_at else self.lead_before

    def set_time_next_pps(self, spec):
        self.set_at = int(time.time()) + 1
        self.lead = spec.get_full_secs() - self.set_at

    def get_time_last_pps(self, board=0):
        return uhd.time_spec(int(time.time()) + self.lead_now())

    def get_time_now(self):
        return uhd.time_spec(time.time() + self.lead_now())

    def set_start_time(self, spec):
        self.start_s = spec.get_full_secs()

    def set_samp_rate(self, rate):
        self.rate = 1e6 / round(1e6 / rate)

    def get_samp_rate(self):
        return self.rate

    def get_num_mboards(self):
        return 1

    def get_mboard_sensor_names(self, board):
        return ["gps_time", "gps_locked", "ref_locked"]

    def get_mboard_sensor(self, name, board):
        return Sensor()

    def __getattr__(self, name):
        """Any other setting is accepted, if the real source has it."""
        if name.startswith(("set_", "clear_")) and hasattr(REAL, name):
            return lambda *arguments: None
        return super().__getattr__(name)

    def work(self, inputs, outputs):
        first, count = self.nitems_written(0), len(outputs[0])
        time.sleep(max(0, self.start_s - self.lead + (first + count) / self.rate - time.time()))
        rows = np.arange(first, first + count) // math.ceil(self.rate / FILE_RATE_HZ) % len(self.samples)
        values = (self.samples[rows].astype(np.float32) / 32767).view(np.complex64)[..., 0]
        for channel, output in enumerate(outputs):
            output[:] = values[:, channel]
            if first == 0:
                value = pmt.make_tuple(pmt.from_uint64(self.start_s), pmt.from_double(0))
                self.add_item_tag(channel, 0, pmt.intern("rx_time"), value)
        return count


uhd.usrp_source = StandIn
