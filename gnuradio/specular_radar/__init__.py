"""GNU Radio blocks that send a receiver's samples to Specular. docs/ingest.md describes them."""

from .pulse_sink import PulseSink

__all__ = ["PulseSink"]
