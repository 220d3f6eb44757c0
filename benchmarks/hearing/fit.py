"""Fit the networks that hear notes. Needs FluidSynth, a General MIDI sound font and a quarter of an hour.

    python benchmarks/hearing/fit.py DATA FluidR3_GM.sf2 half.npz tempoexpress/description/networks.npz

The first stage sees one half of the real recordings and is kept as half.npz, so that `measure.py --half 1`
has held-out ones; if that file exists, the stage is skipped. The second goes on with all the recordings.
"""

import argparse
from collections.abc import Iterable, Iterator
from pathlib import Path

import material
import numpy as np
import players
from descent import Batch, descend, fresh
from material import Clip
from numpy.random import Generator
from scoring import right

from tempoexpress.description import candidates
from tempoexpress.description.cues import cues
from tempoexpress.description.network import Network, Networks, log_softmax, sigmoid
from tempoexpress.description.notes import heard_notes
from tempoexpress.description.spectra import GRID, HOP_SECONDS, Spectra
from tempoexpress.description.tracking import listen, pitch_contour
from tempoexpress.description.trust import FEATURES, evidence
from tempoexpress.formats.config_file import load_config
from tempoexpress.model import Floats, Performance

CROP = 256  # frames in one example for the events network
PROGRAMS = [*players.RANGES, *2 * [*players.SAXOPHONES], *6 * [73], 40, 40]


def synthetic(data: Path, soundfont: Path, rng: Generator) -> Clip:
    if rng.random() < 0.04:
        return material.pitchless(rng)
    if rng.random() < 0.4:
        notes = material.invented(rng)
    else:
        paths = material.takes(data, rng.choice(["jazz/learn", "jazz/learn", "violin/learn"]))
        notes = material.melody(paths, rng, rng.uniform(0.6, 1.2), rng.random())
    if rng.random() < 0.08:
        return material.accompanied(notes, soundfont, rng)
    if rng.random() < 0.5:
        return material.played(notes, None, soundfont, rng)
    clip = material.played(notes, int(rng.choice(PROGRAMS)), soundfont, rng)
    return material.transposed(clip, rng.uniform(-1, 1))


def altered(recordings: list[Path], rng: Generator) -> Clip:
    sung = rng.random() < 0.45
    path = rng.choice([path for path in recordings if (path.parent.name == "singing") == sung])
    clip = material.recording(path)
    if sung:
        return material.excerpt(material.transposed(clip, rng.uniform(-6, 5)), rng)
    if rng.random() < 0.1:
        stems = [stem for stem in recordings if stem.name[:3] == path.name[:3]]
        clip = material.ensemble(list(rng.choice(stems, rng.integers(2, 5), replace=False)))
    elif rng.random() < 0.55:
        clip = material.hurried(clip, rng.uniform(0.1, 0.35), rng)
    return material.excerpt(material.transposed(clip, rng.triangular(-5, 0, 14)), rng)


def drawn(data: Path, soundfont: Path, recordings: list[Path], count: int, rng: Generator) -> Iterator[Clip]:
    for _ in range(count):
        clip = altered(recordings, rng) if rng.random() < 0.4 else synthetic(data, soundfont, rng)
        yield material.degraded(clip, rng) if rng.random() < 0.85 else clip


def padded_spectra(clip: Clip) -> tuple[Spectra, Performance]:
    """With silence at both ends, as `listen` meets the ends of a file."""
    return Spectra.of(np.pad(clip.sound.samples[:, 0], 4800)), material.moved(clip.notes, 0.3)


def frame_pitch(notes: Performance, frames: int) -> Floats:
    pitch = np.full(frames, np.nan)
    for onset, offset, value in zip(notes.onset_seconds, notes.offset_seconds, notes.pitch, strict=True):
        pitch[round(onset / HOP_SECONDS) : round(offset / HOP_SECONDS) + 1] = value
    return pitch


