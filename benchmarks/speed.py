"""Time the whole `transform` command, start-up included, beside the plain stretchers of peers.py.

    python benchmarks/speed.py DATA [--runs N] [--hour]

The input is the saxophone stems in DATA/recordings/chorales, joined and repeated to each length, with no
score. Each figure is the best of N runs. Run it on a quiet machine: CPU time far below wall time shows
that it was busy. `--hour` adds an hour of 48 kHz stereo, which needs 2.5 GB in the temporary folder.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import peers
import soundfile
import soxr

SPEED = "0.7"
OURS = shutil.which("tempoexpress", path=Path(sys.executable).parent) or "tempoexpress"


class Cost(NamedTuple):
    """What one run of a command took."""

    wall_seconds: float
    cpu_seconds: float
    megabytes: float


def cost(command: list[str | Path], runs: int) -> Cost:
    """The quickest of `runs`."""
    costs = []
    for _ in range(runs):
        with tempfile.TemporaryFile() as log:
            start = time.perf_counter()
            process = subprocess.Popen(command, stdout=log, stderr=log)
            _, process.returncode, usage = os.wait4(process.pid, 0)
            wall_seconds = time.perf_counter() - start
            if process.returncode:
                log.seek(0)
                sys.exit(f"{command[0]} failed: {log.read().decode(errors='replace')}")
        megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        costs.append(Cost(wall_seconds, usage.ru_utime + usage.ru_stime, megabytes))
    return min(costs)


def write_input(path: Path, stems: list[Path], seconds: int, rate: int, channels: int) -> None:
    """A stem at a time, as a child's peak memory counts this process's too."""
    with soundfile.SoundFile(path, "w", rate, channels, "PCM_16") as file:
        while file.frames < seconds * rate:
            for stem in stems:
                samples = soxr.resample(*soundfile.read(stem, dtype="float32"), rate)
                levels = np.linspace(1, 0.7, channels, dtype=np.float32)
                file.write(np.outer(samples[: seconds * rate - file.frames], levels))


def show(sound: str, program: str, measured: Cost, ours: Cost | None = None) -> None:
    """Print one row of the table."""
    ratio = f"{ours.wall_seconds / measured.wall_seconds:.2f}" if ours else ""
    wall, cpu, megabytes = measured
    print(f"| {sound} | {program} | {wall:.2f} | {cpu:.2f} | {megabytes:.0f} | {ratio} |", flush=True)


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--hour", action="store_true")
    options = parser.parse_args()
    stems = sorted((options.data / "recordings" / "chorales").glob("*saxophone.flac"))
    if not stems:
        parser.error(f"{options.data} has no recordings/chorales/*saxophone.flac")

    print(
        "| Sound | Program | Wall, s | CPU, s | Peak, MB | TempoExpress's time / this |\n" + "|---" * 6 + "|"
    )
    show("none", "`tempoexpress --help`", cost([OURS, "--help"], options.runs))
    with tempfile.TemporaryDirectory() as folder:
        os.environ["TEMPOEXPRESS_HOME"] = folder  # only the starter cases
        source, output = Path(folder, "in.wav"), Path(folder, "out.wav")
        transform: list[str | Path] = [OURS, "transform", source, "--speed", SPEED, "-o", output]
        for seconds in (30, 300):
            sound = f"{seconds} s, 44.1 kHz mono"
            write_input(source, stems, seconds, 44_100, 1)
            show(sound, "TempoExpress", ours := cost(transform, options.runs))
            for name, command in peers.commands(source, float(SPEED), output).items():
                show(sound, name, cost(command, options.runs), ours)
        if options.hour:
            write_input(source, stems, 3600, 48_000, 2)
            show("1 hour, 48 kHz stereo", "TempoExpress", cost(transform, 1))


if __name__ == "__main__":
    main()
