"""Ornament detection without a score. Times are seconds, pitches fractional MIDI numbers.

`from_notes` finds runs of notes much quicker than those around, and names them by their shape.
`from_spectrum` follows Casey and Crawford (2004): a hidden Markov model of the spectrum changes state faster
in ornaments. It needs no notes, so it also serves for chords and accompanied playing.
"""

import logging
from dataclasses import dataclass
from itertools import groupby
from typing import Literal

import numpy as np

from tempoexpress.config.transcription import OrnamentsConfig
from tempoexpress.errors import progress
from tempoexpress.model import Bools, Floats, Ints, Performance, Sound
from tempoexpress.transcription import mono
from tempoexpress.transcription.spectra import HOP_SECONDS, RATE, SHORT, TINY, shifted, stft

Figure = Literal["grace note", "mordent", "turn", "trill", "ornament"]

_SAME, _NEIGHBOUR = 0.6, 3.4  # semitones
_LONGEST_RUN = 4  # notes; a longer run with no known shape is passage-work
_PACE_SECONDS = 1.5  # to either side


@dataclass(frozen=True)
class Ornament:
    """It ends where its main note begins. `strength`, from 0 to 1, ranks the finds of one detector.

    The `kind` is plain "ornament" where the notes show no known shape.
    """

    start_seconds: float
    end_seconds: float
    strength: float
    kind: Figure


def from_notes(notes: Performance, config: OrnamentsConfig) -> list[Ornament]:
    """The quick figures among `notes`, in order of time, however weak."""
    interval = np.diff(notes.onset_seconds, append=notes.offset_seconds[-1])
    quick = interval <= np.minimum(config.longest_note_seconds, config.pace_share * _pace(notes, interval))
    quick = (quick | _trilled(notes.pitch, interval, config)) & (np.arange(len(notes)) < len(notes) - 1)
    found = []
    for is_quick, group in groupby(range(len(notes)), quick.__getitem__):
        run = list(group)
        main = run[-1] + 1
        kind = name_figure(notes.pitch[run[0] : main + 1]) if is_quick else None
        if kind is None:
            continue
        contrast = (
            1.0
            if kind == "trill"
            else 1 - interval[run].mean() / interval[max(run[0] - 1, 0) : main + 1].max()
        )
        likeness = 0.7 if kind == "ornament" else 1
        strength = contrast * likeness * np.sqrt(notes.confidence[run].mean())
        start, end = notes.onset_seconds[[run[0], main]].tolist()
        found.append(Ornament(start, end, float(strength), kind))
    return found


def _pace(notes: Performance, interval: Floats) -> Floats:
    """The length of the note at a typical moment nearby, so that a trill's many notes count for little."""
    moments = notes.onset_seconds[:, None] + np.linspace(-_PACE_SECONDS, _PACE_SECONDS, 31)
    sounding = np.maximum(np.searchsorted(notes.onset_seconds, moments, "right") - 1, 0)
    return np.percentile(interval[sounding], 65, axis=1)


def _trilled(pitch: Floats, interval: Floats, config: OrnamentsConfig) -> Bools:
    """The notes of quick alternations, which are trills whatever the pace around them."""
    trilled = np.zeros(len(pitch), bool)
    for first in range(len(pitch) - 4):
        if interval[first : first + 4].max() <= config.longest_note_seconds:
            trilled[first : first + 4] |= _alternates(pitch[first : first + 5])
    return trilled


def _alternates(pitch: Floats) -> bool:
    steps = np.abs(np.diff(pitch))
    return bool(
        ((steps > _SAME) & (steps < _NEIGHBOUR)).all() and (np.abs(pitch[2:] - pitch[:-2]) < _SAME).all()
    )


def name_figure(pitch: Floats) -> Figure | None:
    """`pitch` holds the quick notes and then the main one. None is for what is no ornament."""
    if np.ptp(pitch) < _SAME:
        return None
    if len(pitch) == 2:
        return "grace note"
    if len(pitch) == 3 and _alternates(pitch):
        return "mordent"
    if len(pitch) <= 6 and any(_circles(pitch[first : first + 4]) for first in range(len(pitch) - 3)):
        return "turn"
    alternating = sum(_alternates(pitch[first : first + 4]) for first in range(len(pitch) - 3))
    if alternating and alternating >= (len(pitch) - 3) / 3:
        return "trill"
    return "ornament" if len(pitch) - 1 <= _LONGEST_RUN else None


def _circles(pitch: Floats) -> bool:
    """One neighbour, the main note, the other neighbour and the main note again."""
    one, again, other = pitch[:3] - pitch[3]
    return bool(
        abs(again) < _SAME and one * other < 0 and all(_SAME < abs(x) < _NEIGHBOUR for x in (one, other))
    )


_EDGES_HERTZ = 62.5 * 2 ** (np.arange(57) / 8)  # table 1: eight bands an octave, up to 8 kHz
_STRETCH = 6000  # frames that get a model of their own, which keeps time linear and memory flat
_FRAMES_A_STATE = 15
_ROUNDS = 2


