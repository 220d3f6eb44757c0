"""A modelled wind or string player. Instrument and manner are drawn at random for each line."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d

from tempoexpress.model import Floats, Performance
from tempoexpress.model.pitch import hertz
from tempoexpress.transcription.spectra import RATE
from training.transcription.additive import CONTROL, hiss, log_uniform, ramp, timeline, tone, wander


def inflection(notes: Performance, times: Floats, rng: Generator) -> Floats:
    """Semitones off each note's pitch: vibrato, scoops, falls and drift."""
    index = np.maximum(np.searchsorted(notes.onset_seconds, times, "right") - 1, 0)
    since = np.maximum(times - notes.onset_seconds[index], 0)
    left = np.maximum(notes.offset_seconds[index] - times, 0)
    length, count = notes.duration_seconds, len(notes)
    rate = rng.uniform(4.5, 7) * (1 + 0.05 * wander(rng, len(times), 200))
    depth = rng.choice([0, 0.1, 0.1, 0.2, 0.4, 0.7, 1.1]) * rng.uniform(0.5, 1.1, count) * (length > 0.25)
    growth = np.minimum(since / rng.choice([0.02, 0.2, 0.4]), 1)
    vibrato = depth[index] * growth * np.sin(2 * np.pi * np.cumsum(rate) / CONTROL)
    scoop = (rng.random(count) < rng.choice([0, 0.15, 0.4])) * rng.uniform(0.3, 2, count) * (length > 0.14)
    scoop_seconds = np.minimum(rng.uniform(0.04, 0.18, count), 0.35 * length)
    rest_follows = np.append(notes.onset_seconds[1:], np.inf) - notes.offset_seconds > 0.08
    fall = (rng.random(count) < 0.2) * rest_follows * (length > 0.25) * rng.uniform(0.3, 2.5, count)
    return (
        vibrato
        - scoop[index] * np.maximum(1 - since / scoop_seconds[index], 0) ** 1.5
        - fall[index] * np.maximum(1 - left / 0.09, 0) ** 2
        + rng.uniform(0.01, 0.08) * wander(rng, len(times), 50)
    )


def _dynamics_db(notes: Performance, times: Floats, rng: Generator) -> Floats:
    """Accents, ghosted notes, swells and tremolo."""
    ghosted = (rng.random(len(notes)) < rng.choice([0, 0.15])) * rng.uniform(5, 15, len(notes))
    accents_db = rng.normal(0, rng.uniform(1, 5), len(notes)) - ghosted
    level_db = np.interp(times, notes.onset_seconds + 0.02, accents_db)
    for size, milliseconds in ((3, 130), (0.8, 25)):
        level_db += rng.uniform(0, size) * wander(rng, len(times), milliseconds)
    tremolo = np.sin(2 * np.pi * rng.uniform(4.5, 6.5) * times + wander(rng, len(times), 300))
    return level_db + rng.choice([0, 0, 1, 2.5]) * tremolo


def _articulation(notes: Performance, times: Floats, rng: Generator) -> tuple[Floats, Floats]:
    """The dip in decibels before each note, and how unsettled the tone is while tongue, bow or keys move.

    The last note gives way well before the next one speaks, and only then does that one start.
    """
    dip_db, unsettled = np.zeros((2, len(times)))
    tongued, slowness = rng.random(), log_uniform(rng, 0.015, 0.12)
    for i, (onset, length) in enumerate(zip(notes.onset_seconds, notes.duration_seconds, strict=True)):
        near = slice(max(int((onset - 0.3) * CONTROL), 0), int((onset + 0.3) * CONTROL))
        since = times[near] - onset
        repeated = i > 0 and abs(notes.pitch[i] - notes.pitch[i - 1]) < 0.6
        struck = repeated or rng.random() < tongued
        fall = min(slowness * rng.uniform(0.8, 2), 0.45 * notes.duration_seconds[i - 1])
        rise = min(slowness * rng.uniform(0.4, 1.2), 0.45 * length)
        shape = ramp(1 + (since + 0.008) / fall) * ramp(1 - (since + 0.008) / rise) ** 2
        dip_db[near] += (rng.uniform(6, 26) if struck else rng.uniform(0, 7)) * shape
        unsettled[near] += rng.random() * (1 if struck else 0.5) * shape**2
    return dip_db, unsettled


def _timbre(rng: Generator) -> Callable[[Floats, Floats, Floats], Floats]:
    """An instrument, which sounds curves of pitch, amplitude and unsettledness."""
    body_db = rng.normal(0, rng.uniform(1, 7), 120)
    body_db = np.interp(np.arange(120), np.arange(0, 120, step := rng.choice([1, 3, 3])), body_db[::step])
    slope, dulling, formant = rng.uniform(0.3, 2.8), rng.uniform(0, 0.8), rng.choice([1, 1, 500, 900])
    hollow, weak = rng.choice([1, 1, 1, 0.15]), rng.choice([1, 1, 1, 0.3, 0.05])
    unsteady, rough, scratch = rng.uniform(0, 2), log_uniform(rng, 0.005, 0.12), rng.choice([0, 0.3, 1])
    harmonics = rng.choice([1, 5, 12, 30, 30, 30, 30, 30])

    def sound(pitch: Floats, amplitude: Floats, unsettled: Floats) -> Floats:
        steps, dull = len(pitch), dulling * np.log10(amplitude + 0.02)
        lowest = max(formant / hertz(np.median(pitch)), 1)

        def gain(k: int, frequency: Floats) -> Floats:
            gain_db = np.interp(np.log(frequency), np.linspace(4, 9, 120), body_db)
            gain_db += unsteady * (wander(rng, steps, 40) + rng.normal())
            shape = max(k / lowest, 1) ** -slope * (weak if k == 1 else hollow if k % 2 == 0 else 1)
            grain = 1 + (rough * k**0.5 + scratch * unsettled) * wander(rng, steps, 2)
            return amplitude * shape * k**dull * 10 ** (gain_db / 20) * grain

        jitter = (rough + scratch * unsettled) * 0.5 * wander(rng, steps, 4)
        return tone(pitch + jitter, gain, harmonics, rng)

    return sound


