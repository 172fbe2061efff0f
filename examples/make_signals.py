"""Writes chirp.f32 and mains.wav to the current folder. Those in signals/ were made so."""

import numpy as np
import soundfile

rng = np.random.default_rng(1)


def noisy_tone(frequency: np.ndarray, samp_rate: float, snr_db: float) -> np.ndarray:
    tone = np.cos(2 * np.pi * np.cumsum(frequency) / samp_rate)
    return tone + rng.normal(scale=10 ** (-snr_db / 20) / np.sqrt(2), size=len(tone))


# Up from 2 to 20 kHz and down again in half a second, at 48 kHz.
rising = np.linspace(2000, 20000, 12000)
noisy_tone(np.r_[rising, rising[::-1]], 48000, 15).astype(np.float32).tofile("chirp.f32")

# Four minutes of hum that wanders by some tens of mHz, at 400 Hz.
time = np.arange(96_000) / 400
wander = 0.03 * np.sin(2 * np.pi * time / 97) + 0.015 * np.sin(2 * np.pi * time / 23)
soundfile.write("mains.wav", noisy_tone(50 + wander, 400, 30) / 2, 400, "PCM_U8")
print("wrote chirp.f32 and mains.wav")
