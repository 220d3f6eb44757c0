"""Synthetic sound whose notes and pitch track are known exactly, plans to play it by, and measures."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.signal import hilbert

from tempoexpress.model import Performance, Track
from tempoexpress.model.plan import Plan, Role
from tempoexpress.model.sound import ArraySound

RATE = 16_000
HOP_SECONDS = 0.01


@dataclass(frozen=True)
class Recording:
    sound: ArraySound
    track: Track
    notes: Performance

    @property
    def samples(self):
        return self.sound.samples[:, 0]

    def sounding(self, samples, mix=(1.0,)):
        """The same notes and pitch track, with other samples."""
        samples = np.asarray(samples, np.float32).reshape(len(samples), -1)
        mono = samples @ np.array(mix)
        track = replace(self.track, mix=np.array(mix), level_db=levels_db(mono - mono.mean()))
        return Recording(ArraySound(samples, RATE), track, self.notes)


def recording(rows, *, tail=0.25, vibrato=0.0, noise=0.0):
    """Rows of (onset, offset, pitch). Notes that touch are slurred; vibrato is at 5.5 Hz."""
    notes = Performance.of(*np.reshape(rows, (-1, 3)).T, 90)
    time = np.arange(round((notes.offset_seconds.max(initial=0) + tail) * RATE)) / RATE
    pitch, envelope = np.full(len(time), np.nan), np.zeros(len(time))
    for onset, offset, note_pitch in rows:
        inside = (time >= onset) & (time < offset)
        pitch[inside] = note_pitch + vibrato * np.sin(2 * np.pi * 5.5 * time[inside])
        rise = 1 if onset in notes.offset_seconds else (time[inside] - onset) / 0.004
        fall = 1 if offset in notes.onset_seconds else (offset - time[inside]) / 0.02
        envelope[inside] = np.minimum(np.minimum(rise, fall), 1)
    phase = 2 * np.pi * np.cumsum(440 * 2 ** ((np.nan_to_num(pitch) - 69) / 12)) / RATE
    samples = 0.3 * envelope * sum(np.sin(k * phase) / k**2 for k in range(1, 5))
    samples += noise * np.random.default_rng(0).normal(size=len(time))
    heard = pitch[:: round(HOP_SECONDS * RATE)]
    track = Track(HOP_SECONDS, heard, 1.0 * np.isfinite(heard), levels_db(samples), np.ones(1), False)
    return Recording(ArraySound(samples.astype(np.float32)[:, None], RATE), track, notes)


def plan_of(source, speed, rows):
    """Rows of (onset, offset, origin, {pitch, velocity, role, merged}); the rest is the origin's."""
    rows = [(*row, {})[:4] for row in rows]
    origin = np.array([row[2] for row in rows], int)

    def column(name, usual):
        return np.array([row[3].get(name, value) for row, value in zip(rows, usual, strict=True)])

    result = Performance.of(
        [row[0] for row in rows],
        [row[1] for row in rows],
        column("pitch", source.pitch[origin]),
        column("velocity", source.velocity[origin]),
    )
    role, merged = (column(name, 0 * origin).astype(int) for name in ("role", "merged"))
    return Plan(source, result, speed, origin, role, merged)


def restless_plan(source, speed, seed, edits=0.3):
    """Every note moved, lengthened and made louder or softer at random; a share `edits` of them edited."""
    chance = np.random.default_rng(seed)
    even = source.stretched(speed)
    room = np.minimum(even.duration_seconds, np.r_[even.onset_seconds[:1], even.duration_seconds[:-1]])
    onsets = even.onset_seconds + chance.uniform(-0.2, 0.2, len(even)) * np.minimum(room, 0.3)
    nexts = np.r_[onsets[1:], even.offset_seconds[-1:]]
    rows = []
    for i, (onset, following) in enumerate(zip(onsets, nexts, strict=True)):
        slurred = i + 1 < len(even) and even.onset_seconds[i + 1] - even.offset_seconds[i] < 0.01
        offset = following if slurred else min(onset + even.duration_seconds[i], following)
        louder = {"velocity": source.velocity[i] * chance.uniform(0.9, 1.1)}
        edit = chance.choice(["drop", "merge", "split", "grace", "detach", "slur"])
        edit = edit if chance.random() < edits else None
        middle = onset + min(0.08, (offset - onset) / 2)
        if edit == "merge" and rows and rows[-1][2] == i - 1 and "role" not in rows[-1][3]:
            rows[-1] = (rows[-1][0], offset, i - 1, rows[-1][3] | {"merged": 1})
        elif edit == "split":
            middle = (onset + offset) / 2
            rows += [(onset, middle, i, louder), (middle, offset, i, {"role": Role.SPLIT})]
        elif edit == "grace":
            grace = {"role": Role.ADDED, "pitch": source.pitch[i] + chance.choice([-2, -1, 1, 2])}
            rows += [(onset, middle, i, grace), (middle, offset, i, louder)]
        elif edit != "drop":
            ends = {"detach": onset + 0.7 * (offset - onset), "slur": min(following, offset + 0.2)}
            rows.append((onset, ends.get(edit, offset), i, louder))
    return plan_of(source, speed, rows)


def part(samples, start, stop):
    return samples[round(start * RATE) : round(stop * RATE)]


def level_db(samples, start, stop):
    return 10 * np.log10(np.mean(np.square(part(samples, start, stop), dtype=float)) + 1e-14)


def levels_db(samples):
    """The level around every hop."""
    window = np.hanning(round(3 * HOP_SECONDS * RATE))
    power = np.convolve(samples**2, window / window.sum())[len(window) // 2 :][: len(samples)]
    return 10 * np.log10(power[:: round(HOP_SECONDS * RATE)] + 1e-14)


def envelope(samples):
    return np.abs(hilbert(samples))


def attack_times(samples):
    loud = np.flatnonzero(envelope(np.pad(samples, RATE)) > 0.1) - RATE
    return loud[np.diff(loud, prepend=-RATE) > 0.012 * RATE] / RATE


def pitch_of(samples, start, stop):
    """By the strongest partial."""
    piece = part(samples, start, stop)
    peak = np.abs(np.fft.rfft(piece * np.hanning(len(piece)), 2**18)).argmax()
    return 69 + 12 * np.log2(peak * RATE / 2**18 / 440)


def sharpest_edge(samples):
    return np.abs(np.diff(samples, 2, axis=0)).max()
