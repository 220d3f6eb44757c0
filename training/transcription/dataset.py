"""The clips that the networks are fitted on: synthetic ones, and augmented excerpts of real recordings."""

import pickle
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pretty_midi
from numpy.random import Generator
from scipy.signal import butter, sosfilt

from tempoexpress.config.transcription import DescriptionConfig
from tempoexpress.model import Floats, Performance
from tempoexpress.transcription.frames import analyse_frames
from tempoexpress.transcription.networks import Networks
from tempoexpress.transcription.notes import detected_notes
from tempoexpress.transcription.spectra import RATE
from training.transcription import melodies, soundfont
from training.transcription.additive import log_uniform
from training.transcription.augmentation import degraded, noise, shortened, transposed
from training.transcription.clips import NO_NOTES, SECONDS, Clip, delayed, excerpt, read_recording
from training.transcription.plucked import plucked
from training.transcription.singer import sung
from training.transcription.winds_and_strings import modelled, plain_tone

FOLDS = 2
_HARD_SECONDS = 6
_BACKINGS = 30
_VERSIONS = 12  # of each real recording
_SHARES = {
    "modelled": 0.27,
    "sampled": 0.21,
    "plucked": 0.15,
    "struck": 0.11,
    "song": 0.17,
    "noise": 0.03,
    "accompanied": 0.03,
    "ensemble": 0.03,
}
_SUSTAINED = [
    *soundfont.RANGES.keys() - soundfont.STRUCK,
    *3 * [*soundfont.SAXOPHONES],
    *6 * [73],
    72,
    56,
    40,
]
_STRUCK = [*soundfont.STRUCK, *soundfont.GUITARS, 25]


@dataclass(frozen=True)
class Sources:
    """`data` holds takes/*/learn and solos/learn. `soundfonts` are General MIDI banks."""

    data: Path
    soundfonts: tuple[Path, ...]
    cache: Path


def synthetic_clips(sources: Sources, count: int, rng: Generator) -> Iterator[Clip]:
    """Clips of kinds drawn at random, mostly through a room and a recorder. The dry ones are cached."""
    sources.cache.mkdir(parents=True, exist_ok=True)
    for number in range(count):
        file = sources.cache / f"{number}.pickle"
        if not file.exists():
            own = np.random.default_rng(number)
            clip = _dry_clip(own.choice(list(_SHARES), p=list(_SHARES.values())), sources, own)
            file.write_bytes(pickle.dumps(replace(clip, samples=clip.samples.astype(np.float32))))
        clip = pickle.loads(file.read_bytes())
        yield degraded(clip, rng) if rng.random() < 0.85 else clip


def hard_clips(sources: Sources, count: int, rng: Generator) -> Iterator[Clip]:
    """Short clips that are cut off mid-note: florid lines, plucked ones with finger noise, and plain ones."""
    for clip in synthetic_clips(sources, count, rng):
        kind = rng.choice(["florid", "plucked", "plain"], p=[0.4, 0.3, 0.3])
        if kind == "florid":
            notes = _placed(melodies.florid(rng, _HARD_SECONDS), [48, 55, 60, 66, 78], rng)
            play = rng.choice([modelled, modelled, plain_tone])
            clip = Clip(play(notes, rng), notes)
        elif kind == "plucked":
            notes = melodies.song(rng).stretched(rng.uniform(1, 1.6))
            notes = _placed(delayed(notes, -notes.onset_seconds[0]), [40, 45, 50], rng)
            clip = Clip(plucked(notes, rng, finger_noise=log_uniform(rng, 0.05, 0.6)), notes)
        if kind != "plain" and rng.random() < 0.5:
            clip = degraded(clip, rng)
        start = rng.uniform(0, 1)
        clip = excerpt(clip, start, start + rng.uniform(0.5, 1) * _HARD_SECONDS)
        if clip.samples.any():
            yield clip


