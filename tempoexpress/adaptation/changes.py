"""What a plan changes: measured on its notes, and put in a musician's words. Times are seconds."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import astuple, dataclass
from functools import cached_property
from statistics import fmean, median
from typing import NamedTuple

import numpy as np

from tempoexpress.adaptation.articulation import before_rests, find_breaths
from tempoexpress.adaptation.draft import on_beat, stretched
from tempoexpress.adaptation.ornaments import find_graces, find_trills
from tempoexpress.errors import counted
from tempoexpress.model import (
    Bools,
    Floats,
    Ints,
    Performance,
    Plan,
    Role,
    Take,
    TimeMap,
    Use,
    style_of,
    velocity_to_db,
)
from tempoexpress.rhythm.feel import swing_log_ratios

# Smaller changes are not worth a word.
_LEAST_RATIO, _LEAST_SHARE, _LEAST_BEATS, _LEAST_DB, _LEAST_SECONDS = 0.03, 0.02, 0.02, 0.5, 0.01
# A note is audibly changed by a shift of its start or end, or by a gain, of so much.
_AUDIBLE_ONSET_SECONDS, _AUDIBLE_OFFSET_SECONDS, _AUDIBLE_DB = 0.015, 0.05, 1.0
_UNITS_AN_EDIT = 5  # a note that comes or goes counts as so many such changes
_SLIGHT_SHARE, _AUDIBLE_SWING = 0.1, 0.08  # of the notes; a natural log


def swing_pairs(take: Take, onsets: Floats) -> Floats:
    """Log long over short, at each score note that starts a beat of two eighths; else NaN."""
    written = take.written
    steps = np.where(written["compound"], 0, written["interval_beats"])
    return swing_log_ratios(written["beats_into_bar"], steps, onsets)


class Playing(NamedTuple):
    """How each source note is played in a plan, shaped (source notes,). NaN where a measure does not apply.

    `swing` is the log of long over short, at the first of two eighths. `late_beats` is against known beats.
    """

    onset_seconds: Floats
    offset_seconds: Floats
    level_db: Floats
    sounding_share: Floats
    swing: Floats
    late_beats: Floats
    grace_seconds: Floats
    breath_seconds: Floats


@dataclass(frozen=True)
class Change:
    """A measure in the source, in the result, and in a plain stretch."""

    before: float
    after: float
    stretched: float


@dataclass(frozen=True)
class Effect:
    """What a musician would hear. A measure that the notes do not show is None.

    `swing` is the median ratio of long to short eighths. `lay_back_beats` is how far behind known beats the
    notes lie. `sounding_share` leaves out the notes before rests. The shifts are those of the onsets from a
    plain stretch. `changed_share` of the notes are dropped or differ from it by enough to hear.
    """

    swing: Change | None
    lay_back_beats: Change | None
    sounding_share: Change | None
    grace_seconds: Change | None
    breath_seconds: Change | None
    notes_dropped: int
    notes_added: int
    median_shift_seconds: float
    largest_shift_seconds: float
    largest_gain_db: float
    changed_share: float

    @property
    def slight(self) -> bool:
        """Whether the result is all but a plain stretch."""
        swings = self.swing and abs(np.log(self.swing.after / self.swing.before)) >= _AUDIBLE_SWING
        return self.changed_share < _SLIGHT_SHARE and not (swings or self.notes_dropped or self.notes_added)


@dataclass(frozen=True, eq=False)
class Changes:
    """A take beside a plan of it."""

    take: Take
    plan: Plan

    @cached_property
    def places(self) -> Ints:
        """Where each source note is in the result, or -1."""
        places, moved = np.full(len(self.plan.source), -1), np.flatnonzero(self.plan.role == Role.MOVED)
        places[self.plan.origin[moved]] = moved
        return places

    @cached_property
    def heads(self) -> Ints:
        """Each score note's first note in the result, or -1."""
        return np.where(self.take.heads >= 0, self.places[self.take.heads], -1)

    @cached_property
    def after(self) -> Playing:
        """The playing in the result."""
        return self._playing(self.plan.result, self.places, self.plan.stretch)

    @cached_property
    def before(self) -> Playing:
        """The playing in the source."""
        return self._playing(self.take.notes, np.arange(len(self.places)), TimeMap.constant(1))

    @cached_property
    def plain(self) -> Playing:
        """The playing in the plain stretch."""
        stretch = self.plan.stretch
        return self._playing(self.take.notes.warped(stretch), np.arange(len(self.places)), stretch)

    def _playing(self, notes: Performance, places: Ints, stretch: TimeMap) -> Playing:
        take, lengths = self.take, np.diff(notes.onset_seconds, append=np.nan)
        columns = np.array(
            [notes.onset_seconds, notes.offset_seconds, velocity_to_db(notes.velocity), lengths]
        )
        onsets, offsets, level_db, lengths = np.where(places >= 0, columns[:, places], np.nan)
        silences = lengths - (offsets - onsets)

        sounding, swing = take.heads >= 0, np.full(len(onsets), np.nan)
        if take.steady:
            measured = sounding & ~self._trilled[take.heads]
            pairs = swing_pairs(take, np.where(measured, onsets[take.heads], np.nan))
            swing[take.heads[sounding]] = pairs[sounding]
        beats = np.interp(stretch.to_source(onsets), take.pulse_seconds, take.pulse_beats)
        late = beats - take.written["onset_beats"][take.played["owner"]]
        return Playing(
            onsets,
            offsets,
            level_db,
            np.where(before_rests(take.notes), np.nan, 1 - silences / lengths),
            swing,
            np.where(on_beat(stretched(take.notes, stretch), take) & take.beats_known, late, np.nan),
            np.where(self._graces, lengths, np.nan),
            np.where(self._breaths, silences, np.nan),
        )

    @cached_property
    def _breaths(self) -> Bools:
        return find_breaths(self.take.notes) > 0

    @cached_property
    def _graces(self) -> Bools:
        return find_graces(self.take) > 0.5

    @cached_property
    def _trilled(self) -> Bools:
        return np.isin(
            np.arange(len(self.places)), [note for each in find_trills(self.take) for note in each]
        )

    @cached_property
    def edits(self) -> list[tuple[int, str]]:
        """Each added, dropped, merged or split note or ornament, with the score note that it belongs to."""
        plan, owner, use = self.plan, self.take.played["owner"], self.take.played["use"]
        trilled = self._trilled
        added, dropped = plan.origin[plan.role == Role.ADDED], plan.dropped
        edits = [(note, "trill turn added") for note in owner[added[trilled[added]][::2]].tolist()]
        edits += [(note, "trill turn dropped") for note in owner[dropped[trilled[dropped]][::2]].tolist()]
        for note, count in Counter(owner[added[~trilled[added]]].tolist()).items():
            edits.append((note, "grace note added" if count == 1 else "ornament added"))
        for note in dropped[~trilled[dropped]].tolist():
            what = "added note" if use[note] == Use.INSERTION else "note"
            edits.append((int(owner[note]), f"{'grace note' if self._graces[note] else what} dropped"))
        edits += [(note, "repeated notes joined") for note in owner[plan.origin[plan.merged > 0]].tolist()]
        edits += [(note, "note split") for note in set(owner[plan.origin[plan.role == Role.SPLIT]].tolist())]
        return sorted(edits)

    @cached_property
    def _counts(self) -> tuple[Bools, Ints]:
        """For each source note: whether it is gone, and how many new notes are made from it."""
        new = self.plan.origin[self.plan.role != Role.MOVED]
        return self.places < 0, np.bincount(new, minlength=len(self.places))

    @cached_property
    def _measures(self) -> Playing:
        """Each measure shaped (3, source notes): before, after and plain; NaN where any of them is."""
        measures = np.array([self.before, self.after, self.plain])
        return Playing(*np.where(np.isfinite(measures).all(axis=0), measures, np.nan).swapaxes(0, 1))

    @cached_property
    def _departures(self) -> Floats:
        """From the plain stretch, shaped (3, source notes): of onset, offset and level. 0 if unknown."""
        return np.nan_to_num(np.abs(np.array(self.after[:3]) - np.array(self.plain[:3])))

    def effect(self, played: range | None = None) -> Effect:
        """The effect on some source notes, or on all."""
        part = slice(None) if played is None else slice(played.start, played.stop)
        measures, (shifts, ends, gains) = self._measures, self._departures[:, part]
        gone, new = (each[part] for each in self._counts)
        audible = (
            (shifts >= _AUDIBLE_ONSET_SECONDS) | (ends >= _AUDIBLE_OFFSET_SECONDS) | (gains >= _AUDIBLE_DB)
        )
        swung = style_of(self.take.swing) == "swing"
        return Effect(
            swing=_change(np.exp(measures.swing[:, part])) if swung else None,
            lay_back_beats=_change(measures.late_beats[:, part]),
            sounding_share=_change(measures.sounding_share[:, part], fmean),
            grace_seconds=_change(measures.grace_seconds[:, part]),
            breath_seconds=_change(measures.breath_seconds[:, part]),
            notes_dropped=int(gone.sum()),
            notes_added=int(new.sum()),
            median_shift_seconds=median(shifts[~gone].tolist() or [0.0]),
            largest_shift_seconds=float(shifts.max()),
            largest_gain_db=float(gains.max()),
            changed_share=int((audible | gone).sum()) / len(gone),
        )

    def share_of(self, drafted: Plan) -> float:
        """How much of the way from the plain stretch to the plan a draft of it covers, from 0 to 1.

        The way is summed over the notes, in units of what can be heard.
        """
        draft = Changes(self.take, drafted)
        units = np.array([[_AUDIBLE_ONSET_SECONDS], [_AUDIBLE_OFFSET_SECONDS], [_AUDIBLE_DB]])
        plain, middle, last = (np.array(each[:3]) / units for each in (self.plain, draft.after, self.after))
        edits, all_edits = (sum(int(count.sum()) for count in each._counts) for each in (draft, self))
        first = np.nansum(np.abs(middle - plain)) + _UNITS_AN_EDIT * edits
        second = np.nansum(np.abs(last - middle)) + _UNITS_AN_EDIT * abs(all_edits - edits)
        return float(first / (first + second)) if second > _UNITS_AN_EDIT / 100 else 1.0

    @cached_property
    def _edited_notes(self) -> Ints:
        return np.array([note for note, _ in self.edits], int)

    def in_words(self, notes: range) -> tuple[str, ...]:
        """What changes in some score notes, beyond what a plain stretch would do."""
        played = self.take.played_in(notes)
        if not played:
            return ()
        effect = self.effect(played)
        first, stop = np.searchsorted(self._edited_notes, [notes.start, notes.stop])
        edits = Counter(edit for _, edit in self.edits[first:stop])
        words = [*playing_in_words(effect), *edits_in_words(edits)]
        if effect.largest_shift_seconds >= _LEAST_SECONDS:
            words.append(f"notes moved by up to {1000 * effect.largest_shift_seconds:.0f} ms")
        return tuple(words)


