"""Transfer: from the chosen hypotheses to the player's own notes, changed.

A change of timing is the log of an inter-onset interval's growth. Onsets are worked out in seconds of the
source, such that the bars and the whole keep their time, and only then stretched.
"""

from collections.abc import Sequence

import numpy as np

from tempoexpress.adaptation.articulation import sounding_shares
from tempoexpress.adaptation.cbr.events import change_events
from tempoexpress.adaptation.draft import stretched
from tempoexpress.adaptation.hypothesis import AS_PLAYED, Hypothesis, Request
from tempoexpress.analysis.context import at_place, context
from tempoexpress.analysis.parameters import (
    ARTICULATION,
    EVENTS,
    LOUDNESS,
    ORNAMENT_LENGTH,
    TIMING,
    expressive_parameters,
    timing_reach,
)
from tempoexpress.analysis.performer import spread
from tempoexpress.config import Config
from tempoexpress.config.adaptation import AdaptationConfig
from tempoexpress.model import Bools, Floats, Rows, Take, Use, style_of
from tempoexpress.retrieval.protocases import stepped_tempos


def note_tempos(take: Take, request: Request, config: AdaptationConfig) -> Floats:
    """The source and the target tempo at each score note, in BPM, shaped (2, notes)."""
    phrase_bpm = np.array([phrase.tempo_bpm for phrase in take.phrases])
    lengths = [len(phrase.written) for phrase in take.phrases]
    seconds = take.seconds_at(take.written["onset_beats"])
    source = np.repeat(stepped_tempos(phrase_bpm, take.annotation.tempo_bpm, config.tempo_step), lengths)
    return np.array([source, source * request.stretch.speed_at(seconds)])


def kept_shares(take: Take, request: Request, config: Config) -> Floats:
    """How much of the player's own departure from the precedents stays, shaped (notes, parameters).

    Unless the user says, it narrows as far as real players' spread does between the two tempos, and only the
    tempo adds or removes a note.
    """
    settings = config.adaptation
    tempos = note_tempos(take, request, settings)
    source, target = spread(tempos, style_of(take.swing), config.performer)
    if request.keep is not None:
        return np.full(source.shape, float(request.keep))
    far = np.minimum(abs(np.log(tempos[1] / tempos[0]) / np.log(settings.full_ratio)), 1)
    kept = np.minimum(target / source, 1) * (1 - (1 - settings.keep) * far[:, None])
    kept[:, EVENTS] = 1
    return kept


def kept_share(take: Take, request: Request, config: Config) -> float:
    """One figure for `kept_shares`: that of the timing, over the whole take."""
    return round(float(kept_shares(take, request, config)[:, TIMING].mean()), 6)


def holds_beats(take: Take, request: Request) -> bool:
    """Whether the beats must land where the plain stretch puts them, even in a recalled passage."""
    return take.beats_known or request.curve is not None


def draft(take: Take, chosen: Sequence[Hypothesis], request: Request, config: Config) -> Rows:
    """The take's notes at the new tempo, played as the hypotheses have it."""
    settings, owner = config.adaptation, take.played["owner"]
    lengths = [len(each.notes) for each in chosen]
    as_played = np.repeat([each.label == AS_PLAYED for each in chosen], lengths)
    recalled = np.repeat([each.recalled for each in chosen], lengths)
    source, target = np.concatenate([each.values for each in chosen], axis=1)
    played = expressive_parameters(take.written)
    keep = np.where(as_played[:, None], 1.0, kept_shares(take, request, config))
    change = np.nan_to_num(target - source - (1 - keep) * (played - source))

    timing = change[:, TIMING] * timing_reach(take.written, settings.long_beats)
    if style_of(take.swing) == "straight":
        timing = _without_added_swing(take, timing, ~recalled & ~as_played)
    # A recalled timing is whole, and is known also before a note that the take leaves out.
    whole = np.nan_to_num(target - source) - np.nan_to_num((1 - keep) * (played - source))
    timing = np.where(recalled, whole[:, TIMING], timing)
    rubato = recalled & (not holds_beats(take, request))
    onsets = _onsets(take, timing, np.where(recalled, 1, keep[:, TIMING]), as_played, rubato, settings)

    notes = stretched(take.notes, request.stretch)
    notes["onset"] = request.stretch.to_output(onsets)
    intervals = np.diff(notes["onset"], append=notes["offset"][-1])
    notes["offset"] = notes["onset"] + intervals * _shares(take, change[:, ARTICULATION], recalled, settings)
    notes["gain_db"] = change[owner, LOUDNESS]
    growth = np.exp(change[owner, ORNAMENT_LENGTH])
    notes["ornament_growth"] = np.where(take.played["use"] == Use.ORNAMENT, growth, 1)
    notes["fixed"] = (as_played | recalled)[owner]
    if request.edits == "none":
        return notes
    return change_events(notes, take, chosen, keep, settings)


