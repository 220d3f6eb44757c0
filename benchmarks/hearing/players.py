"""Synthetic players: a model of a wind, bowed or sung line, and sampled instruments through FluidSynth."""

import subprocess
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pretty_midi
import soundfile
import soxr
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d
from scipy.signal import butter, lfilter

from tempoexpress.description.mono import RATE
from tempoexpress.model import Floats, Performance
from tempoexpress.model.pitch import hertz

# General MIDI program: lowest and highest pitch.
SAXOPHONES = {64: (56, 87), 65: (49, 81), 66: (44, 76), 67: (36, 68)}
FLUTES = {72: (74, 100), 73: (60, 96), 74: (60, 91)}
STRINGS = {40: (55, 98), 41: (48, 84), 42: (36, 76), 43: (34, 60)}
OTHER_WINDS = {56: (54, 84), 57: (38, 72), 58: (34, 58), 59: (54, 82), 60: (41, 77), 68: (58, 89)}
OTHER_WINDS |= {69: (52, 81), 70: (34, 72), 71: (50, 91), 22: (60, 90)}
STRUCK = {0: (36, 96), 24: (40, 80), 26: (40, 82), 32: (34, 58), 11: (53, 89)}
RANGES = SAXOPHONES | FLUTES | STRINGS | OTHER_WINDS | STRUCK
_CONTROL = 1000  # envelopes are drawn at this rate


