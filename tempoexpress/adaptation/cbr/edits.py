"""Adding, dropping, merging and splitting the notes of a draft. No two edits touch one note."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from tempoexpress.adaptation.draft import DRAFT
from tempoexpress.model import Bools, Role, Rows, joined

_JOINED_SECONDS = 0.1  # a note that ends this near the next one leads into it
_ADDED_DB = -3.0  # added notes are lighter than the note they lead into
_RETONGUE_SECONDS = 0.02


class Editor:
    """Notes keep their numbers until `finished`. Each edit says whether it could be made."""

    def __init__(self, notes: Rows, editable: Bools, shortest_seconds: float) -> None:
        self._notes, self._free, self._shortest = notes, editable.copy(), shortest_seconds
        self._kept = np.ones(len(notes), bool)
        self._before: dict[int, list[Rows]] = defaultdict(list)

    def drop(self, first: int, stop: int) -> bool:
        """The note before sounds on through the gap, if it led into what is dropped."""
        notes = self._notes
        if stop - first == self._kept.sum() or not self._claim(max(first - 1, 0), stop):
            return False
        self._kept[first:stop] = False
        if first and notes["onset"][first] - notes["offset"][first - 1] < _JOINED_SECONDS:
            notes["offset"][first - 1] = notes["offset"][stop - 1]
        return True

    def merge(self, first: int, stop: int) -> bool:
        notes = self._notes
        gaps = notes["onset"][first + 1 : stop] - notes["offset"][first : stop - 1]
        same = np.ptp(notes["pitch"][first:stop]) < 0.5
        if not same or gaps.max() > 2 * _JOINED_SECONDS or not self._claim(first, stop):
            return False
        self._kept[first + 1 : stop] = False
        notes["offset"][first], notes["merged"][first] = notes["offset"][stop - 1], stop - first - 1
        return True

    def split(self, note: int, shares: Sequence[float]) -> bool:
        """New attacks at some shares of the note's length."""
        onset, offset = self._notes[["onset", "offset"]][note]
        cuts = onset + (offset - onset) * np.array(shares)
        if np.diff([onset, *cuts, offset]).min() < 3 * self._shortest or not self._claim(note, note + 1):
            return False
        pieces = self._notes[[note] * len(cuts)]
        pieces["role"], pieces["onset"] = Role.SPLIT, cuts
        pieces["offset"] = np.append(cuts[1:] - _RETONGUE_SECONDS, offset)
        self._notes["offset"][note] = cuts[0] - _RETONGUE_SECONDS
        self._before[note + 1].insert(0, pieces)
        return True

    def lead_into(self, note: int, steps: Sequence[float], each_seconds: float) -> bool:
        """New notes, `steps` semitones from a note, that take their time from the note before."""
        onset = self._notes["onset"][note]
        room = (onset - self._notes["onset"][note - 1]) / 2 if note else onset
        each_seconds = min(each_seconds, room / len(steps))
        if each_seconds < 1.5 * self._shortest or not self._claim(max(note - 1, 0), note + 1):
            return False
        added = self._notes[[note] * len(steps)]
        added["role"], added["pitch"] = Role.ADDED, added["pitch"] + steps
        added["onset"] = onset - each_seconds * np.arange(len(steps), 0, -1)
        added["offset"], added["gain_db"] = added["onset"] + each_seconds, added["gain_db"] + _ADDED_DB
        self._before[note].append(added)
        return True

    def finished(self) -> Rows:
        parts, start = [], 0
        for note in sorted({*self._before, len(self._notes)}):
            parts += [self._notes[start:note][self._kept[start:note]], *self._before[note]]
            start = note
        return joined(parts, DRAFT)

    def _claim(self, first: int, stop: int) -> bool:
        free = bool(self._free[first:stop].all())
        self._free[first:stop] &= not free
        return free
