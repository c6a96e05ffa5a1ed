"""A flowgraph that gives the sink the complex float32 samples on standard input, as [sample][channel].

Usage: play.py SINK TAGS. SINK is JSON with the sink's arguments, and TAGS is JSON with a list of
[item, seconds, fraction] for tags on all channels, or [item, seconds, fraction, channel] for one.
"""
import json
import sys

import pmt
from gnuradio import blocks, gr
from specular_radar import PulseSink


class Tagger(gr.sync_block):
    def __init__(self, tags):
        gr.sync_block.__init__(self, "tagger", ["complex64"], ["complex64"])
        self.tags = tags

    def work(self, inputs, outputs):
        outputs[0][:] = inputs[0]
        first = self.nitems_written(0)
        for item, seconds, fraction, *_ in self.tags:
            if first <= item < first + len(inputs[0]):
                value = pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(fraction))
                self.add_item_tag(0, item, pmt.intern("rx_time"), value)
        return len(inputs[0])


arguments, tags = map(json.loads, sys.argv[1:])
channels = arguments["channels"]
graph = gr.top_block()
sink = PulseSink(**arguments)
split = blocks.vector_to_streams(gr.sizeof_gr_complex, channels)
graph.connect(blocks.file_descriptor_source(channels * gr.sizeof_gr_complex, 0, False), split)
taggers = [Tagger([tag for tag in tags if tag[3:] in ([], [channel])]) for channel in range(channels)]
for channel, tagger in enumerate(taggers):
    graph.connect((split, channel), tagger, (sink, channel))
graph.run()
