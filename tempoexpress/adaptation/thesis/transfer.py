"""Transfer of expressive values (thesis 5.4.4), in beats, for slices of any number of notes.

m are the problem's score notes, n the case's, q the case's notes at the target tempo, and p the new notes.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from tempoexpress.adaptation.draft import DRAFT
from tempoexpress.adaptation.thesis.triples import Triple
from tempoexpress.config.adaptation import AdaptationConfig
from tempoexpress.model import Floats, Role, Rows, Take, Use, joined
from tempoexpress.retrieval.segments import SegmentCase


def main_notes(m: Rows, n: Rows, q: Rows) -> tuple[Floats, Floats]:
    """The onsets and durations of p (5.9 to 5.29). Note for note where both play each score note once."""
    if len(m) == len(n) == len(q) and (n["sounds"] == 1).all():
        onsets = m["onset_beats"] + q["onset_beats"] - n["onset_beats"]
        return onsets, m["duration_beats"] * q["duration_beats"] / n["duration_beats"]
    fragmented = len(m) == len(n) == 1 < len(q)
    scale = m["duration_beats"].sum() / (q if fragmented else n)["duration_beats"].sum()
    return m["onset_beats"][0] + q["onset_beats"] - n["onset_beats"][0], scale * q["duration_beats"]


def leading_notes(m: Rows, n: Rows, q: Rows) -> tuple[Floats, Floats, Floats]:
    """Onsets, durations and pitches of an ornament or insertion (5.30 to 5.32), not mirrored as printed."""
    onsets = m["onset_beats"][0] + q["onset_beats"] - n["onset_beats"][0]
    return onsets, q["duration_beats"], m["pitch"][0] + q["pitch"] - n["pitch"][0]


@dataclass(frozen=True, eq=False)
class Transfer:
    take: Take
    uniform: Rows
    speed: float
    config: AdaptationConfig

    def segment(self, case: SegmentCase, triples: Iterable[Triple]) -> tuple[Rows, int]:
        """The drafted notes, and how many score notes a rule covered."""
        parts, covered = [], 0
        for triple in triples:
            own = self.take.played_in(triple.ours)
            notes = self._adapted(case, triple, own) if triple.rule else None
            parts.append(self.uniform[own.start : own.stop] if notes is None else notes)
            covered += 0 if notes is None else len(triple.ours)
        return joined(parts, DRAFT), covered

    def _adapted(self, case: SegmentCase, triple: Triple, own: range) -> Rows | None:
        """None where the new notes cannot be made from the player's."""
        phrase, part = case.target.phrase, slice(own.start, own.stop)
        m = self.take.written[triple.ours.start : triple.ours.stop]
        n = phrase.written[triple.theirs.start : triple.theirs.stop]
        q = phrase.played[
            slice(*phrase.played["owner"].searchsorted([triple.theirs.start, triple.theirs.stop]))
        ]
        q_main, notes = q[q["use"] <= Use.FRAGMENT], self.uniform[part].copy()
        main = np.flatnonzero(self.take.played["use"][part] <= Use.FRAGMENT)
        sure = self.take.notes.confidence[max(own.start - 1, 0) : own.stop] >= self.config.least_confidence

        if len(main) != len(q_main):
            if not sure.all() or len(main) != len(notes):
                return None
            if not len(q_main):
                return notes[:0]
            if np.ptp(notes["pitch"]) >= 0.5 or min(len(main), len(q_main)) > 1:
                return None
            notes, main = notes[[0] * len(q_main)], np.arange(len(q_main))
            notes["role"][1:], notes["merged"][0] = Role.SPLIT, len(own) - 1
        if not len(main):
            return notes

        before = notes["onset"][main[0]]
        notes[main] = self._placed(notes[main], *main_notes(m, n, q_main), q_main)
        for column in ("onset", "offset"):  # the player's own ornament follows its note
            notes[column][: main[0]] += notes["onset"][main[0]] - before
        leads = q[(q["owner"] == triple.theirs.start) & (q["use"] >= Use.ORNAMENT)]
        if triple.rule == "analogy transfer" or not sure.all():
            return notes
        onsets, durations, pitches = leading_notes(m, n, leads)
        added = self._placed(notes[[0] * len(leads)], onsets, durations, leads)
        added["role"], added["merged"] = Role.ADDED, 0
        added["pitch"] += np.round(pitches - m["pitch"][0])
        return joined((added, notes), DRAFT)

    def _placed(self, notes: Rows, onset_beats: Floats, duration_beats: Floats, q: Rows) -> Rows:
        """E(p) = E(q), each about its local level."""
        notes["onset"] = self.take.seconds_at(onset_beats) / self.speed
        notes["offset"] = self.take.seconds_at(onset_beats + duration_beats) / self.speed
        notes["gain_db"] = q["loudness_db"] - self.take.played["loudness_db"][notes["origin"]]
        return notes
