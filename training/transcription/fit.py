"""Fit the three networks of transcription. Needs FluidSynth and General MIDI sound fonts.

    python -m training.transcription.fit DATA CACHE FluidR3_GM.sf2 TimGM6mb.sf2 [--start FILE] [--effort N]

The first stage fits on synthetic sound. The second mixes in harder clips and, for the onset network, real
recordings: once all of them (CACHE/networks.npz, the file to ship) and once without each fold
(CACHE/without-N.npz, to measure with). Each step is kept in CACHE and is not run again.
"""

import argparse
from collections.abc import Callable, Iterable
from itertools import chain
from pathlib import Path

import numpy as np
from joblib import Memory
from msgspec import structs
from numpy.typing import ArrayLike

from tempoexpress.io.config import load_config
from tempoexpress.model import Floats, Performance
from tempoexpress.model.network import Network, log_softmax, sigmoid
from tempoexpress.transcription import f0
from tempoexpress.transcription.frames import analyse_frames, pitch_contour
from tempoexpress.transcription.networks import Networks
from tempoexpress.transcription.notes import CONFIDENCE_FEATURES, confidence_features, detected_notes
from tempoexpress.transcription.onset_features import onset_features
from tempoexpress.transcription.spectra import GRID, HOP_SECONDS, RATE, Spectra
from training.backpropagation import Batch, fit_network, untrained
from training.transcription import dataset
from training.transcription.clips import Clip, delayed
from training.transcription.dataset import FOLDS, Sources, comped_clips, hard_clips, synthetic_clips
from training.transcription.metrics import right

CONFIG = load_config().description
_CROP = 256  # frames in one example for the onset network
_PADDING_SECONDS = 0.4

Examples = tuple[Floats, Floats]  # features and targets
Clips = Callable[[Sources, int, np.random.Generator], Iterable[Clip]]


def _joined(examples: Iterable[Examples]) -> Examples:
    features, targets = zip(*examples, strict=True)
    return np.concatenate(features), np.concatenate(targets)


def _binary_loss(targets: Floats, weights: ArrayLike = 1) -> Callable[[Floats], tuple[float, Floats]]:
    """The weighted cross-entropy of logits for each row, and its gradient. NaN targets do not count."""

    def objective(logits: Floats) -> tuple[float, Floats]:
        scale = np.asarray(weights) / targets[..., 0].size
        loss = np.nansum(scale * (np.logaddexp(0, logits) - targets * logits))
        return float(loss), scale * np.nan_to_num(sigmoid(logits) - targets)

    return objective


def _padded(clip: Clip) -> tuple[Spectra, Performance]:
    """With silence at both ends, as the ends of a file are analysed."""
    samples = np.pad(clip.sound.samples[:, 0], round(_PADDING_SECONDS * RATE))
    return Spectra.of(samples), delayed(clip.notes, _PADDING_SECONDS)


def _frame_pitch(notes: Performance, frames: int) -> Floats:
    pitch = np.full(frames, np.nan)
    for onset, offset, value in zip(notes.onset_seconds, notes.offset_seconds, notes.pitch, strict=True):
        pitch[round(onset / HOP_SECONDS) : round(offset / HOP_SECONDS) + 1] = value
    return pitch


def f0_examples(clips: Clips, sources: Sources, count: int) -> Examples:
    """(frames, candidates, features) and each candidate's share of the truth, from `count` clips."""
    rng = np.random.default_rng(1)

    def of(clip: Clip) -> Examples:
        spectra, notes = _padded(clip)
        places = f0.candidates(spectra)
        away = np.abs(GRID[places] - _frame_pitch(notes, len(spectra))[:, None])
        # Most frames are easy: the most salient pitch is right.
        kept = (away < 0.9).any(axis=1) & (rng.random(len(away)) < np.where(away[:, 0] < 0.9, 0.25, 0.6))
        features = f0.features(spectra, places)[np.repeat(kept, places.shape[1])]
        shares = np.exp(-((away[kept] / 0.45) ** 2))
        features = features.reshape(*shares.shape, features.shape[-1]).astype(np.float16)
        return features, shares / shares.sum(axis=1, keepdims=True)

    return _joined(of(clip) for clip in clips(sources, count, rng) if len(clip.notes))


def fit_f0(start: Network | None, examples: Examples, steps: int, rate: float) -> Network:
    """Minimise the cross-entropy over each frame's candidates."""
    (features, shares), rng = examples, np.random.default_rng(2)

    def draw() -> Batch:
        rows = rng.integers(len(features), size=256)

        def objective(logits: Floats) -> tuple[float, Floats]:
            logs = log_softmax(logits[..., 0])
            return -(shares[rows] * logs).sum() / len(rows), (np.exp(logs) - shares[rows])[..., None] / len(
                rows
            )

        return features[rows].astype(np.float32), None, objective

    start = start or untrained((features.shape[-1], 56, 1), [0, 0], rng, preactivation=True)
    return fit_network(draw, start, steps=steps, rate=rate, random=rng)


