"""Performance events (thesis 3.6.1): ornaments, insertions, consolidations, fragmentations and deletions.

Events are whole, so the precedents' probabilities at the two tempos decide how many come or go, and the
likeliest do. Times are seconds of the output.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from tempoexpress.adaptation.draft import DRAFT
from tempoexpress.adaptation.hypothesis import AS_PLAYED, Hypothesis
from tempoexpress.analysis.parameters import FIGURE_NOTES, ORNAMENT_LENGTH, PARAMETERS, expressive_parameters
from tempoexpress.config.adaptation import AdaptationConfig, EventsConfig
from tempoexpress.model import Bools, Floats, Role, Rows, Take, Use, joined, style_of

_TRIES = 4  # notes tried for each edit
_GRACE_SECONDS = (0.045, 0.15)
_JOINED_SECONDS = 0.1  # a note that ends this near the next one leads into it
_ADDED_DB = -3.0  # added notes are lighter than the note they lead into
_RETONGUE_SECONDS = 0.02
_KEY_NOTES = 16  # either side, whose pitches an ornament of straight playing keeps to


def event_chances(played: Floats, values: Floats, keep: Floats, config: EventsConfig) -> Floats:
    """The probability that each event comes (positive) or goes (negative), in the shape of `played`.

    `values` are its probabilities at the two tempos, along a first axis of 2.
    """
    source, target = values.clip(0, 1)
    stays = (target + config.rare) / (source + config.rare) * (keep + (1 - keep) * source)
    comes = (target - keep * source) / (1 - keep * source + config.rare)
    # A change of a hundredth in a rare event's probability may be a large ratio, but shows nothing.
    goes = np.where(keep * (source - target) + 1 - keep >= config.least_chance, 1 - stays, 0)
    return np.where(played > 0, -goes.clip(0, 1), np.where(comes >= config.least_chance, comes, 0))


def change_events(
    notes: Rows, take: Take, chosen: Sequence[Hypothesis], keep: Floats, config: AdaptationConfig
) -> Rows:
    """The draft `notes` with the events of the hypotheses. `keep` is shaped (score notes, parameters)."""
    lengths = [len(each.notes) for each in chosen]
    free = np.repeat([each.label != AS_PLAYED for each in chosen], lengths)
    values = np.concatenate([each.values for each in chosen], axis=1)
    figures = [
        np.full((len(each.notes), FIGURE_NOTES), np.nan) if each.figures is None else each.figures
        for each in chosen
    ]
    editable = (take.notes.confidence >= config.least_confidence) & free[take.played["owner"]]
    editor = _Editor(notes, editable, config.shortest_seconds)
    recalled = np.repeat([each.recalled for each in chosen], lengths)
    events = _Events(take, editor, np.concatenate(figures), recalled, np.exp(values[1, :, ORNAMENT_LENGTH]))
    edits: dict[str, tuple[Callable[[int], bool] | None, Callable[[int], bool]]] = {
        "ornamentation": (events.drop_ornament, events.add_ornament),
        "insertion": (events.drop_insertion, events.add_insertion),
        "consolidation": (events.separate, events.consolidate),
        "fragmentation": (events.join_fragments, events.fragment),
        "deletion": (None, events.delete),  # a note that we did not hear may yet be in the sound
    }
    chances = event_chances(expressive_parameters(take.written), values, keep, config.events) * free[:, None]
    for event, (undo, do) in edits.items():
        chance = chances[:, PARAMETERS.index(event)]
        if undo:
            _likeliest(-chance.clip(None, 0), undo)
        _likeliest(chance.clip(0), do)
    return editor.finished()


def _likeliest(chances: Floats, attempt: Callable[[int], bool]) -> None:
    """Make as many attempts succeed as the chances add up to, if some of the likeliest notes allow."""
    left = max(round(float(chances.sum())), 0)
    for note in np.argsort(-chances, kind="stable")[: _TRIES * left].tolist():
        if left and chances[note] > 0:
            left -= attempt(note)


@dataclass(frozen=True, eq=False)
class _Events:
    """Each method edits what is played for one score note."""

    take: Take
    editor: "_Editor"
    figures: Floats
    recalled: Bools
    grace_seconds: Floats

    def drop_ornament(self, note: int) -> bool:
        return self.editor.drop(*self._span(note, Use.ORNAMENT))

    def drop_insertion(self, note: int) -> bool:
        return self.editor.drop(*self._span(note, Use.INSERTION))

    def add_ornament(self, note: int) -> bool:
        seconds = float(self.grace_seconds[note].clip(*_GRACE_SECONDS))
        steps = self._figure(note)
        return self._plain(note) and self.editor.lead_into(self.take.heads[note], steps, seconds)

    def add_insertion(self, note: int) -> bool:
        seconds = 2 * _GRACE_SECONDS[1]
        steps = self._figure(note)[-1:]
        return self._plain(note) and self.editor.lead_into(self.take.heads[note], steps, seconds)

    def consolidate(self, note: int) -> bool:
        head = self.take.heads[note]
        return (
            note > 0
            and self._plain(note)
            and self.take.heads[note - 1] == head - 1 >= 0
            and (self.editor.merge(head - 1, head + 1))
        )

    def separate(self, note: int) -> bool:
        first = np.flatnonzero(self.take.heads[:note] >= 0)[-1]
        head, written = self.take.heads[first], self.take.written
        start, length = self.take.played[["onset_beats", "duration_beats"]][head]
        share = (written["onset_beats"][note] - start) / length
        return written["pitch"][first] == written["pitch"][note] and self.editor.split(head, [share])

    def fragment(self, note: int) -> bool:
        return self._plain(note) and self.editor.split(self.take.heads[note], [0.5])

    def join_fragments(self, note: int) -> bool:
        return self.editor.merge(self.take.heads[note], self._span(note, Use.FRAGMENT)[1])

    def delete(self, note: int) -> bool:
        head = self.take.heads[note]
        return 0 < head < len(self.take.notes) - 1 and self._plain(note) and self.editor.drop(head, head + 1)

    def _plain(self, note: int) -> bool:
        return self.take.heads[note] >= 0 and len(self.take.played_in(range(note, note + 1))) == 1

    def _span(self, note: int, use: Use) -> tuple[int, int]:
        own = self.take.played_in(range(note, note + 1))
        found = own.start + np.flatnonzero(self.take.played["use"][own.start : own.stop] == use)
        return found[0], found[-1] + 1

    def _figure(self, note: int) -> list[float]:
        """The precedents' figure in semitones, else a lower neighbour; in the key unless it is swung."""
        steps = self.figures[note][np.isfinite(self.figures[note])]
        steps = steps if len(steps) else np.array([-1.0])
        if style_of(self.take.swing) == "straight" and not self.recalled[note]:
            pitch = self.take.score.pitch
            key = pitch[max(note - _KEY_NOTES, 0) : note + _KEY_NOTES] % 12
            foreign = ~np.isin((pitch[note] + steps) % 12, key)
            steps = steps + foreign * np.where(np.abs(steps) == 1, 1, -1) * np.sign(steps)
        return steps.tolist()


