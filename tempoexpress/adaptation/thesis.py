"""The method of the dissertation (5.4): one precedent a segment, whose playing replaces the player's.

An annotation triple (5.4.2) links some score notes m of the problem with score notes n of a case, and so
three slices of performance: m at the source tempo, and n at the source and the target tempo. A rule (5.4.3)
says what may be carried over, and the transfer (5.4.4) makes the new notes p from q, the case's notes at the
target tempo. Times are in beats, and the equations hold for slices of any number of notes.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from tempoexpress.adaptation.draft import DRAFT, stretched
from tempoexpress.adaptation.hypothesis import AS_PLAYED, Citation, Hypothesis, Request
from tempoexpress.config import Config
from tempoexpress.edit_distance import Step
from tempoexpress.errors import progress
from tempoexpress.model import Bools, Floats, Role, Rows, Take, TimeMap, Use, joined
from tempoexpress.retrieval.pool import Pool
from tempoexpress.retrieval.segments import SegmentCase, nearest_segments, segment_cases

Rule = Literal["ornamentation introduction", "insertion introduction", "analogy transfer"]
_LEADS = ("ornament_notes", "inserted_notes")


def propose(take: Take, pools: Sequence[Pool], request: Request, config: Config) -> list[list[Hypothesis]]:
    """A hypothesis's values are the segment's drafted notes; its quality is the share that a rule covers."""
    uniform = stretched(take.notes, request.stretch)
    editable = (take.notes.confidence >= config.adaptation.least_confidence) & (request.edits != "none")
    transfer = _Transfer(take, uniform, request.stretch, editable)
    options = []
    for done, phrase in enumerate(take.phrases, 1):
        speed = float(request.stretch.speed_at(take.seconds_at(phrase.written["onset_beats"])).mean())
        retrieved = [(pool, segment_cases(pool, phrase, speed)) for pool in pools if pool.usable.any()]
        for segment in phrase.segments:
            notes = range(phrase.first_note + segment.start, phrase.first_note + segment.stop)
            own = take.played_in(notes)
            plain = uniform[own.start : own.stop]
            offered = [Hypothesis("Uniform stretch", notes, 0.0, len(notes), plain)]
            for pool, cases in retrieved:
                for case, steps in nearest_segments(take.written[notes.start : notes.stop], cases, config):
                    drafted, covered = transfer.segment(case, triples(take.written, notes.start, case, steps))
                    offered.append(_hypothesis(case, notes, drafted, covered, pool.weight))
                    if covered == len(notes) and not request.alternatives:
                        break  # no farther case can do better
            options.append([*offered, Hypothesis(AS_PLAYED, notes, None, 0, plain)])
        progress("Adapting", done / len(take.phrases))
    return options


def draft(take: Take, chosen: Sequence[Hypothesis], request: Request, config: Config) -> Rows:
    """The notes of the chosen hypotheses, end to end."""
    return joined((hypothesis.values for hypothesis in chosen), DRAFT)


def _hypothesis(case: SegmentCase, notes: range, drafted: Rows, covered: int, weight: float) -> Hypothesis:
    """The case's two takes share the credit for the notes that a rule covered."""
    share, first = covered / len(notes), case.notes.start
    cited = (
        Citation(case.source, "source", share / 2, first),
        Citation(case.target, "target", share / 2, first),
    )
    synthetic = sum(each.weight for each in cited if each.example.origin == "synthetic")
    return Hypothesis(
        f"“{case.source.tune}”, note {case.source.phrase.first_note + first + 1}",
        notes,
        weight * share,
        len(notes) - covered,
        drafted,
        citations=cited if covered else (),
        real_share=share - synthetic,
        synthetic_share=synthetic,
        takes=len({case.source.take, case.target.take}) if covered else 0,
    )


class Triple(NamedTuple):
    """`ours` are notes of the take's score, `theirs` of the case's phrase. No rule means a plain stretch."""

    ours: range
    theirs: range
    rule: Rule | None


def triples(written: Rows, first: int, case: SegmentCase, alignment: Iterable[Step]) -> Iterator[Triple]:
    """Steps of the alignment are joined until no consolidation in any of the three slices is cut."""
    source, target = case.source.phrase.written, case.target.phrase.written
    i, j = first, case.notes.start
    for step in alignment:
        ours, theirs = range(i, first + step.source.stop), range(j, case.notes.start + step.target.stop)
        cuts = ((written, ours.stop), (source, theirs.stop), (target, theirs.stop))
        if not any(rows["held"][stop : stop + 1].any() for rows, stop in cuts):
            slices = (written[i : ours.stop], source[j : theirs.stop], target[j : theirs.stop])
            if ours:
                yield Triple(ours, theirs, rule_for(*slices) if theirs else None)
            i, j = ours.stop, theirs.stop
    if i < ours.stop:
        yield Triple(range(i, ours.stop), range(0), None)


def similar(first: Rows, second: Rows) -> bool:
    """The relation PS (5.5), for any number of notes: the same number of them sound."""
    return bool(first["sounds"].sum() == second["sounds"].sum())


def rule_for(ours: Rows, source: Rows, target: Rows) -> Rule | None:
    """Rules 5.6 to 5.8. None of them drops an ornament."""
    if not similar(ours, source) or (target["sounds"].any() and not ours["sounds"].any()):
        return None
    if similar(source, target) and not any(rows[0][lead] for rows in (ours, source) for lead in _LEADS):
        if target["ornament_notes"][0]:
            return "ornamentation introduction"
        if target["inserted_notes"][0] == 1:
            return "insertion introduction"
    return "analogy transfer"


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
class _Transfer:
    """Drafts notes from the plain stretch `uniform`. Only `editable` notes are added to or removed."""

    take: Take
    uniform: Rows
    stretch: TimeMap
    editable: Bools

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
        editable = self.editable[max(own.start - 1, 0) : own.stop]

        if len(main) != len(q_main):
            if not editable.all() or len(main) != len(notes):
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
        if triple.rule == "analogy transfer" or not editable.all():
            return notes
        onsets, durations, pitches = leading_notes(m, n, leads)
        added = self._placed(notes[[0] * len(leads)], onsets, durations, leads)
        added["role"], added["merged"] = Role.ADDED, 0
        added["pitch"] += np.round(pitches - m["pitch"][0])
        return joined((added, notes), DRAFT)

    def _placed(self, notes: Rows, onset_beats: Floats, duration_beats: Floats, q: Rows) -> Rows:
        """E(p) = E(q), each about its local level."""
        notes["onset"] = self.stretch.to_output(self.take.seconds_at(onset_beats))
        notes["offset"] = self.stretch.to_output(self.take.seconds_at(onset_beats + duration_beats))
        notes["gain_db"] = q["loudness_db"] - self.take.played["loudness_db"][notes["origin"]]
        return notes
