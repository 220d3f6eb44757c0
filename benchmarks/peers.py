"""Other time-stretchers, each as a command that reads one sound file and writes another.

    python benchmarks/peers.py Signalsmith|Bungee INPUT SPEED OUTPUT

Rubber Band and SoundTouch are the system's `rubberband` and `soundstretch`. Signalsmith Stretch and Bungee
are the packages python-stretch and bungee-python. All run with their default settings.
"""

import shutil
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import soundfile


def commands(source: Path, speed: float, output: Path) -> dict[str, list[str | Path]]:
    """The command of each peer that is installed, by name."""
    found: dict[str, list[str | Path]] = {}
    if shutil.which("rubberband"):
        for version in "23":
            options = ["-q", f"-{version}", "-T", str(speed)]
            found[f"Rubber Band R{version}"] = ["rubberband", *options, source, output]
    for name, package in {"Signalsmith": "python_stretch", "Bungee": "bungee_python"}.items():
        if find_spec(package):
            found[name] = [sys.executable, __file__, name, source, str(speed), output]
    if shutil.which("soundstretch"):
        found["SoundTouch"] = ["soundstretch", source, output, f"-tempo={100 * (speed - 1):g}"]
    return found


def signalsmith(samples: np.ndarray, rate: int, speed: float) -> np.ndarray:
    """`samples`, shaped (frames, channels), at `speed`."""
    import python_stretch

    stretcher = python_stretch.Signalsmith.Stretch()
    stretcher.preset(samples.shape[1], rate)
    stretcher.timeFactor = speed
    return stretcher.process(np.ascontiguousarray(samples.T)).T


def bungee(samples: np.ndarray, rate: int, speed: float) -> np.ndarray:
    """`samples`, shaped (frames, channels), at `speed`."""
    from bungee_python.bungee import Bungee

    return Bungee(rate, samples.shape[1], speed).process(samples)


if __name__ == "__main__":
    name, source, speed, output = sys.argv[1:]
    samples, rate = soundfile.read(source, dtype="float32", always_2d=True)
    stretch = {"Signalsmith": signalsmith, "Bungee": bungee}[name]
    soundfile.write(output, stretch(samples, rate, float(speed)), rate)
