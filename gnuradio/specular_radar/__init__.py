"""GNU Radio blocks that send a receiver's samples to Specular. docs/gnuradio.md describes them."""

from .pulse_sink import PulseSink

__all__ = ["PulseSink"]