def _slow_to_speak(notes: Performance, rng: Generator) -> tuple[Performance, Floats]:
    """The notes as bow or breath starts them, and a curve that is 1 while they have yet to speak."""
    times, _ = timeline(notes)
    room = np.minimum(notes.duration_seconds, np.diff(notes.onset_seconds, prepend=0))
    waits = np.minimum(
        rng.choice([0, 0, 0.05, 0.1]) * rng.random(len(notes)), 0.3 * np.maximum(room - 0.1, 0)
    )
    onsets, scraping = notes.onset_seconds - waits, np.zeros(len(times))
    for onset, wait in zip(onsets[waits > 0.01], waits[waits > 0.01], strict=True):
        scraping += ramp((times - onset) / 0.02 + 1) * ramp((onset + wait - times) / 0.03 + 0.5)
    offsets = np.minimum(notes.offset_seconds, np.append(onsets[1:], np.inf))
    return Performance.of(onsets, offsets, notes.pitch), scraping


def _blemishes(notes: Performance, times: Floats, rng: Generator) -> Floats:
    """A curve of brief roughness inside long notes."""
    curve = np.zeros(len(times))
    for onset, length in zip(notes.onset_seconds, notes.duration_seconds, strict=True):
        if length > 0.4 and rng.random() < 0.3:
            middle = onset + log_uniform(rng, 0.08, length - 0.1)
            curve += rng.random() * ramp(1 - np.abs(times - middle) / rng.uniform(0.015, 0.06))
    return curve


def modelled(notes: Performance, rng: Generator) -> Floats:
    """A slur either glides, as on one string, or starts a new tone while the old one rings on."""
    notes, scraping = _slow_to_speak(notes, rng)
    times, index = timeline(notes)
    dip_db, unsettled = _articulation(notes, times, rng)
    blemishes = _blemishes(notes, times, rng)
    dip_db += rng.uniform(0, 8) * scraping + rng.uniform(0, 4) * blemishes
    unsettled += rng.uniform(0.4, 1.2) * scraping + 0.5 * blemishes
    level = 10 ** ((_dynamics_db(notes, times, rng) - dip_db) / 20)
    growled = (rng.random(len(notes)) < rng.choice([0, 0, 0, 0, 0.3])) * rng.uniform(0.2, 0.6)
    level *= 1 + growled[index] * np.sin(
        2 * np.pi * rng.uniform(25, 90) * times + wander(rng, len(times), 30)
    )
    bend = inflection(notes, times, rng) + scraping * (
        0.4 * wander(rng, len(times), 12) - rng.uniform(0, 0.6)
    )
    glide = min(rng.choice([1, 3, 6, 12, 25, 45]), 120 * np.median(notes.duration_seconds))
    attack, ring, sound = log_uniform(rng, 0.004, 0.07), log_uniform(rng, 0.008, 0.09), _timbre(rng)
    afresh = notes.onset_seconds[1:] - notes.offset_seconds[:-1] > 0.005
    afresh |= rng.random(len(afresh)) < rng.choice([0, 0.5, 1])
    samples, sounding = np.zeros(len(times) * RATE // CONTROL), np.zeros(len(times))
    for run in np.split(np.arange(len(notes)), np.flatnonzero(afresh) + 1):
        onset, offset = notes.onset_seconds[run[0]], notes.offset_seconds[run[-1]]
        first, last = int(onset * CONTROL) + 1, int(offset * CONTROL) - 1
        near = np.arange(max(first - 30, 0), min(last + int(5 * ring * CONTROL), len(times)))
        rise = min(attack * rng.uniform(0.5, 1.5), 0.5 * notes.duration_seconds[run[0]])
        gate = ramp((times[near] - onset) / rise + 0.25)
        gate *= np.exp(np.minimum(offset - 0.01 - times[near], 0) / ring)
        held = np.clip(near, first, last)
        pitch = gaussian_filter1d(notes.pitch[index[held]] + bend[held], glide)
        amplitude = gate * level[np.minimum(near, last)]
        part = sound(pitch, amplitude, unsettled[near])
        samples[near[0] * RATE // CONTROL :][: len(part)] += part
        sounding[near] += amplitude
    breath = log_uniform(rng, 0.001, 0.15) * np.sqrt(sounding) + log_uniform(rng, 0.004, 0.3) * unsettled
    return samples / samples.std() + hiss(breath, rng.uniform(200, 2000), rng)


def plain_tone(notes: Performance, rng: Generator) -> Floats:
    """A synthesiser's legato: one unbroken tone that steps from pitch to pitch with no other sign."""
    times, index = timeline(notes)
    pitch, slope = gaussian_filter1d(notes.pitch[index], log_uniform(rng, 0.5, 8)), rng.uniform(0.7, 2.5)
    gate = ramp((notes.offset_seconds[-1] - times) / 0.02)
    return tone(pitch, lambda k, _: gate * k**-slope, rng.choice([1, 3, 6, 20]), rng)
