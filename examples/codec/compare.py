#!/usr/bin/env python3
"""Prints a table of this codec beside Opus and G.726, at equal bit rates.

    compare.py CODEC SOUND...

CODEC is the built example. Each sound is first converted to mono at 8 kHz. Needs numpy and ffmpeg.
A cell is the SNR and the segmental SNR in dB, and the bit rate if that is 2% off its row's.
"""

import re
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

RATE = 8000
BARE = ("-f", "s16le", "-ac", "1", "-ar", str(RATE))
Samples = NDArray[np.float64]
Coder = Callable[[float], tuple[int, bytes]]  # from a setting to a count of bits and the decoded samples


def call(*command: object, data: bytes = b"") -> bytes:
    return subprocess.run([str(word) for word in command], input=data, stdout=subprocess.PIPE, check=True).stdout


def example(program: str, events: str, sound: bytes, depth: float) -> tuple[int, bytes]:
    with tempfile.TemporaryDirectory() as folder:
        original, decoded = Path(folder, "original"), Path(folder, "decoded")
        original.write_bytes(sound)
        report = call(program, "-events", events, "-depth", min(max(depth, 1), 60), "-o", decoded, original)
        return 8 * int(re.findall(rb"(\d+) bytes", report)[0]), decoded.read_bytes()


def ffmpeg(options: str, sound: bytes, bit_rate: float) -> tuple[int, bytes]:
    """Counts the packets' bits, and not the container's."""
    coded = call("ffmpeg", "-v", "error", *BARE, "-i", "-", "-b:a", round(bit_rate), *options.split(), "-", data=sound)
    sizes = call("ffprobe", "-v", "error", "-show_entries", "packet=size", "-", data=coded)
    decoded = call("ffmpeg", "-v", "error", "-i", "-", *BARE, "-", data=coded)
    return 8 * sum(map(int, re.findall(rb"size=(\d+)", sizes))), decoded


def samples(data: bytes) -> Samples:
    return np.frombuffer(data, "<i2").astype(float)


def scores(x: Samples, y: Samples) -> str:
    """Takes y at its best delay, to a twentieth of a sample. Segments of 20 ms count from 0 to 35 dB,
    and not at all if they are 40 dB below the loudest."""
    spectrum, turns = np.fft.rfft(y, 2 * len(x)), -2j * np.pi * np.fft.rfftfreq(2 * len(x))
    errors = (x - np.fft.irfft(spectrum * np.exp(turns * delay))[: len(x)] for delay in np.arange(-80, 81) / 20)
    error = min(errors, key=lambda e: float(e @ e))
    signal, noise = (np.add.reduceat(v * v, np.arange(0, len(v), RATE // 50)) + 1 for v in (x, error))
    segments = np.clip(10 * np.log10(signal / noise), 0, 35)[signal > signal.max() / 1e4]
    return f"{10 * np.log10(signal.sum() / noise.sum()):.1f} / {segments.mean():.1f}"


def cell(sound: bytes, coder: Coder, setting: float, bit_rate: int) -> tuple[str, float]:
    """Scales the setting towards the mean bit rate that is wanted, and returns the nearest too."""
    tries = []
    for _ in range(8):
        bits, decoded = coder(setting)
        excess = bits * RATE / len(samples(sound)) / bit_rate
        tries.append((abs(excess - 1), excess, setting, decoded))
        if abs(excess - 1) < 0.007:
            break
        setting /= excess**0.8
    _, excess, setting, decoded = min(tries)
    note = f" at {excess * bit_rate / 1000:.1f}" if abs(excess - 1) > 0.02 else ""
    return scores(samples(sound), samples(decoded)) + note, setting


def main(program: str, paths: list[str]) -> None:
    print("| sound | kbit/s | example | `-events never` | `-events always` | Opus | G.726 |\n" + "| --- " * 7 + "|")
    for path in paths:
        sound = call("ffmpeg", "-v", "error", "-i", path, *BARE, "-")
        for bit_rate in 8000, 16000, 32000:
            never, depth = cell(sound, partial(example, program, "never", sound), 30, bit_rate)
            auto, always = (cell(sound, partial(example, program, when, sound), depth, bit_rate)[0] for when in ("auto", "always"))
            opus, _ = cell(sound, partial(ffmpeg, "-c:a libopus -application audio -f ogg", sound), bit_rate, bit_rate)
            g726 = scores(samples(sound), samples(ffmpeg("-c:a g726 -f wav", sound, bit_rate)[1])) if bit_rate >= 16000 else ""
            print("|", " | ".join([Path(path).stem, str(bit_rate // 1000), auto, never, always, opus, g726]), "|", flush=True)


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    main(sys.argv[1], sys.argv[2:])