def playing_in_words(effect: Effect) -> list[str]:
    """The changes of manner that are large enough to tell."""
    words = []
    if (swing := effect.swing) and abs(swing.after - swing.before) >= _LEAST_RATIO:
        words.append(f"swing {swing.before:.2f} to {swing.after:.2f}")
    if (late := effect.lay_back_beats) and abs(late.after - late.before) >= _LEAST_BEATS:
        words.append(f"lay-back {late.before:z.2f} to {late.after:z.2f} of a beat")
    if (share := effect.sounding_share) and abs(share.after - share.before) >= _LEAST_SHARE:
        how = "smoother" if share.after > share.before else "more detached"
        words.append(f"{how}: notes fill {share.before:.0%} to {share.after:.0%} of their time")
    for name, length in (("grace notes", effect.grace_seconds), ("breaths", effect.breath_seconds)):
        if length and abs(length.after - length.stretched) >= _LEAST_SECONDS:
            before, after, plain = (round(1000 * seconds) for seconds in astuple(length))
            how = f"stay at {after}" if before == after else f"{before} to {after}"
            words.append(f"{name} {how} ms, where a plain stretch gives {plain}")
    if effect.largest_gain_db >= _LEAST_DB:
        words.append(f"accents changed by up to {effect.largest_gain_db:.1f} dB")
    return words


def edits_in_words(edits: Mapping[str, int]) -> list[str]:
    """Each kind of edit with its count, such as "2 grace notes dropped"."""
    words = []
    for edit, count in edits.items():
        what, _, done = edit.rpartition(" ")
        words.append(f"{counted(count, what.removesuffix('s'))} {done}")
    return words


def _change(measure: Floats, middle: Callable[[list[float]], float] = median) -> Change | None:
    """The middle of each of a measure's three rows, over the notes that have it."""
    rows = measure[:, np.isfinite(measure[0])].tolist()
    return Change(*map(middle, rows)) if rows[0] else None