def comped_clips(sources: Sources, count: int, rng: Generator) -> Iterator[Clip]:
    """Short clips of a guitar or piano that comps, mostly under a solo, at any level down to 16 dB below."""
    backings = [_comping(sources.soundfonts[n % len(sources.soundfonts)], rng) for n in range(_BACKINGS)]
    for solo in synthetic_clips(sources, count, rng):
        backing = transposed(Clip(backings[rng.integers(_BACKINGS)], NO_NOTES), rng.uniform(-3, 3)).samples
        start, length = rng.integers(2 * RATE), round(rng.uniform(0.6, 1) * _HARD_SECONDS * RATE)
        samples = backing[start : start + length] / backing.std() * log_uniform(rng, 0.16, 1.2)
        if rng.random() < 0.85:
            samples += np.resize(solo.samples, len(samples)) / solo.samples.std()
        yield Clip(samples, NO_NOTES, chordal=True)


def _comping(bank: Path, rng: Generator) -> Floats:
    """Strummed or plucked chords in a loose rhythm."""
    part, beat = (
        pretty_midi.Instrument(int(rng.choice([0, 4, 24, 24, 25, 25, 26, 27]))),
        rng.uniform(0.2, 0.4),
    )
    now, strum = 0.0, rng.choice([0, 0.004, 0.012])
    while now < SECONDS:
        chord = rng.integers(40, 52) + np.array([0, rng.choice([10, 11, 12]), rng.choice([15, 16]), 19, 26])
        for _ in range(rng.integers(2, 6)):
            length = beat * rng.choice([1, 2, 2, 3])
            for string, pitch in enumerate(chord[rng.random(5) < 0.75].tolist()):
                start = now + string * strum
                part.notes.append(pretty_midi.Note(int(rng.integers(55, 95)), pitch, start, now + length))
            now += length
    return soundfont.sampled([part], bank)


def fold(data: Path, number: int) -> list[Path]:
    """The labelled recordings of one fold. The stems of a chorale stay together."""
    chorales, songs = (sorted(data.glob(f"recordings/{name}/*.flac")) for name in ("chorales", "singing"))
    return [path for path in chorales if int(path.stem[:2]) % FOLDS == number] + songs[number::FOLDS]


def real_clips(path: Path, config: DescriptionConfig, networks: Networks, rng: Generator) -> Iterator[Clip]:
    """A recording at other pitches and speeds, with its notes whole and cut short, and through other rooms.

    Labelled onsets move to those that `networks` finds close by, since labels are coarser than quick notes.
    """
    recording = read_recording(path)
    found = detected_notes(analyse_frames(recording.sound, config, networks), config).onset_seconds

    def snapped(most_seconds: float) -> Clip:
        labels = recording.notes.onset_seconds
        nearest = found[np.abs(labels[:, None] - found).argmin(axis=1)]
        onsets = np.where(np.abs(nearest - labels) < most_seconds, nearest, labels)
        return replace(recording, notes=replace(recording.notes, onset_seconds=onsets))

    for number in range(_VERSIONS):
        clip = shortened(snapped(0.1), rng) if number % 2 else snapped(0.02)
        clip = transposed(clip, rng.uniform(-4, 6) if number else 0)
        yield degraded(clip, rng) if number and rng.random() < 0.5 else clip


def _dry_clip(kind: str, sources: Sources, rng: Generator) -> Clip:
    bank = sources.soundfonts[rng.integers(len(sources.soundfonts))]
    if kind == "noise":
        return _unpitched(rng)
    if kind == "song":
        notes = melodies.song(rng)
        return Clip(sung(notes, rng), notes)
    if kind == "ensemble":
        return _ensemble(bank, rng)
    if rng.random() < 0.45:
        notes = melodies.invented(rng, (0.11, 1.0))
    else:
        folder = rng.choice(["solos/learn", "takes/jazz/learn", "takes/violin/learn"], p=[0.65, 0.1, 0.25])
        paths = melodies.note_files(sources.data / folder)
        speed, slurred = rng.uniform(0.65, 1.15), rng.random()
        if kind in ("plucked", "struck"):
            speed, slurred = speed * rng.uniform(0.5, 1), slurred**0.3
        notes = melodies.from_takes(paths, rng, speed, slurred)
    if kind == "accompanied":
        return _accompanied(notes, bank, rng)
    if kind == "modelled":
        notes = _placed(notes, [21, 30, 36, 44, 44, 50, 50, 55, 60, 60, 70, 78, 88], rng)
        return Clip(modelled(notes, rng), notes)
    if kind == "plucked":
        notes = _placed(notes, [21, 21, 26, 40, 40, 45, 45, 48, 50, 50, 55], rng)
        return Clip(plucked(notes, rng), notes)
    program = int(rng.choice(_STRUCK if kind == "struck" else _SUSTAINED))
    return transposed(sampled_clip(notes, program, bank, rng), rng.uniform(-1, 1))


