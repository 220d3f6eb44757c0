"""A modelled singer, trained or not, who sings nonsense syllables. A note starts where its vowel does."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d

from tempoexpress.model import Floats, Performance
from training.transcription.additive import (
    CONTROL,
    hiss,
    log_uniform,
    ramp,
    timeline,
    tone,
    upsampled,
    wander,
)

# The first three formants of a man's i, e, ɛ, a, ɔ, o, u, y and ə, in hertz.
_VOWELS = np.array(
    [
        [290, 400, 560, 760, 580, 430, 310, 290, 500],
        [2250, 2050, 1800, 1250, 900, 780, 750, 1800, 1400],
        [3000, 2650, 2500, 2550, 2500, 2450, 2300, 2200, 2500],
    ]
).T


class Consonant(NamedTuple):
    """`seconds` and `dip_db`, by which the voice falls, are ranges."""

    share: float
    seconds: tuple[float, float]
    dip_db: tuple[float, float]
    muffled: float = 0
    friction: float = 0
    breath: float = 0
    sag: float = 2.5


_CONSONANTS = (
    Consonant(0.26, (0.06, 0.17), (25, 60), 0.5, friction=1),  # s, sh, ch, f
    Consonant(0.12, (0.05, 0.13), (15, 45), 0.3, friction=0.2, breath=1),  # h, p, t, k
    Consonant(0.16, (0.03, 0.09), (12, 45), 1, friction=0.1),  # b, d, g
    Consonant(0.25, (0.05, 0.18), (0, 9), 1),  # m, n, l
    Consonant(0.14, (0.07, 0.22), (1, 10), 0.4, sag=4),  # w, y, r
    Consonant(0.07, (0.03, 0.07), (6, 25)),  # a catch of the glottis
)


class Mouth(NamedTuple):
    """Curves, with `sag` in semitones and `formants` as (steps, 3), and each note's seconds of `lead`."""

    dip_db: Floats
    muffled: Floats
    friction: Floats
    breath: Floats
    sag: Floats
    formants: Floats
    lead: Floats


def _words(notes: Performance, times: Floats, rng: Generator) -> Mouth:
    dip_db, muffled, friction, breath, sag = np.zeros((5, len(times)))
    formants, melisma = np.tile(rng.choice(_VOWELS), (len(times), 1)), rng.choice([0.1, 0.2, 0.3, 0.8])
    lead = np.zeros(len(notes))
    for i, (onset, length) in enumerate(zip(notes.onset_seconds, notes.duration_seconds, strict=True)):
        rest = onset - notes.offset_seconds[i - 1] if i else 1
        if rest < 0.01 and abs(notes.pitch[i] - notes.pitch[i - 1]) > 0.7 and rng.random() < melisma:
            continue
        kind = _CONSONANTS[rng.choice(len(_CONSONANTS), p=[kind.share for kind in _CONSONANTS])]
        seconds = min(rng.uniform(*kind.seconds), 0.45 * (onset - notes.onset_seconds[i - 1]) if i else 1)
        closing, opening = rng.uniform(0.02, 0.08), rng.uniform(0.012, 0.04 if kind.muffled == 1 else 0.09)
        shut = ramp((times - onset + seconds + 0.01) / closing + 0.5) * ramp((onset - times) / opening + 0.1)
        lead[i] = seconds * (rest < 0.01)
        dip_db += rng.uniform(*kind.dip_db) * shut
        muffled += kind.muffled * shut
        friction += kind.friction * log_uniform(rng, 0.05, 1) * shut**2
        breath += kind.breath * log_uniform(rng, 0.05, 0.5) * shut**2
        recovery = ramp((onset - times) / rng.uniform(0.04, 0.14) + 0.4)
        sag += rng.uniform(0, kind.sag) * rng.random() * ramp((times - onset + seconds) / 0.06) * recovery
        formants[times > onset - seconds] = [280, rng.uniform(800, 2200), 2600]
        formants[times > onset - opening / 2] = rng.choice(_VOWELS)
        # Neither a diphthong nor a closing m or n starts a note.
        if rng.random() < 0.45:
            formants[times > onset + rng.uniform(0.2, 0.8) * length] = rng.choice(_VOWELS)
        if rng.random() < 0.3:
            hum = ramp((times - onset - rng.uniform(0.5, 0.85) * length) / rng.uniform(0.04, 0.15))
            hum *= ramp((onset + length + min(rest, 0.02) - times) / 0.03)
            muffled += 0.8 * hum
            dip_db += rng.uniform(0, 6) * hum
        if rest > 0.35 and rng.random() < 0.6:
            breath += log_uniform(rng, 0.01, 0.15) * ramp(1.5 - np.abs(times - onset + 0.25) / 0.08)
    formants = gaussian_filter1d(formants * rng.uniform(0.95, 1.25), rng.uniform(15, 40), axis=0)
    return Mouth(dip_db, np.minimum(muffled, 1), friction, breath, sag, formants, lead)


