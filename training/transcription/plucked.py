"""A modelled guitar or bass: decaying, slightly inharmonic partials, and notes that ring into each other."""

import numpy as np
from numpy.random import Generator

from tempoexpress.model import Floats, Performance
from tempoexpress.model.pitch import hertz
from tempoexpress.transcription.spectra import RATE
from training.transcription.additive import CONTROL, TOP_HERTZ, hiss, log_uniform, ramp, upsampled


def ring_ends(notes: Performance, rng: Generator) -> Floats:
    """When each note is damped, in seconds. Some ring on under the next few, as on another string."""
    ends, share = notes.offset_seconds.copy(), rng.choice([0.1, 0.4, 0.7, 0.9])
    joined = notes.onset_seconds[1:] - notes.offset_seconds[:-1] < 0.08
    for i in range(len(notes) - 1):
        last = i
        while last < min(i + 6, len(notes) - 1) and joined[last]:
            apart = abs(notes.pitch[last + 1] - notes.pitch[i])
            if apart < 0.6 or rng.random() > share * (1 if apart > 2.5 else 0.4):
                break
            last += 1
        if last > i:
            ends[i] = notes.onset_seconds[last] + rng.uniform(0.2, 1) * notes.duration_seconds[last]
    return ends


def plucked(notes: Performance, rng: Generator, finger_noise: float = 0) -> Floats:
    """The sound of `notes`, with hammer-ons, bends, double stops and the noise of pick and frets.

    `finger_noise` is the level of the knocks with which the fingers land and lift before an attack.
    """
    steps = int((notes.offset_seconds[-1] + 0.5) * CONTROL)
    samples, noise = np.zeros(steps * RATE // CONTROL), np.zeros(steps)
    body_db = rng.normal(0, rng.uniform(1, 6), 50) - np.linspace(rng.uniform(0, 25), -60, 50).clip(0)
    slope, stiffness = rng.uniform(0.6, 2.4), log_uniform(rng, 1e-5, 3e-4)
    sustain, dulling, pick = log_uniform(rng, 0.3, 3), log_uniform(rng, 0.5, 6), log_uniform(rng, 0.02, 0.5)
    slurs, double_stops, unevenness = rng.choice([0, 0.2, 0.5]), rng.choice([0, 0, 0.15]), rng.uniform(1, 6)

    def string(pitch: Floats, envelope: Floats) -> Floats:
        since = np.arange(len(pitch)) / CONTROL
        phase = (2 * np.pi * np.cumsum(upsampled(hertz(pitch) / RATE), dtype=float)).astype(np.float32)
        position, fundamental = rng.uniform(0.08, 0.3), float(hertz(pitch.max()))
        sound, power = np.zeros(len(phase), np.float32), 0.0
        for k in range(1, min(int(0.95 * TOP_HERTZ / fundamental), 24) + 1):
            gain_db = np.interp(np.log(k * fundamental), np.linspace(3, 9, 50), body_db) + rng.normal(0, 2)
            gain = 10 ** (gain_db / 20) * k**-slope * (0.1 + abs(np.sin(np.pi * k * position)))
            decay = np.exp(-since * rng.uniform(0.6, 1.5) * (1 / sustain + dulling * k * fundamental / 1000))
            ratio = np.float32(k * np.sqrt(1 + stiffness * k**2))
            sound += upsampled(gain * envelope * decay) * np.sin(
                ratio * phase + np.float32(rng.uniform(0, 6))
            )
            power += gain**2
        return sound / np.sqrt(power)

    for i, end in enumerate(ring_ends(notes, rng)):
        onset, length = notes.onset_seconds[i], notes.duration_seconds[i]
        first, damping = round(onset * CONTROL), log_uniform(rng, 0.006, 0.04)
        since = np.arange(min(int((end - onset + 5 * damping) * CONTROL), steps - first)) / CONTROL
        step = notes.pitch[i] - notes.pitch[i - 1] if i else 0
        slurred = 0.6 < abs(step) < 4 and onset - notes.offset_seconds[i - 1] < 0.01 and rng.random() < slurs
        level = 10 ** ((rng.normal(0, unevenness) - slurred * rng.uniform(2, 8)) / 20)
        envelope = level * ramp(since / (0.012 if slurred else rng.uniform(0.002, 0.008)))
        envelope *= np.exp(
            np.minimum(end - onset - rng.uniform(0, min(0.03, length / 4)) - since, 0) / damping
        )
        pitch = notes.pitch[i] + rng.uniform(0, 0.2) * np.exp(-since / 0.08)
        if length > 0.35 and rng.random() < 0.2:
            pitch += (
                rng.uniform(0.05, 0.4) * ramp(since / 0.3) * np.sin(2 * np.pi * rng.uniform(4, 7) * since)
            )
        if length > 0.25 and rng.random() < 0.06:
            pitch -= rng.uniform(0.3, 1.5) * ramp(1 - since / (0.3 * length))
        sound = string(pitch, envelope)
        if notes.pitch[i] > 50 and rng.random() < double_stops:
            sound += rng.uniform(0.2, 0.6) * string(pitch - rng.choice([3, 4, 5, 7, 8, 9]), envelope)
        samples[first * RATE // CONTROL :][: len(sound)] += sound
        scrape = np.exp(-since / log_uniform(rng, 0.003, 0.025))
        noise[first : first + len(since)] += level * pick * (0.2 if slurred else 1) * scrape
        if rng.random() < 0.3:  # the pick meets the string before it lets go, or a finger squeaks
            touch = max(first - rng.integers(15, 90), 0)
            noise[touch : touch + 12] += level * pick * rng.uniform(0.1, 0.6)
    for onset in notes.onset_seconds if finger_noise else ():
        for early in rng.uniform(0.04, 0.25, rng.choice([0, 1, 1, 2])):
            knock = noise[max(round((onset - early) * CONTROL), 0) :][:60]
            knock += finger_noise * rng.random() * np.exp(-np.arange(len(knock)) / rng.uniform(3, 20))
    thump = hiss(noise * rng.uniform(0, 1.5), rng.uniform(60, 150), rng)
    return samples + thump + hiss(noise, log_uniform(rng, 300, 2500), rng)
