"""What a plan changes, counted and in a musician's words."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tempoexpress.analysis.context import at_place
from tempoexpress.model import Floats, Ints, Plan, Role, Take, Use, style_of, velocity_to_db

# Smaller changes are not worth a word.
_LEAST_RATIO, _LEAST_SHARE, _LEAST_DB, _LEAST_SECONDS = 0.05, 0.03, 0.5, 0.005


def swing_pairs(take: Take, onsets: Floats) -> Floats:
    """Log long over short, at each score note that starts a beat of two eighths; else NaN."""
    written = take.written
    eighth = np.isclose(written["interval_beats"], 0.5) & ~written["compound"]
    gaps = np.maximum(np.diff(onsets, append=np.nan), 1e-3)
    pairs = eighth & np.roll(eighth, -1) & at_place(written["beats_into_bar"], 0)
    return np.where(pairs, np.log(gaps / np.roll(gaps, -1)), np.nan)


@dataclass(frozen=True, eq=False)
class Changes:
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
    def edits(self) -> list[tuple[int, str]]:
        """Each added, dropped, merged or split note or ornament, with the score note that it belongs to."""
        plan, owner, use = self.plan, self.take.played["owner"], self.take.played["use"]
        edits = []
        for note, count in Counter(owner[plan.origin[plan.role == Role.ADDED]].tolist()).items():
            edits.append((note, "grace note added" if count == 1 else "ornament added"))
        for (note, how), count in Counter(zip(owner[plan.dropped], use[plan.dropped], strict=True)).items():
            ornament = "grace note" if count == 1 else "ornament"
            what = {Use.ORNAMENT: ornament, Use.INSERTION: "added note"}.get(how, "note")
            edits.append((int(note), f"{what} dropped"))
        edits += [(note, "repeated notes joined") for note in owner[plan.origin[plan.merged > 0]].tolist()]
        edits += [(note, "note split") for note in set(owner[plan.origin[plan.role == Role.SPLIT]].tolist())]
        return sorted(edits)

    def in_words(self, notes: range) -> tuple[str, ...]:
        swing, share, grace, moved, gain_db = (each[..., notes.start : notes.stop] for each in self._measures)
        words = []
        before, after = np.exp(_means(swing))
        if style_of(self.take.swing) == "swing" and abs(after - before) >= _LEAST_RATIO:
            digits = 1 if f"{before:.1f}" != f"{after:.1f}" else 2
            words.append(f"swing {before:.{digits}f} to {after:.{digits}f}")
        edits = Counter(edit for note, edit in self.edits if note in notes)
        words += [edit if count == 1 else f"{edit} ({count} times)" for edit, count in edits.items()]
        before, after = _means(grace)
        if abs(after - before / self.plan.speed) >= _LEAST_SECONDS:
            words.append(f"ornament {1000 * before:.0f} to {1000 * after:.0f} ms")
        before, after = _means(share)
        if abs(after - before) >= _LEAST_SHARE:
            how = "smoother" if after > before else "more detached"
            words.append(f"{how}: notes fill {before:.0%} to {after:.0%} of their time")
        if (most := np.nan_to_num(gain_db).max()) >= _LEAST_DB:
            words.append(f"accents changed by up to {most:.1f} dB")
        if (most := np.nan_to_num(moved).max()) >= _LEAST_SECONDS:
            words.append(f"notes moved by up to {1000 * most:.0f} ms")
        return tuple(words)

    @cached_property
    def _measures(self) -> tuple[Floats, ...]:
        """By score note: swing, sounding share and ornament length, before and after; shift and gain."""
        rows = []
        lead = self.take.heads - self.take.written["ornament_notes"]
        for notes, heads, firsts in (
            (self.plan.source, self.take.heads, lead),
            (self.plan.result, self.heads, self.places[lead]),
        ):
            onsets = np.where(heads >= 0, notes.onset_seconds[heads], np.nan)
            share = notes.duration_seconds / np.diff(notes.onset_seconds, append=np.nan)
            ornamented = (self.take.written["ornament_notes"] > 0) & (firsts >= 0)
            grace = np.where(ornamented, onsets - notes.onset_seconds[firsts], np.nan)
            level = velocity_to_db(notes.velocity[heads])
            rows.append([swing_pairs(self.take, onsets), share[heads], grace, onsets, level])
        swing, share, grace, onsets, level = np.where(self.heads >= 0, rows, np.nan).swapaxes(0, 1)
        return swing, share, grace, abs(onsets[1] - onsets[0] / self.plan.speed), abs(level[1] - level[0])


def _means(pairs: Floats) -> Floats:
    """Before and after, over the notes that have both; NaN if none has."""
    known = pairs[:, np.isfinite(pairs).all(axis=0)]
    return known.mean(axis=1) if known.size else np.full(2, np.nan)