def _onset_example(clip: Clip, pitch: Network, *, real: bool) -> Examples:
    """Each frame's features, and its onset, voicing and polyphony, NaN where they are not known."""
    spectra, notes = _padded(clip)
    features = onset_features(spectra, pitch_contour(spectra, CONFIG, pitch)).astype(np.float16, order="C")
    if clip.chordal:
        return features, np.tile(np.float32([np.nan, np.nan, 1]), (len(spectra), 1))
    away = np.arange(len(spectra))[:, None] - notes.onset_seconds / HOP_SECONDS
    onset = np.maximum(1 - np.abs(away) / 2, 0).max(axis=1, initial=0)
    voicing = np.isfinite(_frame_pitch(notes, len(spectra))).astype(float)
    if real:  # the labels' offsets are loose
        voicing[np.convolve(np.diff(voicing, prepend=0) != 0, np.ones(17), "same") > 0] = np.nan
    # All the real recordings are solos, which would teach that a real timbre has no accompaniment.
    polyphony = np.full(len(onset), np.nan if real else 0)
    return features, np.column_stack([onset, voicing, polyphony]).astype(np.float32)


def synthetic_onset_examples(clips: Clips, sources: Sources, count: int, pitch: Network) -> Examples:
    """(frames, features) and (frames, 3) targets of `count` clips, end to end."""
    rng = np.random.default_rng(3)
    return _joined(_onset_example(clip, pitch, real=False) for clip in clips(sources, count, rng))


def real_onset_examples(paths: list[Path], networks: Networks) -> Examples:
    """The same of the recordings' augmented versions."""
    rng = np.random.default_rng(4)
    clips = (clip for path in paths for clip in dataset.real_clips(path, CONFIG, networks, rng))
    return _joined(_onset_example(clip, networks.f0, real=True) for clip in clips)


def fit_onsets(start: Network | None, sets: list[tuple[Examples, int]], steps: int, rate: float) -> Network:
    """Minimise the binary cross-entropy. Each set of examples comes with its number of crops in a batch."""
    rng, width = np.random.default_rng(5), sets[0][0][0].shape[1]

    def crops(examples: Examples, count: int) -> Examples:
        rows = rng.integers(len(examples[0]) - _CROP, size=(count, 1)) + np.arange(_CROP)
        return examples[0][rows], examples[1][rows]

    def draw() -> Batch:
        features, targets = _joined(crops(*each) for each in sets)
        kept = rng.random((len(features), 1, width)) > 0.03  # dropout, so that no single feature is leant on
        return features.astype(np.float32) * kept, None, _binary_loss(targets, [1, 0.3, 0.15])

    start = start or untrained((width, 64, 3), [1, 2, 4, 8, 16, 32, 1], rng, preactivation=True)
    return fit_network(draw, start, steps=steps, rate=rate, random=rng)


def fit_confidence(sources: Sources, count: int, pitch: Network, onsets: Network) -> Network:
    """Predict which of the notes found in `count` clips of each kind are right."""
    rng = np.random.default_rng(6)
    network, examples = untrained((CONFIDENCE_FEATURES, 24, 1), [0], rng, preactivation=True), []
    for clip in chain(synthetic_clips(sources, count, rng), hard_clips(sources, count, rng)):
        if clip.chordal:
            continue
        track = analyse_frames(clip.sound, CONFIG, Networks(pitch, onsets, network))
        # A score may bring in faint onsets, so those must be rated too.
        notes = detected_notes(track, structs.replace(CONFIG, onset_threshold=rng.uniform(0.1, 0.5)))
        if len(notes):
            examples.append((confidence_features(track, notes), right(notes, clip.notes)[:, None]))
    features, targets = _joined(examples)

    def draw() -> Batch:
        rows = rng.integers(len(features), size=256)
        return features[rows].astype(np.float32), None, _binary_loss(targets[rows])

    return fit_network(draw, network, steps=1500, rate=3e-3, random=rng)


def main() -> None:
    """Run the stages in turn."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("cache", type=Path)
    parser.add_argument("soundfonts", type=Path, nargs="+")
    parser.add_argument("--start", type=Path, help="networks to go on from, in place of random weights")
    parser.add_argument("--effort", type=int, default=1, help="multiplies the steps; about 3 with no --start")
    arguments = parser.parse_args()
    cached, effort = Memory(arguments.cache, verbose=0).cache, arguments.effort
    sources = Sources(arguments.data, tuple(arguments.soundfonts), arguments.cache / "clips")
    start = Networks.load(arguments.start) if arguments.start else None

    frames = cached(f0_examples)(synthetic_clips, sources, 1100)
    pitch = cached(fit_f0)(start and start.f0, frames, 14_000 * effort, 3e-3)
    synthetic = cached(synthetic_onset_examples)(synthetic_clips, sources, 2000, pitch)
    onsets = cached(fit_onsets)(start and start.onsets, [(synthetic, 8)], 8000 * effort, 1.5e-3)
    networks = Networks(pitch, onsets, cached(fit_confidence)(sources, 170, pitch, onsets))
    folds = [cached(real_onset_examples)(dataset.fold(arguments.data, n), networks) for n in range(FOLDS)]

    frames = _joined([frames, cached(f0_examples)(hard_clips, sources, 350)])
    pitch = cached(fit_f0)(pitch, frames, 5000, 1e-3)
    hard = cached(synthetic_onset_examples)(hard_clips, sources, 400, pitch)
    comped = cached(synthetic_onset_examples)(comped_clips, sources, 260, pitch)
    choices = {"networks": folds} | {f"without-{n}": folds[:n] + folds[n + 1 :] for n in range(FOLDS)}
    for name, real in choices.items():
        sets = [(synthetic, 3), (hard, 2), (comped, 1), (_joined(real), 3)]
        tuned = cached(fit_onsets)(onsets, sets, 2000, 7e-4)
        Networks(pitch, tuned, networks.confidence).save(arguments.cache / f"{name}.npz")


if __name__ == "__main__":
    main()
