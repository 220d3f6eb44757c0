"""New onsets from changes of length, such that the bars and the whole keep their time."""

import numpy as np

from tempoexpress.analysis.context import at_place, context
from tempoexpress.config.adaptation import AdaptationConfig
from tempoexpress.model import Bools, Floats, Take, Use


def without_added_swing(take: Take, change: Floats) -> Floats:
    """A change of timing that leaves straight playing no less even than it was."""
    swing = np.where(np.isfinite(take.written["timing"]), context(take.written)["swing"], 0)
    if not swing.any():
        return change
    own, added = (np.nansum(each * swing) / (swing @ swing) for each in (take.written["timing"], change))
    return change - swing * (own + added - np.clip(own + added, min(own, 0), max(own, 0)))


def warp(take: Take, change: Floats, keep: Floats, fixed: Bools, config: AdaptationConfig) -> Floats:
    """Each played note's new onset, at the source's speed. `change` is the log of each score note's growth.

    The first note on a beat in each bar is an anchor: it keeps its share of its own earliness or lateness,
    and the notes between anchors divide the time anew. The ends, fermatas and `fixed` notes do not move.
    """
    sounding = np.flatnonzero(take.heads >= 0)
    if len(sounding) < 3:
        return take.notes.onset_seconds
    written, onsets = take.written[sounding], take.notes.onset_seconds[take.heads[sounding]]
    gaps = np.diff(onsets)
    damping = np.minimum(1, config.long_beats / np.diff(written["onset_beats"]))
    running = np.r_[0, np.cumsum(gaps * np.exp(damping * change[sounding[:-1]]))]

    beat_seconds = 60 / take.annotation.tempo_bpm
    fermatas = (
        gaps / beat_seconds > config.fermata_ratio * np.diff(written["onset_beats"]) + config.fermata_beats
    )
    still = fixed[sounding] | np.r_[fermatas, False]
    still |= np.roll(still, 1)
    still[[0, -1]] = True
    on_beat = np.flatnonzero(at_place(written["beats_into_bar"], 0))
    bars = np.round(written["onset_beats"] - written["beats_into_bar"], 2)[on_beat]
    anchors = np.union1d(on_beat[np.unique(bars, return_index=True)[1]], np.flatnonzero(still))

    late, most = onsets - take.seconds_at(written["onset_beats"]), config.most_late_beats * beat_seconds
    late = np.clip(late - np.interp(onsets, onsets[still], late[still]), -most, most)
    held = np.maximum.accumulate((onsets - (1 - keep[sounding]) * late)[anchors])
    moved = np.interp(running, running[anchors], held)
    return take.notes.onset_seconds + np.interp(take.notes.onset_seconds, onsets, moved - onsets)


def time_ornaments(take: Take, onsets: Floats, growth: Floats, config: AdaptationConfig) -> Floats:
    """Ornaments lead into their notes at their own pace: `growth` times the source's, for each score note."""
    onsets, source = onsets.copy(), take.notes.onset_seconds
    for note in np.flatnonzero(take.written["ornament_notes"]):
        head = take.heads[note]
        first = head - int(take.written["ornament_notes"][note])
        lead = source[head] - source[first:head]
        room = config.ornament_room * (onsets[head] - onsets[first - 1]) if first else onsets[head]
        most = max(room, onsets[head] - onsets[first])
        onsets[first:head] = onsets[head] - lead * min(growth[note], most / lead[0])
    return onsets


def sounding_shares(take: Take, articulation: Floats, config: AdaptationConfig) -> Floats:
    """The share of the time to the next note that each played note sounds, given its new articulation."""
    notes = take.notes
    intervals = np.diff(notes.onset_seconds, append=notes.offset_seconds[-1])
    shares = notes.duration_seconds / intervals
    known = np.flatnonzero(np.isfinite(articulation) & (take.played["use"][take.heads] == Use.MAIN))
    heads = take.heads[known]
    wanted = shares[heads] * np.maximum(
        articulation[known] / take.written["articulation"][known], config.least_shortening
    )
    slurred = intervals[heads] - notes.duration_seconds[heads] < config.legato_seconds
    stays = slurred & (wanted < shares[heads]) & (wanted > shares[heads] - config.legato_margin)
    shares[heads] = np.where(stays, shares[heads], np.minimum(wanted, 1))
    return shares
