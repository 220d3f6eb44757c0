"""Measure note F-measure, and how honest the confidences are. The synthetic rows need FluidSynth.

python -m benchmarks.transcription.accuracy DATA [--soundfont FILE] [--networks FILE] [--config FILE]
"""

import argparse
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from benchmarks.transcription import stand_ins
from tempoexpress.analysis.fit import fit_score
from tempoexpress.config import Config
from tempoexpress.io.config import load_config
from tempoexpress.io.scores import read_parts
from tempoexpress.model import Score
from tempoexpress.transcription.frames import analyse_frames
from tempoexpress.transcription.network import Networks, shipped
from tempoexpress.transcription.notes import find_notes
from tempoexpress.transcription.score_guided import guided_notes
from training.transcription.clips import Clip, read_recording
from training.transcription.metrics import f_measure, right

_SURE = 0.7


def real(paths: list[Path], config: Config, networks: Networks) -> Iterator[tuple[Clip, Score | None]]:
    """Each recording with its score, fitted to the take as `describe` would."""
    for path in paths:
        clip, score = read_recording(path), path.with_suffix(".mid")
        if score.exists():
            notes = find_notes(analyse_frames(clip.sound, config.description, networks), config.description)
            yield clip, fit_score(read_parts(score, None), notes, config.following).score
        else:
            yield clip, None


def report(name: str, takes: Iterable[tuple[Clip, Score | None]], config: Config, networks: Networks) -> None:
    alone, guided, correct, sure = [], [], [], []
    for clip, score in takes:
        track = analyse_frames(clip.sound, config.description, networks)
        notes = find_notes(track, config.description)
        alone.append(f_measure(notes, clip.notes))
        correct.append(right(notes, clip.notes))
        sure.append(notes.confidence >= _SURE)
        if score is not None:
            guided.append(f_measure(guided_notes(track, notes, score, config.description), clip.notes))
    is_right, is_sure = np.concatenate(correct), np.concatenate(sure)
    print(
        f"{name:30} {np.mean(alone):5.3f}  {f'{np.mean(guided):.3f}' if guided else '':>10}  "
        f"{is_sure.mean():10.2f}  {is_right[is_sure].mean():13.2f}  {is_right[~is_sure].mean():15.2f}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--soundfont", type=Path, help="adds the synthetic stand-ins")
    parser.add_argument("--networks", type=Path, help="in place of the shipped ones")
    parser.add_argument("--config", type=Path)
    arguments = parser.parse_args()
    config = load_config(arguments.config)
    networks = Networks.load(arguments.networks) if arguments.networks else shipped()

    print(f"{'':30} alone  with score  share sure  right if sure  right if unsure")
    for name in ("chorales", "singing"):
        paths = sorted(arguments.data.glob(f"recordings/{name}/*.flac"))
        report(name, real(paths, config, networks), config, networks)
    if arguments.soundfont:
        for clips in (stand_ins.fast_saxophone, stand_ins.reverberant_flute):
            takes = ((clip, stand_ins.score_of(clip)) for clip in clips(arguments.data, arguments.soundfont))
            report(f"synthetic {clips.__name__.replace('_', ' ')}", takes, config, networks)


if __name__ == "__main__":
    main()