def fit_pitch(clips: Iterable[Clip], steps: int, rng: Generator) -> Network:
    examples, answers = [], []
    for spectra, notes in (padded_spectra(clip) for clip in clips if len(clip.notes)):
        places = candidates.candidates(spectra)
        away = np.abs(GRID[places] - frame_pitch(notes, len(spectra))[:, None])
        usable = (away < 0.9).any(axis=1) & (rng.random(len(away)) < 0.35)
        examples.append(candidates.features(spectra, places)[usable].astype(np.float16))
        answers.append(np.exp(-((away[usable] / 0.45) ** 2)))
    features, chosen = np.concatenate(examples), np.concatenate(answers)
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


def fit_events(
    clips: Iterable[Clip], pitch_network: Network, steps: int, rng: Generator, start: Network | None = None
) -> Network:
    config = load_config().description
    examples, answers = [], []
    for clip in clips:
        spectra, notes = padded_spectra(clip)
        pitch = pitch_contour(spectra, config, pitch_network)
        examples.append(cues(spectra, pitch))
        answers.append(event_targets(clip, notes, len(spectra)))
    features, targets = np.concatenate(examples), np.concatenate(answers)

    def draw() -> Batch:
        rows = rng.integers(len(features) - CROP, size=(8, 1)) + np.arange(CROP)
        kept = rng.random((8, 1, features.shape[1])) > 0.03  # so that no single cue is leant on
        return (
            features[rows] * kept,
            lambda logits: np.nan_to_num(sigmoid(logits) - targets[rows]) * [1, 0.3, 0.1] / rows.size,
        )

    if start:
        return descend(start, draw, steps, rate=1.2e-3)
    return descend(fresh(features.shape[1], 64, [1, 2, 4, 8, 16, 1], 3, rng), draw, steps)


def fit_trust(clips: Iterable[Clip], pitch: Network, events: Network, steps: int, rng: Generator) -> Network:
    """The clips must be new to the other two networks."""
    config = load_config().description
    trust = fresh(FEATURES, 24, [0], 1, rng)
    examples, answers = [], []
    for clip in (clip for clip in clips if not clip.chordal):
        track = listen(clip.sound, config, Networks(pitch, events, trust))
        # A score may bring in faint onsets, so those must be rated too.
        notes = heard_notes(track, config.model_copy(update={"onset_threshold": rng.uniform(0.1, 0.5)}))
        if len(notes):
            examples.append(evidence(track, notes))
            answers.append(right(notes, clip.notes))
    features, targets = np.concatenate(examples).astype(np.float32), np.concatenate(answers)[:, None]

    def draw() -> Batch:
        rows = rng.integers(len(features), size=256)
        return features[rows], lambda logits: (sigmoid(logits) - targets[rows]) / len(rows)

    return descend(trust, draw, steps)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    for name in ("data", "soundfont", "half_fitted", "output"):
        parser.add_argument(name, type=Path)
    arguments, rng = parser.parse_args(), np.random.default_rng(0)

    def clips(count: int, half: int | None) -> Iterator[Clip]:
        return drawn(
            arguments.data, arguments.soundfont, material.recordings(arguments.data, half), count, rng
        )

    if not arguments.half_fitted.exists():
        pitch = fit_pitch(clips(700, half=0), 7000, rng)
        events = fit_events(clips(1400, half=0), pitch, 8000, rng)
        trust = fit_trust(clips(200, half=0), pitch, events, 1200, rng)
        Networks(pitch, events, trust).save(arguments.half_fitted)
    pitch, events, _ = Networks.load(arguments.half_fitted)
    rng = np.random.default_rng(1)
    events = fit_events(clips(800, half=None), pitch, 3000, rng, start=events)
    trust = fit_trust(clips(200, half=None), pitch, events, 1200, rng)
    Networks(pitch, events, trust).save(arguments.output)


if __name__ == "__main__":
    main()
