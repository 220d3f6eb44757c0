"""Fit the networks that hear notes, on synthetic sound alone. Needs FluidSynth and a General MIDI sound font.

    python -m training.transcription.fit DATA FluidR3_GM.sf2 tempoexpress/transcription/networks.npz

Of DATA it reads only the notes in takes/*/learn. It takes about 25 minutes on two cores.
"""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed
from msgspec import structs
from numpy.random import Generator

from tempoexpress.io.config import load_config
from tempoexpress.model import Floats, Performance
from tempoexpress.transcription import f0
from tempoexpress.transcription.frames import analyse_frames, pitch_contour
from tempoexpress.transcription.network import Network, Networks, log_softmax, sigmoid
from tempoexpress.transcription.notes import FEATURES, evidence, heard_notes
from tempoexpress.transcription.onset_features import onset_features
from tempoexpress.transcription.spectra import GRID, HOP_SECONDS, Spectra
from training.transcription.clips import Clip
from training.transcription.clips import delayed as later
from training.transcription.dataset import Sources, synthetic_clip
from training.transcription.metrics import right
from training.transcription.optimiser import Batch, descend, fresh

CROP = 256  # frames in one example for the events network

Examples = tuple[Floats, Floats]  # features and answers
Extract = Callable[[Clip, Generator], Examples | None]
Gather = Callable[[Extract], Examples]


def gathered(data: Path, soundfont: Path, count: int, rng: Generator, extract: Extract) -> Examples:
    """From `count` new clips. Each has its own generator, so the number of cores does not matter."""

    def one(rng: Generator) -> Examples | None:
        return extract(synthetic_clip(Sources(data, (soundfont,)), rng), rng)

    found = Parallel(n_jobs=-1)(delayed(one)(child) for child in rng.spawn(count))
    features, answers = zip(*filter(None, found), strict=True)
    return np.concatenate(features), np.concatenate(answers)


def padded_spectra(clip: Clip) -> tuple[Spectra, Performance]:
    """With silence at both ends, as `listen` meets the ends of a file."""
    return Spectra.of(np.pad(clip.sound.samples[:, 0], 4800)), later(clip.notes, 0.3)


def frame_pitch(notes: Performance, frames: int) -> Floats:
    pitch = np.full(frames, np.nan)
    for onset, offset, value in zip(notes.onset_seconds, notes.offset_seconds, notes.pitch, strict=True):
        pitch[round(onset / HOP_SECONDS) : round(offset / HOP_SECONDS) + 1] = value
    return pitch


def fit_pitch(gather: Gather, steps: int, rng: Generator) -> Network:
    def extract(clip: Clip, rng: Generator) -> Examples | None:
        if not len(clip.notes):
            return None
        spectra, notes = padded_spectra(clip)
        places = f0.candidates(spectra)
        away = np.abs(GRID[places] - frame_pitch(notes, len(spectra))[:, None])
        usable = (away < 0.9).any(axis=1) & (rng.random(len(away)) < 0.5)
        features = f0.features(spectra, places)[usable]
        return features.astype(np.float16), np.exp(-((away[usable] / 0.45) ** 2))

    features, chosen = gather(extract)
    chosen /= chosen.sum(axis=1, keepdims=True)

    def draw() -> Batch:
        rows = rng.integers(len(features), size=256)
        return (
            features[rows].astype(np.float32),
            lambda logits: (np.exp(log_softmax(logits[..., 0])) - chosen[rows])[..., None] / len(rows),
        )

    return descend(fresh(features.shape[-1], 56, [0, 0], 1, rng), draw, steps)


def event_targets(clip: Clip, notes: Performance, frames: int) -> Floats:
    """Onset, voicing and chords for each frame; NaN where there is no answer."""
    if clip.chordal:
        return np.tile([np.nan, np.nan, 1], (frames, 1))
    away = np.arange(frames)[:, None] - notes.onset_seconds / HOP_SECONDS
    onset = np.maximum(1 - np.abs(away) / 2, 0).max(axis=1, initial=0)
    return np.c_[onset, np.isfinite(frame_pitch(notes, frames)), np.zeros(frames)]


def fit_events(gather: Gather, pitch: Network, steps: int, rng: Generator) -> Network:
    config = load_config().description

    def extract(clip: Clip, _: Generator) -> Examples:
        spectra, notes = padded_spectra(clip)
        return onset_features(spectra, pitch_contour(spectra, config, pitch)), event_targets(
            clip, notes, len(spectra)
        )

    features, targets = gather(extract)

    def draw() -> Batch:
        rows = rng.integers(len(features) - CROP, size=(8, 1)) + np.arange(CROP)
        kept = rng.random((8, 1, features.shape[1])) > 0.03  # so that no single cue is leant on
        return (
            features[rows] * kept,
            lambda logits: np.nan_to_num(sigmoid(logits) - targets[rows]) * [1, 0.3, 0.1] / rows.size,
        )

    return descend(fresh(features.shape[1], 64, [1, 2, 4, 8, 16, 32, 1], 3, rng), draw, steps)


def fit_trust(gather: Gather, pitch: Network, events: Network, steps: int, rng: Generator) -> Network:
    config = load_config().description
    trust = fresh(FEATURES, 24, [0], 1, rng)

    def extract(clip: Clip, rng: Generator) -> Examples | None:
        if clip.chordal:
            return None
        track = analyse_frames(clip.sound, config, Networks(pitch, events, trust))
        # A score may bring in faint onsets, so those must be rated too.
        notes = heard_notes(track, structs.replace(config, onset_threshold=rng.uniform(0.1, 0.5)))
        if not len(notes):
            return None
        return evidence(track, notes).astype(np.float32), right(notes, clip.notes)[:, None].astype(float)

    features, targets = gather(extract)

    def draw() -> Batch:
        rows = rng.integers(len(features), size=256)
        return features[rows], lambda logits: (sigmoid(logits) - targets[rows]) / len(rows)

    return descend(trust, draw, steps)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    for name in ("data", "soundfont", "output"):
        parser.add_argument(name, type=Path)
    arguments, rng = parser.parse_args(), np.random.default_rng(0)

    def clips(count: int) -> Gather:
        return partial(gathered, arguments.data, arguments.soundfont, count, rng)

    pitch = fit_pitch(clips(600), 7000, rng)
    events = fit_events(clips(3600), pitch, 24_000, rng)
    trust = fit_trust(clips(250), pitch, events, 1200, rng)
    Networks(pitch, events, trust).save(arguments.output)


if __name__ == "__main__":
    main()
