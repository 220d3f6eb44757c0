"""Ornaments, insertions, consolidations, fragmentations and deletions: fewer or more, as precedents have it.

Events are whole, so the precedents' probabilities decide how many come or go, and the likeliest do.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from tempoexpress.adaptation.cbr.edits import Editor
from tempoexpress.adaptation.hypothesis import Hypothesis
from tempoexpress.analysis.parameters import ORNAMENT_LENGTH, PARAMETERS
from tempoexpress.config.adaptation import AdaptationConfig
from tempoexpress.model import Bools, Floats, Rows, Take, Use, style_of

_TRIES = 4  # notes tried for each edit
_LONGEST_ORNAMENT = 3  # notes
_GRACE_SECONDS = (0.045, 0.15)


def change_events(
    notes: Rows,
    take: Take,
    chosen: Sequence[Hypothesis],
    values: tuple[Floats, Floats, Floats],
    keep: float,
    fixed: Bools,
    config: AdaptationConfig,
) -> Rows:
    """`values` are the aspects as played, and as the precedents have them at each tempo."""
    rare, prior = config.events.rare, config.events.habit_prior
    editable = (take.notes.confidence >= config.least_confidence) & ~fixed[take.played["owner"]]
    editor = Editor(notes, editable, config.shortest_seconds)
    player = _Player(take, notes, editor, chosen, np.exp(values[2][:, ORNAMENT_LENGTH]))
    edits: dict[str, tuple[Callable[[int], bool] | None, Callable[[int], bool]]] = {
        "ornamentation": (player.drop_ornament, player.add_ornament),
        "insertion": (player.drop_insertion, player.add_insertion),
        "consolidation": (player.repeat, player.hold),
        "fragmentation": (player.join_fragments, player.fragment),
        "deletion": (None, player.leave_out),  # a note that we did not hear may yet be in the sound
    }
    for event, (undo, do) in edits.items():
        played, source, target = (each[:, PARAMETERS.index(event)] for each in values)
        has = played > 0
        stays = (target + rare) / (source + rare) * (keep + (1 - keep) * source)
        # A player gains them in proportion to how many they play already.
        habit = min((has.sum() + prior) / (source.sum() + prior), config.events.most_habit)
        gains = (target - keep * source) * (1 - keep + keep * habit) * ~has
        if undo:
            _likeliest((1 - stays).clip(0) * (has & ~fixed), undo)
        _likeliest(gains * ~fixed, do)
    return editor.finished()


def _likeliest(chances: Floats, attempt: Callable[[int], bool]) -> None:
    """Make as many attempts succeed as the chances add up to, if some of the likeliest notes allow."""
    left = max(round(float(chances.sum())), 0)
    for note in np.argsort(-chances, kind="stable")[: _TRIES * left].tolist():
        if left and chances[note] > 0:
            left -= attempt(note)


@dataclass(frozen=True, eq=False)
class _Player:
    """Each method edits what is played for one score note."""

    take: Take
    notes: Rows
    editor: Editor
    chosen: Sequence[Hypothesis]
    grace_seconds: Floats

    def drop_ornament(self, note: int) -> bool:
        return self.editor.drop(*self._span(note, Use.ORNAMENT))

    def drop_insertion(self, note: int) -> bool:
        return self.editor.drop(*self._span(note, Use.INSERTION))

    def add_ornament(self, note: int) -> bool:
        seconds = float(self.grace_seconds[note].clip(*_GRACE_SECONDS))
        steps = self._figure(note, Use.ORNAMENT)
        return self._plain(note) and self.editor.lead_into(self.take.heads[note], steps, seconds)

    def add_insertion(self, note: int) -> bool:
        seconds = 2 * _GRACE_SECONDS[1]
        steps = self._figure(note, Use.INSERTION)[-1:]
        return self._plain(note) and self.editor.lead_into(self.take.heads[note], steps, seconds)

    def hold(self, note: int) -> bool:
        head = self.take.heads[note]
        return (
            note > 0
            and self._plain(note)
            and self.take.heads[note - 1] == head - 1 >= 0
            and (self.editor.merge(head - 1, head + 1))
        )

    def repeat(self, note: int) -> bool:
        first = np.flatnonzero(self.take.heads[:note] >= 0)[-1]
        head, written = self.take.heads[first], self.take.written
        start, length = self.take.played[["onset_beats", "duration_beats"]][head]
        share = (written["onset_beats"][note] - start) / length
        return written["pitch"][first] == written["pitch"][note] and self.editor.split(head, [share])

    def fragment(self, note: int) -> bool:
        return self._plain(note) and self.editor.split(self.take.heads[note], [0.5])

    def join_fragments(self, note: int) -> bool:
        return self.editor.merge(self.take.heads[note], self._span(note, Use.FRAGMENT)[1])

    def leave_out(self, note: int) -> bool:
        head = self.take.heads[note]
        return 0 < head < len(self.notes) - 1 and self._plain(note) and self.editor.drop(head, head + 1)

    def _plain(self, note: int) -> bool:
        return self.take.heads[note] >= 0 and len(self.take.played_in(range(note, note + 1))) == 1

    def _span(self, note: int, use: Use) -> tuple[int, int]:
        own = self.take.played_in(range(note, note + 1))
        found = own.start + np.flatnonzero(self.take.played["use"][own.start : own.stop] == use)
        return found[0], found[-1] + 1

    def _figure(self, note: int, use: Use) -> list[float]:
        """The semitones of a precedent's figure, else of a lower neighbour; in the key unless it is swung."""
        steps = np.array([-1.0])
        citations = next(each.citations for each in self.chosen if note in each.notes)
        for citation in sorted(citations, key=lambda each: each.side != "target"):
            phrase = citation.example.phrase
            leading = phrase.played[phrase.played["use"] == use]
            if len(leading):
                figure = leading[leading["owner"] == leading["owner"][0]][-_LONGEST_ORNAMENT:]
                found = np.round(figure["pitch"] - phrase.written["pitch"][figure["owner"]])
                if found[-1] and np.abs(found).max() <= 4:
                    steps = found
                    break
        if style_of(self.take.swing) == "straight":
            pitch = self.take.score.pitch
            foreign = ~np.isin((pitch[note] + steps) % 12, pitch[max(note - 16, 0) : note + 16] % 12)
            steps = steps + foreign * np.where(np.abs(steps) == 1, 1, -1) * np.sign(steps)
        return steps.tolist()
