"""Measure the note F-measure of transcription, and how well the confidences are calibrated.

    python -m benchmarks.transcription.accuracy DATA [--folds CACHE] [--soundfont FILE] [--config FILE]

The shipped networks were fitted on the chorales and the singing, so those are measured only with --folds:
each recording with the networks that `training.transcription.fit` left it out of.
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
from tempoexpress.transcription.frames import analyse_frames
from tempoexpress.transcription.networks import Networks, shipped
from tempoexpress.transcription.notes import find_notes
from tempoexpress.transcription.score_guided import guided_notes
from training.transcription.clips import Clip, read_recording
from training.transcription.dataset import FOLDS, fold
from training.transcription.metrics import f_measure, right

_SURE = 0.7

Trial = tuple[Clip, Path | None, Networks]  # a clip, its score, and the networks to transcribe it with


def left_out(name: str, data: Path, cache: Path) -> Iterator[Trial]:
    """The recordings of one corpus, each with networks that were not fitted on it."""
    for number in range(FOLDS):
        networks = Networks.load(cache / f"without-{number}.npz")
        for path in (path for path in fold(data, number) if path.parent.name == name):
            score = path.with_suffix(".mid")
            yield read_recording(path), score if score.exists() else None, networks


def report(name: str, trials: Iterable[Trial], config: Config) -> None:
    """Print one row of the table."""
    alone, guided, correct, sure = [], [], [], []
    for clip, score, networks in trials:
        track = analyse_frames(clip.sound, config.description, networks)
        notes = find_notes(track, config.description)
        alone.append(f_measure(notes, clip.notes))
        correct.append(right(notes, clip.notes))
        sure.append(notes.confidence >= _SURE)
        if score is not None:
            written = fit_score(read_parts(score, None), notes, config.following).score
            guided.append(f_measure(guided_notes(track, notes, written, config.description), clip.notes))
    is_right, is_sure = np.concatenate(correct), np.concatenate(sure)
    print(
        f"{name:30} {np.mean(alone):5.3f}  {f'{np.mean(guided):.3f}' if guided else '':>10}  "
        f"{is_sure.mean():10.2f}  {is_right[is_sure].mean():13.2f}",
        "" if is_sure.all() else f"{is_right[~is_sure].mean():16.2f}",
    )


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--folds", type=Path, help="the cache folder of the fit")
    parser.add_argument("--soundfont", type=Path, help="adds the synthetic stand-ins; needs FluidSynth")
    parser.add_argument("--config", type=Path)
    arguments = parser.parse_args()
    data, config = arguments.data, load_config(arguments.config)

    print(f"{'':30} alone  with score  share sure  right if sure  right if unsure")
    for name in ("chorales", "singing") if arguments.folds else ():
        report(f"{name}, left out", left_out(name, data, arguments.folds), config)
    guitar = read_recording(data / "recordings/in-time/guitar-bossa-129.flac")
    report("guitar", [(guitar, None, shipped())], config)
    for clips in stand_ins.ALL if arguments.soundfont else ():
        trials = ((clip, None, shipped()) for clip in clips(data, arguments.soundfont))
        report(f"synthetic {clips.__name__.replace('_', ' ')}", trials, config)


if __name__ == "__main__":
    main()