def _placed(notes: Performance, lowest_pitches: list[int], rng: Generator) -> Performance:
    """In one of the ranges that start at `lowest_pitches`, a little out of tune, and slower if very low."""
    lowest = int(rng.choice(lowest_pitches))
    notes = melodies.in_range(notes, lowest, min(lowest + (24 if lowest < 30 else 30), 108), rng)
    if lowest < 30:
        notes = notes.stretched(0.55)
        notes = notes[notes.onset_seconds < max(SECONDS, notes.offset_seconds[0])]
    return replace(notes, pitch=notes.pitch + rng.uniform(-0.5, 0.5) + rng.normal(0, 0.08, len(notes)))


def sampled_clip(notes: Performance, program: int, bank: Path, rng: Generator) -> Clip:
    """`notes` on a General MIDI program of the sound font `bank`, transposed into its range."""
    notes = melodies.in_range(notes, *soundfont.RANGES[program], rng)
    return Clip(soundfont.sampled([soundfont.line(notes, program, rng)], bank), notes)


def _ensemble(bank: Path, rng: Generator) -> Clip:
    """Two to four players who move together from triad to triad."""
    rhythm = melodies.invented(rng, (0.3, 1.0))
    roots, thirds = rng.integers(12, size=len(rhythm)), rng.choice([3, 4], len(rhythm))
    samples = np.zeros(SECONDS * RATE)
    for lowest in rng.choice([41, 50, 57, 64], rng.integers(2, 5), replace=False):
        degree = np.choose(rng.integers(3, size=len(rhythm)), [0, thirds, 7])
        notes = replace(
            rhythm, pitch=lowest + (roots + degree - lowest) % 12 + rng.normal(0, 0.06, len(rhythm))
        )
        if rng.random() < 0.6:
            part = modelled(notes, rng)
        else:
            part = soundfont.sampled([soundfont.line(notes, int(rng.choice([41, 66, 70, 71])), rng)], bank)
        samples += np.resize(part, len(samples)) / part.std() * rng.uniform(0.6, 1)
    return Clip(samples, NO_NOTES, chordal=True)


def _accompanied(notes: Performance, bank: Path, rng: Generator) -> Clip:
    """Chords and a bass on one instrument, mostly under a solo line."""
    backing, beat = pretty_midi.Instrument(int(rng.choice([0, 0, 4, 16, 24, 25, 48]))), rng.uniform(0.4, 1.5)
    for start in np.arange(0, SECONDS, beat):
        chord = rng.integers(48, 60) + np.array([-12, 0, rng.choice([3, 4]), 7, rng.choice([10, 12, 14])])
        for pitch in chord[rng.random(5) < 0.85].tolist():
            backing.notes.append(pretty_midi.Note(int(rng.integers(60, 90)), pitch, start, start + beat))
    chords = soundfont.sampled([backing], bank)
    solo = modelled(_placed(notes, [44, 50, 60, 70], rng), rng) * rng.choice([0, 0.7, 1.5, 2.5])
    return Clip(chords / chords.std() + np.resize(solo, len(chords)), NO_NOTES, chordal=True)


def _unpitched(rng: Generator) -> Clip:
    """Hiss, wind and rumble, steady or in bursts like breaths, claps and drums."""
    times = np.arange(SECONDS * RATE) / RATE
    bursts = np.exp(-(times % rng.uniform(0.2, 1.5)) * rng.choice([0, 0, 5, 30]))
    samples, low = noise(len(times), rng), np.exp(rng.uniform(np.log(30), np.log(2000)))
    if rng.random() < 0.5:
        samples = sosfilt(
            butter(2, [low, low * rng.uniform(1.8, 3.5)], "band", fs=RATE, output="sos"), samples
        )
    return Clip(samples * bursts, NO_NOTES)
