"""Sampled instruments, played through FluidSynth."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pretty_midi
import soundfile
import soxr
from numpy.random import Generator

from tempoexpress.model import Floats, Performance
from tempoexpress.transcription.spectra import RATE
from training.transcription.additive import CONTROL
from training.transcription.plucked import ring_ends
from training.transcription.winds_and_strings import inflection

# General MIDI program: lowest and highest pitch.
SAXOPHONES = {64: (56, 87), 65: (49, 81), 66: (44, 76), 67: (36, 68)}
FLUTES = {72: (74, 108), 73: (60, 96), 74: (60, 91)}
STRINGS = {40: (55, 98), 41: (48, 84), 42: (36, 76), 43: (24, 60)}
OTHER_WINDS = {56: (54, 84), 57: (38, 72), 58: (26, 58), 59: (54, 82), 60: (41, 77), 68: (58, 89)}
OTHER_WINDS |= {69: (52, 81), 70: (34, 72), 71: (50, 91), 22: (60, 90)}
GUITARS = {24: (40, 80), 25: (40, 80), 26: (40, 82), 27: (40, 84)}
BASSES = {32: (26, 58), 33: (21, 55), 34: (21, 55), 35: (23, 58)}
STRUCK = GUITARS | BASSES | {0: (21, 108), 11: (53, 89), 46: (36, 96), 105: (48, 80)}
RANGES = SAXOPHONES | FLUTES | STRINGS | OTHER_WINDS | STRUCK


def line(notes: Performance, program: int, rng: Generator) -> pretty_midi.Instrument:
    """A MIDI part, inflected by pitch bend unless the instrument is struck."""
    part = pretty_midi.Instrument(program)
    velocities = np.clip(rng.normal(85, 12, len(notes)), 45, 127).astype(int)
    pitches = np.rint(notes.pitch).astype(int)
    repeats = np.append(np.diff(pitches) == 0, False)
    ends = np.maximum(notes.offset_seconds - 0.03 * repeats, notes.onset_seconds + 0.03)
    if program in STRUCK:
        ends = np.maximum(ends, ring_ends(notes, rng) - 0.03)
    for row in zip(velocities.tolist(), pitches.tolist(), notes.onset_seconds, ends, strict=True):
        part.notes.append(pretty_midi.Note(*row))
    if program not in STRUCK:
        times = np.arange(int(notes.offset_seconds[-1] * CONTROL)) / CONTROL
        bends = np.clip(0.7 * 4096 * inflection(notes, times, rng), -8192, 8191).astype(int)
        part.pitch_bends = list(map(pretty_midi.PitchBend, bends[::12].tolist(), times[::12]))
    return part


def sampled(parts: list[pretty_midi.Instrument], soundfont: Path) -> Floats:
    """Dry, and in one channel."""
    music = pretty_midi.PrettyMIDI(resolution=960)
    music.instruments = parts
    with tempfile.TemporaryDirectory() as folder:
        music.write(f"{folder}/in.mid")
        options = ["-niq", "-R0", "-C0", "-r", "32000", "-O", "float", "-o", "synth.dynamic-sample-loading=1"]
        command = ["fluidsynth", *options, "-F", f"{folder}/out.wav", str(soundfont), f"{folder}/in.mid"]
        subprocess.run(command, check=True, capture_output=True)
        samples, rate = soundfile.read(f"{folder}/out.wav", frames=int((music.get_end_time() + 0.6) * 32000))
    return soxr.resample(samples.mean(axis=1), rate, RATE)