def _wander(rng: Generator, length: int, milliseconds: float) -> Floats:
    """Smooth noise of unit size."""
    noise = gaussian_filter1d(rng.normal(size=length // 4 + 2), milliseconds / 4)
    return np.interp(np.arange(length) / 4, np.arange(len(noise)), noise / noise.std())


def _inflection(notes: Performance, times: Floats, rng: Generator) -> Floats:
    """Semitones off each note's pitch: vibrato, scoops, falls and drift."""
    index = np.maximum(np.searchsorted(notes.onset_seconds, times, "right") - 1, 0)
    since = np.maximum(times - notes.onset_seconds[index], 0)
    left = np.maximum(notes.offset_seconds[index] - times, 0)
    length, count = notes.duration_seconds, len(notes)
    rate = rng.uniform(4.5, 7) * (1 + 0.05 * _wander(rng, len(times), 200))
    depth = rng.choice([0, 0.1, 0.1, 0.2, 0.4, 0.7, 1.1]) * rng.uniform(0.5, 1.1, count) * (length > 0.25)
    growth = np.minimum(since / rng.choice([0.02, 0.2, 0.4]), 1)
    vibrato = depth[index] * growth * np.sin(2 * np.pi * np.cumsum(rate) / _CONTROL)
    scoop = (rng.random(count) < rng.choice([0, 0.15, 0.4])) * rng.uniform(0.3, 2, count) * (length > 0.14)
    scoop_seconds = np.minimum(rng.uniform(0.04, 0.18, count), 0.35 * length)
    rest_follows = np.append(notes.onset_seconds[1:], np.inf) - notes.offset_seconds > 0.08
    fall = (rng.random(count) < 0.2) * rest_follows * (length > 0.25) * rng.uniform(0.3, 2.5, count)
    return (
        vibrato
        - scoop[index] * np.maximum(1 - since / scoop_seconds[index], 0) ** 1.5
        - fall[index] * np.maximum(1 - left / 0.09, 0) ** 2
        + rng.uniform(0.01, 0.08) * _wander(rng, len(times), 50)
    )


def _envelopes(notes: Performance, times: Floats, rng: Generator) -> tuple[Floats, Floats]:
    """The amplitude of the tone, and that of the noise of tongue, bow or key."""
    attack, release = np.exp(rng.uniform(np.log([0.003, 0.008]), np.log([0.05, 0.06])))
    ghosted = (rng.random(len(notes)) < rng.choice([0, 0.15])) * rng.uniform(5, 15, len(notes))
    accents_db = rng.normal(0, rng.uniform(1, 5), len(notes)) - ghosted
    level_db = np.interp(times, notes.onset_seconds + 0.02, accents_db)
    level_db += rng.uniform(0, 3) * _wander(rng, len(times), 130)
    tremolo = np.sin(2 * np.pi * rng.uniform(4.5, 6.5) * times + _wander(rng, len(times), 300))
    level_db += rng.choice([0, 0, 1, 2.5]) * tremolo
    gate, noise, tongued = np.zeros(len(times)), np.zeros(len(times)), rng.random()
    joined = np.append(False, notes.onset_seconds[1:] - notes.offset_seconds[:-1] < 0.005)
    for i, (onset, offset) in enumerate(zip(notes.onset_seconds, notes.offset_seconds, strict=True)):
        near = slice(max(int((onset - 0.1) * _CONTROL), 0), int((offset + 0.4) * _CONTROL))
        since = times[near] - onset
        rise = np.clip(since / (0.001 if joined[i] else attack * rng.uniform(0.5, 1.5)), 0, 1)
        gate[near] = np.maximum(gate[near], rise * np.exp(np.minimum(offset - times[near], 0) / release))
        repeated = i > 0 and abs(notes.pitch[i] - notes.pitch[i - 1]) < 0.6
        struck = repeated or rng.random() < tongued
        if joined[i]:
            width = min(rng.uniform(0.006, 0.025), (offset - onset) / 5)
            dip_db = rng.uniform(7, 25) if struck else rng.uniform(0, 5)
            level_db[near] -= dip_db * np.exp(-0.5 * (since / width + 0.5) ** 2)
        noise[near] += rng.random() * (1 if struck else 0.3) * np.exp(-0.5 * (since / 0.01) ** 2)
    return gaussian_filter1d(gate, 1) * 10 ** (level_db / 20), noise


def modelled(notes: Performance, rng: Generator) -> Floats:
    """Additive synthesis with one unbroken phase, so that slurs glide; the timbre is drawn at random."""
    times = np.arange(int((notes.offset_seconds[-1] + 0.5) * _CONTROL)) / _CONTROL
    index = np.maximum(np.searchsorted(notes.onset_seconds, times, "right") - 1, 0)
    glide = min(rng.choice([1, 3, 6, 12, 25, 45]), 120 * np.median(notes.duration_seconds))
    frequency = hertz(gaussian_filter1d(notes.pitch[index] + _inflection(notes, times, rng), glide))
    amplitude, bursts = _envelopes(notes, times, rng)

    def fine(control: Floats) -> Floats:
        step = np.arange(RATE // _CONTROL, dtype=np.float32) * _CONTROL / RATE
        control = control.astype(np.float32)
        return (control[:, None] + np.diff(control, append=control[-1])[:, None] * step).ravel()

    phase = (2 * np.pi * (np.cumsum(fine(frequency) / RATE, dtype=float) % 1)).astype(np.float32)
    body_db = rng.normal(0, rng.uniform(1, 7), 40)
    slope = rng.uniform(0.3, 2.8) - rng.uniform(0, 0.6) * np.log10(amplitude + 0.02)
    hollow, weak, unsteady = rng.choice([1, 1, 1, 0.15]), rng.choice([1, 1, 1, 0.3, 0.05]), rng.uniform(0, 2)
    tone = np.zeros(len(phase), np.float32)
    for k in range(1, min(int(7600 / frequency.min()), rng.choice([1, 5, 12, 30, 30, 30, 30, 30])) + 1):
        gain_db = np.interp(np.log(k * frequency), np.linspace(4, 9, 40), body_db)
        gain_db += unsteady * (_wander(rng, len(times), 40) + rng.normal(size=len(notes))[index])
        gain = k**-slope * 10 ** (gain_db / 20) * (k * frequency < 7600)
        gain *= weak if k == 1 else hollow if k % 2 == 0 else 1
        tone += fine(gaussian_filter1d(gain, 2) * amplitude) * np.sin(
            k * phase + np.float32(rng.uniform(0, 6))
        )
    low = rng.uniform(200, 2000)
    hiss = lfilter(*butter(1, [low, 3.5 * low], "band", fs=RATE), rng.normal(size=len(tone)))
    breath = 10 ** rng.uniform(-2.7, -0.6) * np.sqrt(amplitude) + 10 ** rng.uniform(-2, -0.2) * bursts
    return tone / tone.std() + hiss * fine(breath)


def line(notes: Performance, program: int, rng: Generator) -> pretty_midi.Instrument:
    """A MIDI part, inflected by pitch bend unless the instrument is struck."""
    part = pretty_midi.Instrument(program)
    velocities = np.clip(rng.normal(85, 12, len(notes)), 45, 127).astype(int)
    pitches = np.rint(notes.pitch).astype(int)
    repeats = np.append(np.diff(pitches) == 0, False)
    ends = np.maximum(notes.offset_seconds - 0.03 * repeats, notes.onset_seconds + 0.03)
    for row in zip(velocities.tolist(), pitches.tolist(), notes.onset_seconds, ends, strict=True):
        part.notes.append(pretty_midi.Note(*row))
    if program not in STRUCK:
        times = np.arange(int(notes.offset_seconds[-1] * _CONTROL)) / _CONTROL
        bends = np.clip(0.7 * 4096 * _inflection(notes, times, rng), -8192, 8191).astype(int)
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


def in_range(notes: Performance, lowest: int, highest: int, rng: Generator) -> Performance:
    """Transposed at random into the range; what still sticks out is folded by octaves."""
    bounds = sorted([lowest - notes.pitch.min(), highest - notes.pitch.max()])
    pitch = notes.pitch + round(rng.uniform(*bounds))
    pitch += 12 * np.ceil(np.maximum(lowest - pitch, 0) / 12) - 12 * np.ceil(
        np.maximum(pitch - highest, 0) / 12
    )
    return replace(notes, pitch=pitch)
