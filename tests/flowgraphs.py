"""Builds and runs the flowgraphs that the blocks' tests need."""

import threading
import time

import numpy as np
import pmt
from gnuradio import blocks, gr

PATIENCE = 60


def tag(offset, key, value):
    """`value` is a PMT, or a float for a double."""
    made = gr.tag_t()
    made.offset, made.key, made.srcid = offset, pmt.intern(key), pmt.intern("test")
    made.value = pmt.from_double(value) if isinstance(value, float) else value
    return made


def time_tag(offset, seconds, fraction):
    value = pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(fraction))
    return tag(offset, "rx_time", value)


def source_of(samples, tags=(), repeat=False):
    make = blocks.vector_source_c if np.iscomplexobj(samples) else blocks.vector_source_f
    return make(samples, repeat, 1, list(tags))


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.002)


def finish(graph):
    """Waits for the flowgraph's end, but fails where `wait` would hang."""
    waiter = threading.Thread(target=gr.top_block_wait_unlocked, args=(graph._impl,), daemon=True)
    waiter.start()
    waiter.join(PATIENCE)
    assert not waiter.is_alive(), "the flowgraph did not end"


class Faucet(gr.sync_block):
    """A live source: it sends what is poured in, and never ends by itself."""

    def __init__(self, dtype=np.complex64):
        super().__init__("faucet", None, [dtype])
        self.pieces = []

    def pour(self, samples, tags=()):
        """The offsets of the tags count from the first of these samples."""
        self.pieces.append([samples, list(tags)])

    def work(self, _, outputs):
        if not self.pieces:
            time.sleep(0.002)
            return 0
        samples, tags = self.pieces[0]
        for each in tags:
            self.add_item_tag(0, self.nitems_written(0) + each.offset, each.key, each.value)
        size = min(len(samples), len(outputs[0]))
        outputs[0][:size] = samples[:size]
        self.pieces[0] = [samples[size:], []]
        if size == len(samples):
            del self.pieces[0]
        return size


class Bench:
    """A source, any blocks in a row, and a recorder on each port of the last."""

    def __init__(self, source, *chain):
        self.graph, self.source, self.block = gr.top_block(), source, chain[-1]
        self.graph.connect(source, *chain)
        signature = self.block.output_signature()
        self.sinks = []
        for port in range(signature.min_streams()):
            is_complex = signature.sizeof_stream_item(port) == gr.sizeof_gr_complex
            self.sinks.append(blocks.vector_sink_c() if is_complex else blocks.vector_sink_f())
            self.graph.connect((self.block, port), self.sinks[-1])
        self.stores = {}

    def listen(self, *ports):
        for port in ports:
            self.stores[port] = blocks.message_debug()
            self.graph.msg_connect(self.block, port, self.stores[port], "store")
        return self

    def run(self, largest_call=10_000_000):
        self.graph.start(largest_call)
        finish(self.graph)
        return self

    def __enter__(self):
        self.graph.start()
        return self

    def __exit__(self, *_):
        self.graph.stop()
        finish(self.graph)

    def interrupt(self, by_lock):
        """Stops the running flowgraph and starts it again, in one of GNU Radio's two ways."""
        if by_lock:
            self.graph.lock()
            self.graph.unlock()
        else:
            self.graph.stop()
            finish(self.graph)
            self.graph.start()

    def pour(self, samples, tags=()):
        """Sends samples from a `Faucet`, and waits for them at every recorder."""
        total = self.sinks[0].nitems_read(0) + len(samples)
        self.source.pour(samples, tags)
        wait_until(lambda: all(sink.nitems_read(0) == total for sink in self.sinks))

    def output(self, port=0):
        return np.array(self.sinks[port].data())

    def tags(self, *keys, port=0):
        found = [(each.offset, str(each.key)) for each in self.sinks[port].tags()]
        return [(offset, key) for offset, key in found if key in keys]

    def messages(self, port):
        store = self.stores[port]
        return [store.get_message(index) for index in range(store.num_messages())]

    def reports(self):
        """An array for each field."""
        reports = [pmt.to_python(message) for message in self.messages("report")]
        return {name: np.array([report[name] for report in reports]) for name in reports[0]}
