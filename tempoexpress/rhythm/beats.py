"""Find the beat of played notes: choose among the likely tempos, then track the beat at the best.

`rhythm.tempo` proposes tempos. For each, `rhythm.cues` reads the notes and `rhythm.tracking` says how well
a beat explains them. A fitted ranking turns all three into a probability. Times are seconds, and a
position is a time in beats.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from tempoexpress.config.analysis import InferenceConfig
from tempoexpress.model import Bools, Floats, Performance
from tempoexpress.model.network import log_softmax
from tempoexpress.rhythm import tracking
from tempoexpress.rhythm.backing import Attacks
from tempoexpress.rhythm.cues import FREE, Cues, read_cues
from tempoexpress.rhythm.network import BeatModel
from tempoexpress.rhythm.tempo import likeliest_tempos, tempo_log_probabilities, tempo_sections

_CANDIDATES = 4
_FAINTEST = 6.0  # a tempo so far behind the likeliest, in log probability, is not tried
_SAME_TEMPO = 0.08  # as a log ratio
_SIMPLE_RATIOS = np.array([1 / 4, 1 / 3, 1 / 2, 2 / 3, 3 / 4, 4 / 3, 3 / 2, 2, 3, 4])
_GIVEN_SPREAD = 0.08  # of the log tempo about one that the user gives
_GIVEN_ODDS = 2.0  # log odds: whoever gives a tempo has probably played to one
_CLEAR_CHANCE = 0.75  # of a section's tempo, for a change of tempo to be believed
_TRIAL_NOTES = 240  # a longer section's tempos are ranked on so many of its notes
_LEAST_BACKING_EVIDENCE = 1.5  # log likelihood over chance
_LOG_REGIMES = np.log([0.7, 0.15, 0.15])


@dataclass(frozen=True, eq=False)
class Reading:
    """A take heard at one tempo, in the regime that suits it best.

    `evidence` is the log likelihood that a beat gains over chance. `features` speak for this tempo against
    others, and `signs_of_a_beat` against free time.
    """

    bpm: float
    cues: Cues
    regime: int
    evidence: float
    features: Floats
    signs_of_a_beat: Floats


@dataclass(frozen=True, eq=False)
class Tracked:
    """`position` is each onset's, shaped (notes,). `log_style` is as in `Cues`.

    `tempos` has the longest section's candidates, the chosen one first, each as a ratio to that one and a
    probability. `steadiness` is the log odds that there is a beat at all.
    """

    position: Floats
    log_style: Floats
    tempos: tuple[tuple[float, float], ...]
    steadiness: float


def find_beat(
    notes: Performance,
    model: BeatModel,
    config: InferenceConfig,
    *,
    bpm: float | None = None,
    backing: Attacks | None = None,
) -> Tracked:
    """Track the beat of two or more notes, near `bpm` if that is given."""
    sections = [slice(0, len(notes))] if bpm else _sections(notes, model, config)
    parts = [_tracked(notes[section], model, bpm, backing) for section in sections]
    positions = [parts[0].position]
    for section, before, part in zip(sections[1:], sections, parts[1:], strict=False):
        pace = np.ptp(positions[-1]) / np.ptp(notes.onset_seconds[before])
        rest = pace * (notes.onset_seconds[section.start] - notes.onset_seconds[section.start - 1])
        positions.append(part.position + max(np.rint(positions[-1][-1] + rest), positions[-1][-1] // 1 + 2))
    sizes = [len(part.position) for part in parts]
    return Tracked(
        np.concatenate(positions),
        log_softmax(np.average([part.log_style for part in parts], axis=0, weights=sizes)),
        parts[np.argmax(sizes)].tempos,
        float(np.average([part.steadiness for part in parts], weights=sizes)),
    )


def readings(
    notes: Performance, model: BeatModel, bpm: float | None = None, backing: Attacks | None = None
) -> list[Reading]:
    """The notes heard at each likely tempo, or at `bpm` and the likely tempo near it."""
    logs = tempo_log_probabilities(notes, model.tempo)
    if bpm:
        # With pauses and rubato, the beat is mostly quicker than the mean tempo that was given.
        tempos = np.r_[bpm, likeliest_tempos(logs, _CANDIDATES)[0]]
        tempos = tempos[np.abs(np.log(tempos / bpm)) < 3 * _GIVEN_SPREAD]
        saliences = -0.5 * (np.log(tempos / bpm) / _GIVEN_SPREAD) ** 2
    else:
        if backing:
            heard = np.exp(tempo_log_probabilities(backing.as_notes(), model.tempo))
            logs = log_softmax(np.log(np.exp(logs) + 1e-4) + np.log(heard + 1e-3))
        tempos, saliences = likeliest_tempos(logs, _CANDIDATES)
        tempos, saliences = (each[saliences > saliences[0] - _FAINTEST] for each in (tempos, saliences))
    trial = _sample(notes)
    cues = [read_cues(trial, tempo, model.notes) for tempo in tempos]
    log_phase = tracking.tempered(np.array([each.log_phase for each in cues]), tracking.REGIMES[0].trust)
    evidence = tracking.log_evidence(trial.onset_seconds, log_phase, tempos) + _LOG_REGIMES
    found, size = [], np.sqrt(len(trial)) / 8
    for tempo, salience, own, by_regime in zip(tempos.tolist(), saliences, cues, evidence, strict=True):
        gain, strictness = by_regime.max() / len(trial), (by_regime[0] - by_regime[-1]) / len(trial)
        votes = np.array([own.right_tempo, gain, np.clip(strictness, -0.1, 1)])
        features = np.r_[salience, votes, size * votes, 1]
        timed = np.clip(np.logaddexp.reduce(own.log_style[:FREE]) - own.log_style[FREE], -6, 6)
        signs = np.outer([1, size], [timed, gain, 1]).ravel()
        found.append(Reading(tempo, own, int(by_regime.argmax()), by_regime.max(), features, signs))
    return found


def probabilities(found: Sequence[Reading], ranking: Floats) -> Floats:
    """The chance that each reading has the right tempo. What is left is the chance that none has."""
    return np.exp(log_softmax(np.r_[np.array([each.features for each in found]) @ ranking, 0]))[:-1]


def _sections(notes: Performance, model: BeatModel, config: InferenceConfig) -> list[slice]:
    """The proposed sections, joined unless the tempo is clear on both sides of a cut, and differs."""
    proposed = tempo_sections(notes, model.tempo, config)
    if len(proposed) == 1:
        return proposed
    starts, before = [0], None
    for section in proposed:
        found = readings(notes[section], model)
        merits = _merits(found, probabilities(found, model.ranking), octave=1)
        if merits.max() > _CLEAR_CHANCE:
            bpm = found[merits.argmax()].bpm
            if before and not _octaves_apart(bpm, before):
                starts.append(section.start)
            before = bpm
    return [slice(start, stop) for start, stop in pairwise([*starts, len(notes)])]


def _merits(found: Sequence[Reading], chances: Floats, octave: float) -> Floats:
    """Each reading's chance of being right, where half or twice the right tempo counts for `octave`."""
    tempos = np.array([each.bpm for each in found])
    same = np.abs(np.log(tempos[:, None] / tempos)) < _SAME_TEMPO
    return np.maximum(same, octave * _octaves_apart(tempos[:, None], tempos)) @ chances