class _Editor:
    """Adds, drops, merges and splits the notes of a draft. Each edit says whether it could be made.

    No two edits change one note. Notes keep their numbers until `finished`.
    """

    def __init__(self, notes: Rows, editable: Bools, shortest_seconds: float) -> None:
        self._notes, self._free, self._shortest = notes, editable.copy(), shortest_seconds
        self._whole = (
            editable.copy()
        )  # not dropped, merged or split, so it may still give time to an ornament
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
        """Repeated notes become one."""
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
        each_seconds, both = min(each_seconds, room / len(steps)), slice(max(note - 1, 0), note + 1)
        if each_seconds < 1.5 * self._shortest or not self._whole[both].all() or note in self._before:
            return False
        self._free[both] = False
        added = self._notes[[note] * len(steps)]
        added["role"], added["pitch"] = Role.ADDED, added["pitch"] + steps
        added["onset"] = onset - each_seconds * np.arange(len(steps), 0, -1)
        added["offset"], added["gain_db"] = added["onset"] + each_seconds, added["gain_db"] + _ADDED_DB
        self._before[note].append(added)
        return True

    def finished(self) -> Rows:
        """The draft with all the edits made."""
        parts, start = [], 0
        for note in sorted({*self._before, len(self._notes)}):
            parts += [self._notes[start:note][self._kept[start:note]], *self._before[note]]
            start = note
        return joined(parts, DRAFT)

    def _claim(self, first: int, stop: int) -> bool:
        free = bool(self._free[first:stop].all())
        self._free[first:stop] &= not free
        self._whole[first:stop] &= not free
        return free