def _line(notes: Performance, mouth: Mouth, times: Floats, rng: Generator) -> Floats:
    """The pitch: glides that overshoot, scoops, falls, drift, vibrato and jitter."""
    pitch, loose = np.full(len(times), notes.pitch[0]), rng.uniform(0.3, 1)
    rests = np.append(notes.onset_seconds[1:], np.inf) - notes.offset_seconds
    rate = rng.uniform(4.5, 6.8) * (1 + 0.07 * wander(rng, len(times), 150))
    wave, depth = np.sin(2 * np.pi * np.cumsum(rate) / CONTROL), rng.choice([0, 0.15, 0.3, 0.5, 0.8, 1.3])
    for i, (onset, length) in enumerate(zip(notes.onset_seconds, notes.duration_seconds, strict=True)):
        since, step = times - onset, notes.pitch[i] - notes.pitch[max(i - 1, 0)]
        glide = min(rng.uniform(0.05, 0.2), 0.7 * length, 0.7 * notes.duration_seconds[i - 1])
        # The pitch may be there well before the vowel, as the consonant is sung on it.
        arrived = ramp((since + mouth.lead[i] * rng.random()) / glide + rng.uniform(0.65, 0.95))
        pitch += step * arrived
        inside = arrived * ramp((length + min(rests[i], 0.2) - since) / 0.04)
        settling = min(rng.uniform(0.06, 0.25), 0.45 * length)
        if rng.random() < 0.55 * loose:
            pitch -= inside * rng.uniform(0.4, 3) * ramp(1 - since / settling)
        else:
            pitch += inside * np.clip(step, -4, 4) * rng.uniform(0, 0.25) * ramp(1 - since / settling)
        if rng.random() < (0.5 if rests[i] > 0.08 else 0.2):
            leaving = min(rng.uniform(0.05, 0.15), 0.3 * length)
            pitch += inside * loose * rng.uniform(-3, 1) * ramp((since - length) / leaving + 1)
        pitch += inside * loose * rng.normal(0, 0.3) * np.clip(since / length - 0.5, -0.5, 0.5)
        if length > 0.5 and rng.random() < 0.25:  # a wobble or a shake
            bump = ramp(1 - np.abs(since - rng.uniform(0.2, 0.9) * length) / rng.uniform(0.03, 0.09))
            pitch += bump * loose * rng.uniform(-1.5, 1.5)
        if length > 0.35:
            pitch += inside * depth * rng.uniform(0.3, 1.1) * wave * ramp(since / rng.uniform(0.1, 0.7))
    for size, milliseconds in ((0.16, 70), (0.12, 18), (0.1, 2)):
        pitch += loose * size * rng.uniform(0.3, 1) * wander(rng, len(times), milliseconds)
    return pitch


def sung(notes: Performance, rng: Generator) -> Floats:
    times, _ = timeline(notes)
    mouth, gate = _words(notes, times, rng), np.zeros(len(times))
    for onset, offset in zip(notes.onset_seconds, notes.offset_seconds, strict=True):
        # The voice starts early, to sound the consonant.
        rise = ramp((times - onset + rng.uniform(0.03, 0.11)) / 0.04)
        fade = (
            min(log_uniform(rng, 0.04, 0.25), offset - onset) if offset not in notes.onset_seconds else 0.01
        )
        gate = np.maximum(gate, rise * ramp((offset + 0.03 - times) / fade))
    level_db = np.interp(times, notes.onset_seconds + 0.05, rng.normal(0, 3, len(notes))) - mouth.dip_db
    for size, milliseconds in ((3, 150), (1.2, 30), (0.8, 2)):
        level_db += rng.uniform(0, size) * wander(rng, len(times), milliseconds)
    amplitude = gate * 10 ** (level_db / 20)
    pitch = _line(notes, mouth, times, rng) - mouth.sag
    slope = rng.uniform(0.7, 1.9) - 0.3 * np.log10(amplitude + 0.03) + 0.15 * wander(rng, len(times), 100)
    peaks = [*mouth.formants.T, rng.uniform(3300, 4200), rng.uniform(4400, 5500)]
    widths = rng.uniform(0.8, 2) * np.array([90, 110, 160, 220, 300])
    floor = log_uniform(rng, 0.002, 0.3)  # stands for the higher formants

    def gain(k: int, frequency: Floats) -> Floats:
        power = 1 / (1 + mouth.muffled**2 * np.minimum((frequency / 600) ** 4, 150))
        for peak, width in zip(peaks, widths, strict=True):
            power /= (1 - (frequency / peak) ** 2) ** 2 + (frequency * width / peak**2) ** 2
        return amplitude * k**-slope * np.sqrt(np.minimum(power, 1e4) + floor * (1 - 0.9 * mouth.muffled))

    voice = tone(pitch, gain, 45, rng)
    # A singer evens out much of what the formants do to the level.
    power = gaussian_filter1d((voice**2).reshape(len(times), -1).mean(axis=1), 12)
    wanted = gaussian_filter1d(amplitude**2, 12)
    voice *= upsampled(((wanted + 1e-9) / (power + 1e-9)) ** rng.uniform(0.3, 0.5))
    airy = mouth.breath + log_uniform(rng, 0.004, 0.15) * amplitude
    noise = hiss(mouth.friction, rng.uniform(2000, 5000), rng) + hiss(airy, rng.uniform(600, 1800), rng)
    return voice / voice.std() + noise
