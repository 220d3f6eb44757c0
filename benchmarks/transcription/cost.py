"""Measure the CPU time and the memory of hearing, on a real recording looped as 48 kHz stereo.

python benchmarks/transcription/cost.py DATA MINUTES
"""

import argparse
import resource
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
import soxr

from tempoexpress.io.config import load_config
from tempoexpress.model import Samples
from tempoexpress.transcription.frames import analyse_frames
from tempoexpress.transcription.notes import find_notes


@dataclass(frozen=True)
class Loop:
    samples: Samples
    frames: int
    rate: int = 48_000
    channels: int = 2

    def read(self, start: int, stop: int) -> Samples:
        index = np.arange(start, stop)
        block = self.samples.take(index % len(self.samples), axis=0)
        block[(index < 0) | (index >= self.frames)] = 0
        return block


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("minutes", type=int)
    arguments, config = parser.parse_args(), load_config().description
    samples, rate = soundfile.read(arguments.data / "recordings/chorales/01-saxophone.flac", dtype="float32")
    sound = Loop(soxr.resample(np.c_[samples, samples], rate, Loop.rate), 60 * arguments.minutes * Loop.rate)
    started = time.process_time()
    notes = find_notes(analyse_frames(sound, config), config)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024  # Linux counts kilobytes
    print(f"{len(notes)} notes, {time.process_time() - started:.1f} s of CPU, {megabytes:.0f} MB at most")


if __name__ == "__main__":
    main()