def _octaves_apart(first_bpm: Floats | float, second_bpm: Floats | float) -> Bools:
    return np.abs((np.log2(first_bpm / second_bpm) + 0.5) % 1 - 0.5) < _SAME_TEMPO


def _tracked(notes: Performance, model: BeatModel, bpm: float | None, backing: Attacks | None) -> Tracked:
    backing = backing and backing.between(notes.onset_seconds[0], notes.offset_seconds[-1])
    backing = backing if backing and _keeps_time(backing, model) else None
    found = readings(notes, model, bpm, backing)
    if bpm:
        found = [max(found, key=lambda each: each.evidence + each.features[0])]
    chances = np.ones(1) if bpm else probabilities(found, model.ranking)
    best = found[_merits(found, chances, octave=0.5).argmax()]
    cues = best.cues if len(notes) <= _TRIAL_NOTES else read_cues(notes, best.bpm, model.notes)
    return Tracked(
        _positions(notes.onset_seconds, cues, best, backing),
        cues.log_style,
        _relative_tempos(np.array([each.bpm for each in found]) / best.bpm, chances),
        float(best.signs_of_a_beat @ model.steadiness + (_GIVEN_ODDS if bpm else 0)),
    )


def _positions(seconds: Floats, cues: Cues, best: Reading, backing: Attacks | None) -> Floats:
    """Track the notes, together with a backing's attacks, which then also decide the regime."""
    regime = int(_backing_evidence(backing, np.array([best.bpm])).argmax()) if backing else best.regime
    log_phase = tracking.tempered(cues.log_phase, tracking.REGIMES[regime].trust)
    if not backing:
        return tracking.track(seconds, log_phase, best.bpm, regime)
    both, log_phase = np.r_[seconds, backing.seconds], np.r_[log_phase, backing.log_phase(best.bpm)]
    order = np.argsort(both, kind="stable")
    return tracking.track(both[order], log_phase[order], best.bpm, regime)[order < len(seconds)]


def _relative_tempos(ratios: Floats, chances: Floats) -> tuple[tuple[float, float], ...]:
    """`Tracked.tempos`, with a ratio that is nearly a simple one made exact."""
    simple = _SIMPLE_RATIOS[np.abs(np.log(ratios[:, None] / _SIMPLE_RATIOS)).argmin(axis=1)]
    ratios = np.where(np.abs(np.log(ratios / simple)) < _SAME_TEMPO / 2, simple, ratios)
    same = np.abs(np.log(ratios)) < _SAME_TEMPO
    others = [(float(ratios[k]), float(chances[k])) for k in np.argsort(-chances) if not same[k]]
    return (1.0, float(chances[same].sum())), *others


def _keeps_time(backing: Attacks, model: BeatModel) -> bool:
    tempos, _ = likeliest_tempos(tempo_log_probabilities(backing.as_notes(), model.tempo), _CANDIDATES)
    return bool(_backing_evidence(backing, tempos).max() > _LEAST_BACKING_EVIDENCE)


def _backing_evidence(backing: Attacks, tempos: Floats) -> Floats:
    log_phase = np.array([backing.log_phase(bpm)[:_TRIAL_NOTES] for bpm in tempos])
    return tracking.log_evidence(backing.seconds[:_TRIAL_NOTES], log_phase, tempos) + _LOG_REGIMES


def _sample(notes: Performance) -> Performance:
    """At most `_TRIAL_NOTES`, in three stretches spread over the take."""
    if len(notes) <= _TRIAL_NOTES:
        return notes
    starts = np.linspace(0, len(notes) - _TRIAL_NOTES // 3, 3).astype(int)
    return notes[(starts[:, None] + np.arange(_TRIAL_NOTES // 3)).ravel()]
