"""AX.25 frames over Bell 202 tones: a modulator, and a decoder that reads a frequency track."""

import binascii

import numpy as np

BAUD, MARK, SPACE = 1200, 1200, 2200
FLAG = "01111110"


def _bits(data):
    return "".join(f"{byte:08b}"[::-1] for byte in data)


def _bytes(bits, step=-1):
    return bytes(int(bits[i : i + 8][::step], 2) for i in range(0, len(bits), 8))


def _check_bits(bits):
    """CRC-16/X-25, in the order sent."""
    return f"{binascii.crc_hqx(_bytes(bits, step=1), 0xFFFF) ^ 0xFFFF:016b}"


def modulate(frame, rate):
    body = _bits(frame) + _check_bits(_bits(frame))
    bits = FLAG * 12 + body.replace("11111", "111110") + FLAG * 3
    is_space = np.cumsum([bit == "0" for bit in bits]) % 2
    hertz = np.where(is_space, SPACE, MARK)[np.arange(len(bits) * rate // BAUD) * BAUD // rate]
    return np.sin(2 * np.pi * np.cumsum(hertz) / rate)


def decode(hertz, rate):
    """The frames whose CRC is valid."""
    period = rate / BAUD
    window = np.ones(round(0.75 * period))
    tilt = np.convolve(np.clip(hertz, MARK, SPACE) - (MARK + SPACE) / 2, window, "same")
    edges = np.flatnonzero(np.diff(tilt > 0))
    # A change of tone is a 0, and each further bit period without one is a 1.
    bits = "".join("0" + "1" * (round(run / period) - 1) for run in np.diff(edges))
    frames = []
    for stuffed in bits.split(FLAG):
        body = stuffed.replace("111110", "11111")
        if len(body) >= 8 * 17 and len(body) % 8 == 0 and _check_bits(body[:-16]) == body[-16:]:
            frames.append(_bytes(body[:-16]))
    return frames
