"""An rtl_tcp server on loopback, whose radio hears one drifting carrier."""

import socket
import struct
import threading
import time
from select import select

import numpy as np
from signals import noise

SET_FREQUENCY, SET_RATE, SET_GAIN, SET_PPM = 1, 2, 4, 5
_R820T, _GAIN_COUNT = 5, 29
_CHUNK = 1 << 15
_AMPLITUDE = 20


class RtlTcpServer:
    """Serves one client, no faster than real time. `settings` holds what the client has set.

    After `lasting` seconds of signal it closes the connection or, with `hangs`, goes quiet.
    With `stuck_at`, it keeps to that rate whatever is asked. Its crystal is fast by `ppm`.
    """

    def __init__(
        self, carrier_hz, drift, snr_db, lasting=np.inf, hangs=False, stuck_at=None, ppm=0
    ):
        self.stuck_at, self.ppm = stuck_at, ppm
        self.carrier_hz, self.drift, self.lasting, self.hangs = carrier_hz, drift, lasting, hangs
        self.settings = {}
        self._noise = (10 ** (-snr_db / 20) * noise(64 * _CHUNK)).astype(np.complex64)
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.device = f"rtl_tcp=127.0.0.1:{self._listener.getsockname()[1]}"
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._serve)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._closing.set()
        self._listener.shutdown(socket.SHUT_RDWR)
        self._thread.join()
        self._listener.close()

    def wait_for_disconnection(self):
        self._thread.join(60)
        return not self._thread.is_alive()

    def _serve(self):
        try:
            with self._listener.accept()[0] as client:
                client.settimeout(60)
                client.sendall(b"RTL0" + struct.pack(">II", _R820T, _GAIN_COUNT))
                self._take_commands(client)
                self._send_samples(client)
                if self.hangs:
                    self._closing.wait()
        except (OSError, struct.error):
            pass  # The client has left, or never came.

    def _take_commands(self, client):
        # It waits to be tuned, so that every sample is at the final rate and centre.
        while {SET_FREQUENCY, SET_RATE} - self.settings.keys() or select([client], [], [], 0)[0]:
            opcode, value = struct.unpack(">Bi", client.recv(5, socket.MSG_WAITALL))
            self.settings[opcode] = value

    def _send_samples(self, client):
        fast_by = 1 + (self.ppm - self.settings.get(SET_PPM, 0)) * 1e-6
        rate = fast_by * (self.stuck_at or self.settings[SET_RATE])
        offset = self.carrier_hz - fast_by * self.settings[SET_FREQUENCY]
        rng, began, sent = np.random.default_rng(0), time.monotonic(), 0
        while sent < self.lasting * rate:
            seconds = np.arange(sent, sent + _CHUNK) / rate
            if self._closing.wait(began + seconds[-1] - time.monotonic()):
                return
            self._take_commands(client)
            cycles = (offset + self.drift / 2 * seconds) * seconds
            angle = (2 * np.pi * (cycles - np.rint(cycles))).astype(np.float32)
            samples = self._noise[rng.integers(len(self._noise) - _CHUNK) :][:_CHUNK]
            levels = (samples + np.cos(angle) + 1j * np.sin(angle)).view(np.float32)
            client.sendall((128 + _AMPLITUDE * levels).clip(0, 255).astype(np.uint8))
            sent += _CHUNK