def _without_added_swing(take: Take, change: Floats, guarded: Bools) -> Floats:
    """A change of timing that leaves the guarded notes of straight playing no less even than they were."""
    swing = np.where(guarded & np.isfinite(take.written["timing"]), context(take.written)["swing"], 0)
    if not swing.any():
        return change
    own, added = (np.nansum(each * swing) / (swing @ swing) for each in (take.written["timing"], change))
    return change - swing * (own + added - np.clip(own + added, min(own, 0), max(own, 0)))


def _onsets(
    take: Take, change: Floats, keep: Floats, as_played: Bools, rubato: Bools, config: AdaptationConfig
) -> Floats:
    """Each played note's new onset, at the source's speed. The arrays have one entry for each score note.

    The first note on a beat in each bar is an anchor: it keeps its share of its own earliness or lateness,
    and the notes between anchors divide the time anew. The ends, fermatas and notes left as played do not
    move. Notes that take on a precedent's `rubato` have no anchors among them.
    """
    sounding = np.flatnonzero(take.heads >= 0)
    if len(sounding) < 3:
        return take.notes.onset_seconds
    written, rubato = take.written[sounding], rubato[sounding]
    onsets, beat_seconds = written["onset_seconds"], 60 / take.annotation.tempo_bpm
    gaps = np.diff(onsets)
    running = np.r_[0, np.cumsum(gaps * np.exp(change[sounding[:-1]]))]

    longest = config.fermata_ratio * np.diff(written["onset_beats"]) + config.fermata_beats
    still = as_played[sounding] | (np.r_[gaps / beat_seconds > longest, False] & ~rubato)
    still |= np.roll(still, 1)
    still[[0, -1]] = True
    on_beat = np.flatnonzero(at_place(written["beats_into_bar"], 0) & ~rubato)
    bars = np.round(written["onset_beats"] - written["beats_into_bar"], 2)[on_beat]
    anchors = np.union1d(on_beat[np.unique(bars, return_index=True)[1]], np.flatnonzero(still))

    late, most = onsets - take.seconds_at(written["onset_beats"]), config.most_late_beats * beat_seconds
    late = np.clip(late - np.interp(onsets, onsets[still], late[still]), -most, most)
    held = np.maximum.accumulate((onsets - (1 - keep[sounding]) * late)[anchors])
    moved = np.interp(running, running[anchors], held)
    return take.notes.onset_seconds + np.interp(take.notes.onset_seconds, onsets, moved - onsets)


def _shares(take: Take, articulation: Floats, recalled: Bools, config: AdaptationConfig) -> Floats:
    """The share of its inter-onset interval that each played note sounds, after a change of articulation."""
    written, notes, owner = take.written, take.notes, take.played["owner"]
    change = (articulation * written["duration_beats"] / written["interval_beats"])[owner]
    change *= take.played["use"] == Use.MAIN
    own = notes.duration_seconds / np.diff(notes.onset_seconds, append=notes.offset_seconds[-1])
    return np.where(recalled[owner], np.clip(own + change, 0.01, 1), sounding_shares(notes, change, config))