def from_spectrum(sound: Sound, mix: Floats, config: OrnamentsConfig) -> list[Ornament]:
    """The peaks of the rate of state changes, in order of time, however weak.

    Casey and Crawford's model observes the level of each band. By default ours observes its rise, since
    the notes of an ornament ring on together and so blur into a single state of level.
    """
    envelope = spectrum_envelope(sound, mix)
    floor = np.percentile(envelope.max(axis=1), 95) * 10 ** (-config.range_db / 10) + TINY**2
    sounding = envelope.max(axis=1) > floor
    stretches, changes = np.array_split(envelope, -(-len(envelope) // _STRETCH)), []
    for number, stretch in enumerate(stretches):
        progress("Modelling", number / len(stretches))
        states = _states(_observations(stretch, floor, config), config)
        changes.append(np.diff(states, prepend=states[0]) != 0)
    progress("Modelling", 1)
    return count_peaks(np.concatenate(changes), sounding, config)


def spectrum_envelope(sound: Sound, mix: Floats) -> Floats:
    """Equation 1: (frames, bands) of power. A bin is shared among the bands that it overlaps."""
    size = 2 * SHORT.window
    frequency = np.fft.rfftfreq(size, 1 / RATE)
    below = np.clip((_EDGES_HERTZ - frequency[:, None]) / frequency[1] + 0.5, 0, 1)
    bands, margin = np.diff(below, axis=1).astype(np.float32), round(mono.MARGIN_SECONDS / HOP_SECONDS)
    spectra = (stft(block, SHORT.window, size=size)[margin:-margin] for block in mono.blocks(sound, mix))
    parts = [np.abs(block) ** 2 @ bands for block in spectra]
    return np.vstack(parts)[: int(sound.frames / sound.rate / HOP_SECONDS) + 1]


def _observations(envelope: Floats, floor: float, config: OrnamentsConfig) -> Floats:
    # Without the smoothing, partials that beat at the frame rate get a pair of alternating states.
    power = (shifted(envelope, -1) + 2 * envelope + shifted(envelope, 1)) / 4
    level_db = 10 * np.log10(np.maximum(power, floor))
    if config.observed == "level":
        return level_db
    return np.maximum(level_db - np.maximum(shifted(level_db, -3), shifted(level_db, -5)), 0)


def _states(level_db: Floats, config: OrnamentsConfig) -> Ints:
    from hmmlearn.hmm import GaussianHMM
    from sklearn.cluster import KMeans

    count = min(config.states, len(np.unique(level_db, axis=0)) // _FRAMES_A_STATE)
    if count < 2:
        return np.zeros(len(level_db), int)
    centred = (level_db - level_db.mean(axis=0)).astype(float)
    basis = np.linalg.svd(centred, full_matrices=False)[2][: config.dimensions]  # equation 3
    projection = centred @ basis.T
    # The priors favour staying in a state, and keep one alive when few frames fall into it.
    staying = np.eye(count) * config.staying_prior + 0.01
    model = GaussianHMM(
        count,
        transmat_prior=1 + staying,
        means_weight=1e-3,
        covars_prior=config.variance_prior,
        covars_weight=2,
        n_iter=_ROUNDS,
        init_params="",
    )
    model.startprob_, model.transmat_ = np.full(count, 1 / count), staying / staying.sum(axis=1)
    model.means_ = KMeans(count, n_init=1, random_state=0).fit(projection).cluster_centers_
    model.covars_ = np.full(model.means_.shape, config.variance_prior)
    logging.getLogger("hmmlearn").setLevel(logging.ERROR)  # it remarks on recordings of a few seconds
    return model.fit(projection).predict(projection)


def count_peaks(changes: Bools, sounding: Bools, config: OrnamentsConfig) -> list[Ornament]:
    """Section 2.1.3. A peak at the recording's mean count has strength 0, and one at four times that 0.56."""
    count, smoothing = (
        2 * round(seconds / HOP_SECONDS / 2) + 1
        for seconds in (config.count_seconds, config.smoothing_seconds)
    )
    window = np.convolve(np.ones(count), np.hamming(smoothing))
    rate = np.convolve(changes, window)[len(window) // 2 :][: len(changes)]
    slope = np.diff(rate, prepend=0, append=0)
    found, reached = [], 0
    for peak in np.flatnonzero((slope[:-1] > 0) & (slope[1:] <= 0) & sounding):
        first, last = int(peak), int(peak)
        while first > reached and 0.8 * rate[peak] < rate[first - 1] <= rate[first]:
            first -= 1
        while last + 1 < len(rate) and 0.8 * rate[peak] < rate[last + 1] <= rate[last]:
            last += 1
        found.append((first * HOP_SECONDS, last * HOP_SECONDS, float(rate[peak])))
        reached = last
    usual = float(rate[sounding].mean()) if found else 0
    return [Ornament(start, end, max(1 - usual / height, 0) ** 2, "ornament") for start, end, height in found]
