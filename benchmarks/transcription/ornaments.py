"""Measure both ornament detectors on synthetic renders of sampled instruments. Needs FluidSynth.

    python -m benchmarks.transcription.ornaments SOUNDFONT [--config FILE]

Break-even precision is the share of right finds among as many of the strongest as there are ornaments.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.random import Generator

from tempoexpress.io.config import load_config
from tempoexpress.model import Performance
from tempoexpress.transcription.frames import analyse_frames
from tempoexpress.transcription.notes import find_notes
from tempoexpress.transcription.ornaments import Figure, Ornament, from_notes, from_spectrum
from training.transcription.augmentation import in_room
from training.transcription.clips import Clip
from training.transcription.dataset import sampled_clip

PROGRAMS = {"guitar": 24, "piano": 0, "violin": 40, "saxophone": 65, "oboe": 68, "flute": 73}
# Steps of the scale from the main note, which follows them.
FIGURES: dict[Figure, list[list[int]]] = {
    "grace note": [[1], [-1]],
    "mordent": [[0, 1], [0, -1]],
    "turn": [[1, 0, -1], [0, 1, 0, -1]],
    "trill": [[0, 1] * 2, [1, 0, 1, 0, 1], [0, 1] * 4],
}
_SCALE = np.array([0, 2, 4, 5, 7, 9, 11])
_SECONDS, _TAKES, _TOLERANCE_SECONDS = 30, 3, 0.05


def ornamented(rng: Generator) -> tuple[Performance, list[Ornament]]:
    """A random line of half notes to sixteenths, in which a third of the longer notes is graced."""
    beat, now, degree = rng.uniform(0.5, 0.9), 0.3, 0
    rows, truth = [], []
    while now < _SECONDS:
        division = rng.choice([0.5, 1, 1, 1, 2, 2, 4])
        for _ in range(max(int(division), 1)):
            degree = int(np.clip(degree + rng.choice([-3, -2, -1, -1, 0, 1, 1, 2, 3]), -5, 6))
            start, end = now, now + beat / division * rng.uniform(0.95, 1.05)
            kind = list(FIGURES)[rng.integers(len(FIGURES))]
            steps, pace = FIGURES[kind][rng.integers(len(FIGURES[kind]))], rng.uniform(0.055, 0.1)
            if rng.random() < 1 / 3 and len(steps) * pace + 0.2 < end - now:
                for step in steps:
                    rows.append((now, now := now + pace * rng.uniform(0.9, 1.1), degree + step))
                truth.append(Ornament(start, now, 1, kind))
            rows.append((now, end - rng.choice([0, 0, 0.05]), degree))
            now = end
    onset, offset, degrees = np.transpose(rows)
    return Performance.of(onset, offset, 12 * (degrees // 7) + _SCALE[degrees.astype(int) % 7]), truth


def renders(program: int, soundfont: Path) -> Iterator[tuple[Clip, list[Ornament]]]:
    rng = np.random.default_rng(program)
    for _ in range(_TAKES):
        notes, truth = ornamented(rng)
        yield in_room(sampled_clip(notes, program, soundfont, rng), 0.8, 6, rng), truth


def hits(found: list[Ornament], truth: list[Ornament]) -> list[tuple[Ornament, Ornament | None]]:
    """Strongest first, each with the ornament in which its middle lies. An ornament is found only once."""
    left, pairs = list(truth), []
    for find in sorted(found, key=lambda each: -each.strength):
        middle = (find.start_seconds + find.end_seconds) / 2
        near = (
            t
            for t in left
            if t.start_seconds - _TOLERANCE_SECONDS <= middle <= t.end_seconds + _TOLERANCE_SECONDS
        )
        pairs.append((find, real := next(near, None)))
        if real:
            left.remove(real)
    return pairs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("soundfont", type=Path)
    parser.add_argument("--config", type=Path)
    arguments = parser.parse_args()
    soundfont, config = arguments.soundfont, load_config(arguments.config).description
    print("synthetic   ornaments  detector  break-even  precision  recall  named rightly")
    for name, program in PROGRAMS.items():
        takes: dict[str, list[list[tuple[Ornament, Ornament | None]]]] = {"notes": [], "hmm": []}
        counts = []
        for clip, truth in renders(program, soundfont):
            track = analyse_frames(clip.sound, config)
            takes["notes"].append(hits(from_notes(find_notes(track, config), config.ornaments), truth))
            takes["hmm"].append(hits(from_spectrum(clip.sound, track.mix, config.ornaments), truth))
            counts.append(len(truth))
        for detector, ranked in takes.items():
            even = sum(
                bool(real) for pairs, count in zip(ranked, counts, strict=True) for _, real in pairs[:count]
            )
            shown = [
                pair
                for pairs in ranked
                for pair in pairs
                if pair[0].strength >= config.ornaments.least_strength
            ]
            named = [find.kind == real.kind for find, real in shown if real]
            print(
                f"{name:11} {sum(counts):9}  {detector:8}  {even / sum(counts):10.2f}  "
                f"{len(named) / max(len(shown), 1):9.2f}  {len(named) / sum(counts):6.2f}",
                f"{np.mean(named):14.2f}" if detector == "notes" else "",
            )


if __name__ == "__main__":
    main()
